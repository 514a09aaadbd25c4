"""What the look-ahead gives: the hand after each legal action, before any further draw."""

from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import kernel, lowest_bit, without_lowest
from envs.compiler.kind_sets import DRAGONS
from envs.compiler.lanes import CHUNK, nonzero_from
from envs.game import View
from envs.lookahead.seats import seat_wind
from envs.tiles import KINDS, SETS_TO_WIN, WINDS


class Afterstates(NamedTuple):
    """One row for each legal action, in the order of `view.legal.nonzero()`.

    A claim, or a declaration of riichi, is followed by its quickest discard. If `look_ahead` is
    given room, it has further rows for other discards that are as near to a win. A North that is
    set aside stands as a discard, since others may win on it, but it is not among those `thrown`.
    """

    row: np.ndarray  # (m,) of the view
    action: np.ndarray  # (m,)
    discard: np.ndarray  # (m,) the kind that leaves the hand last, or -1
    hand: np.ndarray  # (m, 34) int8
    melds: np.ndarray  # (m, 4, 2) int8: shape and lowest kind
    meld_count: np.ndarray  # (m,)
    concealed: np.ndarray  # (m,) no meld was claimed
    wins: np.ndarray  # (m,) the action itself ends the round with a win
    distance: np.ndarray  # (m,) along the nearest route that may win
    kinds: np.ndarray  # (m,) a bit for each kind that shortens it
    useful: np.ndarray  # (m,) the unseen tiles of those kinds
    waits: np.ndarray  # (m,) a bit for each kind that completes the hand, legally or not
    thrown: np.ndarray  # (m,) a bit for each kind that the seat has discarded, this one included
    only_drawn: np.ndarray  # (m,) unseen tiles that win only if self-drawn
    worth: np.ndarray  # (m,) of a ready hand: its mean fan, or han without riichi and dora
    route_distance: np.ndarray  # (m, routes) int8
    route_useful: np.ndarray  # (m, routes) int16


@kernel
def _list_legal(legal: np.ndarray, rows: np.ndarray, actions: np.ndarray) -> None:
    place = 0
    for row in range(len(legal)):
        for first in range(0, legal.shape[1], CHUNK):
            allowed = nonzero_from(legal[row], first)
            while allowed:
                rows[place], actions[place] = row, first + lowest_bit(allowed)
                place, allowed = place + 1, without_lowest(allowed)


def legal_pairs(view: View) -> tuple[np.ndarray, np.ndarray]:
    """`view.legal.nonzero()`, but faster."""
    rows, actions = np.empty((2, np.count_nonzero(view.legal)), np.int64)
    _list_legal(np.ascontiguousarray(view.legal).view(np.int8), rows, actions)
    return rows, actions


def empty_afterstates(count: int, routes: int) -> Afterstates:
    """So many rows for the look-ahead to fill."""
    wide, narrow = np.zeros((5, count), np.int64), np.zeros((7, count), np.int16)
    return Afterstates(
        row=wide[3],
        action=wide[4],
        discard=narrow[0],
        hand=np.empty((count, KINDS), np.int8),
        melds=np.zeros((count, SETS_TO_WIN, 2), np.int8),
        meld_count=narrow[1],
        concealed=narrow[2],
        wins=np.empty(count, np.bool_),
        distance=narrow[3],
        kinds=wide[0],
        useful=narrow[4],
        waits=wide[1],
        thrown=wide[2],
        only_drawn=narrow[5],
        worth=narrow[6],
        route_distance=np.empty((count, routes), np.int8),
        route_useful=np.zeros((count, routes), np.int16),
    )


def by_action(view: View, column: np.ndarray) -> np.ndarray:
    """A column of afterstates as (n, actions), with 0 where an action is illegal."""
    spread = np.zeros(view.legal.shape, column.dtype)
    spread[view.legal] = column
    return spread


@kernel
def valued_honours(view: View, row: int) -> int:
    """A bit for each honour whose pong scores for the viewer."""
    details = view.details[row]
    return DRAGONS | 1 << WINDS[details.wind] | 1 << WINDS[seat_wind(details, view.seat[row])]
