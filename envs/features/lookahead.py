"""Look-ahead features: one row of small numbers for each legal action.

No column names a suit or an absolute seat, so one set of weights serves them all. Distances
are to the complete hands that RLCard's judge accepts, which are not all of them.
"""

import numpy as np

from envs.compiled import copy_bytes, kernel
from envs.distance import count_among
from envs.features.outlook import Outlook, look_ahead, take_claim
from envs.game import View
from envs.rules.rlcard_judge import can_accept
from envs.tiles import (
    ACTIONS,
    CHOW,
    FIRST_HONOUR,
    GONG,
    KINDS,
    MAX_HAND,
    NO_TILE,
    PONG,
    RANKS,
    SEATS,
    SETS_TO_WIN,
    STAND,
)

REACH = 2  # ranks on either side of a tile that can share a run with it
AROUND = range(-REACH, REACH + 1)
HONOURS = (1 << KINDS) - (1 << FIRST_HONOUR)
EDGES = sum(0b110000011 << first for first in range(0, FIRST_HONOUR, RANKS))  # ranks 1, 2, 8, 9
MOST_USEFUL_LOST = 16  # so that the large losses of hopeless actions do not drown the small ones

# Each group's columns, with a typical size to divide by. "The tile" is the one that leaves the
# hand, or the one declined. "The hand" is the hand after the action. Tiles are counted if unseen.
GROUPS: dict[str, dict[str, float]] = {
    "action": {"number": np.inf, "pong": 1, "chow": 1, "gong": 1, "stand": 1, "wins": 1},
    "hand": {
        **{"honour": 1, "from_edge": 3, "melds": 2, "pairs": 2, "triplets": 1},
        **{f"held{offset:+}": 1 for offset in AROUND},
    },
    "distance": {
        "distance": 2,
        "steps_lost": 1,  # against the most efficient action
        "ready": 1,
        "useful": 16,
        "useful_lost": 4,
        "waits": 4,  # the useful tiles of a ready hand
        "useful_honours": 3,
        "useful_edges": 6,
        "useful_pongs": 3,
    },
    "pongs": {"pongs": 3, "winning_pongs": 2, "honour_pongs": 1, "edge_pongs": 2},
    "unseen": {"wall": 40, **{f"unseen{offset:+}": 2 for offset in AROUND}},
    "seats": {  # counted round the table from the player
        **{f"melds+{offset}": 2 for offset in range(1, SEATS)},
        **{f"claim_from+{offset}": 1 for offset in range(1, SEATS)},
    },
}
COLUMNS = [name for group in GROUPS.values() for name in group]
ACTION_AT, HAND_AT, DISTANCE_AT, PONGS_AT, UNSEEN_AT, SEATS_AT = (
    COLUMNS.index(next(iter(group))) for group in GROUPS.values()
)
HELD_AT, UNSEEN_AROUND_AT = COLUMNS.index(f"held{-REACH}"), COLUMNS.index(f"unseen{-REACH}")
WINS_AT, CLAIM_FROM_AT = COLUMNS.index("wins"), COLUMNS.index("claim_from+1")
SHAPE = (MAX_HAND, len(COLUMNS))  # "number" is the action plus one, or 0 in an unused row
BY_ACTION_SHAPE = (ACTIONS, len(COLUMNS))


@kernel
def _put(cells: np.ndarray, first: int, values: tuple[int, ...]) -> None:
    for index in range(len(values)):
        cells[first + index] = values[index]


@kernel
def _put_around(cells: np.ndarray, first: int, counts: np.ndarray, tile: int) -> None:
    """The counts around a tile, read from the nearer end of its suit inwards."""
    rank = tile % RANKS
    direction = 1 if rank <= RANKS // 2 else -1
    for offset in range(-REACH, REACH + 1):
        shift = offset * direction
        if offset == 0 or (tile < FIRST_HONOUR and 0 <= rank + shift < RANKS):
            cells[first + REACH + offset] = counts[tile + shift]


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
    """One action's row. `best` is the most efficient action. "* 1" widens a number to 64 bits."""
    unseen, seat = view.unseen[row], view.seat[row]
    tile = _act_on_hand(view, outlook, row, action, hand)
    cells[ACTION_AT] = action + 1
    _put(cells, ACTION_AT + 1, (action == PONG, action == CHOW, action == GONG, action == STAND))
    cells[WINS_AT] = outlook.wins[row, action]

    melds = view.meld_count[row, seat] + (PONG <= action < STAND)
    pairs = triplets = paired = claimable = 0
    for kind in range(KINDS):
        pairs += hand[kind] == 2
        triplets += hand[kind] >= 3
        paired |= (hand[kind] == 2) << kind
        claimable |= (hand[kind] >= 2) << kind
    honour = (tile >= FIRST_HONOUR) * 1
    from_edge = 0 if honour else min(tile % RANKS, RANKS - 1 - tile % RANKS)
    _put(cells, HAND_AT, (honour, from_edge, melds, pairs, triplets))
    _put_around(cells, HELD_AT, hand, tile)

    distance, useful = outlook.distance[row, action] * 1, outlook.useful[row, action] * 1
    kinds, ready = outlook.useful_kinds[row, action], (distance <= 1) * 1
    steps_lost = distance - outlook.distance[row, best]
    useful_lost = 0 if steps_lost else min(outlook.useful[row, best] - useful, MOST_USEFUL_LOST)
    honours, edges = count_among(kinds & HONOURS, unseen), count_among(kinds & EDGES, unseen)
    useful_pongs = count_among(kinds & paired, unseen)
    nearness = (distance, steps_lost, ready, useful, useful_lost, useful * ready)
    _put(cells, DISTANCE_AT, (*nearness, honours, edges, useful_pongs))

    # Others keep few honours and edge tiles, so those are the likeliest to be thrown.
    pongs = count_among(paired, unseen)
    honours, edges = count_among(paired & HONOURS, unseen), count_among(paired & EDGES, unseen)
    winning = count_among(claimable, unseen) if melds == SETS_TO_WIN - 1 else useful_pongs * ready
    _put(cells, PONGS_AT, (pongs, winning, honours, edges))

    cells[UNSEEN_AT] = view.wall_left[row]
    _put_around(cells, UNSEEN_AROUND_AT, unseen, tile)
    for offset in range(1, SEATS):
        other = (seat + offset) % SEATS
        cells[SEATS_AT + offset - 1] = view.meld_count[row, other]
        cells[CLAIM_FROM_AT + offset - 1] = action != STAND and view.offer_from[row] == other


@kernel
def _most_efficient(legal: np.ndarray, distance: np.ndarray, useful: np.ndarray) -> int:
    best = -1
    for action in range(ACTIONS):
        if legal[action] and (
            best < 0 or (distance[action], -useful[action]) < (distance[best], -useful[best])
        ):
            best = action
    return best


@kernel
def _fill(view: View, outlook: Outlook, hand: np.ndarray, features: np.ndarray) -> None:
    for row in range(len(features)):
        best, slot = _most_efficient(view.legal[row], outlook.distance[row], outlook.useful[row]), 0
        for action in range(ACTIONS):
            if view.legal[row, action]:
                _describe(view, outlook, row, action, best, hand, features[row, slot])
                slot += 1


def lookahead(view: View) -> np.ndarray:
    """(n, 14, columns) int8: the legal actions in order, then rows of zeros."""
    features = np.zeros((len(view.seat), *SHAPE), np.int8)
    _fill(view, look_ahead(view, can_accept), np.empty(KINDS, np.int8), features)
    return features


def lookahead_by_action(view: View) -> np.ndarray:
    """(n, 38, columns) int8: the same rows, each at its action's place, for ordinary networks."""
    packed = lookahead(view)
    features = np.zeros((len(packed), *BY_ACTION_SHAPE), np.int8)
    features[view.legal] = packed[packed[:, :, ACTION_AT] > 0]
    return features
