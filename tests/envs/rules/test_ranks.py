"""The predicted rank, beside the ends of real matches."""

import numpy as np
import pytest
from tables import dealt, played_by

from agents.guide import PriorityGuide
from envs.game import ranks_of
from envs.rules.riichi.ranks import Standing, standings_around


@pytest.fixture(scope="module")
def outcome():
    game = dealt(200, 0, "riichi")
    list(played_by(PriorityGuide(), game))
    return game.outcome()


def test_a_matchs_changes_of_predicted_rank_add_up_to_its_final_rank(outcome):
    before, after = standings_around(outcome.rounds)
    changes = (after.ranks() - before.ranks()) * outcome.rounds["played"][:, :, None]
    assert 2.5 + changes.sum(axis=1) == pytest.approx(1 + ranks_of(outcome.payoffs))


def test_the_predicted_rank_is_the_mean_final_rank_of_such_standings(outcome):
    standing, played = standings_around(outcome.rounds)[0], outcome.rounds["played"]
    foretold = standing.ranks()[played].ravel()
    final = (1 + ranks_of(outcome.payoffs))[played.nonzero()[0]].ravel()
    assert np.polyfit(foretold, final, 1)[0] == pytest.approx(1, abs=0.1)


def test_points_that_cannot_change_the_rank_are_worth_little():
    scores = np.array([[70_000, 10_000, 10_000, 10_000], [25_000] * 4])
    won = scores + np.array([3000, -1000, -1000, -1000])
    gains = Standing(scores, np.array([2, 2])).points_gained(Standing(won, np.array([2, 2])))
    assert gains[0, 0] < 100 and gains[1, 0] == pytest.approx(3000, rel=0.1)
