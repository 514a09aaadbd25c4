"""The features `outlook`: a row for each legal action, two steps deep, and one for the position.

Each row ends with columns for a learner's beliefs about its opponents, which `beliefs.py` fills.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import count_bits, kernel
from envs.compiler.kind_sets import (
    DRAGONS,
    ORPHANS,
    Layers,
    beside,
    completing_runs,
    count_in,
    layers_of,
    near_kinds,
)
from envs.details import CONCEALED_KONG
from envs.features import action_rows, beliefs
from envs.features.action_rows import (
    MOST_LEGAL,
    PER_ROUTE,
    Decision,
    decision_of,
    dora_near,
    put_own,
    put_routes,
    with_rows,
)
from envs.features.beliefs import Beliefs, put_actions, single, weigh
from envs.features.cells import POINTS_UNIT, Groups, byte, put, span_of, starts, the_tile
from envs.features.standing import STANDING, own_win, put_standing, standings_memo
from envs.game import View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import Afterstates
from envs.lookahead.memo import Memo
from envs.lookahead.prices import PER_BASE_POINT
from envs.lookahead.risks import dora_held, dora_of
from envs.lookahead.seats import seat_after, seat_wind
from envs.lookahead.second_step import SecondStep, second_step
from envs.rules import rules_of
from envs.rules.riichi.ranks import Stakes, stakes_of, worth_of_win
from envs.rules.rule_set import RuleSet
from envs.tiles import FIRST_WIND, NO_TILE, SEATS, WIN, WINDS

SHAPE: dict[str, float] = {
    **{"complete_in": 2, "useful_chows": 10, "useful_thrown": 3, "connecting": 40, "orphans": 4},
    **{"valued_singles": 1, "valued_pairs": 1, "valued_pongs": 1},
    **{"doubly_valued": 1, "others_wind": 1},
}
SECOND_STEP: dict[str, float] = {
    **{"studied": 1, "next_useful": 32, "wide": 8, "improving": 12, "improvement": 16},
    **{"promise": 64, "promise_lost": 8, "points": 24, "log_points": 32},
    **{"silent_points": 24, "silent_share": 16},
}
DORA: dict[str, float] = {
    **{"dora": 2, "dora_lost": 1, "dora_near": 1, "dora_alone": 1, "useful_dora": 2},
    "win_worth": 24,
}
# The row of the position. Its first column is 0, as in a row that no action uses.
TABLE: dict[str, float] = {
    **{"unused": np.inf, "wall": 40, "wall_ending": 10, "melds": 2, "concealed": 1, "claimed": 1},
    **{"best_distance": 2, "best_useful": 16, "best_promise": 64, "best_points": 24},
    **{"offer_valued": 1, "offer_unseen": 2},
    **{f"{name}+{seat}": 1 for seat in range(1, SEATS) for name in ("melds", "claim_from")},
}
REPLACED = ("seats", "riichi")  # groups of `lookahead` that have other columns here
ROUTES_AT = action_rows.SEATS_AT


def groups_of(rules: RuleSet) -> Groups:
    """The columns of an action's row."""
    first_step = action_rows.groups_of(rules)
    groups = {name: own for name, own in first_step.items() if name not in REPLACED}
    groups |= {"shape": SHAPE, "second_step": SECOND_STEP}
    return groups | ({"riichi": DORA} if rules.has_riichi else {}) | {"seats": beliefs.OF_AN_ACTION}


def position_of(rules: RuleSet) -> Groups:
    """The columns of the last row."""
    standing = {"standing": STANDING} if rules.has_riichi else {}
    return {"table": TABLE, **standing, "seats": beliefs.OF_THE_POSITION}


SECOND_STEP_AFTER, DORA_AFTER_ROUTES = len(SHAPE), len(SHAPE) + len(SECOND_STEP)
STANDING_AT, OPPONENTS_AT = len(TABLE), len(TABLE) - 2 * (SEATS - 1)


@kernel
def _log(number: float) -> float:
    """Eight for each doubling."""
    return 8 / math.log(2) * math.log(1 + number)


@kernel
def _put_shape(
    view: View, ahead: Afterstates, place: int, now: Decision, tile: int, cells: np.ndarray
) -> None:
    hand, kinds, unseen = layers_of(ahead.hand[place]), ahead.kinds[place], now.unseen
    details, complete_in = view.details[now.row], ahead.distance[place] * 1
    for distance in ahead.route_distance[place]:
        complete_in = min(complete_in, distance)
    melded = 0
    for index in range(ahead.meld_count[place]):
        melded |= 1 << ahead.melds[place, index, 1]
    own_wind = WINDS[seat_wind(details, view.seat[now.row])]
    columns = (
        complete_in,
        count_in(kinds & completing_runs(hand[0]), unseen),
        count_in(kinds & ahead.thrown[place], unseen),
        count_in(near_kinds(hand[0]), unseen),
        count_in(ORPHANS, hand),
        count_bits(now.valued & hand[0] & ~hand[1] & unseen[1]),
        count_bits(now.valued & hand[1] & ~hand[2] & unseen[0]),
        count_bits(now.valued & (hand[2] | melded)),
        (tile == own_wind == WINDS[details.wind]) * 1,
        (tile >= FIRST_WIND and not (now.valued & ~DRAGONS) >> tile & 1) * 1,
    )
    put(cells, 0, columns)


@kernel
def _put_second_step(
    ahead: Afterstates,
    deeper: SecondStep,
    span: tuple[int, int],
    place: int,
    unit: float,
    cells: np.ndarray,
) -> None:
    distance = ahead.distance[place]
    most, per = single(0), unit if distance <= 2 else 1.0
    for other in range(span[0], span[1]):
        most = max(most, deeper.promise[other] * single(ahead.distance[other] == distance))
    promise, points = _log(deeper.promise[place] / per), deeper.points[place] / unit
    columns = (
        1,
        byte(2 * deeper.next_useful[place]),
        byte(deeper.wide[place]),
        byte(deeper.improving[place]),
        byte(2 * deeper.improvement[place]),
        byte(promise),
        byte(min(32.0, 4 * (_log(most / per) - promise))),
        byte(points),
        byte(_log(points)) if points else 0,
        byte(deeper.silent_points[place] / unit),
        byte(16 * deeper.silent_share[place]),
    )
    put(cells, 0, columns)


@kernel
def _put_dora(
    view: View,
    ahead: Afterstates,
    place: int,
    tile: int,
    dora: Layers,
    reds: int,
    counts: tuple[int, int],
    stakes: Stakes,
    points: float,
    cells: np.ndarray,
) -> None:
    """counts: the dora after this action, and the most after any."""
    row, hand = ahead.row[place], layers_of(ahead.hand[place])
    alone = hand[0] & ~hand[1] & ~beside(hand[0], 1) & ~beside(hand[0], 2)
    base, worth = int(points) // PER_BASE_POINT, 0.0
    if ahead.action[place] == WIN:
        source = stakes.seat if view.offer[row] == NO_TILE else view.offer_from[row] * 1
        worth = worth_of_win(stakes, base, stakes.seat, source)
    elif base:
        worth = own_win(stakes, base)
    columns = (
        counts[0],
        counts[1] - counts[0],
        dora_near(dora, tile),
        count_in(alone, dora) + count_in(alone, (reds, 0, 0, 0)),
        count_in(ahead.kinds[place] & dora[0], layers_of(view.unseen[row])),
        byte(worth / POINTS_UNIT),
    )
    put(cells, 0, columns)


@kernel
def _put_table(view: View, now: Decision, best: tuple[int, ...], cells: np.ndarray) -> None:
    row, seat, offer = now.row, view.seat[now.row], view.offer[now.row] * 1
    wall, melds, concealed = view.wall_left[row] * 1, view.meld_count[row, seat] * 1, 1
    for index in range(melds):
        concealed &= view.details[row].meld_shapes[seat, index] == CONCEALED_KONG
    claimed = (now.drawn == NO_TILE and offer == NO_TILE) * 1
    offered = (offer != NO_TILE) << max(offer, 0)
    of_offer = (now.valued & offered != 0) * 1, count_in(offered, now.unseen)
    put(cells, 1, (wall, max(0, 20 - wall), melds, concealed, claimed, *best, *of_offer))
    for index in range(SEATS - 1):
        other = seat_after(view.details[row], seat * 1, 1 + index)
        columns = view.meld_count[row, other] * 1, (view.offer_from[row] == other) * 1
        put(cells, OPPONENTS_AT + len(columns) * index, columns)


class _Layout(NamedTuple):
    has_riichi: bool
    width: int
    # Where the beliefs begin, in an action's row and in the position's.
    of_action: int
    of_position: int


@cache
def _layout(rules: RuleSet) -> _Layout:
    *_, of_action, width = starts(groups_of(rules))
    return _Layout(rules.has_riichi, width, of_action, starts(position_of(rules))[-2])


@kernel
def _fill(
    view: View,
    ahead: Afterstates,
    deeper: SecondStep,
    held_dora: np.ndarray,
    reds: np.ndarray,
    believed: Beliefs,
    layout: _Layout,
    memo: Memo,
    kinds: np.ndarray,
    features: np.ndarray,
) -> None:
    has_riichi, shape_at = layout.has_riichi, ROUTES_AT + PER_ROUTE * ahead.route_distance.shape[1]
    first, unit = 0, POINTS_UNIT if has_riichi else 1.0
    while first < len(ahead.row):
        row, (end, best) = ahead.row[first], span_of(ahead, first)
        now, dora = decision_of(view, row, best), dora_of(view, row)
        stakes, rows = stakes_of(view, row, view.seat[row] * 1), features[row]
        most_dora, most_promising = 0, best
        for place in range(first, end):
            most_dora = max(most_dora, held_dora[place])
            is_more = deeper.promise[place] > deeper.promise[most_promising]
            is_as_near = ahead.distance[place] == ahead.distance[best]
            most_promising = place if is_more & is_as_near else most_promising
        for place in range(first, end):
            cells, tile = rows[place - first], the_tile(view, ahead, place)
            put_own(view, ahead, place, now, tile, cells)
            put_routes(ahead, place, best, cells[ROUTES_AT:])
            _put_shape(view, ahead, place, now, tile, cells[shape_at:])
            if deeper.studied[place]:
                part = cells[shape_at + SECOND_STEP_AFTER :]
                _put_second_step(ahead, deeper, (first, end), place, unit, part)
            if has_riichi:
                counts, points = (held_dora[place] * 1, most_dora), deeper.points[place]
                part = cells[shape_at + DORA_AFTER_ROUTES :]
                _put_dora(view, ahead, place, tile, dora, reds[place], counts, stakes, points, part)
        per = unit if ahead.distance[best] <= 2 else 1.0
        at_best = (
            ahead.distance[best] * 1,
            byte(ahead.useful[best]),
            byte(_log(deeper.promise[most_promising] / per)),
            byte(deeper.points[most_promising] / unit),
        )
        _put_table(view, now, at_best, rows[-1])
        if has_riichi:
            put_standing(view, now, dora, stakes, memo, rows[-1, STANDING_AT:])
        if len(believed.ready):
            position, found = rows[-1, layout.of_position :], kinds[row]
            threat = weigh(view, row, believed, stakes, has_riichi, found, position)
            put_actions(view, ahead, (first, end), found, threat, rows, layout.of_action, position)
        first = end


class Findings(NamedTuple):
    """What the columns were made from."""

    deeper: SecondStep
    believed: Beliefs
    kinds: np.ndarray  # (n, *ROOM) float32: see `beliefs.weigh`. Zeros without beliefs


def fill_outlook(
    view: View,
    ahead: Afterstates,
    reds: np.ndarray,
    believe: beliefs.Believe | None,
    features: np.ndarray,
) -> Findings:
    """Write the first columns of each afterstate's row, and those of the last row, into zeros."""
    layout, dora = _layout(rules_of(view)), dora_held(view, ahead)
    deeper = second_step(view, ahead, dora, reds)
    believed = believe(view) if believe else beliefs.no_beliefs(0)
    kinds = np.zeros((len(features), *beliefs.ROOM), np.float32)
    _fill(view, ahead, deeper, dora, reds, believed, layout, standings_memo(), kinds, features)
    return Findings(deeper, believed, kinds)


def outlook(view: View, believe: beliefs.Believe | None = None) -> np.ndarray:
    """(n, 17, columns) int8: the legal actions in order, rows of zeros, and the position.

    Without `believe`, the columns of the beliefs stay zero.
    """
    features = np.zeros((len(view.seat), MOST_LEGAL + 1, _layout(rules_of(view)).width), np.int8)
    ahead = look_ahead(with_rows(view))
    # Version 1 of these features does not know where the red fives lie, so it never loses one.
    fill_outlook(view, ahead, np.zeros(len(ahead.row), np.int64), believe, features)
    return features
