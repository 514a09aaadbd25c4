"""Records as a command reads them: in batches, on any workers. A bad file or game stops nothing."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from envs.errors import LsacError
from envs.records.record import Record, Replayed
from envs.records.replay import TABLES, RoundWatcher, Watcher, replay
from envs.records.sources import Piece, Refusal, files_in, pieces_of, read_piece
from lsac.output.progress import progress_bar
from lsac.play.workers import INLINE, Workers

Found = TypeVar("Found")
MOST_SHOWN = 20  # of the refused files, and of the rounds that were not exact
OTHER_RULES = "it is a game of {}, not of {}"
BATCH_BYTES = 4 * 2**20


def place_of(record: Record) -> dict[str, Any]:
    """Where a game is: its file, and its number if that has several."""
    return {"path": record.path, "game": record.number}


def named(entry: dict[str, Any]) -> str:
    """Such as `games.jsonl, game 2, round 5`."""
    numbers = (f"{key} {entry[key]:,}" for key in ("game", "round") if entry.get(key))
    return ", ".join([entry["path"], *numbers])


@dataclass
class Reading:
    """The count of what has been read so far."""

    files: int = 0  # those in archives, and those refused, included
    games: int = 0
    rounds: int = 0
    rounds_exact: int = 0
    refused: list[dict[str, Any]] = field(default_factory=list)
    inexact: list[dict[str, Any]] = field(default_factory=list)

    def study(
        self,
        paths: Sequence[Path],
        rules: str | None,
        task: Callable[["Reading", Iterator[Record]], Found],
        workers: Workers = INLINE,
        quiet: bool = True,
    ) -> Iterator[Found]:
        """What `task` finds in each batch of games. With `rules`, files of others are refused."""
        files = files_in(paths)
        with progress_bar(len(files), "files", quiet) as bar:

            def pieces() -> Iterator[Piece | Refusal]:
                for file in files:
                    yield from pieces_of(file)
                    bar.update()

            for part, found in workers.map(partial(_study, rules, task), _batches(pieces())):
                for name, value in vars(part).items():
                    setattr(self, name, getattr(self, name) + value)
                yield found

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
        more = f" {others:,} more were skipped: see `lsac records check`." * bool(others)
        return LsacError(f"cannot use {named(first)}: {first['reason']}.{more}")

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def __str__(self) -> str:
        lines = [f"skipped {named(one)}: {one['reason']}" for one in self.refused[:MOST_SHOWN]]
        lines += [f"not exact: {named(one)}: {one['reason']}" for one in self.inexact[:MOST_SHOWN]]
        if max(len(self.refused), len(self.inexact)) > MOST_SHOWN:
            lines.append("There are more: --json lists them all.")
        share = f" ({self.rounds_exact / self.rounds:.3%})" if self.rounds else ""
        games = sum(one["game"] is not None for one in self.refused)
        summary = (
            f"{self.files:,} files, of which {len(self.refused) - games:,} skipped. "
            f"{self.games:,} games{f', and {games:,} more skipped' * bool(games)}; "
            f"{self.rounds_exact:,} of {self.rounds:,} rounds replay exactly{share}."
        )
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


def _games(
    reading: Reading, rules: str | None, pieces: Iterable[Piece | Refusal]
) -> Iterator[Record]:
    for piece in pieces:
        reading.files += piece.is_first
        games = list(read_piece(piece))
        found_rules = {one.rules for one in games if isinstance(one, Record)}
        if rules and found_rules and rules not in found_rules:  # one word for the whole file
            if piece.is_first:
                reading.refuse(piece.path, OTHER_RULES.format(min(found_rules), rules))
            continue
        for found in games:
            if isinstance(found, Refusal):
                reading.refuse(found.path, found.reason, found.game)
            elif rules in (None, found.rules):
                yield found
            else:
                reading.refuse(found.path, OTHER_RULES.format(found.rules, rules), found.number)


def _study(
    rules: str | None,
    task: Callable[[Reading, Iterator[Record]], Found],
    batch: list[Piece | Refusal],
) -> tuple[Reading, Found]:
    reading = Reading()
    return reading, task(reading, _games(reading, rules, batch))


def rules_in(paths: Sequence[Path]) -> str:
    """The rules of the first game under `paths`."""
    reading = Reading()
    for record in _games(
        reading, None, (piece for file in files_in(paths) for piece in pieces_of(file))
    ):
        return record.rules
    raise reading.nothing_read()
