"""The compiled twin of RLCard's Mahjong, behind the Game protocol."""

from typing import Any

import numpy as np

from envs.deals import make_walls
from envs.game import (
    Hidden,
    IllegalActionError,
    Outcome,
    View,
    as_indices,
    coming_from,
    winner_takes_all,
)
from envs.rules.rlcard import kernel
from envs.tiles import TILES


class TwinGame:
    """A Game that plays as RLCard does, step for step."""

    def __init__(self, size: int) -> None:
        self.size = size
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

    def copy(self, sources: np.ndarray, targets: np.ndarray) -> None:
        for array in self.state:
            array[targets] = array[sources]
