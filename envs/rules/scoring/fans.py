"""A hand's Chinese Official fans, without flowers.

Each reading gets every fan that fits it. Then those that a dearer one rules out are struck.
"""

import numpy as np

from envs.compiler.compiled import (
    compiled,
    copy_bytes,
    count_bits,
    kernel,
    lowest_bit,
    subroutine,
    without_lowest,
)
from envs.compiler.kind_sets import (
    DRAGONS,
    GREENS,
    HONOURS,
    KNITS,
    ORPHANS,
    SUITED,
    TERMINALS,
    WIND_KINDS,
    Layers,
    count_in,
    count_suits,
    layers_of,
    of_ranks,
    plus,
    without,
)
from envs.rules.scoring.fan_table import FAN_NAMES, FAN_POINTS, FANS, RULED_OUT, Fan
from envs.rules.scoring.patterns import (
    happened,
    is_all_triplets,
    is_flush,
    is_outside,
    only,
    waited_at_nine_gates,
)
from envs.rules.scoring.readings import (
    BY_KONG,
    CLOSED,
    EDGE,
    LAST_COPY,
    LAST_IN_WALL,
    NO_SPLIT,
    RUN_STARTS,
    SELF_DRAWN,
    SINGLE,
    Hand,
    Reading,
    melds_of,
    next_split,
    read,
    tiles_of,
    waits_in,
)
from envs.rules.scoring.set_fans import count_chows, count_honours, count_kongs, count_pungs
from envs.tiles import KINDS, MAX_HAND, NO_TILE, kind_bits

Fans = tuple[tuple[str, int, int], ...]  # each one's name, its points, and how many times
FANS_SHAPE = 2, FANS  # of the room for counting: the best reading's fans, and the present one's
LOW, MIDDLE, HIGH = of_ranks("123"), of_ranks("456"), of_ranks("789")
BELOW_FIVE, ABOVE_FIVE, EVEN = of_ranks("1234"), of_ranks("6789"), of_ranks("2468")
FIVES, RUNS_WITH_FIVE = of_ranks("5"), of_ranks("345")
REVERSIBLE = kind_bits("1234589p245689s5z")
SEVEN_IN_A_ROW = 0b1111111
_NAMED = list(zip(FAN_NAMES, FAN_POINTS.tolist(), strict=True))


@kernel
def _count_tiles(hand: Reading, fans: np.ndarray) -> None:
    """The fans that depend on the tiles alone, however they are read."""
    suits, no_honours = count_suits(hand.kinds), only(hand, SUITED)
    fans[Fan.FULL_FLUSH] = is_flush(hand) and no_honours
    fans[Fan.HALF_FLUSH] = is_flush(hand) and not no_honours
    fans[Fan.ONE_VOIDED_SUIT] = suits == 2
    fans[Fan.ALL_TYPES] = suits == 3 and hand.kinds & DRAGONS != 0 and hand.kinds & WIND_KINDS != 0
    fans[Fan.NO_HONORS] = no_honours
    fans[Fan.ALL_SIMPLES] = hand.kinds & ORPHANS == 0
    fans[Fan.ALL_GREEN] = only(hand, GREENS)
    fans[Fan.REVERSIBLE_TILES] = only(hand, REVERSIBLE)
    fans[Fan.ALL_HONORS] = only(hand, HONOURS)
    fans[Fan.ALL_TERMINALS] = only(hand, TERMINALS)
    fans[Fan.ALL_TERMINALS_AND_HONORS] = only(hand, ORPHANS)
    fans[Fan.LOWER_TILES] = only(hand, LOW)
    fans[Fan.MIDDLE_TILES] = only(hand, MIDDLE)
    fans[Fan.UPPER_TILES] = only(hand, HIGH)
    fans[Fan.LOWER_FOUR] = only(hand, BELOW_FIVE)
    fans[Fan.UPPER_FOUR] = only(hand, ABOVE_FIVE)
    fans[Fan.TILE_HOG] = count_bits(hand.tiles[3] & ~hand.kongs)


@kernel
def _count_circumstances(hand: Reading, fans: np.ndarray) -> None:
    self_drawn = happened(hand, SELF_DRAWN)
    fans[Fan.SELF_DRAWN] = self_drawn
    fans[Fan.LAST_TILE] = happened(hand, LAST_COPY)
    fans[Fan.LAST_TILE_DRAW] = happened(hand, LAST_IN_WALL) and self_drawn
    fans[Fan.LAST_TILE_CLAIM] = happened(hand, LAST_IN_WALL) and not self_drawn
    fans[Fan.OUT_WITH_REPLACEMENT_TILE] = happened(hand, BY_KONG) and self_drawn
    fans[Fan.ROBBING_THE_KONG] = happened(hand, BY_KONG) and not self_drawn


@kernel
def _count_special_form(hand: Reading, fans: np.ndarray) -> None:
    """Seven pairs, thirteen orphans, or single honours and knitted tiles."""
    if hand.tiles[1] == 0:
        fans[Fan.GREATER_HONORS_AND_KNITTED_TILES] = hand.kinds & HONOURS == HONOURS
        fans[Fan.LESSER_HONORS_AND_KNITTED_TILES] = 1
        fans[Fan.KNITTED_STRAIGHT] = _knit_in(hand.kinds) != 0
    elif hand.kinds == ORPHANS:
        fans[Fan.THIRTEEN_ORPHANS] = 1
    else:
        in_a_row = hand.kinds == SEVEN_IN_A_ROW << lowest_bit(hand.kinds)
        fans[Fan.SEVEN_SHIFTED_PAIRS] = in_a_row and is_flush(hand) and only(hand, SUITED)
        fans[Fan.SEVEN_PAIRS] = 1


@kernel
def _count_sets(hand: Reading, is_knitted: bool, all_claimed: bool, fans: np.ndarray) -> None:
    """The fans of a hand of sets and a pair, in which a knitted straight may stand for three."""
    count_chows(hand, fans)
    count_pungs(hand, fans)
    count_honours(hand, fans)
    count_kongs(hand, fans)
    self_drawn = happened(hand, SELF_DRAWN)
    without_five = hand.runs[0] & ~RUNS_WITH_FIVE | (hand.triplets | hand.pair) & ~FIVES
    fans[Fan.KNITTED_STRAIGHT] = is_knitted
    fans[Fan.OUTSIDE_HAND] = is_outside(hand) and not is_knitted
    fans[Fan.ALL_FIVE] = without_five == 0 and not is_knitted
    fans[Fan.ALL_EVEN_PUNGS] = is_all_triplets(hand) and only(hand, EVEN)
    fans[Fan.ALL_CHOWS] = hand.triplets == 0 and only(hand, SUITED)
    fans[Fan.FULLY_CONCEALED_HAND] = hand.is_concealed and self_drawn
    fans[Fan.CONCEALED_HAND] = hand.is_concealed and not self_drawn
    fans[Fan.MELDED_HAND] = all_claimed and not self_drawn
    fans[Fan.EDGE_WAIT] = hand.wait == EDGE
    fans[Fan.CLOSED_WAIT] = hand.wait == CLOSED
    fans[Fan.SINGLE_WAIT] = hand.wait == SINGLE
    if waited_at_nine_gates(hand):
        fans[Fan.NINE_GATES] = 1
        fans[Fan.PUNG_OF_TERMINALS_OR_HONORS] -= 1


@subroutine
def _weigh(hand: Reading, is_knitted: bool, all_claimed: bool, best: int, room: np.ndarray) -> int:
    """Count a reading's fans, and keep them unless `best` is more. Returns the higher total."""
    fans, points = room[1], 0
    fans[:] = 0
    _count_tiles(hand, fans)
    _count_circumstances(hand, fans)
    if hand.pair:
        _count_sets(hand, is_knitted, all_claimed, fans)
    else:
        _count_special_form(hand, fans)
    for row in range(len(RULED_OUT)):
        if fans[RULED_OUT[row, 0]]:
            fans[RULED_OUT[row, 1]] = 0
    for fan in range(FANS):
        points += fans[fan] * FAN_POINTS[fan]
    if points == 0:
        fans[Fan.CHICKEN_HAND], points = 1, FAN_POINTS[Fan.CHICKEN_HAND]
    # Of equal readings this keeps the one that PyMahjongGB names.
    if points > best or (points == best and not room[0, Fan.PURE_TRIPLE_CHOW]):
        copy_bytes(room[0], fans, FANS)
    return max(points, best)


@kernel
def _knit_in(kinds: int) -> int:
    """The knitted straight among some kinds, or 0."""
    for knit in KNITS:
        if kinds & knit == knit:
            return knit
    return 0


@kernel
def _is_special_form(tiles: Layers) -> bool:
    """Of fourteen tiles."""
    found = tiles[0] == ORPHANS or tiles[0] ^ tiles[1] ^ tiles[2] ^ tiles[3] == 0
    for knit in KNITS:
        found = found or (tiles[1] == 0 and tiles[0] & ~(knit | HONOURS) == 0)
    return found


@kernel
def _other_waits(tiles: Layers, last: int) -> bool:
    """Whether another kind would have completed the hand's shape, even as a fifth copy."""
    before = without(tiles, last)
    odd = before[0] ^ before[1] ^ before[2] ^ before[3]
    if count_bits(odd) == 1 and odd != 1 << last and count_in(-1, before) == MAX_HAND - 1:
        return True  # seven pairs
    others = (before[0] | (before[0] << 1 | before[0] >> 1) & SUITED) & ~(1 << last)
    while others:
        kind, others = lowest_bit(others), without_lowest(others)
        if before[3] >> kind & 1:
            if _takes_a_fifth(before, kind):
                return True
        elif next_split(plus(before, 1 << kind), NO_SPLIT).pair != NO_TILE:
            return True
    return False


@kernel
def _takes_a_fifth(tiles: Layers, kind: int) -> bool:
    """Layers cannot hold a fifth copy, so this takes out a set that would hold it."""
    if next_split(without(without(tiles, kind), kind), NO_SPLIT).pair != NO_TILE:
        return True
    for lowest in range(max(0, kind - 2), kind + 1):
        partners = 0b111 << lowest & ~(1 << kind)
        if RUN_STARTS >> lowest & 1 and tiles[0] & partners == partners:
            rest = without(
                without(tiles, lowest_bit(partners)), lowest_bit(without_lowest(partners))
            )
            if next_split(rest, NO_SPLIT).pair != NO_TILE:
                return True
    return False


@subroutine
def count_fans(hand: Hand, room: np.ndarray) -> int:
    """The points of a hand's best reading, or 0 if it is not complete.

    room: FANS_SHAPE int8. Its first row then says how many times the hand has each fan.
    """
    own, tiles, best = layers_of(hand.tiles), tiles_of(hand), 0
    # The last copy is not one that the hand held, and is always one that it has melded thrice.
    is_last = hand.circumstances & LAST_COPY != 0 and hand.tiles[hand.last] == 1
    is_last = is_last or hand.melds.tiles[2] >> hand.last & 1 != 0
    circumstances = hand.circumstances & ~LAST_COPY | LAST_COPY * is_last
    hand = Hand(hand.tiles, hand.melds, hand.last, hand.seat_wind, hand.round_wind, circumstances)
    all_claimed = count_in(-1, own) == 2 and hand.melds.concealed_kongs == 0
    if hand.melds.tiles[0] == 0 and _is_special_form(own):
        best = _weigh(read(hand, tiles, NO_SPLIT, 0), False, False, best, room)
    rest = knit = _knit_in(own[0])
    while rest:
        own, rest = without(own, lowest_bit(rest)), without_lowest(rest)
    split = next_split(own, NO_SPLIT)
    while split.pair != NO_TILE:
        waits = waits_in(split, hand.last)
        wait = waits & -waits  # the first in their order is the best
        if wait & (EDGE | CLOSED | SINGLE) and _other_waits(own, hand.last):
            wait = 0  # only a hand that waits on one kind gets a fan for it
        best = _weigh(read(hand, tiles, split, wait), knit != 0, all_claimed, best, room)
        split = next_split(own, split)
    return best


def listed(room: np.ndarray) -> Fans:
    """The fans that `count_fans` has left in its room."""
    counts = room[0].tobytes()
    return tuple([(*_NAMED[fan], counts[fan]) for fan in room[0].nonzero()[0].tolist()])


@compiled
def _count_plain(
    kinds: np.ndarray, melds: np.ndarray, last: int, winds: tuple[int, int], circumstances: int
) -> np.ndarray:
    tiles, room = np.zeros(KINDS, np.int8), np.zeros(FANS_SHAPE, np.int8)
    for kind in kinds:
        tiles[kind] += 1
    made = melds_of(melds[::2], melds[1::2], len(melds) // 2)
    count_fans(Hand(tiles, made, last, winds[0], winds[1], circumstances), room)
    return room


def list_fans(
    kinds: bytes, melds: bytes, last: int, winds: tuple[int, int], circumstances: int = 0
) -> Fans:
    """The fans of a hand; none if it is not complete.

    kinds: of the tiles that are not melded, the winning one, `last`, included. melds: each one's
    shape and lowest kind in turn. winds: of the seat and of the round.
    """
    arrays = np.frombuffer(kinds, np.int8), np.frombuffer(melds, np.int8)
    return listed(_count_plain(*arrays, last, winds, circumstances))


def total_of(fans: Fans) -> int:
    """The points of some fans."""
    return sum([points * times for _, points, times in fans])
