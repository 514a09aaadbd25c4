"""The Features seam: named, versioned encoders from a View to an array.

An encoder gets a View and nothing else, so no hidden tile can reach it. Weights record the
version: raise it whenever an encoder's output changes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from envs.features import lookahead, planes, route_rows
from envs.features.cells import ACTION_AT, Groups, starts
from envs.game import View
from envs.rules import RULES
from envs.tiles import MAX_HAND


@dataclass(frozen=True)
class Encoder:
    """Features under one rule set. `encode` gives (n, *shape) int8."""

    version: int
    shape: tuple[int, ...]
    encode: Callable[[View], np.ndarray]
    actions: int
    groups: Groups = field(default_factory=dict)  # the columns, if each legal action has a row


def _planes(rules: str) -> Encoder:
    return Encoder(1, planes.SHAPE, planes.planes, RULES[rules].actions)


def _lookahead(rules: str) -> Encoder:
    if rules == "rlcard":
        rows, groups, encode = MAX_HAND, lookahead.GROUPS, lookahead.lookahead
    else:
        rows, groups = route_rows.MOST_LEGAL, route_rows.groups_of(rules)
        encode = route_rows.route_rows
    return Encoder(1, (rows, starts(groups)[-1]), encode, RULES[rules].actions, groups)


def _lookahead_by_action(rules: str) -> Encoder:
    """The same rows, each at its action's place, for ordinary networks."""
    packed = _lookahead(rules)
    shape = (packed.actions, packed.shape[1])

    def encode(view: View) -> np.ndarray:
        rows, features = packed.encode(view), np.zeros((len(view.seat), *shape), np.int8)
        features[view.legal] = rows[rows[:, :, ACTION_AT] > 0]
        return features

    return replace(packed, shape=shape, encode=encode, groups={})


# Each takes the name of the rules.
ENCODERS: dict[str, Callable[[str], Encoder]] = {
    "planes": _planes,
    "lookahead": _lookahead,
    "lookahead-by-action": _lookahead_by_action,
}
