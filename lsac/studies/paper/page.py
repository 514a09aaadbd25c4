"""The text of results/README.md. Every figure in it is taken from the evidence."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from lsac.output.style import Picture
from lsac.output.table import Table, format_share, markdown_text
from lsac.studies.paper.conclusion import conclusion
from lsac.studies.paper.evidence import PAPER, Evidence

SECTIONS = {
    "Several seeds and fair rivals": ("ablations", "baselines", "stages", "learning", "spread"),
    "Replay": ("figure7", "figure8", "table4", "figure9"),
    "The LSTM": ("table5", "figure10"),
    "The guided stage": ("table6", "figure11", "figure12", "figure13"),
    "The baselines": (
        "table7",
        "table8",
        "figure14",
        "table9",
        "figure15",
        "table10",
        "figure16",
        "table11",
    ),
    "Details": ("harder", "seeds", "engines"),
}
YARDSTICK_GAMES = 40_000
PUBLISHED = Path(__file__).parents[3] / "results"


def _why(evidence: Evidence) -> str:
    guide, chance = (evidence.games(n, "random", YARDSTICK_GAMES) for n in ("guide", "random"))
    return f"""## Why our figures are so far from the paper's

Against random play, the paper's agent wins {PAPER["against_random_all_seats"]["lsac"][-1]:.1%} of
decided games, which is almost no better than random play itself. We have neither its code nor its
weights, so the cause is not certain. This much is measured:

- The paper's own teacher, the Table 3 guide, wins {format_share(guide.win_share, guide.ci95)}
  against random play, with {guide.draw_rate:.1%} draws. An agent that has learned from it ends up
  near that.
- Random play against itself draws {chance.draw_rate:.1%} of its games. The paper speaks of draw
  rates above 90%, which suggests near-random play.
- In [each reading that we tried](lsac/readings.md), compare what the guided stage gave with what
  is left after the paper's self-play.

Almost anything that has learned beats random play, so that test can hardly rank agents. The
verdicts above are therefore decided against `guide`. The paper's own tables follow further down,
with `lsac` in the place of its agent.
"""


def _relinked(text: str, out: Path) -> str:
    """The text with its links to our other pages made to lead there from `out`, if they can."""

    def link(found: re.Match[str]) -> str:
        if not (target := PUBLISHED / found[2]).exists():  # as in an installed wheel
            return found[1]
        with suppress(ValueError):  # on Windows, from another drive
            return f"[{found[1]}]({quote(Path(os.path.relpath(target, out)).as_posix())})"
        return found[1]

    return re.sub(r"\[([^]]+)\]\(([\w./-]+\.md)\)", link, text)


def page(
    parts: Mapping[str, Table | Picture], evidence: Evidence, made: dict[str, Any], out: Path
) -> str:
    """The whole page, for the folder `out`."""
    blocks = [
        f"""# The LsAc\\*-MJ paper, tested

{markdown_text(evidence.provenance(evidence.study.entries))}

{conclusion(evidence)}

The paper is [Li, Wang, Liu and Dai (2024)](https://doi.org/10.1155/2024/4558614).
[`literal`](../docs/literal.md) uses nothing that it lacks, and [`lsac`](../docs/lsac.md) departs
from it. [The controls](lsac/controls.md) show what `lsac`'s strength is owed to.

Written by `{made["command"]}` on {made["hardware"]}. Do not edit it by hand.
[manifest.json](manifest.json) has the seeds, versions and commits.
""",
        parts["headline"].section("headline", 2),
        parts["claims"].section("claims", 2),
        _why(evidence),
    ]
    for heading, names in SECTIONS.items():
        blocks += [f"## {heading}\n", *(parts[name].section(name) for name in names)]
    return _relinked("\n".join(blocks), out)
