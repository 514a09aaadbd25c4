"""The look-ahead features of the real rules: one row of small numbers for each legal action."""

import numpy as np

from envs.compiled import kernel
from envs.details import JUST_DRAWN, NOT_DECLARED
from envs.features import cells as shared
from envs.features.cells import (
    ACTION_AT,
    MOST_USEFUL_LOST,
    Groups,
    put,
    put_around,
    starts,
    the_tile,
)
from envs.game import View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import Afterstates, valued_honours
from envs.lookahead.risks import Risks, dora_in, risks_of
from envs.lookahead.route_distances import REACH
from envs.rules import rules_of
from envs.rules.rule_set import RuleSet
from envs.tiles import (
    ABORT,
    CHOW,
    CHOW_LOWEST,
    CHOW_MIDDLE,
    FIRST_HONOUR,
    GONG,
    KIND_OF,
    KINDS,
    NO_TILE,
    OWN_GONG,
    PLAIN,
    PONG,
    RANKS,
    RED_DISCARD,
    RIICHI,
    SEATS,
    STAND,
    WIN,
)

MOST_LEGAL = 16  # such as fourteen discards, riichi and an abortive draw
MOST_WORTH = 24
ACTION_KINDS = ("pong", "chow", "gong", "own_gong", "stand", "win", "riichi", "abort", "red")
OF_AN_OPPONENT = {
    "melds": 2,
    "claim_from": 1,
    "riichi": 1,
    "danger": 10,
    "danger_if_open": 16,  # times the melds
    "thrown_of_group": 3,  # of the tile's suit, or of honours
    "melded_of_group": 1,
    "unchanged": 3,  # the turns for which it has thrown what it drew
}
COMMON: Groups = {
    "action": {"number": np.inf, **dict.fromkeys(ACTION_KINDS, 1)},
    "hand": shared.HAND,
    "distance": shared.DISTANCE,
    "pongs": shared.PONGS,
    "unseen": shared.UNSEEN,
    "value": {"concealed": 1, "valued": 1, "drawn": 1, "of_group": 4, "worth": 4, "only_drawn": 4},
    "seats": {
        f"{name}+{offset}": size
        for offset in range(1, SEATS)
        for name, size in OF_AN_OPPONENT.items()
    },
}
RIICHI_COLUMNS: dict[str, float] = {
    **{"dora": 2, "dora_lost": 1, "dora_near": 1, "dealer": 1, "declared": 1},
    **{"threats": 1, "risk": 10, "extra_risk": 10, "rank": 2, "lead": 15, "rounds_left": 4},
}
_, HAND_AT, DISTANCE_AT, _, UNSEEN_AT, VALUE_AT, SEATS_AT, ROUTES_AT = starts(COMMON)
PER_OPPONENT, PER_ROUTE = len(OF_AN_OPPONENT), 3


def groups_of(rules: RuleSet) -> Groups:
    """The columns under a rule set."""
    sizes = {"near": 2.0, "useful": 16, "useful_lost": 6}
    routes = {f"{route.name}_{key}": sizes[key] for route in rules.routes for key in sizes}
    return COMMON | {"routes": routes} | ({"riichi": RIICHI_COLUMNS} if rules.has_riichi else {})


@kernel
def _study_opponents(view: View, row: int, study: np.ndarray) -> None:
    """study: (4 seats, 3, 4 groups): tiles thrown, sets melded, and in [2, 0] unchanged turns."""
    details = view.details[row]
    study[:] = 0
    for place in range(details.river_length):
        seat = details.river_seats[place]
        study[seat, 0, details.river[place] // RANKS] += 1
        study[seat, 2, 0] = (study[seat, 2, 0] + 1) * (details.river_marks[place] & JUST_DRAWN)
    for seat in range(SEATS):
        for place in range(view.meld_count[row, seat]):
            if details.meld_kinds[seat, place] != NO_TILE:
                study[seat, 1, details.meld_kinds[seat, place] // RANKS] += 1


@kernel
def _put_own(
    view: View, ahead: Afterstates, place: int, best: int, tile: int, cells: np.ndarray
) -> None:
    row, action = ahead.row[place], PLAIN[ahead.action[place]]
    hand, unseen, drawn = ahead.hand[place], view.unseen[row], view.details[row].drawn
    chow = action in (CHOW, CHOW_MIDDLE, CHOW_LOWEST)
    melding = action == PONG, chow, action == GONG, OWN_GONG <= action < RIICHI
    others = action == STAND, action == WIN, action == RIICHI, action == ABORT
    cells[ACTION_AT] = ahead.action[place] + 1
    put(cells, ACTION_AT + 1, (*melding, *others, ahead.action[place] >= RED_DISCARD))
    paired, _ = shared.put_hand(cells, HAND_AT, hand, ahead.meld_count[place] * 1, tile)
    own = ahead.distance[place] * 1, min(ahead.useful[place] * 1, 127), ahead.kinds[place]
    most = ahead.distance[best] * 1, ahead.useful[best] * 1
    shared.put_nearness(cells, DISTANCE_AT, unseen, own, most, paired, paired & ahead.waits[place])
    cells[UNSEEN_AT] = view.wall_left[row]
    put_around(cells, UNSEEN_AT + 1, unseen, tile)
    first, of_group = tile // RANKS * RANKS, 0
    for kind in range(first, min(first + RANKS, KINDS)):
        of_group += hand[kind] + view.melds[row, view.seat[row], kind]
    facts = (
        ahead.concealed[place] * 1,
        valued_honours(view, row) >> tile & 1,
        (drawn != NO_TILE and KIND_OF[drawn] == tile) * 1,
        of_group,
        min(ahead.worth[place] * 1, MOST_WORTH),
        ahead.only_drawn[place] * 1,
    )
    put(cells, VALUE_AT, facts)
    for route in range(ahead.route_distance.shape[1]):
        distance, useful = ahead.route_distance[place, route], ahead.route_useful[place, route]
        near = max(
            0, REACH + 1 - distance + max(1, min(most[0], ahead.route_distance[best, 0] + 1))
        )
        lost = 0
        if distance == ahead.route_distance[best, route]:
            lost = ahead.route_useful[best, route] - useful
        lost = max(-MOST_USEFUL_LOST, min(lost, MOST_USEFUL_LOST))
        seen = (near > 0) * 1
        put(cells, ROUTES_AT + PER_ROUTE * route, (near, min(useful, 127) * seen, lost * seen))


@kernel
def _put_opponents(
    view: View, row: int, danger: np.ndarray, study: np.ndarray, tile: int, cells: np.ndarray
) -> None:
    for offset in range(1, SEATS):
        seat = (view.seat[row] + offset) % SEATS
        melds, risk = view.meld_count[row, seat] * 1, danger[offset - 1] * 1
        facts = (
            melds,
            (view.offer_from[row] == seat) * 1,
            (view.details[row].riichi[seat] != NOT_DECLARED) * 1,
            risk,
            risk * melds,
            study[seat, 0, tile // RANKS],
            study[seat, 1, tile // RANKS],
            min(study[seat, 2, 0], 6),
        )
        put(cells, SEATS_AT + PER_OPPONENT * (offset - 1), facts)


@kernel
def _risk(view: View, row: int, danger: np.ndarray) -> int:
    """The danger against those in riichi."""
    risk = 0
    for offset in range(1, SEATS):
        declared = view.details[row].riichi[(view.seat[row] + offset) % SEATS] != NOT_DECLARED
        risk += declared * danger[offset - 1]
    return risk


@kernel
def _put_riichi(
    view: View, row: int, tile: int, own: tuple[int, int], best: tuple[int, int], cells: np.ndarray
) -> None:
    """own and best: the dora and the risk of this action, and the best that any has."""
    details, seat = view.details[row], view.seat[row]
    near = threats = rank = highest = 0
    for shift in range(-2, 3):
        if shift == 0 or (tile < FIRST_HONOUR and 0 <= tile % RANKS + shift < RANKS):
            near += dora_in(view, row, tile + shift) * (3 - abs(shift))
    for other in range(SEATS):
        if other != seat:
            threats += details.riichi[other] != NOT_DECLARED
            rank += (details.scores[other], -other) > (details.scores[seat], -seat * 1)
            highest = max(highest, details.scores[other])
    lead = max(-50, min((details.scores[seat] - highest) // 1000, 50))
    left = max(0, (details.last_wind + 1 - details.wind) * SEATS - details.dealer - 1)
    standing = (details.dealer == seat) * 1, (details.riichi[seat] != NOT_DECLARED) * 1
    risks = threats, own[1], max(0, own[1] - best[1])
    put(cells, 0, (own[0], best[0] - own[0], near, *standing, *risks, rank, lead, left))


@kernel
def _fill(
    view: View, ahead: Afterstates, risks: Risks, study: np.ndarray, features: np.ndarray
) -> None:
    riichi_at = ROUTES_AT + PER_ROUTE * ahead.route_distance.shape[1]
    first = 0
    while first < len(ahead.row):
        row, most_dora, least_risk = ahead.row[first], 0, 127
        end, best = shared.span_of(ahead, first)
        for place in range(first, end):
            most_dora = max(most_dora, risks.dora[place])
            if ahead.discard[place] != NO_TILE:
                least_risk = min(least_risk, _risk(view, row, risks.danger[place]))
        _study_opponents(view, row, study)
        for place in range(first, end):
            cells, tile = features[row, place - first], the_tile(view, ahead, place)
            _put_own(view, ahead, place, best, tile, cells)
            _put_opponents(view, row, risks.danger[place], study, tile, cells)
            if riichi_at < len(cells):
                own = risks.dora[place] * 1, _risk(view, row, risks.danger[place])
                _put_riichi(view, row, tile, own, (most_dora, least_risk), cells[riichi_at:])
        first = end


def fill_action_rows(view: View, ahead: Afterstates, features: np.ndarray) -> None:
    """Write the rows into zeros."""
    _fill(view, ahead, risks_of(view, ahead), np.zeros((SEATS, 3, SEATS), np.int64), features)


def action_rows(view: View) -> np.ndarray:
    """(n, 16, columns) int8: the legal actions in order, then rows of zeros."""
    columns = starts(groups_of(rules_of(view)))[-1]
    features = np.zeros((len(view.seat), MOST_LEGAL, columns), np.int8)
    fill_action_rows(view, look_ahead(view), features)
    return features
