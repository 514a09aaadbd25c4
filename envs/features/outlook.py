"""Look-ahead: where each legal action leaves the hand. The compiled part is for `rlcard`."""

from typing import NamedTuple

import numpy as np

from envs.compiled import kernel
from envs.distance import (
    KIND_BITS,
    SCRATCH_SHAPE,
    Accepts,
    count_among,
    distance_table,
    entry_of,
    survey,
)
from envs.features.prospects import prospects_of
from envs.game import View
from envs.rules import rules_of
from envs.rules.rlcard_kernel import claim_tiles
from envs.tiles import KINDS, NO_TILE, PONG, RLCARD_ACTIONS, SETS_TO_WIN, STAND, WIN

# Added to the distance of a hand that a gong has left a tile short: only four melds can save it.
SHORT_HAND = 3


class Outlook(NamedTuple):
    """The hand after each action, a claim being followed by its best discard. 0 where illegal."""

    distance: np.ndarray  # (n, actions) int8
    useful: np.ndarray  # (n, actions) int16: unseen tiles that would shorten the distance
    useful_kinds: np.ndarray  # (n, actions) int64: a bit for each such kind
    discard: np.ndarray  # (n, actions) int8: the tile that leaves the hand last, or -1
    wins: np.ndarray  # (n, actions) bool: this action ends the game before any discard


@kernel
def take_claim(hand: np.ndarray, claim: int, tile: int) -> None:
    """Remove from hand, (34,), the tiles that a claim on `tile` uses."""
    for own in claim_tiles(claim, tile):
        if own != NO_TILE:
            hand[own] -= 1


@kernel
def _is_better(entry: int, best: int, unseen: np.ndarray) -> bool:
    if entry >> KINDS != best >> KINDS:
        return entry < best
    return count_among(entry, unseen) > count_among(best, unseen)


@kernel
def _after_discard(
    table: np.ndarray, hand: np.ndarray, kind: int, sets: int, scratch: np.ndarray
) -> int:
    hand[kind] -= 1
    entry = entry_of(table, hand, kind, sets, scratch)
    hand[kind] += 1
    return entry


@kernel
def _after_claim(
    table: np.ndarray, hand: np.ndarray, sets: int, unseen: np.ndarray, scratch: np.ndarray
) -> tuple[int, int]:
    """The entry and the best discard for a hand that has just melded."""
    best, discard = 0, NO_TILE
    if sets > 0:  # else that was the fourth meld, which wins at once
        survey(table, hand, sets, scratch)
        for kind in range(KINDS):
            if hand[kind]:
                entry = _after_discard(table, hand, kind, sets, scratch)
                if discard == NO_TILE or _is_better(entry, best, unseen):
                    best, discard = entry, kind
    return best, discard


@kernel
def _fill(
    table: np.ndarray, view: View, hand: np.ndarray, scratch: np.ndarray, outlook: Outlook
) -> None:
    for row in range(len(view.seat)):
        unseen, sets = view.unseen[row], SETS_TO_WIN - view.meld_count[row, view.seat[row]]
        size = 0
        for kind in range(KINDS):
            hand[kind] = view.hand[row, kind]
            size += hand[kind]
        survey(table, hand, sets, scratch)
        for index in range(RLCARD_ACTIONS):
            action = RLCARD_ACTIONS - 1 - index  # a claim changes the hand, so it comes after STAND
            if not view.legal[row, action]:
                continue
            if action == STAND:
                entry, discard = entry_of(table, hand, 0, sets, scratch), NO_TILE
                short = size < 3 * sets + 1
            elif action >= PONG:
                take_claim(hand, action, np.int64(view.offer[row]))  # type: ignore[arg-type]
                entry, discard = _after_claim(table, hand, sets - 1, unseen, scratch)
                complete = sets == 1 or entry_of(table, hand, 0, sets - 1, scratch) >> KINDS == 0
                outlook.wins[row, action] = complete
                short = sets > 1 and hand.sum() < 3 * sets - 1
            else:
                entry, discard = _after_discard(table, hand, action, sets, scratch), action
                short = size < 3 * sets + 2
            outlook.distance[row, action] = (entry >> KINDS) + SHORT_HAND * short
            outlook.useful[row, action] = count_among(entry, unseen)
            outlook.useful_kinds[row, action] = entry & KIND_BITS
            outlook.discard[row, action] = discard


def look_ahead(view: View, accepts: Accepts | None = None) -> Outlook:
    """The distance and the useful tiles after each legal action. See `distance_table`."""
    dtypes = (np.int8, np.int16, np.int64, np.int8, np.bool_)
    outlook = Outlook(*(np.zeros(view.legal.shape, dtype) for dtype in dtypes))
    if rules_of(view) != "rlcard":
        ahead = prospects_of(view)
        columns = ahead.distance, ahead.useful, ahead.kinds, ahead.discard, ahead.action == WIN
        for field, column in zip(outlook, columns, strict=True):
            field[view.legal] = column
        return outlook
    hand, scratch = np.empty(KINDS, np.int8), np.empty(SCRATCH_SHAPE, np.int64)
    _fill(distance_table(accepts), view, hand, scratch, outlook)
    return outlook
