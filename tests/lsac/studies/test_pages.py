"""The pages of the real rules, at a tiny size and on records of our own making."""

import importlib
import json
import re
import tomllib
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest
from games import write_matches

import lsac
from lsac.reviewing.reviewer import MEASURED
from lsac.studies import PLANS, PROGRAMS, listings, rules
from lsac.studies.review.measured import measured
from lsac.studies.riichi.jansou_player import JansouPlayer
from lsac.studies.search import dropout, strength


@pytest.fixture
def written(cli, tmp_path):
    def write(name, *flags):
        assert cli("reproduce --scale 0.0001", name, *flags)[0] == 0
        return (tmp_path / "results/mine" / f"{name}.md").read_text(encoding="utf-8")

    return write


def test_the_list_has_each_study_with_its_cost_and_each_has_its_function_and_its_result(cli, root):
    lines = cli("reproduce")[1].splitlines()
    for name, study in listings().items():
        assert any(line.split()[:2] == [name, str(study.minutes)] for line in lines)
    for study in PROGRAMS.values():
        module, function = study.source.split(":")
        assert callable(getattr(importlib.import_module(f"lsac.studies.{module}"), function))
    pages = {path.relative_to(root / "results") for path in root.glob("results/**/*.[mt][dx]*")}
    pages = {path for path in pages if path.parts[0] != "mine"}
    published = {path.with_suffix("").as_posix() for path in pages} - {"README"}
    assert published == listings().keys() - {"paper", "paper-retrained"}


def test_the_twins_study_writes_its_text(cli, tmp_path):
    assert cli("reproduce twin --scale 0.0001")[0] == 0
    assert (tmp_path / "results/mine/twin.txt").read_text().startswith("No difference in 8 games")


def test_the_page_of_replayed_records_counts_each_folder(written, tmp_path, monkeypatch):
    monkeypatch.setattr(rules, "FOLDERS", ("mine",))
    write_matches(tmp_path / "data" / "mine")
    assert "| mine | 12 | 0 | 12 |" in written("rules/records", "--data", "data")


def test_a_group_that_needs_records_says_so_before_anything_runs(cli, tmp_path):
    status, _, error = cli("reproduce twin riichi")
    assert (status, "Add --data" in error, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.usefixtures("trained_in_this_process")
def test_each_cheap_step_starts_from_the_first_and_is_measured_against_the_row_above(cli):
    plan = (PLANS / "riichi/cheap.toml").read_text().replace("adapt=256", "adapt=4")
    Path("cheap.toml").write_text(plan.replace("games = 20_000", "games = 400_000"))  # 40, scaled
    assert cli("reproduce cheap.toml --scale 0.0001 --runs runs")[0] == 0
    rows = pd.read_csv("results/mine/cheap/cheap-steps.csv")
    runs = [f"runs/standard/cheap-{stage}" for stage in ("guided", "selfplay", "oracle")]
    results = [lsac.evaluate(run, "efficiency", "standard", games=40) for run in runs]
    shares = [result.win_share for result in results]
    assert list(rows["share of wins"][:3]) == pytest.approx(shares, abs=1e-5)
    gains = [100 * (after.wins - before.wins) / 40 for before, after in pairwise(results)]
    assert list(rows["points above the row before"][1:3]) == pytest.approx(gains) != [0, 0]
    for run in runs[1:]:
        assert Path(tomllib.loads(Path(run, "recipe.toml").read_text())["start"]) == Path(runs[0])


@pytest.mark.slow
def test_the_search_page_says_who_sees_all_tiles(written, monkeypatch):
    monkeypatch.setattr(strength, "ENGINE", {3: 4, 50: 4})
    monkeypatch.setattr(strength, "LEARNED", {3: 4, 50: 4})
    page = written("search/strength")
    assert "| mcts | yes |" in page and "| muzero-student | no |" in page
    assert "| without any hidden tile | no |" in written("search/ablations")


@pytest.mark.slow
def test_a_large_student_overfits_the_few_games_of_a_trial(written, tmp_path, monkeypatch):
    monkeypatch.setattr(dropout, "PASSES", 30)  # so few rows need more passes to fill the batches
    monkeypatch.setattr(dropout, "SEEDS", 1)
    written("search/dropout")
    table = pd.read_csv(tmp_path / "results/mine/search/dropout/student.csv", index_col="measure")
    losses = table["never any hidden tile"]
    assert losses["training loss at the end"] < losses["held-out loss at the end"]


@pytest.mark.slow
def test_mxplainers_fits_have_intervals_and_stand_beside_their_controls(written, monkeypatch):
    # This scales to 50 games, of which ten are held out: the fewest that give an interval.
    monkeypatch.setattr("lsac.studies.explain.PROFILE_GAMES", 500_000)
    page = written("explain/fidelity")
    assert re.search(r"% \(\d+\.\d-", page)
    for model in ("fitted", "unfitted", "the plain guide"):
        assert re.search(rf"\| lsac-plus \| {model} \| \d+\.\d%", page)


@pytest.mark.slow
def test_the_page_of_steering_has_intervals(written):
    assert re.search(r"% \(\d+\.\d-", written("explain/steering"))


@pytest.mark.slow
def test_each_control_stands_below_its_agent(written):
    page = written("lsac/controls")
    assert page.index("| rl-zero | nothing |") < page.index("| rl-zero | the reward |")


@pytest.mark.slow
def test_each_reading_and_each_trial_gets_its_row(written):
    assert written("lsac/readings").count("| positions |") == 8
    assert written("lsac/tuning").count("RLCard's settings") == 3


@pytest.mark.slow
def test_the_ladder_and_the_predictors_run_on_any_records(written, tmp_path):
    for folder in ("houou", "suphx", "luckyj"):
        write_matches(tmp_path / "data" / "tenhou" / folder, 40)
    assert "| + oracle guiding |" in written("riichi/ladder", "--data", "data")
    assert "| self-play |" in written("riichi/predictor", "--data", "data")
    assert "| suphx-outlook, and then top lobby |" in written("riichi/suphx", "--data", "data")
    assert "| largest file, MB |" in written("review/speed", "--data", "data")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "row"),
    [
        ("rules/ceiling", "| mcr |"),
        ("review/values", "| popular |"),
        ("riichi/timeline", "| 120,000 |"),
        ("riichi/ingredients", "| with no reward |"),
        ("lsac-plus/ingredients", "| without the LSTM |"),
        ("riichi/by-round", "| guide | efficiency |"),
        ("riichi/adaptation", "| 4,096 |"),
    ],
)
def test_each_page_of_the_shipped_agents_has_its_rows(written, page, row):
    assert row in written(page)


def test_a_review_says_of_its_reviewer_what_the_results_say(root):
    assert json.loads(MEASURED.read_text()) == measured(root / "results")


def test_jansous_agent_plays_whole_matches_at_our_tables():
    result = lsac.evaluate(JansouPlayer(), "random", "riichi", games=4)
    assert result.mean_rank < 2 and result.riichi_rate > 0 < result.call_rate
