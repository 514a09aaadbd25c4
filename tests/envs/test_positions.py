"""Typed Riichi positions: their notation, their defaults, and what cannot be."""

import numpy as np
import pytest
from games import matches_at

from envs.errors import LsacError
from envs.notation import read_faces, write_faces
from envs.positions.described import Described
from envs.positions.staging import staged
from envs.positions.turns import position_in
from envs.records.one_seat import Heard
from envs.records.replay import replay
from envs.records.sources import pieces_of
from envs.table_rules import TENHOU, TENHOU_SANMA
from envs.tiles import ACTION_NAMES, NO_TILE, parse_tiles
from lsac.records.reading import Reading

HAND, THIRTEEN = "123m4056p789s1122z", "123m456p789s1122z"
UNTOLD = ("gains", "gain_times", "round")  # the order of the player's draws, and the rounds before


def view_of(hand=HAND, **fields):
    position, _ = staged(Described(hand, **fields))
    game, played = Heard(position.table, position.number_of(position.seat)), position.played()
    game.begin(played, 0)
    return game.hear(played.moves)


def legal_in(hand, **fields):
    return {ACTION_NAMES[action] for action in np.flatnonzero(view_of(hand, **fields).legal[0])}


def check_typing(record, every=1):
    """Gives the texts of the melds and the offers that it met."""
    met = []

    def watch(now):
        met.append("")
        if len(met) % every and now.view.offer[0] == NO_TILE:
            return
        seat, true = int(now.view.seat[0]), now.view
        typed = position_in(now.game.present_round(0), record.table, seat).described()
        view = view_of(**typed)
        assert staged(Described(**typed))[1] == [], typed
        for name in {*view._fields} - {"luck", "details"}:
            assert np.array_equal(getattr(view, name), getattr(true, name)), (name, typed)
        for name in {*view.details.dtype.names} - {*UNTOLD}:
            assert np.array_equal(view.details[name], true.details[name]), (name, typed)
        met[-1] = " ".join([*typed["melds"].values(), typed["offer"]])

    list(replay([record], watch))
    return " ".join(met)


@pytest.mark.parametrize(
    ("table", "agent", "marks"),
    [(TENHOU, "random", "+"), (TENHOU_SANMA, "random", ["4z@", "("]), (TENHOU, "guide", "*_")],
)
def test_a_decision_that_is_typed_has_the_view_of_the_game(table, agent, marks):
    met = check_typing(matches_at(table, 3 if agent == "guide" else 2, agent)[0][0], every=7)
    assert all(mark in met for mark in marks)


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["tenhou/rare", "sanma"])
def test_it_holds_for_real_games(shared_data, folder):
    files = sorted((shared_data / folder).iterdir())[:20]
    for record in Reading().games_in(piece for file in files for piece in pieces_of(file)):
        check_typing(record)


@pytest.mark.parametrize("text", ["40p5p", "4p5pr5p", "4p r5p 5p", "4筒赤5筒5筒", "p405"])
def test_a_red_five_stays_red_in_each_notation(text):
    assert write_faces(read_faces(text)) == "405p"


@pytest.mark.parametrize("turn", [1, 2, 7, 17])
@pytest.mark.parametrize("hand", [HAND, "19m19p19s1234567z5m", "258m258p258s12345z"])
def test_made_up_rivers_leave_the_wall_right_and_take_none_of_the_hands_tiles(hand, turn):
    view = view_of(hand, turn=turn, seat="west", dora="3p")
    assert view.wall_left[0] == 70 - 4 * (turn - 1) - 3
    assert not view.discards[0, parse_tiles(hand)].any() and view.unseen.min() >= 0
    assert view.details["indicators"][0, 0] == parse_tiles("2p")[0]


def test_what_was_filled_in_is_told_and_can_be_typed_again():
    position, defaults = staged(Described(HAND, seat="東", riichi="opposite", round="南2局"))
    typed = position.described()
    assert {*defaults} == {"dora", "turn", "scores", "repeats", "deposits", "rivers"}
    assert (typed["round"], typed["scores"]) == ("south-2", [25000, 25000, 24000, 25000])
    assert typed["rivers"]["west"].endswith("*")
    assert staged(Described(**typed))[0].described() == typed


@pytest.mark.parametrize(
    ("hand", "fields", "legal", "illegal"),
    [
        (THIRTEEN, {"offer": "7p"}, "chow", "win"),
        (THIRTEEN, {"offer": "1z", "offer_from": "right"}, "win", "chow"),
        (THIRTEEN, {"offer": "1z", "rivers": "2z 9m"}, "pong", "win"),  # furiten
        ("123m456p789s22z", {"melds": "111z"}, "win", "riichi"),
        ("123m456p789s25z", {"melds": "(1111z)"}, "riichi", "win"),
        ("136m456p789s22z", {"melds": "345m@6"}, "1m", "6m"),  # just called, so no swap
        ("19m123456p789s114z", {"rules": "sanma"}, "kita", "chow"),
        (HAND, {"rivers": "9m 9p *"}, "5p", "1m"),
        (HAND, {"scores": [49000, 900, 25000, 25100]}, "5p", "riichi"),
        (
            "23m456p789s11122z",
            {"melds": {"west": "444m+4m"}, "offer": "4m+", "offer_from": "w"},
            "win",
            "pong",
        ),
    ],
)
def test_the_legal_moves_follow_from_what_is_typed(hand, fields, legal, illegal):
    assert legal_in(hand, **fields) & {legal, illegal} == {legal}


@pytest.mark.parametrize(
    ("hand", "fields", "words"),
    [
        ("11111m456p789s112z", {}, "only four 1m"),
        (HAND, {"rivers": {"west": "1z1z1z"}}, "only four 1z"),
        (THIRTEEN, {"melds": {"left": "222z"}, "offer": "3m"}, "only four 2z"),
        (HAND, {"rivers": {"left": "0p"}}, "only one red five 0p"),
        (HAND, {"table": {"red_fives": False}}, "0p is a red five"),
        ("123m5555p789s1122z", {}, "one of the four 5p is red"),
        ("1111m456p789s1122z", {"dora": "2m"}, "needs 1m as its indicator"),
        (HAND, {"dora": "3p 4p"}, "4p is one too many"),
        (HAND, {"rules": "sanma"}, "three players have no 2m"),
        (THIRTEEN, {}, "needs 14 tiles"),
        (HAND, {"offer": "1m"}, "needs 13 tiles"),
        (HAND, {"melds": {"west": "135m"}}, "'135m' is no meld"),
        (HAND, {"melds": {"west": "4z"}}, "only three players have"),
        (HAND, {"melds": {"west": "777z"}, "riichi": ["west"]}, "West has an open meld"),
        (HAND, {"rivers": {"west": "9p>n"}}, "9p is marked as called"),
        (HAND, {"rivers": {"east": "9p>w"}, "melds": {"west": "789p"}}, "West cannot call 9p"),
        (HAND, {"rivers": "9m9p1s", "turn": 2}, "make this turn 4"),
        (THIRTEEN, {"offer": "1z", "offer_from": "south"}, "than yours, which is South"),
        (HAND, {"turn": 19}, "the wall runs out"),
        (HAND, {"seat": "middle"}, "no seat 'middle'"),
        (HAND, {"round": "east-5"}, "no round 'east-5'"),
        (HAND, {"scores": [25, 25, 25, 25]}, "in points"),
        (HAND, {"scores": [25000] * 3}, "give 4 scores"),
        (HAND, {"rules": "mcr"}, "riichi, sanma"),
        ("123x", {}, "cannot read the tiles '123x'. No suit follows 123."),
        ("123m456p789s1189z", {}, "There is no tile 8z."),
        ("123m456p789s11zx", {}, "There is no tile 'x'."),
    ],
)
def test_an_impossible_position_is_refused_with_its_cause(hand, fields, words):
    with pytest.raises(LsacError) as error:
        staged(Described(hand, **fields))
    assert words in str(error.value)
