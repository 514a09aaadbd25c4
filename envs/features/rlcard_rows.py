"""The look-ahead's rows under RLCard's rules, in the layout that their weights were trained on.

No column names a suit or an absolute seat, so one set of weights serves them all. Distances
are to the complete hands that RLCard's judge accepts, which are not all of them.
"""

import numpy as np

from envs.compiler.compiled import kernel
from envs.compiler.kind_sets import layers_of
from envs.features import cells as shared
from envs.features.cells import ACTION_AT, Groups, put, put_around, starts, the_tile
from envs.game import View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import Afterstates
from envs.rules.rlcard.judge import can_accept
from envs.tiles import CHOW, GONG, MAX_HAND, PONG, SEATS, SETS_TO_WIN, STAND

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
def _describe(view: View, ahead: Afterstates, place: int, best: int, cells: np.ndarray) -> None:
    """One action's row. `best` is the place of the most efficient action."""
    row, action, tile = ahead.row[place], ahead.action[place], the_tile(view, ahead, place)
    unseen, seat, melds = view.unseen[row], view.seat[row], ahead.meld_count[place] * 1
    cells[ACTION_AT] = action + 1
    claims = action == PONG, action == CHOW, action == GONG, action == STAND
    put(cells, ACTION_AT + 1, (*claims, ahead.wins[place]))

    paired, claimable = shared.put_hand(cells, HAND_AT, ahead.hand[place], melds, tile)
    distance, kinds = ahead.distance[place] * 1, ahead.kinds[place]
    own = distance, ahead.useful[place] * 1, kinds
    most = ahead.distance[best] * 1, ahead.useful[best] * 1
    winning = claimable if melds == SETS_TO_WIN - 1 else (kinds & paired) * (distance <= 1)
    shared.put_nearness(cells, DISTANCE_AT, layers_of(unseen), own, most, paired, winning)

    cells[UNSEEN_AT] = view.wall_left[row]
    put_around(cells, UNSEEN_AT + 1, unseen, tile)
    for offset in range(1, SEATS):
        other = (seat + offset) % SEATS
        cells[SEATS_AT + offset - 1] = view.meld_count[row, other]
        cells[CLAIM_FROM_AT + offset - 1] = action != STAND and view.offer_from[row] == other


@kernel
def _fill(view: View, ahead: Afterstates, features: np.ndarray) -> None:
    first = 0
    while first < len(ahead.row):
        end, best = shared.span_of(ahead, first)
        for place in range(first, end):
            _describe(view, ahead, place, best, features[ahead.row[first], place - first])
        first = end


def rlcard_rows(view: View) -> np.ndarray:
    """(n, 14, columns) int8: the legal actions in order, then rows of zeros."""
    features = np.zeros((len(view.seat), MAX_HAND, COLUMNS), np.int8)
    _fill(view, look_ahead(view, can_accept), features)
    return features
