import gymnasium
import numpy as np
import pytest
import rlcard
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test, seed_test
from stable_baselines3.common.env_checker import check_env as sb3_check_env
from tables import FIRST, NO_MEMORY, seeds, wall_of

import lsac
from envs.deals import make_walls
from envs.rules import make_game
from envs.tiles import STAND

ID = "lsac/Mahjong-v0"
pytestmark = pytest.mark.filterwarnings("ignore:.*is out of date")
WON_ON_THE_DEAL = wall_of(
    ["123m456p789s5556z", "147m147p147s1234z", "258m258p258s1234z", "369m369p369s1234z"], "6z"
)


@pytest.mark.filterwarnings("ignore:.*(unconventional shape|image|after the game ended)")
@pytest.mark.parametrize(
    "options", [{}, {"seat": None, "illegal_action": "random", "render_mode": "ansi"}]
)
def test_gymnasiums_and_sb3s_checkers_pass(options):
    check_env(gymnasium.make(ID, **options).unwrapped)
    sb3_check_env(gymnasium.make(ID, **options))


@pytest.mark.filterwarnings("ignore:Observation")
def test_pettingzoos_checkers_pass():
    api_test(lsac.aec_env(), num_cycles=300)
    seed_test(lsac.aec_env)


def test_pettingzoo_follows_rlcard_on_a_given_wall():
    guide, env, paid = lsac.load_agent("efficiency"), lsac.aec_env(), []
    for wall in make_walls(seeds(3)):
        stock, rewards = make_game("rlcard", 1, "rlcard"), {}
        stock.reset(FIRST, seeds(1), [wall])
        env.reset(options={"wall": wall.tolist()})
        for agent in env.agent_iter():
            seen, rewards[agent], over, _, _ = env.last()
            if over:
                env.step(None)
                continue
            assert agent == f"player_{stock.turn()[0]}"
            assert np.array_equal(seen["observation"], stock.states[0]["obs"])
            assert set(np.flatnonzero(seen["action_mask"])) == set(stock.states[0]["legal_actions"])
            action = guide.act(stock.view(FIRST), NO_MEMORY)
            stock.step(FIRST, action)
            env.step(action[0])
        assert [rewards[name] for name in env.possible_agents] == stock.outcome().payoffs[
            0
        ].tolist()
        paid += rewards.values()
    assert 3 in paid


def test_the_native_vector_env_equals_a_loop_over_single_envs():
    options = {"num_envs": 3, "seat": None, "opponents": ["guide", "random", "efficiency"]}
    native = gymnasium.make_vec(ID, **options)
    looped = gymnasium.make_vec(ID, vectorization_mode="sync", **options)
    assert not isinstance(native, gymnasium.vector.SyncVectorEnv)
    assert native.metadata["autoreset_mode"] == gymnasium.vector.AutoresetMode.NEXT_STEP
    ours, theirs, ends = native.reset(seed=5), looped.reset(seed=5), 0
    for _ in range(100):
        assert all(np.array_equal(a, b) for a, b in zip(ours[:-1], theirs[:-1], strict=True))
        assert ours[0] in native.observation_space
        assert np.array_equal(native.action_masks(), theirs[-1]["action_mask"])
        actions = ours[-1]["action_mask"].argmax(axis=1)
        ours, theirs = native.step(actions), looped.step(actions)
        ends += ours[2].sum()
    assert ends > 6


def test_an_illegal_action_loses_is_replaced_or_raises():
    def stand(option):
        env = gymnasium.make(ID, illegal_action=option)
        env.reset(seed=0)
        _, reward, over, _, info = env.step(STAND)
        return reward, over, info["illegal_action"]

    assert stand("lose") == (-1, True, True)
    assert stand("random") == (0, False, True)
    with pytest.raises(lsac.LsacError, match="illegal action 37"):
        stand("raise")
    env = lsac.aec_env(illegal_action="lose")
    env.reset(seed=0)
    env.step(STAND)
    assert list(env.rewards.values()) == [-1, 0, 0, 0]


@pytest.mark.parametrize(("seat", "reward"), [(0, 3), (2, -1)])
def test_a_game_that_ends_before_the_first_turn_is_reported_by_the_first_step(seat, reward):
    env = gymnasium.make(ID, seat=seat)
    env.reset(options={"wall": WON_ON_THE_DEAL})
    assert env.step(STAND)[1:3] == (reward, True)


def test_rendering_shows_the_own_hand_and_no_other():
    env = gymnasium.make(ID, seat=1, render_mode="ansi")
    env.reset(options={"wall": WON_ON_THE_DEAL})
    assert "hand 147m147p147s1234z" in env.render()
    assert env.render().count("hand") == 1
    assert env.render().endswith("seat 0 wins")


def test_our_agents_play_inside_stock_rlcard():
    env = rlcard.make("mahjong", config={"seed": 0})
    ours, chance = lsac.rlcard_agent("lsac"), lsac.rlcard_agent("random")
    env.set_agents([ours, chance, ours, chance])
    payoffs = np.array([env.run(is_training=game % 2 == 0)[1] for game in range(16)])
    assert (payoffs[:, [0, 2]] == 1).sum() >= 6 > 2 > (payoffs[:, [1, 3]] == 1).sum()


@pytest.mark.parametrize("rules", ["standard", "popular", "mcr", "riichi"])
@pytest.mark.filterwarnings("ignore:Version 0")
def test_the_adapters_play_the_real_rules_to_the_end(rules):
    envs = gymnasium.make_vec("lsac/Mahjong-v0", num_envs=2, rules=rules, opponents="efficiency")
    _, info = envs.reset(seed=0)
    ended = np.zeros(2, bool)
    while not ended.all():
        planes, _, over, _, info = envs.step(info["action_mask"].argmax(axis=1))
        assert planes in envs.observation_space and not info["illegal_action"].any()
        ended |= over
    env, rewards = lsac.aec_env(rules, render_mode="ansi"), []
    env.reset(seed=0)
    for player in env.agent_iter():
        seen, reward, over, _, _ = env.last()
        assert seen in env.observation_space(player)
        assert "wall" in env.render()
        rewards += [reward] * over
        env.step(None if over else seen["action_mask"].argmax())
    assert (len(rewards), sum(rewards)) == (4, 0)
