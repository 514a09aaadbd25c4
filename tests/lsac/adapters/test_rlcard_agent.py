import numpy as np
import rlcard

import lsac


def test_our_agents_play_inside_stock_rlcard():
    env = rlcard.make("mahjong", config={"seed": 0})
    ours, chance = lsac.rlcard_agent("lsac"), lsac.rlcard_agent("random")
    env.set_agents([ours, chance, ours, chance])
    payoffs = np.array([env.run(is_training=game % 2 == 0)[1] for game in range(16)])
    assert (payoffs[:, [0, 2]] == 1).sum() >= 6 > 2 > (payoffs[:, [1, 3]] == 1).sum()
