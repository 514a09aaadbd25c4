"""The baselines' tuning: as many trials as `lsac` had, on the selection deals.

Each trial changes the best settings so far, and its change is kept if it measures better. The
recipes `dqn`, `dueling` and `nfsp` have the settings that this ends with.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from agents.dqn import DQN
from agents.guide import PriorityGuide
from envs.deals import Stream, deal_seeds
from envs.game import View, join_views
from envs.rules import DEFAULT_RULES, make_game
from envs.tiles import SEATS
from lsac.arena.match import MatchSettings
from lsac.output.table import Table
from lsac.play.rollout import Runner
from lsac.roster.loading import load_agent
from lsac.runs.folder import Run
from lsac.studies.context import Entry, Parts, Setup, play, scaled
from lsac.training.many import run_jobs, train_or_resume

Settings = dict[str, Any]  # a name without a dot is in [selfplay]
TRIAL_GAMES, MATCH_GAMES, Q_GAMES = 20_000, 4000, 100
RLCARD_DQN: Settings = {
    "network.batch_norm": True,
    "network.output_gain": 1.0,
    "network.hidden": 64,
    "tables": 64,
    "batch": 256,
    "train_every": 128,
    "target_every": 125,
    "capacity": 20_000,
    "optimiser": "adam",
    "rate": 5e-5,
    "rate_end": 1.0,
    "weight_decay": 0.0,
    "discount": 0.99,
    "epsilon_start": 1.0,
    "epsilon_end": 0.1,
    "epsilon_steps": 20_000,
}
RLCARD_NFSP = RLCARD_DQN | {
    "rate": 0.1,
    "epsilon_start": 0.06,
    "epsilon_end": 0.0,
    "epsilon_steps": 1_000_000,
    "anticipation": 0.1,
    "average_rate": 0.005,
    "average_reuse": 16.0,
    "reservoir": 20_000,
    "play_likeliest": False,
}
NO_BATCH_NORM: Settings = {"network.batch_norm": False}
FASTER = NO_BATCH_NORM | {
    "network.output_gain": 0.0,
    "tables": 256,
    "batch": 512,
    "train_every": 512,
    "target_every": 50,
    "capacity": 200_000,
    "rate": 1e-3,
    "discount": 0.95,
}
MORE_UPDATES: Settings = {"batch": 256, "train_every": 128, "rate_end": 0.1}
Q_TRIALS: list[Settings] = [
    RLCARD_DQN,
    NO_BATCH_NORM,
    FASTER,
    {"optimiser": "muon", "rate": 2e-3, "rate_end": 0.1},
    {"discount": 0.85},
    {"weight_decay": 0.3},
    {"epsilon_end": 0.03},
    {"discount": 0.99},
    {"rate": 3e-4},
    {"rate_end": 0.0, "batch": 1024},
    {"rate": 3e-3},
    MORE_UPDATES,
]
NFSP_TRIALS: list[Settings] = [
    RLCARD_NFSP,
    NO_BATCH_NORM | {"rate": 1e-3, "train_every": 512},
    FASTER | {"average_rate": 1e-3, "average_reuse": 1.0, "reservoir": 200_000},
    {"play_likeliest": True},
    {"anticipation": 0.5},
    {"anticipation": 0.9},
    {"epsilon_start": 0.1, "epsilon_end": 0.1},
    {"optimiser": "muon", "rate": 2e-3, "rate_end": 0.1},
    {"weight_decay": 0.3},
    {"discount": 0.99},
    {"average_rate": 3e-3},
    {"reservoir": 20_000},
    {"anticipation": 0.3},
]
TRIALS: dict[str, list[Settings]] = {
    "dqn": [*Q_TRIALS, {"rate": 2e-3}],
    "dueling": [*Q_TRIALS, {"target_every": 15}],
    "nfsp": NFSP_TRIALS,
}


def dotted(settings: Settings) -> Settings:
    """The settings as `--set` takes them."""
    return {key if "." in key else f"selfplay.{key}": value for key, value in settings.items()}


def largest_q(run: Run) -> float:
    """The largest size of a legal action's value, in some games among guides."""
    views: list[View] = []
    Runner(make_game(DEFAULT_RULES, Q_GAMES), [PriorityGuide()]).play(
        deal_seeds(Stream.SELECTION, 0, 0, Q_GAMES),
        np.zeros((Q_GAMES, SEATS), np.int8),
        lambda _, tables, view, actions: views.append(view),
    )
    view, modules = join_views(views), load_agent(run, device="cpu").agent.modules()  # type: ignore[attr-defined]
    learner = next(module for module in modules if isinstance(module, DQN))
    return float(np.abs(learner.q_estimates(view, np.zeros(0))[view.legal]).max())


def search(learner: str, setup: Setup) -> list[dict[str, Any]]:
    """One row for each trial."""
    rows, best, best_share = [], Settings(), -1.0
    test = MatchSettings(games=scaled(MATCH_GAMES, setup.scale))
    selection = replace(test, stream=Stream.SELECTION)
    for number, change in enumerate(TRIALS[learner], 1):
        settings = best | change | {"games": TRIAL_GAMES, "measurements": 4}
        entry = Entry(learner, settings=dotted(settings))
        run = train_or_resume(setup.request(f"{learner}-trial-{number}", entry))
        share = play(run, "guide", selection).tally.share
        if is_kept := (share.value or 0) > best_share:
            best, best_share = best | change, share.value or 0
        described = ", ".join(f"{key} = {str(value).lower()}" for key, value in change.items())
        rows.append(
            {"trial": number, "change": described if number > 1 else "RLCard's settings"}
            | {"selection deals": share, "kept": "yes" if is_kept else "no"}
            | {"test deals": play(run, "guide", test).tally.share, "largest Q": largest_q(run)}
        )
    return rows


def tuning(setup: Setup) -> Parts:
    """A table for each baseline."""
    alone = Setup(setup.out, setup.runs, scale=setup.scale)
    found = run_jobs({name: partial(search, name, alone) for name in TRIALS}, quiet=False)
    note = (
        f"Each trial is one seed of {scaled(TRIAL_GAMES, setup.scale, 2):,} games, and changes the "
        "last one that was kept. It then plays "
        f"{scaled(MATCH_GAMES, setup.scale):,} games against `guide` on each kind of deals: share "
        "of decided games, with its 95% interval. Only the selection deals decide what is kept. No "
        "reward is larger than 3, so no true Q is either."
    )
    return {f"{name}-trials": Table(name, found[name], note) for name in TRIALS}
