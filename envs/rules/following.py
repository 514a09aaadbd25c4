"""Keeps a board in step with moves that were decided elsewhere: by a server, or by a person."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from envs.compiler.compiled import kernel
from envs.moves import (
    DECLARES,
    DRAWS,
    INDICATES,
    IS_DEALT,
    KONGS_IT,
    MAKES_KONG,
    STAKES,
    THROWS,
    Move,
)
from envs.rules.board import (
    Board,
    claim,
    declare_riichi,
    draw,
    give,
    own_kong,
    stake,
    throw,
    turn_indicator,
)


def as_array(moves: Sequence[Move]) -> np.ndarray:
    """(n, 4) int8."""
    return np.fromiter(chain.from_iterable(moves), np.int8, 4 * len(moves)).reshape(-1, 4)


@kernel
def _follow(board: Board, moves: np.ndarray, face_down: bool) -> None:
    for move in moves:
        verb, seat, tile, flag = move[0] * 1, move[1] * 1, move[2] * 1, move[3] != 0
        if verb == DRAWS:
            draw(board, seat, tile)
        elif verb == THROWS:
            throw(board, seat, tile, flag)
        elif verb == IS_DEALT:
            give(board, seat, tile)
        elif verb <= KONGS_IT:
            claim(board, seat, verb, tile, flag)
        elif verb == MAKES_KONG:
            own_kong(board, seat, tile, flag, face_down)
        elif verb == INDICATES:
            turn_indicator(board, tile)
        elif verb == DECLARES:
            declare_riichi(board, seat)
        elif verb == STAKES:
            stake(board, seat)


def follow(board: Board, moves: Sequence[Move], kongs_face_down: bool = False) -> None:
    """Make the moves. They must be possible: nothing is checked."""
    _follow(board, as_array(moves), kongs_face_down)
