"""A complete hand, and the ways in which it can be read as sets and a pair.

A hand such as 111222333m is three triplets or three runs, and its last tile may have completed any
of several sets. Both scoring systems try each *reading*, and count the best.
"""

from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import kernel, lowest_bit, subroutine, without_lowest
from envs.compiler.kind_sets import NO_TILES, Layers, layers_of, merged, of_ranks, plus, without
from envs.details import CONCEALED_KONG, OPEN_KONG, RUN
from envs.tiles import NO_TILE

# The circumstances of a win, as bits. BY_KONG is a replacement tile or a robbed kong, LAST_IN_WALL
# the last draw or the last discard, and LAST_COPY a tile whose other three copies all can see.
SELF_DRAWN, BY_KONG, LAST_IN_WALL, LAST_COPY = 1, 2, 4, 8
IN_RIICHI, IN_DOUBLE_RIICHI, ONE_SHOT, FIRST_DRAW = 16, 32, 64, 128
# What the winning tile has completed, as bits: 12 or 89 to a run, the middle of a run, the pair,
# either end of any other run, or one of two pairs to a triplet.
EDGE, CLOSED, SINGLE, TWO_SIDED, TWO_PAIRS = 1, 2, 4, 8, 16
RUN_STARTS, ONES, SEVENS = of_ranks("1234567"), of_ranks("1"), of_ranks("7")


class Melds(NamedTuple):
    """A seat's melds. A run is known by its lowest kind."""

    tiles: Layers
    runs: Layers
    triplets: int  # with the kongs
    kongs: int
    concealed_kongs: int


class Hand(NamedTuple):
    """All that decides what a win is worth, but for the dora."""

    tiles: np.ndarray  # (34,) int8: those that are not melded, with the winning one
    melds: Melds
    last: int  # the winning kind
    seat_wind: int  # 0 to 3 for east, south, west, north
    round_wind: int
    circumstances: int


class Split(NamedTuple):
    """The tiles that are not melded, as a pair, triplets and runs."""

    pair: int  # its kind
    triplets: int
    runs: Layers


class Reading(NamedTuple):
    """A hand with its melds, read in one way. Sets of kinds are bits: see kind_sets.py."""

    tiles: Layers
    kinds: int
    pair: int  # 0 in a special form, such as seven pairs, which has no sets either
    runs: Layers
    triplets: int  # with the kongs
    concealed_triplets: int
    kongs: int
    concealed_kongs: int
    is_concealed: bool  # no meld was claimed
    wait: int
    last: int
    seat_wind: int
    round_wind: int
    circumstances: int


NO_SPLIT = Split(NO_TILE, 0, NO_TILES)


@subroutine
def melds_of(shapes: np.ndarray, kinds: np.ndarray, count: int) -> Melds:
    """The first `count` melds, from their shapes and lowest kinds."""
    tiles, runs, triplets, kongs, concealed = NO_TILES, NO_TILES, 0, 0, 0
    for place in range(count):
        bit = 1 << kinds[place]
        if shapes[place] == RUN:
            tiles, runs = plus(tiles, 0b111 * bit), plus(runs, bit)
        else:
            triplets |= bit
            kongs |= bit * (shapes[place] >= OPEN_KONG)
            concealed |= bit * (shapes[place] == CONCEALED_KONG)
    tiles = merged(tiles, (triplets, triplets, triplets, kongs))
    return Melds(tiles, runs, triplets, kongs, concealed)


@kernel
def _as_runs(tiles: Layers) -> tuple[bool, Layers]:
    """Whether tiles are all runs, and those runs. The lowest tile must begin one."""
    runs = NO_TILES
    while tiles[0]:
        lowest = lowest_bit(tiles[0])
        if tiles[0] >> lowest & 0b111 != 0b111 or not RUN_STARTS >> lowest & 1:
            return False, runs
        tiles = without(without(without(tiles, lowest), lowest + 1), lowest + 2)
        runs = plus(runs, 1 << lowest)
    return True, runs


@subroutine
def next_split(tiles: Layers, after: Split) -> Split:
    """Goes through the splits of some tiles: start with NO_SPLIT, and stop when it comes back."""
    pairs = tiles[1] & -1 << max(after.pair, 0)
    while pairs:
        pair, pairs = lowest_bit(pairs), without_lowest(pairs)
        rest = without(without(tiles, pair), pair)
        # Each choice among the possible triplets, from all of them down to none.
        triplets, going = rest[2], True
        if pair == after.pair:
            triplets, going = after.triplets - 1 & rest[2], after.triplets != 0
        while going:
            others = ~triplets
            left = rest[0] & others | rest[3], rest[1] & others, rest[2] & others, rest[3] & others
            fits, runs = _as_runs(left)
            if fits:
                return Split(pair, triplets, runs)
            triplets, going = triplets - 1 & rest[2], triplets != 0
    return NO_SPLIT


@kernel
def waits_in(split: Split, last: int) -> int:
    """A bit for each way in which the winning kind may have completed a split."""
    bit, runs = 1 << last, split.runs[0]
    as_lowest, as_highest = runs & bit, runs & bit >> 2
    return (
        EDGE * (as_lowest & SEVENS | as_highest & ONES != 0)
        | CLOSED * (runs & bit >> 1 != 0)
        | SINGLE * (split.pair == last)
        | TWO_SIDED * (as_lowest & ~SEVENS | as_highest & ~ONES != 0)
        | TWO_PAIRS * (split.triplets & bit != 0)
    )


@kernel
def tiles_of(hand: Hand) -> Layers:
    """The tiles of a hand with its melds."""
    return merged(layers_of(hand.tiles), hand.melds.tiles)


@kernel
def read(hand: Hand, tiles: Layers, split: Split, wait: int) -> Reading:
    """A hand with these `tiles_of`, read by a split and a wait. NO_SPLIT reads a special form."""
    melds = hand.melds
    # A triplet that another seat's tile completes is not concealed.
    claimed = (wait == TWO_PAIRS and not hand.circumstances & SELF_DRAWN) << hand.last
    return Reading(
        tiles,
        tiles[0],
        1 << split.pair if split.pair != NO_TILE else 0,
        merged(split.runs, melds.runs),
        split.triplets | melds.triplets,
        split.triplets & ~claimed | melds.concealed_kongs,
        melds.kongs,
        melds.concealed_kongs,
        melds.tiles[0] == melds.concealed_kongs,
        wait,
        hand.last,
        hand.seat_wind,
        hand.round_wind,
        hand.circumstances,
    )
