"""sb3-contrib's MaskablePPO on our batch of tables, and then as an agent in a league.

    pip install sb3-contrib
    python maskable_ppo.py [STEPS]

This shows the wiring. From the bare tiles, PPO needs far more steps to play well; ppo.py is quick
because it reads the look-ahead.
"""

import sys

import numpy as np
from sb3_contrib import MaskablePPO

import lsac

RULES, FEATURES = "riichi", "full"


class Trained(lsac.Agent):
    """The model as one of our agents."""

    def __init__(self, path: str = "maskable_ppo.zip") -> None:
        self.model = MaskablePPO.load(path, device="cpu")
        self.features = lsac.load_features(FEATURES, RULES)

    def act(self, view: lsac.View, memory: np.ndarray) -> np.ndarray:
        observations = self.features.encode(view)
        return self.model.predict(observations, action_masks=view.legal, deterministic=True)[0]


if __name__ == "__main__":
    # MaskablePPO finds the environment's action_masks() by itself.
    envs = lsac.sb3_env(64, RULES, features=FEATURES, illegal_action="raise")
    model = MaskablePPO("MlpPolicy", envs, n_steps=16, batch_size=256, seed=0, device="cpu")
    model.learn(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000).save("maskable_ppo.zip")
    print(lsac.league({"sb3": Trained(), "random": "random", "guide": "guide"}, RULES, games=20))
