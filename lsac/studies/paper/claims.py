"""One row for each claim of the paper. The intervals decide each verdict; nobody else does."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lsac.arena.statistics import mean_difference, share_above
from lsac.output.table import Difference, Table, points
from lsac.studies.paper.evidence import Evidence
from lsac.studies.paper.runs import ABLATIONS, BASELINES, Ablation
from lsac.studies.paper.tables import HARD_GAMES
from lsac.studies.seeds import AFTER_STAGE_ONE, FIRST_STAGE

Row = dict[str, Any]
EVEN = 0.5
YES, NO, UNCLEAR = "reproduced", "not reproduced", "too close to call"
UNJUDGED = "not judged on so few seeds"


def verdict(advantage: Difference) -> str:
    """The claim is that `advantage` is above zero."""
    if advantage.interval is None:
        return UNJUDGED
    if advantage.interval[0] <= 0 <= advantage.interval[1]:
        return UNCLEAR
    return YES if advantage.interval[0] > 0 else NO


def _row(
    claim: str, where: str, agent: str, measure: str, advantage: Difference, factor: float = 100
) -> Row:
    about = {"claim": claim, "where": where, "tested on": agent, "measure": measure}
    return about | {"ours": points(advantage, factor), "verdict": verdict(advantage)}


def lead(evidence: Evidence, first: str, second: str, match: str = "guide") -> Difference:
    """How much better one entry does than another in a logged match, over their seeds."""
    return mean_difference(*(evidence.study.shares(name, match) for name in (first, second)))


def worth(evidence: Evidence, ablation: Ablation, match: str = "guide") -> Difference:
    """What an ingredient adds."""
    return lead(evidence, ablation.with_it, ablation.without, match)


def _ingredients(evidence: Evidence) -> Iterator[Row]:
    measure = "points gained against guide, over seeds"
    for ours, literal in zip(ABLATIONS["lsac"], ABLATIONS["literal"], strict=True):
        claim = f"{ours.ingredient[0].upper()}{ours.ingredient[1:]} raises the win rate"
        yield _row(claim, ours.where, "lsac", measure, worth(evidence, ours))
        yield _row(claim, ours.where, "literal", measure, worth(evidence, literal))
        if evidence.study.has(literal.without, AFTER_STAGE_ONE):
            gain = worth(evidence, literal, AFTER_STAGE_ONE)
            yield _row(claim, ours.where, "literal, after stage one", measure, gain)
    for agent, ablations in ABLATIONS.items():
        shares = evidence.study.shares(ablations[0].with_it, FIRST_STAGE)
        if shares:
            gain = mean_difference(shares, [EVEN] * len(shares))
            measure = "points above 50%, over seeds"
            yield _row("Self-play improves on stage one", "Section 4.3.2", agent, measure, gain)
    level = common_level(evidence)
    times = [
        [minutes_to_reach(metrics, level) for metrics in evidence.study.metrics(name)]
        for name in ("rl-zero", "lsac")
    ]
    measure = f"CPU minutes saved in reaching {level:.0%} against guide, over seeds"
    claim = "The guided stage shortens training"
    yield _row(claim, "Figure 12", "lsac", measure, mean_difference(*times), 1)


def _rivals(evidence: Evidence) -> Iterator[Row]:
    for table, rival in enumerate(("random", *BASELINES), 7):
        claim, where = f"It beats {rival}", f"Table {table}"
        for agent in ABLATIONS:
            gain = share_above(evidence.protocol(agent, rival).tally.share, EVEN)
            yield _row(claim, where, agent, "points above 50%, first seeds", gain)
        if rival in BASELINES:
            gain = lead(evidence, "lsac", f"{rival}-lookahead")
            measure = "points ahead against guide, over seeds, if both have guide and look-ahead"
            yield _row(claim, where, "lsac", measure, gain)
    shares = evidence.study.shares("nfsp", "random")
    loss = mean_difference([EVEN] * len(shares), shares)
    yield _row("nfsp loses to random", "Table 7", "nfsp", "points below 50%, over seeds", loss)
    gain = share_above(evidence.games("lsac", "lsac", HARD_GAMES).rotation(1).share, EVEN)
    claim, measure = (
        "The first seat is the weakest",
        "points above 50% in seats 2-4, against itself",
    )
    yield _row(claim, "Section 5.5.2", "lsac", measure, gain)


def minutes_to_reach(metrics: pd.DataFrame, share: float) -> float:
    """Processor minutes until a run first measured `share` against the guide; else its length."""
    minutes = metrics["cpu_minutes"]
    reached = minutes[metrics["win_share"] >= share]
    return float(reached.iloc[0] if len(reached) else minutes.iloc[-1])


def common_level(evidence: Evidence) -> float:
    """Even with the guide; or less, if some run of lsac or rl-zero never measured that."""
    runs = (m for name in ("lsac", "rl-zero") for m in evidence.study.metrics(name))
    return float(min(0.5, *(metrics["win_share"].fillna(0).max() for metrics in runs)))


def claims(evidence: Evidence) -> Table:
    note = (
        "Each measure is signed so that the paper claims it is above zero. A claim is reproduced "
        "if the whole 95% interval is above zero, and not reproduced if it is below. Intervals "
        "are over deals or over seeds, and are not corrected for the number of rows.\n\n"
        "Four of the paper's comparisons get no verdict, because our own choices would decide "
        "them. We chose the networks' widths, and so their parameter counts. We chose each "
        "agent's games and how often it learns, and so its training time. `lsac` and "
        "`rl-zero` have the same network, and so the same work for a decision. And a lower loss "
        "is no better play: an agent that never wins has nothing to predict. Table 11 and Figures "
        "7, 8 and 13 show these all the same."
    )
    return Table("The paper's claims", [*_ingredients(evidence), *_rivals(evidence)], note)
