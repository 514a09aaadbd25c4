"""Positions that are played out with other hidden tiles."""

import numpy as np
import pytest
from tables import dealt, same, seeds

from agents.efficiency import EfficiencyGuide
from envs.distance import distances
from envs.rules import RULES, make_game
from envs.rules.imagining import imagine, shuffle_walls
from envs.rules.riichi.own_draws import OwnDraws
from envs.tiles import NO_TILE, RED, WIN
from lsac.play.playouts import PlayOuts


def midway(rules):
    """A game, and those of its tables at which a seat is to discard after some turns."""
    game = dealt(60, 0, rules)
    for _ in range(30):
        tables = np.flatnonzero(game.turn() >= 0)
        game.step(tables, EfficiencyGuide().act(game.view(tables), None))
    tables = np.flatnonzero(game.turn() >= 0)
    return game, tables[game.view(tables).offer == NO_TILE]


@pytest.mark.parametrize("rules", ["rlcard", "mcr", "riichi"])
def test_a_shuffled_wall_changes_only_the_tiles_to_come(rules):
    game, tables = midway(rules)
    view, before = game.view(tables), game.hidden(tables)
    shuffle_walls(game, tables, np.random.default_rng(0))
    after = game.hidden(tables)
    assert same(view, game.view(tables)) and np.array_equal(before.hands, after.hands)
    assert (before.coming != after.coming).mean() > 0.8


@pytest.mark.parametrize("rules", ["rlcard", "standard", "mcr", "riichi"])
def test_imagined_hands_are_about_as_fast_as_the_real_ones_and_owe_them_nothing(rules):
    game, tables = midway(rules)
    view, real = game.view(tables), game.hidden(tables).hands

    def imagined(seed):
        imagine(game, tables, np.random.default_rng(seed))
        return game.hidden(tables)

    first, other, again = imagined(0), imagined(1), imagined(0)
    assert same(view, game.view(tables)) and same(first, again) and not same(first, other)
    assert (first.hands.sum(axis=1) <= view.unseen + view.hand).all()
    speeds = [
        distances(hands.reshape(-1, 34), view.meld_count.ravel())[0].mean()
        for hands in (real, first.hands)
    ]
    assert speeds[1] == pytest.approx(speeds[0], abs=0.5)


@pytest.mark.parametrize("rules", ["standard", "riichi"])
def test_all_actions_meet_the_same_tiles_and_a_win_pays_more_than_letting_it_go(rules):
    game = OwnDraws(RULES[rules], 100) if rules == "riichi" else make_game(rules, 100)
    playouts, rng = PlayOuts(game, [EfficiencyGuide()], 10), np.random.default_rng(0)
    seating = np.zeros((10, 4), np.int8)
    at = next(playouts.positions(seeds(10), seating, lambda _, view: view.legal[:, WIN]))
    other = next(action for action in np.flatnonzero(at.view.legal[0]) if action != WIN)
    tables = playouts.play(
        at.table, np.array([WIN, other, other]), seating[0], 30, shuffle_walls, rng
    )
    won, once, twice = game.outcome().payoffs[tables, at.view.seat[0]]
    assert np.array_equal(once, twice) and len(set(once)) > 1 and (won > 0).all()
    assert same(at.view, game.view(np.array([at.table])))


def test_imagining_keeps_each_red_five_in_the_game():
    game, tables = midway("riichi")

    def reds():
        boards = game.boards[tables]
        in_wall = (boards["wall"] >= RED) & (np.arange(136) >= boards["next_tile"][:, :1])
        return in_wall.sum(axis=1) + boards["hand_reds"].sum(axis=(1, 2))

    before = reds()
    imagine(game, tables, np.random.default_rng(0))
    assert before.max() == 3 and np.array_equal(before, reds())
