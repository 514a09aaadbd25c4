"""A game as its file tells it, whatever the format."""

from dataclasses import dataclass, field
from typing import Any

from envs.errors import LsacError
from envs.moves import Options, Round
from envs.tiles import SEATS

MOST_POINTS = 10**7
MOST_COUNTERS = 255  # repeat counters, and deposits
CUT_OFF = "it is cut off, as by an unfinished download"
THREE_PLAYERS = "it is a three-player game, and only four-player games can be read"


class RecordError(LsacError):
    """What is wrong with a record, worded to follow its name."""


@dataclass
class Record:
    """One game. One that lsac saved has its `wall` and `actions` in place of moves."""

    rules: str
    names: list[str]
    rounds: list[Round]
    options: Options = field(default_factory=Options)
    wall: list[int] = field(default_factory=list)
    actions: list[tuple[int, int]] = field(default_factory=list)  # each seat and action
    path: str = ""


def whole(value: Any, what: str, low: int, high: int) -> int:
    """A number in a record, which may be written as text."""
    number = int(value)
    if isinstance(value, bool) or number != float(value) or not low <= number <= high:
        raise RecordError(f"it gives {value!r:.40} as {what}, which must be from {low} to {high}")
    return number


def seat_of(value: Any) -> int:
    """A seat's number in a record."""
    return whole(value, "a seat", 0, SEATS - 1)


def points_of(values: Any, unit: int = 1) -> list[int]:
    """A number of points for each seat."""
    if len(values) != SEATS:
        raise RecordError(THREE_PLAYERS if len(values) == SEATS - 1 else "it lacks four scores")
    return [
        unit * whole(value, "points", -MOST_POINTS // unit, MOST_POINTS // unit) for value in values
    ]


def names_of(values: Any) -> list[str]:
    """Four names. Those that are missing are empty."""
    return [*(str(name or "") for name in values or ()), *[""] * SEATS][:SEATS]


def riichi_round(number: Any, honba: Any, sticks: Any, scores: list[int]) -> Round:
    """The start of a round, where `number` counts from 0 for East 1."""
    wind, dealer = divmod(whole(number, "the round", 0, SEATS * SEATS - 1), SEATS)
    counters = (whole(value, "counters", 0, MOST_COUNTERS) for value in (honba, sticks))
    return Round(dealer, wind, next(counters), next(counters), scores)
