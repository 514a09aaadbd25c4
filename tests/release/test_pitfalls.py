"""Faults that users of similar projects report. Those not tested here are in these files:

complete hands refused, wins without a pair, chows missing  envs/rules/test_kernel.py
an engine too slow to train on, or a fast one that differs  envs/rules/test_rlcard.py
an import that needs distutils                              envs/rules/test_rlcard.py
an illegal greedy action or target; a target across games   agents/test_learners.py
one seed with two results; a loss that is not finite        lsac/training/test_runs.py
a resumed run that has lost something                       lsac/training/test_kills.py
checkers that crash on illegal actions                      lsac/adapters/test_environments.py
no weights to start from                                    lsac/cli/test_cli.py
a wall that cannot be set                                   envs/test_contract.py
a wheel that does not install                               release/test_install.py
"""

import gymnasium
import numpy as np
import pytest
import torch
from runs import final_tensors, train_tiny

import lsac
from lsac.training.cast import Role
from lsac.training.loop import play


def test_draws_are_always_shown_and_training_reports_strength(cli):
    assert lsac.evaluate("random", "random", games=20).draw_rate > 0.9
    assert "draw" in cli("evaluate --agent random --vs random --games 20")[1]
    assert "draws" in cli("league random guide --games 20")[1]
    last = train_tiny("rl-cnn", "run", stage="guided").metrics().iloc[-1]
    assert last["ci_low"] < last["ci_high"] and 0 <= last["draw_rate"] <= 1


def test_the_vector_env_declares_its_autoreset_and_joins_no_two_games():
    envs = gymnasium.make_vec("lsac/Mahjong-v1", num_envs=1, features="planes", seat=0)
    assert envs.metadata["autoreset_mode"] == gymnasium.vector.AutoresetMode.NEXT_STEP
    (_, info), over = envs.reset(seed=0), [False]
    while not over[0]:
        *_, over, _, info = envs.step(info["action_mask"].argmax(axis=1))
    seen, reward, over, _, _ = envs.step(np.array([0]))
    assert (reward[0], over[0], seen[0, 0].sum(), seen[0, 1].sum()) == (0, False, 14, 0)


@pytest.mark.usefixtures("unmeasured")
def test_masks_work_with_a_recurrent_policy():
    run = train_tiny("lsac-plus", "run", {"network.memory": 4}, rules="standard")
    assert all(tensor.isfinite().all() for tensor in final_tensors(run).values())
    agent = lsac.load_agent(run, "standard")
    assert agent.memory_size > 0
    assert lsac.evaluate(agent, "random", "standard", games=20).games == 20  # illegal would raise


@pytest.mark.parametrize("snapshots", [0, 2])
@pytest.mark.usefixtures("unmeasured")
def test_self_play_meets_past_versions_if_asked(snapshots, monkeypatch):
    met = []

    def watch(cast, order):
        pairs = zip(cast.player.parameters(), cast.snapshot.parameters(), strict=True)
        is_older = not all(torch.equal(*pair) for pair in pairs)
        met.append(is_older and (order.deals.roles == Role.SNAPSHOT).any())
        return play(cast, order)

    monkeypatch.setattr("lsac.training.stages.play", watch)
    settings = {"snapshots": snapshots, "batch": 64, "games": 40, "measurements": 1}
    train_tiny("lsac-plus", "run", {f"selfplay.{key}": value for key, value in settings.items()})
    assert any(met) == bool(snapshots)
