"""A player's own folder: logs that show one seat, and progress over time."""

import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from games import as_akagi_saves, guided_matches, matches_at, write_matches

import lsac
from envs.records import mjai_writing
from envs.table_rules import TENHOU_SANMA
from lsac.reviewing.progress import Losses, progress_of

# Akagi's names for the games of 1 January 2026, and of the two days after.
ULIDS = [f"{time}{'0' * 16}.mjai.jsonl" for time in ("01KDVDNA00", "01KDY02100", "01KE0JER00")]


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """The player has another seat in each, and the first is the latest."""
    folder = tmp_path_factory.mktemp("history")
    for seat, (record, name) in enumerate(zip(guided_matches(3)[0], ULIDS[::-1], strict=True)):
        names = [f"other {seat}{other}" if other != seat else "Me" for other in range(4)]
        text = as_akagi_saves(replace(record, names=names), seat)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def hidden(logs):
    return lsac.review(logs / ULIDS[2])


def test_hiding_the_other_seats_changes_no_value_and_the_report_lacks_only_them(hidden, tmp_path):
    whole = lsac.review(write_matches(tmp_path / "games", 3) / "00.mjson", 0)
    assert hidden.player == "Me" and hidden.warnings == []
    assert hidden.to_dict()["decisions"] == whole.to_dict()["decisions"]
    assert hidden.games[0]["final_scores"] == whole.games[0]["final_scores"]
    for ours, theirs in zip(hidden.decisions, whole.decisions, strict=True):
        own_hand = [theirs["table"]["hands"][0], None, None, None]
        assert ours["table"] == {"scene": theirs["table"]["scene"], "hands": own_hand}
    winners = set()
    for ours, theirs in zip(hidden.rounds, whole.rounds, strict=True):
        assert ours["table"]["scene"]["seats"] == theirs["table"]["scene"]["seats"]
        assert ours["ending"]["scores"] == theirs["ending"]["scores"]
        for win, true in zip(ours["ending"]["wins"], theirs["ending"]["wins"], strict=True):
            tile = None if true["from"] == true["seat"] else true["tile"]
            unknown = {"seat": true["seat"], "from": true["from"], "hand": None, "tile": tile}
            assert win == (true if win["seat"] == 0 else unknown | {"parts": []})
            winners.add(win["seat"])
    assert {0} < winners


def test_a_folder_sums_up_the_player_of_its_logs_by_date(logs, cli):
    found = json.loads(cli("review --json", logs)[1])
    periods, decisions = found["progress"]["periods"], found["decisions"]
    assert (found["player"], [game["seat"] for game in found["games"]]) == ("Me", [2, 1, 0])
    assert [period["first"] for period in periods] == ["2026-01-01", "2026-01-02", "2026-01-03"]
    for number, period in enumerate(periods, 1):
        costs = [(move["kind"], move["cost"]) for move in decisions if move["game"] == number]
        for kind, sums in period["by_kind"].items():
            lost = sum(cost for of_kind, cost in costs if of_kind == kind)
            assert sums["lost_per_round"] == pytest.approx(lost / period["rounds"], abs=1)
        assert period["lost_interval"][0] < period["lost_per_round"] < period["lost_interval"][1]
    costs = [decisions[place]["cost"] for place in found["costliest"]]
    assert costs == sorted((move["cost"] for move in decisions), reverse=True)[: len(costs)]


def test_three_players_are_reviewed_kita_and_all_from_either_kind_of_log(logs, tmp_path):
    record = matches_at(TENHOU_SANMA, 2, "random")[0][0]
    record = replace(record, rounds=record.rounds[:2])
    (tmp_path / "whole.mjson").write_text(mjai_writing.write(record), encoding="utf-8")
    (tmp_path / "own.mjai.jsonl").write_text(as_akagi_saves(record, 2), encoding="utf-8")
    whole = lsac.review("whole.mjson", "west")
    own = lsac.review([logs, "own.mjai.jsonl"], rules="sanma")
    assert own.to_dict()["decisions"] == whole.to_dict()["decisions"]
    assert own.error > 0 and len(own.scale) == 4
    assert own.warnings == ["Left out: 3 games of riichi, which rules='riichi' would review."]
    decision = next(
        asked for asked in whole.decisions if "kita" in (move["name"] for move in asked["options"])
    )
    assert [threat["seat"] for threat in decision["opponents"]] == [0, 1]
    assert len(decision["rivers"]) == len(whole.games[0]["names"]) == 3
    advice = lsac.advise(**decision["position"])
    values = [
        {move["name"]: move["value"] for move in at} for at in (advice.options, decision["options"])
    ]
    assert values[0] == pytest.approx(values[1], abs=1.5)


def test_a_log_that_stops_within_a_round_is_reviewed_as_far_as_it_goes(logs, hidden, tmp_path):
    lines = (logs / ULIDS[2]).read_text(encoding="utf-8").splitlines(keepends=True)
    second = [place for place, line in enumerate(lines) if "start_kyoku" in line][1]
    (tmp_path / "lost.mjai.jsonl").write_text("".join(lines[: second + 30]), encoding="utf-8")
    review = lsac.review("lost.mjai.jsonl")
    decisions = review.to_dict()["decisions"]
    assert decisions == hidden.to_dict()["decisions"][: len(decisions)]
    assert decisions[-1]["round"] == 2 and review.rounds[-1]["ending"] is None
    assert ["breaks off within a round" in warning for warning in review.warnings] == [True]


def test_another_seat_of_such_a_log_cannot_be_reviewed(logs, cli):
    status, _, error = cli("review --player 1", logs / ULIDS[2])
    assert status == 2 and "shows only the tiles of Me" in error
    assert "手牌" in cli("review --player 1 --language ja", logs / ULIDS[2])[2]


def test_a_decision_has_the_tiles_that_the_log_tells(logs, hidden):
    events = list(map(json.loads, (logs / ULIDS[2]).read_text(encoding="utf-8").splitlines()))
    first, second = hidden.to_dict()["decisions"][:2]
    assert (len(first["hand"]), first["melds"], first["rivers"]) == (14, [[]] * 4, [[]] * 4)
    assert second["rivers"][0] == [first["played"]]
    suited = [tile for tile in [*events[1]["tehais"][0], events[2]["pai"]] if tile[0].isdigit()]
    assert sorted(tile for tile in first["hand"] if tile[1] != "z") == sorted(
        f"0{tile[1]}" if tile.endswith("r") else tile for tile in suited
    )


def progress(losses, dates):
    """For games of ten rounds, each of which loses the same on defence."""
    rounds = [{"game": game, "round": at} for game in range(1, len(dates) + 1) for at in range(10)]
    decisions = [
        entry | {"kind": "defence", "cost": cost, "equal": False}
        for entry, cost in zip(rounds, losses, strict=True)
    ]
    return progress_of(Losses(decisions, rounds, ["efficiency", "defence"]), dates)


@pytest.mark.parametrize(
    ("step", "unit", "count"),
    [(1, "week", 5), (7, "month", 7), (30, "quarter", 10), (0, "games", 6)],
)
def test_the_periods_are_the_shortest_of_which_there_are_few(step, unit, count):
    found = progress([100] * 300, [date(2024, 1, 1) + timedelta(step * day) for day in range(30)])
    assert (found["unit"], len(found["periods"])) == (unit, count)
    assert sum(period["rounds"] for period in found["periods"]) == 300


def test_a_real_gain_shows_in_the_change_and_undated_games_are_counted():
    losses = np.random.default_rng(0).exponential(np.repeat([400, 800, 5000], [200, 200, 10]))
    dates = [date(2025, 1, 1) - timedelta(day) for day in range(40)]
    found = progress(losses, [*dates, None])
    low, high = found["change"]["interval"]
    assert low < -400 < high < 0 and found["undated"] == 1
