"""Every shanten, count and worth that a review or a hint shows, beside an independent recount."""

from collections import Counter

import numpy as np
import pytest
import recount
from games import write_matches
from tables import dealt, played_by

import lsac
from envs.details import CONCEALED_KONG
from envs.game import ONLY, join_views, take_rows
from envs.lookahead.follow_ups import follow_ups, followed_actions
from envs.rules import RULES, rules_of
from envs.tiles import KIND_OF, KITA, TILE_NAMES, parse_tiles
from lsac.reviewing.replaying import replayed
from lsac.reviewing.review import read_games
from lsac.web.advice import Adviser

SIZES = [20, pytest.param(600, marks=pytest.mark.proof)]


def check_win(view, option, held):
    last = int(view.offer[0])
    if self_drawn := last < 0:
        last = int(KIND_OF[view.details["drawn"][0]])
        held = held._replace(tiles=recount.without(held.tiles, last))
    elif view.details["river_marks"][0, view.details["river_length"][0] - 1] & recount.IS_RED:
        held = held._replace(melded_reds=held.melded_reds + 1)
    unseen = tuple(count + (kind == last) for kind, count in enumerate(held.unseen))
    return recount.payment(held._replace(unseen=unseen), last, self_drawn)


def check(view, option, is_deep, seen):
    """One option of a view of one row. `seen` counts the kinds of case that have been met."""
    rules, held = rules_of(view), recount.held_after(view, option)
    details, seat = view.details[0], view.seat[0]
    if option["type"] == "abort" or (
        rules.has_quirks and len(held.tiles) + 3 * len(held.melds) != 13
    ):
        return
    if option["type"] == "win":
        shanten, worth = -1, check_win(view, option, held)
    else:
        shanten = recount.shanten_of(rules.name, held.tiles)[0]
        is_concealed = all(shape == CONCEALED_KONG for shape, _ in held.melds)
        may_declare = (
            is_concealed
            and details["scores"][seat] >= 1000
            and view.wall_left[0] > details["players"]
            and (shanten or option["type"] == "kong" or option["action"] == KITA)
        )
        if may_declare and not held.riichi:
            held = held._replace(riichi="to come")
        if details["riichi"][seat] >= 0 and rules.has_riichi:  # all that has gone by bars a win
            gone = details["river"][details["riichi"][seat] : details["river_length"]]
            held = held._replace(thrown=held.thrown | {*gone.tolist()})
        kinds = recount.useful_of(held)[1]
        assert {*map(TILE_NAMES.index, option["useful_tiles"])} == kinds, (held[1:], option)
        assert option["useful"] == sum(held.unseen[kind] for kind in kinds)
        if shanten == 0 and option["type"] != "pass":  # which may bar a win for one turn
            waits = recount.shanten_of(rules.name, held.tiles)[1]
            assert option["furiten"] == bool(rules.has_riichi and waits & held.thrown)
        worth = recount.worth_of(held) if shanten <= 1 else 0
        if is_deep and shanten:
            expected = recount.next_useful_of(held)
            assert (option["next_useful"] or 0) == pytest.approx(expected, abs=0.051), held[1:]
    assert option["shanten"] == option["distance"] - 1 == shanten, (held[1:], option)
    if rules.has_riichi or rules.counts_fans:
        expected = round(worth, -2 if rules.has_riichi else 0) if worth else None
        assert option["worth"] == expected, (held[1:], option)
    seen.update([option["type"], f"{shanten}-shanten", option["caveat"]])


def check_all(views, count):
    adviser, seen = Adviser(lsac.load_agent("lsac-plus", rules_of(views).name)), Counter()
    free = np.random.default_rng(0).permutation(np.flatnonzero(views.legal.sum(axis=1) > 1))
    for number, row in enumerate(free[:count]):
        view = take_rows(views, ONLY + row)
        for place, option in enumerate(adviser.advise(view)["options"]):
            is_deep = count > 100 or (number < 10 and (option["shanten"] or 0) < 3)
            check(view, option, place == 0 and is_deep, seen)
    return seen


@pytest.mark.parametrize("count", SIZES)
@pytest.mark.parametrize("rules", RULES)
def test_the_figures_of_self_play_are_those_of_a_recount(rules, count):
    games = max(2, count // 200) if RULES[rules].has_riichi else max(8, count // 20)
    steps = played_by(lsac.load_agent("lsac-plus", rules), dealt(games, 0, rules))
    seen = check_all(join_views([view for _, view, _ in steps]), count)
    assert {"discard", "pass", "0-shanten", "1-shanten", "3-shanten"} <= seen.keys()


@pytest.mark.parametrize("count", SIZES)
@pytest.mark.parametrize("folder", ["tenhou/houou", "botzone/judge"])
def test_the_figures_of_real_games_are_those_of_a_recount(shared_data, folder, count):
    games, reading = read_games(sorted((shared_data / folder).iterdir())[: count // 10], True)
    steps = replayed(games, [3] * len(games), reading).steps
    assert check_all(join_views([now.view for now in steps]), count)["0-shanten"]


def test_the_opponents_real_shanten_is_that_of_the_hands_that_are_shown(tmp_path):
    review = lsac.review(write_matches(tmp_path, 1, most_rounds=4) / "00.mjson", 0)
    for decision in review.decisions[::5]:
        hands, truths = decision["table"]["hands"][1:], decision["table"]["truths"]
        for hand, truth in zip(hands, truths, strict=True):
            shanten, kinds = recount.shanten_of("riichi", tuple(parse_tiles("".join(hand))))
            assert truth["shanten"] == shanten and {*parse_tiles("".join(truth["waits"]))} <= kinds
            assert bool(truth["waits"]) == (shanten == 0 and truth["caveat"] != "no yaku")


def test_a_knitted_hand_has_its_fan(shared_data):
    (file,) = (shared_data / "botzone/judge").glob("0016*")
    best = [decision["options"][0] for decision in lsac.review(file, 3).decisions]
    near = [option for option in best if option["shanten"] == 1]
    assert near and all(option["worth"] >= 12 for option in near)


@pytest.mark.parametrize("rules", RULES)
def test_the_view_after_a_call_or_a_riichi_is_the_engines(rules):
    awaited, checked = {}, 0
    steps = played_by(
        lsac.load_agent("guide", rules), dealt(4 if RULES[rules].has_riichi else 30, 0, rules)
    )
    for tables, view, actions in steps:
        is_followed = followed_actions(view)[np.arange(len(tables)), actions]
        for row, table in enumerate(tables):
            real, foreseen = take_rows(view, ONLY + row), awaited.get(table)
            if foreseen and real.offer[0] < 0:  # all have answered
                del awaited[table]
                if np.array_equal(real.meld_count, foreseen.meld_count):  # no other claim won
                    assert all(map(np.array_equal, real._replace(luck=foreseen.luck), foreseen))
                    checked += 1
            if is_followed[row]:
                awaited[table] = follow_ups(view, ONLY + row, actions[ONLY + row])
    assert checked > 30
