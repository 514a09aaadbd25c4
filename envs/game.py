"""The Game seam: a batch of tables, and what a seat at one of them may see."""

from enum import IntEnum
from typing import Any, NamedTuple, Protocol

import numpy as np

from envs.details import blank_details
from envs.errors import LsacError
from envs.tiles import ACTION_NAMES, KINDS, NO_TILE, NOBODY, RLCARD_ACTIONS, SEATS


class View(NamedTuple):
    """What one seat sees, one row for each table. It holds no hidden tile.

    Tiles are counted by kind, and seats are in absolute order.
    """

    seat: np.ndarray  # (n,) int8: whose view this is
    hand: np.ndarray  # (n, 34) int8
    discards: np.ndarray  # (n, 34) int8: the tiles on the table
    melds: np.ndarray  # (n, 4, 34) int8: the tiles in each seat's melds
    meld_count: np.ndarray  # (n, 4) int8
    unseen: np.ndarray  # (n, 34) int8: the tiles that this seat has not seen
    offer: np.ndarray  # (n,) int8: the tile that this seat may claim, or -1
    offer_from: np.ndarray  # (n,) int8: the seat that threw it, or -1
    wall_left: np.ndarray  # (n,) int16
    legal: np.ndarray  # (n, actions) bool: all false unless this seat is to act
    luck: np.ndarray  # (n,) float64 in [0, 1): this decision's random number
    details: np.ndarray  # (n,) records: see envs/details.py. Blank under the rlcard rules


def empty_view(rows: int, actions: int = RLCARD_ACTIONS) -> View:
    """Uninitialised arrays for an engine to fill, and blank details that it must not write to."""
    return View(
        seat=np.empty(rows, np.int8),
        hand=np.empty((rows, KINDS), np.int8),
        discards=np.empty((rows, KINDS), np.int8),
        melds=np.empty((rows, SEATS, KINDS), np.int8),
        meld_count=np.empty((rows, SEATS), np.int8),
        unseen=np.empty((rows, KINDS), np.int8),
        offer=np.empty(rows, np.int8),
        offer_from=np.empty(rows, np.int8),
        wall_left=np.empty(rows, np.int16),
        legal=np.empty((rows, actions), np.bool_),
        luck=np.empty(rows, np.float64),
        details=blank_details(rows),
    )


def join_views(views: list[View]) -> View:
    """The rows of several views, one after another."""
    return View(*(np.concatenate(parts) for parts in zip(*views, strict=True)))


def take_rows(view: View, rows: np.ndarray | slice) -> View:
    """Some rows of a view."""
    return View(*(field[rows] for field in view))


ONLY = np.zeros(1, np.int64)  # the `tables` of a game that has one
COMING = 3 * SEATS


class Hidden(NamedTuple):
    """What only an oracle sees, one row for each table."""

    hands: np.ndarray  # (n, 4, 34) int8
    coming: np.ndarray  # (n, 12) int8: the next draws if nobody claims; -1 past the wall's end


def coming_from(walls: np.ndarray, first: np.ndarray, left: np.ndarray) -> np.ndarray:
    """`Hidden.coming` of walls, (n, tiles), of which `left` are still to be drawn from `first`."""
    places = np.minimum(first[:, None] + np.arange(COMING), walls.shape[1] - 1)
    kinds = np.take_along_axis(walls, places, axis=1)
    return np.where(np.arange(COMING) < left[:, None], kinds, NO_TILE).astype(np.int8)


class Ending(IntEnum):
    """How a game ended."""

    PLAYING = 0
    WIN = 1
    DRAW = 2


# What one round of a match brought each seat. `played` is false in the padding.
ROUND = np.dtype(
    [
        ("played", np.bool_),
        *((name, np.int16) for name in ("dealer", "wind", "honba", "sticks")),
        ("scores", np.int32, SEATS),  # at its start
        ("change", np.int32, SEATS),
        *((name, np.bool_, SEATS) for name in ("won", "dealt_in", "called", "riichi")),
    ]
)


class Outcome(NamedTuple):
    """The results at all tables."""

    winner: np.ndarray  # (tables,) int8: a seat, or -1. In a match, the seat that came first
    payoffs: np.ndarray  # (tables, 4) float32
    ending: np.ndarray  # (tables,) int8: an Ending
    rounds: np.ndarray  # (tables, most) ROUND records; (tables, 0) where a game is one round


def ranks_of(points: np.ndarray) -> np.ndarray:
    """Each seat's rank from 0, (..., 4). Of equals, the seat nearer the first dealer is ahead."""
    return np.argsort(np.argsort(-points, axis=-1, kind="stable"), axis=-1)


def winner_takes_all(winner: np.ndarray, turn: np.ndarray) -> Outcome:
    """The outcome under the paper's reward: 3 to a winner, -1 to each loser, 0 in a draw."""
    payoffs = np.where(winner[:, None] == np.arange(SEATS), SEATS - 1, -1)
    return outcome_of(winner, turn, payoffs * (winner != NOBODY)[:, None])


def outcome_of(winner: np.ndarray, turn: np.ndarray, payoffs: np.ndarray) -> Outcome:
    """The outcome of games that are one round each."""
    over = [turn != NOBODY, winner != NOBODY]
    ending = np.select(over, [Ending.PLAYING, Ending.WIN], Ending.DRAW).astype(np.int8)
    no_rounds = np.zeros((len(winner), 0), ROUND)
    return Outcome(winner.copy(), payoffs.astype(np.float32), ending, no_rounds)


class Game(Protocol):
    """A batch of tables. A `tables` argument is (n,) int64, without repeats."""

    size: int

    def reset(self, tables: np.ndarray, seeds: np.ndarray, walls: Any = None) -> None:
        """Deal from seeds, (n,) uint64, or from walls, (n, tiles) kinds in the order drawn."""

    def turn(self) -> np.ndarray:
        """The seat to act at each table, or -1 where the game is over: (size,) int8."""

    def view(self, tables: np.ndarray, seats: np.ndarray | None = None) -> View:
        """What `seats` see, legal mask included. By default, the seats that are to act."""

    def hidden(self, tables: np.ndarray) -> Hidden:
        """For oracles and for search."""

    def step(self, tables: np.ndarray, actions: np.ndarray) -> None:
        """Play one action at each table. If any is illegal, raise and change nothing."""

    def outcome(self) -> Outcome:
        """Winner, payoffs and ending at each table."""

    def copy(self, sources: np.ndarray, targets: np.ndarray) -> None:
        """Make the target tables independent copies of the source tables."""


class IllegalActionError(LsacError):
    """An action that the rules do not allow."""

    def __init__(self, table: int, seat: int, action: int, legal: np.ndarray) -> None:
        name = f" ({ACTION_NAMES[action]})" if 0 <= action < len(legal) else ""
        allowed = f"The legal actions are {np.flatnonzero(legal).tolist()}."
        who = "whose game is over." if seat == NOBODY else f"seat {seat}. {allowed}"
        super().__init__(f"illegal action {action}{name} at table {table}, {who}")


def as_indices(values: Any, count: int, what: str) -> np.ndarray:
    """`count` whole numbers as int64. Compiled code does not check its input, so this does."""
    array = np.asarray(values)
    if array.shape != (count,) or (count and array.dtype.kind not in "iu"):
        raise LsacError(
            f"expected {count} whole numbers as {what}, got {array.dtype} of shape {array.shape}."
        )
    return np.ascontiguousarray(array, np.int64)
