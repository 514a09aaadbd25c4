"""Ranks, and how rounds went, under rules whose games are whole matches."""

from typing import Any

import numpy as np

from envs.game import Outcome, ranks_of
from envs.tiles import SEATS
from lsac.arena.statistics import mean_interval

RATES = {
    "win_rate": "won",
    "deal_in_rate": "dealt_in",
    "call_rate": "called",
    "riichi_rate": "riichi",
}
# For one game, summed over one side's seats.
STANDING = np.dtype(
    [("places", np.int8, SEATS), *((name, np.int16) for name in ("rounds", *RATES.values()))]
)


def standings_of(outcome: Outcome, ours: np.ndarray) -> np.ndarray:
    """(games,) STANDING, for the seats in ours, (games, 4) bool."""
    standings = np.zeros(len(ours), STANDING)
    places = ranks_of(outcome.payoffs)[:, :, None] == np.arange(SEATS)
    standings["places"] = (places & ours[:, :, None]).sum(axis=1)
    standings["rounds"] = outcome.rounds["played"].sum(axis=1) * ours.sum(axis=1)
    for name in RATES.values():
        standings[name] = (outcome.rounds[name] & ours[:, None]).sum(axis=(1, 2))
    return standings


def rank_by_deal(standings: np.ndarray) -> np.ndarray:
    """The mean rank, from 1, on each deal of standings, (deals, rotations)."""
    places = standings["places"].sum(axis=1)
    return places @ np.arange(1, SEATS + 1) / places.sum(axis=1)


def standing_figures(standings: np.ndarray) -> dict[str, Any]:
    """The figures of standings, (deals, rotations), by name."""
    by_deal, places = rank_by_deal(standings), standings["places"].sum(axis=(0, 1))
    first, second, _, last = places.tolist()
    return {
        "mean_rank": float(by_deal.mean()),
        "rank_ci95": mean_interval(by_deal),
        # The dan at which these ranks break even in Tenhou's expert room: Suphx, Appendix C.
        "stable_rank": (5 * first + 2 * second) / last - 2 if last else None,
        "rank_shares": (places / places.sum()).tolist(),
        **{
            rate: float(standings[n].sum() / standings["rounds"].sum()) for rate, n in RATES.items()
        },
    }
