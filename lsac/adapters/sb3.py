"""Our batch of tables as a vector environment of Stable-Baselines3."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv, VecMonitor

from lsac.adapters.gym import MahjongVectorEnv, info_at

TOLD = ("points", "won", "dealt_in", "illegal_action")  # at every step


class MahjongVecEnv(VecEnv):
    """The tables step together. Only the list of infos, which SB3 wants, is built one by one."""

    def __init__(self, batch: MahjongVectorEnv) -> None:
        self.batch, self.actions = batch, np.zeros(0)
        super().__init__(batch.num_envs, batch.single_observation_space, batch.single_action_space)
        self.metadata["render_fps"] = batch.metadata["render_fps"]

    def reset(self) -> np.ndarray:
        observations, _ = self.batch.reset(seed=self._seeds, options=self._options[0])
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self.actions = actions

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        observations, rewards, terminated, truncated, info = self.batch.step(self.actions)
        rows = zip(*(info[key].tolist() for key in TOLD), strict=True)
        infos = [dict(zip(TOLD, row, strict=True)) for row in rows]
        for table in np.flatnonzero(info.get("_round", ())).tolist():
            # Where the next episode has begun, it may be in another seat.
            seats = (info["final_info"] if terminated[table] or truncated[table] else info)["seat"]
            infos[table] |= {"round": info_at(info["round"], table), "seat": seats.item(table)}
        for table in np.flatnonzero(terminated | truncated).tolist():
            infos[table]["terminal_observation"] = info["final_obs"][table]
            infos[table]["TimeLimit.truncated"] = not terminated[table]
        return observations, rewards.astype(np.float32), terminated | truncated, infos

    def close(self) -> None:
        self.batch.close()

    def get_images(self) -> Any:
        return self.batch.render()

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self.batch, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        setattr(self.batch, attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: Any = None, **options: Any
    ) -> list[Any]:
        """One call answers for all the tables, as `action_masks` does."""
        answers = getattr(self.batch, method_name)(*arguments, **options)
        return [None if answers is None else answers[row] for row in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]


def monitored(num_envs: int, rules: str, **options: Any) -> VecEnv:
    """With the monitor from which SB3 logs the episodes' rewards."""
    batch = MahjongVectorEnv(num_envs, rules, autoreset_mode=AutoresetMode.SAME_STEP, **options)
    return VecMonitor(MahjongVecEnv(batch))
