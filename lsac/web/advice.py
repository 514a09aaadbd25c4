"""What an agent makes of a decision: its probabilities and value, and each move's figures."""

from functools import cached_property

import numpy as np

from agents.base import Agent, Guide, best_legal
from agents.learner import Learner, memory_size
from agents.masked import probabilities
from agents.mxplainer.player import Mxplainer
from agents.mxplainer.style import Style
from agents.search.muzero import REWARD_RANGE, MuZero
from envs.game import ONLY, Game, View
from envs.rules import rules_of
from lsac.explain.hand import explain_view
from lsac.output.scene import Json
from lsac.reviewing.figures import options_of
from lsac.reviewing.whole_moves import with_discards

MOST_GOALS = 6


class Adviser:
    """One agent beside one seat. It must be asked at every decision, for its memory's sake."""

    def __init__(self, agent: Agent) -> None:
        self.agent = agent
        sizes = agent.memory_size, memory_size(getattr(agent, "critic", None))  # type: ignore[arg-type]
        self.memories = [np.zeros((1, size), np.float32) for size in sizes]

    @cached_property
    def style(self) -> Style:
        """That weighs the goals, under rules that have any."""
        return (self.agent if isinstance(self.agent, Mxplainer) else Mxplainer()).style

    def _think(
        self, view: View, game: Game | None, memories: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Its policy and the rewards that it expects, (n, actions). NaN if it has learned none."""
        agent, values = self.agent, np.full(view.legal.shape, np.nan)
        if isinstance(agent, MuZero) and game:
            root = agent.judge(agent.features_of(view, game.hidden(ONLY)), view.legal)
            values[:] = REWARD_RANGE * root.values[:, :1]
            return agent.demonstrate(game, ONLY, view, memories[0])[1], values
        if isinstance(agent, Learner):
            choice = agent.narrowed(view)
            liking = agent.policy().gain * agent.rate(choice, memories[0])
            learned = agent.q_estimates(view, memories[1]) if agent.knows_values else None
            return probabilities(liking, choice.legal), values if learned is None else learned
        liking = agent.rate(view, memories[0])
        return probabilities(liking, view.legal) if isinstance(agent, Guide) else liking, values

    def _step(self, view: View, memories: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        policy, values = self._think(view, None, memories)
        return best_legal(policy, view.legal, view.luck), values

    def advise(self, view: View, game: Game | None = None) -> Json:
        """For a view of one row. A search needs the game, with that view's table as its first."""
        rules, (policy, first) = rules_of(view), self._think(view, game, self.memories)
        choice = int(best_legal(policy, view.legal, view.luck)[0])
        are_whole = isinstance(self.agent, Learner) and self.agent.values_whole_moves
        values, then = with_discards(view, self.memories, first, self._step, are_whole)
        # A search has no value for a position that is on no table.
        value = first[0, choice] if np.isnan(values[0, choice]) else values[0, choice]
        (options,) = options_of(view, then, None)
        for option in options:
            option["probability"] = round(float(policy[0, option["action"]] / policy.sum()), 6)
            option["distance"] = None if option["shanten"] is None else option["shanten"] + 1
        options.sort(key=lambda option: (option["action"] != choice, -option["probability"]))
        goals = explain_view(self.style, view).goals if rules.counts_fans else []
        points = None if np.isnan(value) else round(float(value) * rules.points_per_reward, 3)
        return {"options": options, "value": points, "goals": goals[:MOST_GOALS]}
