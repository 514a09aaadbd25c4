"""The groups of columns that the look-ahead features of all rule sets share.

Each group maps its columns to a typical size, to divide by. "The tile" is the one that leaves the
hand, or the one declined. "The hand" is the hand after the action. Tiles are counted if unseen.
"""

import numpy as np

from envs.compiler.compiled import count_bits, kernel
from envs.compiler.kind_sets import HONOURS, Layers, count_in, layers_of, of_ranks
from envs.game import View
from envs.lookahead.afterstates import Afterstates
from envs.lookahead.risks import NEIGHBOURS, NO_KIND
from envs.tiles import FIRST_HONOUR, KIND_OF, KINDS, NO_TILE, OWN_GONG, RANKS, RIICHI

Groups = dict[str, dict[str, float]]

REACH = 2  # ranks on either side of a tile that can share a run with it
AROUND = range(-REACH, REACH + 1)
EDGES = of_ranks("1289")
MOST_USEFUL_LOST = 16  # so that the large losses of hopeless actions do not drown the small ones
POINTS_UNIT = 250.0  # a column counts Riichi's points in these
ACTION_AT = 0  # this column holds the action plus one, or 0 in an unused row

HAND: dict[str, float] = {
    **{"honour": 1, "from_edge": 3, "melds": 2, "pairs": 2, "triplets": 1},
    **{f"held{offset:+}": 1 for offset in AROUND},
}
DISTANCE: dict[str, float] = {
    "distance": 2,
    "steps_lost": 1,  # against the most efficient action
    "ready": 1,
    "useful": 16,
    "useful_lost": 4,
    "waits": 4,  # the useful tiles of a ready hand
    "useful_honours": 3,
    "useful_edges": 6,
    "useful_pongs": 3,
}
PONGS: dict[str, float] = {"pongs": 3, "winning_pongs": 2, "honour_pongs": 1, "edge_pongs": 2}
UNSEEN: dict[str, float] = {"wall": 40, **{f"unseen{offset:+}": 2 for offset in AROUND}}
HELD_AT, PONGS_AT = len(HAND) - len(AROUND), len(DISTANCE)
_RANKS = np.arange(KINDS)[:, None] % RANKS
# The kinds around each one, from the nearer end of its suit inwards. An honour has only itself.
INWARDS = np.where(_RANKS <= RANKS // 2, NEIGHBOURS[:, 1:-1], NEIGHBOURS[:, -2:0:-1])
INWARDS[:, REACH] = range(KINDS)


def starts(groups: Groups) -> list[int]:
    """The first column of each group, and then the number of columns."""
    return np.cumsum([0, *map(len, groups.values())]).tolist()


def column_of(groups: Groups, name: str) -> int:
    """The first column that has a name."""
    return [column for columns in groups.values() for column in columns].index(name)


def row_of_action(rows: np.ndarray, actions: np.ndarray) -> np.ndarray:
    """(n, rows, columns), (n,) -> (n, 1, columns)."""
    place = (rows[:, :, ACTION_AT] == actions[:, None] + 1).argmax(axis=1)
    return rows[np.arange(len(rows)), place, None]


@kernel
def byte(number: float) -> int:
    """The nearest number that fits in a cell."""
    return int(max(-127.0, min(number, 127.0)) + 127.5) - 127


@kernel
def span_of(ahead: Afterstates, first: int) -> tuple[int, int]:
    """For the afterstates of one decision: where they end, and which is the most efficient."""
    end = best = first
    while end < len(ahead.row) and ahead.row[end] == ahead.row[first]:
        if (ahead.distance[end], -ahead.useful[end]) < (ahead.distance[best], -ahead.useful[best]):
            best = end
        end += 1
    return end, best


@kernel
def the_tile(view: View, ahead: Afterstates, place: int) -> int:
    """The kind that an action is about: thrown, melded, declined or won on."""
    action, row = ahead.action[place], ahead.row[place]
    if ahead.discard[place] != NO_TILE:
        return ahead.discard[place] * 1
    if OWN_GONG <= action < RIICHI:
        return action - OWN_GONG
    return view.offer[row] * 1 if view.offer[row] != NO_TILE else KIND_OF[view.details[row].drawn]


@kernel
def put(cells: np.ndarray, first: int, values: tuple[int, ...]) -> None:
    """Write numbers that all have one type. "* 1" widens a small number or a truth to 64 bits."""
    for index in range(len(values)):
        cells[first + index] = values[index]


@kernel
def put_around(cells: np.ndarray, first: int, counts: np.ndarray, tile: int) -> None:
    """The counts around a tile, read from the nearer end of its suit inwards."""
    for place in range(2 * REACH + 1):
        kind = INWARDS[tile, place]
        cells[first + place] = counts[min(kind, KINDS - 1)] * (kind != NO_KIND)


@kernel
def put_hand(
    cells: np.ndarray, first: int, hand: np.ndarray, melds: int, tile: int
) -> tuple[int, int]:
    """The group HAND. Returns a bit for each kind held exactly twice, and at least twice."""
    _, claimable, thrice, _ = layers_of(hand)
    paired = claimable & ~thrice
    pairs, triplets = count_bits(paired), count_bits(thrice)
    honour = (tile >= FIRST_HONOUR) * 1
    from_edge = 0 if honour else min(tile % RANKS, RANKS - 1 - tile % RANKS)
    put(cells, first, (honour, from_edge, melds, pairs, triplets))
    put_around(cells, first + HELD_AT, hand, tile)
    return paired, claimable


@kernel
def put_nearness(
    cells: np.ndarray,
    first: int,
    unseen: Layers,
    own: tuple[int, int, int],
    best: tuple[int, int],
    paired: int,
    winning: int,
) -> None:
    """The groups DISTANCE and PONGS. own: distance, useful tiles and kinds. best: the first two of
    the most efficient action. `paired` and `winning` have a bit for each pair and winning pong."""
    distance, useful, kinds = own
    ready, steps_lost = (distance <= 1) * 1, distance - best[0]
    useful_lost = 0 if steps_lost else min(best[1] - useful, MOST_USEFUL_LOST)
    honours, edges = count_in(kinds & HONOURS, unseen), count_in(kinds & EDGES, unseen)
    nearness = (distance, steps_lost, ready, useful, useful_lost, useful * ready)
    put(cells, first, (*nearness, honours, edges, count_in(kinds & paired, unseen)))
    # Others keep few honours and edge tiles, so those are the likeliest to be thrown.
    honours, edges = count_in(paired & HONOURS, unseen), count_in(paired & EDGES, unseen)
    pongs = count_in(paired, unseen), count_in(winning, unseen)
    put(cells, first + PONGS_AT, (*pongs, honours, edges))
