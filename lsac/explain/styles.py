"""Styles side by side: as text, as a chart, and `lsac explain compare`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.mxplainer.style import Style
from envs.tiles import TILE_NAMES
from lsac.output.style import COLOURS, Picture, new_figure
from lsac.output.table import Table

MOST_FANS, BAR = 15, 24
TILES_IN_ORDER = sorted(TILE_NAMES, key=lambda name: ("mpsz".index(name[1]), name))


def shares(style: Style, group: str) -> dict[str, float]:
    """The weights of `fans` or `tiles`, heaviest first, as they stand in a profile."""
    return {entry["name"]: entry["weight"] for entry in style.to_dict()[group]}


def _heaviest(styles: Mapping[str, Style]) -> tuple[list[str], list[dict[str, float]]]:
    weights = [shares(style, "fans") for style in styles.values()]
    return sorted(weights[0], key=lambda fan: -max(w[fan] for w in weights))[:MOST_FANS], weights


def style_text(styles: Mapping[str, Style]) -> str:
    """The heaviest fans as bars, and the order of throwing."""
    fans, weights = _heaviest(styles)
    most = max(max(own.values()) for own in weights)
    rows = [
        {"fan": fan}
        | {
            name: f"{own[fan]:6.2f} {'#' * round(BAR * own[fan] / most)}"
            for name, own in zip(styles, weights, strict=True)
        }
        for fan in fans
    ]
    orders = [f"{name} throws first: {' '.join(shares(s, 'tiles'))}" for name, s in styles.items()]
    return "\n".join([Table("", rows).text(), "", *orders])


def style_picture(styles: Mapping[str, Style]) -> Picture:
    """The heaviest fans, and the weight of each tile."""
    figure, (by_fan, by_tile) = new_figure(2, width=12, height=4.6, width_ratios=(2, 3))
    (fans, weights), height = _heaviest(styles), 0.8 / len(styles)
    for index, ((name, style), shade) in enumerate(
        zip(styles.items(), COLOURS.values(), strict=False)
    ):
        places = np.arange(len(fans)) - 0.4 + height * (index + 0.5)
        by_fan.barh(places, [weights[index][fan] for fan in fans], height, color=shade)
        tiles = shares(style, "tiles")
        by_tile.plot(
            [tiles[tile] for tile in TILES_IN_ORDER], "oD"[index % 2], color=shade, label=f" {name}"
        )
    by_fan.set_yticks(range(len(fans)), fans)
    by_fan.set(title="The fans that it aims for", xlabel="Weight, of 100", ylim=(len(fans), -1))
    by_tile.set_xticks(range(len(TILE_NAMES)), TILES_IN_ORDER, fontsize=7)
    by_tile.set(title="The tiles that it likes to throw", ylabel="Weight, of 100", yscale="log")
    for text in by_tile.legend(frameon=False).get_texts():
        text.set_parse_math(False)
    return Picture(figure, "Styles", "")


@dataclass(frozen=True)
class Comparison:
    """Two styles, by name."""

    styles: dict[str, Style]

    def _gaps(self, group: str) -> list[dict[str, Any]]:
        first, second = (shares(style, group) for style in self.styles.values())
        rows = [
            {"name": name, "first": first[name], "second": second[name]}
            | {"difference": first[name] - second[name]}
            for name in first
        ]
        return sorted(rows, key=lambda row: -abs(row["difference"]))

    def to_dict(self) -> dict[str, Any]:
        first, second = self.styles
        return {"first": first, "second": second} | {g: self._gaps(g) for g in ("fans", "tiles")}

    def __str__(self) -> str:
        gaps = ", ".join(
            f"{row['name']} {row['difference']:+.2f}" for row in self._gaps("fans")[:5]
        )
        return f"{style_text(self.styles)}\nThe largest differences, first less second: {gaps}"
