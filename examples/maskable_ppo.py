"""sb3-contrib's MaskablePPO on our Gymnasium environment, then as an agent in a match.

    pip install sb3-contrib
    python maskable_ppo.py [STEPS]

This shows the wiring. With one reward a game and no guide, PPO needs far more steps to play well.
"""

import sys

import gymnasium
import numpy as np
from sb3_contrib import MaskablePPO

import lsac


class Trained(lsac.Agent):
    """The model as one of our agents."""

    def __init__(self, model: MaskablePPO) -> None:
        self.model = model

    def act(self, view: lsac.View, memory: np.ndarray) -> np.ndarray:
        counts = np.concatenate([view.hand[:, None], view.discards[:, None], view.melds], axis=1)
        planes = (counts[..., None] > np.arange(4)).astype(np.int8)
        return self.model.predict(planes, action_masks=view.legal, deterministic=True)[0]


if __name__ == "__main__":
    # MaskablePPO finds the environment's action_masks() by itself.
    env = gymnasium.make("lsac/Mahjong-v0", opponents="guide", illegal_action="raise")
    model = MaskablePPO("MlpPolicy", env, n_steps=512, batch_size=128, seed=0, device="cpu")
    model.learn(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
    print(lsac.evaluate(Trained(model), vs="random"))
