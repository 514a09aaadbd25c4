"""Deals anew all that one seat cannot see, at any moment of a round. Play-outs start from this."""

import numpy as np

from envs.compiler.compiled import copy_bytes, kernel, subroutine
from envs.compiler.kind_sets import layers_of
from envs.deals import GOLDEN, luck, scramble, shuffle
from envs.details import MOST_INDICATORS
from envs.rules.board import BOARD_BYTES, DEALT_TILES, Board, give, is_locked, take_back
from envs.rules.riichi.legal import waits_of
from envs.rules.riichi.match import Tables
from envs.rules.riichi.walls import FIRST_INDICATOR
from envs.tiles import (
    FIRST_HONOUR,
    KIND_OF,
    KINDS,
    NO_TILE,
    RANKS,
    RED,
    SEATS,
    SETS_TO_WIN,
    STAND,
    SUITS,
    TILES,
)

TRIES = 200  # at a ready hand. The first half refuse one that is furiten, as few real ones are
# Each set's three kinds, and then each pair's two.
BLOCKS = np.array(
    [
        *((k, k + 1, k + 2) for k in range(FIRST_HONOUR) if k % RANKS < RANKS - 2),
        *((kind, kind, kind) for kind in range(KINDS)),
        *((kind, kind, NO_TILE) for kind in range(KINDS)),
    ]
)
FIRST_PAIR = len(BLOCKS) - KINDS
ROOM_SHAPE = 3, TILES  # int8: the pool of faces, its count of each kind, and a hand's


@kernel
def _is_hidden(board: Board, place: int) -> bool:
    """Whether a place of the wall holds a tile that is neither drawn nor turned up."""
    index, odd = divmod(FIRST_INDICATOR - place, 2)
    is_turned = odd == 0 and 0 <= index < MOST_INDICATORS and board.indicators[index] != NO_TILE
    return board.next_tile[0] <= place <= board.last_tile and not is_turned


@kernel
def _gather(board: Board, seats: int, pool: np.ndarray) -> int:
    """Put the faces of the wall, and of the hands of a set of seats, into the pool: how many."""
    size = 0
    for place in range(TILES):
        if _is_hidden(board, place):
            pool[size] = board.wall[place]
            size += 1
    for seat in range(SEATS):
        for face in range(len(KIND_OF) * (seats >> seat & 1)):
            kind = KIND_OF[face]
            is_five = KIND_OF[RED + min(kind // RANKS, SUITS - 1)] == kind
            reds = board.hand_reds[seat, kind // RANKS] if is_five else 0
            for _ in range(reds if face >= RED else board.hands[seat, kind] - reds):
                pool[size] = face
                size += 1
    # In order, so that nothing is left of where each tile really was.
    for end in range(1, size):
        place = end
        while place and pool[place - 1] > pool[place]:
            pool[place - 1], pool[place], place = pool[place], pool[place - 1], place - 1
    return size


@kernel
def _ways(left: np.ndarray, hand: np.ndarray, block: int) -> int:
    """In how many ways a block's tiles can be chosen from those left beside a hand, times six."""
    first, second, third = BLOCKS[block, 0], BLOCKS[block, 1], BLOCKS[block, 2]
    count = left[first] - hand[first]
    if first != second:
        return 6 * count * (left[second] - hand[second]) * (left[third] - hand[third])
    return count * (count - 1) * (3 if third == NO_TILE else count - 2)


@subroutine
def _add_block(left: np.ndarray, hand: np.ndarray, first: int, end: int, chance: float) -> bool:
    """Add one of some blocks to a hand, each as likely as its ways. False if none is left."""
    total = 0
    for block in range(first, end):
        total += _ways(left, hand, block)
    chosen = int(chance * total)
    for block in range(first, end):
        chosen -= _ways(left, hand, block)
        if chosen < 0:
            for kind in BLOCKS[block]:
                hand[max(kind, 0)] += kind != NO_TILE
            return True
    return False


@kernel
def _find_ready_hand(
    distances: np.ndarray,
    board: Board,
    seat: int,
    seed: np.uint64,
    left: np.ndarray,
    hand: np.ndarray,
) -> bool:
    """Count into `hand` some sets and a pair from the tiles left, less one tile."""
    melds = board.meld_count[seat] * 1
    for attempt in range(TRIES):
        hand[:] = 0
        step = (SEATS * attempt + seat) * 8
        found = _add_block(left, hand, FIRST_PAIR, len(BLOCKS), luck(seed, step))
        for index in range(SETS_TO_WIN - melds):
            found = found and _add_block(left, hand, 0, FIRST_PAIR, luck(seed, step + 2 + index))
        if not found:
            continue
        kind, missing = 0, int(luck(seed, step + 1) * (DEALT_TILES + 1 - 3 * melds))
        while missing >= hand[kind]:
            kind, missing = kind + 1, missing - hand[kind]
        hand[kind] -= 1
        gone_by = board.thrown[seat] | board.passed[seat]
        if attempt >= TRIES // 2 or waits_of(distances, layers_of(hand), melds) & gone_by == 0:
            return True
    return False


@kernel
def _deal_ready_hand(
    distances: np.ndarray, board: Board, seat: int, seed: np.uint64, room: np.ndarray, size: int
) -> int:
    """Returns how many tiles are then left in the pool, or -1 if they make no ready hand."""
    pool, left, hand = room[0], room[1, :KINDS], room[2, :KINDS]
    left[:] = 0
    for place in range(size):
        left[KIND_OF[pool[place]]] += 1
    if not _find_ready_hand(distances, board, seat, seed, left, hand):
        return -1
    for place in range(size - 1, -1, -1):
        if hand[KIND_OF[pool[place]]]:
            hand[KIND_OF[pool[place]]] -= 1
            give(board, seat, pool[place] * 1)
            size -= 1
            pool[place] = pool[size]
    return size


@subroutine
def redeal_table(distances: np.ndarray, board: Board, seed: np.uint64, room: np.ndarray) -> bool:
    """For the seat that is to act. A seat in riichi gets a ready hand of sets and a pair.

    Seats that have already been asked about a tile on offer are taken to have let it go. Returns
    False, and leaves the board unfit for play, if the tiles make no hand for a seat in riichi.
    """
    viewer, pool = board.turn * 1, room[0]
    size = _gather(board, (1 << SEATS) - 1 ^ 1 << viewer, pool)
    shuffle(seed, pool[:size], pool[:size])
    board.seed, board.best_claim, board.winners = seed, STAND, 0
    for seat in range(SEATS):
        if seat != viewer:
            take_back(board, seat)
            board.own_trace[seat] = scramble(seed)
            if is_locked(board, seat):
                size = _deal_ready_hand(distances, board, seat, seed, room, size)
            if size < 0:
                return False
    shuffle(~seed, pool[:size], pool[:size])
    for seat in range(SEATS):
        if seat != viewer and not is_locked(board, seat):
            for _ in range(DEALT_TILES - 3 * board.meld_count[seat]):
                size -= 1
                give(board, seat, pool[size] * 1)
    for place in range(TILES):
        if _is_hidden(board, place):
            size -= 1
            board.wall[place] = pool[size]
    return True


@kernel
def redeal_tables(
    state: Tables,
    tables: np.ndarray,
    seeds: np.ndarray,
    room: np.ndarray,
    spare: np.ndarray,
    done: np.ndarray,
) -> None:
    """`redeal_table` for each, until it succeeds. spare: (1,) BOARD. done: (n,) bool."""
    for row, table in enumerate(tables):
        seed = seeds[row]
        for _ in range(TRIES):  # one seat's ready hand may leave none for the next
            copy_bytes(spare, state.boards[table:], BOARD_BYTES)
            if redeal_table(state.distances, spare[0], seed, room):
                copy_bytes(state.boards[table:], spare, BOARD_BYTES)
                done[row] = True
                break
            seed = scramble(seed + GOLDEN)
