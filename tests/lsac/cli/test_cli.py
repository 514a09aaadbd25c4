"""The command line, as a user meets it."""

import json
import subprocess
import sys

import pytest
from runs import train_tiny

from envs.rules import RULES
from lsac.roster.loading import PRETRAINED, shipped_weights
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge, of_size, read_named
from lsac.runs.weights import load
from lsac.training.request import require_same


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, **options
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("evaluate --vs dqm", "Did you mean 'dqn'"),
        ("evaluate --vs pretrained:guide", "unknown pretrained agent"),
        ("evaluate", "--vs"),
        ("evaluate --vs guide --games 0", "--games must be"),
        ("evaluate --vs guide --games many", "whole number"),
        ("evaluate --vs guide --games 10 --decided 10", "not both"),
        ("evaluate --vs guide --seed -1", "--seed must be"),
        ("evaluate --vs guide --seating round", "staggered, solo"),
        ("evaluate --vs guide --rules chess", "Choose from: rlcard"),
        ("evaluate --vs guide --engine slow", "fast, rlcard"),
        ("evaluate --agent guide --vs guide --device cuda:9", "--device auto"),
        ("evaluate --vs gone.safetensors", "no run or checkpoint"),
        ("evaluate --vs junk.safetensors", "damaged"),
        ("evaluate --vs empty", "holds no checkpoint"),
        ("evaluate --vs gone.py:Mine", "no file"),
        ("evaluate --vs mine.py", "name the class"),
        ("evaluate --vs mine.py:Cheet", "Did you mean 'Cheat'"),
        ("evaluate --vs mine.py:Plain", "subclass of lsac.Agent"),
        ("evaluate --vs mine.py:Cheat", "illegal action 37"),
        ("evaluate --vs guide --retrain", "does not go with --vs"),
        ("evaluate --paper table99", "unknown table or figure"),
        ("evaluate --paper --games 5", "--games does not go with --paper"),
        ("train --agent lsca", "Did you mean 'lsac'"),
        ("train --agent guide", "unknown agent to train"),
        ("train --stage third", "guided, imitate, selfplay"),
        ("train --stage selfplay", "`lsac train --stage guided` first"),
        ("train --games -5", "--games must be"),
        ("train --device tpu", "no device 'tpu'"),
        ("train --from-scratch", "goes with --stage selfplay"),
        ("train --resume", "no run to resume"),
        ("train --set batch", "key=value"),
        ("train --set guide=nobody", "unknown agent"),
        ("train --set network.kind=tilewise", 'features = "lookahead"'),
        ("train --set guided.update=clipped", "needs self-play"),
        ("train --recipe gone.toml", "cannot read"),
        ("train --run mine.py", "is a file"),
        ("league guide", "two agents or more"),
        ("league guide guide", "twice"),
        ("bench --scale 0", "--scale must be"),
        ("bench --device cuda:7", "no device"),
    ],
)
def test_a_mistake_exits_2_with_one_line(cli, tmp_path, line, words):
    (tmp_path / "junk.safetensors").write_text("<html>Not found</html>")
    (tmp_path / "empty").mkdir()
    (tmp_path / "mine.py").write_text(
        "import lsac\nclass Plain: pass\n"
        "class Cheat(lsac.Agent):\n    def act(self, view, memory): return [37] * len(view.seat)\n"
    )
    status, out, error = cli(line)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert words in error
    assert not (tmp_path / "runs").exists()


def test_json_is_one_object_with_the_documented_keys(root):
    done = python(root / "evaluate.py", "--vs", "dqn", "--games", "400", "--json")
    result = json.loads(done.stdout)
    keys = {"games", "decided", "draw_rate", "win_share", "ci95", "by_seats", "seed", "seconds"}
    assert keys <= result.keys()
    assert result["ci95"][0] > 0.9
    assert result["agent_source"].startswith("shipped weights")


def test_a_name_means_the_users_run_if_there_is_one_and_the_output_says_so(cli):
    train_tiny("dqn", None)
    out = cli("evaluate --agent dqn --vs pretrained:dqn --games 2")[1].splitlines()
    assert out[0].startswith("dqn (your run")
    assert out[1].startswith("against pretrained:dqn (shipped weights")
    sources = {row["name"]: row["source"] for row in json.loads(cli("agents --json")[1])["agents"]}
    assert sources["dqn"].startswith("your run")
    assert (sources["nfsp"], sources["guide"]) == ("shipped weights", "built in")


def test_games_are_shared_out_among_the_stages(cli):
    status, out, _ = cli(
        "train --agent rl-cnn --games 41 --set guided.measure_games=2 selfplay.measure_games=2"
    )
    assert status == 0
    assert [line.split(" in ")[0] for line in out.splitlines()[:2]] == [
        "guided: 10 games",
        "selfplay: 31 games",
    ]


def test_a_league_prints_its_tables_and_writes_its_picture(cli, tmp_path):
    status, out, _ = cli("league guide random efficiency --games 200")
    assert (status, out.splitlines()[1].split()[:2]) == (0, ["1", "efficiency"])
    assert {path.name for path in (tmp_path / "runs" / "league").iterdir()} == {
        "ratings.csv",
        "cross.csv",
        "league.png",
    }


@pytest.mark.parametrize(
    ("rules", "name"),
    [(rules, name) for rules in RULES for name in shipped_weights(rules) if name != "lsac-plus-1"],
)
def test_shipped_weights_were_trained_by_their_recipe_and_on_no_record(rules, name):
    then, now = (
        load(shipped_weights(rules)[name]).recipe,
        parse(read_named(name, rules) | {"rules": rules}),
    )
    if (rules, name) == ("riichi", "lsac-plus"):  # it comes from a longer run
        longer = {"selfplay": {"games": 120_000, "measurements": 8}, "rules": rules}
        now = parse(merge(read_named(name, rules), longer))
    if (rules, name) == ("riichi", "sarsa"):
        now = parse(merge(table := read_named(name, rules), of_size(table, "medium")))
    for stage in now.stages:
        require_same(now, then, stage, name)
    assert (then.stages, then.records) == (now.stages, ())


@pytest.mark.parametrize("rules", RULES)
def test_every_rule_set_ships_the_recommended_agent_and_has_a_league(cli, rules):
    table = "--table length=east" if RULES[rules].has_riichi else ""
    status, out, _ = cli(f"league lsac-plus random --rules {rules} {table} --games 8 --json")
    report = json.loads(out)
    assert (status, report["ratings"][0]["source"][:15]) == (0, "shipped weights")
    assert report["pairings"][0]["mean_score"] > 0


def test_a_riichi_match_reports_ranks_and_rates(cli):
    report = json.loads(
        cli("evaluate --agent guide --vs random --rules riichi --seating solo --games 8 --json")[1]
    )
    assert report["mean_rank"] < 1.5 and report["rank_ci95"] is None  # two deals are too few
    assert report["win_rate"] > 0.3 > report["deal_in_rate"]
    assert {"stable_rank", "call_rate", "riichi_rate", "mean_score"} <= report.keys()
    line = "evaluate --agent guide --vs efficiency --rules riichi --seating solo --games 48 --json"
    longer = json.loads(cli(line)[1])
    assert longer["rank_ci95"][0] < longer["mean_rank"] < longer["rank_ci95"][1]


def test_the_real_rules_need_no_other_library():
    line = "evaluate --agent guide --vs random --games 2 --json --rules"
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['MahjongGB', 'riichienv', 'jansou'])); "
        f"import lsac.cli; [lsac.cli.main([*{line.split()}, rules]) for rules in sys.argv[1:]]"
    )
    assert python("-c", code, "mcr", "riichi").stdout.count('"vs": "random"') == 2


def test_without_an_extra_the_message_names_the_install_command():
    code = "import sys; sys.modules['fastapi'] = None; import lsac.cli; lsac.cli.main(['serve'])"
    assert 'pip install -e ".[web]"' in python("-c", code).stderr


def test_all_shipped_weights_stay_under_20_mb():
    assert sum(path.stat().st_size for path in PRETRAINED.rglob("*.*")) < 20e6


def test_help_imports_neither_torch_nor_numba():
    done = python("-X", "importtime", "-m", "lsac", "train", "--help")
    assert "--resume" in done.stdout
    assert not {"torch", "numba"} & {
        line.split("|")[-1].strip() for line in done.stderr.splitlines()
    }


@pytest.mark.slow
def test_the_benchmark_runs_and_reports_every_part(cli):
    status, out, _ = cli("bench --scale 0.002 --json")
    report = json.loads(out)
    assert status == 0
    assert all(row["times_rlcard"] > 0 for row in report["engine"] + report["training"])
    assert {"engine", "acting", "learning: actor"} <= {row["phase"] for row in report["phases"]}
    assert len(report["scaling"]) == len(report["self_play"]) == 2
    assert [row["cores"] for row in report["predicted"]] == [2, 4, 8, 16]
    assert report["training"][0]["arithmetic"].startswith("float32")
    assert all(row["busy_ms"] > 0 for row in report["moves"])
    assert all(row["times_yardstick"] > 0 for row in report["rules"] + report["environment"])
    assert 0 < report["search"][1]["tree_share"] < 1
