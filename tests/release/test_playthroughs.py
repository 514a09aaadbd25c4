"""A seed deals the same games as in release 1, with the same views and features.

playthroughs.json was written by running this file as a program with release 1's code.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from agents.base import pick
from agents.efficiency import EfficiencyGuide
from envs.deals import Stream, deal_seeds
from envs.details import DETAILS
from envs.features import ENCODERS
from envs.rules import make_game

RECORDED = Path(__file__).with_name("playthroughs.json")
GAMES = {"rlcard": 40, "standard": 40, "popular": 40, "mcr": 60, "riichi": 12}
FEATURES = "planes-oracle", "lookahead-oracle"
RIICHI_FEATURES = "suphx", "gao-86", "gao-56-dora"
# The fields that a view's details had then, in their order.
FIRST_DETAILS = [
    *("scores", "round", "honba", "sticks", "rules", "dealer", "wind", "last_wind", "open_simples"),
    *("drawn", "reds", "melded_reds", "riichi", "indicators", "meld_shapes", "meld_kinds"),
    *("meld_times", "gains", "gain_times", "river_length", "river", "river_seats", "river_marks"),
]


def playthrough(rules):
    """A digest of each part. Even tables are played by `efficiency`, and odd ones at random."""
    game, digests = make_game(rules, GAMES[rules]), {}
    game.reset(np.arange(game.size), deal_seeds(Stream.SELECTION, 0, 0, game.size))
    encoders = {n: ENCODERS[n](rules) for n in FEATURES + RIICHI_FEATURES * (rules == "riichi")}

    def note(name, array):
        fields = FIRST_DETAILS if array.dtype == DETAILS else array.dtype.names
        for field in fields or [None]:  # field by field, to leave out the padding
            column = array if field is None else array[field]
            digests.setdefault(name, hashlib.sha256()).update(column.tobytes())

    while len(tables := np.flatnonzero(game.turn() >= 0)):
        view, hidden = game.view(tables), game.hidden(tables)
        for array in view:
            note("views", array)
        for name, one in encoders.items():
            note(name, one.encode_with(view, hidden) if one.oracle else one.encode(view))
        chosen = EfficiencyGuide().act(view, None)
        game.step(tables, np.where(tables % 2, pick(view.legal, view.luck), chosen))
    outcome = game.outcome()
    note("results", outcome.payoffs)
    note("results", outcome.rounds[outcome.rounds["played"]])
    return {name: digest.hexdigest()[:16] for name, digest in digests.items()}


@pytest.mark.parametrize("rules", GAMES)
def test_games_views_and_features_are_those_of_release_1(rules):
    assert playthrough(rules) == json.loads(RECORDED.read_text())[rules]


if __name__ == "__main__":
    print(json.dumps({rules: playthrough(rules) for rules in GAMES}, indent=1))
