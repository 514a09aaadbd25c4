"""Who reviews: one agent names the best move, and a critic and beliefs put figures on all moves."""

import json
from typing import Any, NamedTuple

import numpy as np

from agents.base import Agent, TableAgent, best_legal
from agents.learner import Learner, memory_size
from envs.errors import LsacError
from envs.features import opponents
from envs.features.beliefs import Beliefs
from envs.game import View
from envs.rules import RULES
from envs.tiles import SEATS
from lsac.roster.loading import PRETRAINED, SHIPPED_SOURCE, Loaded, load_agent, shipped_weights
from lsac.system.files import read_text

DEFAULT_AGENT = "lsac-plus"
# What has been measured of the shipped reviewers. `python -m lsac.studies.ship` writes it.
MEASURED = PRETRAINED / "reviewers.json"
UNMEASURED = "Its strength has not been measured here. `lsac evaluate` can do that."


class Opinion(NamedTuple):
    """About some decisions."""

    best: np.ndarray  # (n,): the move that the agent would make
    values: np.ndarray  # (n, actions), in points
    beliefs: Beliefs | None


def _as_valuer(agent: Agent) -> Learner | None:
    """The agent itself, if it values each action."""
    return agent if isinstance(agent, Learner) and agent.values_each_action else None


def shipped_valuer(rules: str) -> tuple[str, Learner]:
    """The shipped agent whose values stand in where a reviewer has none, and its name."""
    for name in (name for name in (DEFAULT_AGENT, "lsac") if name in shipped_weights(rules)):
        if valuer := _as_valuer(load_agent(f"pretrained:{name}", rules).agent):
            return name, valuer
    raise LsacError(f"no shipped agent values each move under the {rules} rules. Add --agent.")


class Reviewer:
    """It must be asked at every decision of the player, for the sake of its memory."""

    def __init__(self, loaded: Loaded, rules: str, games: int) -> None:
        if loaded.agent.sees_all or isinstance(loaded.agent, TableAgent):
            raise LsacError(
                f"{loaded.name} cannot review: a reviewer must judge from the player's view alone. "
                "Choose a learner without a search, or a rule-based player."
            )
        self.loaded, self.rules = loaded, RULES[rules]
        own = _as_valuer(loaded.agent)
        self.stand_in, believer = ("", own) if own and own.beliefs else shipped_valuer(rules)
        self.valuer, self.beliefs = own or believer, believer.beliefs
        sizes = loaded.agent.memory_size, memory_size(getattr(self.valuer, "critic", self.valuer))
        self.memories = [np.zeros((games, SEATS, size), np.float32) for size in sizes]
        self.measured = json.loads(read_text(MEASURED)).get(rules, {})
        self.error: float = self.measured.get("error", 0.0)

    def judge(self, view: View, games: np.ndarray, played: np.ndarray | None = None) -> Opinion:
        """For one decision in each of some games. Of moves that tie, the one played is the best."""
        agent = self.loaded.agent
        of_agent, of_critic = (memory[games, view.seat] for memory in self.memories)
        legal = agent.narrowed(view).legal if isinstance(agent, Learner) else view.legal
        liking = agent.rate(view, of_agent)
        values = self.valuer.q_estimates(view, of_critic)
        assert values is not None
        self.memories[0][games, view.seat], self.memories[1][games, view.seat] = of_agent, of_critic
        best, rows = best_legal(liking, legal, view.luck), np.arange(len(games))
        if played is not None:
            ties = legal[rows, played] & np.isclose(liking[rows, played], liking[rows, best])
            best = np.where(ties, played, best)
        # The agent's own choice is what has been measured in play. Where the critic likes another
        # move better still, that move counts as just as good.
        values = np.minimum(values, values[rows, best, None])
        beliefs = self.beliefs.believe(opponents.clues(view)) if self.beliefs else None
        return Opinion(best, values * self.rules.points_per_reward, beliefs)

    def about(self) -> dict[str, Any]:
        """What a report says of it."""
        name, source = self.loaded.name.removeprefix("pretrained:"), self.loaded.source
        is_measured = source.startswith(SHIPPED_SOURCE) and name == DEFAULT_AGENT
        strength = self.measured.get("strength", UNMEASURED) if is_measured else UNMEASURED
        if self.valuer is not self.loaded.agent:
            strength += f" It does not value each move, so the values are those of {self.stand_in}."
        elif not is_measured:
            strength += " The error of its values is taken to be that of the shipped agent's."
        return {"agent": name, "agent_source": source, "strength": strength, "error": self.error}
