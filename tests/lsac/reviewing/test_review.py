"""`lsac review`. Its page is tested in a browser, in ../web/test_page.py."""

import json
import re
from dataclasses import replace

import pytest
from games import NAMES, guided_matches, write_matches

import lsac
from envs.records import mjai_writing
from envs.records.riichi_shared import final_scores
from lsac.reviewing.reasons import explain

THREATS = [
    {"riichi": False, "ready": 0.1},
    {"riichi": True, "ready": 1.0},
    {"riichi": False, "ready": 0},
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_matches(tmp_path_factory.mktemp("games") / "my games", 3)


@pytest.fixture(scope="module")
def review(folder):
    return lsac.review(folder / "00.mjson", "Cy")


def option(kind="discard", **figures):
    plain = {
        "shanten": 1,
        "useful": 20,
        "worth": None,
        "dora": 0,
        "furiten": False,
        "deal_in": None,
    }
    plain |= {"useful_tiles": ["5m"], "next_useful": None, "danger": 0.05}
    return {"type": kind} | plain | figures


def test_each_cost_is_the_gap_between_two_values_and_the_sums_follow_from_the_costs(review):
    for one in review.decisions:
        values = {own["name"]: own["value"] for own in one["options"]}
        assert one["cost"] == pytest.approx(values[one["best"]] - values[one["played"]], abs=1)
        assert one["cost"] >= 0 and values[one["best"]] == max(values.values())
        assert one["equal"] == (one["cost"] <= review.error) == (one["reason"] is None)
    lost = sum(one["cost"] for one in review.decisions) / len(review.rounds)
    assert lost > 50 and review.lost_per_round == pytest.approx(lost, abs=1)
    assert sum(one["lost_per_round"] for one in review.by_kind.values()) == pytest.approx(
        lost, abs=3
    )
    assert 0.3 < review.agreement < 0.9


def test_the_rounds_and_the_final_scores_are_the_records(review):
    rounds = guided_matches(3)[0][0].rounds
    assert [one["ending"]["change"] for one in review.rounds] == [one.change for one in rounds]
    assert review.games[0]["final_scores"] == final_scores(rounds[-1])
    shown = [[one["seat"] for one in own["ending"]["ready"]] for own in review.rounds]
    assert shown == [[seat for seat, ready in enumerate(one.ready) if ready] for one in rounds]


def test_a_riichi_or_a_call_names_the_discard_that_its_figures_assume(review):
    seen = set()
    for one in review.decisions:
        options = {own["name"]: own for own in one["options"]}
        for own in options.values():
            assert bool(own["then"]) == (own["type"] in ("riichi", "chow", "pong"))
            seen.add(own["type"])
        if riichi := options.get("riichi"):
            same = options.get(riichi["then"]) or options[f"red {riichi['then']}"]
            assert (same["shanten"], same["deal_in"]) == (0, riichi["deal_in"])
    assert {"riichi", "chow", "pong", "pass"} <= seen


def test_the_text_gives_a_call_by_its_tiles(review):
    call = next(one for one in review.decisions if one["options"][0]["type"] == "chow")
    call = call | {"played": "stand", "equal": False, "reason": "Because."}
    text = str(replace(review, decisions=[call]))
    assert re.search(r"pass in place of chow \d{3}[mps] \(then \d[mpsz]\) cost", text)


def test_an_opponent_in_riichi_is_read_as_ready_and_really_is(review):
    pairs = [
        pair
        for one in review.decisions
        for pair in zip(one["opponents"], one["table"]["truths"], strict=True)
        if pair[0]["riichi"]
    ]
    assert len(pairs) > 10
    assert all(
        read["ready"] > 0.9 and true["shanten"] == 0 and true["waits"] for read, true in pairs
    )


@pytest.mark.parametrize("rules", ["standard", "mcr", "riichi"])
def test_the_agents_own_moves_cost_nothing_and_random_ones_much(rules):
    games = 2 if rules == "riichi" else 8
    lsac.evaluate("lsac-plus", "random", rules, games=games, save_games="games")
    own, careless = (lsac.review("games", name) for name in ("lsac-plus", "random"))
    assert (own.agreement, own.lost_per_round) == (1, 0)
    assert careless.agreement < 0.5 and careless.lost_per_round > 3 * careless.error


def test_a_folder_is_the_sum_of_its_games_and_a_bad_file_is_only_named(folder, review, tmp_path):
    (tmp_path / "notes.txt").write_text("not a game")
    whole = lsac.review([folder, "notes.txt"], "cy")
    first = [one for one in whole.to_dict()["decisions"] if one["game"] == 1]
    assert [one["cost"] for one in first] == pytest.approx(
        [one["cost"] for one in review.decisions], abs=1.5
    )
    assert len(whole.games) == 3 and [*whole.by_kind] == [
        "efficiency",
        "defence",
        "calls",
        "riichi",
    ]
    assert len(whole.warnings) == 1 and "notes.txt" in whole.warnings[0]
    shown, costs = whole.for_the_page()["decisions"], sorted(one["cost"] for one in whole.decisions)
    assert sorted(one["cost"] for one in shown) == costs[-len(shown) :]


@pytest.mark.parametrize("player", ["Cy", " cy ", "2", "West"])
def test_a_player_is_a_name_or_a_seat(folder, review, cli, player):
    found = json.loads(cli("review --json", folder / "00.mjson", "--player", player)[1])
    assert found == review.to_dict() and found["player"] == "Cy"


def test_a_reviewer_without_values_borrows_them_and_says_so(folder):
    own = lsac.review(folder / "00.mjson", agent="guide")
    assert own.agreement > 0.8 and "the values are those of lsac-plus" in own.strength


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--player Cyy", "The nearest names are: Cy"),
        ("--player 4", "A seat is 0 to 3"),
        ("--agent lsac-plus@adapt=2", "cannot review"),
        ("--out mine.mjson", "would be replaced"),
        ("--out .", "is a folder"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_lost(folder, cli, tmp_path, flags, message):
    (tmp_path / "mine.mjson").write_text("precious")
    status, _, error = cli(f"review {flags}", folder / "00.mjson")
    assert (status, message in error) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_record_that_breaks_off_is_reviewed_as_far_as_it_goes(cli, tmp_path):
    record = replace(guided_matches(3)[0][0], names=["A\x1b[2Jnn", *NAMES[1:]])
    lines = mjai_writing.write(record).splitlines(keepends=True)
    (tmp_path / "cut.mjson").write_text("".join([*lines[:60], lines[-1]]), encoding="utf-8")
    own = lsac.review("cut.mjson")
    assert own.decisions and own.rounds[-1]["ending"] is own.games[0]["final_scores"] is None
    assert "\x1b" not in cli("review cut.mjson")[1]


@pytest.mark.parametrize(
    ("played", "best", "kind", "words"),
    [
        (option(useful=12), option(), "efficiency", "more useful tiles (20 against 12)"),
        (option(shanten=2), option(), "efficiency", "1-shanten and not 2-shanten"),
        (option(worth=2000), option(worth=7700), "efficiency", "(7,700 points against 2,000)"),
        (option(furiten=True), option(), "efficiency", "avoids furiten"),
        (
            option(deal_in=[0.01, 0.09, 0]),
            option(shanten=2, deal_in=[0, 0, 0]),
            "defence",
            "(0.0% against 10.0%), mainly to the player opposite, who is in riichi",
        ),
        (
            option(shanten=2, deal_in=[0, 0, 0]),
            option(deal_in=[0, 0.03, 0]),
            "defence",
            "Yours is less",
        ),
        (option("pass"), option("pong", shanten=0), "calls", "ready and not 1-shanten"),
        (option(shanten=0, worth=0), option("riichi", shanten=0, worth=2000), "riichi", "no yaku"),
        (option(next_useful=4), option(next_useful=7), "efficiency", "7 tiles to win on"),
        (option(shanten=0), option(shanten=0, useful_tiles=["1z"]), "efficiency", "honours"),
        (option(deal_in=[0] * 3, danger=0), option(deal_in=[0] * 3), "efficiency", "the safer one"),
        (option(), option(), "efficiency", "None of these figures"),
    ],
)
def test_a_reason_comes_from_the_figures(played, best, kind, words):
    found, reason = explain(played, best, THREATS, "points")
    assert found == kind and words in reason
