"""The examples, copied out of the checkout and run as a user would."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lsac


@pytest.fixture(autouse=True)
def examples(root, tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")  # other tests have the other cores
    shutil.copytree(
        root / "examples", tmp_path / "my files", ignore=shutil.ignore_patterns("node_*")
    )


def run(*arguments):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_an_agent_and_a_guide_of_ones_own(cli):
    shares = re.findall(r"win share +([\d.]+)%", run("my files/own_agent.py"))
    assert [float(share) > 90 for share in shares] == [True, True]
    status, out, _ = cli("evaluate --vs random --json --agent", "my files/own_agent.py:Neighbourly")
    assert (status, json.loads(out)["win_share"] > 0.9) == (0, True)


@pytest.mark.slow
def test_a_network_of_ones_own_goes_through_both_stages(cli):
    assert cli("train --recipe", "my files/own_network.toml")[0] == 0
    result = json.loads(
        run("-m", "lsac", "evaluate", "--agent", "own_network", "--vs", "guide", "--json")
    )
    assert "selfplay stage" in result["agent_source"]
    assert result["win_share"] > 0.3


@pytest.mark.slow
def test_ppo_beats_the_guide_at_an_eighth_of_its_size_and_enters_a_league(cli):
    small = "--total-steps 250000 --num-envs 256 --league-games 20"
    assert re.search(r"\d +ppo ", run("my files/ppo.py", *small.split()))
    assert lsac.evaluate("my files/ppo.py:Trained", "guide", games=400).ci95[0] > 0.5


@pytest.mark.slow
def test_maskable_ppo_trains_without_an_illegal_action_and_enters_a_league():
    assert re.search(r"\d +sb3 ", run("my files/maskable_ppo.py", "1024"))


def test_features_of_ones_own_are_learned_from(cli):
    line = "train --agent dqn --stage guided --games 600 --run run --set"
    assert cli(line, "features=my files/own_features.py:Company")[0] == 0
    assert lsac.evaluate("run", "random", games=400).ci95[0] > 0.5


def test_a_recipe_from_the_examples_trains(cli):
    for recipe in ("distance_critic", "own_network"):
        assert "selfplay: " in cli("train --games 40 --recipe", f"my files/{recipe}.toml")[1]


@pytest.mark.usefixtures("unmeasured")
def test_the_cautious_agent_and_the_student_train(cli):
    assert "selfplay: " in cli("train --games 1 --recipe", "my files/cautious.toml")[1]
    assert "guided: " in cli("train --games 1 --recipe", "my files/student.toml")[1]
    assert "selfplay: " in cli("train --games 1 --stage selfplay --run runs/riichi/student")[1]


def test_every_example_is_run_here():
    source = Path(__file__).read_text()
    files = [*Path("my files").glob("*.py"), *Path("my files").glob("*.toml")]
    assert [file for file in files if file.stem not in source] == []
