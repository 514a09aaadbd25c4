"""The figures of a decision: those of each option, and the reading of each opponent."""

from typing import Any

import numpy as np

from envs.details import NOT_DECLARED
from envs.features import opponents
from envs.features.beliefs import Beliefs
from envs.features.cells import POINTS_UNIT
from envs.game import View
from envs.lookahead import look_ahead
from envs.lookahead.risks import risks_of, safe_kinds
from envs.lookahead.second_step import second_step
from envs.rules import rules_of
from envs.tiles import KINDS, NO_TILE, RIICHI, SEATS, STAND, TILE_NAMES
from lsac.reviewing.reviewer import Opinion
from lsac.reviewing.scene import Json, names_of_kinds, option_of

LIKELIEST_WAITS = 4
DEALERS_SHARE = 1.5  # of what another seat's win pays
PRICED_WITHIN = 2  # tiles of a win


def in_points(points: float) -> float:
    """Rounded as far as a report has any use for."""
    return float(round(points) if abs(points) >= 100 else round(points, 3))


def _price_unit(view: View, seat: int) -> float:
    """Turns a price into the points or fan that a seat's win pays; 0 if wins are not priced."""
    rules = rules_of(view)
    if not rules.has_riichi:
        return float(rules.counts_fans)
    return DEALERS_SHARE if seat == view.details["dealer"][0] else 1.0


def _own_discards(view: View) -> int:
    details = view.details[0]
    thrown = details["river"][details["river_seats"] == view.seat[0]]
    return sum(1 << kind for kind in set(thrown.tolist()))


def options_of(view: View, opinion: Opinion) -> list[Json]:
    """For a view of one row, the best move first. A figure that the rules lack is None."""
    rules, ahead, seat, beliefs = (
        rules_of(view),
        look_ahead(view),
        int(view.seat[0]),
        opinion.beliefs,
    )
    unit, thrown, options = _price_unit(view, seat), _own_discards(view), []
    if not rules.has_quirks:
        dora = risks_of(view, ahead).dora
        deeper = second_step(view, ahead, dora)
    has_declared = view.details["riichi"][0, seat] != NOT_DECLARED
    for place, action in enumerate(ahead.action.tolist()):
        lacking, discard = not ahead.wins[place], int(ahead.discard[place])
        distance, worth = int(ahead.distance[place]) * lacking, None
        if unit and distance <= PRICED_WITHIN and deeper.studied[place]:
            is_silent = (
                rules.has_riichi and distance == 1 and not (has_declared or action == RIICHI)
            )
            price = deeper.silent_points[place] if is_silent else deeper.points[place]
            worth = round(unit * float(price), -2 * rules.has_riichi)
        barred = thrown | (discard != NO_TILE) << max(discard, 0)
        if rules.has_riichi and (has_declared or action == STAND):
            barred |= safe_kinds(view, 0, seat)
        risks = danger = next_useful = None
        if not rules.has_quirks and distance > 1 and deeper.studied[place]:
            next_useful = round(float(deeper.next_useful[place]), 1)
        if beliefs and discard != NO_TILE:
            danger = round(float(beliefs.wins_on[0, :, discard].mean()), 4)
            risks = (
                (beliefs.ready[0] * beliefs.wins_on[0, :, discard]).astype(float).round(4).tolist()
            )
        option = option_of(view, action)
        is_followed = option["type"] != "discard" and discard != NO_TILE
        figures = {
            "then": TILE_NAMES[discard] if is_followed else None,  # what the figures assume
            "value": in_points(float(opinion.values[0, action])),
            "shanten": distance - 1,
            "useful": int(ahead.useful[place]) * lacking,
            "useful_tiles": names_of_kinds(int(ahead.kinds[place]) * lacking),
            "worth": worth,
            "dora": int(dora[place]) if rules.has_riichi else None,
            "furiten": bool(rules.has_riichi and lacking and int(ahead.waits[place]) & barred),
            "deal_in": risks,
            "danger": danger,  # to an opponent who is ready
            "next_useful": next_useful,  # the mean number of useful tiles after a useful draw
        }
        options.append(option | figures)
    return sorted(options, key=lambda one: (one["action"] != opinion.best[0], -one["value"]))


def threats_of(view: View, beliefs: Beliefs) -> list[Json]:
    """What the agent reads into each opponent, from the next to move on."""
    found, unit = [], POINTS_UNIT if rules_of(view).has_riichi else 1.0
    for index in range(opponents.OPPONENTS):
        seat, wins_on = (int(view.seat[0]) + 1 + index) % SEATS, beliefs.wins_on[0, index, :KINDS]
        price = wins_on @ beliefs.price[0, index, :KINDS] / max(wins_on.sum(), 1e-6)
        worth = float(price) * unit * _price_unit(view, seat)
        waits: list[Any] = [
            [TILE_NAMES[kind], round(float(wins_on[kind]), 3)]
            for kind in np.argsort(-wins_on)[:LIKELIEST_WAITS]
        ]
        found.append(
            {
                "seat": seat,
                "riichi": bool(rules_of(view).has_riichi and view.details["riichi"][0, seat] >= 0),
                "ready": round(float(beliefs.ready[0, index]), 3),
                "waits": waits,
                "worth": round(worth, -2 * rules_of(view).has_riichi) or None,
            }
        )
    return found


def truths_of(theirs: View) -> list[Json]:
    """How the hands really stand, from the opponents' own views."""
    legal = np.zeros_like(theirs.legal)
    legal[:, STAND] = True  # whose afterstate is the hand as it is
    ahead, found = look_ahead(theirs._replace(legal=legal)), []
    for row, distance in enumerate(ahead.distance.tolist()):
        waits = int(ahead.kinds[row]) * (distance == 1)
        barred = rules_of(theirs).has_riichi and waits & safe_kinds(
            theirs, row, int(theirs.seat[row])
        )
        found.append(
            {"shanten": distance - 1, "waits": names_of_kinds(waits), "furiten": bool(barred)}
        )
    return found
