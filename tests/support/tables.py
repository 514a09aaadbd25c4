"""Positions for tests, written as hands."""

import numpy as np

from agents.base import pick
from envs.deals import Stream, deal_seeds
from envs.game import View, empty_view, join_views
from envs.rules import make_game
from envs.tiles import KINDS, RLCARD_ACTIONS, STAND, count_kinds, parse_tiles

FIRST = np.array([0])
NO_MEMORY = np.zeros((1, 0), np.float32)


def kind(text):
    (only,) = parse_tiles(text)
    return only


def seeds(count, seed=0):
    return deal_seeds(Stream.SELECTION, seed, 0, count)


def dealt(size, seed=0, rules="rlcard", engine="fast"):
    game = make_game(rules, size, engine)
    game.reset(np.arange(size), seeds(size, seed))
    return game


def wall_of(hands, draws=""):
    """A wall that deals these four hands of 13 and then these tiles. The rest follows in order."""
    start = [tile for hand in hands for tile in parse_tiles(hand)]
    assert len(start) == 52
    start += parse_tiles(draws)
    return np.array([*start, *np.repeat(np.arange(KINDS), 4 - count_kinds(start))])


def table_with(hands, draws, engine):
    game = make_game("rlcard", 1, engine)
    game.reset(FIRST, seeds(1), [wall_of(hands, draws)])
    return game


def view_of(hand, discards="", melds=0, offer=None, claim=None):
    """Seat 0's view, with a discard to make or with `claim` on offer."""
    view = View(*(np.zeros_like(field) for field in empty_view(1)))
    view.hand[0] = count_kinds(parse_tiles(hand))
    view.discards[0] = count_kinds(parse_tiles(discards + (offer or "")))
    view.unseen[0] = 4 - view.hand[0] - view.discards[0]
    view.meld_count[0, 0] = melds
    view.offer[0] = kind(offer) if offer else -1
    view.offer_from[0] = 3 if offer else -1
    view.legal[0] = np.isin(range(RLCARD_ACTIONS), [claim, STAND] if offer else parse_tiles(hand))
    return view


def random_steps(game):
    """Plays every table out at random. Yields the tables and their view before each step."""
    while len(tables := np.flatnonzero(game.turn() >= 0)):
        view = game.view(tables)
        yield tables, view
        game.step(tables, pick(view.legal, view.luck))


def positions(games, seed=0):
    """Every decision of some random games."""
    return join_views([view for _, view in random_steps(dealt(games, seed))])


def same(first, second):
    return all(np.array_equal(a, b) for a, b in zip(first, second, strict=True))
