"""What the standing of a match has to do with a move."""

import numpy as np

from agents.winning import places_after_win
from envs.details import NOT_DECLARED
from envs.game import View, ranks_of
from envs.moves import DEPOSIT
from envs.rules import rules_of
from envs.table_rules import rounds_after, table_of
from envs.tiles import NO_TILE, SEATS, WIN

PLACES = ("first", "second", "third", "last")
STANDING_DECIDES = "The standing decides this"


def at_even_scores(view: View) -> View:
    """The same positions in rounds that began at even scores, with a whole wind still to come."""
    details = view.details.copy()
    undecided = details["river_length"] - (view.offer != NO_TILE)
    has_staked = (details["riichi"] > NOT_DECLARED) & (details["riichi"] < undecided[:, None])
    details["scores"] = details["start_points"][:, None] - DEPOSIT * has_staked
    details["last_wind"] = details["wind"] + 1
    return view._replace(details=details)


def _standing(view: View) -> str:
    """For a view of one row, such as `you are last, 1,200 behind third, in the last round`."""
    details, seat = view.details[0], int(view.seat[0])
    scores, place = (
        np.sort(details["scores"])[::-1].tolist(),
        int(ranks_of(details["scores"])[seat]),
    )
    gaps = []
    if place > 0:
        gaps.append(f"{scores[place - 1] - scores[place]:,} behind {PLACES[place - 1]}")
    if place < SEATS - 1:
        gaps.append(f"{scores[place] - scores[place + 1]:,} ahead of {PLACES[place + 1]}")
    left = rounds_after(table_of(details), int(details["wind"] * SEATS + details["dealer"]))
    when = f"with {left + 1} rounds to play" if left else "in the last round"
    return f"you are {PLACES[place]}, {' and '.join(gaps)}, {when}"


def standing_as_cause(view: View, cost: float, even_cost: float, error: float) -> str:
    """The sentences for a mistake that would be none at even scores, or else nothing."""
    if not even_cost <= min(error, cost / 3, cost - error):  # NaN where there is no standing
        return ""
    verdict = "better" if even_cost < -error else "as good"
    return (
        f"{STANDING_DECIDES}: {_standing(view)}. At even scores and early in a match, "
        f"the agent would find your move {verdict}."
    )


def end_by_win(view: View) -> str:
    """For a view of one row: how a win now would end the match, if there is one and it would."""
    if not (rules_of(view).several_rounds and view.legal[0, WIN]):
        return ""
    place, with_luck = (int(places_after_win(view, ura_dora)[0]) for ura_dora in (0, 1))
    if not place:
        return ""
    unless = ", unless it has an ura dora" if with_luck != place else ""
    return f"ends the match in {PLACES[place - 1]} place{unless}"
