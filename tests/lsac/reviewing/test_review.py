"""`lsac review`. Its page is tested in a browser, in ../web/in_chromium/."""

import json
import re
from dataclasses import replace
from itertools import pairwise
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from games import NAMES, guided_matches, write_matches

import lsac
from envs.game import ONLY
from envs.lookahead.follow_ups import follow_ups, followed_actions
from envs.records import mjai_writing
from envs.records.riichi_shared import final_scores
from envs.rules import RULES
from lsac.reviewing.progress import interval_of
from lsac.reviewing.reasons import NO_FIGURE, Position, kind_of, reason_for
from lsac.reviewing.replaying import replayed
from lsac.reviewing.review import read_games
from lsac.reviewing.standing import STANDING_DECIDES
from lsac.roster.loading import best_shipped
from lsac.studies.review.scale import LOST
from lsac.web.advice import Adviser

BEST = best_shipped("riichi")
IN_TWO_STEPS = "pretrained:lsac-plus"  # it values a call or a riichi by the step that follows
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


@pytest.fixture(scope="module")
def whole(folder):
    return lsac.review(folder, "Cy")


@pytest.fixture(scope="module")
def stepwise(folder):
    return lsac.review(folder, "Cy", IN_TWO_STEPS)


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    """The first two rounds of the first game."""
    record, file = guided_matches(3)[0][0], tmp_path_factory.mktemp("short") / "00.mjson"
    file.write_text(mjai_writing.write(replace(record, rounds=record.rounds[:2])), encoding="utf-8")
    return file


def option(kind="discard", **figures):
    plain = {"shanten": 1, "useful": 20, "next_useful": None, "worth": 2000, "dora": 0}
    plain |= {"furiten": False, "caveat": None, "deal_in": None, "concealed": True, "routes": {}}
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
    assert review.games[0]["final_scores"] == final_scores(
        rounds[-1], guided_matches(3)[0][0].table
    )
    shown = [[one["seat"] for one in own["ending"]["ready"]] for own in review.rounds]
    assert shown == [[seat for seat, ready in enumerate(one.ready) if ready] for one in rounds]


def pairs_in(review):
    """Each call or riichi that was made, with the decision of its discard if that was free."""
    for first, second in pairwise(review.decisions):
        played = next(option for option in first["options"] if option["name"] == first["played"])
        if played["then"] and (second["game"], second["step"] - 1) == (
            first["game"],
            first["step"],
        ):
            yield first, played, second


def test_a_call_or_a_riichi_has_the_value_and_the_figures_of_its_best_discard(stepwise):
    review, seen = stepwise, set()
    for option in (option for decision in review.decisions for option in decision["options"]):
        assert bool(option["then"]) == (option["type"] in ("riichi", "chow", "pong"))
    for _, played, second in pairs_in(review):
        best = second["options"][0]
        assert played["then"] == second["best"].removeprefix("red ")
        assert played["value"] == pytest.approx(best["value"], abs=1)
        assert played["deal_in"] == pytest.approx(best["deal_in"], abs=2e-4)
        assert all(played[key] == best[key] for key in ("shanten", "useful", "worth", "furiten"))
        seen.add(played["type"])
    assert seen == {"riichi", "chow", "pong"}


def test_a_riichi_is_furiten_only_if_its_discard_would_be_without_it(folder, whole):
    pairs = []
    for review in (whole, lsac.review(folder, "Ann")):
        for decision in review.decisions:
            options = {option["name"]: option for option in decision["options"]}
            if riichi := options.get("riichi"):
                pairs.append((riichi["furiten"], options[riichi["then"]]["furiten"]))
    assert len(pairs) > 8 and all(declared == silent for declared, silent in pairs)


def check_pairs(paths, review):
    """The pairs' costs come straight from the agent, asked about the views of the real game."""
    agent = lsac.load_agent(IN_TWO_STEPS, "riichi")
    games, reading = read_games(paths, quiet=True)
    steps = replayed(games, [game["seat"] for game in review.games], reading).steps

    def asked(decision):
        now = steps[decision["step"]]
        now, nothing = now.take(now.game == decision["game"] - 1), np.zeros((1, 0), np.float32)
        values = 3000 * agent.q_estimates(now.view, nothing)[0]
        return now, agent.act(now.view, nothing), values

    gaps = []
    for first, _, second in pairs_in(review):
        (now, choice, values), (then, discard, later) = asked(first), asked(second)
        best = values[choice[0]]
        if followed_actions(now.view)[0, choice[0]]:
            after, nothing = follow_ups(now.view, ONLY, choice), np.zeros((1, 0), np.float32)
            best = 3000 * agent.q_estimates(after, nothing)[0, agent.act(after, nothing)[0]]
        # No move counts as better than the agent's own, at either step.
        pair = max(0, best - min(later[then.played[0]], later[discard[0]]))
        assert first["cost"] + second["cost"] == pytest.approx(pair, abs=2)
        gaps.append((first["cost"], second["cost"]))
    return np.array(gaps)


def test_the_costs_of_the_two_steps_add_up_to_the_cost_of_the_pair(folder, stepwise):
    assert (check_pairs([folder], stepwise) > 0).any(axis=0).all()


@pytest.mark.slow
def test_they_add_up_in_real_games_too(shared_data):
    files = sorted((shared_data / "tenhou/luckyj").iterdir())[:24]
    costs = check_pairs(
        files, lsac.review(files, "LuckyJ", IN_TWO_STEPS, table={"placement": "none"})
    )
    assert len(costs) > 100 and (costs > 0).all(axis=1).any()


@pytest.mark.parametrize(
    ("file", "player", "place", "then", "cost"),
    [
        ("luckyj/0024.mjlog", "LuckyJ", (10, 10, "riichi"), "8m", 246),
        ("houou/0005.mjlog", 0, (2, 18, "pong"), "4m", 138),
    ],
)
def test_a_move_is_not_charged_for_a_discard_that_nobody_made(
    shared_data, file, player, place, then, cost
):
    pairs = pairs_in(
        lsac.review(
            shared_data / "tenhou" / file, player, IN_TWO_STEPS, table={"placement": "none"}
        )
    )
    ((first, played, second),) = (
        pair for pair in pairs if itemgetter("round", "turn", "played")(pair[0]) == place
    )
    assert (played["then"], first["cost"], second["cost"]) == (then, pytest.approx(cost, abs=2), 0)


def test_a_hint_follows_a_call_or_a_riichi_with_the_reviews_discard(folder, review):
    games, reading = read_games([folder / "00.mjson"], quiet=True)
    steps, adviser = (
        replayed(games, [2], reading).steps,
        Adviser(lsac.load_agent(BEST, "riichi")),
    )
    followed = [d for d in review.decisions if any(option["then"] for option in d["options"])]
    for decision in followed:
        hint = adviser.advise(steps[decision["step"]].view)
        shown = itemgetter("name", "then", "shanten", "useful", "worth")
        assert {*map(shown, hint["options"])} == {*map(shown, decision["options"])}
        assert hint["value"] == pytest.approx(decision["options"][0]["value"], abs=1)
    assert any(decision["options"][0]["then"] for decision in followed)


def test_the_headline_is_the_points_lost_with_an_interval_and_a_scale(review):
    low, high = review.lost_interval
    title, headline, _, *lines = str(review).splitlines()
    assert title == f"Cy, reviewed by the shipped {BEST} under the riichi rules"
    assert 0 < low < review.lost_per_round < high
    assert headline.startswith(f"Points lost a round: {review.lost_per_round:,.0f} (95% interval")
    scale = lines[1 : lines.index("")]
    losses = [int(line.split()[-1].replace(",", "")) for line in scale]
    assert losses == sorted(losses) and len(scale) == len(review.scale) + 1 > 4


def test_the_interval_of_one_match_holds_the_true_mean_about_as_often_as_it_says():
    losses = np.random.default_rng(0).exponential(500, (1000, 10))
    assert 0.92 < np.mean([low < 500 < high for low, high in map(interval_of, losses)]) < 0.98
    assert interval_of([100, 200, 300]) is interval_of([0] * 8) is None


def test_a_review_states_the_rules_that_it_assumed(short, root):
    east = root / "tests/envs/records/cases/east-only-untold/in.mjson"
    review = lsac.review(east, "B")
    table = review.to_dict()["table"]
    assert table["rules"]["length"] == "east" and "length" in table["inferred"]
    assert "Inferred from the play: East only" in str(review)
    both = lsac.review([short, east], 1)
    assert [game["table"]["rules"]["length"] for game in both.games] == ["south", "east"]
    assert re.search("In game 2: .*East only", both.assumed)


@pytest.mark.usefixtures("unmeasured")
def test_the_reviewer_is_the_shipped_agent_and_a_users_own_run_says_so(short, cli):
    before = lsac.review(short, "Cy").to_dict()
    cli(
        "train --agent lsac-plus --rules riichi --stage guided --games 2 --quiet "
        "--set guided.measure_games=2 guided.measurements=1"
    )
    assert lsac.review(short, "Cy").to_dict() == before
    assert f"by the shipped {BEST}" in cli("review --player Cy", short)[1]
    trial = lsac.review(short, "Cy", "lsac-plus")
    assert re.match(r"Cy, reviewed by lsac-plus \(your run runs.riichi.lsac-plus; ", str(trial))
    assert trial.scale == [] and "not been measured" in trial.strength


def test_a_reason_names_the_standing_when_that_is_the_cause(whole):
    last = lsac.review(Path(__file__).with_name("rank-reason.mjson"), "B").decisions[-1]
    assert (last["played"], last["best"]) == ("win", "stand")
    assert last["reason"].startswith("This win ends the match in last place")
    blamed = [d for d in whole.mistakes() if STANDING_DECIDES in d["reason"]]
    assert blamed and all(decision["round"] > 1 for decision in blamed)  # East 1 is even
    assert sum(NO_FIGURE in d["reason"] for d in whole.mistakes()) < len(whole.mistakes()) / 10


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


@pytest.mark.parametrize("rules", ["standard", "mcr", "riichi", "sanma"])
def test_the_agents_own_moves_cost_nothing_and_random_ones_much(rules):
    games, table = (2, {"length": "east"}) if RULES[rules].has_riichi else (8, None)
    best = best_shipped(rules)
    lsac.evaluate(best, "random", rules, games=games, table=table, save_games="games")
    own, careless = (lsac.review("games", name) for name in (best, "random"))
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
def test_a_player_is_a_name_or_a_seat(short, cli, player):
    found = json.loads(cli("review --json --agent efficiency", short, "--player", player)[1])
    assert found == lsac.review(short, "Cy", "efficiency").to_dict() and found["player"] == "Cy"


def test_a_reviewer_without_values_borrows_them_and_says_so(short):
    own = lsac.review(short, "Ann", "guide")
    assert own.agreement > 0.8 and f"the values are those of {BEST}" in own.strength


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--player Cyy", "The nearest names are: Cy"),
        ("", "The players are: Ann (seat 0); 東風 <b> (seat 1); Cy (seat 2); Di (seat 3)."),
        ("--player 4", "A seat is 0 to 3"),
        ("--player Cy --agent lsac-plus@adapt=2", "cannot review"),
        ("--out mine.mjson", "would be replaced"),
        ("--out .", "is a folder"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_lost(folder, cli, tmp_path, flags, message):
    (tmp_path / "mine.mjson").write_text("precious")
    status, _, error = cli(f"review {flags}", folder / "00.mjson")
    assert (status, message in error) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_report_replaces_an_earlier_one_but_not_a_users_page(review, tmp_path):
    assert review.save("report.html") == review.save("report.html")
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(lsac.LsacError, match="would be replaced"):
        review.save("report.html")
    assert "Cy" in review.save("report.html", overwrite=True).read_text(encoding="utf-8")


def test_a_record_that_breaks_off_is_reviewed_as_far_as_it_goes(cli, tmp_path):
    record = replace(guided_matches(3)[0][0], names=["A\x1b[2Jnn", *NAMES[1:]])
    lines = mjai_writing.write(record).splitlines(keepends=True)
    (tmp_path / "cut.mjson").write_text("".join([*lines[:60], lines[-1]]), encoding="utf-8")
    own = lsac.review("cut.mjson", 0)
    assert own.decisions and own.rounds[-1]["ending"] is own.games[0]["final_scores"] is None
    assert "\x1b" not in cli("review cut.mjson --player 0")[1] + cli("review cut.mjson")[2]


@pytest.mark.parametrize(
    ("played", "best", "kind", "words"),
    [
        (option(useful=12), option(), "efficiency", "more useful tiles (20 against 12)"),
        (option(shanten=2), option(), "efficiency", "1-shanten and not 2-shanten"),
        (option(), option(worth=7700), "efficiency", "(7,700 points against 2,000)"),
        (option(furiten=True), option(), "efficiency", "avoids furiten"),
        (
            option(deal_in=[0.01, 0.09, 0]),
            option(shanten=2, deal_in=[0, 0, 0]),
            "defence",
            "(0.0% against 10.0%). The main danger is the player opposite, who is in riichi",
        ),
        (
            option(shanten=2, deal_in=[0, 0, 0]),
            option(deal_in=[0, 0.03, 0]),
            "defence",
            "Yours is less",
        ),
        (option("pass"), option("pong", shanten=0), "calls", "ready and not 1-shanten"),
        (option(shanten=0, caveat="no yaku"), option(shanten=0), "efficiency", "not (no yaku)"),
        (option(worth=None), option(), "efficiency", "would have no yaku"),
        (option("riichi"), option(), "riichi", "keeps the deposit"),
        (option("riichi"), option("kong"), "calls", "an extra tile, and riichi can still follow"),
        (option("kong"), option(), "calls", "turns up no new dora"),
        (option("pong", concealed=False), option("pass"), "calls", "riichi stays possible"),
        (option(next_useful=4), option(next_useful=7), "efficiency", "7 tiles to win on"),
        (option(useful=7), option(shanten=2, useful=40), "efficiency", "prefers a wide hand"),
        (option(useful=20), option(shanten=2, useful=60), "efficiency", NO_FIGURE),
        (
            option(routes={"half flush": (4, 20, False)}),
            option(routes={"half flush": (3, 9, True)}),
            "efficiency",
            "comes nearer to a half flush",
        ),
        (option(deal_in=[0.009, 0, 0]), option(deal_in=[0] * 3), "efficiency", "a little less"),
        (option(outer=0), option(outer=4), "efficiency", "honours and outer tiles"),
        (option(valued=0), option(valued=1), "efficiency", "whose pong would score"),
        (option(), option(), "efficiency", NO_FIGURE),
    ],
)
def test_a_reason_comes_from_the_figures(played, best, kind, words):
    position = Position(RULES["riichi"], THREATS, kong_dora=True)
    assert kind_of(played, best, position) == kind and words in reason_for(played, best, position)


def test_a_kong_is_not_praised_for_what_it_only_puts_off():
    riichi, position = option("riichi", deal_in=[0, 0.1, 0]), Position(RULES["riichi"], THREATS)
    reason = reason_for(riichi, option("kong"), position)
    assert "deposit" not in reason and "deal in" not in reason


@pytest.mark.slow
def test_the_studies_tell_players_apart_and_find_that_safety_counts(shared_data, cli):
    cli("reproduce review/scale review/reasons --scale 0.04 --out out --data", shared_data)
    scale = pd.read_csv("out/review/scale/scale.csv", index_col=["rules", "player"]).loc["riichi"]
    assert scale[LOST]["random moves"] > 3 * scale[LOST]["LuckyJ, a 10-dan bot"] > 0
    preferences = pd.read_csv("out/review/reasons/preferences.csv", index_col="reason")
    assert preferences["preferred"]["safety"] > 0.8 > 0.5 > preferences["preferred"]["none"]
