"""`lsac-plus` under `riichi`, which learns from the guide and from self-play alone."""

from typing import Any

import numpy as np

from lsac.arena.agreement import measure_agreement
from lsac.arena.match import Match, MatchSettings
from lsac.arena.standings import RATES, rank_by_deal
from lsac.output.table import Difference, Estimate, Share, Table, points, verdict
from lsac.roster.loading import AgentLike
from lsac.studies.context import Parts, Setup, paired, shipped
from lsac.studies.riichi.jansou_player import JansouPlayer


def solo(games: int) -> MatchSettings:
    """One against three, in every seat."""
    return MatchSettings("riichi", seating="solo", games=games)


def ranks(match: Match) -> np.ndarray:
    """The mean rank on each deal."""
    assert match.standings is not None
    return rank_by_deal(match.standings)


def standing_cells(match: Match) -> dict[str, Any]:
    """A match's columns."""
    figures = match.figures()
    return {
        "matches": figures["games"],
        "mean rank": Estimate(figures["mean_rank"], figures["rank_ci95"], ".3f"),
        "stable rank": figures["stable_rank"],
        **{name.removesuffix("_rate").replace("_", " "): Share(figures[name]) for name in RATES},
    }


def rank_gap_cells(gap: Difference) -> dict[str, Any]:
    """The columns of a difference in mean rank, of which less is better."""
    return {
        "change in rank": points(gap, 1, "+.3f"),
        "verdict": verdict(gap, higher_is_better=False),
    }


def strength(setup: Setup) -> Parts:
    """Its matches, and its agreement with people."""
    jansou = "jansou's SmartEfficiencyAgent"
    agents: dict[str, AgentLike] = {
        "lsac-plus": shipped("lsac-plus"),
        "guide": "guide",
        "efficiency": "efficiency",
        jansou: JansouPlayer(),
    }
    pairings = [
        ("lsac-plus", "efficiency", 2000),
        ("guide", "efficiency", 2000),
        ("lsac-plus", "guide", 600),
        ("lsac-plus", jansou, 400),
    ]
    matches = [
        setup.match(agents[one], agents[other], solo(games)) for one, other, games in pairings
    ]
    rows = [
        {"agent": one, "against three of": other} | standing_cells(match)
        for (one, other, _), match in zip(pairings, matches, strict=True)
    ]
    note = (
        "Whole East-South matches on the test deals, each played in all four seats; even is 2.5. "
        "The rates are of rounds. `lsac-plus` is the shipped agent."
    )
    gap = [
        {"lsac-plus beside": "guide"} | rank_gap_cells(paired(ranks(matches[0]), ranks(matches[1])))
    ]
    agreement = []
    for name in ("lsac-plus", "guide", "efficiency"):
        found = measure_agreement(
            setup.records("tenhou/houou"),
            agents[name],
            held_out=True,
            device="cpu",
            workers=setup.workers,
        ).figures["discard"]
        agreement.append(
            {
                "agent": name,
                "discards": found["decisions"],
                "top-1": Share(found["top1"], found["top1_ci95"]),
                "top-3": Share(found["top3"]),
            }
        )
    return {
        "matches": Table("Matches", rows, note),
        "beside-guide": Table("Beside its guide", gap, "The first two rows above, deal by deal."),
        "agreement": Table(
            "Agreement with human discards",
            agreement,
            "On the held-out tenth of the top-lobby games.",
        ),
    }
