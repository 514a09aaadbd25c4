"""The paper's study and those of lsac-plus, at a tiny size."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from runs import files_of, stop_tiny, train_tiny

from lsac.output.table import Difference
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge, nest, read_named
from lsac.studies import PROGRAMS, tuning
from lsac.studies.context import Entry
from lsac.studies.paper.claims import verdict
from lsac.studies.paper.evidence import PAPER, Evidence
from lsac.studies.paper.parts import PARTS, made, needed
from lsac.studies.paper.runs import ABLATIONS, entries
from lsac.studies.plus import strength
from lsac.studies.seeds import Study

MINE = Path("results/mine")


def broken_links(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    return [link for link in links if not (page.parent / link).exists()]


@pytest.mark.parametrize(
    ("interval", "expected"),
    [
        ((0.1, 2), "reproduced"),
        ((-2, -0.1), "not reproduced"),
        ((-1, 3), "too close to call"),
        (None, "not judged on so few seeds"),
    ],
)
def test_the_interval_alone_decides_a_claim(interval, expected):
    assert verdict(Difference(1.0, interval)) == expected


def recipe_with(agent, changes):
    return parse(merge(read_named(agent), nest(changes)))


@pytest.mark.parametrize("learner", tuning.TRIALS)
def test_a_baselines_recipe_has_the_settings_that_its_trials_kept(learner, root):
    published = pd.read_csv(root / "results" / "lsac/tuning" / f"{learner}-trials.csv")
    best = {}
    for change, kept in zip(tuning.TRIALS[learner], published["kept"], strict=True):
        best |= change if kept == "yes" else {}
    tuned, shipped = recipe_with(learner, tuning.dotted(best)), recipe_with(learner, {})
    assert tuned.to_table() == shipped.to_table()


@pytest.mark.parametrize("ablation", [one for family in ABLATIONS.values() for one in family])
def test_both_sides_of_an_ablation_play_as_many_games(ablation):
    def games(name):
        recipe = recipe_with(entries()[name].agent, dict(entries()[name].settings))
        return sum(recipe.stage_settings[stage].games for stage in recipe.stages)

    assert games(ablation.with_it) == games(ablation.without)


def test_the_papers_numbers_agree_with_the_means_in_its_text():
    def mean(shares):
        return sum(shares) / len(shares)

    assert mean(PAPER["against_random"]["lsac"]["1-3"]) == pytest.approx(0.518, abs=5e-4)
    assert mean(PAPER["against_random_all_seats"]["lsac"]) == pytest.approx(0.534, abs=1e-3)
    assert mean(PAPER["lsac_against"]["nfsp"]["1-3"]) == pytest.approx(0.7184, abs=5e-4)
    assert mean(PAPER["lsac_against"]["dqn"]["2-4"]) == pytest.approx(0.5168, abs=5e-4)


@pytest.mark.slow
def test_the_paper_retrains_and_writes_everything_then_continues_without_training(cli, tmp_path):
    line = "evaluate --retrain --seeds 1 --scale 0.001 --latex --paper"
    status, _, progress = cli(line)
    assert (status, f"/{len(entries())}]" in progress) == (0, True)
    results = tmp_path / MINE
    for name in PARTS:
        assert {path.suffix for path in results.glob(f"{name}.*")} in (
            {".csv", ".tex"},
            {".png", ".pdf"},
        )
        assert f"({name}." in (results / "README.md").read_text()
    assert broken_links(results / "README.md") == []
    engines = pd.read_csv(results / "engines.csv")
    assert (engines["games"] == engines["games with the same result"]).all()
    made = json.loads((results / "manifest.json").read_text())
    assert made["training"]["seeds"]["rl-cnn"] == [0]
    before = (results / "stages.csv").read_bytes()
    status, _, progress = cli(line, "stages")
    assert (status, "is done" in progress, (results / "stages.csv").read_bytes()) == (
        0,
        False,
        before,
    )


def ours_in(name):
    return pd.read_csv(MINE / f"{name}.csv").query("source == 'ours'").set_index("agent")


def test_one_table_from_the_shipped_weights_follows_the_protocol(cli):
    assert cli("evaluate --paper table9 --scale 0.1")[0] == 0
    assert set(files_of(Path("results"))) == {MINE / "table9.csv", MINE / "manifest.json"}
    ours = ours_in("table9")
    assert (ours["decided"] == 100).all() and (
        ours["weights"] == "shipped, after 40,000 games"
    ).all()
    assert ours.loc["lsac (1-3)", "100"] + ours.loc["dqn (2-4)", "100"] == pytest.approx(1)
    assert ours.loc["lsac (2-4)", "100 low"] > 0.8


def test_a_trial_says_so_and_leaves_the_papers_figures_under_their_own_games(cli):
    out = cli("evaluate --paper table9 figure15 --scale 0.05 --latex")[1]
    table = pd.read_csv(MINE / "table9.csv")
    paper = table.query("source == 'paper'").iloc[0]
    assert paper[["5", "50"]].isna().all() and paper["1000"] == 0.525
    for text in (out, table["about"][0], (MINE / "table9.tex").read_text()):
        assert "This is a trial, with 0.05 times" in text
    assert cli("evaluate --paper table9 figure15 --scale 0.05")[0] == 0
    assert {path.suffix for path in MINE.iterdir()} == {".csv", ".png", ".json"}


@pytest.mark.usefixtures("unmeasured")
def test_a_finished_run_of_the_users_takes_the_place_of_the_shipped_weights(cli):
    train_tiny("lsac", None)
    stop_tiny("dqn", "runs/rlcard/dqn", "selfplay")
    status, out, error = cli("evaluate --paper table9 figure12 --scale 0.05")
    yours = f"your run {Path('runs/rlcard/lsac')}, after 48 games"
    assert status == 0 and out.count(f"Weights of lsac: {yours}.") == 2
    assert "Weights of dqn: shipped, after 40,000 games." in out and "dqn is not finished" in error
    ours = ours_in("table9")
    assert ours.loc["lsac (1-3)", "weights"] == yours and ours.loc["lsac (1-3)", "50 high"] < 0.8


@pytest.mark.parametrize(
    "name", ["claims", "baselines", "stages", "ablations", "figure7", "table11"]
)
def test_a_part_is_made_from_no_runs_but_those_that_it_names(name):
    part = made(name, Evidence(Study(needed([name], 3), scale=0.001), quiet=True))
    assert all(agent in part.footer for agent in PARTS[name].agents)


@pytest.mark.usefixtures("trained_in_this_process")
def test_retraining_a_table_lists_and_trains_only_its_two_runs(cli):
    status, out, error = cli("evaluate --paper table9 --retrain --scale 0.0002")
    assert status == 0 and error.index("Runs: 2,") < error.index("[1/2]")
    folder = Path("runs/paper-trial-0.0002")
    assert {path.name for path in folder.iterdir()} == {"lsac-0", "dqn-0"}
    assert f"Weights of lsac, dqn: your runs in {folder}, after 8 games." in out


@pytest.mark.parametrize("page", [name for name in PROGRAMS if name.startswith("lsac-plus/")])
@pytest.mark.slow
def test_each_page_of_lsac_plus_is_written(page, cli, tmp_path, monkeypatch):
    monkeypatch.setitem(strength.ENTRIES, "lsac-plus", Entry("lsac-plus", 1))
    assert cli("reproduce --scale 0.001", page)[0] == 0
    table, column, expected = {
        "lsac-plus/strength": ("strength", "training games", [122]),
        "lsac-plus/sprint": ("sprint", "seed", [0]),
        "lsac-plus/timeline": ("ends", "seeds", [1, 3, 3, 1]),
        "lsac-plus/league": ("ratings", "rating", None),
    }[page]
    cells = pd.read_csv(MINE / page / f"{table}.csv")[column].tolist()
    assert cells == (expected or sorted(cells, reverse=True)) and cells
    assert broken_links(MINE / f"{page}.md") == []


def test_no_link_in_the_manual_is_broken(root):
    pages = [root / "README.md", *root.glob("docs/*.md"), *root.glob("results/**/*.md")]
    assert {page.name: broken_links(page) for page in pages if broken_links(page)} == {}
