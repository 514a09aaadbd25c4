"""Your own agent and your own guide, in one file that can live anywhere.

python own_agent.py
lsac evaluate --agent own_agent.py:Hoarder --vs random
lsac train --agent dqn --stage guided --set guide=own_agent.py:Neighbourly --run runs/mine
"""

import numpy as np

import lsac

KINDS, PONG, GONG, STAND, WIN = 34, 34, 36, 37, 40
SUIT, RANK = np.divmod(np.arange(KINDS), 9)
# How much a tile of one kind is worth to a tile of another: (34, 34).
GAP = np.abs(RANK[:, None] - RANK)
SUPPORT = np.maximum(3 - GAP, 0) * (SUIT[:, None] == SUIT) * ((SUIT < 3) | (GAP == 0))


class Hoarder(lsac.Agent):
    """Collects equal tiles. One call decides for many tables, a row each."""

    def act(self, view: lsac.View, memory: np.ndarray) -> np.ndarray:
        scores = np.zeros(view.legal.shape)
        scores[:, :KINDS] = -5 * view.hand - view.unseen
        scores[:, PONG], scores[:, STAND] = 2, 1  # pong, or else stand
        scores[:, WIN : WIN + 1] = 9  # under the rlcard rules there is no such action
        return np.where(view.legal, scores, -np.inf).argmax(axis=1)


class Neighbourly(lsac.Guide):
    """Throws the tile with the least company. A guide gives values, so it can also teach."""

    def values(self, view: lsac.View) -> np.ndarray:
        values = np.zeros(view.legal.shape)
        values[:, :KINDS] = -(view.hand @ SUPPORT)
        values[:, PONG], values[:, GONG] = 3, -3
        values[:, WIN : WIN + 1] = 9
        return values


if __name__ == "__main__":
    print(lsac.evaluate(Hoarder(), vs="random"))
    settings = {"guide": f"{__file__}:Neighbourly"}
    run = lsac.train(
        "dqn", "guided", games=1500, run="runs/own-guide", settings=settings, overwrite=True
    )
    print(lsac.evaluate(run, vs="random"))
