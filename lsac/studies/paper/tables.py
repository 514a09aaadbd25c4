"""Our version of Tables 4 to 11."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from agents.learner import Learner
from lsac.arena.statistics import Tally
from lsac.output.table import Estimate, Share, Table
from lsac.studies.paper.evidence import DECIDED, PAPER, PAPERS_MARKS, SEATS, Evidence, Protocol
from lsac.studies.paper.runs import BASELINES, SEVEN

HARD_GAMES = 4000
PROTOCOL = (
    "Share of the first decided games won, in staggered seats, by the first seed's weights. "
    "Ours ends with its 95% interval."
)


def _rows(
    evidence: Evidence,
    label: str,
    theirs: Sequence[float],
    wins: list[np.ndarray],
    end: Tally,
    draws: float,
) -> list[dict[str, Any]]:
    """The paper's row and ours. `wins` has the decided games of each seating that is counted."""
    marks = range(evidence.step, evidence.decided + 1, evidence.step)
    ours: dict[str, Any] = {}
    for mark in marks:
        reached = all(len(seating) >= mark for seating in wins)
        ours[str(mark)] = Share(float(np.mean([w[:mark] for w in wins]))) if reached else None
    ours[str(marks[-1])] = end.share
    # In a trial the paper's figures stay under their own numbers of games.
    reported = dict(zip(PAPERS_MARKS, map(Share, theirs), strict=True))
    paper = {str(mark): reported.get(mark) for mark in sorted({*marks, DECIDED})}
    ours |= {"decided": end.decided, "draws": Share(draws)}
    return [
        {"agent": label, "source": "paper", **paper},
        {"agent": label, "source": "ours", **ours, "weights": evidence.whose(label.split()[0])},
    ]


def _by_seats(
    evidence: Evidence, name: str, played: Protocol, theirs: dict[str, list[float]]
) -> list[dict[str, Any]]:
    rows = []
    for index, seats in enumerate(SEATS):
        wins, end = [played.wins(index)], played.tally.rotation(index)
        rows += _rows(evidence, f"{name} ({seats})", theirs[seats], wins, end, played.draw_rate)
    return rows


def ablation(number: int, rival: str, evidence: Evidence) -> Table:
    rows = []
    for name in ("lsac", rival):
        rows += _by_seats(
            evidence, name, evidence.protocol(name, "random"), PAPER["against_random"][name]
        )
    return Table(f"Table {number}: lsac and {rival}, each against random", rows, PROTOCOL)


def table7(evidence: Evidence) -> Table:
    rows = []
    for name, theirs in PAPER["against_random_all_seats"].items():
        played = evidence.protocol(name, "random")
        wins = [played.wins(0), played.wins(1)]
        rows += _rows(evidence, name, theirs, wins, played.tally, played.draw_rate)
    title = "Table 7: lsac, nfsp, dqn and dueling, each against random"
    return Table(title, rows, f"{PROTOCOL} Both seatings together.")


def head_to_head(number: int, rival: str, evidence: Evidence) -> Table:
    played, theirs = evidence.protocol("lsac", rival), PAPER["lsac_against"][rival]
    # The rival has seats 1-3 in the games in which lsac has 2-4.
    mirrored = Protocol(
        Tally(played.tally.lost[:, ::-1], played.tally.won[:, ::-1]), played.draw_rate
    )
    complements = {
        a: [1 - share for share in theirs[b]] for a, b in zip(SEATS, SEATS[::-1], strict=True)
    }
    rows = _by_seats(evidence, "lsac", played, theirs) + _by_seats(
        evidence, rival, mirrored, complements
    )
    note = (
        f"{PROTOCOL} A {rival} row is the other side of lsac's games in the other seats, for the "
        "paper too, which prints those two rows under the same seats as lsac's."
    )
    return Table(f"Table {number}: lsac against {rival}", rows, note)


def parameter_count(evidence: Evidence, name: str) -> int:
    learner = evidence.agent(name)
    assert isinstance(learner, Learner)
    return sum(parameter.numel() for parameter in learner.parameters())


def _with_range(values: Sequence[float] | np.ndarray) -> Estimate:
    return Estimate(float(np.mean(values)), (min(values), max(values)) if len(values) > 1 else None)


def _in_the_paper(name: str) -> str:
    return "lsac" if name == "literal" else name


def table11(evidence: Evidence) -> Table:
    rows = [
        {
            "agent": name,
            "parameters, paper": PAPER["parameters"].get(_in_the_paper(name)),
            "parameters, ours": parameter_count(evidence, name),
            "training hours, paper": PAPER["training_hours"].get(_in_the_paper(name)),
            "training CPU minutes, ours": _with_range(evidence.study.cpu_minutes(name)),
            "microseconds a decision": _with_range(evidence.decision_times[name][1]),
        }
        for name in (*SEVEN, "literal")
    ]
    note = (
        "Training is the processor time of one thread for all the games: mean and range over the "
        "seeds, with other runs on the other cores. Decisions are timed in float32 on one "
        "thread, in ten blocks of games against random: mean and range. We count trained "
        "parameters only. The paper's figure for DQN is that of two networks, so it includes the "
        "target network; its figure for NFSP is that of one of NFSP's two."
    )
    study = evidence.study
    names = (*SEVEN, "literal")
    if apart := [name for name in names if study.made_by(name) != study.made_by("lsac")]:
        note += (
            f" The training times of {', '.join(apart)} are from another version or machine than "
            "lsac's, and do not compare with it."
        )
    return Table("Table 11: parameters, training time and decision time", rows, note)


def headline(evidence: Evidence) -> Table:
    papers = {"random": PAPER["against_random_all_seats"]["lsac"][-1]}
    papers |= {
        n: float(np.mean([PAPER["lsac_against"][n][s][-1] for s in SEATS])) for n in BASELINES
    }
    rows = []
    for rival, theirs in papers.items():
        row: dict[str, Any] = {"against": rival, "paper": Share(theirs)}
        for name in ("literal", "lsac"):
            played = evidence.protocol(name, rival)
            row |= {name: played.tally.share, f"draws, {name}": Share(played.draw_rate)}
        rows.append(row)
    note = (
        f"The last column of Tables 7 to 10, both seatings together: {evidence.decided:,} decided "
        "games in each, by the first seeds' weights. The shipped baselines are tuned, but have "
        "neither the guide nor the look-ahead."
    )
    return Table("The headline matches", rows, note)
