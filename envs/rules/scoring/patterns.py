"""The patterns in a reading that both scoring systems reward."""

from envs.compiler.compiled import count_bits, kernel
from envs.compiler.kind_sets import (
    DRAGONS,
    ORPHANS,
    SUITED,
    TERMINALS,
    WIND_KINDS,
    count_suits,
    without,
)
from envs.rules.scoring.readings import ONES, SEVENS, Reading
from envs.tiles import RANKS, SETS_TO_WIN, WINDS


@kernel
def only(hand: Reading, kinds: int) -> bool:
    """Whether all tiles are of these kinds."""
    return hand.kinds & ~kinds == 0


@kernel
def happened(hand: Reading, circumstances: int) -> bool:
    """Whether a win has all of these circumstances."""
    return hand.circumstances & circumstances == circumstances


@kernel
def wind_bit(wind: int) -> int:
    """The set with just the kind of a wind, which counts from 0 for east."""
    return 1 << WINDS[wind]


@kernel
def is_flush(hand: Reading) -> bool:
    """One suit, with or without honours."""
    return count_suits(hand.kinds) == 1


@kernel
def is_all_triplets(hand: Reading) -> bool:
    """Four triplets or kongs."""
    return count_bits(hand.triplets) == SETS_TO_WIN


@kernel
def has_straight(hand: Reading) -> bool:
    """123, 456 and 789 in one suit."""
    runs = hand.runs[0]
    return runs & runs >> 3 & runs >> 6 & ONES != 0


@kernel
def is_outside(hand: Reading) -> bool:
    """A terminal or an honour in every set, and in the pair."""
    inside = hand.runs[0] & ~(ONES | SEVENS) | (hand.triplets | hand.pair) & ~ORPHANS
    return hand.pair != 0 and inside == 0


@kernel
def has_little_dragons(hand: Reading) -> bool:
    """Two triplets of dragons, and the third as the pair."""
    return (hand.triplets | hand.pair) & DRAGONS == DRAGONS and hand.pair & DRAGONS != 0


@kernel
def has_little_winds(hand: Reading) -> bool:
    """Three triplets of winds, and the fourth as the pair."""
    return (hand.triplets | hand.pair) & WIND_KINDS == WIND_KINDS and hand.pair & WIND_KINDS != 0


@kernel
def has_nine_gates(hand: Reading) -> bool:
    """1112345678999 and one more tile of that suit, without any meld."""
    whole_suit = only(hand, SUITED) and is_flush(hand) and count_bits(hand.kinds) == RANKS
    ends = count_bits(hand.tiles[2] & TERMINALS) == 2
    return whole_suit and ends and hand.is_concealed and hand.kongs == 0


@kernel
def waited_at_nine_gates(hand: Reading) -> bool:
    """The same, where the one more tile is the winning one."""
    before = without(hand.tiles, hand.last)
    ends = hand.kinds & TERMINALS
    return has_nine_gates(hand) and before == (hand.kinds, ends, ends, 0)
