"""Stock RLCard, used as its own examples use it: the yardstick for every speed."""

import contextlib
import io
import random
import time
from typing import Any

import numpy as np

from envs.tiles import SEATS
from lsac.studies.bench.timing import Timing, timed


def random_play(games: int) -> dict[str, float]:
    """Four random players. RLCard builds an observation at every step."""
    import rlcard

    env, rng = rlcard.make("mahjong", config={"seed": 0}), random.Random(0)
    started = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        for _ in range(games):
            state, _ = env.reset()
            while not env.is_over():
                state, _ = env.step(rng.choice(list(state["legal_actions"])))
    return {"games": games, "steps": env.timestep, "seconds": time.perf_counter() - started}


class DQNLoop:
    """RLCard's DQN, with its defaults and [64, 64] network, learning beside three random agents.

    It seeds and uses the global generators, so it belongs in a process of its own.
    """

    def __init__(self) -> None:
        import rlcard
        import torch

        from agents.rlcard_trained import rlcard_agent_modules

        with rlcard_agent_modules():
            from rlcard.agents.dqn_agent import DQNAgent
            from rlcard.agents.random_agent import RandomAgent
        for seed in (random.seed, np.random.seed, torch.manual_seed):
            seed(0)
        self.env = rlcard.make("mahjong", config={"seed": 0})
        shape = {"num_actions": self.env.num_actions, "state_shape": self.env.state_shape[0]}
        self.agent: Any = DQNAgent(**shape, mlp_layers=[64, 64], device=torch.device("cpu"))
        self.env.set_agents([self.agent, *[RandomAgent(self.env.num_actions)] * (SEATS - 1)])

    def play(self, games: int) -> None:
        """Play games and learn from them."""
        from rlcard.utils import reorganize

        with contextlib.redirect_stdout(io.StringIO()):
            for _ in range(games):
                for transition in reorganize(*self.env.run(is_training=True))[0]:
                    self.agent.feed(transition)


def dqn_training(games: int) -> Timing:
    """The loop's speed, once its buffer is full enough to learn from."""
    loop = DQNLoop()
    loop.play(5)
    with timed(games=games) as timing:
        loop.play(games)
    return timing
