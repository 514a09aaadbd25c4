"""One of our agents, for stock RLCard's `env.set_agents`."""

from typing import Any

import numpy as np

from agents.base import Agent
from envs.rules.rlcard.stock import view_of_state
from envs.tiles import SEATS


class RLCardAgent:
    """It may fill several seats of one environment."""

    use_raw = False

    def __init__(self, agent: Agent, seed: int) -> None:
        self._agent = agent
        self._rng = np.random.default_rng(seed)
        self._memory = np.zeros((SEATS, 1, agent.memory_size), np.float32)
        self._record: object = None

    def step(self, state: dict[str, Any]) -> int:
        """The action for one of RLCard's states."""
        if state["action_record"] is not self._record:  # RLCard starts a new list with each game
            self._record = state["action_record"]
            self._memory[:] = 0
        view = view_of_state(state, self._rng.random())
        return int(self._agent.act(view, self._memory[view.seat[0]])[0])

    def eval_step(self, state: dict[str, Any]) -> tuple[int, dict[str, Any]]:
        """The same action, with the information that RLCard expects beside it."""
        return self.step(state), {}
