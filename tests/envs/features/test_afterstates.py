"""The rows for the discards after a call, the dora in a hand, and the worth of each ending."""

from functools import cache

import numpy as np
import pytest
from tables import FIRST, dealt, kind, played_by, riichi_table

from agents.guide import PriorityGuide
from envs.features import ENCODERS
from envs.features.afterstates import MOST_ROWS, TABLE_PER_SUIT
from envs.features.cells import ACTION_AT, POINTS_UNIT, column_of
from envs.features.endings import ENDINGS, endings_of
from envs.game import join_views
from envs.lookahead import MOST_FOLLOWING, look_ahead
from envs.lookahead.follow_ups import follow_ups, followed_actions
from envs.rules import RULES
from envs.rules.riichi.ranks import standings_around
from envs.tiles import (
    FIRST_HONOUR,
    KIND_OF,
    KITA,
    RANKS,
    RED,
    RED_DISCARD,
    RED_PONG,
    SUITS,
    TILE_NAMES,
)


@cache
def played(rules, matches=12):
    game = dealt(matches, 0, rules)
    steps = list(played_by(PriorityGuide(), game))
    tables = np.concatenate([tables for tables, _, _ in steps])
    return tables, join_views([view for _, view, _ in steps]), game.outcome().rounds


@pytest.mark.parametrize("rules", ["riichi", "mcr"])
def test_a_call_has_a_row_for_each_of_its_nearest_legal_discards(rules):
    _, view, _ = played(rules)
    rows, actions = (column[:150] for column in followed_actions(view).nonzero())
    ahead, later = (
        look_ahead(view, most_rows=MOST_ROWS),
        look_ahead(follow_ups(view, rows, actions)),
    )
    counts = []
    for index, (row, action) in enumerate(zip(rows, actions, strict=True)):
        own, then = (ahead.row == row) & (ahead.action == action), later.row == index
        then &= later.discard != view.offer[row]  # which would undo the call
        nearest = set(later.discard[then & (later.distance == later.distance[then].min())])
        found = ahead.discard[own].tolist()
        assert len(set(found)) == len(found) and set(found) <= set(later.discard[then])
        if later.distance[then].min() > 2:  # nearer than that, the scoring has the last word
            assert set(found) <= nearest and len(found) == min(len(nearest), MOST_FOLLOWING)
            counts.append(len(found))
    assert len(counts) > 30 and {2, MOST_FOLLOWING} <= set(counts)


def test_a_decision_with_no_call_and_no_red_five_has_the_rows_of_outlook():
    _, view, _ = played("riichi")
    is_plain = ~followed_actions(view).any(axis=1) & ~view.details["reds"].any(axis=1)
    wide, plain = (ENCODERS[name]("riichi").encode(view) for name in ("afterstates", "outlook"))
    assert np.array_equal(wide[is_plain, :16, : plain.shape[2]], plain[is_plain, :16])


@pytest.mark.parametrize("rules", ["riichi", "sanma"])
def test_the_worth_of_the_ending_that_came_is_close_to_the_reward(rules):
    """Each seat's last decision of a round is set beside what the round then paid it."""
    (tables, view, rounds), encoder = played(rules), ENCODERS["afterstates"](rules)
    key = np.column_stack([tables, view.details["round"], view.seat])
    rows = len(key) - 1 - np.unique(key[::-1], axis=0, return_index=True)[1]
    (table, number, seat), first = key[rows].T, column_of(encoder.position, ENDINGS[0])
    worths = encoder.encode(view)[rows, -1, first : first + len(ENDINGS)] * POINTS_UNIT
    shares = endings_of(rounds[table, number], seat, RULES[rules].players)
    before, after = standings_around(rounds, RULES[rules].table)
    rewards = before.points_gained(after)[table, number, seat]
    errors = np.abs((shares * worths).sum(axis=1) - rewards)
    assert np.allclose(shares.sum(axis=1), 1) and (shares.sum(axis=0) > 0).sum() > 20
    assert np.median(errors) < 0.15 * np.abs(rewards).mean()
    assert errors.mean() < 0.25 * np.abs(rewards).mean()


@pytest.mark.parametrize(("rules", "rare"), [("riichi", RED_PONG), ("sanma", KITA)])
def test_the_suits_show_where_the_dora_lie_after_each_action(rules, rare):
    """After a call, what is left of the red fives comes from the view at the following step."""
    view, encoder = played(rules)[1], ENCODERS["afterstates"](rules)
    ahead = look_ahead(view, most_rows=MOST_ROWS)
    names = [f"dora_held{name}" for name in TILE_NAMES[:FIRST_HONOUR]]
    features = encoder.encode(view)
    rows = features[:, :-1]
    shown = rows[rows[:, :, ACTION_AT] > 0][:, [column_of(encoder.groups, name) for name in names]]
    reds, is_call = view.details["reds"][ahead.row], followed_actions(view)[ahead.row, ahead.action]
    reds[is_call] = follow_ups(view, ahead.row[is_call], ahead.action[is_call]).details["reds"]
    reds -= ahead.action[:, None] == RED_DISCARD + np.arange(SUITS)
    at = column_of(encoder.position, "dora1s") + TABLE_PER_SUIT * np.arange(SUITS)
    pointed = features[:, -1, (at[:, None] + np.arange(RANKS)).ravel()][ahead.row]
    expected = pointed * ahead.hand[:, :FIRST_HONOUR]
    expected[:, KIND_OF[RED:]] += np.minimum(reds, ahead.hand[:, KIND_OF[RED:]])
    assert np.array_equal(shown, expected)
    assert {RED_DISCARD, rare} <= set(ahead.action) and shown.max() > 1


def test_a_red_five_that_has_to_go_adds_nothing_to_a_hands_price():
    encoder, found = ENCODERS["afterstates"]("riichi"), []
    columns = [column_of(encoder.groups, name) for name in ("dora", "dora_alone", "points")]
    others = ["1147m147p147s123z", "2268m258p258s123z", "3367m369p367s344z"]
    for five in ("5m", "0m"):
        game = riichi_table([f"{five}1178p23999s555z", *others], "7z")
        rows = encoder.encode(game.view(FIRST))[0]
        found.append(rows[rows[:, ACTION_AT] == kind("7z") + 1][0, columns])
    plain, red = found
    assert plain[-1] > 0 and (red - plain).tolist() == [1, 1, 0]
