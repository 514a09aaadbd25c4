"""Curves from metrics.csv: the picture of one run, and bands over several seeds."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lsac.output.style import (
    COLOURS,
    GREY,
    MARKERS,
    Picture,
    as_percent,
    colour,
    line_style,
    new_figure,
    save_figure,
)

FEW_POINTS = 10
# The first of these that runs have is their strength.
STRENGTHS = {"mean_rank": "Rank", "mean_score": "Score", "win_share": "Win share"}
# The first of these that a run has is drawn beside its strength.
SECOND_CURVES = {
    "top1": "Agreement with unseen discards",
    "training_draw_rate": "Draws in training",
}


def counted_on(metrics: pd.DataFrame) -> pd.DataFrame:
    """The counters start again in each stage. This counts them on, and adds `cpu_minutes`.

    The games include those of the weights that the run started from.
    """
    metrics = metrics.copy()
    for column in ("games", "updates", "seconds", "cpu_seconds"):
        totals = metrics.groupby("stage", sort=False)[column].max()
        metrics[column] += metrics["stage"].map(totals.cumsum() - totals)
    if "earlier_games" in metrics:
        metrics["games"] += int(metrics["earlier_games"].fillna(0).iloc[0])
    return metrics.assign(cpu_minutes=metrics["cpu_seconds"] / 60)


def band(axes: Any, runs: Sequence[pd.DataFrame], x: str, y: str, name: str, **style: Any) -> None:
    """The seeds' mean as a line and their range as a band. Their rows are at the same games."""
    rows = pd.concat(runs)[[x, y]].dropna().groupby(level=0)
    places, values = rows[x].mean(), rows[y]
    style = {"label": name, **line_style(name), **style}
    axes.plot(places, values.mean(), **style)
    axes.fill_between(
        places, values.min(), values.max(), color=style["color"], alpha=0.22, linewidth=0
    )


class Learning(NamedTuple):
    """The metrics of one recipe's seeds, and whom they were measured against."""

    name: str
    opponent: str
    seeds: list[pd.DataFrame]

    def label(self, with_opponent: bool) -> str:
        seeds = "1 seed" if len(self.seeds) == 1 else f"{len(self.seeds)} seeds"
        against = f", against {self.opponent}" if with_opponent else ""
        return f"{self.name}, {seeds}{against}"


def learning_curves(groups: Sequence[Learning]) -> Picture:
    """Several recipes' strength during training, on one plot."""
    figure, (axes,) = new_figure(width=7, height=4.4)
    has = set.intersection(*({*seed} for group in groups for seed in group.seeds))
    column = next(name for name in STRENGTHS if name in has)
    is_one = len({group.opponent for group in groups}) == 1
    for group, shade, marker in zip(groups, cycle(COLOURS.values()), cycle(MARKERS.values())):
        seeds = [counted_on(seed) for seed in group.seeds]
        band(axes, seeds, "games", column, group.name, color=shade, marker=marker)
    labels = [group.label(with_opponent=not is_one) for group in groups]
    legend = figure.legend(axes.lines, labels, frameon=False, loc="outside lower center")
    against = f", against {groups[0].opponent}" if is_one else ""
    title = axes.set_title(f"During training{against}")
    for text in (title, *legend.get_texts()):
        text.set_parse_math(False)
    axes.set(xlabel="Games of training", ylabel=f"{STRENGTHS[column]}: mean and range of the seeds")
    if column == "win_share":
        as_percent(axes.yaxis)
    return Picture(figure, "Learning curves", "On each seed's selection deals.")


def _dots(rows: pd.DataFrame) -> dict[str, Any]:
    """A short run may have a single figure in a stage, which a line alone would not show."""
    return {"marker": "o", "markersize": 4} if len(rows) < FEW_POINTS else {}


def draw_curves(metrics: pd.DataFrame, name: str, opponent: str, path: Path) -> None:
    """Draw the contents of a `metrics.csv`."""
    metrics = counted_on(metrics)
    figure, (strength, draws, losses) = new_figure(3, width=12, height=3.6)
    measured = metrics.dropna(subset="win_share")
    strength.plot("games", "win_share", data=measured, color=colour(name), marker="o", markersize=3)
    strength.fill_between(
        "games", "ci_low", "ci_high", data=measured, color=colour(name), alpha=0.2
    )
    strength.axhline(0.5, color=GREY, linestyle=":")
    strength.set(title=f"Against {opponent}, with 95% interval", ylabel="Share of decided games")
    column = next((curve for curve in SECOND_CURVES if curve in metrics), "draw_rate")
    rows = metrics.dropna(subset=column)
    draws.plot("games", column, data=rows, color=colour(name), **_dots(rows))
    draws.set(title=SECOND_CURVES.get(column, "Draws"), ylabel="Share", ylim=(0, 1.02))
    for column, shade in zip(metrics.filter(like="_loss"), COLOURS.values(), strict=False):
        for index, (_, rows) in enumerate(metrics.dropna(subset=column).groupby("stage")):
            label = None if index else column.removesuffix("_loss").replace("_", " ")
            losses.plot(rows["games"], rows[column], color=shade, label=label, **_dots(rows))
    losses.set(title="Losses", ylabel="Mean loss")
    if losses.lines:
        losses.legend(frameon=False)
    for axes in (strength, draws, losses):
        axes.set_xlabel("Games")
        axes.locator_params("x", nbins=5)
        for boundary in metrics.groupby("stage", sort=False)["games"].max().iloc[:-1]:
            axes.axvline(boundary, color=GREY, linestyle="--", linewidth=0.8)
    as_percent(strength.yaxis)
    as_percent(draws.yaxis)
    figure.suptitle(f"{name}: {', then '.join(metrics['stage'].unique())}", parse_math=False)
    save_figure(figure, path, dpi=100)
