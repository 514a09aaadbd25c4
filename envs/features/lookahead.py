"""The look-ahead features of the `rlcard` rules: one row of small numbers for each legal action.

No column names a suit or an absolute seat, so one set of weights serves them all. Distances
are to the complete hands that RLCard's judge accepts, which are not all of them.
"""

import numpy as np

from envs.compiled import copy_bytes, kernel
from envs.features import cells as shared
from envs.features.cells import ACTION_AT, Groups, put, put_around, starts
from envs.features.outlook import Outlook, look_ahead, take_claim
from envs.game import View
from envs.rules.rlcard_judge import can_accept
from envs.tiles import (
    CHOW,
    GONG,
    KINDS,
    MAX_HAND,
    NO_TILE,
    PONG,
    RLCARD_ACTIONS,
    SEATS,
    SETS_TO_WIN,
    STAND,
)

GROUPS: Groups = {
    "action": {"number": np.inf, "pong": 1, "chow": 1, "gong": 1, "stand": 1, "wins": 1},
    "hand": shared.HAND,
    "distance": shared.DISTANCE,
    "pongs": shared.PONGS,
    "unseen": shared.UNSEEN,
    "seats": {  # counted round the table from the player
        **{f"melds+{offset}": 2 for offset in range(1, SEATS)},
        **{f"claim_from+{offset}": 1 for offset in range(1, SEATS)},
    },
}
_, HAND_AT, DISTANCE_AT, _, UNSEEN_AT, SEATS_AT, COLUMNS = starts(GROUPS)
CLAIM_FROM_AT = SEATS_AT + SEATS - 1


@kernel
def _act_on_hand(view: View, outlook: Outlook, row: int, action: int, hand: np.ndarray) -> int:
    """Make `hand` the hand after an action, and return "the tile"."""
    copy_bytes(hand, view.hand[row], KINDS)
    tile = view.offer[row] * 1
    if PONG <= action < STAND:
        take_claim(hand, action, tile)
    if outlook.discard[row, action] != NO_TILE:
        tile = outlook.discard[row, action]
        hand[tile] -= 1
    return tile


@kernel
def _describe(
    view: View,
    outlook: Outlook,
    row: int,
    action: int,
    best: int,
    hand: np.ndarray,
    cells: np.ndarray,
) -> None:
    """One action's row. `best` is the most efficient action."""
    unseen, seat = view.unseen[row], view.seat[row]
    tile = _act_on_hand(view, outlook, row, action, hand)
    cells[ACTION_AT] = action + 1
    claims = action == PONG, action == CHOW, action == GONG, action == STAND
    put(cells, ACTION_AT + 1, (*claims, outlook.wins[row, action]))

    melds = view.meld_count[row, seat] + (PONG <= action < STAND)
    paired, claimable = shared.put_hand(cells, HAND_AT, hand, melds, tile)
    distance, kinds = outlook.distance[row, action] * 1, outlook.useful_kinds[row, action]
    own = distance, outlook.useful[row, action] * 1, kinds
    most = outlook.distance[row, best] * 1, outlook.useful[row, best] * 1
    winning = claimable if melds == SETS_TO_WIN - 1 else (kinds & paired) * (distance <= 1)
    shared.put_nearness(cells, DISTANCE_AT, unseen, own, most, paired, winning)

    cells[UNSEEN_AT] = view.wall_left[row]
    put_around(cells, UNSEEN_AT + 1, unseen, tile)
    for offset in range(1, SEATS):
        other = (seat + offset) % SEATS
        cells[SEATS_AT + offset - 1] = view.meld_count[row, other]
        cells[CLAIM_FROM_AT + offset - 1] = action != STAND and view.offer_from[row] == other


@kernel
def _most_efficient(legal: np.ndarray, distance: np.ndarray, useful: np.ndarray) -> int:
    best = -1
    for action in range(RLCARD_ACTIONS):
        if legal[action] and (
            best < 0 or (distance[action], -useful[action]) < (distance[best], -useful[best])
        ):
            best = action
    return best


@kernel
def _fill(view: View, outlook: Outlook, hand: np.ndarray, features: np.ndarray) -> None:
    for row in range(len(features)):
        best, slot = _most_efficient(view.legal[row], outlook.distance[row], outlook.useful[row]), 0
        for action in range(RLCARD_ACTIONS):
            if view.legal[row, action]:
                _describe(view, outlook, row, action, best, hand, features[row, slot])
                slot += 1


def lookahead(view: View) -> np.ndarray:
    """(n, 14, columns) int8: the legal actions in order, then rows of zeros."""
    features = np.zeros((len(view.seat), MAX_HAND, COLUMNS), np.int8)
    _fill(view, look_ahead(view, can_accept), np.empty(KINDS, np.int8), features)
    return features
