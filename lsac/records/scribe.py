"""`--save-games`: writes a match's games as records."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from envs.deals import make_walls
from envs.errors import LsacError
from envs.game import Game, View
from envs.moves import Round
from envs.records import mjai, saved
from envs.records.record import Record
from envs.rules.riichi.game import RiichiGame
from lsac.files import write_text

PATTERN = "game-*"


class Scribe:
    """One file a game: mjai under `riichi`, and else our own format."""

    def __init__(self, folder: Path, rules: str, agent: str, opponent: str) -> None:
        if any(folder.glob(PATTERN)):
            raise LsacError(f"{folder} already holds saved games. Choose another --save-games.")
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.rules, self.names = folder, rules, (opponent, agent)
        self.actions: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def note(self, agent: int, tables: np.ndarray, view: View, actions: np.ndarray) -> None:
        """An observer for the room."""
        for table, seat, action in zip(
            tables.tolist(), view.seat.tolist(), actions.tolist(), strict=True
        ):
            self.actions[table].append((seat, action))

    def save(self, game: Game, seeds: np.ndarray, ours: np.ndarray, first: int) -> None:
        """Write the finished games of the first tables, which are numbered on from `first`."""
        tables = np.arange(len(seeds))
        winds, payoffs = game.view(tables).details["wind"], game.outcome().payoffs.astype(int)
        walls = make_walls(seeds, kinds=saved.kinds_under(self.rules))
        for table in tables.tolist():
            record = Record(
                self.rules, [self.names[is_ours] for is_ours in ours[table].tolist()], []
            )
            if isinstance(game, RiichiGame):
                record.rounds = game.rounds[table]
                text, suffix = mjai.write(record), "mjson"
            else:
                record.rounds = [Round(wind=int(winds[table]), change=payoffs[table].tolist())]
                record.wall, record.actions = walls[table].tolist(), self.actions[table]
                text, suffix = saved.write(record), "json"
            write_text(self.folder / f"game-{first + table + 1:06}.{suffix}", text)
        self.actions.clear()
