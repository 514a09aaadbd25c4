"""Exact distance to four sets and a pair, and the tiles that shorten it.

The distance is the number of tiles still to be drawn: 0 for a complete hand, 1 for a ready one,
so it is the shanten plus one. A *goal* is a number of sets, with or without the pair. For each
pattern of counts in one suit, a table gives each goal's distance and useful ranks; a hand's
distance is the best way to share the goal among its three suits and its honours.

An *entry* packs both answers into one integer: the distance above bit 34, a bit per kind below.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from envs.compiled import compiled, kernel
from envs.tiles import COPIES, FIRST_HONOUR, KINDS, MAX_HAND, NO_TILE, RANKS, SETS_TO_WIN

GROUPS = 4  # three suits, then the honours
GOALS = 2 * (SETS_TO_WIN + 1)  # goal = 2 * sets + pair
BASE = COPIES + 1
PLACE_VALUES = BASE ** np.arange(RANKS)
HONOUR_ROWS = BASE**RANKS  # the honours' patterns follow the suits' in one table
KIND_BITS = (1 << KINDS) - 1
RANK_BITS = (1 << RANKS) - 1
UNREACHABLE = 20
FAR = 127 << KINDS
SCRATCH_SHAPE = (2 * GROUPS + 2, GOALS)


# Whether rules accept a pattern, (34,) counts, as so many sets beside a pair of that kind or -1.
Accepts = Callable[[np.ndarray, int, int], bool]


def _complete_patterns(ranks: int, with_runs: bool, accepts: Accepts | None) -> np.ndarray:
    """For each pattern, a bit for each goal that it is exactly."""
    single = np.eye(ranks, KINDS, dtype=np.int8)
    sets = [*(3 * single), *(single[:-2] + single[1:-1] + single[2:])[: ranks * with_runs]]
    pairs = np.vstack([2 * single, np.zeros(KINDS, np.int8)])  # the last is NO_TILE's: no pair
    goals = np.zeros(BASE**ranks, np.int16)
    for count in range(SETS_TO_WIN + 1):
        bodies = np.array(
            [sum(chosen, pairs[NO_TILE]) for chosen in combinations_with_replacement(sets, count)]
        )
        for pair in range(NO_TILE, ranks):
            hands = bodies + pairs[pair]
            hands = hands[hands.max(axis=1) <= COPIES]
            if accepts:
                hands = hands[[accepts(hand, count, pair) for hand in hands]]
            goals[hands[:, :ranks] @ PLACE_VALUES[:ranks]] |= 1 << 2 * count + (pair != NO_TILE)
    return goals


@compiled
def _small_patterns(ranks: int) -> np.ndarray:
    """The patterns of at most a hand and one more tile, ascending."""
    sizes = np.zeros(BASE**ranks, np.int8)
    for pattern in range(1, len(sizes)):
        sizes[pattern] = sizes[pattern // BASE] + pattern % BASE
    return np.flatnonzero(sizes <= MAX_HAND + 1)


@compiled
def _fill(rows: np.ndarray, part_of: np.ndarray, ranks: int) -> None:
    """Fill rows, (patterns, GOALS) int16, with distance << 9 | useful ranks."""
    patterns = _small_patterns(ranks)
    for pattern in patterns[::-1]:  # whatever is left of a complete pattern is part of its goal
        rest = pattern
        for rank in range(ranks):
            if rest % BASE:
                part_of[pattern - PLACE_VALUES[rank]] |= part_of[pattern]
            rest //= BASE
    smaller, removed = np.empty(ranks, np.int64), np.empty(ranks, np.int64)
    for pattern in patterns:
        rest, size, count = pattern, 0, 0
        for rank in range(ranks):
            if rest % BASE:
                smaller[count], removed[count] = pattern - PLACE_VALUES[rank], rank
                size += rest % BASE
                count += 1
            rest //= BASE
        for goal in range(GOALS):
            # Either every tile serves the goal, or some tile can go at no cost.
            distance = UNREACHABLE
            if part_of[pattern] >> goal & 1:
                distance = 3 * (goal // 2) + 2 * (goal % 2) - size
            for index in range(count):
                distance = min(distance, rows[smaller[index], goal] >> RANKS)
            rows[pattern, goal] = distance << RANKS
            for index in range(count):
                helps = rows[smaller[index], goal] >> RANKS > distance
                rows[smaller[index], goal] |= helps << removed[index]


@cache
def distance_table(accepts: Accepts | None) -> np.ndarray:
    """The table for suits, then honours. Building it is too quick to be worth a file.

    With `accepts`, it gives the distance to only those complete hands that pass.
    """
    honours = KINDS - FIRST_HONOUR
    table = np.zeros((HONOUR_ROWS + BASE**honours, GOALS), np.int16)
    _fill(table[:HONOUR_ROWS], _complete_patterns(RANKS, True, accepts), RANKS)
    _fill(table[HONOUR_ROWS:], _complete_patterns(honours, False, accepts), honours)
    return table


@kernel
def _row(hand: np.ndarray, group: int) -> int:
    row = HONOUR_ROWS if group == GROUPS - 1 else 0
    for rank in range(min(RANKS, KINDS - group * RANKS)):
        row += hand[group * RANKS + rank] * PLACE_VALUES[rank]
    return row


@kernel
def read_group(table: np.ndarray, hand: np.ndarray, group: int, entries: np.ndarray) -> None:
    """Each goal's entry, (GOALS,), for one group of a hand by itself."""
    row = _row(hand, group)
    for goal in range(GOALS):
        cell = np.int64(table[row, goal])
        entries[goal] = cell >> RANKS << KINDS | (cell & RANK_BITS) << group * RANKS


@kernel
def nearer(first: int, second: int) -> int:
    """The nearer of two entries. Of equals, the kinds of both are useful."""
    return min(first, second) | (first | second) * ((first ^ second) >> KINDS == 0)  # no branch


@kernel
def _share(left: np.ndarray, right: np.ndarray, goal: int) -> int:
    """The entry for a goal that is shared, in the best ways, between two disjoint parts."""
    best = FAR
    for part in range(0, goal + 1, 2 - goal % 2):  # there is at most one pair
        best = nearer(best, left[part] + right[goal - part])
    return best


@kernel
def _merge(left: np.ndarray, right: np.ndarray, merged: np.ndarray, goals: int) -> None:
    for goal in range(goals):
        merged[goal] = _share(left, right, goal)


@kernel
def survey(table: np.ndarray, hand: np.ndarray, sets: int, scratch: np.ndarray) -> None:
    """Prepare scratch, SCRATCH_SHAPE int64, for questions about hand, (34,), and up to `sets` sets.

    Afterwards row `group` holds the entries of all the other groups together, so that a change
    within one group costs one look-up.
    """
    own, halves = scratch[GROUPS : 2 * GROUPS], scratch[2 * GROUPS :]
    for group in range(GROUPS):
        read_group(table, hand, group, own[group])
    for half in range(2):
        _merge(own[2 * half], own[2 * half + 1], halves[half], 2 * sets + 2)
    for group in range(GROUPS):
        _merge(own[group ^ 1], halves[1 - group // 2], scratch[group], 2 * sets + 2)


@kernel
def entry_of(table: np.ndarray, hand: np.ndarray, kind: int, sets: int, scratch: np.ndarray) -> int:
    """The entry for `sets` sets and a pair, of a hand surveyed before `kind`'s group changed."""
    group = kind // RANKS
    read_group(table, hand, group, scratch[GROUPS])
    return _share(scratch[GROUPS], scratch[group], 2 * sets + 1)


@kernel
def count_among(entry: int, counts: np.ndarray) -> int:
    """How many of the tiles in counts, (34,), an entry calls useful."""
    total = 0
    for kind in range(KINDS):
        total += (entry >> kind & 1) * counts[kind]
    return total


@compiled
def _distances(table: np.ndarray, hands: np.ndarray, melds: np.ndarray) -> np.ndarray:
    scratch = np.empty(SCRATCH_SHAPE, np.int64)
    entries = np.empty(len(hands), np.int64)
    for row in range(len(hands)):
        survey(table, hands[row], SETS_TO_WIN, scratch)
        entries[row] = entry_of(table, hands[row], 0, SETS_TO_WIN - melds[row], scratch)
    return entries


def distances(hands: np.ndarray, melds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distance, (n,), and useful kinds, (n, 34) bool, of hands, (n, 34) int8, beside melds."""
    entries = _distances(distance_table(None), hands, melds)
    return entries >> KINDS, (entries[:, None] >> np.arange(KINDS) & 1).astype(np.bool_)
