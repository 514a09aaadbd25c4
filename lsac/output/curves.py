"""Curves from metrics.csv: the picture of one run, and bands over several seeds."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from lsac.output.style import (
    COLOURS,
    GREY,
    as_percent,
    colour,
    line_style,
    new_figure,
    save_figure,
)

# The first of these that a run has is drawn beside its strength.
SECOND_CURVES = {
    "top1": "Agreement with unseen discards",
    "training_draw_rate": "Draws in training",
}


def counted_on(metrics: pd.DataFrame) -> pd.DataFrame:
    """The counters start again in each stage. This counts them on, and adds `cpu_minutes`."""
    metrics = metrics.copy()
    for column in ("games", "updates", "seconds", "cpu_seconds"):
        totals = metrics.groupby("stage", sort=False)[column].max()
        metrics[column] += metrics["stage"].map(totals.cumsum() - totals)
    return metrics.assign(cpu_minutes=metrics["cpu_seconds"] / 60)


def band(axes: Any, runs: Sequence[pd.DataFrame], x: str, y: str, name: str, **style: Any) -> None:
    """The seeds' mean as a line and their range as a band. Their rows are at the same games."""
    rows = pd.concat(runs)[[x, y]].dropna().groupby(level=0)
    places, values = rows[x].mean(), rows[y]
    axes.plot(places, values.mean(), **{"label": name, **line_style(name), **style})
    axes.fill_between(
        places, values.min(), values.max(), color=colour(name), alpha=0.22, linewidth=0
    )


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
    column = next((one for one in SECOND_CURVES if one in metrics), "draw_rate")
    draws.plot("games", column, data=metrics.dropna(subset=column), color=colour(name))
    draws.set(title=SECOND_CURVES.get(column, "Draws"), ylabel="Share", ylim=(0, 1.02))
    for column, shade in zip(metrics.filter(like="_loss"), COLOURS.values(), strict=False):
        for index, (_, rows) in enumerate(metrics.dropna(subset=column).groupby("stage")):
            label = None if index else column.removesuffix("_loss").replace("_", " ")
            losses.plot(rows["games"], rows[column], color=shade, label=label)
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
