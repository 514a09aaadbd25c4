"""A game as its file tells it, whatever the format."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from envs.errors import LsacError
from envs.moves import Options, Round
from envs.tiles import SEATS

MOST_POINTS = 10**7
MOST_COUNTERS = 255  # repeat counters, and deposits
CUT_OFF = "it is cut off, as by an unfinished download"
THREE_PLAYERS = "it is a three-player game, and only four-player games can be read"
MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)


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
    number: int | None = None  # from 1, in a file of several
    # Here the first dealer is always seat 0. This is the number that the file gave that seat.
    first_seat: int = 0
    other_options: list[Options] = field(default_factory=list)  # if only free text told them
    gaps: list[str] = field(default_factory=list)  # what it leaves open, and a writer must fill


@contextmanager
def worded(place: str = "") -> Iterator[None]:
    """Words whatever goes wrong while a reader trusts its input. `place` is such as `round 2`."""
    try:
        yield
    except LsacError:
        raise
    except MALFORMED as error:
        is_a_field = isinstance(error, KeyError) and isinstance(error.args[0], str)
        problem = (
            f"lacks the field {error!s:.40}" if is_a_field else "has a field of the wrong form"
        )
        raise RecordError(f"it {problem}" + f" in {place}" * bool(place)) from error


def whole(value: Any, what: str, low: int, high: int) -> int:
    """A number in a record, which may be written as text."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not (low <= number <= high and number.is_integer()):
        raise RecordError(f"it gives {value!r:.40} as {what}, which must be from {low} to {high}")
    return int(number)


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
    names = [str(name or "") for name in values] if isinstance(values, list | tuple) else []
    return [*(name.encode(errors="replace").decode() for name in names), *[""] * SEATS][:SEATS]


def riichi_round(number: Any, honba: Any, sticks: Any, scores: list[int]) -> Round:
    """The start of a round, where `number` counts from 0 for East 1."""
    wind, dealer = divmod(whole(number, "the round", 0, SEATS * SEATS - 1), SEATS)
    counters = (whole(value, "counters", 0, MOST_COUNTERS) for value in (honba, sticks))
    return Round(dealer, wind, next(counters), next(counters), scores)
