"""The shared kernel behind the Game contract."""

from typing import Any

import numpy as np

from envs.deals import make_walls, shuffled
from envs.game import COMING, Hidden, Outcome, coming_from, outcome_of
from envs.rules.board import DEALT_TILES
from envs.rules.board_game import BoardGame
from envs.rules.rule_set import RuleSet
from envs.rules.scoring.fans import Fans, listed
from envs.rules.shared import kernel
from envs.rules.shared.description import OWN_WALL
from envs.rules.shared.shapes import fans_at
from envs.tiles import NO_TILE, NOBODY, SEATS, TILES


class KernelGame(BoardGame):
    """A Game of one round under `standard`, `popular` or `mcr`."""

    def __init__(self, rules: RuleSet, size: int) -> None:
        super().__init__(rules, size)
        assert rules.kernel
        self.description = rules.kernel
        self.blank["face_down"][:, self.description.kinds :] = 0
        self.room = kernel.room_for(self.description)

    def reset(self, tables: np.ndarray, seeds: np.ndarray, walls: Any = None) -> None:
        winds = np.zeros(len(seeds))
        if self.description.round_winds:
            winds = shuffled(~seeds, SEATS)[:, 0]
        self._deal(tables, make_walls(seeds, walls, self.description.kinds), winds)

    def start(self, tables: np.ndarray, starts: np.ndarray, seeds: Any, walls: np.ndarray) -> None:
        self._deal(tables, walls, np.broadcast_to(starts["wind"], len(tables)))

    def step(self, tables: np.ndarray, actions: np.ndarray) -> None:
        actions = self.checked(tables, actions)
        kernel.step(self.description, self.boards, tables, actions, self.room)

    def hidden(self, tables: np.ndarray) -> Hidden:
        hands, walls, firsts = (
            self.boards[name][tables] for name in ("hands", "wall", "next_tile")
        )
        if not self.description.own_walls:
            return Hidden(hands, coming_from(walls, firsts[:, 0], self.boards["wall_left"][tables]))
        seats = (self.boards["active"][tables, None] + 1 + np.arange(COMING)) % SEATS
        places = np.take_along_axis(firsts, seats, axis=1) + np.arange(COMING) // SEATS
        kinds = np.take_along_axis(walls, places % TILES, axis=1)
        return Hidden(hands, np.where(places < (seats + 1) * OWN_WALL, kinds, NO_TILE))

    def is_hidden(self, boards: np.ndarray) -> np.ndarray:
        if not self.description.own_walls:
            return super().is_hidden(boards)
        return boards["next_tile"].repeat(OWN_WALL, axis=1) <= np.arange(TILES)

    def places_seen(self, seat: int, dealer: int) -> list[int]:
        if not self.description.own_walls:
            return super().places_seen(seat, dealer)
        return list(range(seat * OWN_WALL, seat * OWN_WALL + DEALT_TILES))

    def gains(self, tables: np.ndarray) -> np.ndarray:
        """Without the outcome of all tables, since a search asks this at each of its nodes."""
        return self.boards["payoffs"][tables].astype(np.float32)

    def outcome(self) -> Outcome:
        return outcome_of(self.boards["winner"], self.boards["turn"], self.boards["payoffs"])

    def winning_fans(self, table: int) -> Fans:
        board = self.boards[table]
        if self.room is None or board["winner"] == NOBODY:
            return ()
        fans_at(board, int(board["winner"]), self.room)
        return listed(self.room)

    def _deal(self, tables: np.ndarray, walls: np.ndarray, winds: np.ndarray) -> None:
        winds = winds.astype(np.int64)
        kernel.deal(self.description, self.boards, self.blank, tables, walls, winds, self.room)
