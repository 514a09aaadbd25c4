"""What a foul by an outside program costs, and how it is told."""

from typing import Any

import numpy as np

from agents.base import Foul
from envs.game import Outcome
from envs.moves import STARTING_POINTS
from envs.tiles import SEATS

ON_FOUL = ("stop", "forfeit")
FINE = 10  # to each other seat, in a game of one round, as Botzone's judge has it
HUNDRED = 100  # points, the smallest amount in a match


def forfeit(outcome: Outcome, foul: Foul, ours: np.ndarray, is_over: bool) -> None:
    """Make a game end at a foul, in place. ours: (4,) bool, the first agent's seats.

    In a match, the offender hands all its points to the others in equal parts, and so comes last.
    """
    table, offends = foul.table, np.arange(SEATS) == foul.seat
    if not outcome.rounds.size:
        outcome.payoffs[table] = np.where(offends, -(SEATS - 1) * FINE, FINE)
        outcome.winner[table] = (ours != ours[foul.seat]).argmax()
        return
    gained = outcome.payoffs[table] if is_over else outcome.rounds["change"][table].sum(axis=0)
    scores = STARTING_POINTS + gained
    owed = max(0, scores[foul.seat] - min(0, scores[~offends].min() - HUNDRED))
    each = np.ceil(owed / (SEATS - 1) / HUNDRED) * HUNDRED
    outcome.payoffs[table] = gained + np.where(offends, -(SEATS - 1) * each, each)
    outcome.winner[table] = outcome.payoffs[table].argmax()


def told(foul: dict[str, Any]) -> str:
    """Such as `in deal 3 (game 6), round 2, seat 1: python bot.py stopped`."""
    in_round = f", round {foul['round']}" if foul["round"] else ""
    where = f"deal {foul['deal']:,} (game {foul['game']:,}){in_round}, seat {foul['seat']}"
    return f"in {where}: {foul['reason']}"
