"""What else the agent knows of a move, beside the figures that are shown. Reasons draw on both."""

from collections.abc import Sequence

import numpy as np

from envs.compiler.kind_sets import HONOURS, of_ranks
from envs.game import View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import Afterstates, valued_honours
from envs.lookahead.counts import counts_of
from envs.lookahead.follow_ups import last_steps
from envs.lookahead.risks import reds_held
from envs.lookahead.second_step import second_step
from envs.rules import rules_of
from envs.rules.rule_set import RuleSet
from envs.tiles import KINDS
from lsac.output.scene import Json

OUTER = HONOURS | of_ranks("1289")


def _mask(kinds: int) -> np.ndarray:
    return kinds >> np.arange(KINDS) & 1 == 1


def _routes(rules: RuleSet, ahead: Afterstates, row: int, nearest: int) -> Json:
    """Each scoring pattern's distance and useful tiles, and whether the hand may well become it."""
    reach = nearest + 1 if nearest > 1 else 0
    if rules.counts_fans:  # whose hands must go out of their way, even when they are ready
        reach = nearest + 2
    found = zip(rules.routes, ahead.route_distance[row], ahead.route_useful[row], strict=True)
    return {
        route.name: (int(distance), int(useful), distance <= reach)
        for route, distance, useful in found
        if route is not rules.routes[0]  # which is the ordinary hand
    }


def traits_of(view: View, options: Sequence[Json], then: np.ndarray) -> list[Json]:
    """Some options of a view of one row, each with those traits that its rules have."""
    rules, actions = rules_of(view), np.array([option["action"] for option in options])
    steps = last_steps(view, np.zeros_like(actions), actions, then)
    ahead = look_ahead(steps)
    counts, found = counts_of(steps, ahead), []
    of_dora = counts.dora.astype(np.int8), reds_held(steps, ahead)
    deeper = None if rules.has_quirks else second_step(steps, ahead, *of_dora)
    for row, option in enumerate(options):
        hand, unseen = ahead.hand[row], steps.unseen[row]
        traits = {
            "concealed": bool(ahead.concealed[row]),
            "routes": _routes(rules, ahead, row, int(counts.distance[row])),
            "outer": int(unseen[_mask(counts.kinds[row] & OUTER)].sum()),
        }
        if rules.has_riichi or rules.counts_fans:
            may_pong = _mask(valued_honours(steps, row)) & (hand + unseen >= 3)
            traits["valued"] = int(hand[may_pong].sum())
        if deeper and deeper.studied[row]:
            traits["improving"] = int(deeper.improving[row])
        found.append(option | traits)
    return found
