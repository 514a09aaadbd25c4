"""The part of the Game protocol that is the same for all engines that keep boards."""

import numpy as np

from envs.game import IllegalActionError, View, as_indices
from envs.rules.board import blank_board, view_of
from envs.rules.rule_set import RuleSet
from envs.rules.shared.claims import ALL_FINE, first_illegal


class BoardGame:
    """`size` boards, all over until they are dealt."""

    def __init__(self, rules: RuleSet, size: int) -> None:
        self.size, self.actions = size, rules.actions
        self.blank = blank_board(rules.number)
        self.boards = (
            self.blank.view(np.uint8)[None].repeat(size, axis=0).view(self.blank.dtype)[:, 0]
        )

    def turn(self) -> np.ndarray:
        return self.boards["turn"].copy()

    def view(self, tables: np.ndarray, seats: np.ndarray | None = None) -> View:
        if seats is None:
            seats = np.maximum(self.boards["turn"][tables], 0)
        return view_of(self.boards, tables, as_indices(seats, len(tables), "seats"), self.actions)

    def copy(self, sources: np.ndarray, targets: np.ndarray) -> None:
        whole = self.boards.view((np.void, self.boards.itemsize))  # far faster than field by field
        whole[targets] = whole[sources]

    def checked(self, tables: np.ndarray, actions: np.ndarray) -> np.ndarray:
        """The actions as int64, if all are legal."""
        actions = as_indices(actions, len(tables), "actions")
        row = first_illegal(self.boards, tables, actions)
        if row != ALL_FINE:
            table, legal = tables[row], self.view(tables).legal[row]
            raise IllegalActionError(table, self.turn()[table], actions[row], legal)
        return actions
