"""RLCard's own observation: hand, table, then the melds of seats 0 to 3."""

import numpy as np

from envs.compiler.compiled import kernel
from envs.game import View
from envs.tiles import COPIES, KINDS, SEATS

SHAPE = (2 + SEATS, KINDS, COPIES)


@kernel
def _unary(count: int) -> np.uint32:
    """Four little-endian bytes, of which the first `count` are 1."""
    return np.uint32(
        (count > 0) * 0x1 | (count > 1) * 0x100 | (count > 2) * 0x10000 | (count > 3) * 0x1000000
    )


@kernel
def _fill(hand: np.ndarray, discards: np.ndarray, melds: np.ndarray, words: np.ndarray) -> None:
    for row in range(len(words)):
        for kind in range(KINDS):
            words[row, kind] = _unary(hand[row, kind])
        for kind in range(KINDS):
            words[row, KINDS + kind] = _unary(discards[row, kind])
        for place in range(SEATS * KINDS):
            words[row, 2 * KINDS + place] = _unary(melds[row, place])


def planes(view: View) -> np.ndarray:
    """(n, 6, 34, 4) int8. A kind held k times has its first k cells set."""
    rows = len(view.seat)
    words = np.empty((rows, SHAPE[0] * KINDS), np.uint32)
    _fill(view.hand, view.discards, view.melds.reshape(rows, SEATS * KINDS), words)
    return words.view(np.int8).reshape(rows, *SHAPE)
