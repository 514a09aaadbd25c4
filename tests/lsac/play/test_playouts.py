"""Positions that are played out with other hidden tiles."""

import numpy as np
import pytest
from tables import same, seeds

from agents.efficiency import EfficiencyGuide
from envs.rules import RULES, make_game
from envs.rules.riichi.own_draws import OwnDraws
from envs.tiles import WIN
from lsac.play.playouts import PlayOuts


@pytest.mark.parametrize("rules", ["standard", "riichi"])
def test_all_actions_meet_the_same_tiles_and_a_win_pays_more_than_letting_it_go(rules):
    game = OwnDraws(RULES[rules], 100) if rules == "riichi" else make_game(rules, 100)
    playouts, rng = PlayOuts(game, [EfficiencyGuide()], 10), np.random.default_rng(0)
    seating = np.zeros((10, 4), np.int8)
    at = next(playouts.positions(seeds(10), seating, lambda _, view: view.legal[:, WIN]))
    other = next(action for action in np.flatnonzero(at.view.legal[0]) if action != WIN)
    tables = playouts.play(at.table, np.array([WIN, other, other]), seating[0], 30, False, rng)
    won, once, twice = game.outcome().payoffs[tables, at.view.seat[0]]
    assert np.array_equal(once, twice) and len(set(once)) > 1 and (won > 0).all()
    assert same(at.view, game.view(np.array([at.table])))
