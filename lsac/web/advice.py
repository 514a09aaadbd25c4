"""What an agent makes of a decision: its probabilities and value, and the look-ahead."""

from functools import cached_property

import numpy as np

from agents.base import Agent, Guide, best_legal
from agents.learner import Learner, memory_size
from agents.masked import probabilities
from agents.mxplainer.player import Mxplainer
from agents.mxplainer.style import Style
from agents.search.muzero import REWARD_RANGE, MuZero
from envs.game import ONLY, Game, View
from envs.lookahead import look_ahead
from envs.rules import rules_of
from lsac.explain.hand import explain_view
from lsac.reviewing.scene import Json, names_of_kinds, option_of

MOST_GOALS = 6


class Adviser:
    """One agent beside one seat. It must be asked at every decision, for its memory's sake."""

    def __init__(self, agent: Agent) -> None:
        self.agent = agent
        self.memory = np.zeros((1, agent.memory_size), np.float32)
        self.critic_memory = np.zeros((1, memory_size(getattr(agent, "critic", None))), np.float32)  # type: ignore[arg-type]

    @cached_property
    def style(self) -> Style:
        """That weighs the goals, under rules that have any."""
        return (self.agent if isinstance(self.agent, Mxplainer) else Mxplainer()).style

    def _think(self, view: View, game: Game | None) -> tuple[np.ndarray, float | None]:
        """Its policy, (1, actions), and the reward that it expects, if it has learned to."""
        agent = self.agent
        if isinstance(agent, MuZero) and game:
            root = agent.judge(agent.features_of(view, game.hidden(ONLY)), view.legal)
            value = REWARD_RANGE * root.values[0, 0]
            return agent.demonstrate(game, ONLY, view, self.memory)[1], value
        if isinstance(agent, Learner):
            logits = agent.policy().gain * agent.rate(view, self.memory)
            policy = probabilities(logits, agent.narrowed(view).legal)
            values = agent.q_estimates(view, self.critic_memory) if agent.knows_values else None
            return policy, None if values is None else values[0, policy.argmax()]
        liking = agent.rate(view, self.memory)
        return probabilities(liking, view.legal) if isinstance(agent, Guide) else liking, None

    def advise(self, view: View, game: Game | None = None) -> Json:
        """For a view of one row. A search needs the game, with that view's table as its first."""
        rules, (policy, value), ahead = rules_of(view), self._think(view, game), look_ahead(view)
        choice, options = int(best_legal(policy, view.legal, view.luck)[0]), list[Json]()
        for place, action in enumerate(ahead.action.tolist()):
            lacking = not ahead.wins[place]
            figures = {
                "probability": round(float(policy[0, action] / policy[0].sum()), 6),
                "distance": int(ahead.distance[place]) * lacking,
                "useful": int(ahead.useful[place]) * lacking,
                "useful_tiles": names_of_kinds(int(ahead.kinds[place]) * lacking),
            }
            options.append(option_of(view, action) | figures)
        options.sort(key=lambda option: (option["action"] != choice, -option["probability"]))
        goals = explain_view(self.style, view).goals if rules.counts_fans else []
        points = None if value is None else round(float(value) * rules.points_per_reward, 3)
        return {"options": options, "value": points, "goals": goals[:MOST_GOALS]}
