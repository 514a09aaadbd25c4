"""The figures that are shown of a decision: those of each option, and of each opponent."""

from typing import Any

import numpy as np

from agents.beliefs import BeliefNetwork
from envs.compiler.kind_sets import layers_of
from envs.details import NOT_DECLARED
from envs.features.cells import POINTS_UNIT
from envs.game import ONLY, View, take_rows
from envs.lookahead import look_ahead
from envs.lookahead.counts import counts_of
from envs.lookahead.follow_ups import last_steps
from envs.lookahead.seats import safe_kinds
from envs.moves import NO_ACTION, PLAINS
from envs.rules import rules_of
from envs.rules.rule_set import RuleSet
from envs.texts import marked
from envs.tiles import ABORT, KINDS, NO_TILE, STAND, TILE_NAMES
from lsac.output.scene import Json, names_of_kinds, option_of

LIKELIEST_WAITS = 4
DEALERS_SHARE = 1.5  # of what another seat's win pays
ONLY_DRAWN, NO_YAKU = marked("self-drawn only"), marked("no yaku")


def in_points(points: float) -> float:
    """Rounded as far as a report has any use for."""
    return float(round(points) if abs(points) >= 100 else round(points, 3))


def _worth(rules: RuleSet, mean: float) -> float | None:
    """A win's points or fan, if the rules have such and the hand has a way to win."""
    if not mean or not (rules.has_riichi or rules.counts_fans):
        return None
    return round(mean, -2 if rules.has_riichi else 0)


def _caveat(rules: RuleSet, kinds: int, claimed: int, is_furiten: bool) -> str | None:
    """For a hand with waits: why it cannot simply win on a discard, unless furiten says that."""
    if not kinds:
        return f"under {rules.kernel.least_worth} fan" if rules.kernel else NO_YAKU
    return None if claimed or is_furiten else ONLY_DRAWN


def _hands_after(steps: View) -> list[Json]:
    """The hand after the one legal action of each row. A figure that the rules lack is None."""
    rules, ahead, hands = rules_of(steps), look_ahead(steps), []
    counts = counts_of(steps, ahead)
    columns = (ahead.action, *counts)
    for row, (action, *counted) in enumerate(
        zip(*(part.tolist() for part in columns), strict=True)
    ):
        distance, waits, kinds, claimed, useful, dora, next_useful, worth = counted
        is_furiten, seat = False, int(steps.seat[row])
        if waits and rules.has_riichi:
            barred, details = int(ahead.thrown[row]), steps.details[row]
            # The tiles that have gone by bar a win until the next discard, or for good in riichi.
            if action == STAND or NOT_DECLARED < details["riichi"][seat] < details["river_length"]:
                barred |= safe_kinds(steps, row, seat)
            is_furiten = bool(waits & barred)
        hands.append(
            {
                "shanten": None if action == ABORT else distance - 1,
                "useful": useful,
                "useful_tiles": names_of_kinds(kinds & layers_of(steps.unseen[row])[0]),
                "waits": names_of_kinds(kinds) if waits else [],
                "next_useful": round(next_useful, 1) or None,
                "worth": _worth(rules, worth),
                "dora": dora if rules.has_riichi else None,
                "furiten": is_furiten,
                "caveat": _caveat(rules, kinds, claimed, is_furiten) if waits else None,
            }
        )
    return hands


def _risks(steps: View, network: BeliefNetwork | None) -> list[list[float] | None]:
    """That each opponent wins on the one legal action of each row, if that is a discard."""
    if not network:
        return [None] * len(steps.seat)
    beliefs, discards = network.believe(steps), look_ahead(steps).discard
    risks = (beliefs.ready * beliefs.wins_on[np.arange(len(discards)), :, discards]).astype(float)
    risks = risks[:, : rules_of(steps).players - 1]
    pairs = zip(discards.tolist(), risks.round(4).tolist(), strict=True)
    return [None if discard == NO_TILE else risk for discard, risk in pairs]


def options_of(view: View, then: np.ndarray, network: BeliefNetwork | None) -> list[list[Json]]:
    """The legal moves of each row. then: (n, actions), the discard to follow each, or NO_ACTION."""
    rows, actions = view.legal.nonzero()
    steps = last_steps(view, rows, actions, then)
    views = [take_rows(view, slice(row, row + 1)) for row in range(len(then))]
    options: list[list[Json]] = [[] for _ in views]
    found = zip(
        rows.tolist(), actions.tolist(), _hands_after(steps), _risks(steps, network), strict=True
    )
    for place, (row, action, hand, risks) in enumerate(found):
        option = option_of(views[row], action) | {"then": None, "then_tile": None}
        if (discard := int(then[row, action])) != NO_ACTION:
            (face,) = option_of(take_rows(steps, ONLY + place), discard)["tiles"]
            option |= {"then": TILE_NAMES[PLAINS[discard]], "then_tile": face}
        options[row].append(option | hand | {"deal_in": risks})
    return options


def threats_of(view: View, network: BeliefNetwork | None) -> list[list[Json]]:
    """For each row, what the agent reads into each opponent, from the next to move on."""
    rules, threats = rules_of(view), [list[Json]() for _ in view.seat]
    if not network:
        return threats
    beliefs = network.believe(view)
    for row, index in np.ndindex(len(threats), rules.players - 1):
        seat = (int(view.seat[row]) + 1 + index) % rules.players
        wins_on = beliefs.wins_on[row, index, :KINDS]
        price = float(wins_on @ beliefs.price[row, index, :KINDS] / max(wins_on.sum(), 1e-6))
        if rules.has_riichi:
            price *= POINTS_UNIT * (DEALERS_SHARE if seat == view.details["dealer"][row] else 1)
        waits: list[Any] = [
            [TILE_NAMES[kind], round(float(wins_on[kind]), 3)]
            for kind in np.argsort(-wins_on)[:LIKELIEST_WAITS]
        ]
        threats[row].append(
            {
                "seat": seat,
                "riichi": bool(rules.has_riichi and view.details["riichi"][row, seat] >= 0),
                "ready": round(float(beliefs.ready[row, index]), 3),
                "waits": waits,
                "worth": _worth(rules, price) or None,
            }
        )
    return threats


def truths_of(theirs: View) -> list[Json]:
    """How the hands really stand, from the opponents' own views."""
    legal = np.zeros_like(theirs.legal)
    legal[:, STAND] = True  # whose afterstate is the hand as it is
    hands = _hands_after(theirs._replace(legal=legal))
    return [{key: hand[key] for key in ("shanten", "waits", "furiten", "caveat")} for hand in hands]
