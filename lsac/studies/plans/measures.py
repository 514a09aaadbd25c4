"""What a plan's columns can be. A measure gives a subject's cell, or several by their headings."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lsac.arena.agreement import CALLS, DECISIONS, KINDS_OF_DECISION, TOP1
from lsac.arena.recorded_style import style
from lsac.arena.statistics import clustered_difference, mean_interval, parts_of_share
from lsac.output.table import Difference, Estimate, Share, points, verdict
from lsac.records.dataset import Dataset
from lsac.records.selection import TRAINING
from lsac.roster.loading import load_agent
from lsac.studies.cells import paired, rank_cell, score_cell, sees_all_cell, style_cells
from lsac.studies.plans.subject import RECORDED, Subject

Measure = Callable[[Subject], Any]
AT_THE_START = "share of wins at the start"


class Comparison(NamedTuple):
    """How two subjects are compared, deal by deal."""

    by_deal: Measure
    factor: float = 100
    form: str = "+.1f"
    higher_is_better: bool = True
    difference: Callable[[Any, Any], Difference] = paired

    def gap(self, subject: Subject, reference: Subject) -> Difference:
        return self.difference(self.by_deal(subject), self.by_deal(reference))

    def change(self, subject: Subject, reference: Subject) -> Estimate:
        return points(self.gap(subject, reference), self.factor, self.form)

    def verdict(self, subject: Subject, reference: Subject) -> str:
        return verdict(self.gap(subject, reference), self.higher_is_better)


def _share_difference(first: Any, second: Any) -> Difference:
    """On the deals that both have played."""
    count = min(len(first[0]), len(second[0]))
    return clustered_difference(*((won[:count], of[:count]) for won, of in (first, second)))


def _rounds_that(happened: str, subject: Subject) -> tuple[np.ndarray, np.ndarray]:
    """On each deal, by round: how often a field of the standings held, and the seat's rounds."""
    standings = subject.rounds.columns["standings"]
    return standings[happened].sum(axis=1), standings["rounds"].sum(axis=1)


def _rate(happened: str, subject: Subject) -> Share:
    by_deal = parts_of_share(*_rounds_that(happened, subject))
    return Share(float(by_deal.mean()), mean_interval(by_deal))


def _last_places(subject: Subject) -> Share:
    places = subject.match.columns["standings"]["places"].sum(axis=1)
    by_deal = places[:, subject.match.terms.players - 1] / places.sum(axis=1)
    return Share(float(by_deal.mean()), mean_interval(by_deal))


def _discards_agreed(subject: Subject) -> tuple[np.ndarray, np.ndarray]:
    """In each recorded game: the discards that the agent would have made, and all."""
    counts = subject.agreement.by_game[:, KINDS_OF_DECISION.index("discard")]
    return counts[:, TOP1], counts[:, DECISIONS]


COMPARISONS = {
    "share of wins": Comparison(lambda s: s.match.tally.by_deal, difference=_share_difference),
    "games won": Comparison(lambda s: s.match.tally.won.mean(axis=1)),  # a draw is not won
    "mean score": Comparison(lambda s: s.match.score_by_deal, 1, "+.2f"),
    "predicted rank": Comparison(lambda s: s.rounds.rank_by_deal, 1, "+.3f", False),
    "deal-in rate": Comparison(
        partial(_rounds_that, "dealt_in"), higher_is_better=False, difference=_share_difference
    ),
    "top-1": Comparison(_discards_agreed, difference=_share_difference),
}
RELATIVE = {"change": Comparison.change, "verdict": Comparison.verdict}  # to the reference row


def _owed_to_the_search(subject: Subject) -> Estimate:
    plain = subject.terms.agent.partition("@")[0]
    raw = subject.on(subject.terms, agent=f"{plain}@simulations=0")
    return COMPARISONS["mean score"].change(subject, raw)


def _beside_even(subject: Subject) -> str:
    ranks, even = subject.rounds.rank_by_deal, subject.rounds.terms.even_rank
    return verdict(paired(ranks, np.full(len(ranks), even)), higher_is_better=False)


def _style(subject: Subject) -> dict[str, Any]:
    if not subject.terms.agent.startswith(RECORDED):
        return style_cells(subject.match.figures())
    paths = subject.setup.records(subject.terms.agent.removeprefix(RECORDED))
    return style_cells(style(paths, workers=subject.setup.workers).figures)


def _top_1(subject: Subject, decision: str = "discard") -> Share:
    found = subject.agreement.figures[decision]
    return Share(found["top1"], found["top1_ci95"])


def _top_3(subject: Subject) -> Share:
    return Share(subject.agreement.figures["discard"]["top3"])


def _agreement(subject: Subject) -> dict[str, Share]:
    cells = {name: _top_1(subject, name) for name in ("discard", "riichi", "chow", "pong")}
    return cells | {"discard, top-3": _top_3(subject)}


def _calls(subject: Subject) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for name, found in subject.agreement.figures.items():
        if name in CALLS:
            cells |= {name: Share(found["top1"]), f"{name} F1": found["f1"]}
    return cells


def _decisions_tested(subject: Subject) -> str:
    figures = subject.agreement.figures
    return ", ".join(f"{found['decisions']:,} {name}" for name, found in figures.items())


def _minutes(column: str, subject: Subject) -> float:
    minutes = float(subject.metrics[column].max()) / 60
    if subject.terms.count_start:
        minutes += _minutes(column, subject.start)
    return minutes


def _decisions_in_the_data(subject: Subject) -> int:
    data = Dataset(subject.setup.records(*subject.settings.get("records", ())), subject.terms.rules)
    return int(data.games["decisions"][data.numbers(TRAINING)].sum())


OF_ANY_AGENT: dict[str, Measure] = {
    "agent": lambda s: s.terms.agent.removeprefix("pretrained:"),
    "against": lambda s: s.terms.against.removeprefix("pretrained:"),
    "rules": lambda s: s.terms.rules,
    "sees all tiles": lambda s: sees_all_cell(load_agent(s.agent, s.terms.rules).agent),
    "games": lambda s: s.match.tally.games,
    "share of wins": lambda s: s.match.tally.share,
    "draws": lambda s: Share(s.match.tally.draw_rate),
    "mean score": lambda s: score_cell(s.match),
    "owed to the search": _owed_to_the_search,
}
OF_SEVERAL_ROUNDS: dict[str, Measure] = {
    "mean rank": lambda s: rank_cell(s.match),
    "last places": _last_places,
    "style": _style,
    "predicted rank": lambda s: rank_cell(s.rounds),
    "predicted rank beside even": _beside_even,
    "predicted score": lambda s: score_cell(s.rounds),
    "win rate": partial(_rate, "won"),
    "deal-in rate": partial(_rate, "dealt_in"),
    "style by round": lambda s: style_cells(s.rounds.figures()),
}
ON_RECORDS: dict[str, Measure] = {
    "top-1": _top_1,
    "top-3": _top_3,
    "agreement": _agreement,
    "calls": _calls,
    "decisions tested": _decisions_tested,
}
OF_A_RUN: dict[str, Measure] = {
    "minutes": partial(_minutes, "seconds"),
    "processor minutes": partial(_minutes, "cpu_seconds"),
    "training games": lambda s: int(s.metrics["games"].max()),
    AT_THE_START: lambda s: s.start.match.tally.share,
    "decisions in the data": _decisions_in_the_data,
    "decisions seen": lambda s: int(s.metrics["decisions"].max()),
}
MEASURES = OF_ANY_AGENT | OF_SEVERAL_ROUNDS | ON_RECORDS | OF_A_RUN
