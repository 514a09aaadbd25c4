"""The report writer, and both pipelines at a tiny size."""

import csv
import io
import json
import re

import pandas as pd
import pytest

from lsac.arena.statistics import Difference, Share
from lsac.reports.pages import publish
from lsac.reports.paper import PARTS
from lsac.reports.paper.claims import verdict
from lsac.reports.paper.evidence import PAPER
from lsac.reports.plus import __main__ as plus
from lsac.reports.plus import ingredients, strength
from lsac.reports.study import Entry
from lsac.reports.table import Table


def broken_links(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    return [link for link in links if not (page.parent / link).exists()]


def test_a_users_text_stays_text_in_every_format():
    table = Table("T", [{"name": "=1+1|<b>_&", "share": Share(0.5, (0.25, 0.75)), "gap": -1.5}])
    (row,) = csv.DictReader(io.StringIO(table.csv()))
    assert row == {
        "name": "'=1+1|<b>_&",
        "share": "0.5",
        "share low": "0.25",
        "share high": "0.75",
        "gap": "-1.5",
    }
    assert table.markdown().splitlines()[2] == r"| =1+1\|\<b>\_& | 50.0% (25.0-75.0) | -1.50 |"
    assert r"=1+1\textbar{}\textless{}b\textgreater{}\_\& & 50.0\% (25.0-75.0)" in table.latex("t")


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
    assert (status, "[11/11]" in progress) == (0, True)
    results = tmp_path / "results"
    for name in PARTS:
        assert {path.suffix for path in results.glob(f"{name}.*")} in (
            {".csv", ".tex"},
            {".png", ".pdf"},
        )
        assert f"({name}." in (results / "README.md").read_text()
    assert broken_links(results / "README.md") == ["../docs/lsac.md", "lsac/controls.md"]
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


@pytest.mark.parametrize("page", plus.PAGES)
@pytest.mark.slow
def test_each_page_of_lsac_plus_is_written(page, tmp_path, monkeypatch):
    monkeypatch.setitem(strength.ENTRIES, "lsac-plus", Entry("lsac-plus", 1))
    # Each variant costs a new process. test_runs.py trains with all the ingredients.
    few = {name: ingredients.VARIANTS[name] for name in ("all", "no-sharing", "no-guide")}
    monkeypatch.setattr(ingredients, "VARIANTS", few)
    publish("plus", "lsac-plus", plus.PAGES, [page, "--scale", "0.001"])
    written = tmp_path / "results" / "lsac-plus" / f"{page}.md"
    assert "| --- |" in written.read_text()
    assert broken_links(written) == []


def test_no_link_in_the_manual_is_broken(root):
    pages = [root / "README.md", *root.glob("docs/*.md"), *root.glob("results/**/*.md")]
    assert {page.name: broken_links(page) for page in pages if broken_links(page)} == {}
