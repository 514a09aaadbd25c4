"""The distance to each form of hand that has a formula, as an entry: see envs/distance.py."""

import numpy as np

from envs.compiled import count_bits, kernel, subroutine
from envs.details import RUN
from envs.distance import FAR, GROUPS, nearer, read_group
from envs.rules.routes import DISTINCT_PAIRS, KNITTED, PAIRS, PONGS
from envs.tiles import FIRST_HONOUR, FIRST_WIND, KINDS, MAX_HAND, RANKS, SETS_TO_WIN

Layers = tuple[int, int, int, int]  # a bit for each kind held at least once, twice, and so on
PAIR_GOAL, SET_GOAL = 1, 2
TYPES = 5  # three suits, dragons, winds


@kernel
def _pongs(once: int, twice: int, thrice: int, sets: int) -> int:
    triplets = min(count_bits(thrice), sets)
    places = sets - triplets + 1
    pairs = min(count_bits(twice) - triplets, places)
    singles = min(count_bits(once & ~twice), places - pairs)
    useful = (twice & ~thrice) * (places > 1) | (once & ~twice) * (pairs < places)
    return 3 * (sets - triplets) + 2 - 2 * pairs - singles << KINDS | useful


@kernel
def _pairs(pairs: int, singles: int) -> int:
    return MAX_HAND - 2 * pairs - min(count_bits(singles), MAX_HAND // 2 - pairs) << KINDS | singles


@kernel
def _honour_goal(hand: np.ndarray, first: int, end: int, size: int) -> int:
    best = FAR
    for kind in range(first, end):
        missing = max(0, size - hand[kind])
        best = nearer(best, missing << KINDS | (missing > 0) << kind)
    return best


@subroutine
def five_types_entry(
    table: np.ndarray, hand: np.ndarray, melds: np.ndarray, count: int, entries: np.ndarray
) -> int:
    """A set or the pair of each type."""
    melded = 0
    for place in range(count):
        melded |= 1 << melds[place, 1] // RANKS + (melds[place, 1] >= FIRST_WIND)
    if count_bits(melded) < count:
        return FAR
    without_pair, with_pair = 0, FAR
    for group in range(TYPES):
        if melded >> group & 1:
            continue
        if group < GROUPS - 1:
            read_group(table, hand, group, entries)
            as_set, as_pair = entries[SET_GOAL], entries[PAIR_GOAL]
        else:
            first, end = (FIRST_HONOUR, FIRST_WIND) if group == GROUPS - 1 else (FIRST_WIND, KINDS)
            as_set, as_pair = _honour_goal(hand, first, end, 3), _honour_goal(hand, first, end, 2)
        with_pair = nearer(with_pair + as_set, without_pair + as_pair)
        without_pair += as_set
    return with_pair


@kernel
def layers_of(hand: np.ndarray) -> Layers:
    """Of counts, (34,)."""
    once = twice = thrice = all_four = 0
    for kind in range(KINDS):
        once |= (hand[kind] >= 1) << kind
        twice |= (hand[kind] >= 2) << kind
        thrice |= (hand[kind] >= 3) << kind
        all_four |= (hand[kind] >= 4) << kind
    return once, twice, thrice, all_four


@kernel
def without(layers: Layers, kind: int) -> Layers:
    """With one tile fewer."""
    once, twice, thrice, all_four = layers
    bit = 1 << kind
    return (
        once & (twice | ~bit),
        twice & (thrice | ~bit),
        thrice & (all_four | ~bit),
        all_four & ~bit,
    )


@kernel
def count_in(entry: int, layers: Layers) -> int:
    """How many of some tiles an entry calls useful."""
    return (
        count_bits(entry & layers[0])
        + count_bits(entry & layers[1])
        + count_bits(entry & layers[2])
        + count_bits(entry & layers[3])
    )


@kernel
def form_entry(form: int, allowed: int, layers: Layers, melds: np.ndarray, count: int) -> int:
    """For any form but FIVE_TYPES. melds: (4, 2), shape and lowest kind, with `count` made."""
    once, twice, thrice, all_four = layers
    if form == PONGS:
        for place in range(count):
            if melds[place, 0] == RUN:
                return FAR
        return _pongs(once, twice, thrice, SETS_TO_WIN - count)
    if count:
        return FAR
    if form == DISTINCT_PAIRS:
        return _pairs(count_bits(twice), once & ~twice)
    if form == PAIRS:
        return _pairs(count_bits(twice) + count_bits(all_four), once ^ twice ^ thrice ^ all_four)
    different = count_bits(once & allowed)
    if form == KNITTED:
        return MAX_HAND - different << KINDS | allowed & ~once
    paired = twice & allowed != 0
    return MAX_HAND - different - paired << KINDS | (allowed & ~once if paired else allowed)
