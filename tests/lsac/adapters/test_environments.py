"""`lsac/Mahjong-v1`, the same choices under PettingZoo, and the tools that people use on them."""

import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode
from pettingzoo.test import api_test, seed_test
from sb3_contrib import MaskablePPO
from stable_baselines3 import PPO
from stable_baselines3.common.env_checker import check_env as sb3_check_env
from stable_baselines3.common.env_util import make_vec_env
from tables import FIRST, NO_MEMORY, kind, seeds, wall_of

import lsac
from envs.deals import make_walls
from envs.features import ENCODERS
from envs.rules import RULES, make_game
from envs.tiles import OWN_GONG, STAND, WIN
from lsac.adapters.rendering import SIZE

ID = "lsac/Mahjong-v1"
ILLEGAL = 99
WON_ON_THE_DEAL = wall_of(
    ["123m456p789s5556z", "147m147p147s1234z", "258m258p258s1234z", "369m369p369s1234z"], "6z"
)
FAIR = [name for name in ENCODERS if "oracle" not in name and name != "table"]


def first_legal(info):
    return info["action_mask"].argmax(axis=-1)


def episode_of(env, seed=None, choose=first_legal):
    """Each step's reward and info."""
    (_, info), steps, over = env.reset(seed=seed), [], False
    while not over:
        _, reward, over, _, info = env.step(choose(info))
        steps.append((reward, info))
    return steps


@pytest.mark.filterwarnings("ignore:.*after the game ended")
@pytest.mark.parametrize("rules", RULES)
def test_the_checkers_of_gymnasium_sb3_and_pettingzoo_pass(rules):
    check_env(gymnasium.make(ID, rules=rules, render_mode="rgb_array").unwrapped)
    sb3_check_env(gymnasium.make(ID, rules=rules))
    with warnings.catch_warnings(action="ignore"):
        api_test(lsac.aec_env(rules), num_cycles=150)
        seed_test(lambda: lsac.aec_env(rules), num_cycles=50)


@pytest.mark.parametrize("features", FAIR)
def test_every_encoder_without_hidden_tiles_can_be_observed_to_the_end(features):
    envs = gymnasium.make_vec(ID, 8, rules="riichi", features=features, opponents="efficiency")
    (seen, info), ends = envs.reset(seed=0), 0
    for _ in range(25):
        assert seen in envs.observation_space and seen.any()
        seen, _, over, _, info = envs.step(first_legal(info))
        ends += over.sum()
    assert ends >= 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": "planes-oracle"}, "hidden tiles"),
        ({"features": "table", "rules": "popular"}, "hidden tiles"),
        ({"features": "ful"}, "Did you mean 'full'"),
        ({"features": "gao-16"}, "Use rules='riichi'"),
        ({"episode": "hand"}, "round, match"),
    ],
)
def test_a_wrong_option_names_its_cause(options, message):
    for make in (lambda **own: gymnasium.make(ID, **own), lsac.aec_env):
        with pytest.raises(lsac.LsacError, match=message):
            make(**options)


def test_the_rounds_of_a_match_are_the_same_as_episodes_and_within_one():
    rounds, match = (
        gymnasium.make(ID, rules="riichi", episode=one, opponents="efficiency")
        for one in ("round", "match")
    )
    whole = episode_of(match, 3)
    paid = [info["points"] for _, info in whole if info["points"]]
    assert all(reward == info["points"] / 3000 for reward, info in whole)
    game = match.unwrapped.batch.tables.game
    assert sum(paid) == game.outcome().payoffs[0, whole[0][1]["seat"]]
    count = game.outcome().rounds["played"].sum()
    apart = [episode_of(rounds, None if number else 3) for number in range(count)]
    assert [points for steps in apart if (points := steps[-1][1]["points"])] == paid
    assert len(paid) > 3 and not any(reward for steps in apart for reward, _ in steps[:-1])
    assert episode_of(rounds)[0][1]["seat"] == (whole[0][1]["seat"] + 1) % 4  # the next match


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("rules", ["standard", "mcr", "sanma"])
def test_info_tells_dealing_in_from_paying_for_a_self_drawn_win(rules, mode):
    options = {"rules": rules, "opponents": "efficiency", "seat": 1, "autoreset_mode": mode}
    envs = gymnasium.wrappers.vector.DictInfoToList(gymnasium.make_vec(ID, 32, **options))
    (_, infos), losses = envs.reset(seed=0), set()
    for _ in range(40):
        _, _, over, _, infos = envs.step(np.array([first_legal(info) for info in infos]))
        assert ["round" in info for info in infos] == over.tolist()
        for info in infos:
            for key in ("won", "dealt_in", "points"):
                assert info[key] == (info["round"][key][1] if "round" in info else 0)
            if info["points"] < 0 and info["round"]["won"].any():
                losses.add((bool(info["dealt_in"]), bool(info["round"]["dealt_in"].any())))
    assert losses >= {(True, True), (False, False)}


def test_every_environment_tells_each_round_of_a_match_once():
    def told(infos):
        rounds = [info["round"] for info in infos if "round" in info]
        assert sum(info["dealt_in"] for info in infos) == sum(r["dealt_in"][0] for r in rounds) > 0
        return [{key: column.tolist() for key, column in played.items()} for played in rounds]

    options = {"rules": "riichi", "episode": "match", "opponents": "efficiency", "seat": 0}
    env = gymnasium.make(ID, **options)
    rounds = told([info for _, info in episode_of(env, 3)])
    records = env.unwrapped.batch.tables.game.outcome().rounds[0]
    assert [played["points"] for played in rounds] == records["change"].tolist()
    assert [played["scores"] for played in rounds] == records["scores"].tolist()

    sb3, infos, over = lsac.sb3_env(1, **options), [], [False]
    sb3.seed(3)
    sb3.reset()
    while not over[0]:
        _, _, over, (info,) = sb3.step(np.argmax(sb3.env_method("action_masks"), axis=1))
        infos.append(info)
    assert told(infos) == rounds

    aec, infos = lsac.aec_env("riichi", episode="match"), []
    other = lsac.load_agent("efficiency", "riichi")
    aec.reset(seed=3)
    for player in aec.agent_iter():
        seen, _, over, _, info = aec.last()
        infos += [info] if player == "player_0" else []
        theirs = None if over else other.act(aec.unwrapped.table.game.view(FIRST), NO_MEMORY)[0]
        aec.step(first_legal(seen) if player == "player_0" and not over else theirs)
    assert told(infos) == rounds


@pytest.mark.parametrize("rules", RULES)
def test_rewards_are_of_order_one_and_illegal_moves_do_worse_than_any_legal_play(rules):
    def returns(choose, **options):
        envs = gymnasium.make_vec(ID, 64, rules=rules, opponents="efficiency", **options)
        (_, info), total, playing = envs.reset(seed=0), 0.0, np.ones(64, bool)
        while playing.any():
            _, rewards, over, _, info = envs.step(choose(info))
            total, playing = total + rewards * playing, playing & ~over
        return total

    def cheat(info):
        return np.full(64, ILLEGAL)

    legal = returns(first_legal)
    assert 0.2 < np.abs(legal).mean() < 2
    assert returns(cheat).mean() < legal.mean() - 5
    assert returns(cheat, illegal_action="lose").max() < legal.min()


def test_an_illegal_move_is_never_replaced_by_a_win():
    hands = ["123m456p789s5556z", "147m147p147s1234z", "258m258p258s1234z", "369m369p369s1234z"]
    env = gymnasium.make(ID, rules="standard", seat=0)
    for seed in range(40):
        _, info = env.reset(seed=seed, options={"wall": wall_of(hands, "6z")})
        assert info["action_mask"][WIN]
        assert env.step(ILLEGAL)[1:3] == (-1, False)


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(("episode", "limit"), [("round", None), ("round", 9), ("match", 30)])
def test_the_batch_equals_gymnasiums_loop_over_single_environments(mode, episode, limit):
    options = {"rules": "riichi", "episode": episode, "max_episode_steps": limit}
    options["opponents"] = ["guide", "random", "efficiency"]
    native = gymnasium.make_vec(ID, 3, autoreset_mode=mode, **options)
    looped = gymnasium.make_vec(ID, 3, "sync", {"autoreset_mode": mode}, **options)
    assert not isinstance(native, gymnasium.vector.SyncVectorEnv)
    ours, theirs, ends = native.reset(seed=[4, 9, 2]), looped.reset(seed=[4, 9, 2]), 0
    for step in range(70):
        actions = np.where(step % 7, native.action_masks().argmax(axis=1), ILLEGAL)
        ours, theirs = native.step(actions), looped.step(actions)
        assert all(np.array_equal(a, b) for a, b in zip(ours[:-1], theirs[:-1], strict=True))
        assert np.array_equal(ours[-1]["action_mask"], theirs[-1]["action_mask"])
        over = ours[2] | ours[3]
        ends += over.sum()
        if over.any() and mode == AutoresetMode.SAME_STEP:
            assert np.array_equal(*(np.stack(one[-1]["final_obs"][over]) for one in (ours, theirs)))
            paid = (one[-1]["final_info"]["points"][over] for one in (ours, theirs))
            assert np.array_equal(*paid)
        if over.any() and mode == AutoresetMode.DISABLED:
            with pytest.raises(lsac.LsacError, match="reset_mask"):
                native.step(actions)
            seen = (envs.reset(options={"reset_mask": over})[0] for envs in (native, looped))
            assert np.array_equal(*seen)
    assert ends >= 6


def test_a_seed_of_none_goes_on_with_that_tables_deals():
    envs, alone = gymnasium.make_vec(ID, 2, rules="mcr"), gymnasium.make(ID, rules="mcr")
    first = envs.reset(seed=[7, None])[0]
    assert np.array_equal(first[0], alone.reset(seed=7)[0])
    again = envs.reset(seed=[None, 7])[0]
    assert np.array_equal(again, [alone.reset()[0], first[0]])


@pytest.mark.parametrize("episode", ["round", "match"])
def test_pettingzoo_pays_each_seat_its_points(episode):
    env, points = lsac.aec_env("riichi", episode=episode), np.zeros(4)
    agent = lsac.load_agent("efficiency", "riichi")
    env.reset(seed=1)
    for player in env.agent_iter():
        _, reward, over, _, info = env.last(observe=False)
        assert reward == pytest.approx(info["points"] / 3000)
        points[int(player[-1])] += info["points"]
        env.step(None if over else agent.act(env.table.game.view(np.array([0])), None)[0])
    outcome = env.table.game.outcome()
    assert points.any() and points.tolist() == outcome.payoffs[0].tolist()
    assert (outcome.rounds["played"].sum() == 1) == (episode == "round")


def test_a_bare_aec_env_sees_all_that_a_seat_may_know_and_plays_one_round():
    env = lsac.aec_env("riichi")
    env.reset(seed=0)
    view = env.table.game.view(FIRST)
    assert np.array_equal(
        env.last()[0]["observation"], lsac.load_features("full", "riichi").encode(view)[0]
    )
    for _ in env.agent_iter():
        seen, _, over, _, _ = env.last()
        env.step(None if over else first_legal(seen))
    assert env.table.game.outcome().rounds["played"].sum() == 1


def test_pettingzoo_follows_rlcard_on_a_given_wall():
    guide, env, paid = lsac.load_agent("efficiency"), lsac.aec_env(features="planes"), []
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


def test_an_illegal_action_loses_is_replaced_or_raises():
    def stand(option):
        env = gymnasium.make(ID, illegal_action=option)
        env.reset(seed=0)
        _, reward, over, _, info = env.step(STAND)
        return reward, over, info["illegal_action"]

    assert stand("lose") == (-100, True, True)
    assert stand("random") == (-1, False, True)
    with pytest.raises(lsac.LsacError, match="illegal action 37"):
        stand("raise")
    env = lsac.aec_env(illegal_action="lose")
    env.reset(seed=0)
    env.step(STAND)
    assert list(env.rewards.values()) == [-100, 0, 0, 0]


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


def test_the_text_of_a_table_has_its_red_fives_and_brackets_a_concealed_kong():
    env = gymnasium.make(ID, rules="riichi", seat=0, render_mode="ansi")
    hands = ["5555m147p147s123z", "147m258p258s4567z", "268m369p369s1234z", "379m147p147s4567z"]
    env.reset(options={"wall": wall_of(hands, "9p")})
    assert "seat 0: melds -, hand 0555m" in env.render()
    env.step(OWN_GONG + kind("5m"))
    assert "seat 0: melds (0555m), hand " in env.render()


def test_sb3_makes_its_own_vector_environment_and_trains_without_masks():
    envs = make_vec_env(ID, 2, seed=0)
    PPO("MlpPolicy", envs, n_steps=32, batch_size=32, n_epochs=1, device="cpu").learn(64)
    assert envs.render().shape == (2 * SIZE, SIZE, 3)


def test_sb3_takes_our_batch_whole_and_sees_what_its_own_loop_would():
    ours = lsac.sb3_env(3, "riichi", max_episode_steps=15)
    theirs = make_vec_env(ID, 3, seed=5, env_kwargs={"rules": "riichi", "max_episode_steps": 15})
    ours.seed(5)
    assert np.array_equal(ours.reset(), theirs.reset())
    ends = 0
    for _ in range(40):
        actions = np.stack(ours.env_method("action_masks")).argmax(axis=1)
        (*one, infos), (*other, their_infos) = ours.step(actions), theirs.step(actions)
        assert all(np.array_equal(a, b) for a, b in zip(one, other, strict=True))
        for own, their in ((infos[t], their_infos[t]) for t in np.flatnonzero(one[2])):
            assert np.array_equal(own["terminal_observation"], their["terminal_observation"])
            assert own["TimeLimit.truncated"] == their["TimeLimit.truncated"]
            assert own["episode"]["l"] == their["episode"]["l"]
            ends += 1
    assert ends >= 6


def test_an_sb3_model_or_its_file_is_told_how_to_become_an_agent():
    model = MaskablePPO("MlpPolicy", lsac.sb3_env(2), device="cpu")
    model.save("model.zip")
    for agent in (model, "model.zip"):
        with pytest.raises(lsac.LsacError, match=r"Stable-Baselines3.*maskable_ppo"):
            lsac.evaluate(agent)


def test_record_video_films_the_table(tmp_path):
    env = gymnasium.make(ID, rules="riichi", render_mode="rgb_array", max_episode_steps=3)
    env = gymnasium.wrappers.RecordVideo(env, "films")
    (_, info), frames = env.reset(seed=0), []
    for _ in range(3):
        *_, info = env.step(first_legal(info))
        frames.append(env.render().tobytes())
    env.close()
    (film,) = (tmp_path / "films").glob("*.mp4")
    assert film.stat().st_size > 10_000 and len({*frames}) == 3


def test_the_picture_shows_the_own_hand_and_no_other():
    def picture(*hands):
        env = gymnasium.make(ID, rules="standard", seat=0, render_mode="rgb_array")
        assert not env.reset(options={"wall": wall_of(hands, "7z")})[1]["action_mask"][STAND]
        return env.render()

    hands = ["123m456p789s5556z", "147m147p147s1234z", "258m258p258s1234z", "369m369p369s1234z"]
    assert np.array_equal(picture(*hands), picture(hands[0], *hands[:0:-1]))
    assert not np.array_equal(picture(*hands), picture(*hands[::-1]))
