"""`random`: any legal action, each as likely as the others."""

import numpy as np

from agents.base import Agent, pick
from envs.game import View


class RandomAgent(Agent):
    """Plays as RLCard's RandomAgent does."""

    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        return pick(view.legal, view.luck)
