"""The agents that need no training."""

import numpy as np
import pytest
from tables import NO_MEMORY, kind, positions, view_of

import lsac
from agents.base import best_legal, pick, sample, split_luck
from agents.efficiency import EfficiencyGuide
from agents.guide import PriorityGuide
from agents.random_play import AlwaysClaims
from envs.tiles import CHOW, CHOWS, GONG, PLAIN, PONG, STAND, WIN

EVENLY = (np.arange(1000) + 0.5) / 1000


@pytest.mark.parametrize(
    ("hand", "discards", "tile", "value"),
    [
        pytest.param("5z", "", "5z", 6, id="dragon"),
        pytest.param("36m", "", "3m", 3, id="single"),
        pytest.param("9s1m", "", "9s", 3, id="single, since suits do not join"),
        pytest.param("13z", "", "1z", 3, id="single, since winds make no run"),
        pytest.param("89p", "999p", "9p", 3, id="dead"),
        pytest.param("23m", "", "2m", -2, id="neighbours"),
        pytest.param("13m", "", "3m", -2, id="gap"),
        pytest.param("33m", "", "3m", -4, id="pair"),
        pytest.param("55z", "", "5z", -4, id="pair, even of dragons"),
        pytest.param("333m", "", "3m", -4, id="triplet"),
        *(pytest.param("234m", "", f"{rank}m", -4, id="run") for rank in (2, 3, 4)),
    ],
)
def test_the_guide_values_a_discard_as_table_3_does(hand, discards, tile, value):
    assert PriorityGuide().values(view_of(hand, discards))[0, kind(tile)] == value


@pytest.mark.parametrize("claim", [PONG, CHOW, GONG])
def test_the_guide_values_a_claim_above_standing(claim):
    values = PriorityGuide().values(view_of("12333m", offer="3m", claim=claim))[0]
    assert (values[claim], values[STAND]) == (3, 0)


@pytest.mark.parametrize(
    ("view", "action"),
    [
        pytest.param(view_of("123m456p789s23s117z"), kind("7z"), id="least distance"),
        pytest.param(view_of("123m456p789s134s11z"), kind("1s"), id="most useful"),
        pytest.param(
            view_of("123m456p789s135s11z", "444s"), kind("5s"), id="only unseen tiles count"
        ),
        pytest.param(
            view_of("123m456p23s11557z", offer="5z", claim=PONG), PONG, id="a useful pong"
        ),
        pytest.param(
            view_of("123m456p789s23s11z", offer="1z", claim=PONG), STAND, id="a useless pong"
        ),
        pytest.param(
            view_of("123m456p23s11555z", offer="5z", claim=GONG), STAND, id="a fatal gong"
        ),
        pytest.param(
            view_of("111m999p111s1155z", "99s1m9p1s", offer="1z", claim=PONG),
            PONG,
            id="a winning pong",
        ),
    ],
)
def test_what_efficiency_plays(view, action):
    assert EfficiencyGuide().act(view, NO_MEMORY)[0] == action


def test_the_players_rank_as_they_should():
    assert lsac.evaluate("guide", vs="random").win_share > 0.98
    assert lsac.evaluate("efficiency", vs="guide").ci95[0] > 0.55


def test_the_best_action_is_legal_however_low_its_value():
    legal = np.tile([False, True, True, True], (1000, 1))
    values = np.tile([0, -1e30, -np.inf, -1e30], (1000, 1))
    assert np.bincount(best_legal(values, legal, EVENLY)).tolist() == [0, 500, 0, 500]


def test_luck_is_spent_in_proportion():
    weights = np.tile(np.float32([0, 1, 0, 3, 0]), (1000, 1))
    assert np.bincount(sample(weights, EVENLY)).tolist() == [0, 250, 0, 750]
    assert np.bincount(pick(weights > 0, EVENLY)).tolist() == [0, 500, 0, 500]
    assert sample(weights[:2], np.array([0, 1 - 2.0**-53])).tolist() == [1, 3]


def test_split_luck_gives_two_unrelated_numbers():
    first, second = split_luck(np.random.default_rng(0).random(10_000))
    assert abs(second[first < 0.1].mean() - 0.5) < 0.03


@pytest.mark.parametrize("rules", ["rlcard", "riichi"])
def test_always_claims_takes_each_pong_and_chow_and_throws_any_tile(rules):
    view = positions(5, rules=rules)
    actions = PLAIN[AlwaysClaims().act(view, None)]
    may_claim = view.legal[:, [PONG, CHOW]].any(axis=1)
    assert may_claim.sum() > 20 and np.isin(actions[may_claim], (PONG, *CHOWS, WIN)).all()
    assert {*range(34)} <= {*actions.tolist()}
