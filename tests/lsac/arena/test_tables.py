"""Matches, leagues, comparisons and runs at other tables, and with three players."""

import json
from pathlib import Path

import numpy as np
import pytest
from runs import train_tiny

import lsac
from agents.base import Foul
from agents.search.models import EngineModel
from envs.rules import make_game
from envs.rules.tables import table_from
from lsac.arena.fouls import forfeit
from lsac.arena.match import MatchSettings, play_match
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge

EAST = {"length": "east"}
SEVEN_DAN = EAST | {"placement": [90, 45, 0, -135]}
TINY = {f"{stage}.games": 2 for stage in ("guided", "selfplay")}


@pytest.mark.parametrize(
    ("seating", "share", "seats"),
    [(None, 1 / 3, ["1", "2", "3"]), ("staggered", 1 / 2, ["1", "2", "3", "2-3", "1-3", "1-2"])],
)
def test_one_of_three_equals_is_exactly_even(seating, share, seats):
    result = lsac.evaluate("guide", "guide", "sanma", games=11, seating=seating, table=EAST)
    assert (result.games, result.mean_rank, result.score, [*result.by_seats]) == (12, 2, 0, seats)
    assert result.win_share == share and result.rank_shares == [1 / 3] * 3
    assert result.vs_figures["kita_rate"] == result.kita_rate > 0.3
    assert "even is 2.0" in str(result) and "stable" not in str(result)


def test_the_score_is_the_placement_points_of_the_ranks():
    result = lsac.evaluate(
        "guide", "efficiency", "riichi", games=40, seating="solo", table=SEVEN_DAN
    )
    assert result.mean_score == pytest.approx(np.dot(result.rank_shares, SEVEN_DAN["placement"]))
    assert result.score_ci95[0] < result.mean_score < result.score_ci95[1]
    assert "placement=90,45,0,-135" in str(result) and result.kita_rate is None
    assert table_from("riichi", json.loads(json.dumps(result.table))) == table_from(
        "riichi", SEVEN_DAN
    )


@pytest.mark.parametrize("by_round", [False, True])
@pytest.mark.parametrize(
    ("rules", "table", "even"),
    [("riichi", {"preset": "m-league"}, 0), ("sanma", {"placement": [60, 30, 0]}, 30)],
)
def test_equals_share_the_placement_points(rules, table, even, by_round):
    result = lsac.evaluate("guide", "guide", rules, games=8, table=EAST | table, by_round=by_round)
    assert result.mean_score == pytest.approx(even, abs=1e-4)
    assert f"a match; even is {even}\n" in str(result)


def test_a_leagues_second_side_has_the_figures_of_its_own_match():
    table = EAST | {"placement": [60, 30, 0]}
    league = lsac.league(["guide", "random"], "sanma", games=12, table=table)
    terms = MatchSettings("sanma", seating="staggered", games=12, table=table_from("sanma", table))
    match = play_match(*(lsac.load_agent(name, "sanma") for name in ("random", "guide")), terms)
    assert league.pairings[1] == {"agent": "random", "vs": "guide"} | match.figures()
    assert "Mean placement points" in str(league)
    assert "in all six seatings of one against two, sanma" in str(league)


def test_a_forfeit_takes_the_last_places_points():
    table, ours = table_from("sanma", {"placement": [60, 30, 0]}), np.arange(4) == 0
    game = make_game("sanma", 1, table=table)
    game.reset(np.arange(1), np.zeros(1, np.uint64))
    forfeit(outcome := game.outcome(), Foul(0, 0, 1, "stopped"), table, ours, False)
    assert outcome.payoffs.tolist() == [[0, 60, 30, 0]] and outcome.winner == 1
    assert outcome.ranks.tolist() == [[2, 0, 1, 3]]
    assert outcome.points.tolist() == [[-35_000, 17_500, 17_500, 0]]


def test_a_search_values_a_matchs_end_by_the_table_that_it_sits_at():
    game, first = (
        make_game("sanma", 1, table=table_from("sanma", "placement=60,30,0")),
        np.arange(1),
    )
    game.reset(first, np.zeros(1, np.uint64))
    while game.turn()[0] >= 0:
        game.step(first, game.view(first).legal.argmax(axis=1))
    searched = EngineModel("sanma", game, first, 1, None, 1.0).game
    assert searched.gains(first) == pytest.approx(game.gains(first))


def test_a_run_keeps_its_table_and_a_match_has_its_own():
    run = train_tiny("dqn", "east", TINY, rules="riichi", table=SEVEN_DAN)
    assert 'reward = "rank"' in Path("east/recipe.toml").read_text()
    lsac.train(run=run.path, resume=True, table=SEVEN_DAN, quiet=True)
    for other in ({"length": "south"}, {"preset": "tenhou"}):
        with pytest.raises(lsac.LsacError, match=r"trained with .*length=east"):
            lsac.train(run=run.path, resume=True, table=other, quiet=True)
    result = lsac.evaluate(run, "random", "riichi", games=2)
    assert result.table["length"] == "south" and "length=east" in result.agent_source
    comparison = lsac.compare([run], "random", games=2)
    assert (comparison.measure, comparison.table["length"]) == ("mean_score", "east")
    with pytest.raises(lsac.LsacError, match="other rules"):
        lsac.load_agent(run, "sanma")


def test_a_recipes_table_is_read_back_and_a_preset_replaces_it():
    written = {"name": "mine", "rules": "riichi", "table": EAST | {"preset": "m-league"}}
    assert parse(parse(written).to_table()) == parse(written)
    assert parse(written).table == table_from("riichi", written["table"])
    assert parse(merge(written, {"table": {"preset": "tenhou"}})).table == table_from("riichi")
    assert parse(merge(written, {"table": {"bankruptcy": True}})).table.last_wind == 0


@pytest.mark.parametrize(
    "command", ["train", "evaluate --vs guide", "league guide random", "compare guide"]
)
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--table length=east", "is for riichi and sanma"),
        ("--rules riichi --table lenght=east", "Did you mean 'length'?"),
        ("--rules riichi --table east", "KEY=VALUE"),
        ("--rules sanma --table placement=3,1,-1,-3", "3 numbers"),
    ],
)
def test_a_bad_table_is_refused_before_anything_is_written(cli, command, flags, message):
    status, _, error = cli(f"{command} {flags}")
    assert (status, message in error, [*Path().iterdir()]) == (2, True, [])
