"""Under the real rules: the hand after each legal action, and how near it is to a legal win."""

from typing import NamedTuple

import numpy as np

from envs.compiled import copy_bytes, kernel, lowest_bit
from envs.details import CONCEALED_KONG, OPEN_KONG, RUN, TRIPLET
from envs.distance import KIND_BITS, distance_table, nearer
from envs.features.forms import Layers, count_in, layers_of
from envs.features.routes import ALWAYS, IF_CONCEALED_OR_ALLOWED, NEVER, Atlas, atlas_of
from envs.features.waits import price_waits
from envs.features.wayfinding import NO_DISCARD, ONE_STEP, REACH, Hand, find_ways, new_hand
from envs.game import View
from envs.rules import rules_of
from envs.tiles import (
    ABORT,
    CHOW,
    CHOW_MIDDLE,
    COPIES,
    GONG,
    KINDS,
    NO_TILE,
    OWN_GONG,
    PLAIN,
    PONG,
    RIICHI,
    SEATS,
    SETS_TO_WIN,
    STAND,
    WIN,
    WINDS,
    kind_bits,
)

DRAGONS = kind_bits("567z")
FRESH_DEAL = 4 << KINDS  # the entry that an abortive draw is taken to lead to


class Prospects(NamedTuple):
    """One row for each legal action, in the order of `view.legal.nonzero()`.

    A claim, or a declaration of riichi, is followed by its quickest discard.
    """

    row: np.ndarray  # (m,) of the view
    action: np.ndarray  # (m,)
    discard: np.ndarray  # (m,) the kind that leaves the hand last, or -1
    hand: np.ndarray  # (m, 34) int8
    melds: np.ndarray  # (m, 4, 2) int8: shape and lowest kind
    meld_count: np.ndarray  # (m,)
    concealed: np.ndarray  # (m,) no meld was claimed
    distance: np.ndarray  # (m,) along the nearest route that may win
    kinds: np.ndarray  # (m,) a bit for each kind that shortens it
    useful: np.ndarray  # (m,) the unseen tiles of those kinds
    waits: np.ndarray  # (m,) a bit for each kind that completes the hand, legally or not
    only_drawn: np.ndarray  # (m,) unseen tiles that win only if self-drawn
    worth: np.ndarray  # (m,) of a ready hand: its mean fan, or han without riichi and dora
    route_distance: np.ndarray  # (m, routes) int8
    route_useful: np.ndarray  # (m, routes) int16


@kernel
def valued_honours(view: View, row: int) -> int:
    """A bit for each honour whose pong scores for the viewer."""
    details = view.details[row]
    own_wind = (view.seat[row] - details.dealer) % SEATS
    return DRAGONS | 1 << WINDS[details.wind] | 1 << WINDS[own_wind]


@kernel
def _load(view: View, row: int, hand: Hand) -> int:
    """Make `hand` the viewer's, and return its number of melds."""
    seat, details = view.seat[row], view.details[row]
    copy_bytes(hand.tiles, view.hand[row], KINDS)
    for place in range(view.meld_count[row, seat]):
        hand.melds[place, 0] = details.meld_shapes[seat, place]
        hand.melds[place, 1] = details.meld_kinds[seat, place]
    return view.meld_count[row, seat] * 1


@kernel
def _meld(hand: Hand, melds: int, action: int, offer: int) -> int:
    """Make the meld of a claim or of an own kong. Returns the new number of melds."""
    if action >= OWN_GONG:
        shape, lowest = CONCEALED_KONG, action - OWN_GONG
        if hand.tiles[lowest] < COPIES:
            hand.tiles[lowest] = 0
            for place in range(melds):
                if hand.melds[place, 0] == TRIPLET and hand.melds[place, 1] == lowest:
                    hand.melds[place, 0] = OPEN_KONG
            return melds
    else:
        hand.tiles[offer] += 1
        shape = TRIPLET if action == PONG else OPEN_KONG if action == GONG else RUN
        lowest = offer - (action == CHOW_MIDDLE) - 2 * (action == CHOW)
    for index in range(COPIES if shape >= OPEN_KONG else 3):
        hand.tiles[lowest + index * (shape == RUN)] -= 1
    hand.melds[melds, 0], hand.melds[melds, 1] = shape, lowest
    return melds + 1


@kernel
def _quickest(
    atlas: Atlas, entries: np.ndarray, unseen: Layers, concealed: bool, open_simples: bool
) -> int:
    """The entry of the nearest routes that may win. One whose tiles are gone is a step further."""
    best = entries[0] + (REACH + 1) * ONE_STEP
    for route, wins in enumerate(atlas.wins):
        allowed = concealed or wins == ALWAYS or (wins == IF_CONCEALED_OR_ALLOWED and open_simples)
        entry = entries[route]
        if allowed and wins != NEVER and entry >> KINDS <= best >> KINDS:
            best = nearer(best, entry + ONE_STEP * (count_in(entry, unseen) == 0))
    return best


@kernel
def _record(
    atlas: Atlas,
    view: View,
    hand: Hand,
    melds: int,
    unseen: Layers,
    discards: int,
    out: Prospects,
    place: int,
) -> None:
    """Write one row: the hand after the quickest of `discards`, or as it is if there are none."""
    row = out.row[place]
    open_simples = view.details[row].open_simples
    concealed = True
    for index in range(melds):
        out.melds[place, index, 0] = hand.melds[index, 0]
        out.melds[place, index, 1] = hand.melds[index, 1]
        concealed = concealed and hand.melds[index, 0] == CONCEALED_KONG
    chosen, best, most = NO_TILE, 0, 0
    choices = discards or 1 << NO_DISCARD
    while choices:
        kind, choices = lowest_bit(choices), choices & choices - 1
        entry = _quickest(atlas, hand.entries[kind], unseen, concealed, open_simples)
        useful = count_in(entry, unseen)
        if chosen == NO_TILE or (entry >> KINDS, -useful) < (best >> KINDS, -most):
            chosen, best, most = kind, entry, useful
    copy_bytes(out.hand[place], hand.tiles, KINDS)
    out.discard[place] = chosen if discards else NO_TILE
    if discards:
        out.hand[place, chosen] -= 1
    out.meld_count[place], out.concealed[place] = melds, concealed
    if out.action[place] == WIN or out.action[place] == ABORT:
        best, most = FRESH_DEAL * (out.action[place] == ABORT), 0
    out.distance[place], out.kinds[place], out.useful[place] = best >> KINDS, best & KIND_BITS, most
    ceiling = (hand.entries[chosen, 0] >> KINDS) + REACH + 2
    for route, entry in enumerate(hand.entries[chosen]):
        out.route_distance[place, route] = min(entry >> KINDS, ceiling)
        if entry >> KINDS < ceiling:
            out.route_useful[place, route] = count_in(entry, unseen)
        if entry >> KINDS == 1 and out.action[place] != WIN and out.action[place] != ABORT:
            out.waits[place] |= entry & KIND_BITS


@kernel
def _fill(table: np.ndarray, atlas: Atlas, view: View, hand: Hand, out: Prospects) -> None:
    studied = -1  # the row whose own hand `hand.entries` describes
    layers, held = (0, 0, 0, 0), 0
    for place, row in enumerate(out.row):
        action, offer = PLAIN[out.action[place]], view.offer[row] * 1
        unseen, valued = view.unseen[row], valued_honours(view, row)
        if place == 0 or row != out.row[place - 1]:
            layers, held = layers_of(unseen), layers_of(view.hand[row])[0] * (offer == NO_TILE)
        melding = PONG <= action < RIICHI and action != STAND and action != WIN
        melds = _load(view, row, hand)
        if melding:
            melds, studied = _meld(hand, melds, action, offer), -1
            discards = 0
            if action != GONG and action < OWN_GONG:  # throwing the claimed kind would undo it
                discards = layers_of(hand.tiles)[0] & ~(1 << offer) or 1 << offer
            find_ways(table, atlas, hand, melds, unseen, valued, discards)
        else:
            if studied != row:
                find_ways(table, atlas, hand, melds, unseen, valued, held)
                studied = row
            discards = 1 << action if action < KINDS else held * (action == RIICHI)
        _record(atlas, view, hand, melds, layers, discards, out, place)


def prospects_of(view: View) -> Prospects:
    """The prospects of all legal actions."""
    rules = rules_of(view)
    atlas, (row, action) = (
        atlas_of(rules),
        np.divmod(np.flatnonzero(view.legal), view.legal.shape[1]),
    )
    count, routes = len(row), len(atlas.wins)
    kinds, waits = np.zeros((2, count), np.int64)
    discard, melds, concealed, distance, useful, only_drawn, worth = np.zeros((7, count), np.int16)
    out = Prospects(
        row=row,
        action=action,
        discard=discard,
        hand=np.empty((count, KINDS), np.int8),
        melds=np.zeros((count, SETS_TO_WIN, 2), np.int8),
        meld_count=melds,
        concealed=concealed,
        distance=distance,
        kinds=kinds,
        useful=useful,
        waits=waits,
        only_drawn=only_drawn,
        worth=worth,
        route_distance=np.empty((count, routes), np.int8),
        route_useful=np.zeros((count, routes), np.int16),
    )
    _fill(distance_table(None), atlas, view, new_hand(atlas), out)
    price_waits(rules, view, out)
    return out
