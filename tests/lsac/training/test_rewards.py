"""A user's own reward, and what it is told of each round."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from runs import final_bytes, final_tensors, stop_tiny, train_tiny, trainer_of

import lsac
from agents.efficiency import EfficiencyGuide
from envs.deals import deal_seeds
from envs.outcomes import rounds_at
from envs.rules import RULES, make_game
from envs.tiles import NOBODY, WIN
from lsac.play.rollout import Runner
from lsac.training.rewards import Points, rewards_by_game

pytestmark = pytest.mark.usefixtures("unmeasured")

MINE = """
import lsac
class Same(lsac.Reward):
    def rewards(self, rounds):
        return rounds.points
class Fined(lsac.Reward):
    def __init__(self, fine=2):
        self.fine = fine
    def rewards(self, rounds):
        return rounds.points_reward - self.fine * ~rounds.won
"""


@pytest.fixture(autouse=True)
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)


def finished(rules, games, single_rounds=False):
    """Their Rounds, and each accepted or overruled call of a win: (game, round, seat, source)."""
    game, calls = make_game(rules, games), []
    game.starts["goes_on"] = not single_rounds

    def note(_, tables, view, actions):
        columns = tables, view.details["round"], view.seat, view.offer_from
        calls.extend(zip(*(column[actions == WIN].tolist() for column in columns), strict=True))

    seeds = deal_seeds(0, 0, 0, games)
    Runner(game, [EfficiencyGuide()]).play(seeds, np.zeros((games, 4)), note)
    table = RULES[rules].table
    return rounds_at(game, np.arange(games), RULES[rules], table, single_rounds), calls, game


@pytest.mark.parametrize("rules", RULES)
def test_rounds_tell_who_won_and_who_dealt_in_as_the_moves_do(rules):
    rounds, calls, game = finished(rules, 3 if RULES[rules].several_rounds else 40)
    firsts = np.flatnonzero(np.roll(rounds.ends_game, 1))
    dealt_in = np.zeros_like(rounds.dealt_in)
    for table, number, seat, source in calls:
        if rounds.won[firsts[table] + number, seat] and source != NOBODY:
            dealt_in[firsts[table] + number, source] = True
    np.testing.assert_array_equal(rounds.dealt_in, dealt_in)
    assert dealt_in.any() != RULES[rules].has_quirks
    assert (rounds.won.any(axis=1) > dealt_in.any(axis=1)).any()  # some wins were self-drawn
    assert (rounds.points[rounds.won] > 0).all()
    np.testing.assert_array_equal(rounds.ranks[rounds.ends_game] - 1, game.outcome().ranks)
    following = (rounds.scores + rounds.points)[~rounds.ends_game]
    np.testing.assert_array_equal(rounds.scores[1:][~rounds.ends_game[:-1]], following)


def test_a_single_round_is_told_as_the_first_of_its_match():
    whole, single = (finished("riichi", 3, single_rounds)[0] for single_rounds in (False, True))
    firsts = np.roll(whole.ends_game, 1)
    for name in set(single._fields) - {"records"}:
        np.testing.assert_allclose(getattr(single, name), getattr(whole, name)[firsts], rtol=1e-5)


@pytest.mark.parametrize("rules", RULES)
def test_the_learner_is_paid_what_the_reward_says_under_every_rule_set(rules, monkeypatch):
    Path("flat.py").write_text(
        "import lsac\nclass Flat(lsac.Reward):\n    rewards = lambda _, rounds: 7 + rounds.won"
    )
    settings = {"reward": "flat.py:Flat", "games": 1, "features": "planes", "network": "mlp"}
    stage, found = trainer_of("lsac-plus", "selfplay", rules, **settings).stage, []
    monkeypatch.setattr(type(stage.player), "prepare", lambda _, played: found.append(played) or {})
    list(stage.sample())
    assert {7} <= set(found[0]["reward"][found[0]["last"]]) <= {7, 8}


def test_a_reward_equal_to_ours_trains_the_same_weights_but_they_claim_no_points():
    ours = train_tiny("lsac-plus", "ours")
    settings = {"selfplay.reward": "mine.py:Same"}
    theirs = train_tiny("lsac-plus", "theirs", settings)
    assert all(map(np.array_equal, final_tensors(ours).values(), final_tensors(theirs).values()))
    assert [lsac.load_agent(run).knows_values for run in (ours, theirs)] == [True, False]


def test_a_reward_travels_with_the_run_and_runs_only_if_trusted(tmp_path, monkeypatch):
    settings = {"selfplay.reward": "mine.py:Fined"}
    straight = train_tiny("lsac-plus", "straight", settings)
    stop_tiny("lsac-plus", "run", "selfplay", settings)
    shutil.move("run", "sent")
    Path("mine.py").unlink()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "a stranger"))
    assert lsac.load_agent("sent")  # playing does not run it
    with pytest.raises(lsac.LsacError, match=r"\(selfplay.reward\).*trust_code=True"):
        lsac.train(run="sent", resume=True, quiet=True)
    sent = lsac.train(run="sent", resume=True, trust_code=True, quiet=True)
    assert all(map(np.array_equal, final_tensors(sent).values(), final_tensors(straight).values()))


def from_a_cell(fine):
    exec(MINE, names := {"__name__": "__main__"})
    return {"selfplay.reward": names["Fined"](fine)}


def test_a_reward_from_a_cell_trains_as_the_same_one_in_a_file():
    file = final_tensors(train_tiny("lsac-plus", "file", {"selfplay.reward": "mine.py:Fined"}))
    for fine in (2, 3):
        cell = final_tensors(train_tiny("lsac-plus", f"cell-{fine}", from_a_cell(fine)))
        assert all(map(np.array_equal, file.values(), cell.values())) == (fine == 2)


@pytest.mark.slow
@pytest.mark.parametrize("is_a_file", [True, False])
def test_workers_get_the_reward(is_a_file):
    settings = {"selfplay.reward": "mine.py:Fined"} if is_a_file else from_a_cell(2)
    alone = train_tiny("lsac-plus", "alone", settings)
    assert final_bytes(train_tiny("lsac-plus", "shared", settings, workers=2)) == final_bytes(alone)


@pytest.mark.parametrize(
    ("rewards", "message"),
    [
        (lambda rounds: rounds.points_reward[:, 0], r"shape \(3, 4\), a row .* not \(3,\)"),
        (lambda rounds: None, "an array of numbers"),
        (lambda rounds: rounds.points * np.nan, "not finite"),
        (lambda rounds: rounds.points, "rounds.points_reward has the points on that scale"),
    ],
)
def test_a_faulty_reward_is_named(rewards, message):
    rounds, mine = finished("riichi", 3, single_rounds=True)[0], type("Mine", (Points,), {})()
    mine.rewards = rewards
    with pytest.raises(lsac.LsacError, match=f"Mine.rewards .*{message}"):
        rewards_by_game(mine, rounds, 4)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mine.py:Fine", "Did you mean 'Fined'"),
        ("mine.py:lsac", "subclass of lsac.Reward"),
        ("gone.py:Mine", "there is no file"),
        ("mine.py", "file.py:Class"),
    ],
)
def test_a_wrong_reward_is_refused_before_the_run_begins(name, message):
    with pytest.raises(lsac.LsacError, match=message):
        train_tiny("lsac-plus", "run", {"selfplay.reward": name})
    assert not Path("run").exists()
