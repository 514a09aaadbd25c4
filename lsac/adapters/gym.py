"""Gymnasium: one seat against three agents, at one table or at many in one batch."""

from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from envs.errors import LsacError, require_whole
from envs.tiles import SEATS
from lsac.adapters.tables import RENDER_MODES, OpenTables, observation_space
from lsac.play.rollout import OUTSIDE
from lsac.roster.loading import AgentLike, load_agent

Info = dict[str, Any]


class MahjongVectorEnv(VectorEnv[Any, Any, Any]):
    """The step after a game's end ignores that table's action and deals anew."""

    metadata = {  # noqa: RUF012
        "render_modes": RENDER_MODES,
        "render_fps": 1,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def __init__(
        self,
        num_envs: int = 1,
        rules: str = "rlcard",
        opponents: AgentLike | Sequence[AgentLike] = "guide",
        seat: int | None = 0,
        illegal_action: str = "lose",
        render_mode: str | None = None,
    ) -> None:
        require_whole("num_envs", num_envs, 1)
        if seat is not None:
            require_whole("seat", seat, 0, SEATS - 1)
        specs: Any = opponents if isinstance(opponents, list | tuple) else [opponents]
        if len(specs) not in (1, SEATS - 1):
            raise LsacError(f"opponents is one agent or a list of three, not of {len(specs)}.")
        agents = [load_agent(spec, rules).agent for spec in specs]
        self.tables = OpenTables(rules, num_envs, agents, illegal_action, render_mode)
        self.num_envs, self.render_mode, self.seat = num_envs, render_mode, seat
        self.single_observation_space = observation_space()
        self.single_action_space = spaces.Discrete(self.tables.actions)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.round_the_table = np.array([OUTSIDE, *np.arange(SEATS - 1) % len(agents)])
        self.seats = np.zeros(num_envs, np.int64)
        self.ended = np.zeros(num_envs, np.bool_)

    def reset(
        self, *, seed: int | list[int] | None = None, options: Info | None = None
    ) -> tuple[np.ndarray, Info]:
        seeds: Any = seed
        if seed is not None and not isinstance(seed, list):
            super().reset(seed=int(seed))
            seeds = range(int(seed), int(seed) + self.num_envs)
        if seeds is not None and len(seeds) != self.num_envs:
            raise LsacError(f"expected one seed or {self.num_envs}, got {len(seeds)}.")
        self.tables.seed(seeds)
        self._deal(self.tables.everywhere, (options or {}).get("wall"))
        self.tables.runner.advance()
        self.ended[:] = False
        return self._observe({})

    def step(self, actions: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Info]:
        self.tables.require_dealt()
        if np.shape(actions) != (self.num_envs,):
            raise LsacError(f"expected {self.num_envs} actions, got shape {np.shape(actions)}.")
        # A game that ended before this seat's first turn is reported by its first step.
        playing = np.flatnonzero(~self.tables.over())
        illegal = np.zeros(self.num_envs, np.bool_)
        illegal[playing] = self.tables.step(playing, np.asarray(actions)[playing])
        self._deal(np.flatnonzero(self.ended))
        self.tables.runner.advance()
        self.ended = self.tables.over() & ~self.ended
        rewards = self.tables.payoffs()[self.tables.everywhere, self.seats] * self.ended
        planes, info = self._observe({"illegal_action": illegal})
        return planes, rewards, self.ended.copy(), np.zeros_like(self.ended), info

    def action_masks(self) -> np.ndarray:
        """(num_envs, actions) bool."""
        self.tables.require_dealt()
        return self.tables.observe(self.seats)[1].astype(np.bool_)

    def render(self) -> Any:
        texts = tuple(
            self.tables.render(table, seat) for table, seat in enumerate(self.seats.tolist())
        )
        return texts if self.render_mode == "ansi" else None

    def _deal(self, tables: np.ndarray, wall: Any = None) -> None:
        assert self.tables.next_deals is not None
        in_turn = self.tables.next_deals[tables] % SEATS
        self.seats[tables] = in_turn if self.seat is None else self.seat
        seating = self.round_the_table[(np.arange(SEATS) - self.seats[tables, None]) % SEATS]
        self.tables.deal(tables, seating, wall)

    def _observe(self, info: Info) -> tuple[np.ndarray, Info]:
        planes, masks = self.tables.observe(self.seats)
        info |= {"action_mask": masks, "seat": self.seats.copy()}
        return planes, info | {f"_{key}": np.ones(self.num_envs, np.bool_) for key in info}


class MahjongEnv(gymnasium.Env[np.ndarray, Any]):
    """A batch of one. It takes the options of `MahjongVectorEnv`."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": 1}  # noqa: RUF012

    def __init__(self, render_mode: str | None = None, **options: Any) -> None:
        self.batch = MahjongVectorEnv(1, render_mode=render_mode, **options)
        self.render_mode = render_mode
        self.observation_space = self.batch.single_observation_space
        self.action_space = self.batch.single_action_space

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[np.ndarray, Info]:
        super().reset(seed=seed)
        planes, info = self.batch.reset(seed=seed, options=options)
        return planes[0], self._show(info)

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, Info]:
        if self.batch.ended[0]:
            # Gymnasium's own checker steps a finished game, so this cannot be an error.
            gymnasium.logger.warn("step() was called after the game ended. Call reset().")
            planes, masks = self.batch.tables.observe(self.batch.seats)
            return planes[0], 0.0, True, False, {"action_mask": masks[0]}
        planes, rewards, ended, _, info = self.batch.step(np.ravel(action))
        return planes[0], float(rewards[0]), bool(ended[0]), False, self._show(info)

    def action_masks(self) -> np.ndarray:
        """(actions,) bool, under the name that sb3-contrib looks for."""
        return self.batch.action_masks()[0]

    def render(self) -> Any:
        return self.batch.tables.render(0, self.batch.seats[0])

    def _show(self, info: Info) -> Info:
        if self.render_mode == "human":
            self.render()
        firsts = {key: value[0] for key, value in info.items() if not key.startswith("_")}
        return {key: value if value.ndim else value.item() for key, value in firsts.items()}
