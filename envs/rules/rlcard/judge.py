"""RLCard's verdict on a hand, faults included.

A suit is packed into one integer, four bits for the count of each rank, so nothing is allocated.
"""

import numpy as np

from envs.compiler.compiled import kernel, without_lowest
from envs.tiles import FIRST_HONOUR, KINDS, NO_TILE, RANKS, SETS_TO_WIN

# The kinds at which a run may start: ranks 1 to 7 of each suit.
RUN_STARTS = sum(0b1111111 << first for first in range(0, FIRST_HONOUR, RANKS))


@kernel
def _nth_rank(suit: int, place: int) -> int:
    """The rank at `place` among a packed suit's sorted tiles."""
    for rank in range(RANKS):
        place -= suit >> 4 * rank & 15
        if place < 0:
            return rank
    return NO_TILE


@kernel
def _greedy_runs(suit: int, length: int) -> tuple[int, int]:
    """How many runs RLCard finds in a packed suit, and a bit for each rank in them.

    It slides a window of three over the sorted tiles and takes out each run that it meets,
    but the window moves on as if nothing had been taken. So it misses some.
    """
    runs = ranks = place = 0
    while place < length and length >= 3:
        start = min(max(place - 1, 0), length - 3)
        low = _nth_rank(suit, start)
        if _nth_rank(suit, start + 1) == low + 1 and _nth_rank(suit, start + 2) == low + 2:
            suit -= 0x111 << 4 * low
            length -= 3
            runs += 1
            ranks |= 0b111 << low
        place += 1
    return runs, ranks


@kernel
def _sets_beside(hand: np.ndarray, pair: int) -> tuple[int, int]:
    """The sets that RLCard counts in hand, (34,), beside `pair`; and a bit per kind in a run."""
    sets = in_runs = 0
    for kind in range(KINDS):
        sets += hand[kind] >= 3
    for first in range(0, FIRST_HONOUR, RANKS):
        suit = length = 0
        for rank in range(RANKS):
            count = hand[first + rank]
            if count < 3 and first + rank != pair:
                suit += count << 4 * rank
                length += count
        runs, ranks = _greedy_runs(suit, length)
        sets += runs
        in_runs |= ranks << first
    return sets, in_runs


@kernel
def can_accept(hand: np.ndarray, sets: int, pair: int) -> bool:
    """Whether, if `pair` is tried first, RLCard finds `sets` sets beside it in hand, (34,)."""
    return (pair == NO_TILE or hand[pair] == 2) and _sets_beside(hand, pair)[0] >= sets


@kernel
def might_win(held: int, paired: int, size: int, melds: int) -> bool:
    """A quick no for most hands. `held` has a bit for each kind, and `paired` for two or more."""
    spare = size - 2 - 3 * (SETS_TO_WIN - melds)
    starts = held & held >> 1 & held >> 2 & RUN_STARTS
    strays = held & ~(paired | starts | starts << 1 | starts << 2)  # in no pair and no run
    for _ in range(spare):
        strays = without_lowest(strays)
    return melds >= SETS_TO_WIN or (spare >= 0 and strays == 0)


@kernel
def wins(hand: np.ndarray, paired_since: np.ndarray, melds: int) -> bool:
    """Whether RLCard calls hand, (34,), a win. `paired_since` dates each pair's older tile.

    Pairs are tried from the oldest on, except those that an earlier try put into a run.
    """
    passed_over = 0
    while melds < SETS_TO_WIN:
        pair = NO_TILE
        for kind in range(KINDS):
            untried = hand[kind] == 2 and not passed_over >> kind & 1
            if untried and (pair == NO_TILE or paired_since[kind] < paired_since[pair]):
                pair = kind
        if pair == NO_TILE:
            return False
        sets, in_runs = _sets_beside(hand, pair)
        if sets + melds >= SETS_TO_WIN:
            break
        passed_over |= in_runs | 1 << pair
    return True
