"""The features `table`: the whole table tile by tile, as in the tree-search paper's Table 1.

They are one flat row of numbers, which `Layout.split` cuts into its parts. Seats are counted round
from the viewer. The parts that only an oracle may see come last.
"""

from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np

from envs.compiler.compiled import kernel
from envs.compiler.kind_sets import layers_of
from envs.distance import distance_table, entry_of
from envs.features import oracle
from envs.features.action_rows import MOST_LEGAL, fill_action_rows
from envs.features.cells import put
from envs.game import COMING, Hidden, View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import Afterstates
from envs.tiles import FIRST_HONOUR, KINDS, NO_TILE, RANKS, SEATS, SETS_TO_WIN

RECENT = 4  # discards of each seat whose order is given
HELPS, WINS = 1, 2  # what a kind does for a hand, as bits
# The columns of each seat and kind, with their typical sizes. "recent" is 4 for the seat's latest
# discard, down to 1. A "spare" tile can leave the hand without taking it further from a win.
SHOWN: dict[str, float] = {"thrown": 1, "recent": 3, "melded": 2, "from_edge": 3}
IN_HAND: dict[str, float] = {
    **{"held1": 1, "held2": 1, "held3": 1, "beside": 2, "near": 2, "makes_run": 1, "spare": 1},
    **{"others_win": 1, "others_claim": 1, "in_wall": 2, "distance": 2},
}
OTHERS_WIN = list(IN_HAND).index("others_win")


class Parts(NamedTuple):
    """Views into a batch of features, as arrays or as tensors. A tile is its kind plus one."""

    rows: Any  # (n, 16, columns): the look-ahead's row for each legal action
    own_needs: Any  # (n, 16, 34): HELPS and WINS, after each of those actions
    shown: Any  # (n, 4, 34, SHOWN)
    latest: Any  # (n, 2): the tile on offer or just drawn; and the seat that threw or drew it
    oracle_rows: Any  # (n, 16, columns): what the hidden tiles add to the rows
    needs: Any  # (n, 3, 34): HELPS and WINS, for the other seats
    hands: Any  # (n, 4, 34, IN_HAND)
    coming: Any  # (n, 12): the next tiles of the wall


@dataclass(frozen=True)
class Layout:
    """Where the parts lie. `columns` is the width of the look-ahead's rows under these rules."""

    columns: int

    @property
    def shapes(self) -> Parts:
        return Parts(
            rows=(MOST_LEGAL, self.columns),
            own_needs=(MOST_LEGAL, KINDS),
            shown=(SEATS, KINDS, len(SHOWN)),
            latest=(2,),
            oracle_rows=(MOST_LEGAL, len(oracle.ROW_GROUPS["oracle"])),
            needs=(SEATS - 1, KINDS),
            hands=(SEATS, KINDS, len(IN_HAND)),
            coming=(COMING,),
        )

    @property
    def size(self) -> int:
        return sum(map(prod, self.shapes))

    @property
    def first_hidden(self) -> int:
        return sum(map(prod, self.shapes[: Parts._fields.index("oracle_rows")]))

    def split(self, features: Any) -> Parts:
        parts, first = [], 0
        for shape in self.shapes:
            parts.append(features[:, first : first + prod(shape)].reshape(len(features), *shape))
            first += prod(shape)
        return Parts(*parts)

    def encode(self, view: View) -> np.ndarray:
        """The parts that the viewer may see, and zeros for the rest."""
        features = np.zeros((len(view.seat), self.size), np.int8)
        parts, ahead = self.split(features), look_ahead(view)
        rows = np.zeros(parts.rows.shape, np.int8)  # the kernel is compiled for whole arrays
        fill_action_rows(view, ahead, rows)
        parts.rows[:] = rows
        _put_own_needs(ahead, parts.own_needs)
        _put_shown(view, parts.shown)
        offered = view.offer != NO_TILE
        parts.latest[:, 0] = np.where(offered, view.offer, view.details["drawn"]) + 1
        parts.latest[:, 1] = (view.offer_from - view.seat) % SEATS * offered
        return features

    def reveal(self, view: View, hidden: Hidden, features: np.ndarray) -> None:
        """Fill in the hidden parts."""
        parts = self.split(features)
        oracle.fill_rows(view, hidden, parts.rows, parts.oracle_rows)
        _put_hands(distance_table(None), view, hidden.hands, parts.needs, parts.hands)
        parts.coming[:] = hidden.coming + 1


@kernel
def _put_own_needs(ahead: Afterstates, needs: np.ndarray) -> None:
    slot = 0
    for place, row in enumerate(ahead.row):
        slot = slot + 1 if place and row == ahead.row[place - 1] else 0
        for kind in range(KINDS):
            helps, wins = ahead.kinds[place] >> kind & 1, ahead.waits[place] >> kind & 1
            needs[row, slot, kind] = HELPS * helps + WINS * wins


@kernel
def _put_shown(view: View, shown: np.ndarray) -> None:
    for row, details in enumerate(view.details):
        for offset in range(SEATS):
            seat, cells, recent = (view.seat[row] + offset) % SEATS, shown[row, offset], RECENT
            for kind in range(KINDS):
                from_edge = min(kind % RANKS, RANKS - 1 - kind % RANKS) * (kind < FIRST_HONOUR)
                put(cells[kind], 2, (view.melds[row, seat, kind] * 1, from_edge))
            for place in range(details.river_length - 1, -1, -1):
                if details.river_seats[place] == seat:
                    own = cells[details.river[place]]
                    put(own, 0, (own[0] + 1, max(own[1] * 1, recent)))
                    recent -= 1


@kernel
def _held(hand: np.ndarray, kind: int, step: int) -> int:
    """Whether a hand holds the tile that is `step` ranks from a kind."""
    in_suit = kind < FIRST_HONOUR and 0 <= kind % RANKS + step < RANKS
    return (in_suit and hand[kind + step] > 0) * 1


@kernel
def _put_hand(table: np.ndarray, hand: np.ndarray, melds: int, cells: np.ndarray) -> int:
    """The columns of IN_HAND that depend on one hand alone. Returns the hand's entry."""
    entry = entry_of(table, layers_of(hand), SETS_TO_WIN - melds)
    for kind in range(KINDS):
        count, spare = hand[kind] * 1, False
        if count:
            hand[kind] -= 1
            spare = entry_of(table, layers_of(hand), SETS_TO_WIN - melds) >> KINDS == entry >> KINDS
            hand[kind] += 1
        below, above = _held(hand, kind, -1), _held(hand, kind, 1)
        lowest, highest = _held(hand, kind, -2), _held(hand, kind, 2)
        run = lowest & below | below & above | above & highest
        counts = (count > 0) * 1, (count > 1) * 1, (count > 2) * 1
        put(cells[kind], 0, (*counts, below + above, lowest + highest, run, spare * 1))
        cells[kind, -1] = entry >> KINDS
    return entry


@kernel
def _put_hands(
    table: np.ndarray, view: View, hands: np.ndarray, needs: np.ndarray, cells: np.ndarray
) -> None:
    for row in range(len(hands)):
        for offset in range(SEATS):
            seat = (view.seat[row] + offset) % SEATS
            melds = view.meld_count[row, seat] * 1
            entry = _put_hand(table, hands[row, seat], melds, cells[row, offset])
            for kind in range(KINDS * (offset > 0)):
                is_ready = entry >> KINDS == 1
                needs[row, offset - 1, kind] = (entry >> kind & 1) * (HELPS + WINS * is_ready)
        for kind in range(KINDS):
            in_wall = view.unseen[row, kind] * 1
            for offset in range(1, SEATS):
                in_wall -= hands[row, (view.seat[row] + offset) % SEATS, kind]
            for offset in range(SEATS):
                win, claim = _dangers(needs[row], cells[row], offset, kind)
                put(cells[row, offset, kind], OTHERS_WIN, (win, claim, max(0, in_wall)))


@kernel
def _dangers(needs: np.ndarray, cells: np.ndarray, thrower: int, kind: int) -> tuple[int, int]:
    """Whether another seat, the viewer aside, wins on a discard; and whether a claim helps one."""
    win = claim = 0
    for offset in range(1, SEATS):
        if offset != thrower:
            need, (_, pair, _, _, _, run) = needs[offset - 1, kind], cells[offset, kind, :6]
            win |= need & WINS > 0
            claim |= need & HELPS and pair | run & (offset == (thrower + 1) % SEATS)
    return win, claim
