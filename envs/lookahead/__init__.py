"""The one look-ahead: where each legal action leaves the hand, under any rules.

RLCard's rules have no routes, so `plans` is None for them. Numba then compiles only the branches
for its quirks, which keeps the main job's first start short.
"""

from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import copy_bytes, kernel, lowest_bit, without_lowest
from envs.compiler.kind_sets import NO_TILES, Layers, count_in, layers_of
from envs.details import CONCEALED_KONG, OPEN_KONG, RUN, TRIPLET
from envs.distance import KIND_BITS, Accepts, distance_table, nearer
from envs.game import View
from envs.lookahead.afterstates import Afterstates, empty_afterstates, legal_pairs, valued_honours
from envs.lookahead.discards import DISTANCE, LAST_LANE, NO_DISCARD, entry_in, put_entry
from envs.lookahead.route_distances import (
    ONE_STEP,
    REACH,
    Hand,
    Plans,
    find_distances,
    find_ordinary,
    plans_of,
    room_for_a_hand,
)
from envs.lookahead.seats import thrown_by
from envs.lookahead.waits import price_waits
from envs.rules import rules_of
from envs.rules.rlcard.kernel import claim_tiles
from envs.rules.routes import ALWAYS, IF_CONCEALED_OR_ALLOWED, NEVER
from envs.rules.shared.claims import meld_of, swaps_of
from envs.tiles import (
    ABORT,
    COPIES,
    GONG,
    KINDS,
    KITA,
    NO_TILE,
    NORTH,
    OWN_GONG,
    PLAIN,
    PONG,
    RIICHI,
    SETS_TO_WIN,
    STAND,
    WIN,
)

FRESH_DEAL = 4 << KINDS  # the entry that an abortive draw is taken to lead to
# Added to the distance of a hand that RLCard's gong has left a tile short. Only four melds save it.
SHORT_HAND = 3
MOST_FOLLOWING = 4  # rows of one claim or riichi


class _Listed(NamedTuple):
    """The legal actions, and how many more rows each decision may have."""

    rows: np.ndarray
    actions: np.ndarray
    spare: np.ndarray  # (n,)
    forbids_swaps: bool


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
        shape, lowest = meld_of(action, offer)
    for index in range(COPIES if shape >= OPEN_KONG else 3):
        hand.tiles[lowest + index * (shape == RUN)] -= 1
    hand.melds[melds, 0], hand.melds[melds, 1] = shape, lowest
    return melds + 1


@kernel
def _quickest(
    plans: Plans, hand: Hand, lane: int, unseen: Layers, concealed: bool, open_simples: bool
) -> int:
    """The entry of the nearest routes that may win. One whose tiles are gone is a step further."""
    best = entry_in(hand.entries[0], lane) + (REACH + 1) * ONE_STEP
    for route in range(plans.routes):
        wins, entries = plans.wins[route], hand.entries[route]
        allowed = concealed or wins == ALWAYS or (wins == IF_CONCEALED_OR_ALLOWED and open_simples)
        if allowed and wins != NEVER and entries[DISTANCE, lane] <= best >> KINDS:
            entry = entry_in(entries, lane)
            best = nearer(best, entry + ONE_STEP * (entry & unseen[0] == 0))
    return best


@kernel
def _is_short(tiles: np.ndarray, melds: int) -> bool:
    size = 0
    for kind in range(KINDS):
        size += tiles[kind]
    return melds < SETS_TO_WIN and size < 3 * (SETS_TO_WIN - melds) + 1


@kernel
def _claim_as_rlcard(hand: Hand, melds: int, action: int, offer: int) -> int:
    """Take a claim's tiles. Returns a bit for each kind that may follow."""
    for kind in claim_tiles(action, offer):
        if kind != NO_TILE:
            hand.tiles[kind] -= 1
    return layers_of(hand.tiles)[0] * (melds < SETS_TO_WIN)


@kernel
def _record(
    plans: Plans | None,
    view: View,
    hand: Hand,
    melds: int,
    unseen: Layers,
    discards: int,
    out: Afterstates,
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
        kind, choices = lowest_bit(choices), without_lowest(choices)
        if plans is None:
            entry = entry_in(hand.entries[0], hand.lanes[kind])
        else:
            entry = _quickest(plans, hand, hand.lanes[kind], unseen, concealed, open_simples)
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
    if plans is None:
        out.distance[place] += SHORT_HAND * _is_short(out.hand[place], melds)
        return
    lane = hand.lanes[chosen]
    ceiling, out.waits[place] = hand.entries[0, DISTANCE, lane] + REACH + 2, 0
    for route in range(plans.routes):
        distance = hand.entries[route, DISTANCE, lane]
        out.route_distance[place, route], out.route_useful[place, route] = min(distance, ceiling), 0
        if distance < ceiling:
            kinds = entry_in(hand.entries[route], lane) & KIND_BITS
            out.route_useful[place, route] = count_in(kinds, unseen)
            if distance == 1 and out.action[place] != WIN and out.action[place] != ABORT:
                out.waits[place] |= kinds


@kernel
def _fill(
    table: np.ndarray,
    plans: Plans | None,
    view: View,
    listed: _Listed,
    hand: Hand,
    out: Afterstates,
) -> int:
    """Returns the number of rows."""
    studied = -1  # the row whose own hand `hand.entries` describes
    unseen, valued, held, thrown, melds, place = NO_TILES, 0, 0, 0, 0, 0
    for index, row in enumerate(listed.rows):
        action, offer = PLAIN[listed.actions[index]], view.offer[row] * 1
        if index == 0 or row != listed.rows[index - 1]:
            unseen, valued = layers_of(view.unseen[row]), valued_honours(view, row)
            held = layers_of(view.hand[row])[0] * (offer == NO_TILE)
            thrown = thrown_by(
                view.details[row], view.seat[row] * 1, view.details[row].river_length * 1
            )
        melding = PONG <= action < RIICHI and action != STAND and action != WIN
        if studied != row:
            melds = _load(view, row, hand)
        to_study, wins = held, action == WIN
        discards = 1 << action if action < KINDS else held * (action == RIICHI)
        discards |= (action == KITA) << NORTH
        if melding and plans is None:
            melds += 1
            discards = to_study = _claim_as_rlcard(hand, melds, action, offer)
        elif melding:
            melds, to_study = _meld(hand, melds, action, offer), 0
            if action != GONG and action < OWN_GONG:
                barred = 1 << offer  # throwing the claimed kind would undo the claim
                if listed.forbids_swaps:
                    barred = swaps_of(hand.melds[melds - 1, 0], hand.melds[melds - 1, 1], offer)
                discards = to_study = layers_of(hand.tiles)[0] & ~barred or 1 << offer
        if melding or studied != row:
            studied = -1 if melding else row
            if plans is None:
                find_ordinary(table, hand, melds, to_study)
                if melding and melds == SETS_TO_WIN:  # the fourth meld wins, pair or no pair
                    put_entry(hand.entries[0], LAST_LANE, 0)
                wins = melding and hand.entries[0, DISTANCE, LAST_LANE] == 0
            else:
                find_distances(table, plans, hand, melds, unseen, valued, to_study)
        for later in range(1 + min(listed.spare[row], MOST_FOLLOWING - 1)):
            out.row[place], out.action[place], out.wins[place] = row, listed.actions[index], wins
            _record(plans, view, hand, melds, unseen, discards, out, place)
            if later and out.distance[place] > out.distance[place - 1]:
                break
            discard = (out.discard[place] != NO_TILE) << max(out.discard[place], 0)
            out.thrown[place] = thrown if action == KITA else thrown | discard
            place, discards = place + 1, discards & ~discard
            listed.spare[row] -= later > 0
            if not discards:
                break
    return place


def look_ahead(view: View, accepts: Accepts | None = None, most_rows: int = 0) -> Afterstates:
    """The afterstates of all legal actions. For `accepts`, see `distance_table`.

    With `most_rows`, a decision has further rows, up to so many, for the discards that may follow
    a claim or a riichi.
    """
    rules, (rows, actions) = rules_of(view), legal_pairs(view)
    spare = np.zeros(len(view.seat), np.int64)
    if most_rows:
        spare = np.maximum(most_rows - np.bincount(rows, minlength=len(spare)), 0)
    listed = _Listed(rows, actions, spare, rules.has_riichi and most_rows > 0)
    out = empty_afterstates(max(len(rows), most_rows * len(spare)), len(rules.routes))
    table = distance_table(accepts, rules.players)
    count = _fill(table, plans_of(rules), view, listed, room_for_a_hand(), out)
    if most_rows:
        out = Afterstates(*(column[:count] for column in out))
    price_waits(rules, view, out)
    return out
