"""What a seat can tell about each opponent, and the truth from which it learns to read that.

The three opponents are counted round from the viewer. Each has a row of clues for each suit and
for the honours, so that one small network can read them all. At a table of three, all that is
said of the third is zero.
"""

import math
from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import copy_bytes, count_bits, kernel, lowest_bit, without_lowest
from envs.compiler.kind_sets import (
    DRAGONS,
    ORPHANS,
    RANK_BITS,
    Layers,
    count_in,
    layers_of,
    of_ranks,
)
from envs.details import IS_RED, JUST_DRAWN, NOT_DECLARED, RUN
from envs.distance import GROUPS
from envs.features.cells import POINTS_UNIT, put
from envs.game import Game, View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import Afterstates
from envs.lookahead.completeness import complete_in
from envs.lookahead.discards import GROUP_OF, RANK_OF
from envs.lookahead.prices import holder_of, price_of_wait
from envs.lookahead.risks import dora_held, dora_of, dora_set_aside
from envs.lookahead.seats import (
    next_place,
    places_of,
    safe_kinds,
    seat_after,
    seat_wind,
    seats_round,
)
from envs.lookahead.waits import Fans, pricers_of
from envs.rules import rules_of
from envs.tiles import FIRST_HONOUR, KINDS, NO_TILE, RANKS, SEATS, STAND, SUITS, WINDS

OPPONENTS, PLACES = SEATS - 1, GROUPS * RANKS  # the honours are padded to a suit's length
# Each clue's typical size. These have a column for each rank.
OF_A_KIND: dict[str, float] = {
    "unseen": 2,
    "safe": 1,  # it has thrown the kind, or let it pass since its hand last changed
    "two_sided": 12,  # the ways to wait on it at an end of a run, on a scale of logarithms
    "one_sided": 12,  # the ways to wait on it in the middle of a run, or at 3 or 7 of an edge
    "thrown": 1,
    "early": 5,  # 8 for its first discard, and 1 less for each after
    "lately_from_hand": 4,  # 6 for the last that it had not just drawn, and 2 less for each before
    "dora": 1,
    "melded": 2,
}
# These have one column.
OF_A_GROUP: dict[str, float] = {
    **{"honours": 1, "thrown": 3, "least_thrown_of_others": 3, "melded": 1, "melded_others": 1},
    **{"own_wind": 1, "own_wind1": 1, "own_wind2": 1, "own_wind3": 1, "south_round": 1},
}
OF_A_HAND: dict[str, float] = {
    **{"riichi": 1, "one_shot": 1, "declared_at": 10, "discards": 10, "dealer": 1},
    **{"melds": 2, "open": 1, "pongs": 1, "valued_pongs": 1, "melded_orphans": 1},
    **{"melded_dora": 1, "since_meld": 4, "unchanged": 3, "middles": 3, "late_middles": 2},
    **{"thrown_dora": 1, "unseen_dora": 3, "two_sided_left": 30, "unseen_honours": 12},
}
SIZES = [*np.repeat([*OF_A_KIND.values()], RANKS), *OF_A_GROUP.values(), *OF_A_HAND.values()]
UNSEEN, SAFE, TWO_SIDED, ONE_SIDED, THROWN, EARLY, LATELY, DORA, MELDED, GROUP_AT = range(
    0, RANKS * len(OF_A_KIND) + 1, RANKS
)
HAND_AT = GROUP_AT + len(OF_A_GROUP)
USUAL_DISTANCE = 3
MIDDLES = of_ranks("34567")
LOGARITHM = np.array([round(4 * math.log2(1 + ways)) for ways in range(33)], np.int8)
# A group's bits as a byte for each rank.
BY_RANK = (np.arange(RANK_BITS + 1)[:, None] >> np.arange(RANKS) & 1).astype(np.int8)
WIDTH, HAND_WIDTH = len(SIZES), len(OF_A_HAND)


class _River(NamedTuple):
    discards: int
    declared_at: int  # how many discards it had made by then
    since_meld: int
    unchanged: int  # the turns for which it has thrown what it drew
    middles: int  # tiles from 3 to 7 that came from its hand
    late_middles: int  # those among the last three that did
    dora: int
    by_group: int  # a byte for each


@kernel
def _put_river(view: View, row: int, seat: int, dora: int, rows: np.ndarray) -> _River:
    details, melds = view.details[row], view.meld_count[row, seat]
    last_meld = details.meld_times[seat, melds - 1] if melds else details.river_length
    early, late = places_of(details, seat)
    total = count_bits(early) + count_bits(late)
    to_come = total  # of those from its hand
    for place in range(details.river_length):
        to_come -= (details.river_seats[place] == seat) & details.river_marks[place] & JUST_DRAWN
    declared_at = since_meld = unchanged = middles = late_middles = thrown_dora = by_group = 0
    for number in range(total):
        place, early, late = next_place(early, late)
        kind, marks = np.uint8(details.river[place]), details.river_marks[place]
        cells, from_hand = rows[GROUP_OF[kind], RANK_OF[kind] :], (marks & JUST_DRAWN == 0) * 1
        declared_at += (number + 1) * (place == details.riichi[seat])
        by_group, to_come = by_group + (1 << 8 * GROUP_OF[kind]), to_come - from_hand
        cells[THROWN] += 1
        cells[EARLY] = max(cells[EARLY], 8 - number)
        cells[LATELY] = max(cells[LATELY], max(6 - 2 * to_come, 1) * from_hand)
        since_meld += place >= last_meld
        thrown_dora += (dora >> kind & 1) + (marks & IS_RED != 0)
        unchanged = (unchanged + 1) * (1 - from_hand)
        middles += MIDDLES >> kind & from_hand
        late_middles += MIDDLES >> kind & from_hand & (to_come < 3)
    return _River(
        total, declared_at, since_meld, unchanged, middles, late_middles, thrown_dora, by_group
    )


@kernel
def _put_common(view: View, row: int, dora: Layers, rows: np.ndarray) -> None:
    """The clues that are the same for all opponents."""
    for group in range(GROUPS):
        first, cells = group * RANKS, rows[group]
        copy_bytes(cells[UNSEEN:], view.unseen[row, first:], min(RANKS, KINDS - first))
    for kinds in dora[:2]:
        while kinds:
            kind, kinds = lowest_bit(kinds), without_lowest(kinds)
            rows[GROUP_OF[kind], DORA + RANK_OF[kind]] += 1
    for suit in range(SUITS):
        unseen, cells = view.unseen[row, suit * RANKS :], rows[suit]
        for rank in range(1, RANKS - 1):
            ways = unseen[rank - 1] * unseen[rank + 1]
            if rank == 2:
                ways += unseen[0] * unseen[1]
            if rank == RANKS - 3:
                ways += unseen[RANKS - 2] * unseen[RANKS - 1]
            cells[ONE_SIDED + rank] = LOGARITHM[np.uint8(ways)]


@kernel
def _two_sided(unseen: np.ndarray, safe: int, low: int) -> int:
    """The ways to wait on a rank and on the one three above it, without furiten."""
    return unseen[low + 1] * unseen[low + 2] * (safe >> low & 0b1001 == 0)


@kernel
def _put_waits(unseen: np.ndarray, safe: int, cells: np.ndarray) -> int:
    """For one suit. Returns the ways in which it can have a two-sided wait that is not furiten."""
    total = 0
    for low in range(3):
        below, above = _two_sided(unseen, safe, low), _two_sided(unseen, safe, low + 3)
        cells[TWO_SIDED + low] = LOGARITHM[np.uint8(below)]
        cells[TWO_SIDED + low + 3] = LOGARITHM[np.uint8(below + above)]
        cells[TWO_SIDED + low + 6] = LOGARITHM[np.uint8(above)]
        total += below + above
    return total


@kernel
def _put_opponent(view: View, row: int, seat: int, dora: Layers, rows: np.ndarray) -> None:
    details, safe = view.details[row], safe_kinds(view, row, seat)
    unseen, melds = layers_of(view.unseen[row]), view.meld_count[row, seat] * 1
    river, two_sided = _put_river(view, row, seat, dora[0], rows), 0
    for group in range(GROUPS):
        first, cells = group * RANKS, rows[group]
        copy_bytes(cells[SAFE:], BY_RANK[safe >> first & RANK_BITS], RANKS)
        copy_bytes(cells[MELDED:], view.melds[row, seat, first:], min(RANKS, KINDS - first))
    for suit in range(SUITS):
        first = suit * RANKS
        two_sided += _put_waits(view.unseen[row, first:], safe >> first, rows[suit])
    wind = seat_wind(details, seat)
    valued = DRAGONS | 1 << WINDS[wind] | 1 << WINDS[details.wind]
    melded, by_group, pongs = layers_of(view.melds[row, seat]), 0, 0
    for index in range(melds):
        if details.meld_kinds[seat, index] != NO_TILE:
            by_group += 1 << 8 * (details.meld_kinds[seat, index] // RANKS)
            pongs += details.meld_shapes[seat, index] != RUN
    declared = details.riichi[seat] != NOT_DECLARED
    beside_melds = details.melded_reds[seat] + dora_set_aside(details, seat, dora)
    of_riichi = (
        declared * 1,
        (declared and river.discards <= river.declared_at) * 1,
        river.declared_at,
        river.discards,
        (wind == 0) * 1,
    )
    of_melds = (
        melds,
        (melds > 0) * 1,
        pongs,
        count_bits(valued & melded[2]),
        count_bits(ORPHANS & melded[0]),
        count_in(dora[0], melded) + count_in(dora[1], melded) + beside_melds,
        river.since_meld,
    )
    of_tiles = (
        river.unchanged,
        river.middles,
        river.late_middles,
        river.dora,
        count_in(dora[0], unseen) + count_in(dora[1], unseen),
        two_sided // 4,
        count_in(-1 << FIRST_HONOUR, unseen),
    )
    for group in range(GROUPS):
        least, others = river.discards, 0
        for suit in range(GROUPS - 1):
            if suit != group:
                least = min(least, river.by_group >> 8 * suit & 0xFF)
                others += by_group >> 8 * suit & 0xFF
        honours, thrown = (group == GROUPS - 1) * 1, river.by_group >> 8 * group & 0xFF
        put(rows[group], GROUP_AT, (honours, thrown, least, by_group >> 8 * group & 0xFF, others))
    put(rows[0], HAND_AT, of_riichi)
    put(rows[0], HAND_AT + len(of_riichi), of_melds)
    put(rows[0], WIDTH - len(of_tiles), of_tiles)
    for group in range(1, GROUPS):
        copy_bytes(rows[group, HAND_AT:], rows[0, HAND_AT:], HAND_WIDTH)
    rows[GROUPS - 1, HAND_AT - 1 - SEATS + wind] = 1
    rows[GROUPS - 1, HAND_AT - 1] = details.wind == 1


@kernel
def put_clues(view: View, out: np.ndarray) -> None:
    """Into the first columns of zeros, (n, 3, 4, columns): for each opponent and group."""
    for row in range(len(out)):
        details, dora = view.details[row], dora_of(view, row)
        _put_common(view, row, dora, out[row, 0])
        for index in range(1, details.players - 1):
            copy_bytes(out[row, index], out[row, 0], GROUPS * out.shape[3])
        for index in range(details.players - 1):
            seat = seat_after(details, view.seat[row] * 1, 1 + index)
            _put_opponent(view, row, seat, dora, out[row, index])


@kernel
def _put_prices(
    view: View,
    ahead: Afterstates,
    dora: np.ndarray,
    han: bool | None,
    fans: Fans | None,
    out: np.ndarray,
) -> None:
    for place, row in enumerate(ahead.row):
        waits, seat = ahead.waits[place], view.seat[row] * 1
        if not waits or (han is not None and waits & safe_kinds(view, row, seat)):
            continue
        holder, declared = holder_of(view, ahead, place), view.details[row].riichi[seat]
        while waits:
            wait, waits = lowest_bit(waits), without_lowest(waits)
            tiles, copies = ahead.hand[place], view.unseen[row, wait] * 1
            silent, best = price_of_wait(tiles, holder, wait, copies, dora[place] * 1, han, fans)
            out[row, wait] = silent if declared == NOT_DECLARED else best


class Truth(NamedTuple):
    """What each opponent really holds. The honours are padded to a suit's length."""

    ready: np.ndarray  # (n, 3) bool: one more tile could win
    price: np.ndarray  # (n, 3, 36) float32: of its win on a discard of that kind, or 0 for none
    held: np.ndarray  # (n, 3, 36) int8
    nearness: np.ndarray  # (n, 3) int8: how many tiles fewer than USUAL_DISTANCE would complete it


def truth(game: Game, tables: np.ndarray, view: View) -> Truth:
    """This reads hidden tiles. Under Riichi, a price is in `POINTS_UNIT`."""
    rules = rules_of(view)
    seats = seats_round(view)[:, 1 : rules.players]
    theirs = game.view(tables.repeat(seats.shape[1]), seats.ravel())
    distances = complete_in(theirs)
    theirs.legal[:, STAND] = distances <= 1  # whose afterstate is the hand as it is
    ahead, price = look_ahead(theirs), np.zeros((seats.size, PLACES), np.float32)
    _put_prices(theirs, ahead, dora_held(theirs, ahead), *pricers_of(rules), price)
    shape = len(seats), OPPONENTS
    by_kind = np.zeros((*shape, PLACES), np.float32), np.zeros((*shape, PLACES), np.int8)
    out = Truth(np.zeros(shape, np.bool_), *by_kind, np.zeros(shape, np.int8))
    seated = np.s_[:, : seats.shape[1]]
    out.nearness[seated] = USUAL_DISTANCE - distances.reshape(seats.shape)
    out.ready[np.divmod(ahead.row, seats.shape[1])] = ahead.distance == 1
    out.price[seated] = price.reshape(*seats.shape, PLACES) / (
        POINTS_UNIT if rules.has_riichi else 1
    )
    out.held[seated][:, :, :KINDS] = theirs.hand.reshape(*seats.shape, KINDS)
    return out
