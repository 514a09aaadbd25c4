"""What the Riichi agent owes to its training time, and to each of its ingredients."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lsac.arena.rounds import EVEN, Rounds
from lsac.output.style import GREY, Picture, line_style, new_figure
from lsac.output.table import Table, points, verdict
from lsac.roster.loading import AgentLike
from lsac.runs.folder import Run
from lsac.runs.recipe_files import read_named
from lsac.studies.bench.timing import like_a_laptop
from lsac.studies.context import Entry, Parts, Setup, log_of, minutes, paired, request_for
from lsac.studies.riichi.strength import OURS, RELEASE_1, predicted_rank, solo, style_cells
from lsac.system.processes import core_count
from lsac.training.many import run_jobs, train_or_resume

BUDGETS, SHORT, MATCHES = (750, 3000, 9000), 3000, 5000
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "guided": ("without self-play", {"stages": ["guided"]}),
    "no-reward": ("with no reward", {"selfplay.reward": "none"}),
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


def _tested(setup: Setup, agent: AgentLike) -> Rounds:
    return setup.rounds(agent, RELEASE_1, solo(MATCHES))


def _timed(setup: Setup, games: int) -> Run:
    """The recipe with another budget, trained as a user would: in a new process, on all cores."""
    entry = Entry("lsac-plus", settings={"selfplay.games": games}, rules="riichi")
    request = request_for(entry, 0, setup.runs / "riichi" / f"timeline-{games}", setup.scale)
    return run_jobs({"training": partial(train_or_resume, request, None)}, quiet=True)["training"]


def _timeline_picture(rows: list[dict[str, Any]], shipped: dict[str, Any]) -> Picture:
    figure, (axes,) = new_figure()
    times, cells = ([row[key] for row in rows] for key in ("minutes", "predicted rank"))
    errors = [cell.interval[1] - cell.value if cell.interval else 0 for cell in cells]
    axes.errorbar(times, [cell.value for cell in cells], errors, **line_style("lsac-plus"))
    axes.axhline(EVEN, color=GREY, linestyle=":", label="even with release 1")
    label = f"the shipped agent, after {shipped['games of self-play']:,} games"
    axes.axhline(shipped["predicted rank"].value, color=GREY, linestyle="--", label=label)
    axes.set(xlabel="Minutes of training", ylabel="Rank; higher up is better")
    axes.set_xlim(left=0)
    axes.invert_yaxis()
    axes.legend(frameon=False, loc="lower right")
    return Picture(figure, "Strength against time", "The rows of the table below.")


def _logged_minutes(log: pd.DataFrame, games: float = np.inf) -> float:
    """How long a run had taken when it had played so many games of self-play, or at its end."""
    guided, own = (log[log["stage"] == name] for name in ("guided", "selfplay"))
    own = own.drop_duplicates("games", keep="last")
    return float(guided["seconds"].max() + np.interp(games, own["games"], own["seconds"])) / 60


def timeline(setup: Setup) -> Parts:
    """Whole runs of several lengths, and the shipped one. Keep other work off the machine."""
    with like_a_laptop() as instructions:
        _timed(replace(setup, scale=0.001), 1)  # so that nothing is compiled while it is timed
        runs = [_timed(setup, games) for games in BUDGETS]
    shipped_log = pd.read_csv(log_of("lsac-plus", "riichi"))
    logs: list[tuple[AgentLike, pd.DataFrame]] = [(run, run.metrics()) for run in runs]
    rows: list[dict[str, Any]] = []
    for agent, log in [*logs, (OURS, shipped_log)]:
        rounds, games = _tested(setup, agent), int(log["games"].iloc[-1])
        row: dict[str, Any] = {"games of self-play": games}
        row["minutes"] = None if log is shipped_log else _logged_minutes(log)
        row["minutes in the shipped run"] = _logged_minutes(shipped_log, games)
        row["predicted rank"] = predicted_rank(rounds)
        rows.append(row | style_cells(rounds.figures()))
    default = read_named("lsac-plus", "riichi")["selfplay"]["games"]
    note = (
        f"One against three `lsac-plus-1`, by round: {MATCHES:,} games on the test deals, with 95% "
        "intervals. Each row is a whole run of one seed, from nothing and with its own schedule: "
        "`lsac train --agent lsac-plus --rules riichi --set selfplay.games=N`. The minutes are by "
        f"the clock, on {core_count()} cores with {instructions} in float32. They include the "
        "guided stage and the progress matches, but not start-up or the writing of checkpoints. "
        "The last row is the shipped agent, which was trained on another machine. The third "
        "column says when [its log](../../lsac/pretrained/riichi/logs/lsac-plus.csv) had reached "
        f"as many games as each row. It reached the {default:,} games of the default recipe after "
        f"{_logged_minutes(shipped_log, default):.0f} minutes."
    )
    picture = _timeline_picture(rows[:-1], rows[-1])
    return {"timeline": picture, "budgets": Table("Each run", rows, note)}


def _variant(setup: Setup, name: str, changes: dict[str, Any]) -> Run:
    settings = {"selfplay.games": SHORT, "selfplay.measurements": 1, "selfplay.measure_games": 2}
    return setup.trained("lsac-plus", "riichi", f"plus-{name}", settings | changes)


def ingredients(setup: Setup) -> Parts:
    """A short run of the recipe, and the same with one thing changed."""
    runs = {"the recipe": _variant(setup, "recipe", {})}
    runs |= {label: _variant(setup, name, own) for name, (label, own) in VARIANTS.items()}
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
