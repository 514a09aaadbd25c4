"""The text of results/README.md. Every figure in it is taken from the evidence."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from lsac.output.style import Picture
from lsac.output.table import Table, format_share
from lsac.studies.paper.evidence import PAPER, Evidence

SECTIONS = {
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
    "Beyond the paper": ("harder", "stages", "learning", "spread", "seeds", "engines"),
}
YARDSTICK_GAMES = 40_000


def _why(evidence: Evidence) -> str:
    ours = evidence.protocol("lsac", "random")
    guide, chance = (evidence.games(n, "random", YARDSTICK_GAMES) for n in ("guide", "random"))
    literal = evidence.study.logs("literal")[0]["scores"]["random"]
    return f"""## Why our figures are so far from the paper's

Against random play, our `lsac` wins {format_share(ours.tally.win_share, ours.tally.ci95)} of
decided games, and the paper's wins {PAPER["against_random_all_seats"]["lsac"][-1]:.1%}. We
have neither the paper's code nor its weights, so the cause is not certain. This much is measured:

- The paper's own teacher, the Table 3 guide, wins {format_share(guide.win_share, guide.ci95)}
  against random play, with {guide.draw_rate:.1%} draws. An agent that has learned from it ends up
  near that.
- Random play against itself draws {chance.draw_rate:.1%} of its games, and our `lsac` against it
  {ours.draw_rate:.1%}. The paper speaks of draw rates above 90%, which suggests near-random play.
- The paper's update and settings, taken literally (`literal`), win
  {format_share(literal["win_share"], literal["ci95"])} against random play, with
  {literal["draw_rate"]:.1%} draws.
- Our `lsac` departs from the paper in how it starts, what it imitates and what its critic sees.
  [The algorithm's page](../docs/lsac.md) lists each departure. The ablations share them all, so a
  verdict here is about the paper's idea within our recipe, not about the authors' program.
  In particular, our critic reads the look-ahead features, in `rl-zero` too. It learns their worth
  from the reward alone, as [the controls](lsac/controls.md) show.

Almost anything that has learned beats random play, so that test can hardly rank agents. The tables
against `guide` and `efficiency` can.
"""


def page(parts: Mapping[str, Table | Picture], evidence: Evidence, made: dict[str, Any]) -> str:
    """The whole page."""
    claims = parts["claims"]
    assert isinstance(claims, Table)
    verdicts = Counter(row["verdict"] for row in claims.rows)
    count = ", ".join(f"{number} {verdict}" for verdict, number in verdicts.most_common())
    trial = f" **This is a trial at {evidence.scale:g} of the budget.**" * (evidence.scale != 1)
    blocks = [
        f"""# The LsAc\\*-MJ paper, reproduced

Written by `{made["command"]}` on {made["hardware"]}. Do not edit it by hand.{trial}
[manifest.json](manifest.json) has the seeds, versions and commits. The paper is
[Li, Wang, Liu and Dai (2024)](https://doi.org/10.1155/2024/4558614).

Of {len(claims.rows)} tests of its claims: {count}.
""",
        parts["headline"].section("headline", 2),
        claims.section("claims", 2),
        _why(evidence),
    ]
    for heading, names in SECTIONS.items():
        blocks += [f"## {heading}\n", *(parts[name].section(name) for name in names)]
    return "\n".join(blocks)
