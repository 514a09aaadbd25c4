"""The compiled twin of RLCard's Mahjong, behind the Game contract."""

from typing import Any, Self

import numpy as np

from envs.deals import GOLDEN, make_walls, shuffled
from envs.game import (
    FaceDown,
    Game,
    Hidden,
    IllegalActionError,
    Outcome,
    View,
    as_indices,
    coming_from,
    counts_of_faces,
    winner_takes_all,
)
from envs.rules.rlcard import kernel
from envs.tiles import KINDS, NO_TILE, SEATS, TILES


class TwinGame(Game):
    """A Game that plays as RLCard does, step for step."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self.state = kernel.new_state(size)

    def reset(self, tables: np.ndarray, seeds: np.ndarray, walls: Any = None) -> None:
        kernel.deal(self.state, tables, seeds, make_walls(seeds, walls))

    def turn(self) -> np.ndarray:
        return self.state.turn.copy()

    def view(self, tables: np.ndarray, seats: np.ndarray | None = None) -> View:
        if seats is None:
            seats = np.maximum(self.state.turn[tables], 0)
        return kernel.view_of(self.state, tables, as_indices(seats, len(tables), "seats"))

    def hidden(self, tables: np.ndarray) -> Hidden:
        drawn = self.state.drawn[tables]
        coming = coming_from(self.state.wall[tables], drawn, TILES - drawn)
        return Hidden(self.state.hands[tables], coming)

    def step(self, tables: np.ndarray, actions: np.ndarray) -> None:
        actions = as_indices(actions, len(tables), "actions")
        row = kernel.step(self.state, tables, actions)
        if row != kernel.ALL_FINE:
            table, legal = tables[row], self.view(tables).legal[row]
            raise IllegalActionError(table, self.state.turn[table], actions[row], legal)

    def outcome(self) -> Outcome:
        return winner_takes_all(self.state.winner, self.state.turn)

    def copy(self, sources: np.ndarray, targets: np.ndarray, origin: Self | None = None) -> None:
        for array, source in zip(self.state, (origin or self).state, strict=True):
            array[targets] = source[sources]

    def face_down(self, tables: np.ndarray) -> FaceDown:
        is_drawn = np.arange(TILES) < self.state.drawn[tables, None]
        wall = np.where(is_drawn, NO_TILE, self.state.wall[tables])
        hands = counts_of_faces(self.state.hands[tables])
        return FaceDown(hands, wall, np.zeros((len(tables), SEATS), np.int64))

    def rearrange(
        self, tables: np.ndarray, tiles: FaceDown, replaced: np.ndarray, seeds: np.ndarray
    ) -> None:
        state, hands, bits = self.state, tiles.hands[:, :, :KINDS], 1 << np.arange(KINDS)
        state.wall[tables] = np.where(tiles.wall == NO_TILE, state.wall[tables], tiles.wall)
        state.hands[tables] = hands
        state.held[tables], state.paired[tables] = (hands >= 1) @ bits, (hands >= 2) @ bits
        for order, seed in ((state.last_drawn, ~seeds), (state.paired_since, ~seeds * GOLDEN)):
            made_up = shuffled(seed, KINDS)[:, None]
            order[tables] = np.where(replaced[:, :, None], made_up, order[tables])
