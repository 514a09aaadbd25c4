"""Your own features, for our learners and for the environments.

lsac train --agent dqn --stage guided --set features=own_features.py:Company --run runs/company
lsac evaluate --agent runs/company --vs random
"""

import numpy as np

import lsac

KINDS = 34
SUIT, RANK = np.divmod(np.arange(KINDS), 9)
# Which kinds are one rank apart in a suit, and which two: (2, 34, 34).
IN_ONE_SUIT = (SUIT[:, None] == SUIT) & (SUIT < 3)
APART = np.array([IN_ONE_SUIT & (np.abs(RANK[:, None] - RANK) == gap) for gap in (1, 2)], float)


class Company(lsac.Features):
    """For each kind: whether it is held, and what company it has in the hand."""

    shape = (6, KINDS)

    def encode(self, view: lsac.View) -> np.ndarray:
        """One call describes many tables: (rows, 6, 34)."""
        held = view.hand > 0
        beside, near = held @ APART
        offered = view.offer[:, None] == np.arange(KINDS)
        return np.stack([held, view.hand > 1, view.hand > 2, beside, near, offered], axis=1)
