"""Sets of kinds as bits, which compiled code can test and count without a loop.

A set has bit `kind` for each kind in it. Tiles with several copies of a kind are *layers*: the
four sets of the kinds that are there at least once, twice, three times and four times.
"""

from itertools import permutations

import numpy as np

from envs.compiler.compiled import count_bits, kernel
from envs.compiler.lanes import compared
from envs.tiles import KINDS, RANKS, TILE_NAMES, kind_bits


def of_ranks(digits: str) -> int:
    """Some ranks, such as "19", in all three suits."""
    return kind_bits(f"{digits}m{digits}p{digits}s")


def _after(name: str) -> str:
    rank, suit = int(name[0]), name[1]
    if suit != "z":
        return f"{rank % RANKS + 1}{suit}"
    return f"{rank % 4 + 1 if rank <= 4 else (rank - 4) % 3 + 5}z"


RANK_BITS, SUITED = (1 << RANKS) - 1, of_ranks("123456789")
DRAGONS, WIND_KINDS = kind_bits("567z"), kind_bits("1234z")
HONOURS, TERMINALS = DRAGONS | WIND_KINDS, of_ranks("19")
ORPHANS = TERMINALS | HONOURS
GREENS = kind_bits("23468s6z")
KNITS = tuple(kind_bits("147{}258{}369{}".format(*suits)) for suits in permutations("mps"))
# The kind to which each dora indicator points.
DORA_AFTER = np.array([TILE_NAMES.index(_after(name)) for name in TILE_NAMES])

# For each number of ranks up to two, the kinds that have a kind so far above them in their suit.
BELOW = SUITED, of_ranks("12345678"), of_ranks("1234567")

Layers = tuple[int, int, int, int]
NO_TILES = 0, 0, 0, 0
_above = compared(KINDS, ">")


@kernel
def by_suit(kinds: int) -> tuple[int, int, int]:
    """Each suit's part of a set, as a bit for each rank."""
    return kinds & RANK_BITS, kinds >> RANKS & RANK_BITS, kinds >> 2 * RANKS & RANK_BITS


@kernel
def beside(kinds: int, ranks: int) -> int:
    """The kinds that are so many ranks from one in a set, in the same suit."""
    return (kinds & BELOW[ranks]) << ranks | kinds >> ranks & BELOW[ranks]


@kernel
def near_kinds(kinds: int) -> int:
    """The kinds that can share a set with one in a set."""
    return kinds | beside(kinds, 1) | beside(kinds, 2)


@kernel
def completing_runs(kinds: int) -> int:
    """The kinds that make a run with two in a set."""
    low, middle, high = kinds & BELOW[2], kinds >> 1 & BELOW[2], kinds >> 2 & BELOW[2]
    return middle & high | (low & high) << 1 | (low & middle) << 2


@kernel
def count_suits(kinds: int) -> int:
    """In how many suits a set has a kind."""
    first, second, third = by_suit(kinds)
    return (first != 0) + (second != 0) + (third != 0)


@kernel
def in_all_suits(kinds: int) -> bool:
    """Whether a set has some rank in all three suits."""
    first, second, third = by_suit(kinds)
    return first & second & third != 0


@kernel
def layers_of(hand: np.ndarray) -> Layers:
    """Of counts: (34,) int8, contiguous."""
    return _above(hand, 0), _above(hand, 1), _above(hand, 2), _above(hand, 3)


@kernel
def plus(layers: Layers, kinds: int) -> Layers:
    """With one more of each kind in a set."""
    once, twice, thrice, all_four = layers
    return once | kinds, twice | once & kinds, thrice | twice & kinds, all_four | thrice & kinds


@kernel
def merged(first: Layers, second: Layers) -> Layers:
    """The tiles of both."""
    return plus(plus(plus(plus(first, second[0]), second[1]), second[2]), second[3])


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
def count_in(kinds: int, layers: Layers) -> int:
    """How many of some tiles are of the kinds in a set."""
    return (
        count_bits(kinds & layers[0])
        + count_bits(kinds & layers[1])
        + count_bits(kinds & layers[2])
        + count_bits(kinds & layers[3])
    )
