"""Agents that are told more than a player knows, or less: a plan's `sighted:` and `even:`."""

from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from agents.base import Agent, TableAgent, best_legal
from agents.learner import Learner
from envs.errors import LsacError
from envs.game import Game, View
from envs.table_rules import NO_PLACEMENT


class Sighted(TableAgent):
    """An oracle that plays with the hidden tiles in view."""

    sees_all = True

    def __init__(self, learner: Agent) -> None:
        if not (isinstance(learner, Learner) and learner.encoder.oracle):
            raise LsacError("`sighted:` needs features that have the hidden tiles.")
        self.learner, self.oracle = learner, learner.encoder.oracle

    def act_at(self, game: Game, tables: np.ndarray, view: View, memory: np.ndarray) -> np.ndarray:
        features = self.oracle.revealed(self.learner.encode(view), view, game.hidden(tables))
        return best_legal(self.learner.scores(features, memory), view.legal, view.luck)


class ToldEven(Agent):
    """It is told that each step in rank counts the same, whatever the table pays."""

    def __init__(self, agent: Agent) -> None:
        if isinstance(agent, TableAgent):
            raise LsacError("`even:` needs an agent that plays from its view alone.")
        self.agent, self.memory_size = agent, agent.memory_size
        self.takes_threads = agent.takes_threads

    def frozen(self) -> AbstractContextManager[None]:
        return self.agent.frozen()

    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        details = view.details.copy()
        details["placement"], details["return_points"] = NO_PLACEMENT, 0
        return self.agent.act(view._replace(details=details), memory)


TOLD: dict[str, Callable[[Agent], Agent]] = {"sighted": Sighted, "even": ToldEven}


def untold(name: str) -> str:
    """An agent's name without `sighted:` or `even:`."""
    kind, colon, plain = name.partition(":")
    return plain if colon and kind in TOLD else name


def told_as(name: str, agent: Agent) -> Agent:
    """The agent as the name's prefix has it, if there is one."""
    return agent if untold(name) == name else TOLD[name.partition(":")[0]](agent)
