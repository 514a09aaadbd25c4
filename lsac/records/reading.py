"""Records as a command reads them: in batches, on any workers. A bad file or game stops nothing."""

import hashlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from envs.errors import LsacError
from envs.moves import IS_DEALT, THROWS
from envs.records.record import Record, Replayed
from envs.records.replay import TABLES, RoundWatcher, Watcher, replay
from envs.records.sources import Piece, Refusal, cannot_use, files_in, pieces_of, read_piece
from envs.rules import RULES
from envs.texts import tr
from lsac.output.progress import progress_bar
from lsac.play.workers import INLINE, Workers

Found = TypeVar("Found")
Wanted = str | tuple[str, ...] | None  # the rules of which games are read; None for any
MOST_SHOWN = 20  # of the refused files, and of the rounds that were not exact
OTHER_RULES = "it is a game of {}, not of {}"
ONE_SEAT = "it shows the tiles of one player only, which is enough for a review and nothing else"
BATCH_BYTES = 4 * 2**20


def place_of(record: Record) -> dict[str, Any]:
    """Where a game is: its file, and its number if that has several."""
    return {"path": record.path, "game": record.number}


def named(entry: dict[str, Any]) -> str:
    """Such as `games.jsonl, game 2, round 5`."""
    place = entry["path"]
    if entry.get("game"):
        place = tr("{place}, game {number:,}", place=place, number=entry["game"])
    if entry.get("round"):
        place = tr("{place}, round {number:,}", place=place, number=entry["round"])
    return place


def _digest_of(game: Record) -> bytes:
    """Of what every format keeps: the names, and each round's deal, discards and end."""
    rounds = [
        (
            sorted(move[1:3] for move in played.moves if move[0] == IS_DEALT),
            [move[2] for move in played.moves if move[0] == THROWS],
            played.change is None,  # so that a log which breaks off never hides the whole one
        )
        for played in game.rounds
    ]
    return hashlib.sha256(ascii((game.names, game.wall, game.actions, rounds)).encode()).digest()


@dataclass
class Reading:
    """The count of what has been read so far."""

    files: int = 0  # those in archives, and those refused, included
    games: int = 0
    rounds: int = 0
    rounds_exact: int = 0
    refused: list[dict[str, Any]] = field(default_factory=list)
    inexact: list[dict[str, Any]] = field(default_factory=list)
    copies: int = 0  # of games that were read before, in any format. They are left out
    seen: set[bytes] | None = field(default_factory=set, repr=False)  # None to keep the copies
    one_seat: bool = False  # whether it takes games that show the tiles of one seat only

    def study(
        self,
        paths: Sequence[Path],
        rules: Wanted,
        task: Callable[["Reading", Iterator[Record]], Found],
        workers: Workers = INLINE,
        quiet: bool = True,
    ) -> Iterator[Found]:
        """What `task` finds in each batch of games. With `rules`, files of others are refused."""
        files, sent = files_in(paths), deque[list[Piece | Refusal]]()
        with progress_bar(len(files), "files", quiet) as bar:

            def pieces() -> Iterator[Piece | Refusal]:
                for file in files:
                    yield from pieces_of(file)
                    bar.update()

            def batches() -> Iterator[list[Piece | Refusal]]:
                for batch in _batches(pieces()):
                    sent.append(batch)
                    yield batch

            work = partial(_study, rules, task, self.one_seat)
            for part, found in workers.map(partial(work, copy(self.seen)), batches()):
                batch = sent.popleft()
                # A worker knows only its own batch. One with copies of earlier games is done again.
                if self.seen and part.seen and (copied := self.seen & part.seen):
                    part, found = work(copied, batch)
                self._add(part)
                yield found

    def _add(self, part: "Reading") -> None:
        for name, value in part.to_dict().items():
            setattr(self, name, getattr(self, name) + value)
        if self.seen is not None and part.seen:
            self.seen |= part.seen

    def games_in(self, pieces: Iterable[Piece | Refusal], rules: Wanted = None) -> Iterator[Record]:
        """The games of some files, each once. With `rules`, those of other rules are refused."""
        wanted = (rules,) if isinstance(rules, str) else rules or tuple(RULES)
        either = " or ".join(wanted)
        for piece in pieces:
            self.files += piece.is_first
            games = list(read_piece(piece))
            found_rules = {game.rules for game in games if isinstance(game, Record)}
            if found_rules and found_rules.isdisjoint(wanted):  # one word for the whole file
                if piece.is_first:
                    self.refuse(piece.path, OTHER_RULES.format(min(found_rules), either))
                continue
            for found in games:
                if isinstance(found, Refusal):
                    self.refuse(found.path, found.reason, found.game)
                elif found.rules not in wanted:
                    self.refuse(found.path, OTHER_RULES.format(found.rules, either), found.number)
                elif found.shows_one_seat and not self.one_seat:
                    self.refuse(found.path, ONE_SEAT, found.number)
                elif self._is_new(found):
                    yield found

    def _is_new(self, game: Record) -> bool:
        if self.seen is None:
            return True
        if (digest := _digest_of(game)) in self.seen:
            self.copies += 1
            return False
        self.seen.add(digest)
        return True

    def refuse(self, path: str, reason: str, game: int | None = None) -> None:
        """Count a file as skipped, or one game of a file of several."""
        self.refused.append({"path": path, "game": game, "reason": reason})

    def replayed(
        self,
        records: Iterable[Record],
        watch: Watcher | None = None,
        on_end: RoundWatcher | None = None,
    ) -> Iterator[Replayed]:
        """Replay games, and count their rounds."""
        for game in replay(records, watch, on_end):
            self.games += 1
            self.rounds += len(game.record.rounds)
            self.rounds_exact += len(game.rounds)
            self.inexact += [
                place_of(game.record) | {"round": number + 1, "reason": reason}
                for number, reason in game.faults
            ]
            yield game

    def nothing_read(self) -> LsacError:
        """The error for paths that hold no usable game."""
        first, others = self.refused[0], len(self.refused) - 1
        more = tr("{count:,} more were skipped: see `lsac records check`.", count=others)
        return cannot_use(named(first), first["reason"], more if others else "")

    def to_dict(self) -> dict[str, Any]:
        hidden = ("seen", "one_seat", "copies") if self.seen is None else ("seen", "one_seat")
        return {name: value for name, value in vars(self).items() if name not in hidden}

    def __str__(self) -> str:
        lines = [f"skipped {named(one)}: {one['reason']}" for one in self.refused[:MOST_SHOWN]]
        lines += [f"not exact: {named(one)}: {one['reason']}" for one in self.inexact[:MOST_SHOWN]]
        if max(len(self.refused), len(self.inexact)) > MOST_SHOWN:
            lines.append("There are more: --json lists them all.")
        share = f" ({self.rounds_exact / self.rounds:.3%})" if self.rounds else ""
        games = sum(one["game"] is not None for one in self.refused)
        skipped = f", and {games:,} more skipped" if games else ""
        summary = (
            f"{self.files:,} files, of which {len(self.refused) - games:,} skipped. "
            f"{self.games:,} games{skipped}; "
            f"{self.rounds_exact:,} of {self.rounds:,} rounds replay exactly{share}."
        )
        if self.copies:
            summary += f" Copies of these games, left out: {self.copies:,}."
        return "\n".join([*lines, summary])


def _batches(pieces: Iterable[Piece | Refusal]) -> Iterator[list[Piece | Refusal]]:
    batch, size = [], 0
    for piece in pieces:
        batch.append(piece)
        size += len(piece.data) if isinstance(piece, Piece) else 0
        if len(batch) == TABLES or size >= BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _study(
    rules: Wanted,
    task: Callable[[Reading, Iterator[Record]], Found],
    one_seat: bool,
    seen: set[bytes] | None,
    batch: list[Piece | Refusal],
) -> tuple[Reading, Found]:
    reading = Reading(seen=copy(seen), one_seat=one_seat)
    return reading, task(reading, reading.games_in(batch, rules))


def rules_in(paths: Sequence[Path]) -> str:
    """The rules of the first game under `paths`."""
    reading = Reading()
    for record in reading.games_in(piece for file in files_in(paths) for piece in pieces_of(file)):
        return record.rules
    raise reading.nothing_read()
