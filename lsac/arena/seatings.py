"""Who sits where, in each rotation of a deal."""

import numpy as np

from envs.tiles import SEATS

# By the number of players: for each rotation, the first agent's seats. In `staggered` the two sides
# are alike, so with three players each has one seat in half of the rotations and two in the rest.
SEATINGS: dict[str, dict[int, list[tuple[int, ...]]]] = {
    "staggered": {4: [(0, 2), (1, 3)], 3: [(0,), (1,), (2,), (1, 2), (0, 2), (0, 1)]},
    "solo": {4: [(0,), (1,), (2,), (3,)], 3: [(0,), (1,), (2,)]},
}
USUAL = {4: "staggered", 3: "solo"}


def seats_of(seating: str, players: int) -> np.ndarray:
    """(rotations, 4) bool: the first agent's."""
    return np.array([np.isin(range(SEATS), seats) for seats in SEATINGS[seating][players]])


def seating_text(seating: str, players: int) -> str:
    """As a report's footer has it."""
    if (seating, players) == ("staggered", 3):
        return "all six seatings of one against two"
    return f"{seating} seats"


def other_seats(seats: np.ndarray, players: int) -> np.ndarray:
    """Its opponent's, in the same shape."""
    return ~seats & (np.arange(SEATS) < players)


def seat_names(seats: np.ndarray) -> str:
    """Such as `1-3`. Reports count the seats from 1, as the paper does."""
    return "-".join(str(seat + 1) for seat in np.flatnonzero(seats))
