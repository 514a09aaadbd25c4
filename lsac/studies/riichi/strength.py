"""`lsac-plus` under `riichi`, which learns from the guide and from self-play alone."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np

from envs.errors import LsacError
from lsac.arena.agreement import measure_agreement
from lsac.arena.match import Match, MatchSettings
from lsac.arena.rounds import Rounds
from lsac.arena.standings import RATES, rank_by_deal, style_figures
from lsac.output.table import Estimate, Share, Table
from lsac.roster.loading import AgentLike
from lsac.studies.context import Parts, Setup, shipped
from lsac.studies.riichi.jansou_player import JansouPlayer

JANSOU = "jansou's SmartEfficiencyAgent"
OURS, RELEASE_1 = shipped("lsac-plus"), shipped("lsac-plus-1")
AGENTS = {"lsac-plus": OURS, "lsac-plus-1": RELEASE_1, "guide": "guide", "efficiency": "efficiency"}
PAIRINGS = (
    ("lsac-plus", "lsac-plus-1", 10_000),
    ("lsac-plus", "guide", 2000),
    ("lsac-plus", "efficiency", 2000),
    ("lsac-plus", JANSOU, 400),
    ("guide", "efficiency", 2000),
)
MAJIANG = Path(__file__).parents[3] / "examples" / "majiang"
MAJIANG_MATCHES = 2000


def solo(games: int) -> MatchSettings:
    """One against three, in every seat."""
    return MatchSettings("riichi", seating="solo", games=games)


def ranks(match: Match) -> np.ndarray:
    """The mean rank on each deal."""
    assert match.standings is not None
    return rank_by_deal(match.standings)


def style_cells(figures: dict[str, Any]) -> dict[str, Any]:
    """The columns that say how a seat's rounds went."""
    rates = {name.removesuffix("_rate").replace("_", " "): Share(figures[name]) for name in RATES}
    mean_win = figures["mean_win"] and round(figures["mean_win"])
    return rates | {"mean win": mean_win, "silent wins": Share(figures["silent_win_share"])}


def standing_cells(match: Match) -> dict[str, Any]:
    """A match's columns."""
    figures = match.figures()
    rank = Estimate(figures["mean_rank"], figures["rank_ci95"], ".3f")
    return {"matches": figures["games"], "mean rank": rank} | style_cells(figures)


def predicted_rank(rounds: Rounds) -> Estimate:
    """The cell of a comparison by round."""
    figures = rounds.figures()
    return Estimate(figures["predicted_rank"], figures["rank_ci95"], ".3f")


def strength(setup: Setup) -> Parts:
    """Its matches, and its agreement with people."""
    agents: dict[str, AgentLike] = {**AGENTS, JANSOU: JansouPlayer()}
    rows = [
        {"agent": one, "against three of": other}
        | standing_cells(setup.match(agents[one], agents[other], solo(games)))
        for one, other, games in PAIRINGS
    ]
    note = (
        "Whole East-South matches on the test deals, each played in all four seats, with 95% "
        "intervals. An even mean rank is 2.5, and less is better. The rates are of rounds. A "
        "silent win has neither riichi nor a call. `lsac-plus-1` is the agent of release 1."
    )
    agreement = []
    for name, agent in AGENTS.items():
        paths, row = setup.records("tenhou/houou"), dict[str, Any](agent=name)
        found = measure_agreement(paths, agent, held_out=True, device="cpu", workers=setup.workers)
        for decision in ("discard", "riichi", "chow", "pong"):
            one = found.figures[decision]
            row[decision] = Share(one["top1"], one["top1_ci95"])
        agreement.append(row | {"discard, top-3": Share(found.figures["discard"]["top3"])})
    counts = ", ".join(f"{one['decisions']:,} {name}" for name, one in found.figures.items())
    how = (
        "How often the agent's first choice is the player's, on the held-out tenth of the "
        f"top-lobby games. None of these agents has learned from a record. Decisions: {counts}."
    )
    return {
        "matches": Table("Matches", rows, note),
        "agreement": Table("Agreement with people", agreement, how),
    }


def majiang(setup: Setup) -> Parts:
    """One majiang-ai against three of ours."""
    if not (shutil.which("node") and (MAJIANG / "node_modules").is_dir()):
        raise LsacError(
            "this study needs Node.js and a checkout of lsac. In it, run: "
            "npm ci --prefix examples/majiang"
        )
    bot = f'mjai:node "{(MAJIANG / "bot.js").as_posix()}"'
    match = setup.match(bot, OURS, solo(MAJIANG_MATCHES))
    assert match.opposing is not None
    rows = [
        {"player": "majiang-ai"} | standing_cells(match),
        {"player": "lsac-plus, in the other three seats"}
        | style_cells(style_figures(match.opposing)),
    ]
    note = (
        "Whole East-South matches on the test deals, each played with majiang-ai in all four seats "
        "in turn. The 95% interval is over deals. A mean rank above 2.5 means that majiang-ai is "
        "the weaker. No agent of ours was trained or chosen by playing against it."
    )
    return {"majiang": Table("One majiang-ai against three of ours", rows, note)}
