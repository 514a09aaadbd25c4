"""The Chinese Official fans that a reading's sets make with one another.

Each function writes into `fans`, (FANS,) int8, how many times the hand has each of its fans.
"""

import numpy as np

from envs.compiler.compiled import count_bits, kernel
from envs.compiler.kind_sets import (
    DRAGONS,
    SUITED,
    TERMINALS,
    WIND_KINDS,
    Layers,
    by_suit,
    count_in,
    count_suits,
    in_all_suits,
    of_ranks,
)
from envs.rules.scoring.fan_table import Fan
from envs.rules.scoring.patterns import (
    has_little_dragons,
    has_little_winds,
    has_straight,
    is_all_triplets,
    wind_bit,
)
from envs.rules.scoring.readings import ONES, SEVENS, Reading
from envs.tiles import RANKS

FIVES, UP_TO_FOURS = of_ranks("5"), of_ranks("1234")
# The four fans of two chows. Where not all of them may count, the later ones give way.
PURE_DOUBLE, MIXED_DOUBLE = Fan.PURE_DOUBLE_CHOW, Fan.MIXED_DOUBLE_CHOW
SHORT_STRAIGHT, TWO_TERMINAL = Fan.SHORT_STRAIGHT, Fan.TWO_TERMINAL_CHOWS
# Two different chows make one of these fans if the lower is of these kinds, and so far below.
RELATIONS = (
    (MIXED_DOUBLE, SUITED, RANKS),
    (MIXED_DOUBLE, SUITED, 2 * RANKS),
    (SHORT_STRAIGHT, UP_TO_FOURS, 3),
    (TWO_TERMINAL, ONES, 6),
)


@kernel
def _is_shifted(sets: int, count: int, step: int) -> bool:
    """Whether so many sets of one suit are each a step above the one before."""
    found = 0
    for ranks in by_suit(sets):
        starts = ranks
        for place in range(1, count):
            starts &= ranks >> step * place
        found |= starts
    return found != 0


@kernel
def _is_mixed(sets: int, step: int) -> bool:
    """Whether three sets, one of each suit in any order, are each a step above the one before."""
    suits, found = by_suit(sets), 0
    for middle in range(3):
        one, other = suits[(middle + 1) % 3], suits[(middle + 2) % 3]
        found |= suits[middle] & (one << step & other >> step | one >> step & other << step)
    return found != 0


@kernel
def _count_pairs_of_chows(runs: Layers, fans: np.ndarray) -> int:
    """Count every two chows that make a fan. Returns how many chows take part."""
    fans[PURE_DOUBLE] = count_bits(runs[1]) + 2 * count_bits(runs[2])
    related = runs[1]
    for fan, lower, gap in RELATIONS:
        for layer in runs:
            fans[fan] += count_in((layer & lower) << gap, runs)
        higher = (runs[0] & lower) << gap & runs[0]
        related |= higher | higher >> gap
    return count_in(related, runs)


@kernel
def _keep_at_most(most: int, fans: np.ndarray) -> None:
    """Of the fans of two chows. Repeats go first, and then the later fans."""
    over = fans[PURE_DOUBLE] + fans[MIXED_DOUBLE] + fans[SHORT_STRAIGHT] + fans[TWO_TERMINAL] - most
    for least in range(1, -1, -1):
        for fan in range(TWO_TERMINAL, PURE_DOUBLE - 1, -1):
            dropped = max(0, min(over, fans[fan] - least))
            fans[fan] -= dropped
            over -= dropped


@kernel
def _count_four_chows(hand: Reading, fans: np.ndarray) -> bool:
    runs = hand.runs[0]
    ends = count_in(ONES, hand.runs) == 2 and runs == (runs & ONES) * (1 + (1 << 6))
    ends = ends and count_in(SEVENS, hand.runs) == 2 and hand.pair & FIVES != 0
    quadruple, shifted = hand.runs[3] != 0, _is_shifted(runs, 4, 1) or _is_shifted(runs, 4, 2)
    pure = ends and count_suits(hand.kinds) == 1
    three_suited = ends and count_suits(runs) == 2 and count_suits(hand.kinds) == 3
    fans[Fan.QUADRUPLE_CHOW], fans[Fan.FOUR_PURE_SHIFTED_CHOWS] = quadruple, shifted
    fans[Fan.PURE_TERMINAL_CHOWS], fans[Fan.THREE_SUITED_TERMINAL_CHOWS] = pure, three_suited
    return quadruple or shifted or pure or three_suited


@kernel
def count_chows(hand: Reading, fans: np.ndarray) -> None:
    """A chow that is part of a fan may be combined with each further chow only once."""
    if _count_four_chows(hand, fans):
        return
    runs, most = hand.runs[0], 1
    related = _count_pairs_of_chows(hand.runs, fans)
    # A fan of three chows includes those that its own chows make in twos.
    if hand.runs[2]:
        fans[Fan.PURE_TRIPLE_CHOW] = 1
        fans[PURE_DOUBLE] -= 3
    elif has_straight(hand):
        fans[Fan.PURE_STRAIGHT] = 1
        fans[SHORT_STRAIGHT] -= 2
        fans[TWO_TERMINAL] -= 1
    elif in_all_suits(runs):
        fans[Fan.MIXED_TRIPLE_CHOW] = 1
        fans[MIXED_DOUBLE] -= 3
    elif _is_shifted(runs, 3, 1) or _is_shifted(runs, 3, 2):
        fans[Fan.PURE_SHIFTED_CHOWS] = 1
    elif _is_mixed(runs, 3):
        fans[Fan.MIXED_STRAIGHT] = 1
    elif _is_mixed(runs, 1):
        fans[Fan.MIXED_SHIFTED_CHOWS] = 1
    else:
        most = max(0, related - 1)
    _keep_at_most(most, fans)


@kernel
def count_pungs(hand: Reading, fans: np.ndarray) -> None:
    """The fans of suited pungs and of concealed ones."""
    pungs, concealed = hand.triplets, count_bits(hand.concealed_triplets)
    first, second, third = by_suit(pungs)
    fans[Fan.ALL_PUNGS] = is_all_triplets(hand)
    fans[Fan.FOUR_PURE_SHIFTED_PUNGS] = _is_shifted(pungs, 4, 1)
    fans[Fan.PURE_SHIFTED_PUNGS] = _is_shifted(pungs, 3, 1)
    fans[Fan.MIXED_SHIFTED_PUNGS] = _is_mixed(pungs, 1)
    fans[Fan.TRIPLE_PUNG] = in_all_suits(pungs)
    fans[Fan.DOUBLE_PUNG] = count_bits((first | second | third) & ~(first ^ second ^ third))
    fans[Fan.FOUR_CONCEALED_PUNGS] = concealed == 4
    fans[Fan.THREE_CONCEALED_PUNGS] = concealed == 3
    fans[Fan.TWO_CONCEALED_PUNGS] = concealed == 2


@kernel
def count_honours(hand: Reading, fans: np.ndarray) -> None:
    """The fans of pungs of dragons, winds and terminals."""
    pungs = hand.triplets
    dragons, winds = count_bits(pungs & DRAGONS), count_bits(pungs & WIND_KINDS)
    fans[Fan.BIG_THREE_DRAGONS] = dragons == 3
    fans[Fan.LITTLE_THREE_DRAGONS] = has_little_dragons(hand)
    fans[Fan.TWO_DRAGONS_PUNGS] = dragons == 2
    fans[Fan.DRAGON_PUNG] = dragons == 1
    fans[Fan.BIG_FOUR_WINDS] = winds == 4
    fans[Fan.LITTLE_FOUR_WINDS] = has_little_winds(hand)
    fans[Fan.BIG_THREE_WINDS] = winds == 3
    fans[Fan.PREVALENT_WIND] = pungs & wind_bit(hand.round_wind) != 0
    fans[Fan.SEAT_WIND] = pungs & wind_bit(hand.seat_wind) != 0
    # A wind that is part of another fan does not count here as well.
    other_winds = WIND_KINDS & ~(wind_bit(hand.round_wind) | wind_bit(hand.seat_wind))
    plain = TERMINALS | other_winds * (winds < 3)
    fans[Fan.PUNG_OF_TERMINALS_OR_HONORS] = count_bits(pungs & plain)


@kernel
def count_kongs(hand: Reading, fans: np.ndarray) -> None:
    """The fans of kongs."""
    kongs, concealed = count_bits(hand.kongs), count_bits(hand.concealed_kongs)
    fans[Fan.FOUR_KONGS] = kongs == 4
    fans[Fan.THREE_KONGS] = kongs == 3
    fans[Fan.TWO_CONCEALED_KONGS] = (kongs, concealed) == (2, 2)
    fans[Fan.CONCEALED_KONG_AND_MELDED_KONG] = (kongs, concealed) == (2, 1)
    fans[Fan.TWO_MELDED_KONGS] = (kongs, concealed) == (2, 0)
    fans[Fan.CONCEALED_KONG] = (kongs, concealed) == (1, 1)
    fans[Fan.MELDED_KONG] = (kongs, concealed) == (1, 0)
