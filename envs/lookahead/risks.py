"""What a discard may cost and a hand may bring: the danger of dealing in, and the dora."""

from typing import NamedTuple

import numpy as np

from envs.compiled import kernel
from envs.details import IS_RED, NOT_DECLARED, RUN, TRIPLET
from envs.game import View
from envs.lookahead.afterstates import Afterstates
from envs.tiles import (
    FIRST_HONOUR,
    FIVE,
    NO_TILE,
    RANKS,
    RED_DISCARD,
    SEATS,
    STAND,
    SUITS,
    TILE_NAMES,
    WIN,
)

# How often a ready hand waits on a tile in each way, in half percent, if no tile rules it out.
TWO_SIDED, ONE_SIDED, TWO_PAIRS, TWO_PAIRS_OF_HONOURS, SINGLE = 9, 3, 2, 5, 1


def _after(name: str) -> str:
    rank, suit = int(name[0]), name[1]
    if suit != "z":
        return f"{rank % RANKS + 1}{suit}"
    return f"{rank % 4 + 1 if rank <= 4 else (rank - 4) % 3 + 5}z"


DORA_AFTER = np.array([TILE_NAMES.index(_after(name)) for name in TILE_NAMES])


class Risks(NamedTuple):
    """One row for each row of the afterstates. Opponents are counted round from the viewer."""

    danger: np.ndarray  # (m, 3) int8: that the discard wins for that seat if it is ready; in 0.5%
    dora: np.ndarray  # (m,) int8: in the hand and its melds afterwards, red fives included


@kernel
def safe_kinds(view: View, row: int, seat: int) -> int:
    """A bit for each kind that a seat has thrown, or let pass since its hand last changed."""
    details, safe, passing = view.details[row], 0, True
    declared = details.riichi[seat]
    # The tile on offer has not been let pass yet, but will have been if the viewer claims it.
    for place in range(details.river_length - 1, -1, -1):
        own = details.river_seats[place] == seat
        if own or passing or NOT_DECLARED < declared <= place:
            safe |= 1 << details.river[place]
        passing = passing and not own
    return safe


@kernel
def _both_unseen(unseen: np.ndarray, first: int, second: int) -> int:
    """In quarters."""
    return min(unseen[first], 2) * min(unseen[second], 2)


@kernel
def danger_of(unseen: np.ndarray, safe: int, tile: int) -> int:
    """Adds up the possible waits. A two-sided one is not possible if its other end is safe."""
    if safe >> tile & 1:
        return 0
    pairs = TWO_PAIRS if tile < FIRST_HONOUR else TWO_PAIRS_OF_HONOURS
    quarters, rank = 4 * (SINGLE * (unseen[tile] >= 1) + pairs * (unseen[tile] >= 2)), tile % RANKS
    if tile < FIRST_HONOUR:
        if 0 < rank < RANKS - 1:
            quarters += ONE_SIDED * _both_unseen(unseen, tile - 1, tile + 1)
        for side in (-1, 1):
            if 0 <= rank + 3 * side < RANKS:
                weight = TWO_SIDED * (not safe >> tile + 3 * side & 1)
            else:
                weight = ONE_SIDED * (0 <= rank + 2 * side < RANKS)
            if weight:
                quarters += weight * _both_unseen(unseen, tile + side, tile + 2 * side)
    return (quarters + 3) // 4


@kernel
def dora_in(view: View, row: int, kind: int) -> int:
    """How many indicators point to a kind."""
    count = 0
    for indicator in view.details[row].indicators:
        count += indicator != NO_TILE and DORA_AFTER[indicator] == kind
    return count


@kernel
def _dora_after(view: View, ahead: Afterstates, place: int) -> int:
    row, action = ahead.row[place], ahead.action[place]
    details, count = view.details[row], 0
    count += dora_in(view, row, view.offer[row]) * (action == WIN)
    for indicator in details.indicators:
        if indicator != NO_TILE:
            dora = DORA_AFTER[indicator]
            count += ahead.hand[place, dora]
            for index in range(ahead.meld_count[place]):
                shape, lowest = ahead.melds[place, index, 0], ahead.melds[place, index, 1]
                if shape == RUN:
                    count += lowest <= dora < lowest + 3
                elif lowest == dora:
                    count += 3 + (shape != TRIPLET)
    for suit in range(SUITS):
        five = suit * RANKS + FIVE
        last_five = ahead.discard[place] == five and ahead.hand[place, five] == 0
        count += details.reds[suit] and not last_five and action != RED_DISCARD + suit
    if view.offer[row] != NO_TILE and action != STAND:
        count += details.river_marks[details.river_length - 1] & IS_RED != 0
    return count + details.melded_reds[view.seat[row]]


@kernel
def _fill(view: View, ahead: Afterstates, safe: np.ndarray, out: Risks) -> None:
    for place, row in enumerate(ahead.row):
        if place == 0 or row != ahead.row[place - 1]:
            for other in range(SEATS - 1):
                safe[other] = safe_kinds(view, row, (view.seat[row] + other + 1) % SEATS)
        tile = ahead.discard[place] * 1
        for other in range((SEATS - 1) * (tile != NO_TILE)):
            out.danger[place, other] = danger_of(view.unseen[row], safe[other], tile)
        out.dora[place] = _dora_after(view, ahead, place)


def risks_of(view: View, ahead: Afterstates) -> Risks:
    """The risks of all legal actions."""
    out = Risks(np.zeros((len(ahead.row), SEATS - 1), np.int8), np.zeros(len(ahead.row), np.int8))
    _fill(view, ahead, np.zeros(SEATS - 1, np.int64), out)
    return out
