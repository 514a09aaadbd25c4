"""The look-ahead and the features under sanma."""

from functools import cache

import numpy as np
import pytest
from tables import FIRST, dealt, played_by

from agents.guide import PriorityGuide
from envs.features import ENCODERS, conduct
from envs.features.symmetry import exchange_suits
from envs.game import join_views
from envs.lookahead import look_ahead
from envs.lookahead.counts import counts_of
from envs.lookahead.risks import dora_held
from envs.tiles import ABORT, KINDS, KITA, NORTH, RIICHI, copies_of, count_kinds, parse_tiles

ONE = np.eye(KINDS, dtype=np.int8)
# The kind to which each indicator points.
DORA = np.zeros(KINDS, int)
for cycle in map(parse_tiles, ("123456789s", "19m", "123456789p", "1234z", "567z")):
    DORA[cycle] = np.roll(cycle, -1)


@cache
def decisions():
    steps = list(played_by(PriorityGuide(), dealt(3, 0, "sanma")))
    return join_views([view for _, view, _ in steps]), np.concatenate([step[2] for step in steps])


def test_a_north_set_aside_leaves_the_hand_as_a_dora_and_makes_no_furiten():
    view, _ = decisions()
    ahead = look_ahead(view)
    dora, places = dora_held(view, ahead), np.flatnonzero(ahead.action == KITA)
    for place in places:
        row = ahead.row[place]
        details, seat = view.details[row], view.seat[row]
        tiles = view.hand[row] + view.melds[row, seat] + details["norths"][seat] * ONE[NORTH]
        shown = details["indicators"][details["indicators"] >= 0]
        reds = details["reds"].sum() + details["melded_reds"][seat]
        assert dora[place] == tiles[DORA[shown]].sum() + reds + details["norths"][seat] + 1
        assert np.array_equal(ahead.hand[place], view.hand[row] - ONE[NORTH])
        thrown = details["river"][details["river_seats"] == seat]
        assert ahead.thrown[place] >> NORTH & 1 == (NORTH in thrown)
    assert len(places) > 20


def test_no_character_from_2_to_8_is_useful():
    view, _ = decisions()
    absent = sum(1 << int(kind) for kind in np.flatnonzero(copies_of(3) == 0))
    kinds = counts_of(view, look_ahead(view)).kinds
    assert kinds.any() and not (kinds & absent).any()


@pytest.mark.parametrize("name", ["lookahead", "outlook", "afterstates"])
def test_the_shape_is_that_of_four_players_and_the_third_opponent_is_empty(name):
    (view, _), encoder = decisions(), ENCODERS[name]("sanma")
    features = encoder.encode(view)
    groups, rows = (
        (encoder.position, features[:, -1])
        if encoder.position
        else (encoder.groups, features[:, 0])
    )
    names = [column for group in groups.values() for column in group]
    rows = rows[:, : len(names)]
    assert encoder.shape == ENCODERS[name]("riichi").shape
    assert rows[:, [column.endswith("+2") for column in names]].any()
    assert not rows[:, [column.endswith("+3") for column in names]].any()
    assert not conduct.clues(view, deep=True)[:, 2].any()


def test_exchanging_suits_leaves_the_characters():
    view, actions = decisions()
    turned, turned_actions = exchange_suits(view, actions, (1, 2, 0))
    assert np.array_equal(turned.hand[:, 9:18], view.hand[:, 9:18])
    assert np.array_equal(turned.hand[:, :9], view.hand[:, 18:27])
    assert turned.legal[np.arange(len(actions)), turned_actions].all()


@pytest.mark.parametrize("name", ["lookahead", "outlook"])
def test_the_one_hand_with_seventeen_actions_stays_within_its_rows(name):
    view = dealt(1, 0, "sanma").view(FIRST)
    view.hand[0] = count_kinds(parse_tiles("19m159p19s1234567z"))
    view.unseen[0], view.legal[0] = copies_of(3) - view.hand[0], False
    view.legal[0, [*np.flatnonzero(view.hand[0]), RIICHI, ABORT, KITA]] = True
    numbers = ENCODERS[name]("sanma").encode(view)[0, :, 0]
    assert (numbers[numbers > 0] - 1).tolist() == np.flatnonzero(view.legal[0])[:-1].tolist()
