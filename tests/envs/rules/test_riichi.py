"""What we add to riichienv: matches, red fives as actions, and the options that it lacks."""

import numpy as np
import pytest
from games import guided_matches
from tables import FIRST, play

from envs.moves import DRAWS, INDICATES, IS_DEALT, Options, Round, Win
from envs.records.replay import replay
from envs.records.script import riichi_wall
from envs.records.sources import files_in, pieces_of, read_piece
from envs.rules import make_game
from envs.rules.riichi.settlement import final_scores, next_round
from envs.tiles import RED, parse_tiles

IDLE = ("147m147p147s1234z", "19m19p19s1234567z", "147m147p147s1234z")


def faces(text):
    """As `parse_tiles`, with 0m for the red five of characters."""
    return [RED + 1] * text.startswith("0m") + parse_tiles(text.removeprefix("0m"))


def table(hands, draws, **options):
    told = Round(scores=[25_000] * 4)
    told.moves = [
        (IS_DEALT, seat, face, 0) for seat, hand in enumerate(hands) for face in faces(hand)
    ]
    told.moves += [
        (INDICATES, 0, faces("7z")[0], 0),
        *((DRAWS, 0, face, 0) for face in faces(draws)),
    ]
    game = make_game("riichi", 1)
    game.whole_matches = False
    game.clear(0, Options(**options))
    game.deal(0, told, riichi_wall(told, options.get("red_fives", True)))
    game.catch_up(FIRST)
    return game


@pytest.mark.parametrize(("action", "reds_left"), [("5m", 1), ("red 5m", 0)])
def test_a_red_five_is_thrown_only_when_asked_for(action, reds_left):
    game = table(["0m5m369p369s55566z", *IDLE], "9m")
    assert {"5m", "red 5m"} <= play(game)[1]
    play(game, action)
    assert game.view(FIRST, np.array([0])).details["reds"].sum() == reds_left


@pytest.mark.parametrize(("action", "melded"), [("chow", 0), ("red chow", 1)])
def test_a_chow_may_take_either_five(action, melded):
    game = table(["6m369p369s555667z", "0m45m28p2288s1234z", *IDLE[1:]], "9m")
    assert play(game, "6m") == (1, {"chow", "red chow", "stand"})
    play(game, action)
    assert game.view(FIRST).details["melded_reds"][0, 1] == melded


@pytest.mark.parametrize("allowed", [True, False])
def test_all_simples_wins_an_open_hand_only_if_the_options_say_so(allowed):
    hands = ["8m369p369s555667z", "88m234p567s2266s9m", "19m19p159s123456z", "147m147p147s1234z"]
    game = table(hands, "9m2s", open_simples=allowed)
    play(game, "8m", "pong", "9m", "2s")
    assert ("win" in play(game)[1]) == allowed


@pytest.mark.parametrize(
    ("red_fives", "hand", "points"), [(True, "0m555m", 2600), (False, "5555m", 1300)]
)
def test_without_red_fives_the_fourth_five_is_not_paid_for(red_fives, hand, points):
    hands = ["8m369p369s555667z", f"{hand}34m234p67s88s", "19m19p159s123456z", "12m1147p147s1234z"]
    game = table(hands, "8s", red_fives=red_fives)
    play(game, "8s", "win")
    assert game.outcome().rounds["change"][0, 0].tolist() == [-points, points, 0, 0]


def ended(dealer, wind, scores, winner=None, ready=(), honba=0):
    wins = [] if winner is None else [Win(winner, winner, [], 1, 30, [])]
    return Round(dealer, wind, honba, 0, scores, change=[0] * 4, wins=wins, ready=list(ready))


EVEN, AHEAD = [25_000] * 4, [20_000, 20_000, 25_000, 35_000]


@pytest.mark.parametrize(
    ("played", "following"),
    [
        (ended(0, 0, EVEN, winner=0, honba=1), (0, 0, 2)),
        (ended(0, 0, EVEN, winner=1, honba=1), (1, 0, 0)),
        (ended(3, 0, EVEN, ready=[True, False, False, False]), (0, 1, 1)),
        (ended(1, 0, EVEN), (1, 0, 1)),  # an abortive draw
        (ended(3, 1, EVEN, winner=0), (0, 2, 0)),  # nobody has 30,000
        (ended(3, 1, AHEAD, winner=0), None),
        (ended(3, 1, AHEAD, winner=3), None),  # the dealer leads
        (ended(3, 1, AHEAD[::-1], winner=3), (3, 1, 1)),
        (ended(3, 2, EVEN, winner=0), None),
        (ended(0, 0, [-100, 100, 50_000, 50_000], winner=2), None),
    ],
)
def test_a_match_goes_on_by_tenhous_rules(played, following):
    start = next_round(played, Options())
    assert (start and (start.dealer, start.wind, start.honba)) == following


def test_matches_go_on_and_end_as_real_ones_did(shared_data):
    files = files_in([shared_data / "tenhou" / "houou"])[:60]
    for game in replay(record for file in files for record in read_piece(next(pieces_of(file)))):
        for played, real in zip(game.rounds, [*game.rounds[1:], None], strict=True):
            start = next_round(played, game.record.options)
            assert start == (
                real and Round(real.dealer, real.wind, real.honba, real.sticks, real.scores)
            )


def test_a_match_keeps_its_hundred_thousand_points():
    for record in guided_matches()[0]:
        assert sum(final_scores(record.rounds[-1])) == 100_000
