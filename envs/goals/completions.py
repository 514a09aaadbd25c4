"""Lists the complete hands that lack an exact number of tiles."""

from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import kernel, subroutine
from envs.goals.blocks import BLOCK_BITS, BLOCKS, FIRST_PAIR, FIRST_SINGLE, ORDINARY, Form
from envs.goals.ceiling import ENOUGH, ceiling
from envs.tiles import COPIES, KINDS, MAX_HAND, NO_TILE, SETS_TO_WIN

NO_CLAIM = 255


class Start(NamedTuple):
    """A hand, as the walk needs it."""

    hand: np.ndarray  # (34,) int8
    unseen: np.ndarray  # (34,) int8
    melded: np.ndarray  # (34,) int8
    melds: np.ndarray  # (melds,) int64 blocks, the open ones first
    claimed: int  # how many are open
    kongs: int
    winds: tuple[int, int]  # the kinds of the seat's and of the round's


class Completions(NamedTuple):
    """Arrays for the walk to fill, a row for each complete hand. Tiles are listed by kind."""

    tiles: np.ndarray  # (rows, 14) uint8: its own, outside the melds
    missing: np.ndarray  # (rows, 14) uint8
    spare: np.ndarray  # (rows, 14) uint8
    claims: np.ndarray  # (rows, 14) uint8: the set that each missing tile completes, or NO_CLAIM
    last: np.ndarray  # (rows,) uint8: a tile of it that is in no set
    family: np.ndarray  # (rows,) uint8: hands of one main fan mostly share it
    ways: np.ndarray  # (rows,) float64: the product of the unseen counts of what it lacks


class Walk(NamedTuple):
    """Room to work in."""

    wanted: np.ndarray  # (34,) int8
    chosen: np.ndarray  # (14,) int64 blocks
    sets: np.ndarray  # (4,) int64 blocks, melds included


def empty_completions(rows: int) -> Completions:
    """Uninitialised arrays."""
    tiles, missing, spare, claims = np.empty((4, rows, MAX_HAND), np.uint8)
    last, family = np.empty((2, rows), np.uint8)
    return Completions(tiles, missing, spare, claims, last, family, np.empty(rows))


def empty_walk() -> Walk:
    """Uninitialised arrays."""
    return Walk(
        np.empty(KINDS, np.int8), np.empty(MAX_HAND, np.int64), np.empty(SETS_TO_WIN, np.int64)
    )


@kernel
def _add(start: Start, wanted: np.ndarray, kind: int) -> int:
    """Want one more tile. Returns what that costs: 0 if held, 1 if missing, or far too much."""
    wanted[kind] += 1
    lacking = wanted[kind] - start.hand[kind]
    return (lacking > 0) + MAX_HAND * (lacking > start.unseen[kind])


@kernel
def _take_back(start: Start, wanted: np.ndarray, kind: int) -> int:
    """The inverse of `_add`, with the same cost."""
    wanted[kind] -= 1
    lacking = wanted[kind] + 1 - start.hand[kind]
    return (lacking > 0) + MAX_HAND * (lacking > start.unseen[kind])


@kernel
def _change(start: Start, wanted: np.ndarray, block: int, adding: bool) -> int:
    cost = 0
    for kind in BLOCKS[block]:
        if kind != NO_TILE:
            cost += _add(start, wanted, kind) if adding else _take_back(start, wanted, kind)
    return cost


@kernel
def _family(start: Start, form: Form, walk: Walk, pair: int, distance: int) -> int:
    """-1 if the hand cannot be worth a win."""
    if form.family != ORDINARY:
        return form.family
    for place in range(form.blocks):
        walk.sets[len(start.melds) + place] = walk.chosen[place]
    most, family = ceiling(walk.sets, pair, start.claimed, start.winds)
    most += ENOUGH if start.kongs > 1 else 2 * start.kongs
    if most + 6 >= ENOUGH > most:  # there can be three tile hogs
        for kind in range(KINDS):
            most += 2 * (walk.wanted[kind] + start.melded[kind] == COPIES)
    # One tile away, the fans of the last tile count too.
    return family if most >= ENOUGH or distance == 1 else -1


@subroutine
def _note(start: Start, form: Form, walk: Walk, pair: int, found: Completions, row: int) -> None:
    """The held tiles go to the pair first, since a pair cannot be claimed."""
    wanted, missing, ways = walk.wanted, 0, 1.0
    for kind in range(KINDS):
        wanted[kind] = (form.fixed >> kind & 1) + 2 * (kind == pair)
        for _ in range(wanted[kind] - start.hand[kind]):
            found.missing[row, missing], found.claims[row, missing] = kind, NO_CLAIM
            missing += 1
    for block in walk.chosen[: form.blocks]:
        before = missing
        for kind in BLOCKS[block]:
            if kind != NO_TILE and _add(start, wanted, kind):
                found.missing[row, missing], found.claims[row, missing] = kind, NO_CLAIM
                missing += 1
        if missing == before + 1 and block < FIRST_PAIR:
            found.claims[row, before] = block
    tiles, spare = 0, 0
    for kind in range(KINDS):
        for copy in range(max(wanted[kind], start.hand[kind])):
            if copy >= wanted[kind]:
                found.spare[row, spare], spare = kind, spare + 1
                continue
            found.tiles[row, tiles], tiles = kind, tiles + 1
            if copy >= start.hand[kind]:
                ways *= start.unseen[kind] + start.hand[kind] - copy
    found.last[row], found.ways[row] = pair if form.has_pair else BLOCKS[walk.chosen[0], 0], ways


@kernel
def _left_behind(start: Start, wanted: np.ndarray, lowest: int) -> int:
    """The held tiles that no block from `lowest` on can use."""
    count = 0
    for kind in range(lowest):
        count += max(0, start.hand[kind] - wanted[kind])
    return count


@subroutine
def _complete(
    start: Start, form: Form, distance: int, walk: Walk, found: Completions, rows: int
) -> int:
    """Add to the `rows` that are filled, as far as there is room. Returns how many are then."""
    wanted, chosen, fixed, spare = walk.wanted, walk.chosen, 0, distance
    for kind in range(KINDS):
        wanted[kind] = 0
        fixed += _add(start, wanted, kind) if form.fixed >> kind & 1 else 0
        spare += start.hand[kind]
    spare -= MAX_HAND - 3 * len(start.melds)
    for place, block in enumerate(start.melds):
        walk.sets[place] = block
    repeats = form.first < FIRST_SINGLE
    for choice in range(KINDS if form.has_pair else 1):
        pair, missing = choice if form.has_pair else NO_TILE, fixed
        if form.has_pair:
            missing += _change(start, wanted, FIRST_PAIR + pair, True)
        depth, block = 0, form.first
        while depth >= 0:  # depth first, with the blocks of a hand in their order
            if depth == form.blocks and missing == distance and rows < len(found.ways):
                family = _family(start, form, walk, pair, distance)
                if family >= 0:
                    _note(start, form, walk, pair, found, rows)
                    found.family[rows] = family
                    rows += 1
            if (
                depth == form.blocks
                or missing > distance
                or block == form.end
                or _left_behind(start, wanted, BLOCKS[block, 0]) > spare
            ):
                depth -= 1
                if depth >= 0:
                    missing -= _change(start, wanted, chosen[depth], False)
                    block = chosen[depth] + 1
            elif BLOCK_BITS[block] & ~form.allowed:
                block += 1
            else:
                missing += _change(start, wanted, block, True)
                chosen[depth] = block
                depth, block = depth + 1, block + (not repeats)
        if form.has_pair:
            _change(start, wanted, FIRST_PAIR + pair, False)
    return rows


@subroutine
def complete(start: Start, forms: np.ndarray, distance: int, walk: Walk, found: Completions) -> int:
    """Fill rows, and say how many. If room runs out, it is the last form's hands that go."""
    rows = 0
    for place in range(len(forms)):
        rows = _complete(start, forms[place], distance, walk, found, rows)
    return rows
