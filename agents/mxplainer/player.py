"""`mxplainer`: the paper's Algorithms 1 and 2, as they stand. network.py is their equivalent."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from agents.base import Guide
from agents.mxplainer.style import Style, style_in
from envs.game import View
from envs.goals.search import Goal, after_claim, find_goals, hand_in
from envs.rules import BOTZONE_RULES
from envs.tiles import FIRST_HONOUR, KINDS, NO_TILE, OWN_GONG, RANKS, STAND, TILE_NAMES, WIN

FITTED = Path(__file__).with_name("fitted.json")
NOTHING = 1e-30  # the worth of an action that serves no goal
NUDGE = 1.001  # a tile that would be thrown makes a kong if it can, and a tie lets a claim go
DISCARDING = -1  # in place of a claim

# For each kind, those from two below to two above it in its suit; -1 where there is none.
NEIGHBOURS = np.array(
    [
        [
            kind + step
            if step == 0 or (kind < FIRST_HONOUR and 0 <= kind % RANKS + step < RANKS)
            else -1
            for step in range(-2, 3)
        ]
        for kind in range(KINDS)
    ]
)


class Position(NamedTuple):
    """All that the parameters act on in one decision."""

    goals: dict[int, list[Goal]]  # after each claim; on a seat's own turn, under DISCARDING
    draws: np.ndarray  # (34,): the chance that a draw is each kind
    features: np.ndarray  # (34, 12): see MELD_FEATURES


def position_in(view: View, row: int) -> Position:
    """The Search Component's output."""
    hand, offer = hand_in(view, row), int(view.offer[row])
    claims = [action for action in np.flatnonzero(view.legal[row]).tolist() if action != WIN]
    hands = {action: after_claim(hand, action, offer) for action in claims if offer != NO_TILE}
    goals = {key: find_goals(one) for key, one in (hands or {DISCARDING: hand}).items()}
    unseen, length = int(hand.unseen.sum()), 1 + int(view.details["river_length"][row])
    features = np.ones((KINDS, 12))
    features[:, :6] = unseen, 1 / unseen, 1 - 1 / unseen, length, 1 / length, 1 - 1 / length
    features[:, 6:11] = np.append(hand.unseen, 0)[NEIGHBOURS]
    return Position(goals, hand.unseen / unseen, features)


def chances(style: Style, position: Position, goals: list[Goal]) -> list[float]:
    """Lines 1 to 17 of Algorithm 1: a goal's win rate before its fans are weighed."""
    # Departure: a claim cannot make a tile less likely.
    thrown = np.maximum(position.features @ list(style.melds.values()), 0).tolist()
    draws, rates = position.draws.tolist(), []
    for goal in goals:
        rate = 100.0
        for kind, sources in goal.missing:
            rate *= draws[kind] + draws[kind] * thrown[kind] * sources
        rates.append(rate)
    return rates


def win_rates(style: Style, position: Position, goals: list[Goal]) -> list[float]:
    """Algorithm 1, for each goal."""
    weights = [sum(style.fans[name] * times for name, _, times in goal.fans) for goal in goals]
    return [a * b for a, b in zip(chances(style, position, goals), weights, strict=True)]


def worths(style: Style, position: Position, actions: int) -> np.ndarray:
    """The Decision Selector: Algorithm 2 for discards, and all goals' win rates for a claim."""
    worth = [0.0] * actions
    for claim, goals in position.goals.items():
        for goal, rate in zip(goals, win_rates(style, position, goals), strict=True):
            for action in set(goal.spare) if claim == DISCARDING else [claim]:
                worth[action] += rate
    for kind, name in enumerate(TILE_NAMES):
        worth[kind] *= style.tiles[name]
    return np.array(worth)


def values_of(worth: np.ndarray) -> np.ndarray:
    """A guide's values from worths, (..., actions), with the actions that the paper leaves out."""
    worth = worth + NOTHING
    worth[..., OWN_GONG : OWN_GONG + KINDS] = NUDGE * worth[..., :KINDS]
    worth[..., STAND] *= NUDGE
    worth[..., WIN] = 1e3 * worth.max(axis=-1)
    return np.log(worth / worth.max(axis=-1, keepdims=True))


class Mxplainer(Guide):
    """A white box that weighs its nearest goals, with parameters fitted to lsac-plus."""

    only_rules: str = BOTZONE_RULES.name
    most_tables = 100

    def __init__(self, style: Style | None = None) -> None:
        self.style = style or style_in(FITTED.read_text(encoding="utf-8"), FITTED.name)

    def values(self, view: View) -> np.ndarray:
        rows, actions = view.legal.shape
        found = [worths(self.style, position_in(view, row), actions) for row in range(rows)]
        return values_of(np.array(found))
