"""Who sits where, at a table of three or four, and what each seat has thrown."""

from typing import Any

import numpy as np

from envs.compiler.compiled import kernel, lowest_bit, without_lowest
from envs.compiler.lanes import compared
from envs.details import MOST_DISCARDS, NOT_DECLARED, count_norths
from envs.game import View
from envs.tiles import NOBODY, NORTH, SEATS

Details = Any  # one DETAILS record
HALF = MOST_DISCARDS // 2
_in_half = compared(HALF, "==")


@kernel
def seat_after(details: Details, seat: int, offset: int) -> int:
    """Counted round from a seat. With three players, the last offset is the empty seat."""
    if offset >= details.players:
        return offset
    return seat + offset - details.players * (seat + offset >= details.players)


@kernel
def offset_of(details: Details, seat: int, other: int) -> int:
    """The inverse of `seat_after`, for a seat that is not empty."""
    return other - seat + details.players * (other < seat)


@kernel
def seat_wind(details: Details, seat: int) -> int:
    """From 0 for east."""
    return offset_of(details, details.dealer * 1, seat * 1)


def seats_round(view: View) -> np.ndarray:
    """(n, 4): `seat_after` the viewer, for each offset."""
    offsets, players = np.arange(SEATS), view.details["players"][:, None]
    return np.where(offsets < players, (view.seat[:, None] + offsets) % players, offsets)


@kernel
def north_seat(details: Details, index: int) -> int:
    """Who set aside one of the Norths in `north_times`: the seat that discarded next, or is to."""
    if details.north_times[index] < details.river_length:
        return details.river_seats[details.north_times[index]] * 1
    for seat in range(details.players):
        left = details.norths[seat] * 1
        for time in details.north_times[:index]:
            left -= time < details.river_length and details.river_seats[time] == seat
        if left:
            return seat
    return NOBODY


@kernel
def places_of(details: Details, seat: int) -> tuple[int, int]:
    """A bit for the place of each of a seat's discards: in the river's two halves."""
    length, early = details.river_length * 1, _in_half(details.river_seats, seat)
    late = _in_half(details.river_seats[HALF:], seat)
    return early & (1 << min(length, HALF)) - 1, late & (1 << max(length - HALF, 0)) - 1


@kernel
def next_place(early: int, late: int) -> tuple[int, int, int]:
    """The first of such places, and the others."""
    if early:
        return lowest_bit(early), without_lowest(early), late
    return HALF + lowest_bit(late), 0, without_lowest(late)


@kernel
def thrown_by(details: Details, seat: int, length: int) -> int:
    """A bit for each kind that a seat had discarded when the river had this length."""
    thrown = 0
    for place in range(length):
        thrown |= (details.river_seats[place] == seat) << details.river[place]
    return thrown


@kernel
def safe_kinds(view: View, row: int, seat: int) -> int:
    """A bit for each kind that a seat has thrown, or let pass since its hand last changed."""
    details, safe = view.details[row], 0
    length, declared = details.river_length * 1, details.riichi[seat] * 1
    # The tile on offer has not been let pass yet, but will have been if the viewer claims it.
    since = length
    while since and details.river_seats[since - 1] != seat:
        since -= 1
    since = since if declared == NOT_DECLARED else min(since, declared)
    for place in range(length):
        counts = (details.river_seats[place] == seat) | (place >= since)
        safe |= counts << details.river[place]
    for index in range(count_norths(details)):
        if details.north_times[index] >= since and north_seat(details, index) != seat:
            safe |= 1 << NORTH
    return safe
