"""Further clues, for deep beliefs: how each opponent has answered what happened at the table.

A hand that has not changed since a tile went by does not wait on it. One that throws live tiles
into a riichi is probably ready, and one that breaks itself up for safe ones is not.
"""

import numpy as np

from envs.compiler.compiled import copy_bytes, kernel
from envs.compiler.kind_sets import ORPHANS, RANK_BITS
from envs.details import IS_RED, JUST_DRAWN, MOST_DISCARDS, NOT_DECLARED
from envs.distance import GROUPS
from envs.features import opponents
from envs.features.cells import put
from envs.features.opponents import BY_RANK, OPPONENTS
from envs.game import View
from envs.lookahead.discards import GROUP_OF, RANK_OF
from envs.lookahead.seats import Details, seat_after, thrown_by
from envs.table_rules import rounds_after
from envs.tiles import FIRST_HONOUR, RANKS, SEATS

# Each clue's typical size. These have a column for each rank. Its discards in riichi are no choice
# of its own, and count only as tiles on the table.
OF_A_KIND: dict[str, float] = {
    "passed": 1,  # since its last discard from the hand
    "passed_before": 1,  # between that discard and the one from the hand before it
    "from_hand": 1,
    "last": 1,
    "not_chowed": 1,  # among the latest discards of the seat before it
    "safe_from_riichi": 1,  # of all the other seats that have declared
    "on_table": 1,  # all seats' discards, which it can see too
    "on_table_early": 1,
}
OF_A_GROUP: dict[str, float] = {"threw_red": 1}
# A push is a discard that another seat's riichi could win on. A fold is a safe one from the hand.
OF_A_HAND: dict[str, float] = {
    **{"others_riichi": 1, "turns_under_riichi": 3, "pushes": 2, "middle_pushes": 1, "folds": 2},
    **{"just_pushed": 1, "just_folded": 1},
    **{"changes": 4, "changes_since_meld": 2, "late_honours": 1, "declared_with_draw": 1},
    **{"lead": 6, "above_last": 6, "closing": 2},
}
SIZES = [
    *opponents.SIZES,
    *np.repeat([*OF_A_KIND.values()], RANKS),
    *OF_A_GROUP.values(),
    *OF_A_HAND.values(),
]
THREW_RED = opponents.WIDTH + RANKS * len(OF_A_KIND)
PASSED, *_, ON_TABLE, EARLY = range(opponents.WIDTH, THREW_RED, RANKS)
HAND_AT, HAND_WIDTH = THREW_RED + len(OF_A_GROUP), len(OF_A_HAND)
CHANGES_AT, STANDING_AT = (HAND_AT + list(OF_A_HAND).index(name) for name in ("changes", "lead"))
EARLY_TURNS, LATEST_TURNS, CLOSING_ROUNDS = 6, 4, 3
GAP_STEP, WIDEST_GAP = 2000, 10


@kernel
def _own_end(details: Details, seat: int) -> int:
    """The last place in the river at which a seat could choose its discard."""
    return MOST_DISCARDS if details.riichi[seat] == NOT_DECLARED else details.riichi[seat] * 1


@kernel
def _put_under_riichi(details: Details, seat: int, cells: np.ndarray) -> int:
    """Returns the kinds that are safe from the others' riichi, or none if there is no such."""
    safe, threats, end = -1, 0, _own_end(details, seat)
    turns = pushes = middles = folds = pushed = folded = 0
    for place in range(details.river_length):
        kind, mover = details.river[place] * 1, details.river_seats[place] * 1
        if mover == seat and threats and place <= end:
            pushed = 1 - (safe >> kind & 1)
            folded = (1 - pushed) * (details.river_marks[place] & JUST_DRAWN == 0)
            turns, pushes, folds = turns + 1, pushes + pushed, folds + folded
            middles += pushed & ~ORPHANS >> kind
        elif mover != seat and place == details.riichi[mover]:
            safe, threats = safe & thrown_by(details, mover, place), threats + 1
        safe |= 1 << kind
    put(cells, HAND_AT, (threats, turns, pushes, middles, folds, pushed, folded))
    return safe if threats else 0


@kernel
def _put_conduct(details: Details, seat: int, melds: int, rows: np.ndarray) -> None:
    length, players, end = details.river_length * 1, details.players * 1, _own_end(details, seat)
    last_meld = details.meld_times[seat, melds - 1] * 1 if melds else MOST_DISCARDS
    passed = passed_before = from_hand = last = not_chowed = 0
    changes = since_meld = late_honours = declared_with_draw = 0
    for place in range(length):
        kind, marks = np.uint8(details.river[place]), details.river_marks[place]
        mover, cells = details.river_seats[place] * 1, rows[GROUP_OF[kind], RANK_OF[kind] :]
        is_early, bit = place < EARLY_TURNS * players, 1 << details.river[place]
        cells[ON_TABLE] += 1
        cells[EARLY] += is_early
        if mover != seat:
            is_recent = place >= length - LATEST_TURNS * players
            passed |= bit
            not_chowed |= bit * (is_recent and seat_after(details, mover, 1) == seat)
        elif place <= end:
            last = bit
            rows[GROUP_OF[kind], THREW_RED] |= marks & IS_RED != 0
            if marks & JUST_DRAWN:
                declared_with_draw = (place == end) * 1
                continue
            passed, passed_before, from_hand = 0, passed, from_hand | bit
            changes, since_meld = changes + 1, since_meld + (place > last_meld)
            late_honours += details.river[place] >= FIRST_HONOUR and not is_early
    safe = _put_under_riichi(details, seat, rows[0])
    put(rows[0], CHANGES_AT, (changes, since_meld, late_honours, declared_with_draw))
    for plane, kinds in enumerate((passed, passed_before, from_hand, last, not_chowed, safe)):
        for group in range(GROUPS):
            cells = rows[group, PASSED + plane * RANKS :]
            copy_bytes(cells, BY_RANK[kinds >> group * RANKS & RANK_BITS], RANKS)


@kernel
def _gap(points: int) -> int:
    return max(-WIDEST_GAP, min(points // GAP_STEP, WIDEST_GAP))


@kernel
def _put_standing(details: Details, seat: int, cells: np.ndarray) -> None:
    own = details.scores[seat] * 1
    best = worst = details.scores[seat_after(details, seat, 1)] * 1
    for offset in range(2, details.players):
        score = details.scores[seat_after(details, seat, offset)] * 1
        best, worst = max(best, score), min(worst, score)
    left = rounds_after(details, details.wind * SEATS + details.dealer)
    put(cells, STANDING_AT, (_gap(own - best), _gap(own - worst), max(0, CLOSING_ROUNDS - left)))


@kernel
def _fill(view: View, out: np.ndarray) -> None:
    for row in range(len(out)):
        details = view.details[row]
        for index in range(details.players - 1):
            seat, rows = seat_after(details, view.seat[row] * 1, 1 + index), out[row, index]
            _put_conduct(details, seat, view.meld_count[row, seat] * 1, rows)
            _put_standing(details, seat, rows[0])
            for group in range(1, GROUPS):
                copy_bytes(rows[group, HAND_AT:], rows[0, HAND_AT:], HAND_WIDTH)


def clues(view: View, deep: bool) -> np.ndarray:
    """(n, 3, 4, columns) int8: those of `opponents`, and for deep beliefs these after them."""
    out = np.zeros((len(view.seat), OPPONENTS, GROUPS, len(sizes_of(deep))), np.int8)
    opponents.put_clues(view, out)
    if deep:
        _fill(view, out)
    return out


def sizes_of(deep: bool) -> list[float]:
    """The typical size of each column of `clues`."""
    return SIZES if deep else opponents.SIZES
