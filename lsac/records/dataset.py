"""Records as a data set: every decision's view, replayed once and kept in a memory-mapped file.

Views are smaller than features, serve every encoder, and can have their suits exchanged. A game's
decisions lie together, seat by seat, and the file is mapped only while some games are copied out.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock

from envs.game import ROUND, View, empty_view
from envs.records.record import Record
from envs.records.replay import Decisions
from envs.records.riichi_shared import summary_of
from envs.records.sources import files_in
from envs.rules import RULES
from envs.tiles import SEATS
from lsac.output.progress import say
from lsac.play.workers import INLINE, Workers
from lsac.records.reading import Reading
from lsac.records.selection import Selection, nothing_found, split_of
from lsac.system.files import replacing, write_text

VERSION = 2  # of the cache, which is rebuilt and never migrated
CACHE = Path("runs/records")
GAME = np.dtype([("split", np.int8), ("decisions", np.int32), ("rounds", np.int32)])
DECISIONS_FILE, ROUNDS_FILE = "decisions.bin", "rounds.bin"
GAMES_FILE, REPORT_FILE = "games.npy", "report.json"


@cache
def decision_type(rules: str) -> np.dtype:
    """A view's fields, the action, its number in the seat's game, and whether it shows a choice."""
    blank = empty_view(0, RULES[rules].actions)
    fields = [(name, array.dtype, array.shape[1:]) for name, array in blank._asdict().items()]
    return np.dtype([*fields, ("action", np.int8), ("turn", np.int16), ("free", np.bool_)])


def view_in(decisions: np.ndarray) -> View:
    """The view of some stored decisions."""
    return View(*(np.ascontiguousarray(decisions[name]) for name in View._fields))


class _Part(NamedTuple):
    decisions: list[np.ndarray]  # of each game
    rounds: list[np.ndarray]
    splits: list[int]
    names: set[str]


def _replay_part(rules: str, player: str, reading: Reading, records: Iterator[Record]) -> _Part:
    selection = Selection(records, player)
    part = _Part([], [], [], selection.names)
    rows, owners = [np.zeros(0, decision_type(rules))], [np.zeros(0, np.int64)]

    def keep(now: Decisions) -> None:
        stored = np.zeros(len(now.tables), decision_type(rules))
        for name, column in (now.view._asdict() | {"action": now.actions}).items():
            stored[name] = column
        stored["free"] = now.known & (now.view.legal.sum(axis=1) > 1)
        numbers, wanted = selection.locate(now)
        rows.append(stored if wanted.all() else stored[wanted])
        owners.append((numbers * SEATS + now.view.seat)[wanted])

    games, owner = list(reading.replayed(selection.games, keep)), np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    stored, owner = np.concatenate(rows).take(order), owner[order]
    stored["turn"] = np.arange(len(owner)) - np.searchsorted(owner, owner)
    starts = np.searchsorted(owner, SEATS * np.arange(1, len(games)))
    for game, decisions in zip(games, np.split(stored, starts), strict=False):
        is_whole = RULES[rules].several_rounds and not game.faults
        is_whole = is_whole and all(one.change and not one.unpriced for one in game.rounds)
        if decisions["free"].any():
            part.decisions.append(decisions)
            summaries = list(map(summary_of, game.rounds)) if is_whole else []
            part.rounds.append(np.array(summaries, ROUND))
            part.splits.append(split_of(game.record))
    return part


def _build(
    folder: Path, paths: Sequence[Path], rules: str, player: str, workers: Workers, quiet: bool
) -> None:
    reading, games, names = Reading(seen=None), list[tuple[int, int, int]](), set[str]()
    with (
        replacing(folder / DECISIONS_FILE) as decisions_path,
        decisions_path.open("wb") as decisions_file,
        replacing(folder / ROUNDS_FILE) as rounds_path,
        rounds_path.open("wb") as rounds_file,
    ):
        for part in reading.study(
            paths, rules, partial(_replay_part, rules, player), workers, quiet
        ):
            names |= part.names if player and not games else set()
            for decisions, rounds, split in zip(*part[:3], strict=True):
                decisions_file.write(decisions.tobytes())
                rounds_file.write(rounds.tobytes())
                games.append((split, len(decisions), len(rounds)))
        if not games:
            raise nothing_found(reading, player, names)
    with replacing(folder / GAMES_FILE) as games_path, games_path.open("wb") as file:
        np.save(file, np.array(games, GAME))
    # This comes last, because it marks the cache as whole.
    write_text(folder / REPORT_FILE, json.dumps(reading.to_dict()))


class Dataset:
    """The games under some paths. It is built when first asked for, and again if a file changes."""

    def __init__(
        self,
        paths: Sequence[Path],
        rules: str,
        player: str = "",
        workers: Workers = INLINE,
        quiet: bool = True,
    ) -> None:
        self.kind = decision_type(rules)
        files = [
            (str(f.resolve()), f.stat().st_size, f.stat().st_mtime_ns) for f in files_in(paths)
        ]
        key = hashlib.sha256(ascii((VERSION, self.kind, ROUND, rules, player, files)).encode())
        self.folder = CACHE / key.hexdigest()[:16]
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / ".lock"):
            if not self._load():
                say(f"Replaying {len(files):,} files into {self.folder}", quiet)
                _build(self.folder, paths, rules, player, workers, quiet)
                self._load()
        self.reading = Reading(**json.loads((self.folder / REPORT_FILE).read_bytes()), seen=None)

    def _load(self) -> bool:
        """Whether the cache is there, and whole."""
        try:
            self.games = np.load(self.folder / GAMES_FILE)
            json.loads((self.folder / REPORT_FILE).read_bytes())
            sizes = [(self.folder / name).stat().st_size for name in (DECISIONS_FILE, ROUNDS_FILE)]
        except (OSError, ValueError, EOFError):
            return False
        self.starts = np.append(0, self.games["decisions"].cumsum())
        return sizes == [
            self.starts[-1] * self.kind.itemsize,
            self.games["rounds"].sum() * ROUND.itemsize,
        ]

    @property
    def fingerprint(self) -> str:
        """The same for the same games, wherever their files lie."""
        return hashlib.sha256(self.games.tobytes()).hexdigest()[:16]

    def numbers(self, split: int) -> np.ndarray:
        """The numbers of the games in one split."""
        return np.flatnonzero(self.games["split"] == split)

    def decisions(self, games: np.ndarray) -> np.ndarray:
        """The decisions of some games, one game after another."""
        stored = np.memmap(self.folder / DECISIONS_FILE, (np.void, self.kind.itemsize), "r")
        parts = [stored[self.starts[game] : self.starts[game + 1]] for game in games]
        return np.concatenate([np.asarray(stored[:0]), *parts]).view(self.kind)

    def matches(self, games: np.ndarray) -> np.ndarray:
        """The rounds of the whole matches among some games, as `Outcome.rounds` has them."""
        counts = self.games["rounds"]
        rounds = np.zeros((len(counts), counts.max()), ROUND)
        rounds[np.arange(counts.max()) < counts[:, None]] = np.fromfile(
            self.folder / ROUNDS_FILE, ROUND
        )
        return rounds[games[counts[games] > 0]]
