"""Agents saved by RLCard's own code, as opponents."""

import json
import sys

import numpy as np
import pytest
import torch
from tables import FIRST, NO_MEMORY, dealt, random_steps

import lsac
from agents.rlcard_trained import rlcard_agent_modules

SHAPE = {"num_actions": 38, "state_shape": [6, 34, 4], "device": torch.device("cpu")}


def saved_by_rlcard(kind):
    """Writes model.pth, and gives the agent in it."""
    torch.manual_seed(0)
    with rlcard_agent_modules():
        from rlcard.agents.dmc_agent.model import DMCAgent
        from rlcard.agents.dqn_agent import DQNAgent
        from rlcard.agents.nfsp_agent import NFSPAgent

        agent = {
            "dqn": lambda: DQNAgent(mlp_layers=[8], **SHAPE),
            "nfsp": lambda: NFSPAgent(hidden_layers_sizes=[8], q_mlp_layers=[8], **SHAPE),
            "dmc": lambda: DMCAgent([6, 34, 4], [38], [8], device="cpu"),
        }[kind.split()[0]]()
        torch.save(agent.checkpoint_attributes() if "checkpoint" in kind else agent, "model.pth")
    return agent


@pytest.mark.parametrize("kind", ["dqn", "dqn checkpoint", "dmc"])
def test_it_chooses_as_rlcards_agent_does(kind):
    theirs, game = saved_by_rlcard(kind), dealt(1, engine="rlcard")
    ours = lsac.load_agent("model.pth", allow_pickle=True)
    for _, view in random_steps(game):
        assert ours.act(view, NO_MEMORY)[0] == theirs.eval_step(game.states[0])[0]
    assert "rlcard.agents" not in sys.modules


@pytest.mark.parametrize("kind", ["nfsp", "nfsp checkpoint"])
def test_nfsp_samples_from_its_average_policy(kind):
    theirs, game = saved_by_rlcard(kind), dealt(1, engine="rlcard")
    view = game.view(FIRST.repeat(500))._replace(luck=(np.arange(500) + 0.5) / 500)
    chosen = lsac.load_agent("model.pth", allow_pickle=True).act(view, NO_MEMORY)
    expected = theirs._act(game.states[0]["obs"]) * view.legal[0]
    assert np.bincount(chosen, minlength=38) / 500 == pytest.approx(
        expected / expected.sum(), abs=0.003
    )


def test_a_pickle_is_loaded_only_with_the_flag(cli, tmp_path):
    saved_by_rlcard("dqn")
    status, _, error = cli("evaluate --agent guide --vs model.pth")
    assert (status, "--allow-pickle" in error) == (2, True)
    status, out, _ = cli("evaluate --agent guide --vs model.pth --allow-pickle --games 50 --json")
    assert json.loads(out)["win_share"] > 0.9
    torch.save([1, 2], tmp_path / "other.pth")
    status, _, error = cli("evaluate --agent guide --vs other.pth --allow-pickle")
    assert (status, "not a Mahjong agent" in error) == (2, True)
