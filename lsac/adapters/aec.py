"""PettingZoo: all the seats are played from outside, one after another."""

from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from agents.features import FeaturesLike
from envs.game import ONLY
from envs.rules.tables import Words
from envs.tiles import SEATS
from lsac.adapters.rendering import FRAMES_A_SECOND, RENDER_MODES
from lsac.adapters.tables import OpenTables
from lsac.play.rollout import OUTSIDE


class MahjongAEC(AECEnv):
    """One table. docs/environments.md explains the options."""

    def __init__(
        self,
        rules: str,
        table: Words,
        features: FeaturesLike,
        episode: str,
        illegal_action: str,
        render_mode: str | None,
    ) -> None:
        super().__init__()
        self.table = OpenTables(rules, table, 1, [], features, episode, illegal_action, render_mode)
        self.metadata = {
            "name": "lsac_mahjong_v1",
            "render_modes": RENDER_MODES,
            "render_fps": FRAMES_A_SECOND,
            "is_parallelizable": False,
        }
        self.render_mode, actions = render_mode, self.table.rules.actions
        self.possible_agents = [f"player_{seat}" for seat in range(self.table.rules.players)]
        self.action_spaces = {agent: spaces.Discrete(actions) for agent in self.possible_agents}
        self.observation_spaces = {
            agent: spaces.Dict(
                observation=self.table.observation_space(),
                action_mask=spaces.Box(0, 1, (actions,), np.int8),
            )
            for agent in self.possible_agents
        }
        self.agent_selection = self.possible_agents[0]

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        wall = (options or {}).get("wall")
        tables = self.table.begin(ONLY, [seed], wall)
        self.table.deal(tables, np.full((len(tables), SEATS), OUTSIDE), wall)
        self.agents = list(self.possible_agents)
        self.agent_selection = self.agents[0]
        self.truncations = dict.fromkeys(self.agents, False)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.infos: dict[str, dict[str, Any]] = {agent: {} for agent in self.agents}
        self._settle()

    def step(self, action: Any) -> None:
        self.table.require_dealt()
        agent = self.agent_selection
        if self.terminations[agent]:
            self._was_dead_step(action)
            return
        illegal = self.table.step(ONLY, np.ravel(action))[0]
        self._cumulative_rewards[agent] = 0.0
        self.infos[agent] = {"illegal_action": True} if illegal else {}
        self._settle()

    def observe(self, agent: str) -> dict[str, np.ndarray]:
        self.table.require_dealt()
        seats = np.array([self.possible_agents.index(agent)])
        mask = self.table.masks(ONLY, seats)[0] * (not self.table.over()[0])
        return {"observation": self.table.observe(ONLY, seats)[0], "action_mask": mask}

    def render(self) -> Any:
        return self.table.render(0, self.possible_agents.index(self.agent_selection))

    def close(self) -> None:
        """There is nothing to release."""

    def _settle(self) -> None:
        """Pay each seat. Its info adds up until it moves, as the reward from `last()` does."""
        over, paid = bool(self.table.over()[0]), self.table.pay(ONLY)
        self.terminations = dict.fromkeys(self.agents, over)
        self.rewards = dict(zip(self.agents, paid.rewards[0].tolist(), strict=False))
        self._accumulate_rewards()
        for seat, (agent, before) in enumerate(self.infos.items()):
            info = {key: column.item(0, seat) for key, column in paid.by_seat.items()}
            info["points"] += before.get("points", 0)
            for key in ("won", "dealt_in"):
                info[key] |= before.get(key, False)
            if paid.round:
                info["round"] = {key: column[0] for key, column in paid.round.items()}
            self.infos[agent] = before | info
        if not over:
            self.agent_selection = self.possible_agents[self.table.game.turn()[0]]
        if self.render_mode == "human":
            self.render()
