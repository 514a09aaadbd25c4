"""`lsac train --seeds` and `lsac compare`."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from runs import files_of, final_bytes, tiny_settings, train_tiny

import lsac
from lsac.runs.folder import Run

TINY = [f"{key}={value}" for key, value in tiny_settings().items()]


@pytest.mark.slow
def test_seeds_train_side_by_side_and_each_ends_as_it_would_alone(cli):
    status, out, error = cli("train --agent dqn --seeds 3 10 --set", *TINY)
    assert status == 0 and out.endswith("lsac compare runs/rlcard/dqn-seeds\n"), error
    own = [Run(path) for path in sorted(Path("runs").glob("*/*/seed-*"))]
    assert [run.path.name for run in own] == ["seed-10", "seed-3"]
    assert final_bytes(own[1]) == final_bytes(train_tiny("dqn", "alone", seed=3))
    assert final_bytes(own[0]) != final_bytes(own[1])
    assert "lsac compare runs/rlcard/dqn-seeds" in cli("evaluate --agent dqn-seeds --vs guide")[2]


@pytest.mark.usefixtures("trained_in_this_process")
def test_going_on_leaves_finished_seeds_alone_and_starts_new_ones_alike(tmp_path):
    (first,) = train_tiny("dqn", "group", seeds=[0])
    before = files_of(first.path)
    with pytest.raises(lsac.LsacError, match="already holds"):
        train_tiny("dqn", "group", seeds=[1, 0])
    assert [path.name for path in (tmp_path / "group").iterdir()] == ["seed-0"]
    _, second = lsac.train(run="group", seeds=range(2), resume=True, quiet=True)
    assert files_of(first.path) == before
    assert final_bytes(second) == final_bytes(train_tiny("dqn", "alone", seed=1))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("train --seeds 1 1", "has 1 twice"),
        ("train --seeds 0 --seed 1", "not both"),
        ("train --seeds -1", "each of --seeds must be"),
        ("train --seeds 0 --resume", "no run to resume"),
        ("compare nowhere/", "no run or checkpoint at nowhere"),
        ("compare guide guide", "given twice"),
    ],
)
def test_a_mistake_names_its_cause(cli, line, message):
    status, _, error = cli(line)
    assert (status, message in error) == (2, True)


@pytest.mark.usefixtures("trained_in_this_process")
def test_groups_are_played_on_the_same_deals_and_set_beside_each_other(cli, tmp_path):
    runs = train_tiny("lsac-plus", "a", seeds=[0, 1, 2])
    train_tiny("dqn", "b", seeds=[0, 1])
    status, out, _ = cli("compare a b b/seed-1 --vs always-claims --games 200 --out out --json")
    found = json.loads(out)
    assert status == 0 and [one["seeds"] for one in found["groups"]] == [3, 2, 1]
    alone = [lsac.evaluate(run, "always-claims", games=200).win_share for run in runs]
    first = found["groups"][0]
    assert [run["strength"] for run in first["runs"]] == alone
    assert first["ci95"][0] < first["strength"] == pytest.approx(sum(alone) / 3)
    gap = found["differences"][0]
    assert gap["difference"] == pytest.approx(first["strength"] - found["groups"][1]["strength"])
    assert [one["over"] for one in found["differences"]] == ["seeds and deals", "deals", "deals"]
    assert "one seed of b/seed-1, this cannot tell" in found["notes"][1]
    assert list(pd.read_csv("out/strength.csv")["group"]) == ["a", "b", "b/seed-1"]
    assert (tmp_path / "out/curves.png").exists()
    result = lsac.compare({"mine": runs, "theirs": "b"}, "always-claims", games=200)
    assert result.differences[0]["ci95"] == tuple(gap["ci95"]) and len(result.notes) == 1
    assert len(result.parts()["curves"].figure.axes[0].lines) == 2


@pytest.mark.usefixtures("trained_in_this_process")
def test_only_seeds_of_one_recipe_make_a_group(cli):
    train_tiny("dqn", "mixed/one")
    shutil.copytree("mixed/one", "copied/one")
    shutil.copytree("mixed/one", "copied/two")
    train_tiny("dqn", "mixed/two", {"network.hidden": 8}, seed=1)
    train_tiny("dqn", "other", rules="standard")
    assert "differ in network.hidden" in cli("compare mixed")[2]
    assert "the same seed" in cli("compare copied")[2]
    assert "the same rules" in cli("compare mixed/one other")[2]
    assert "mean score" not in cli("compare other --games 20")[1]


@pytest.mark.parametrize(("rules", "measure"), [("mcr", "mean_score"), ("riichi", "mean_rank")])
def test_strength_is_what_the_rules_make_it(rules, measure):
    result = lsac.compare(["efficiency", "random"], "guide", rules=rules, games=40)
    match = lsac.evaluate("efficiency", "guide", rules, games=40)
    assert result.groups[0]["strength"] == pytest.approx(getattr(match, measure))
    assert result.groups[0]["ci95"] == pytest.approx(getattr(match, f"{measure[5:]}_ci95"))
    assert (result.measure, result.differences[0]["verdict"]) == (measure, "better")
    assert ("deals in" in str(result)) == (rules == "riichi")
    if rules == "riichi":
        careful, careless = (group["deal_in_rate"] for group in result.groups)
        assert careful == pytest.approx(match.deal_in_rate)
        assert result.differences[0]["deal_in_difference"] == pytest.approx(careful - careless)


def test_a_run_with_no_decided_game_is_left_out_and_named():
    result = lsac.compare("random", "random", games=4)
    assert result.groups[0]["strength"] is None and "none of its games" in str(result)
