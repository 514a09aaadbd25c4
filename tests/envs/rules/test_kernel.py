"""The rules of `standard`, `popular` and `mcr`."""

import json
from functools import cache

import numpy as np
import pytest
from tables import FIRST, dealt, play, played_by, random_steps, stacked

from agents.efficiency import EfficiencyGuide
from envs.records.replay import replay
from envs.records.sources import pieces_of, read_piece
from envs.tiles import GONG, OWN_GONG, TILE_NAMES, WIN, format_tiles, parse_tiles

# Hands that can claim nothing that these tests throw.
IDLE = ("147m147p147s1234z", "147m147p147s1234z", "258m258p258s1234z")
SUITED = ("1147m1447p14777s", "2258m2558p25888s", "3369m3669p36999s")


@cache
def splits(hand, pairs):
    """Brute force: whether counts are all sets and so many pairs."""
    if not any(hand):
        return pairs == 0
    low = next(kind for kind, count in enumerate(hand) if count)
    shapes = [([low] * 3, 0), ([low] * 2, 1)] + [([low, low + 1, low + 2], 0)] * (
        low < 27 and low % 9 < 7
    )
    rests = [
        (tuple(n - tiles.count(k) for k, n in enumerate(hand)), used) for tiles, used in shapes
    ]
    return any(
        min(rest) >= 0 and used <= pairs and splits(rest, pairs - used) for rest, used in rests
    )


def test_a_standard_win_is_offered_exactly_when_brute_force_finds_one():
    game, wins = dealt(120, 0, "standard"), 0
    for _, view, _ in played_by(EfficiencyGuide(), game):
        for hand, offer, drawn, legal in zip(
            view.hand, view.offer, view.details["drawn"], view.legal, strict=True
        ):
            tiles = tuple((hand + (np.arange(34) == offer)).tolist())
            assert legal[WIN] == (max(offer, drawn) >= 0 and splits(tiles, 1))
            wins += legal[WIN]
    assert wins >= 119


def test_dense_hands_of_one_suit_are_judged_as_by_brute_force():
    rng, verdicts = np.random.default_rng(0), []
    others = ("1111222233334p", "4445555666677p", "1111222233334z")
    for _ in range(400):
        tiles = [f"{tile // 4 + 1}m" for tile in rng.permutation(36)[:14]]
        game = stacked("standard", ["".join(tiles[:13]), *others], tiles[13])
        view = game.view(FIRST)
        verdicts.append(view.legal[0, WIN])
        assert verdicts[-1] == splits(tuple(view.hand[0].tolist()), 1), format_tiles(view.hand[0])
    assert 20 < sum(verdicts) < 380


@pytest.mark.parametrize("hand", ["111123m456p789s55z", "11123m456789p555s"])
def test_a_complete_hand_wins_in_any_order_of_drawing(hand):
    others, rng = ("2233446677889m", "1122233347788p", "1122334466778s"), np.random.default_rng(0)
    for _ in range(10):
        names = [TILE_NAMES[tile] for tile in rng.permutation(parse_tiles(hand))]
        game = stacked("standard", ["".join(names[:13]), *others], names[13])
        play(game, "win")
        assert game.outcome().payoffs.tolist() == [[3, -1, -1, -1]]


def test_four_melds_and_two_different_tiles_do_not_win():
    game = stacked(
        "standard", ["3333666699m99p5z", "147m147p147s1234z", *IDLE[1:]], "9m", "6z9p9p9m"
    )
    play(game, "gong 3m", "gong 6m", "gong 9m")
    assert "win" not in play(game, "gong 9p")[1]
    assert format_tiles(game.view(FIRST).hand[0]) == "56z"


@pytest.mark.parametrize(
    ("chow", "meld"), [("chow", "345m"), ("chow as middle", "456m"), ("chow as lowest", "567m")]
)
def test_seat_zero_may_chow_a_five_in_three_ways(chow, meld):
    game = stacked("standard", ["3467m369p369s567z", *IDLE], "5z6z7z5z")
    assert play(game, "6z", "1m", "1m", "5m") == (
        0,
        {"chow", "chow as middle", "chow as lowest", "stand"},
    )
    assert play(game, chow)[0] == 0
    assert format_tiles(game.view(FIRST).melds[0, 0]) == meld


CONTESTED = ("3m369p369s555667z", "12m147p147s11234z", "33m258p258s12234z", "45m123456p678s77z")


@pytest.mark.parametrize(
    ("answers", "turn", "winner"),
    [
        (("chow", "pong", "win"), -1, 3),
        (("chow", "pong", "stand"), 2, -1),
        (("chow", "stand", "stand"), 1, -1),
    ],
)
def test_a_win_beats_a_pong_which_beats_a_chow_and_nobody_sees_the_others_answers(
    answers, turn, winner
):
    game = stacked("standard", CONTESTED, "9m")
    play(game, "3m", answers[0])
    assert not game.view(FIRST).meld_count.any()
    assert play(game, *answers[1:])[0] == turn
    assert game.outcome().winner[0] == winner


def test_every_kong_draws_a_replacement_from_the_far_end():
    game = stacked("standard", ["3m369p369s555567z", "333m69m69p69s1234z", *IDLE[1:]], "9m", "7z6z")
    play(game, "gong 5z")
    assert game.view(FIRST).details["drawn"].tolist() == parse_tiles("6z")
    assert play(game, "3m")[1] == {"pong", "gong", "stand"}
    play(game, "gong")
    assert game.view(FIRST).details["drawn"].tolist() == parse_tiles("7z")


def test_an_added_kong_can_be_robbed():
    game = stacked(
        "standard",
        ["33m369p369s55667z", "3m1147p1147s1234z", IDLE[2], CONTESTED[3]],
        "9m9m9m9m8p3m",
    )
    play(game, "9m", "3m", "stand", "pong", "7z", "stand", "9m", "9m", "8p")
    assert play(game, "gong 3m") == (3, {"win", "stand"})


@pytest.mark.parametrize(
    ("hand", "tile", "points"),
    [
        ("123456m234p789s5s", "5s", 6),
        ("111m222p333s444s6s", "6s", 8),
        ("1112345678999m", "5m", 12),
        ("1144m2255p3366s9m", "9m", 12),
    ],
)
def test_popular_pays_by_table_a1(hand, tile, points):
    others = ("2233667788m116p", "33346677889p12s", "11225677888s99p")
    game = stacked("popular", [hand, *others], tile)
    play(game, "win")
    assert game.outcome().payoffs.tolist() == [[3 * points, -points, -points, -points]]


def test_in_popular_only_the_discarder_pays():
    game = stacked("popular", [SUITED[0], "234567m234p345s6s", *SUITED[1:]], "6s")
    play(game, "6s", "win")
    assert game.outcome().payoffs.tolist() == [[-6, 6, 0, 0]]


def test_mcr_needs_eight_fan_and_everybody_pays():
    cheap = stacked("mcr", [IDLE[0], "123m678m23p789s55z", *IDLE[1:]], "4p")
    assert "win" not in play(cheap, "4p")[1]
    straight = stacked("mcr", [IDLE[0], "123456789m23p55z", *IDLE[1:]], "4p")
    play(straight, "4p", "win")
    fans = 16 + 2 + 1  # pure straight, concealed hand, one voided suit
    assert straight.outcome().payoffs.tolist() == [[-8 - fans, 24 + fans, -8, -8]]


def test_in_mcr_only_its_owner_knows_a_concealed_kong():
    game = stacked("mcr", ["3m369p369s555567z", *IDLE], "9m")
    play(game, "gong 5z")
    own, other = (game.view(FIRST, np.array([seat])) for seat in (0, 1))
    assert (format_tiles(own.melds[0, 0]), other.melds.sum(), other.meld_count[0, 0]) == (
        "5555z",
        0,
        1,
    )
    assert other.unseen[0, parse_tiles("5z")] == 4


def test_in_mcr_nothing_but_a_win_is_claimed_before_an_empty_wall():
    game, last_tiles = dealt(300, 0, "mcr"), 0
    for tables, view in random_steps(game):
        at_the_end = game.hidden(tables).coming[:, 0] < 0
        assert not view.legal[at_the_end, 34 : GONG + 1].any()
        assert not view.legal[at_the_end, OWN_GONG:].any()
        last_tiles += at_the_end.sum()
    assert last_tiles > 100


def test_mcr_counts_every_complete_hand_as_botzones_judge_did(shared_data):
    complete = 0
    for path in sorted((shared_data / "botzone" / "judge").iterdir()):
        shown = [entry["output"]["display"] for entry in json.loads(path.read_bytes())[::2]]
        theirs = [
            (seat, fans) for one in shown[2:] for seat, fans in enumerate(one["canHu"]) if fans > 0
        ]
        ours = []

        def note(now, ours=ours):
            board = now.game.boards[0]
            if now.view.legal[0, WIN]:
                ours.append((now.view.seat[0], board["worth"][now.view.seat[0]]))

        (game,) = replay(read_piece(next(pieces_of(path))), note)
        assert not game.faults
        assert sorted(ours) == sorted(verdict for verdict in theirs if verdict[1] >= 8), path.name
        complete += len(ours)
    assert complete >= 32
