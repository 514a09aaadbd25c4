"""What a discard may cost and a hand may bring: the danger of dealing in, and the dora."""

from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import kernel
from envs.compiler.kind_sets import (
    NO_TILES,
    Layers,
    count_in,
    layers_of,
    merged,
    of_ranks,
    plus,
)
from envs.details import IS_RED, is_north_offered
from envs.game import View
from envs.lookahead.afterstates import Afterstates
from envs.lookahead.seats import Details, safe_kinds, seat_after
from envs.table_rules import dora_after
from envs.tiles import (
    FIRST_HONOUR,
    KIND_OF,
    KINDS,
    KITA,
    NO_TILE,
    NORTH,
    RANKS,
    RED,
    RED_CHOW_LOWEST,
    RED_DISCARD,
    RED_PONG,
    SEATS,
    STAND,
    SUITS,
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
    dora: np.ndarray  # (m,) int8: see `dora_held`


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
            dora = plus(dora, 1 << dora_after(view.details[row], indicator))
    return dora


@kernel
def _dora_now(view: View, row: int, dora: Layers) -> int:
    details, seat = view.details[row], view.seat[row]
    tiles = merged(layers_of(view.hand[row]), layers_of(view.melds[row, seat]))
    count = details.melded_reds[seat] + details.reds[0] + details.reds[1] + details.reds[2]
    for layer in dora:
        count += count_in(layer, tiles)
    return count + dora_set_aside(details, seat * 1, dora)


@kernel
def dora_set_aside(details: Details, seat: int, dora: Layers) -> int:
    """Each North beside a seat's hand is one, and more if an indicator points to it."""
    return details.norths[seat] * (1 + count_in(1 << NORTH, dora))


@kernel
def _dora_after(view: View, ahead: Afterstates, place: int, dora: Layers, count: int) -> int:
    """count: those that the viewer has now."""
    row, action = ahead.row[place], ahead.action[place]
    details, offer, discard = view.details[row], view.offer[row], ahead.discard[place]
    if action == KITA:
        return count + 1
    if offer != NO_TILE and action != STAND:
        count += count_in(1 << offer, dora)
        if offer != NORTH or not is_north_offered(details):
            count += details.river_marks[details.river_length - 1] & IS_RED != 0
    if discard == NO_TILE:
        return count
    if FIVES >> discard & 1 and details.reds[discard // RANKS]:
        count -= ahead.hand[place, discard] == 0 or action == RED_DISCARD + discard // RANKS
    return count - count_in(1 << discard, dora)


@kernel
def _count_dora(view: View, ahead: Afterstates, out: np.ndarray) -> None:
    dora, held = NO_TILES, 0
    for place, row in enumerate(ahead.row):
        if place == 0 or row != ahead.row[place - 1]:
            dora = dora_of(view, row)
            held = _dora_now(view, row, dora)
        out[place] = _dora_after(view, ahead, place, dora, held)


def dora_held(view: View, ahead: Afterstates) -> np.ndarray:
    """(m,) int8: in the hand and its melds after each action, with red fives and Norths."""
    out = np.empty(len(ahead.row), np.int8)
    _count_dora(view, ahead, out)
    return out


@kernel
def _find_reds(view: View, ahead: Afterstates, out: np.ndarray) -> None:
    for place, row in enumerate(ahead.row):
        given_up = ahead.action[place] - RED_DISCARD  # the suit of that red five, if there is one
        if RED_PONG <= ahead.action[place] <= RED_CHOW_LOWEST:
            given_up = view.offer[row] // RANKS
        for suit in range(SUITS):
            five = KIND_OF[RED + suit]
            if view.details[row].reds[suit] > (suit == given_up) and ahead.hand[place, five]:
                out[place] |= 1 << five


def reds_held(view: View, ahead: Afterstates) -> np.ndarray:
    """(m,): a bit for each five whose red copy is in the hand after each action."""
    out = np.zeros(len(ahead.row), np.int64)
    _find_reds(view, ahead, out)
    return out


@kernel
def _put_dangers(view: View, ahead: Afterstates, out: np.ndarray) -> None:
    unseen, safe = NO_TILES, (0, 0, 0)
    for place, row in enumerate(ahead.row):
        details, tile = view.details[row], ahead.discard[place] * 1
        if place == 0 or row != ahead.row[place - 1]:
            unseen, seat = layers_of(view.unseen[row]), view.seat[row] * 1
            safe = (
                safe_kinds(view, row, seat_after(details, seat, 1)),
                safe_kinds(view, row, seat_after(details, seat, 2)),
                safe_kinds(view, row, seat_after(details, seat, 3)),
            )
        if tile != NO_TILE:
            for other in range(details.players - 1):
                out[place, other] = danger_of(unseen, safe[other], tile)


def risks_of(view: View, ahead: Afterstates) -> Risks:
    """The risks of all legal actions."""
    danger = np.zeros((len(ahead.row), SEATS - 1), np.int8)
    _put_dangers(view, ahead, danger)
    return Risks(danger, dora_held(view, ahead))
