"""`seven-pairs`: the Mxplainer paper's first target, whose habits are known in advance."""

import numpy as np

from agents.base import Guide
from envs.game import View
from envs.tiles import KINDS, STAND, WIN, parse_tiles

# What it throws first, of tiles that are equally spare. The paper gives only the first three.
ORDER = parse_tiles("5671234z" + "".join(f"{rank}m{rank}p{rank}s" for rank in "192837465"))
EAGERNESS = -np.argsort(ORDER).astype(np.float32)
SPARE, DEAD, WINNING = 100.0, 50.0, 1000.0


class SevenPairs(Guide):
    """It plays only for seven pairs, and throws its single tiles in a fixed order."""

    def values(self, view: View) -> np.ndarray:
        values = np.full(view.legal.shape, -WINNING, np.float32)
        values[:, :KINDS] = EAGERNESS + view.hand % 2 * (SPARE + DEAD * (view.unseen == 0))
        values[:, STAND], values[:, WIN : WIN + 1] = 0, WINNING
        return values
