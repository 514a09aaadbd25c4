"""Draws and claims, as far as they are the same under all real rules.

Every seat that could claim a tile is asked, in turn from the discarder, and none learns another's
answer. A set of actions is a whole number with a bit for each; it holds only claims.
"""

import numpy as np

from envs.compiler.compiled import also_compiled, copy_bytes, kernel, lowest_bit, without_lowest
from envs.compiler.kind_sets import RANK_BITS
from envs.details import OPEN_KONG, RUN, TRIPLET
from envs.rules.board import Board
from envs.tiles import (
    CHOW,
    CHOW_LOWEST,
    CHOW_MIDDLE,
    COPIES,
    FIRST_HONOUR,
    GONG,
    NOBODY,
    PLAIN,
    PONG,
    RANKS,
    SANMA_ACTIONS,
    SEATS,
    STAND,
    WIN,
)

ALL_FINE = -1
NOTHING_LEGAL = np.zeros(SANMA_ACTIONS, np.int8)
# Which claim beats which. Of equals, the first after the discarder has it.
PRIORITY = np.zeros(SANMA_ACTIONS, np.int8)
PRIORITY[[CHOW, CHOW_MIDDLE, CHOW_LOWEST, PONG, GONG, WIN]] = 1, 1, 1, 2, 2, 3
PRIORITY = PRIORITY[PLAIN]


@kernel
def give_turn(board: Board, seat: int) -> None:
    """Let a seat, or NOBODY, act. No action is legal yet."""
    board.turn = seat
    copy_bytes(board.legal, NOTHING_LEGAL, SANMA_ACTIONS)


@kernel
def take_from_wall(board: Board, wall: int, from_far_end: bool) -> int:
    """The next face of one of the walls."""
    if from_far_end:
        board.last_tile -= 1
        return board.wall[board.last_tile + 1] * 1
    board.next_tile[wall] += 1
    return board.wall[board.next_tile[wall] - 1] * 1


@kernel
def melds_on_offer(board: Board, seat: int) -> int:
    """The claims for which a seat has the tiles."""
    tile = board.offer * 1
    count = board.hands[seat, tile]
    claims = (count >= 2) << PONG | (count == COPIES - 1) << GONG
    if seat == (board.active + 1) % SEATS and tile < FIRST_HONOUR and board.players == SEATS:
        rank = tile % RANKS
        near = (board.held[seat] >> tile - rank & RANK_BITS) << 2 >> rank  # from two ranks below
        claims |= (near & 0b11 == 0b11) << CHOW
        claims |= (near & 0b1010 == 0b1010) << CHOW_MIDDLE
        claims |= (near & 0b11000 == 0b11000) << CHOW_LOWEST
    return claims


@kernel
def ask_about(board: Board, seat: int, claims: int) -> None:
    """Let a seat choose one of some claims, or stand."""
    give_turn(board, seat)
    board.legal[STAND] = True
    while claims:
        board.legal[lowest_bit(claims)] = True
        claims = without_lowest(claims)


@kernel
def hear_answer(board: Board, action: int) -> None:
    """Keep the answer of the seat that was asked, if it is the best so far."""
    if PRIORITY[action] > PRIORITY[board.best_claim]:
        board.best_claim, board.claimant = action, board.turn


@also_compiled
def meld_of(plain_action: int, offer: int) -> tuple[int, int]:
    """The shape and the lowest kind of the meld that a claim makes."""
    shape = TRIPLET if plain_action == PONG else OPEN_KONG if plain_action == GONG else RUN
    return shape, offer - (plain_action == CHOW_MIDDLE) - 2 * (plain_action == CHOW)


@kernel
def first_illegal(boards: np.ndarray, tables: np.ndarray, actions: np.ndarray) -> int:
    """The row of an illegal action, or ALL_FINE."""
    for row, table in enumerate(tables):
        board, action = boards[table], actions[row]
        if board.turn == NOBODY or not 0 <= action < len(board.legal) or not board.legal[action]:
            return row
    return ALL_FINE


@kernel
def swaps_of(shape: int, lowest: int, claimed: int) -> int:
    """The kinds that would make the same meld as a claimed one. In Riichi none may follow it."""
    kinds = 1 << claimed
    if shape == RUN and claimed == lowest and lowest % RANKS < RANKS - 3:
        kinds |= 1 << claimed + 3
    if shape == RUN and claimed == lowest + 2 and lowest % RANKS > 0:
        kinds |= 1 << claimed - 3
    return kinds
