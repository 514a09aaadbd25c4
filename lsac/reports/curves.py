"""The picture of one run: strength, draws and losses."""

from pathlib import Path

import pandas as pd

from lsac.reports.style import COLOURS, GREY, as_percent, colour, new_figure, save_figure


def cumulative(metrics: pd.DataFrame, column: str) -> pd.Series:
    """A counter that starts again in each stage, counted on through the stages."""
    totals = metrics.groupby("stage", sort=False)[column].max()
    return metrics[column] + metrics["stage"].map(totals.cumsum() - totals)


def draw_curves(metrics: pd.DataFrame, name: str, opponent: str, path: Path) -> None:
    """Draw the contents of a `metrics.csv`."""
    metrics = metrics.assign(games=cumulative(metrics, "games"))
    figure, (strength, draws, losses) = new_figure(3, width=12, height=3.6)
    measured = metrics.dropna(subset="win_share")
    strength.plot("games", "win_share", data=measured, color=colour(name), marker="o", markersize=3)
    strength.fill_between(
        "games", "ci_low", "ci_high", data=measured, color=colour(name), alpha=0.2
    )
    strength.axhline(0.5, color=GREY, linestyle=":")
    strength.set(title=f"Against {opponent}, with 95% interval", ylabel="Share of decided games")
    draws.plot("games", "training_draw_rate", data=metrics, color=colour(name))
    draws.set(title="Draws in training", ylabel="Share of games", ylim=(0, 1.02))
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
