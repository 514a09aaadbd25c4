"""What every learner must do."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from tables import positions

from agents.actor_critic.critic import lambda_returns
from agents.nets.mlp import NormalisedLinear
from agents.objective import Progress, transitions
from envs.game import take_rows
from envs.tiles import RLCARD_ACTIONS
from lsac.roster.loading import shipped_weights
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge, nest, read_named
from lsac.runs.weights import build_learner
from lsac.training.loop import learn
from lsac.training.trainer import Trainer
from lsac.training.updater import Updater

SMALL = {"network.kind": "mlp", "network.hidden": 16, "network.layers": 1, "features": "planes"}
QUICK_Q = {"batch": 32, "train_every": 8, "rate": 3e-3, "target_every": 10}
QUICK_Q |= {"epsilon_start": 1.0, "epsilon_end": 0.0, "epsilon_steps": 1500}
QUICK_AC = {"batch": 32, "actor_rate": 3e-3, "critic_rate": 3e-3, "reuse": 3, "critic_reuse": 3}
QUICK_AC |= {"sample_actions": True, "capacity": 500}
QUICK_PAPER = QUICK_AC | {"actor_rate": 1e-3}
LEARNERS = {
    "dqn": ("dqn", QUICK_Q),
    "dueling": ("dueling", QUICK_Q),
    "nfsp": ("nfsp", QUICK_Q | {"anticipation": 0.7, "average_batch": 32, "average_reuse": 4}),
    "paper, Table 2": ("literal", QUICK_PAPER),
    "paper, equation 6": ("literal", QUICK_PAPER | {"critic_target": "next-action"}),
    "paper, of actions": (
        "literal",
        QUICK_PAPER | {"critic_target": "next-action", "action_scale": 1},
    ),
    "all-actions": ("lsac", QUICK_AC),
    "no replay": ("rl-lstm", QUICK_AC | {"batch": 8}),
    "clipped": ("lsac", QUICK_AC | {"update": "clipped", "entropy": 0.01}),
    "expected": ("lsac", QUICK_AC | {"update": "expected", "entropy": 0.3}),
    "importance": (
        "lsac",
        QUICK_AC | {"update": "importance", "actor_rate": 1e-3, "entropy_target": 0.1},
    ),
}


def recipe_of(agent, settings=None):
    return parse(merge(read_named(agent), nest(settings or {})))


def two_step_games(learner, rng, progress, games=64):
    """A game of two moves that pays only at its end: 3 for action 7 and then 5, else -1.

    The two positions differ, so the first move is learned only through the value of the second.
    """
    legal = np.tile(np.isin(range(RLCARD_ACTIONS), (5, 7)), (games, 1))
    memory, steps = np.zeros((games, learner.memory_size), np.float32), []
    position = np.zeros(games, np.int64)
    for turn in range(2):
        features = np.zeros((games, 6, 34, 4), np.int8)
        features[np.arange(games), position] = 1
        seen = {"features": features, "legal": legal}
        action, notes = learner.explore(seen, rng.random(games), memory, progress)
        reward = np.where((position == 1) & (action == 5), 3, -1).astype(np.float32) * turn
        marks = {"turn": np.full(games, turn), "last": np.full(games, turn == 1)}
        steps.append(seen | notes | marks | {"action": action, "reward": reward})
        position = np.where(action == 7, 1, 2)
    pairs = {name: np.stack([step[name] for step in steps], axis=1) for name in steps[0]}
    return {name: column.reshape(-1, *column.shape[2:]) for name, column in pairs.items()}


@pytest.mark.parametrize("case", LEARNERS)
def test_a_learner_learns_a_tiny_task_from_a_delayed_reward(case):
    agent, settings = LEARNERS[case]
    settings = SMALL | {f"selfplay.{key}": value for key, value in settings.items()}
    recipe = replace(recipe_of(agent, settings), critic={})  # this task has no hand to look at
    learner, rng = build_learner(recipe), np.random.default_rng(0)
    learner.configure(recipe.learner_settings["selfplay"])
    updaters, rewards = [Updater(learner, objective) for objective in learner.objectives()], []
    features = np.zeros((2, 6, 34, 4), np.int8)
    features[[0, 1], [0, 1]] = 1

    def has_learned():
        scores = learner.eval().scores(features, np.zeros((2, learner.memory_size), np.float32))
        is_paid = np.mean(rewards[-3:]) > 1  # random play gets 0, give or take 0.13
        return is_paid and scores[0, 7] > scores[0, 5] and scores[1, 5] > scores[1, 7]

    for rollout in range(30):
        progress = Progress(0.0, 128 * rollout)
        played = two_step_games(learner.eval(), rng, progress)
        rewards.append(played["reward"].sum() / 64)
        prepared = learner.prepare(played)
        for updater in updaters:
            updater.add([prepared], rng)
            learn(updater, rng, progress)
        if rollout >= 10 and has_learned():
            break
    assert has_learned()


@pytest.mark.parametrize(
    "agent", ["lsac", "rl-cnn", "dqn", "dueling", "nfsp", "lsac-plus", "literal"]
)
def test_a_learner_learns_from_its_guide(agent):
    sizes = {"games": 600 if agent in ("lsac", "rl-cnn") else 300, "tables": 32, "measurements": 1}
    settings = {f"guided.{key}": value for key, value in sizes.items()}
    if agent == "literal":  # five layers of LSTM need thousands of games
        settings |= {"network.kind": "mlp", "guided.actor_rate": 3e-3}
    recipe = recipe_of(agent, settings | {"guided.measure_games": 2, "guided.rate_end": 1})
    trainer = Trainer(recipe, "guided", build_learner(recipe))
    view = positions(10)
    values = np.where(view.legal, trainer.stage.cast.teacher.values(view), -np.inf)

    def agreement():
        memory = np.zeros((len(values), trainer.learner.memory_size), np.float32)
        chosen = trainer.learner.eval().act(view, memory)
        return np.mean(values[np.arange(len(values)), chosen] == values.max(axis=1))

    wanted = agreement() + 0.15
    while not trainer.tracker.finished and agreement() <= wanted:
        trainer.rollout()
    assert agreement() > wanted


@pytest.mark.parametrize("agent", shipped_weights("rlcard"))
def test_a_learner_plays_legally_when_every_legal_action_scores_low(agent, monkeypatch):
    recipe = recipe_of(agent)
    learner, view = build_learner(recipe), take_rows(positions(2), slice(0, 100))
    learner.configure(recipe.learner_settings["selfplay"])
    scores = np.where(view.legal, -1e6, 1e6).astype(np.float32)
    for method in ("scores", "infer_together"):
        monkeypatch.setattr(learner, method, lambda *_: scores)
    memory = np.zeros((100, learner.memory_size), np.float32)
    explored, _ = learner.explore(
        learner.observe(view, learner.encoder.encode(view)), view.luck, memory, Progress(1.0, 10**7)
    )
    for actions in (learner.act(view, memory), explored):
        assert view.legal[np.arange(100), actions].all()


@pytest.mark.parametrize("agent", ["dqn", "dueling"])
def test_an_illegal_action_reaches_no_q_target(agent):
    learner = build_learner(recipe_of(agent))
    rows = transitions(two_step_games(learner, np.random.default_rng(0), Progress(0.0, 0)))
    batch = {name: torch.from_numpy(column) for name, column in rows.items()}

    def loss():
        learner.load_state_dict(start)
        return learner.objectives()[0].loss(batch, Progress(0.0, 0))["q"].item()

    learner.train()
    start = {name: tensor.clone() for name, tensor in learner.state_dict().items()}
    before = loss()
    start["q.layers.5.bias"][0] += 100
    assert loss() == pytest.approx(before)


def test_no_target_crosses_the_end_of_a_game():
    reward, last = np.float32([0, 0, 3, 0, -1]), np.array([False, False, True, False, True])
    values = np.float32([10, 20, 30, 40, 50])
    assert lambda_returns(reward, last, values, values, 0.5, 1.0).tolist() == [
        0.75,
        1.5,
        3,
        -0.5,
        -1,
    ]
    assert lambda_returns(reward, last, values, values + 2, 0.5, 0.0).tolist() == [
        11,
        16,
        3,
        26,
        -1,
    ]
    played = {"last": last, "features": np.arange(5), "legal": np.arange(5)}
    assert transitions(played)["next_features"].tolist() == [1, 2, 2, 4, 4]


@pytest.mark.parametrize(
    ("agent", "count"), [("literal", 308_085), ("dqn", 60_550), ("nfsp", 121_100)]
)
def test_the_networks_have_the_published_sizes(agent, count):
    # RLCard's networks normalise their input, which tuning took out of the shipped recipes.
    as_published = {} if agent == "literal" else {"network": {"batch_norm": True}}
    learner = build_learner(parse(merge(read_named(agent), as_published)))
    assert sum(p.numel() for p in learner.parameters()) == count


def test_the_folded_layer_equals_batch_norm_and_linear():
    torch.manual_seed(0)
    folded, norm = NormalisedLinear(20, 5), torch.nn.BatchNorm1d(20)
    torch.nn.init.normal_(folded.norm.weight), torch.nn.init.normal_(folded.norm.bias)
    norm.load_state_dict(folded.norm.state_dict())
    inputs = (torch.rand(64, 20) < torch.linspace(0, 0.9, 20)).float()
    for training in (True, False):
        expected = folded.linear(norm.train(training)(inputs))
        assert torch.allclose(folded.train(training)(inputs), expected, atol=1e-4)


@pytest.mark.parametrize("agent", ["lsac-plus", "lsac"])
def test_a_memory_gives_the_same_turn_by_turn_as_over_whole_games(agent):
    learner = build_learner(recipe_of(agent, {"network.memory": 8}))
    features = learner.encoder.encode(take_rows(positions(1), slice(0, 8)))
    turn = np.array([0, 1, 2, 0, 1, 2, 3, 4])
    memory, stepped = np.zeros((1, learner.memory_size), np.float32), []
    for row in range(8):
        memory *= turn[row] > 0
        stepped.append(learner.scores(features[[row]], memory)[0])
    whole = learner.infer_games(learner.actor, {"features": features, "turn": turn})
    assert np.allclose(stepped, whole, atol=1e-5)
    assert not np.allclose(stepped[-1], learner.scores(features[[7]], 0 * memory)[0], atol=1e-5)


def test_imitation_gives_the_value_of_a_dueling_head_no_gradient_at_all():
    recipe, view = recipe_of("dueling"), positions(2)
    learner = build_learner(recipe)
    learner.configure(recipe.learner_settings["guided"])
    guide = np.random.default_rng(0).normal(size=view.legal.shape).astype(np.float32)
    rows = {"features": learner.encoder.encode(view), "legal": view.legal, "guide": guide}
    batch = {name: torch.from_numpy(column) for name, column in rows.items()}
    learner.objectives()[0].loss(batch, Progress(0.0, 0))["imitation"].backward()
    gradient = learner.q.layers[-1].weight.grad
    assert gradient[:-1].any() and not gradient[-1].any()
