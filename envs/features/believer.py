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
from envs.features import conduct
from envs.features.beliefs import Beliefs, no_beliefs, single
from envs.features.opponents import DORA, HAND_AT, ONE_SIDED, OPPONENTS, PLACES, SAFE, UNSEEN, WIDTH
from envs.game import View
from envs.lookahead.memo import per_thread
from envs.tiles import RANKS

WINS_ON, PRICE, SHARE, READY = range(0, 3 * RANKS + 1, RANKS)  # the network's outputs
NEARNESS = READY + 1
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
    mean: np.ndarray  # over one opponent's groups
    joined: np.ndarray  # a row of the second layer's units
    told: np.ndarray  # a row of outputs
    safe: np.ndarray  # (OPPONENTS * PLACES,) int8
    unseen: np.ndarray


@per_thread
def _room_for(hidden: np.dtype, joined: np.dtype, told: np.dtype) -> _Room:
    units = [aligned_zeros(rows, hidden) for rows in (1, GROUPS, OPPONENTS * GROUPS, 1)]
    by_kind = np.zeros((2, OPPONENTS * PLACES), np.int8)
    return _Room._make((*units, aligned_zeros(1, joined), aligned_zeros(1, told), *by_kind))


class Believer(NamedTuple):
    """Called with a view, it gives the beliefs. Threads may share one."""

    read: np.ndarray  # a row of hidden units for each clue, and then the bias
    # The second layer: a row for each hidden unit, one for each one's mean over the groups, and
    # the bias. Unless the beliefs are deep, it has only the bias.
    join: np.ndarray
    tell: np.ndarray  # a row of outputs for each unit of both layers, and then the bias
    furiten: float  # FURITEN or 0
    usual_price: float
    opponents: int  # at a table of three, the beliefs about the third are all zero

    def __call__(self, view: View) -> Beliefs:
        found, room = no_beliefs(len(view.seat)), _room_for(*(layer.dtype for layer in self[:3]))
        by_kind = (part.reshape(len(part), OPPONENTS * PLACES) for part in found[1:-1])
        in_rows = Beliefs._make((found.ready, *by_kind, found.nearness))
        _believe(self, conduct.clues(view, len(self.join) > 1), room, in_rows)
        return found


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
def _read(believer: Believer, clues: np.ndarray, room: _Room) -> None:
    """The hidden units, from one decision's clues."""
    read = believer.read
    for group in range(GROUPS):
        common = _plus_clues(load(read[-1].units), clues[0, group], read, COMMON)
        store(room.common[group].units, common)
    for index in range(believer.opponents):
        first = clues[index, 0, :WIDTH]
        of_hand = plus_some(
            load(room.zero[0].units), first, read, HAND_AT, nonzero_from(first, HAND_AT)
        )
        for group in range(GROUPS):
            start = of_hand + load(room.common[group].units)
            hidden = _plus_clues(start, clues[index, group], read, OWN)
            hidden = plus_layer(hidden, clues[index, group, WIDTH:], read, WIDTH)
            store(room.hidden[index * GROUPS + group].units, at_least(hidden, 0))


@kernel
def _of_all_groups(join: np.ndarray, index: int, room: _Room) -> Lanes:
    """What one opponent's groups have in common in the second layer."""
    total = load(room.zero[0].units)
    for group in range(GROUPS):
        total += load(room.hidden[index * GROUPS + group].units)
    store(room.mean[0].units, total * single(1 / GROUPS))
    return plus_layer(load(join[-1].units), room.mean[0].units, join, len(join) // 2)


@kernel
def _believe(believer: Believer, clues: np.ndarray, room: _Room, out: Beliefs) -> None:
    """out: with the opponents' kinds in one row."""
    join, tell, joined, told = (
        believer.join,
        believer.tell,
        room.joined[0].units,
        room.told[0].units,
    )
    is_deep = len(join) > 1
    for row in range(len(clues)):
        _read(believer, clues[row], room)
        for index in range(believer.opponents):
            ready = nearness = single(0)
            shared = _of_all_groups(join, index, room) if is_deep else load(joined)
            for group in range(GROUPS):
                hidden = room.hidden[index * GROUPS + group].units
                outputs = plus_layer(load(tell[-1].units), hidden, tell, 0)
                if is_deep:
                    store(joined, at_least(plus_layer(shared, hidden, join, 0), 0))
                    outputs = plus_layer(outputs, joined, tell, len(join) // 2)
                store(told, outputs)
                at, size = index * PLACES + group * RANKS, RANKS * FLOAT_BYTES
                copy_bytes(out.wins_on[row, at:], told[WINS_ON:], size)
                copy_bytes(out.price[row, at:], told[PRICE:], size)
                copy_bytes(out.held[row, at:], told[SHARE:], size)
                copy_bytes(room.safe[at:], clues[row, index, group, SAFE:], RANKS)
                copy_bytes(room.unseen[at:], clues[row, index, group, UNSEEN:], RANKS)
                ready, nearness = ready + told[READY], nearness + told[NEARNESS]
            out.ready[row, index] = _sigmoid(ready / single(GROUPS))
            out.nearness[row, index] = nearness / single(GROUPS)
        _finish(believer, room, out, row)
