"""The pages of the real rules, at a tiny size and on records of our own making."""

import re

import pytest
from games import write_matches

import lsac
from lsac.reports import controls, explain, rules, search
from lsac.reports.pages import publish
from lsac.reports.riichi import __main__ as riichi
from lsac.reports.riichi.jansou_player import JansouPlayer


def written(tmp_path, title, pages, name, *flags):
    publish(title, title, pages, [name, "--scale", "0.0001", *flags])
    return (tmp_path / "results" / title / f"{name}.md").read_text(encoding="utf-8")


def test_the_page_of_replayed_records_counts_each_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(rules, "FOLDERS", ("mine",))
    write_matches(tmp_path / "data" / "mine")
    assert "| mine | 12 | 0 | 12 |" in written(
        tmp_path, "rules", rules.PAGES, "records", "--data", "data"
    )


def test_a_page_that_needs_records_says_so(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        written(tmp_path, "riichi", riichi.PAGES, "imitation")
    assert "Add --data" in capsys.readouterr().err


def test_each_step_of_a_ladder_starts_from_the_first_and_gets_a_verdict(tmp_path, monkeypatch):
    monkeypatch.setattr(riichi.ladder, "CHEAP_ADAPTED", (4, 4))
    assert "too close to call" in written(tmp_path, "riichi", riichi.PAGES, "cheap")
    assert (
        "cheap-guided" in (tmp_path / "runs/reports/standard/cheap-oracle/recipe.toml").read_text()
    )


@pytest.mark.slow
def test_the_search_page_says_who_sees_all_tiles(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "ENGINE", {1: 4, 50: 4})
    monkeypatch.setattr(search, "LEARNED", {1: 4, 50: 4})
    assert "| mcts | yes |" in written(tmp_path, "search", search.PAGES, "strength")


@pytest.mark.slow
@pytest.mark.parametrize("page", explain.PAGES)
def test_each_page_of_mxplainer_has_intervals(tmp_path, page):
    assert re.search(r"% \(\d+\.\d-", written(tmp_path, "explain", explain.PAGES, page))


@pytest.mark.slow
def test_each_control_stands_below_its_agent(tmp_path):
    page = written(tmp_path, "lsac", controls.PAGES, "controls")
    assert page.index("| rl-zero | nothing |") < page.index("| rl-zero | the reward |")


def test_jansous_agent_plays_whole_matches_at_our_tables():
    result = lsac.evaluate(JansouPlayer(), "random", "riichi", games=4)
    assert result.mean_rank < 2 and result.riichi_rate > 0 < result.call_rate
