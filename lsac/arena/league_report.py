"""A league's files: the ratings, the cross table and their picture."""

import numpy as np

from envs.rules import RULES
from lsac.arena.league import League, cross_table, rating_table, score_table
from lsac.output.style import Picture, as_percent, colour, line_style, new_figure
from lsac.output.table import Table


def league_picture(league: League) -> Picture:
    """Ratings with their intervals, beside the cross table."""
    names = [row["agent"] for row in league.ratings]
    labels, size = [name.removeprefix("pretrained:") for name in names], len(names)
    labels = labels if len(set(labels)) == size else names
    figure, (ratings, cross) = new_figure(
        2, width=7.5 + 0.25 * size, height=2.2 + 0.27 * size, sharey=True, width_ratios=(2, 3)
    )
    for place, row in enumerate(league.ratings):
        if row["ci95"]:  # too few deals give none
            ratings.plot(row["ci95"], [place] * 2, color=colour(row["agent"]), linewidth=2)
        ratings.plot(row["rating"], place, **line_style(row["agent"]))
    shares = np.full((size, size), np.nan)
    for row in league.pairings:
        if row["win_share"] is not None:
            y, x = names.index(row["agent"]), names.index(row["vs"])
            shares[y, x] = row["win_share"]
            ink = "white" if abs(shares[y, x] - 0.5) > 0.3 else "black"
            cross.text(
                x, y, f"{100 * shares[y, x]:.0f}", ha="center", va="center", fontsize=8, color=ink
            )
    image = cross.imshow(shares, cmap="PuOr", vmin=0, vmax=1, aspect="auto")
    as_percent(figure.colorbar(image, label="Share of decided games won by the row").ax.yaxis)
    cross.grid(visible=False)
    cross.set_xticks(range(size), labels, rotation=45, ha="right", parse_math=False)
    cross.set_xlabel("Opponent")
    ratings.set_yticks(range(size), labels, parse_math=False)
    ratings.set(xlabel="Rating, with 95% interval", ylabel="Agent")
    return Picture(figure, "The league", "")


def league_parts(league: League) -> dict[str, Table | Picture]:
    """The picture and the tables, by the names of their files."""
    parts: dict[str, Table | Picture] = {"league": league_picture(league)}
    parts |= {"ratings": rating_table(league), "cross": cross_table(league)}
    if RULES[league.rules].scored:
        parts["scores"] = score_table(league)
    return parts
