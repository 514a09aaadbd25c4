"""What each ingredient of `lsac-plus` gives: all of them together, then each left out."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from envs.deals import Stream
from lsac.arena.match import Terms
from lsac.reports.study import Entry, Study, scaled
from lsac.reports.table import Estimate, Share, Table

SEEDS = 2
BUDGET = {"selfplay.games": 20_000, "selfplay.measurements": 4, "selfplay.measure_games": 2000}
NETWORK = {"network.memory": 32, "network.ignore": ""}
STAGE = BUDGET | {"selfplay.snapshots": 4, "selfplay.keep_best": True}
ALL = NETWORK | STAGE
# The default is chosen from this table, so its deals are selection deals that no run has seen.
SCORE_GAMES, SCORE_SEED = 12_000, 1_000_000
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "all": ("all ingredients", ALL),
    "no-lookahead": ("without distance and useful tiles", ALL | {"network.ignore": "distance"}),
    "no-unseen": ("without the unseen neighbours and the wall", ALL | {"network.ignore": "unseen"}),
    "no-seats": ("without the other seats", ALL | {"network.ignore": "seats"}),
    "no-memory": ("without the LSTM", ALL | {"network.memory": 0}),
    "no-sharing": (
        "without shared weights, or the LSTM",
        STAGE | {"features": "lookahead-by-action", "network.kind": "mlp"},
    ),
    "no-snapshots": ("without snapshots as opponents", ALL | {"selfplay.snapshots": 0}),
    "no-keep-best": ("with the last weights, not the best", ALL | {"selfplay.keep_best": False}),
    "no-guide": (
        "without the guided stage",
        ALL | {"stages": ["selfplay"], "selfplay.from_scratch": True, "selfplay.games": 22_000},
    ),
    "default": ("the default recipe", BUDGET),
}


def study(runs: Path, scale: float) -> Study:
    """The variants, as a study."""
    entries = {
        name: Entry("lsac-plus", SEEDS, settings) for name, (_, settings) in VARIANTS.items()
    }
    return Study(entries, runs / "ingredients", scale)


def terms(scale: float) -> Terms:
    """The match that scores each run."""
    return Terms(games=scaled(SCORE_GAMES, scale), seed=SCORE_SEED, stream=Stream.SELECTION)


def ingredients(runs: Path, scale: float) -> Table:
    """Train what is missing, and compare."""
    trained = study(runs, scale)
    trained.train(terms(scale), ("efficiency",), quiet=False)

    def mean_and_margin(name: str) -> tuple[float, float]:
        scores = [log["scores"]["efficiency"] for log in trained.logs(name)]
        margins = [(score["ci95"][1] - score["ci95"][0]) / 2 for score in scores]
        return float(np.mean([s["win_share"] or 0 for s in scores])), math.hypot(*margins) / SEEDS

    base, base_margin = mean_and_margin("all")
    rows = []
    for name, (label, _) in VARIANTS.items():
        mean, margin = mean_and_margin(name)
        gap, margin = 100 * (mean - base), 100 * math.hypot(margin, base_margin)
        row: dict[str, Any] = {"variant": label}
        row |= {
            f"seed {n}": Share(share) for n, share in enumerate(trained.shares(name, "efficiency"))
        }
        row["points against all"] = (
            None if name == "all" else Estimate(gap, (gap - margin, gap + margin), "+.1f")
        )
        rows.append(row | {"CPU minutes": float(np.mean(trained.cpu_minutes(name)))})
    games = int(trained.metrics("all")[0]["games"].max())
    note = (
        f"Share of decided games against `efficiency`, after {games:,} training games: "
        f"{terms(scale).limit:,} games for each seed, on selection deals that no run has seen. "
        "The 95% interval covers the luck of the deals; the two columns show that of the seeds. "
        "With few games this favours what learns fast."
    )
    return Table("What each ingredient gives", rows, note)
