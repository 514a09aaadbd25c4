"""Each reading of the paper's critic, beside its equation worked out by hand."""

import numpy as np
import pytest
import torch
from tables import positions

from agents.objective import Progress
from envs.game import take_rows
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge, nest, read_named
from lsac.runs.weights import build_learner

LAST = np.array([False, False, True, False, True])
REWARD = np.float32([0, 0, 3, 0, -1])
ROWS = np.arange(5)


def worked(stage="selfplay", memory=0, **changes):
    """The losses on two short games, and the values and log-probabilities that went into them."""
    network = {"network.layers": 1, "network.input_gain": 5, "network.memory": memory}
    settings = network | {f"{stage}.{key}": value for key, value in changes.items()}
    recipe = parse(merge(read_named("literal"), nest(settings)))
    learner, view = build_learner(recipe), take_rows(positions(1), slice(0, 5))
    learner.configure(recipe.learner_settings[stage])
    played = learner.observe(view, learner.encoder.encode(view))
    played |= {"action": view.legal.argmax(axis=1), "turn": np.array([0, 1, 2, 0, 1])}
    played |= {"last": LAST, "reward": REWARD}
    batch = {name: torch.from_numpy(x) for name, x in learner.prepare(played)["both"].items()}
    terms = learner.objectives()[0].loss(batch, Progress(0.0, 0))
    values = learner.infer_values(learner.infer_games(learner.critic, played), played)
    logits = np.where(view.legal, learner.infer_games(learner.actor, played), -np.inf)
    logs = torch.from_numpy(logits).log_softmax(dim=1).numpy()
    losses = {name: term.item() for name, term in terms.items()}
    return losses, np.where(view.legal, values, -np.inf), logs, played["action"]


@pytest.mark.parametrize("memory", [0, 8])
@pytest.mark.parametrize("target", ["next-action", "best-action", "returns"])
def test_one_error_trains_the_critic_and_weighs_the_actors_step(target, memory):
    losses, values, logs, action = worked(memory=memory, critic_target=target, action_scale=1)
    chosen = (logs if target == "next-action" else values).argmax(axis=1)
    wanted = REWARD + 0.95 * np.roll(values[ROWS, chosen], -1) * ~LAST
    if target == "returns":
        wanted = np.array([3 * 0.95**2, 3 * 0.95, 3, -0.95, -1])
    error = wanted - values[ROWS, action]
    expected = {"actor": -(logs[ROWS, action] * error).mean(), "critic": (error**2).mean()}
    assert losses == pytest.approx(expected, abs=1e-5)


def test_in_stage_one_the_actors_loss_is_cross_entropy_to_the_moves_played():
    losses, _, logs, action = worked("guided")
    assert losses["actor"] == pytest.approx(-logs[ROWS, action].mean(), abs=1e-5)


def test_literals_critic_values_the_position_and_not_the_action():
    values = worked()[1]
    assert all(len({*row[np.isfinite(row)]}) == 1 for row in values) and np.ptp(values.max(axis=1))
