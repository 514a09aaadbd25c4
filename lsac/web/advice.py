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
from envs.lookahead.follow_ups import follow_ups, followed_actions
from envs.moves import NO_ACTION
from envs.rules import rules_of
from lsac.explain.hand import explain_view
from lsac.output.scene import Json
from lsac.reviewing.figures import options_of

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
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Its policy, (n, actions), and the reward that it expects, (n,), if it has learned to."""
        agent = self.agent
        if isinstance(agent, MuZero) and game:
            root = agent.judge(agent.features_of(view, game.hidden(ONLY)), view.legal)
            value = REWARD_RANGE * root.values[:, 0]
            return agent.demonstrate(game, ONLY, view, memories[0])[1], value
        if isinstance(agent, Learner):
            choice = agent.narrowed(view)
            policy = probabilities(
                agent.policy().gain * agent.rate(choice, memories[0]), choice.legal
            )
            values = agent.q_estimates(view, memories[1]) if agent.knows_values else None
            if values is None:
                return policy, None
            return policy, values[np.arange(len(policy)), policy.argmax(axis=1)]
        liking = agent.rate(view, memories[0])
        return probabilities(liking, view.legal) if isinstance(agent, Guide) else liking, None

    def advise(self, view: View, game: Game | None = None) -> Json:
        """For a view of one row. A search needs the game, with that view's table as its first."""
        rules, (policy, value) = rules_of(view), self._think(view, game, self.memories)
        choice = int(best_legal(policy, view.legal, view.luck)[0])
        then, (rows, actions) = np.full(policy.shape, NO_ACTION), followed_actions(view).nonzero()
        if len(rows):  # a call or a riichi stands or falls with the discard that follows it
            after = follow_ups(view, rows, actions)
            discards, later = self._think(after, None, [memory[rows] for memory in self.memories])
            then[rows, actions] = best_legal(discards, after.legal, after.luck)
            is_whole = isinstance(self.agent, Learner) and self.agent.values_whole_moves
            if later is not None and choice in actions and not is_whole:
                value = later[actions == choice]
        (options,) = options_of(view, then, None)
        for option in options:
            option["probability"] = round(float(policy[0, option["action"]] / policy.sum()), 6)
            option["distance"] = None if option["shanten"] is None else option["shanten"] + 1
        options.sort(key=lambda option: (option["action"] != choice, -option["probability"]))
        goals = explain_view(self.style, view).goals if rules.counts_fans else []
        points = None if value is None else round(float(value[0]) * rules.points_per_reward, 3)
        return {"options": options, "value": points, "goals": goals[:MOST_GOALS]}
