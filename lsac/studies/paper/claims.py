"""One row for each claim of the paper. The intervals decide each verdict; nobody else does."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lsac.arena.statistics import mean_difference, share_difference, tally_difference
from lsac.output.table import Difference, Estimate, Share, Table, points
from lsac.studies.paper.evidence import BASELINES, PAPER, Evidence
from lsac.studies.paper.tables import HARD_GAMES, parameter_count
from lsac.studies.seeds import FIRST_STAGE

Row = dict[str, Any]
INGREDIENTS = {
    "rl-lstm": ("Table 4, Figure 9", "Replay"),
    "rl-cnn": ("Table 5, Figure 10", "The LSTM, in place of LeNet-5,"),
    "rl-zero": ("Table 6, Figure 11", "The guided stage"),
}
EVEN = Share(0.5)
LAST_ROWS = 5  # of a run's metrics: the last tenth of its last stage


def verdict(advantage: Difference) -> str:
    """The claim is that `advantage` is above zero."""
    if advantage.interval is None or advantage.interval[0] <= 0 <= advantage.interval[1]:
        return "too close to call"
    return "reproduced" if advantage.interval[0] > 0 else "not reproduced"


def _row(
    where: str,
    claim: str,
    measure: str,
    advantage: Difference,
    factor: float = 100,
    form: str = "+.1f",
) -> Row:
    return {
        "claim": claim,
        "where": where,
        "measure": measure,
        "ours": points(advantage, factor, form),
        "verdict": verdict(advantage),
    }


def _strength(evidence: Evidence) -> Iterator[Row]:
    against_random = {
        name: evidence.protocol(name, "random").tally for name in ("lsac", *INGREDIENTS, *BASELINES)
    }
    lsac, study = against_random["lsac"], evidence.study
    gap = share_difference(lsac.share, EVEN)
    yield _row("Table 7", "lsac beats random", "points above 50%", gap)
    for rival, (where, ingredient) in INGREDIENTS.items():
        gap = tally_difference(lsac, against_random[rival])
        yield _row(
            where, f"{ingredient} raises the win rate", f"points above {rival}, against random", gap
        )
        gap = mean_difference(study.shares("lsac", "guide"), study.shares(rival, "guide"))
        yield _row(
            "our harder test",
            "The same claim",
            f"points above {rival}, against guide, over seeds",
            gap,
        )
    for rival in BASELINES:
        gap = tally_difference(lsac, against_random[rival])
        yield _row(
            "Table 7", f"lsac does better than {rival} against random", f"points above {rival}", gap
        )
    gap = share_difference(EVEN, against_random["nfsp"].share)
    yield _row("Table 7", "nfsp loses to random", "points below 50%", gap)
    for index, rival in enumerate(BASELINES):
        gap = share_difference(evidence.protocol("lsac", rival).tally.share, EVEN)
        yield _row(
            f"Table {8 + index}, Figure {14 + index}",
            f"lsac beats {rival}",
            "points above 50%",
            gap,
        )
    gains = study.shares("lsac", FIRST_STAGE)
    gap = mean_difference(gains, [0.5] * len(gains))
    yield _row(
        "Section 4.3.2", "Self-play improves on stage one", "points above 50%, over seeds", gap
    )
    gap = share_difference(evidence.games("lsac", "lsac", HARD_GAMES).rotation(1).share, EVEN)
    measure = "points above 50% for seats 2-4, lsac against itself"
    yield _row("Section 5.5.2", "The first seat is weaker than seats 2 and 4", measure, gap)


def minutes_to_reach(metrics: pd.DataFrame, share: float) -> float:
    """Processor minutes until a run first measured `share` against the guide; else its length."""
    minutes = metrics["cpu_minutes"]
    reached = minutes[metrics["win_share"] >= share]
    return float(reached.iloc[0] if len(reached) else minutes.iloc[-1])


def common_level(evidence: Evidence) -> float:
    """Even with the guide; or less, if some run of lsac or rl-zero never measured that."""
    runs = (m for name in ("lsac", "rl-zero") for m in evidence.study.metrics(name))
    return float(min(0.5, *(metrics["win_share"].fillna(0).max() for metrics in runs)))


def _costs(evidence: Evidence) -> Iterator[Row]:
    study = evidence.study
    for number, network in ((7, "actor"), (8, "critic")):
        ends = [
            [
                metrics[f"{network}_loss"].dropna().tail(LAST_ROWS).mean()
                for metrics in study.metrics(name)
            ]
            for name in ("rl-lstm", "lsac")
        ]
        claim = f"With replay, the {network}'s loss settles lower"
        gap = mean_difference(*([loss for loss in side if np.isfinite(loss)] for side in ends))
        yield _row(
            f"Figure {number}", claim, "final loss below rl-lstm's, over seeds", gap, 1, "+.3f"
        )
    level = common_level(evidence)
    times = [
        [minutes_to_reach(m, level) for m in study.metrics(name)] for name in ("rl-zero", "lsac")
    ]
    measure = f"CPU minutes fewer than rl-zero to reach {level:.0%} against guide, over seeds"
    yield _row(
        "Figure 12", "The guided stage shortens training", measure, mean_difference(*times), 1
    )
    blocks = [evidence.decision_times[name][0].tolist() for name in ("rl-zero", "lsac")]
    measure = f"milliseconds fewer than rl-zero for {evidence.step} games, over blocks"
    yield _row(
        "Figure 13",
        "The guided stage shortens decision time",
        measure,
        mean_difference(*blocks),
        1000,
    )
    for rival in BASELINES:
        gap = mean_difference(study.cpu_minutes(rival), study.cpu_minutes("lsac"))
        claim = f"lsac trains in less time than {rival}"
        row = _row("Table 11", claim, "CPU minutes fewer, over seeds", gap, 1)
        if study.made_by(rival) != study.made_by("lsac"):
            row |= {"ours": None, "verdict": "not tested, as they were timed apart"}
        yield row
    counts = {name: parameter_count(evidence, name) for name in PAPER["parameters"]}
    ratio = counts["lsac"] / min(counts.values())
    holds = counts["lsac"] == max(counts.values()) and ratio < 10
    yield {
        "claim": "lsac is the largest, but within an order of magnitude",
        "where": "Table 11",
        "measure": "times the smallest baseline's parameters",
        "ours": Estimate(ratio, None),
        "verdict": "reproduced" if holds else "not reproduced",
    }


def claims(evidence: Evidence) -> Table:
    note = (
        "Each measure is signed so that the paper claims it is above zero. A claim is reproduced "
        "if the whole 95% interval is above zero, and not reproduced if it is below. Intervals "
        "are over deals (Wilson's, and Newcombe's for a difference) or over seeds or blocks "
        "(Welch's). They are not corrected for the number of rows."
    )
    return Table("The paper's claims", [*_strength(evidence), *_costs(evidence)], note)
