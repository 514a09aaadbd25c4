"""`lsac records`, `evaluate --records` and `--save-games`."""

import json
from pathlib import Path

import numpy as np
import pytest
from games import write_matches

from envs.records.replay import TABLES
from envs.rules import RULES
from envs.tiles import CHOW, CHOW_LOWEST, PONG, STAND
from lsac.arena.agreement import agreement_figures, count_agreement


def as_json(cli, line, *more):
    status, out, _ = cli(line + " --json", *more)
    assert status == 0
    return json.loads(out)


@pytest.mark.parametrize("rules", RULES)
def test_saved_games_read_back_and_their_player_agrees_with_itself(cli, rules):
    table = "--table length=east" if RULES[rules].has_riichi else ""
    line = f"evaluate --agent guide --vs random --rules {rules} {table} --games 6 --save-games"
    cli(line, "my games")
    checked = as_json(cli, "records check .")
    assert (checked["files"], checked["refused"]) == (6, [])
    assert checked["rounds"] == checked["rounds_exact"] >= 6
    own, other = (
        as_json(cli, f"evaluate --agent guide --records . --player {name}")["discard"]
        for name in ("GUIDE", "random")
    )
    # The rlcard rules take their luck from the deal's seed, which a record lacks.
    assert own["top1"] > (0.3 if rules == "rlcard" else 0.95)
    assert other["top1"] < 0.3 < own["top3"]


def test_saving_games_never_replaces_earlier_ones(cli):
    line = "evaluate --agent guide --vs random --rules standard --decided 5 --save-games out"
    games = as_json(cli, line)["games"]
    assert as_json(cli, "records check out")["files"] == games
    assert cli(line)[0] == 2


def test_in_a_folder_the_rest_goes_on_and_the_skipped_files_are_counted(cli, tmp_path):
    folder = write_matches(tmp_path / "games", most_rounds=2)
    (folder / "05.mjson").write_text("<html>Bad gateway</html>")
    for line in (
        "records check games",
        "evaluate --agent guide --records games",
        "records convert games --to tenhou-json --out out",
    ):
        found = as_json(cli, line)
        assert (found["files"], found["games"], len(found["refused"])) == (12, 11, 1)
        assert found["refused"][0]["path"].endswith("05.mjson")
    assert "05.mjson: it is a web page" in cli("records check games")[1]
    status, _, err = cli("evaluate --agent guide --records games/05.mjson")
    assert (status, "web page" in err) == (2, True)


def test_converting_replaces_no_other_file_and_twice_adds_none(cli, tmp_path):
    write_matches(tmp_path / "games")
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "00.mjlog").write_text("mine")
    for _ in range(2):
        assert cli("records convert games --to tenhou-xml --out out")[0] == 0
    assert (tmp_path / "out" / "00.mjlog").read_text() == "mine"
    assert len(list((tmp_path / "out").iterdir())) == 13


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("records check nowhere", "no file or folder nowhere"),
        ("records convert games --to mjia --out out", "Did you mean 'mjai'"),
        ("evaluate --agent guide --records games --player Anne", "nearest names are: Ann"),
        ("evaluate --agent guide --records games --rules mcr", "of riichi, not of mcr"),
        ("evaluate --agent guide --records games --games 5", "--games does not go with --records"),
        ("evaluate --agent dqn --records games", "no trained weights under the riichi rules"),
        ("evaluate --agent guide --vs guide --player Ann", "--player does not go with --vs"),
    ],
)
def test_a_mistake_names_its_cause(cli, tmp_path, line, message):
    write_matches(tmp_path / "games", 1)
    status, out, err = cli(line)
    assert (status, out, message in err) == (2, "", True)


def test_agreement_is_counted_as_worked_out_by_hand():
    cases = [  # the legal actions from best liked to least, and the one played
        ([0, 1, 2, 3], 0),
        ([0, 1, 2, 3], 2),
        ([0, 1, 2, 3], 3),
        ([5], 5),  # forced
        ([4, 77], 77),  # a red five or a plain one is no choice of kind
        ([PONG, STAND], PONG),
        ([PONG, STAND], STAND),
        ([STAND, PONG], STAND),
        ([CHOW, CHOW_LOWEST, STAND], CHOW_LOWEST),
    ]
    liking, legal = np.zeros((len(cases), 84)), np.zeros((len(cases), 84), bool)
    for row, (actions, _) in enumerate(cases):
        liking[row, actions], legal[row, actions] = -np.arange(len(actions)), True
    counts = count_agreement(
        liking, legal, np.array([played for _, played in cases]), np.zeros(len(cases))
    )
    figures = agreement_figures(counts.astype(int))
    assert [figures["discard"][key] for key in ("decisions", "top1", "top3")] == [3, 1 / 3, 2 / 3]
    assert [figures["pong"][key] for key in ("decisions", "top1", "f1")] == [3, 2 / 3, 2 / 3]
    assert (figures["chow"]["top1"], figures["kong"]["top1"]) == (0, None)


def test_a_players_style_in_records_is_that_of_the_match_on_both_sides(cli):
    line = "evaluate --agent efficiency --vs guide --rules riichi --games 24 --save-games games"
    match = as_json(cli, line)
    for player, figures in (("efficiency", match), ("guide", match["vs_figures"])):
        found = as_json(cli, f"records style games --player {player}")
        keys = match["vs_figures"].keys() - {
            "rank_ci95",
            "stable_rank_ci95",
        }  # whose unit is the deal
        assert {key: found[key] for key in keys} == {key: figures[key] for key in keys}
        low, high = found["stable_rank_ci95"]
        assert low < found["stable_rank"] < high
    assert match["mean_rank"] + match["vs_figures"]["mean_rank"] == pytest.approx(5)
    assert match["mean_win"] > 1000 and "a win" in cli("records style games")[1]


def test_a_game_and_its_copies_count_once_in_any_format_and_however_far_apart(cli, tmp_path):
    folder = write_matches(tmp_path / "a")
    alone = as_json(cli, "records style a --player Ann")
    cli("records convert a --to tenhou-json --out b")
    cli("records convert a --to tenhou-xml --out d")
    Path("c").mkdir()
    for number in range(TABLES):  # so that the last copies come in another batch
        Path(f"c/{number}").write_text("junk")
    (folder / "copy.mjson").write_bytes((folder / "00.mjson").read_bytes())
    found = as_json(cli, "records style a b c d --player Ann")
    assert (found["copies"], alone["copies"], found["matches"]) == (25, 0, 12)
    assert {key for key in found if found[key] != alone[key]} == {"copies", "files", "refused"}
    assert "left out: 1." in cli("records style a")[1]
    assert as_json(cli, "records check a")["games"] == 13  # which is about files


def test_a_player_whose_rounds_do_not_replay_is_told_why(cli, root):
    path = root / "tests/envs/records/cases/style-denies-player/in.mjson"
    status, _, error = cli("records style --player b", path)
    assert status == 2 and "no round replays exactly" in error and "not by [-1300, 1300" in error
    assert "no player in these records is called 'E'" in cli("records style --player E", path)[2]


def test_a_log_that_breaks_off_before_the_result_is_no_copy_of_the_whole_one(cli, tmp_path):
    folder = write_matches(tmp_path / "games")
    lines = (folder / "00.mjson").read_text(encoding="utf-8").splitlines(keepends=True)
    (folder / "0.mjson").write_text("".join([*lines[:-3], lines[-1]]), encoding="utf-8")
    found = as_json(cli, "records style games")
    assert (found["games"], found["matches"], found["copies"]) == (13, 12, 0)
