"""A game as its file tells it, whatever the format."""

import datetime
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from envs.errors import LsacError
from envs.moves import Round
from envs.rules import riichi_rules
from envs.rules.tables import MOST_POINTS
from envs.table_rules import TENHOU, TableRules, usual_table
from envs.texts import tr
from envs.tiles import SEATS

MOST_COUNTERS = 255  # repeat counters, and deposits
CUT_OFF = tr("it is cut off, as by an unfinished download")
STATED, INFERRED = "stated", "inferred"
MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)


class RecordError(LsacError):
    """What is wrong with a record, worded to follow its name."""


@dataclass
class Record:
    """One game. One that lsac saved has its `wall` and `actions` in place of moves."""

    rules: str
    names: list[str]
    rounds: list[Round]
    table: TableRules = TENHOU  # a replay settles it
    wall: list[int] = field(default_factory=list)
    actions: list[tuple[int, int]] = field(default_factory=list)  # each seat and action
    path: str = ""
    number: int | None = None  # from 1, in a file of several
    # Here the first dealer is always seat 0. This is the number that the file gave that seat.
    first_seat: int = 0
    gaps: list[str] = field(default_factory=list)  # what it leaves open, and a writer must fill
    # Which of the table's rules are STATED, and which INFERRED. The others are assumed.
    sources: dict[str, str] = field(default_factory=dict)
    may_go_on: bool = False  # it lacks the mark with which its format ends a match
    may_be_a_part: bool = False  # its format is also written as a document for each round
    viewer: int | None = None  # the seat that its file was made for, if that says so
    shows_one_seat: bool = False  # the tiles that other seats are dealt and draw are NO_TILE
    # In such a record: the hands that were laid open, by the round's number and the seat.
    shown_hands: dict[tuple[int, int], list[int]] = field(default_factory=dict)
    date: datetime.date | None = None
    lobby: str = ""  # if it is a ranked one of envs/records/lobbies.py
    grades: list[str] = field(default_factory=lambda: [""] * SEATS)  # each seat's, in that lobby

    @property
    def players(self) -> int:
        """With three, each list still has a place for the empty seat."""
        return int(self.table.players)

    def state(self, **rules: Any) -> None:
        """Take some of the table's rules from the file's header. Another number of `players` also
        changes the rule set, and the rules that are assumed."""
        if (players := rules.get("players", self.players)) != self.players:
            known = {rule: getattr(self.table, rule) for rule in self.sources}
            self.rules = riichi_rules(players).name
            self.table = usual_table(players)._replace(**known)
        self.table = self.table._replace(**rules)
        self.sources = self.sources | dict.fromkeys(rules, STATED)

    def infer(self, **rules: Any) -> None:
        """Take some from what happened. One that the header states rightly stays stated."""
        news = [
            rule
            for rule, value in rules.items()
            if rule not in self.sources or value != getattr(self.table, rule)
        ]
        self.table = self.table._replace(**rules)
        self.sources = self.sources | dict.fromkeys(news, INFERRED)


@dataclass
class Replayed:
    """A record, and what the engine made of it."""

    record: Record
    rounds: list[Round] = field(default_factory=list)  # the exact ones, as the engine played them
    faults: list[tuple[int, str]] = field(default_factory=list)  # the others' numbers, and why

    def as_played(self) -> Record:
        """The record with all that the engine knows of its rounds."""
        return replace(self.record, rounds=self.rounds)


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
        raise RecordError(f"it {problem} in {place}" if place else f"it {problem}") from error


def whole(value: Any, what: str, low: int, high: int) -> int:
    """A number in a record, which may be written as text."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not (low <= number <= high and number.is_integer()):
        raise RecordError(f"it gives {value!r:.40} as {what}, which must be from {low} to {high}")
    return int(number)


def seat_of(value: Any, players: int = SEATS) -> int:
    """A seat's number in a record."""
    return whole(value, "a seat", 0, players - 1)


def points_of(values: Any, unit: int = 1, players: int = SEATS) -> list[int]:
    """A number of points for each seat. An empty one has none, and need not be listed."""
    if len(values) not in (players, SEATS):
        raise RecordError(f"it lacks the scores of {players} players")
    most = MOST_POINTS // unit
    points = [unit * whole(value, "points", -most, most) for value in list(values)[:players]]
    return points + [0] * (SEATS - players)


def names_of(values: Any) -> list[str]:
    """Four names. Those that are missing are empty."""
    names = [str(name or "") for name in values] if isinstance(values, list | tuple) else []
    return [*(name.encode(errors="replace").decode() for name in names), *[""] * SEATS][:SEATS]


def riichi_round(number: Any, honba: Any, sticks: Any, scores: list[int], players: int) -> Round:
    """The start of a round, where `number` counts from 0 for East 1."""
    wind, dealer = divmod(whole(number, "the round", 0, SEATS * SEATS - 1), SEATS)
    counters = (whole(value, "counters", 0, MOST_COUNTERS) for value in (honba, sticks))
    return Round(dealer, wind, next(counters), next(counters), scores, players=players)
