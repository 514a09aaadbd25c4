"""The look of every figure: one colour for each agent, readable by the colour-blind."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from lsac.output.table import Table, markdown_text
from lsac.system.files import replacing

# Okabe and Ito's palette, then Tol's muted one. A variant shares its family's colour, and is told
# apart by its label and its line.
COLOURS = {
    "lsac": "#0072B2",
    "lsac-plus": "#D55E00",
    "dqn": "#009E73",
    "nfsp": "#CC79A7",
    "dueling": "#E69F00",
    "rl-lstm": "#882255",
    "rl-zero": "#56B4E9",
    "rl-cnn": "#999933",
    "literal": "#332288",
    "rlcard-dqn": "#000000",
}
COLOURS |= {"muzero": COLOURS["lsac"], "mcts": COLOURS["lsac-plus"]}  # never drawn beside those
MARKERS = dict(zip(COLOURS, "oD^vsPX<>*oD", strict=True))
GREY = "#666666"
LETTERS_AN_INCH, LINES_AN_INCH = 16, 7  # of a footer


def colour(agent: str) -> str:
    """An agent's colour. Rule-based players and users' own agents are grey."""
    name = agent.removeprefix("pretrained:")
    return COLOURS.get(name) or COLOURS.get(name.partition("-")[0], GREY)


def line_style(agent: str) -> dict[str, Any]:
    """Colour and marker, so that a line does not depend on its colour alone."""
    return {"color": colour(agent), "marker": MARKERS.get(agent, "o"), "markersize": 4}


def new_figure(
    columns: int = 1, width: float = 6.0, height: float = 3.8, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its row of axes. It needs no display and leaves pyplot's state alone."""
    figure = Figure((width, height), layout="constrained")
    row = figure.subplots(1, columns, squeeze=False, **options)[0]
    for axes in row:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
    return figure, row


def as_percent(axis: Any, decimals: int = 0) -> None:
    """Label an axis of shares in per cent."""
    axis.set_major_formatter(PercentFormatter(1, decimals=decimals))


def save_figure(figure: Figure, path: Path, dpi: int = 200) -> Path:
    """Write a figure in the format of its suffix, all or nothing."""
    with replacing(path) as partial:
        figure.savefig(partial, format=path.suffix[1:].lower(), dpi=dpi)
    return path


class Picture(NamedTuple):
    """A figure, with a title and a note in Markdown. It is written and shown as a Table is."""

    figure: Figure
    title: str
    note: str
    footer: str = ""  # plain text, which is drawn under the figure

    def with_footer(self, footer: str) -> "Picture":
        width, height = self.figure.get_size_inches()
        lines = textwrap.wrap(footer, int(width * LETTERS_AN_INCH), break_on_hyphens=False)
        self.figure.set_size_inches(width, height + len(lines) / LINES_AN_INCH)
        self.figure.supxlabel("\n".join(lines), fontsize=8, color=GREY, parse_math=False)
        return self._replace(footer=footer)

    def text(self) -> str:
        """What a terminal can show of it."""
        return self.footer

    def section(self, name: str, level: int = 3) -> str:
        """The picture with its title and note, for a page in the folder that holds it."""
        note = f"{self.note} {markdown_text(self.footer)}".strip()
        return f"{'#' * level} {self.title}\n\n![{self.title}]({name}.png)\n\n{note}\n"

    @staticmethod
    def files(folder: Path, name: str, latex: bool = False) -> list[Path]:
        """The PNG, and for LaTeX a PDF as well."""
        return [folder / f"{name}.{suffix}" for suffix in (("png", "pdf") if latex else ("png",))]

    def write(self, folder: Path, name: str, latex: bool = False) -> list[Path]:
        paths = self.files(folder, name, latex)
        for path in paths:
            save_figure(self.figure, path)
        return paths


def write_parts(parts: Mapping[str, Table | Picture], folder: Path) -> list[Path]:
    """Write tables and pictures, each under its name."""
    return [path for name, part in parts.items() for path in part.write(folder, name)]
