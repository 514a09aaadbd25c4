"""What a discard may cost and a hand may bring: the danger of dealing in, and the dora."""

from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import kernel
from envs.compiler.kind_sets import (
    DORA_AFTER,
    NO_TILES,
    Layers,
    count_in,
    layers_of,
    merged,
    of_ranks,
    plus,
)
from envs.details import IS_RED, NOT_DECLARED
from envs.game import View
from envs.lookahead.afterstates import Afterstates
from envs.tiles import (
    FIRST_HONOUR,
    KINDS,
    NO_TILE,
    RANKS,
    RED_DISCARD,
    SEATS,
    STAND,
)

# How often a ready hand waits on a tile in each way, in half percent, if no tile rules it out.
TWO_SIDED, ONE_SIDED, TWO_PAIRS, TWO_PAIRS_OF_HONOURS, SINGLE = 9, 3, 2, 5, 1
NO_KIND, FIVES = KINDS, of_ranks("5")
# For each kind, those from three ranks below it to three above, or NO_KIND.
NEIGHBOURS = np.array(
    [
        [
            kind + offset if kind < FIRST_HONOUR and 0 <= kind % RANKS + offset < RANKS else NO_KIND
            for offset in range(-3, 4)
        ]
        for kind in range(KINDS)
    ],
    np.uint8,
)


class Risks(NamedTuple):
    """One row for each row of the afterstates. Opponents are counted round from the viewer."""

    danger: np.ndarray  # (m, 3) int8: that the discard wins for that seat if it is ready; in 0.5%
    dora: np.ndarray  # (m,) int8: in the hand and its melds afterwards, red fives included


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
    return safe


@kernel
def _copies_beside(unseen: Layers, tile: int, offset: int) -> int:
    """The unseen copies, up to two, of the kind so many ranks from a tile."""
    kind = NEIGHBOURS[tile, 3 + offset]
    return (unseen[0] >> kind & 1) + (unseen[1] >> kind & 1)


@kernel
def danger_of(unseen: Layers, safe: int, tile: int) -> int:
    """Adds up the possible waits. A two-sided one is not possible if its other end is safe."""
    pairs = TWO_PAIRS if tile < FIRST_HONOUR else TWO_PAIRS_OF_HONOURS
    quarters = 4 * (SINGLE * (unseen[0] >> tile & 1) + pairs * (unseen[1] >> tile & 1))
    quarters += ONE_SIDED * _copies_beside(unseen, tile, -1) * _copies_beside(unseen, tile, 1)
    for side in (-1, 1):
        other_end = NEIGHBOURS[tile, 3 + 3 * side]
        weight = ONE_SIDED if other_end == NO_KIND else TWO_SIDED * (1 - (safe >> other_end & 1))
        quarters += (
            weight * _copies_beside(unseen, tile, side) * _copies_beside(unseen, tile, 2 * side)
        )
    return (quarters + 3) // 4 * (1 - (safe >> tile & 1))


@kernel
def dora_of(view: View, row: int) -> Layers:
    """The kinds to which the indicators point, each as many times as they do."""
    dora = NO_TILES
    for indicator in view.details[row].indicators:
        if indicator != NO_TILE:
            dora = plus(dora, 1 << DORA_AFTER[indicator])
    return dora


@kernel
def _dora_held(view: View, row: int, dora: Layers) -> int:
    details, seat = view.details[row], view.seat[row]
    tiles = merged(layers_of(view.hand[row]), layers_of(view.melds[row, seat]))
    count = details.melded_reds[seat] + details.reds[0] + details.reds[1] + details.reds[2]
    for layer in dora:
        count += count_in(layer, tiles)
    return count


@kernel
def _dora_after(view: View, ahead: Afterstates, place: int, dora: Layers, count: int) -> int:
    """count: those that the viewer has now."""
    row, action = ahead.row[place], ahead.action[place]
    details, offer, discard = view.details[row], view.offer[row], ahead.discard[place]
    if offer != NO_TILE and action != STAND:
        count += count_in(1 << offer, dora)
        count += details.river_marks[details.river_length - 1] & IS_RED != 0
    if discard == NO_TILE:
        return count
    if FIVES >> discard & 1 and details.reds[discard // RANKS]:
        count -= ahead.hand[place, discard] == 0 or action == RED_DISCARD + discard // RANKS
    return count - count_in(1 << discard, dora)


@kernel
def _fill(view: View, ahead: Afterstates, out: Risks) -> None:
    unseen, dora, held, safe = NO_TILES, NO_TILES, 0, (0, 0, 0)
    for place, row in enumerate(ahead.row):
        if place == 0 or row != ahead.row[place - 1]:
            unseen, dora, seat = layers_of(view.unseen[row]), dora_of(view, row), view.seat[row]
            held = _dora_held(view, row, dora)
            safe = (
                safe_kinds(view, row, (seat + 1) % SEATS),
                safe_kinds(view, row, (seat + 2) % SEATS),
                safe_kinds(view, row, (seat + 3) % SEATS),
            )
        tile = ahead.discard[place] * 1
        if tile != NO_TILE:
            for other in range(SEATS - 1):
                out.danger[place, other] = danger_of(unseen, safe[other], tile)
        out.dora[place] = _dora_after(view, ahead, place, dora, held)


def risks_of(view: View, ahead: Afterstates) -> Risks:
    """The risks of all legal actions."""
    out = Risks(np.zeros((len(ahead.row), SEATS - 1), np.int8), np.zeros(len(ahead.row), np.int8))
    _fill(view, ahead, out)
    return out
