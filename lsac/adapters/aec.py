"""PettingZoo: all four seats are played from outside, one after another."""

from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from envs.tiles import SEATS
from lsac.adapters.tables import RENDER_MODES, OpenTables, observation_space
from lsac.play.rollout import OUTSIDE


class MahjongAEC(AECEnv):
    """One table."""

    metadata = {  # noqa: RUF012
        "name": "lsac_mahjong_v0",
        "render_modes": RENDER_MODES,
        "is_parallelizable": False,
    }

    def __init__(self, rules: str, illegal_action: str, render_mode: str | None) -> None:
        super().__init__()
        self.table = OpenTables(rules, 1, [], illegal_action, render_mode)
        self.render_mode = render_mode
        self.possible_agents = [f"player_{seat}" for seat in range(SEATS)]
        self.action_spaces = {
            agent: spaces.Discrete(self.table.actions) for agent in self.possible_agents
        }
        self.observation_spaces = {
            agent: spaces.Dict(
                observation=observation_space(),
                action_mask=spaces.Box(0, 1, (self.table.actions,), np.int8),
            )
            for agent in self.possible_agents
        }
        self.agent_selection = self.possible_agents[0]

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        self.table.seed(None if seed is None else [seed])
        seating = np.full((1, SEATS), OUTSIDE)
        self.table.deal(self.table.everywhere, seating, (options or {}).get("wall"))
        self.agents = list(self.possible_agents)
        self.agent_selection = self.agents[0]
        self.truncations = dict.fromkeys(self.agents, False)
        self.infos: dict[str, dict[str, Any]] = {agent: {} for agent in self.agents}
        self._settle()

    def step(self, action: Any) -> None:
        self.table.require_dealt()
        agent = self.agent_selection
        if self.terminations[agent]:
            self._was_dead_step(action)
            return
        illegal = self.table.step(self.table.everywhere, np.ravel(action))[0]
        self.infos[agent] = {"illegal_action": True} if illegal else {}
        self._settle()

    def observe(self, agent: str) -> dict[str, np.ndarray]:
        self.table.require_dealt()
        planes, masks = self.table.observe(np.array([self.possible_agents.index(agent)]))
        return {"observation": planes[0], "action_mask": masks[0] * (not self.table.over()[0])}

    def render(self) -> str | None:
        return self.table.render(0, self.possible_agents.index(self.agent_selection))

    def close(self) -> None:
        """There is nothing to release."""

    def _settle(self) -> None:
        over = bool(self.table.over()[0])
        self.terminations = dict.fromkeys(self.agents, over)
        self.rewards = dict(zip(self.agents, self.table.payoffs()[0].tolist(), strict=True))
        self._cumulative_rewards = dict(self.rewards)  # only a game's last step pays
        if not over:
            self.agent_selection = self.possible_agents[self.table.game.turn()[0]]
        if self.render_mode == "human":
            self.render()
