"""Studies that are TOML files."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from manual import PAGES
from tables import dealt, played_by

import lsac
from agents.guide import PriorityGuide
from envs.game import join_views
from envs.tiles import RIICHI, STAND
from lsac.output.table import markdown_text
from lsac.studies import PROGRAMS, listings
from lsac.studies.context import Setup
from lsac.studies.plans.handing import DECISIONS, Handing
from lsac.studies.plans.reading import PLACEHOLDER, read_plan
from lsac.studies.plans.running import prepared

PLAYERS = """
rules = "standard"

[tables.players]
against = "guide"
games = 60
compare = "mean score"
columns = ["agent", "mean score", "change", "verdict"]
rows = [{ agent = "guide" }, { agent = "random" }, { agent = "efficiency" }]
note = "In {games} games."
"""
PLACED = """
rules = "riichi"

[tables.placed]
against = "guide"
seating = "solo"
table = "placement=90,45,0,-135"
"""
TRAINED = """
[runs]
short = { extends = "lsac-plus", stages = ["guided"], guided = { games = 8, measure_games = 2 } }
blind = { extends = "short", seed = 1, network.ignore = "distance" }

[tables.runs]
columns = ["agent", "training games"]
rows = [{ agent = "short" }, { agent = "blind" }]
"""


class Always(lsac.Agent):
    def __init__(self, action):
        self.action = action

    def act(self, view, memory):
        return np.full(len(view.seat), self.action)


def table_of(cli, plan, name):
    Path("my.toml").write_text(plan)
    status, _, error = cli("reproduce my.toml")
    assert status == 0, error
    return pd.read_csv(f"results/mine/my/{name}.csv", index_col="agent")


@pytest.mark.parametrize("name", sorted(listings().keys() - PROGRAMS.keys()))
def test_a_shipped_plan_is_sound_and_has_the_words_of_its_published_page(name, root, tmp_path):
    listing = listings()[name]
    data = tmp_path if listing.needs_records else None
    prepared(listing.source, Setup(tmp_path, tmp_path, data))
    page = (root / "results" / f"{name}.md").read_text(encoding="utf-8")
    for table in read_plan(listing.source).tables.values():
        section = page.partition(f"## {table.title}\n")[2].partition("\n## ")[0]
        # In their order. The page's commit may have had a variant that has since been removed.
        lines = iter(re.findall(r"^\|.*", section, re.MULTILINE)[2:])
        for row in table.rows:
            labels = f"| {' | '.join(map(markdown_text, row.labels.values()))}"
            assert any(line.startswith(labels) for line in lines), labels
        assert all(words in section for words in PLACEHOLDER.split(table.note)[::2])


@pytest.mark.parametrize(
    ("reference", "compared"), [("first row", "guide"), ("row above", "random")]
)
def test_a_row_has_its_own_match_and_its_change_from_the_reference(cli, reference, compared):
    rows = table_of(cli, f'{PLAYERS}reference = "{reference}"', "players")
    scores = {
        agent: lsac.evaluate(agent, "guide", "standard", games=60).mean_score
        for agent in rows.index
    }
    assert dict(rows["mean score"]) == pytest.approx(scores, abs=1e-5)
    gain = scores["efficiency"] - scores[compared]
    assert rows.loc["efficiency", "change"] == pytest.approx(gain, abs=1e-5)
    assert rows.loc["random", "verdict"] == "worse"
    assert "In 60 games." in Path("results/mine/my.md").read_text()


def test_the_plan_in_the_manual_is_sound(tmp_path):
    plan = tmp_path / "memory.toml"
    plan.write_text(re.findall(r"```toml\n(.*?)```", PAGES["reproducing.md"], re.DOTALL)[0])
    prepared(plan, Setup(tmp_path, tmp_path))
    assert read_plan(plan).runs["short-lstm"].settings == {
        "selfplay.games": 5000,
        "network.memory": 32,
    }


@pytest.mark.usefixtures("trained_in_this_process")
def test_a_run_extends_another_and_is_never_taken_for_one_with_other_settings(cli):
    assert dict(table_of(cli, TRAINED, "runs")["training games"]) == {"short": 8, "blind": 8}
    assert "seed = 1" in Path("runs/reports/rlcard/blind/recipe.toml").read_text()
    assert table_of(cli, TRAINED, "runs")["training games"]["blind"] == 8
    Path("my.toml").write_text(TRAINED.replace(', network.ignore = "distance"', ""))
    status, _, error = cli("reproduce my.toml")
    assert (status, "was trained with network.ignore = 'distance'" in error) == (2, True)


@pytest.mark.usefixtures("trained_in_this_process")
def test_a_halving_has_its_own_games_and_minutes(cli):
    plan = TRAINED.replace("games = 8,", "games = 16, tables = 4, halvings = 2,")
    plan = plan.replace('"training games"', '"training games", "minutes"')
    rows = table_of(cli, plan.replace('"blind" }', '"short@1-of-4" }'), "runs")
    assert dict(rows["training games"]) == {"short": 16, "short@1-of-4": 4}
    logged = pd.read_csv("runs/reports/rlcard/short/metrics.csv", index_col="games")["seconds"]
    assert list(60 * rows["minutes"]) == pytest.approx(list(logged[[16, 4]]), rel=1e-4)


@pytest.mark.parametrize(("cores", "threads"), [(1, 1), (2, 1), (16, 8)])
def test_the_runs_share_out_the_cores_and_may_be_held_to_avx2(
    monkeypatch, tmp_path, cores, threads
):
    found = []

    def run_jobs(jobs, quiet):
        found.extend((job.args[1], os.environ["ATEN_CPU_CAPABILITY"]) for job in jobs.values())
        raise KeyboardInterrupt

    monkeypatch.setattr("lsac.studies.plans.running.run_jobs", run_jobs)
    monkeypatch.setattr("lsac.studies.plans.running.core_count", lambda: cores)
    monkeypatch.setattr("torch.backends.cpu.get_cpu_capability", lambda: "AVX512")
    monkeypatch.setenv("ATEN_CPU_CAPABILITY", "avx512")
    for top in ("", "like_a_laptop = true"):
        (plan := tmp_path / "my.toml").write_text(top + TRAINED)
        with pytest.raises(KeyboardInterrupt):
            prepared(plan, Setup(tmp_path, tmp_path))()
    assert found == [(threads, "avx512")] * 2 + [(threads, "avx2")] * 2


@pytest.mark.usefixtures("trained_in_this_process")
def test_a_run_may_have_the_name_of_a_prefix(cli):
    assert table_of(cli, TRAINED.replace("blind", "even"), "runs")["training games"]["even"] == 8


def test_a_run_has_its_size_and_its_changes_come_on_top(tmp_path):
    plan = tmp_path / "sized.toml"
    runs = 'night = { extends = "sarsa", size = "medium", network.blocks = 1 }'
    plan.write_text(f"{PLAYERS.replace('standard', 'riichi')}[runs]\n{runs}")
    recipe = read_plan(plan).runs["night"].recipe()
    assert (recipe.network["hidden"], recipe.network["blocks"]) == (192, 1)


def test_an_agent_with_a_memory_is_refused_a_shared_seat_before_it_is_trained(cli):
    plan = TRAINED.replace("network.ignore", "network.memory = 8, network.ignore")
    handed = 'handed = "calls"\nhanded_to = "guide"\ncolumns'
    Path("my.toml").write_text(f'rules = "riichi"{plan.replace("columns", handed)}')
    status, _, error = cli("reproduce my.toml")
    assert (status, "cannot share a seat" in error, Path("runs").exists()) == (2, True, False)


def test_two_measures_that_give_one_heading_keep_both_cells(cli):
    columns = (
        '["agent", "style by round", { measure = "style by round", heading = "B", games = 9 }]'
    )
    plan = f'rules = "riichi"\n[tables.two]\ngames = 8\ncolumns = {columns}\n'
    rows = table_of(cli, plan + 'rows = [{ agent = "guide" }]', "two")
    assert {"riichi", "B: riichi"} <= set(rows)


def test_a_predicted_score_is_that_of_a_match_by_round(cli):
    plan = """games = 16
    columns = ["agent", "predicted score"]
    rows = [{ agent = "random" }]"""
    terms = {"seating": "solo", "table": {"placement": [90, 45, 0, -135]}, "by_round": True}
    expected = lsac.evaluate("random", "guide", "riichi", games=16, **terms).mean_score
    found = table_of(cli, PLACED + plan, "placed")["predicted score"]["random"]
    assert found == pytest.approx(expected, abs=1e-3) and found < 0


def test_an_agent_told_even_points_plays_as_at_a_table_that_has_none(cli):
    plan = """games = 12
    columns = ["agent", "mean rank", "last places", "style"]
    rows = [{ agent = "even:lsac-plus" }, { agent = "lsac-plus" }]"""
    rows = table_of(cli, PLACED + plan, "placed")
    plain = lsac.evaluate("lsac-plus", "guide", "riichi", games=12, seating="solo").to_dict()
    expected = [plain["mean_rank"], plain["rank_shares"][-1], plain["win_rate"], plain["call_rate"]]
    found = rows[["mean rank", "last places", "win", "call"]]
    assert list(found.iloc[0]) == pytest.approx(expected, abs=1e-4) != list(found.iloc[1])


def test_each_decision_is_handed_over_as_one_kind_and_no_other():
    steps = zip(range(250), played_by(PriorityGuide(), dealt(4, 0, "riichi")), strict=False)
    view = join_views([view for _, (_, view, _) in steps])
    memory, agents = np.zeros((len(view.seat), 0)), (Always(0), Always(1))

    def handed(kind):
        return Handing(agents[0], kind, agents[1]).act(view, memory) == 1

    assert (sum(map(handed, DECISIONS)) == 1).all() and all(map(np.any, map(handed, DECISIONS)))
    assert (handed("calls") == view.legal[:, STAND]).all()
    assert (handed("riichi") == view.legal[:, RIICHI]).all()
    calm = handed("early discards") | handed("later discards")
    assert ((view.details["riichi"][calm] >= 0).sum(axis=1) <= 1).all()  # its own, at most
    assert not handed("last rounds").any()
    view.details["wind"], view.details["dealer"] = 1, 3
    assert handed("last rounds").all()


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("[runs]", "[runs", "not valid TOML"),
        ("[runs]", "[run]", "Did you mean 'runs'?"),
        ('extends = "short", ', "", "the run blind needs a recipe"),
        ("network.ignore", "network.ignor", "ignor"),
        ('"short", ', '"short", start = "blind", ', "must come before it"),
        ('"short", ', '"short", records = "mine", ', "Add --data"),
        ('"short", ', '"short", rules = "mcr", ', "blind is trained under mcr"),
        ("columns", 'games = "many"\ncolumns', "games must be a whole number"),
        ("columns", 'seating = "sollo"\ncolumns', "Did you mean 'solo'?"),
        ("columns", 'compare = "wins"\ncolumns', "unknown value of compare"),
        ("columns", 'note = "{gams}"\ncolumns', "Did you mean 'games'?"),
        ('"training games"', '"share of win"', "Did you mean 'share of wins'?"),
        ('"training games"', '"mean rank"', "needs matches of several rounds"),
        ('"training games"', '"agent"', "the heading 'agent' twice"),
        ('"training games"', '"share of wins at the start"', "needs a `start`"),
        ('agent = "blind"', 'agent = "blnd"', "unknown agent 'blnd'"),
        ('agent = "blind"', 'agent = "guide"', "guide is none"),
        ('agent = "blind"', 'agent = "blind", label = "x"', "needs a heading"),
        ("columns", 'handed = "call"\ncolumns', "Did you mean 'calls'?"),
        ("columns", 'handed = "calls"\ncolumns', "needs riichi"),
        ('agent = "blind"', 'agent = "blind@1-of-2"', "does not keep 1-of-2"),
        ('agent = "blind"', 'agent = "sighted:blind"', "features that have the hidden tiles"),
        ('"short", ', '"short", size = "large", ', "only one size"),
        ("tables.runs", 'tables."../runs"', "Use only letters"),
    ],
)
def test_a_fault_in_a_plan_is_refused_before_any_training(cli, tmp_path, right, wrong, message):
    Path("my.toml").write_text(TRAINED.replace(right, wrong))
    status, _, error = cli("reproduce my.toml")
    assert (status, [path.name for path in tmp_path.iterdir()]) == (2, ["my.toml"])
    assert message in error and "my.toml" in error
