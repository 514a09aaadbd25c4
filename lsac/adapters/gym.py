"""Gymnasium: one seat against our agents, at one table or at many in one batch."""

from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from agents.features import FeaturesLike
from envs.errors import LsacError, require_whole, unknown
from envs.rules import RULES, check_rules
from envs.rules.tables import Words
from envs.tiles import SEATS
from lsac.adapters.rendering import FRAMES_A_SECOND, RENDER_MODES
from lsac.adapters.tables import OpenTables
from lsac.play.rollout import OUTSIDE
from lsac.roster.loading import AgentLike, load_agent

Info = dict[str, Any]
METADATA: Info = {"render_modes": RENDER_MODES, "render_fps": FRAMES_A_SECOND}


class MahjongVectorEnv(VectorEnv[Any, Any, Any]):
    """All its tables step together. docs/environments.md explains the options."""

    metadata = METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        num_envs: int = 1,
        rules: str = "rlcard",
        *,
        table: Words = None,
        features: FeaturesLike = "full",
        episode: str = "round",
        opponents: AgentLike | Sequence[AgentLike] = "guide",
        seat: int | None = None,
        illegal_action: str = "random",
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    ) -> None:
        require_whole("num_envs", num_envs, 1)
        check_rules(rules)
        players = RULES[rules].players
        if seat is not None:
            require_whole("seat", seat, 0, players - 1)
        if max_episode_steps not in (None, -1):  # Gymnasium has both for no limit
            require_whole("max_episode_steps", max_episode_steps, 1)
        if autoreset_mode not in (*AutoresetMode, *(modes := [m.value for m in AutoresetMode])):
            raise unknown("autoreset_mode", autoreset_mode, modes)
        specs: Any = opponents if isinstance(opponents, list | tuple) else [opponents]
        if len(specs) not in (1, players - 1):
            raise LsacError(
                f"opponents is one agent or a list of {players - 1}, not of {len(specs)}."
            )
        agents = [load_agent(spec, rules).agent for spec in specs]
        self.tables = OpenTables(
            rules, table, num_envs, agents, features, episode, illegal_action, render_mode
        )
        self.num_envs, self.render_mode, self.seat = num_envs, render_mode, seat
        self.max_episode_steps = max_episode_steps
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = METADATA | {"autoreset_mode": self.autoreset_mode}
        self.single_observation_space = self.tables.observation_space()
        self.single_action_space = spaces.Discrete(self.tables.rules.actions)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.round_the_table = np.array([OUTSIDE, *np.arange(players - 1) % len(agents)])
        self.seats, self.steps = np.zeros((2, num_envs), np.int64)
        self.ended = np.zeros(num_envs, np.bool_)  # and reported, so that a reset is due

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[np.ndarray, Info]:
        seeds: Any = [None] * self.num_envs if seed is None else seed
        if np.ndim(seeds) == 0:
            super().reset(seed=int(seeds))
            seeds = range(int(seeds), int(seeds) + self.num_envs)
        if len(seeds) != self.num_envs:
            raise LsacError(f"expected one seed or {self.num_envs}, got {len(seeds)}.")
        tables = self.tables.everywhere
        wall: Any = (options or {}).get("wall")
        if (mask := (options or {}).get("reset_mask")) is not None:
            if np.shape(mask) != tables.shape or np.asarray(mask).dtype != np.bool_:
                raise LsacError(f"reset_mask must be {self.num_envs} truth values, one a table.")
            tables = np.flatnonzero(mask)
            if len(tables) < self.num_envs:
                self.tables.require_dealt()
            wall = np.asarray(wall)[tables] if np.ndim(wall) == 2 else wall
        self._begin(tables, [seeds[table] for table in tables], wall)
        self.tables.runner.advance()
        return self.observe(), self._info({})

    def step(self, actions: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Info]:
        self.tables.require_dealt()
        if np.shape(actions) != (self.num_envs,):
            raise LsacError(f"expected {self.num_envs} actions, got shape {np.shape(actions)}.")
        if self.autoreset_mode == AutoresetMode.DISABLED and self.ended.any():
            raise LsacError(
                f"the episode at table {self.ended.argmax()} has ended. Without autoreset, call "
                'reset(options={"reset_mask": terminated | truncated}) first.'
            )
        # An episode that ended before this seat's first turn is reported by its first step.
        live, illegal = ~self.ended, np.zeros(self.num_envs, np.bool_)
        playing = np.flatnonzero(live & ~self.tables.over())
        illegal[playing] = self.tables.step(playing, np.asarray(actions)[playing])
        self._begin(np.flatnonzero(self.ended))
        self.tables.runner.advance()

        self.steps += live
        terminated = live & self.tables.over()
        truncated = live & (self.steps == self.max_episode_steps)
        self.ended = terminated | truncated
        paid, yours = self.tables.pay(np.flatnonzero(live)), (self.tables.everywhere, self.seats)
        rewards = _spread(paid.rewards, live)[yours]
        info: Info = {key: _spread(column, live)[yours] for key, column in paid.by_seat.items()}
        info["illegal_action"] = illegal
        if paid.round:
            where = _spread(paid.ended, live)
            fields = {key: _spread(column[paid.ended], where) for key, column in paid.round.items()}
            info |= {"round": _with_masks(fields, where), "_round": where}
        if self.autoreset_mode == AutoresetMode.SAME_STEP and self.ended.any():
            info |= self._end_and_begin(info)
        return self.observe(), rewards, terminated, truncated, self._info(info)

    def observe(self) -> np.ndarray:
        """What the outside seat sees at each table."""
        return self.tables.observe(self.tables.everywhere, self.seats)

    def action_masks(self) -> np.ndarray:
        """(num_envs, actions) bool."""
        self.tables.require_dealt()
        return self.tables.masks(self.tables.everywhere, self.seats).view(np.bool_)

    def render(self) -> Any:
        frames = tuple(self.tables.render(*place) for place in enumerate(self.seats.tolist()))
        return None if self.render_mode in (None, "human") else frames

    def _begin(self, tables: np.ndarray, seeds: Any = None, wall: Any = None) -> None:
        self.ended[tables], self.steps[tables] = False, 0
        tables = self.tables.begin(tables, seeds or [None] * len(tables), wall)
        players = self.tables.rules.players
        in_turn = self.tables.next_deals[tables] % players
        self.seats[tables] = in_turn if self.seat is None else self.seat
        seating = self.round_the_table[(np.arange(SEATS) - self.seats[tables, None]) % players]
        self.tables.deal(tables, seating, wall)

    def _end_and_begin(self, info: Info) -> Info:
        """Start anew where an episode has just ended. Returns how it ended, in Gymnasium's form."""
        ended, tables = self.ended.copy(), np.flatnonzero(self.ended)
        last = np.full(self.num_envs, None)
        last[tables] = np.fromiter(self.tables.observe(tables, self.seats[tables]), object)
        final = {"final_obs": last, "final_info": self._info(info, ended)}
        self._begin(tables)
        self.tables.runner.advance()
        return final | {f"_{key}": ended for key in final}

    def _info(self, info: Info, where: np.ndarray | None = None) -> Info:
        info = info | {"action_mask": self.action_masks().view(np.int8), "seat": self.seats.copy()}
        return _with_masks(info, np.ones(self.num_envs, np.bool_) if where is None else where)


def _with_masks(info: Info, where: np.ndarray) -> Info:
    """Beside each key, Gymnasium wants `_key`, which says at which tables it holds."""
    return {f"_{key}": where.copy() for key in info if not key.startswith("_")} | info


def _spread(rows: np.ndarray, where: np.ndarray) -> np.ndarray:
    """Some tables' rows among zeros for the others."""
    spread = np.zeros((len(where), *rows.shape[1:]), rows.dtype)
    spread[where] = rows
    return spread


def info_at(info: Info, table: int) -> Info:
    """One table's part of a batch's info."""
    found = {}
    for key, column in info.items():
        if key.startswith("_") or not info[f"_{key}"][table]:
            continue
        if isinstance(column, dict):
            found[key] = info_at(column, table)
        else:
            found[key] = column[table] if column.ndim > 1 else column.item(table)
    return found


class MahjongEnv(gymnasium.Env[np.ndarray, Any]):
    """A batch of one. It takes the options of `MahjongVectorEnv`."""

    metadata = METADATA

    def __init__(self, render_mode: str | None = None, **options: Any) -> None:
        self.batch = MahjongVectorEnv(1, render_mode=render_mode, **options)
        self.render_mode = render_mode
        self.observation_space = self.batch.single_observation_space
        self.action_space = self.batch.single_action_space

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[np.ndarray, Info]:
        super().reset(seed=seed)
        observations, info = self.batch.reset(seed=seed, options=options)
        return observations[0], self._show(info)

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, Info]:
        if self.batch.ended[0]:
            # Gymnasium's own checker steps a finished game, so this cannot be an error.
            gymnasium.logger.warn("step() was called after the game ended. Call reset().")
            info = {"action_mask": self.action_masks().view(np.int8)}
            return self.batch.observe()[0], 0.0, True, False, info
        observations, rewards, terminated, truncated, info = self.batch.step(np.ravel(action))
        ends = bool(terminated[0]), bool(truncated[0])
        return observations[0], float(rewards[0]), *ends, self._show(info)

    def action_masks(self) -> np.ndarray:
        """(actions,) bool, under the name that sb3-contrib looks for."""
        return self.batch.action_masks()[0]

    def render(self) -> Any:
        return self.batch.tables.render(0, self.batch.seats[0])

    def _show(self, info: Info) -> Info:
        if self.render_mode == "human":
            self.render()
        return info_at(info, 0)
