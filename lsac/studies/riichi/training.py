"""What the Riichi agent owes to its training time, and to each of its ingredients."""

from typing import Any

import numpy as np
import pandas as pd

from lsac.arena.rounds import EVEN, Rounds
from lsac.output.style import GREY, Picture, line_style, new_figure
from lsac.output.table import Table, points, verdict
from lsac.roster.loading import AgentLike
from lsac.runs.folder import Run
from lsac.runs.recipe_files import read_named
from lsac.studies.context import Parts, Setup, log_of, minutes, paired
from lsac.studies.riichi.strength import OURS, RELEASE_1, predicted_rank, solo, style_cells

BUDGETS, SHORT, MATCHES = (750, 3000, 12_000), 3000, 5000
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "guided": ("without self-play", {"stages": ["guided"]}),
    "ppo": ("with PPO as the update", {"selfplay.update": "clipped", "selfplay.entropy": 0.12}),
    "greedy": ("with little exploration", {"selfplay.entropy": 0.004, "selfplay.entropy_end": 1}),
    "lucky": ("with the luck of the draws left in", {"selfplay.remove_luck": False}),
    "points": ("with points as the reward", {"selfplay.reward": "points"}),
    "one-step": (
        "without the second step",
        {"network.ignore": "second_step", "critic.ignore": "second_step"},
    ),
    "no-beliefs": ("without beliefs", {"beliefs": 0}),
    "lookahead": ("with release 1's features", {"features": "lookahead"}),
    "pool": (
        "with past versions as opponents",
        {"selfplay.snapshots": 4, "selfplay.measurements": 8},
    ),
}


def _trained(setup: Setup, games: int, name: str = "", changes: Any = None) -> Run:
    settings = {"selfplay.games": games, "selfplay.measurements": 1, "selfplay.measure_games": 2}
    return setup.trained("lsac-plus", "riichi", f"plus-{name or games}", settings | (changes or {}))


def _tested(setup: Setup, agent: AgentLike) -> Rounds:
    return setup.rounds(agent, RELEASE_1, solo(MATCHES))


def timeline(setup: Setup) -> Parts:
    """Whole runs of several lengths, and the shipped one."""
    whole_log = pd.read_csv(log_of("lsac-plus", "riichi"))
    log = whole_log.groupby("stage").max(numeric_only=True)
    points_in_time: list[tuple[int, float, AgentLike]] = []
    for games in BUDGETS:
        run = _trained(setup, games)
        points_in_time.append((games, minutes(run), run))
    points_in_time.append((int(log["games"]["selfplay"]), log["cpu_seconds"].sum() / 60, OURS))
    rows: list[dict[str, Any]] = []
    for games, time, agent in points_in_time:
        rounds = _tested(setup, agent)
        row = {"games of self-play": games, "processor minutes": time}
        rows.append(
            row | {"predicted rank": predicted_rank(rounds)} | style_cells(rounds.figures())
        )
    figure, (axes,) = new_figure()
    times, cells = ([row[key] for row in rows] for key in ("processor minutes", "predicted rank"))
    errors = [cell.interval[1] - cell.value for cell in cells]
    axes.errorbar(times, [cell.value for cell in cells], errors, **line_style("lsac-plus"))
    axes.axhline(EVEN, color=GREY, linestyle=":", label="even with release 1")
    axes.set(
        xscale="log", xlabel="Processor minutes of training", ylabel="Rank; higher up is better"
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.legend(frameon=False, loc="lower right")
    default = read_named("lsac-plus", "riichi")["selfplay"]["games"]
    own = whole_log[whole_log["stage"] == "selfplay"]
    seconds = log["seconds"]["guided"] + np.interp(default, own["games"], own["seconds"])
    note = (
        f"One against three `lsac-plus-1`, by round: {MATCHES:,} games on the test deals, with 95% "
        "intervals. Each row is a whole run of one seed, with its own schedule. The shorter runs "
        "had one core. The last row is the shipped agent, which took "
        f"{log['seconds'].sum() / 60:.0f} minutes on two cores by [its "
        f"log](../../lsac/pretrained/riichi/logs/lsac-plus.csv). It had played the {default:,} "
        f"games of the default recipe after {seconds / 60:.0f} minutes. No time here counts "
        "start-up or the writing of checkpoints."
    )
    picture = Picture(figure, "Strength against time", "The rows of the table below.")
    return {"timeline": picture, "budgets": Table("Each run", rows, note)}


def ingredients(setup: Setup) -> Parts:
    """A short run of the recipe, and the same with one thing changed."""
    runs = {"the recipe": _trained(setup, SHORT)}
    runs |= {label: _trained(setup, SHORT, name, own) for name, (label, own) in VARIANTS.items()}
    results = {label: _tested(setup, run) for label, run in runs.items()}
    rows: list[dict[str, Any]] = []
    for label, rounds in results.items():
        row: dict[str, Any] = {"variant": label, "predicted rank": predicted_rank(rounds)}
        gap = paired(rounds.rank_by_deal, results["the recipe"].rank_by_deal)
        row["change"] = points(gap, 1, "+.3f") if rows else None
        row["verdict"] = verdict(gap, higher_is_better=False) if rows else None
        rows.append(row | {"processor minutes": minutes(runs[label])})
    note = (
        f"Each after {SHORT:,} games of self-play, a small part of the default. One against three "
        f"`lsac-plus-1`, by round: {MATCHES:,} games on the test deals. Less is better. The 95% "
        "intervals cover the luck of the deals, not that of the one seed. PPO scales its "
        "advantages, so its weight of entropy is scaled to match. Without beliefs, an agent sees "
        "no danger at all; release 1's features have a formula for it, and no second step."
    )
    return {"ingredients": Table("What each ingredient gives", rows, note)}
