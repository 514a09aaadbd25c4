"""A sharper way to compare two Riichi agents: single rounds, from the same starts.

In a match, the rotations of a deal part ways in their first round, and luck then piles up. Here all
rotations of a deal begin each round from one standing, and each seat has the same draws in all of
them. A round is scored by what it does to the predicted final rank, less the luck of its draws.
Then all go on from the standing that one of them reached.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.base import Agent
from envs.game import start_of
from envs.lookahead.draw_luck import MEASURES, DrawLuck, explained
from envs.rules import RULES
from envs.rules.riichi.game import RiichiGame
from envs.rules.riichi.match import MOST_ROUNDS
from envs.rules.riichi.own_draws import OwnDraws
from envs.rules.riichi.ranks import standing_at
from envs.tiles import SEATS
from lsac.arena.standings import STANDING, standings_of, style_figures
from lsac.arena.statistics import mean_interval
from lsac.play.rollout import Runner, repeatable_arithmetic

EVEN = (1 + SEATS) / 2
# From fewer deals, the weights of the luck would add more noise than they remove.
LEAST_FOR_LUCK = 100
# For one deal: the first agent's predicted mean rank, its luck, and how its rounds went.
DEAL = np.dtype([("rank", np.float64), ("luck", np.float64, MEASURES), ("standing", STANDING)])


def by_round(agents: list[Agent], rules: str, ours: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """(deals,) DEAL, for the deals of some seeds. ours: (rotations, 4) bool, the first agent's."""
    found = np.zeros(len(seeds), DEAL)
    going, starts, found["rank"] = np.arange(len(seeds)), start_of().repeat(len(seeds)), EVEN
    # To an agent that sees the wall, a draw is not luck, and the wall must not be rearranged.
    is_fair = not any(agent.sees_all for agent in agents)
    kind = OwnDraws if is_fair else RiichiGame
    for number in range(MOST_ROUNDS):
        game = kind(RULES[rules], len(going) * len(ours))
        game.starts, seats = starts.repeat(len(ours)), np.tile(ours, (len(going), 1))
        luck, own = DrawLuck(game), seeds[going].repeat(len(ours))
        with repeatable_arithmetic():
            outcome = Runner(game, agents).play(own, ~seats, luck.watch if is_fair else None)
        following, goes_on = game.next_starts()
        change = standing_at(following, goes_on).ranks() - standing_at(game.starts).ranks()
        found["rank"][going] += change[seats].reshape(len(going), -1).mean(axis=1)
        in_ranks = luck.totals * standing_at(game.starts).slopes()[:, :, None]
        found["luck"][going] += in_ranks[seats].reshape(len(going), -1, MEASURES).mean(axis=1)
        standings = standings_of(outcome, seats).reshape(len(going), -1)
        for name in set(STANDING.names or ()) - {"places"}:
            found["standing"][name][going] += standings[name].sum(axis=1)
        followed = np.arange(len(going)) * len(ours) + (going + number) % len(ours)
        going, starts = going[goes_on[followed]], following[followed][goes_on[followed]]
        if not len(going):
            break
    return found


@dataclass(frozen=True)
class Rounds:
    """The first agent's results."""

    deals: np.ndarray  # (deals,) DEAL

    @property
    def rank_by_deal(self) -> np.ndarray:
        """Its predicted mean rank on each deal, less what it owes to luck."""
        ranks = self.deals["rank"]
        return ranks - (explained(ranks, self.deals["luck"]) if len(ranks) >= LEAST_FOR_LUCK else 0)

    def figures(self) -> dict[str, Any]:
        """All that a result reports, by name."""
        by_deal, style = self.rank_by_deal, style_figures(self.deals["standing"])
        return {
            "predicted_rank": float(by_deal.mean()),
            "rank_ci95": mean_interval(by_deal),
        } | style
