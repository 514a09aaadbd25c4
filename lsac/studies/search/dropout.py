"""Dropout learning where the paper's section 4.3 says that it helps: on a student that overfits."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import torch

from agents.imitation import behaviour_cloning
from agents.learner import Learner
from agents.objective import Progress, Rows
from agents.torch_habits import one_torch_thread
from envs.deals import Stream, deal_seeds
from envs.rules import RULES as RULE_SETS
from envs.tiles import SEATS
from lsac.arena.statistics import mean_difference
from lsac.output.style import GREY, Picture, colour, new_figure
from lsac.output.table import Estimate, Table, points, verdict
from lsac.roster.loading import load_agent
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge, nest, read_named
from lsac.runs.weights import build_learner
from lsac.studies.cells import score_cell
from lsac.studies.context import Parts, Setup, scaled, shipped
from lsac.studies.search.strength import RULES, match
from lsac.training.cast import Cast, Role
from lsac.training.loop import learn, play
from lsac.training.shard import Deals, Order, Shard
from lsac.training.standings import Matches
from lsac.training.updater import Updater

SEEDS, TAUGHT_GAMES, MATCH_GAMES = 3, 300, 6000
SIGHTS = np.linspace(1, 0, 11)  # the paper's schedule: eleven equal periods
PASSES = 4  # over the data, in each period
LARGE = {"network.hidden": 128, "distil.rate_end": 1.0, "distil.actor_rate": 3e-3}
ARMS = {"dropout learning": SIGHTS, "never any hidden tile": 0 * SIGHTS}


class Datasets(NamedTuple):
    """The teacher's visits at the positions of two sets of games, with every hidden cell filled."""

    training: Rows
    held_out: Rows


class Trained(NamedTuple):
    """One student. Its losses are taken with no hidden tile, after each period."""

    training: list[float]
    held_out: list[float]
    score: float


def _student(seed: int) -> Learner:
    recipe = parse(merge(read_named("muzero-student"), nest(LARGE | {"seed": seed})))
    student = build_learner(recipe)
    student.configure(recipe.learner_settings["distil"])
    return student


def _datasets(games: int) -> Datasets:
    student, teacher = _student(0), load_agent(shipped("muzero"), RULES).agent
    matches, found = Matches((RULE_SETS[RULES].table,)), []
    cast = Cast(RULES, "fast", matches, student, teacher, student, (Role.TEACHER,), copies=True)
    for stream in (Stream.DISTIL, Stream.TEST):
        deals = Deals(deal_seeds(stream, 0, 0, games), np.full((games, SEATS), Role.TEACHER))
        order = Order(Shard(games, cast), games, deals, Progress(0, 0, 1), np.random.default_rng(0))
        found.append(play(cast, order).rows["copy"])
    return Datasets(*found)


def _faded(student: Learner, sight: float, rows: Rows, rng: np.random.Generator) -> Rows:
    assert student.encoder.oracle
    features = rows["features"].copy()
    student.encoder.oracle.fade(features, sight, rng)
    return rows | {"features": features}


@torch.no_grad()
def _blind_loss(student: Learner, rows: Rows, rng: np.random.Generator) -> float:
    batch = {name: student.tensor(part) for name, part in _faded(student, 0, rows, rng).items()}
    return float(behaviour_cloning(student).loss(batch, Progress(0, 0))["copy"])


@one_torch_thread()
def _train(setup: Setup, datasets: Datasets, sights: np.ndarray, seed: int) -> Trained:
    student, rng = _student(seed), np.random.default_rng(seed)
    size = len(datasets.training["action"])
    updater = Updater(student, replace(behaviour_cloning(student), capacity=size, reuse=PASSES))
    losses = []
    for sight in sights:
        # As in equation 11, each batch gets a new Bernoulli matrix.
        updater.objective = replace(updater.objective, expand=partial(_faded, student, sight))
        updater.add([{"copy": datasets.training}], rng)
        learn(updater, rng, Progress(0, 0))
        losses.append([_blind_loss(student, rows, rng) for rows in datasets])
    training, held_out = np.transpose(losses).tolist()
    played = match(setup, student.eval(), "efficiency", MATCH_GAMES)
    return Trained(training, held_out, score_cell(played).value)


def _picture(arms: dict[str, list[Trained]]) -> Picture:
    figure, (axes,) = new_figure()
    passes = PASSES * np.arange(1, len(SIGHTS) + 1)
    for (name, runs), shade in zip(arms.items(), (colour("muzero"), GREY), strict=True):
        for data, line in (("held_out", "-"), ("training", ":")):
            losses = np.mean([getattr(run, data) for run in runs], axis=0)
            axes.plot(passes, losses, line, color=shade, label=f"{name}, {data.replace('_', ' ')}")
    axes.set(xlabel="Passes over the data", ylabel="Cross-entropy, with no hidden tile")
    axes.legend(frameon=False)
    return Picture(figure, "The students' losses", "Means over the seeds.")


def _table(arms: dict[str, list[Trained]], datasets: Datasets) -> Table:
    measures = {
        "training loss at the end": (lambda run: run.training[-1], False),
        "held-out loss at the end": (lambda run: run.held_out[-1], False),
        "least held-out loss on the way": (lambda run: min(run.held_out), False),
        "score against efficiency at the end": (lambda run: run.score, True),
    }
    rows: list[dict[str, Any]] = []
    for name, (measure, higher_is_better) in measures.items():
        values = {arm: [measure(run) for run in runs] for arm, runs in arms.items()}
        gap = mean_difference(*values.values())
        rows.append(
            {"measure": name}
            | {arm: Estimate(float(np.mean(found)), None, ".3f") for arm, found in values.items()}
            | {"difference": points(gap, 1, "+.3f")}
            | {"dropout learning is": verdict(gap, higher_is_better)}
        )
    weights = sum(part.numel() for part in _student(0).policy().network.parameters())
    note = (
        f"A student of {weights:,} weights makes {PASSES * len(SIGHTS)} passes over "
        f"{len(datasets.training['action']):,} of `muzero`'s decisions, at a constant learning "
        "rate. With dropout learning, the chance of seeing each hidden cell falls from 1 to 0 in "
        "steps of 0.1. The least held-out loss is the control: it shows what stopping early would "
        f"give. All students have the same data, and the intervals are over {SEEDS} seeds of "
        "their training. The score is that of a seat in a game, on the test deals."
    )
    return Table("A student that can overfit, with and without dropout learning", rows, note)


def dropout(setup: Setup) -> Parts:
    """The paper's Figure 8."""
    datasets = _datasets(scaled(TAUGHT_GAMES, setup.scale, 2))
    arms = {
        name: [_train(setup, datasets, sights, seed) for seed in range(SEEDS)]
        for name, sights in ARMS.items()
    }
    return {"student": _table(arms, datasets), "student-losses": _picture(arms)}
