"""The belief network of agents/beliefs.py as compiled code, a pure function of plain arrays.

It is torch's function to within rounding, several times faster. Clues that are zero are skipped,
and those that several rows share are weighed once. It takes one decision at a time, so that its
beliefs are the same in any batch.
"""

from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import arithmetic, copy_bytes, kernel
from envs.compiler.kind_sets import RANK_BITS
from envs.compiler.lanes import CHUNK, Lanes, aligned_zeros, at_least, load, nonzero_from, store
from envs.compiler.sparse import plus_layer, plus_some, row_type
from envs.distance import GROUPS
from envs.features.beliefs import Beliefs, single
from envs.features.opponents import DORA, HAND_AT, ONE_SIDED, OPPONENTS, PLACES, SAFE, UNSEEN
from envs.lookahead.memo import per_thread
from envs.tiles import RANKS

WINS_ON, PRICE, SHARE, READY = range(0, 3 * RANKS + 1, RANKS)  # the network's outputs
FURITEN = -30.0  # added to the logit of a win on a kind that is safe
FLOAT_BYTES = 4
# The sigmoid halves its logit so many times, and then needs so many terms of a series.
MOST_LOGIT, HALVINGS, TERMS = 80.0, 7, 7


def _in_chunks(columns: int) -> tuple[int, int]:
    low, high = np.frombuffer(columns.to_bytes(2 * CHUNK // 8, "little"), "<i8").tolist()
    return low, high


# A bit for each clue of a group: those that are the same for all opponents, and the others.
_COMMON = sum(RANK_BITS << first for first in (UNSEEN, ONE_SIDED, DORA))
COMMON, OWN = _in_chunks(_COMMON), _in_chunks((1 << HAND_AT) - 1 & ~_COMMON)


class _Room(NamedTuple):
    zero: np.ndarray  # a row of hidden units
    common: np.ndarray  # one for each group
    hidden: np.ndarray  # one for each opponent and group
    told: np.ndarray  # a row of outputs
    safe: np.ndarray  # (OPPONENTS * PLACES,) int8
    unseen: np.ndarray


@per_thread
def _room_for(hidden: np.dtype, told: np.dtype) -> _Room:
    zero, common, units = (aligned_zeros(rows, hidden) for rows in (1, GROUPS, OPPONENTS * GROUPS))
    safe, unseen = np.zeros((2, OPPONENTS * PLACES), np.int8)
    return _Room(zero, common, units, aligned_zeros(1, told), safe, unseen)


class Believer(NamedTuple):
    """Called with `opponents.clues`, it gives the beliefs. Threads may share one."""

    read: np.ndarray  # a row of hidden units for each clue, and then the bias
    tell: np.ndarray  # a row of outputs for each hidden unit, and then the bias
    furiten: float  # FURITEN or 0
    usual_price: float
    opponents: int  # at a table of three, the beliefs about the third are all zero

    def __call__(self, clues: np.ndarray) -> Beliefs:
        if clues.shape[1:] != (OPPONENTS, GROUPS, len(self.read) - 1):
            raise ValueError(f"these are not the clues of opponents: {clues.shape}")
        rows, places = len(clues), OPPONENTS * PLACES
        ready, by_kind = np.zeros((rows, OPPONENTS), single), np.zeros((3, rows, places), single)
        room = _room_for(self.read.dtype, self.tell.dtype)
        _believe(self, np.ascontiguousarray(clues, np.int8), room, Beliefs(ready, *by_kind))
        return Beliefs(ready, *by_kind.reshape(3, rows, OPPONENTS, PLACES))


def as_layer(weight: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """For a Believer, of (outputs, inputs) and (outputs,).

    The rows are padded to a power of two. A loop would take any other lanes apart.
    """
    width = 1 << (len(bias) - 1).bit_length()
    layer = aligned_zeros(weight.shape[1] + 1, row_type(width))
    layer["units"][:, : len(bias)] = np.vstack([weight.T, bias])
    return layer


@kernel
def _plus_clues(
    start: Lanes, clues: np.ndarray, layer: np.ndarray, columns: tuple[int, int]
) -> Lanes:
    start = plus_some(start, clues, layer, 0, nonzero_from(clues, 0) & columns[0])
    return plus_some(start, clues, layer, CHUNK, nonzero_from(clues, CHUNK) & columns[1])


@arithmetic
def _sigmoid(logit: float) -> float:
    """Without a call of `exp`, so that a loop takes many at once."""
    x = max(single(-MOST_LOGIT), min(-logit, single(MOST_LOGIT))) * single(0.5**HALVINGS)
    grown = single(0)  # exp(x) - 1
    for term in range(TERMS, 0, -1):
        grown = (grown + single(1)) * (x * single(1 / term))
    for _ in range(HALVINGS):
        grown *= grown + single(2)
    return single(1) / (grown + single(2))


@arithmetic
def _finish(believer: Believer, room: _Room, out: Beliefs, row: int) -> None:
    """From the network's outputs for each kind."""
    furiten, usual_price = single(believer.furiten), single(believer.usual_price)
    wins_on, price, held = out.wins_on[row], out.price[row], out.held[row]
    for place in range(believer.opponents * PLACES):
        wins_on[place] += furiten * single(room.safe[place])
        price[place] = max(price[place], single(0)) * usual_price
        held[place] *= single(room.unseen[place])
    for place in range(believer.opponents * PLACES):
        wins_on[place] = _sigmoid(wins_on[place])


@kernel
def _believe(believer: Believer, clues: np.ndarray, room: _Room, out: Beliefs) -> None:
    """out: with the opponents' kinds in one row."""
    read, tell, told = believer.read, believer.tell, room.told[0].units
    for row in range(len(clues)):
        for group in range(GROUPS):
            common = _plus_clues(load(read[-1].units), clues[row, 0, group], read, COMMON)
            store(room.common[group].units, common)
        for index in range(believer.opponents):
            first = clues[row, index, 0]
            of_hand = plus_some(
                load(room.zero[0].units), first, read, HAND_AT, nonzero_from(first, HAND_AT)
            )
            for group in range(GROUPS):
                start = of_hand + load(room.common[group].units)
                hidden = _plus_clues(start, clues[row, index, group], read, OWN)
                store(room.hidden[index * GROUPS + group].units, at_least(hidden, 0))
        for index in range(believer.opponents):
            ready = single(0)
            for group in range(GROUPS):
                hidden = room.hidden[index * GROUPS + group].units
                store(told, plus_layer(load(tell[-1].units), hidden, tell, 0))
                at, size = index * PLACES + group * RANKS, RANKS * FLOAT_BYTES
                copy_bytes(out.wins_on[row, at:], told[WINS_ON:], size)
                copy_bytes(out.price[row, at:], told[PRICE:], size)
                copy_bytes(out.held[row, at:], told[SHARE:], size)
                copy_bytes(room.safe[at:], clues[row, index, group, SAFE:], RANKS)
                copy_bytes(room.unseen[at:], clues[row, index, group, UNSEEN:], RANKS)
                ready += told[READY]
            out.ready[row, index] = _sigmoid(ready / single(GROUPS))
        _finish(believer, room, out, row)
