"""Whether a hand is complete, and what it is worth where the kernel can tell."""

from itertools import permutations

import numpy as np

from envs.compiled import kernel
from envs.details import RUN
from envs.distance import GROUPS, RANK_BITS
from envs.rules.board import Board
from envs.rules.shared.description import (
    ALL_PONGS_POINTS,
    MULTIPLIERS,
    ONE_SUIT_POINTS,
    ORDINARY_POINTS,
    SEVEN_PAIRS_POINTS,
    Description,
)
from envs.tiles import FIRST_HONOUR, KINDS, NO_TILE, RANKS, kind_bits

HONOURS = kind_bits("1234567z")
ORPHANS = kind_bits("19m19p19s") | HONOURS
KNITS = tuple(kind_bits("147{}258{}369{}".format(*suits)) for suits in permutations("mps"))


@kernel
def _splits_into_sets(hand: np.ndarray, first: int, pair: int) -> bool:
    """Whether a suit, less a pair of that kind, is all runs and triplets."""
    ending, going_on = 0, 0  # runs that need this rank as their last, and as their middle
    for kind in range(first, first + RANKS):
        free = hand[kind] - 2 * (kind == pair) - ending - going_on
        if free < 0:
            return False
        ending, going_on = going_on, free % 3  # three equal runs are three triplets
    return ending == 0 and going_on == 0


@kernel
def _is_ordinary(hand: np.ndarray, sizes: np.ndarray, added: int) -> bool:
    """Sets and one pair. `sizes` counts each group's tiles, without one in the group `added`."""
    with_pair = 0
    for group in range(GROUPS):
        over = (sizes[group] + (group == added)) % 3
        with_pair += over * (3 - over) * (3 - over)  # 2 for a pair, and more for a single tile
    if with_pair != 2:
        return False
    pairs = 0
    for kind in range(FIRST_HONOUR, KINDS):
        pairs += hand[kind] == 2
        if hand[kind] % 3 == 1 or pairs > 1:
            return False
    for group in range(GROUPS - 1):
        first = group * RANKS
        if (sizes[group] + (group == added)) % 3 == 0:
            fits = _splits_into_sets(hand, first, NO_TILE)
        else:
            fits = False
            for pair in range(first, first + RANKS):
                fits = fits or (hand[pair] >= 2 and _splits_into_sets(hand, first, pair))
        if not fits:
            return False
    return True


@kernel
def _may_be_irregular(held: int) -> bool:
    """True of every irregular hand, and of a few others, which the fan calculator then refuses."""
    found = held == ORPHANS
    for knit in KNITS:
        found = found or held & knit == knit or held & ~(knit | HONOURS) == 0
    return found


@kernel
def _multiplier(board: Board, seat: int, held: int) -> int:
    """Table A1, for an ordinary hand."""
    pairs, all_pongs = 0, True
    for place in range(board.meld_count[seat]):
        held |= 1 << board.true_kinds[seat, place]
        all_pongs = all_pongs and board.meld_shapes[seat, place] != RUN
    for kind in range(FIRST_HONOUR):
        pairs += board.hands[seat, kind] == 2
        all_pongs = all_pongs and board.hands[seat, kind] % 3 != 1
    for first in range(0, FIRST_HONOUR, RANKS):
        if held & ~(RANK_BITS << first) == 0:
            return ONE_SUIT_POINTS
    return ALL_PONGS_POINTS if all_pongs and pairs == 1 else ORDINARY_POINTS


@kernel
def worth(rules: Description, board: Board, seat: int, offer: int) -> int:
    """Of a seat's hand with `offer`, or by itself after a draw. 0 unless it is complete."""
    hand, held, odd, added = board.hands[seat], board.held[seat], board.odd[seat], -1
    if offer != NO_TILE:
        hand[offer] += 1
        held, odd, added = held | 1 << offer, odd ^ 1 << offer, offer // RANKS
    points = 0
    if rules.seven_pairs and odd == 0 and board.meld_count[seat] == 0:
        points = SEVEN_PAIRS_POINTS
    elif _is_ordinary(hand, board.group_sizes[seat], added):
        points = _multiplier(board, seat, held) if rules.judge == MULTIPLIERS else 1
    elif rules.irregular_hands and board.meld_count[seat] <= 1 and _may_be_irregular(held):
        points = 1
    if offer != NO_TILE:
        hand[offer] -= 1
    return points
