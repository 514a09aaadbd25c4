"""The examples, copied out of the checkout and run as a user would."""

import json
import re
import shutil
import subprocess
import sys

import pytest


@pytest.fixture(autouse=True)
def examples(root, tmp_path):
    shutil.copytree(root / "examples", tmp_path / "my files")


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
def test_maskable_ppo_trains_without_an_illegal_action():
    assert "of 2,000 games" in run("my files/maskable_ppo.py", "1024")
