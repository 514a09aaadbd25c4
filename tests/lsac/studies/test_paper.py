"""The paper's study and those of lsac-plus, at a tiny size."""

import json
import re

import pandas as pd
import pytest

from lsac.output.table import Difference
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge, nest, read_named
from lsac.studies import STUDIES, tuning
from lsac.studies.context import Entry
from lsac.studies.paper import PARTS
from lsac.studies.paper.claims import verdict
from lsac.studies.paper.evidence import PAPER
from lsac.studies.paper.runs import ABLATIONS, entries
from lsac.studies.plus import ingredients, strength


def broken_links(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    return [link for link in links if not (page.parent / link).exists()]


@pytest.mark.parametrize(
    ("interval", "expected"),
    [
        ((0.1, 2), "reproduced"),
        ((-2, -0.1), "not reproduced"),
        ((-1, 3), "too close to call"),
        (None, "too close to call"),
    ],
)
def test_the_interval_alone_decides_a_claim(interval, expected):
    assert verdict(Difference(1.0, interval)) == expected


def recipe_with(agent, changes):
    return parse(merge(read_named(agent), nest(changes)))


@pytest.mark.parametrize("learner", tuning.TRIALS)
def test_a_baselines_recipe_has_the_settings_that_its_trials_kept(learner, root):
    published = pd.read_csv(root / "results" / "lsac" / f"{learner}-trials.csv")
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
def test_the_paper_retrains_and_writes_everything_then_continues_without_training(
    cli, tmp_path, root
):
    line = "evaluate --retrain --seeds 1 --scale 0.001 --latex --paper"
    status, _, progress = cli(line)
    assert (status, f"/{len(entries())}]" in progress) == (0, True)
    results = tmp_path / "results"
    for name in PARTS:
        assert {path.suffix for path in results.glob(f"{name}.*")} in (
            {".csv", ".tex"},
            {".png", ".pdf"},
        )
        assert f"({name}." in (results / "README.md").read_text()
    assert all((root / "results" / link).exists() for link in broken_links(results / "README.md"))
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
    assert cli(line.replace("0.001", "0.002"))[0] == 2


def test_one_table_from_the_shipped_weights_follows_the_protocol(cli, tmp_path):
    assert cli("evaluate --paper table9 --scale 0.1")[0] == 0
    assert {path.name for path in (tmp_path / "results").iterdir()} == {
        "table9.csv",
        "manifest.json",
    }
    ours = (
        pd.read_csv(tmp_path / "results" / "table9.csv")
        .query("source == 'ours'")
        .set_index("agent")
    )
    assert (ours["decided"] == 100).all()
    assert ours.loc["lsac (1-3)", "100"] + ours.loc["dqn (2-4)", "100"] == pytest.approx(1)
    assert ours.loc["lsac (2-4)", "100 low"] > 0.8


@pytest.mark.parametrize("page", [name for name in STUDIES if name.startswith("lsac-plus/")])
@pytest.mark.slow
def test_each_page_of_lsac_plus_is_written(page, cli, tmp_path, monkeypatch):
    monkeypatch.setitem(strength.ENTRIES, "lsac-plus", Entry("lsac-plus", 1))
    # Each variant costs a new process. test_runs.py trains with all the ingredients.
    few = {name: ingredients.VARIANTS[name] for name in ("all", "no-sharing", "no-guide")}
    monkeypatch.setattr(ingredients, "VARIANTS", few)
    assert cli("reproduce --scale 0.001", page)[0] == 0
    written = tmp_path / "results" / f"{page}.md"
    assert "| --- |" in written.read_text()
    assert broken_links(written) == []


def test_no_link_in_the_manual_is_broken(root):
    pages = [root / "README.md", *root.glob("docs/*.md"), *root.glob("results/**/*.md")]
    assert {page.name: broken_links(page) for page in pages if broken_links(page)} == {}
