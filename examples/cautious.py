"""Your own reward, with which cautious.toml trains the shipped Riichi agent further.

lsac train --recipe cautious.toml
lsac compare cautious pretrained:lsac-plus --vs efficiency --rules riichi
"""

import numpy as np

import lsac

FINE = 4.0  # as much as 12,000 points


class Cautious(lsac.Reward):
    """The usual reward, less a fine for dealing in. Paying for a self-drawn win costs no more."""

    def rewards(self, rounds: lsac.Rounds) -> np.ndarray:
        """One call pays for many rounds, a row each: (rows, 4)."""
        return rounds.rank_reward - FINE * rounds.dealt_in
