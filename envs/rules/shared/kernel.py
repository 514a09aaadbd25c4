"""The turns of a round: draws, discards, claims and their priority, kongs, and payment.

Every seat that could claim a tile is asked, in turn from the discarder, and none learns another's
answer. A table whose hands the fan calculator must see waits, with `to_judge` set, for `resume`.
"""

import numpy as np

from envs.compiled import copy_bytes, kernel, subroutine
from envs.details import OPEN_KONG, RUN, TRIPLET
from envs.rules.board import BOARD, Board, claim, draw, give, own_kong, throw
from envs.rules.shared.description import FAN_CALCULATOR, FLAT, Description
from envs.rules.shared.shapes import worth
from envs.tiles import (
    CHOW,
    CHOW_LOWEST,
    CHOW_MIDDLE,
    COPIES,
    FIRST_HONOUR,
    GONG,
    KERNEL_ACTIONS,
    KINDS,
    MAX_HAND,
    NO_TILE,
    NOBODY,
    OWN_GONG,
    PONG,
    RANKS,
    SEATS,
    STAND,
    TILES,
    WIN,
)

ALL_FINE = -1
OWN_WALL = TILES // SEATS
BOARD_BYTES = BOARD.itemsize
NOTHING_LEGAL = np.zeros(KERNEL_ACTIONS, np.int8)
# Which claim beats which. Of equals, the first after the discarder has it.
PRIORITY = np.zeros(KERNEL_ACTIONS, np.int8)
PRIORITY[[CHOW, CHOW_MIDDLE, CHOW_LOWEST, PONG, GONG, WIN]] = 1, 1, 1, 2, 2, 3


@kernel
def can_draw(rules: Description, board: Board, seat: int) -> bool:
    """Whether a tile is left for a seat, which is counted round the table."""
    if rules.own_walls:
        return board.next_tile[seat % SEATS] < (seat % SEATS + 1) * OWN_WALL
    return board.wall_left > 0


@subroutine
def judge(rules: Description, board: Board) -> None:
    """Find the hands that the tile just drawn, or now on offer, completes."""
    board.to_judge = 0
    for seat in range(SEATS):
        board.worth[seat] = 0
        if (seat == board.active) == (board.offer == NO_TILE):
            board.worth[seat] = worth(rules, board, seat, board.offer * 1)
            if board.worth[seat] and rules.judge == FAN_CALCULATOR:
                board.to_judge |= 1 << seat


@subroutine
def open_turn(rules: Description, board: Board) -> None:
    """Let the active seat move. After a claim it may only discard."""
    seat = board.turn = board.active
    copy_bytes(board.legal, NOTHING_LEGAL, KERNEL_ACTIONS)
    copy_bytes(board.legal, board.hands[seat], KINDS)
    if board.last_draw == NO_TILE:
        return
    board.legal[WIN] = board.worth[seat] >= rules.least_worth
    if board.for_kongs[seat] and can_draw(rules, board, seat) and can_draw(rules, board, seat + 1):
        for kind in range(KINDS):
            board.legal[OWN_GONG + kind] = board.for_kongs[seat] >> kind & 1


@subroutine
def ask(rules: Description, board: Board, seat: int) -> bool:
    """Let a seat answer the tile on offer, if it has any claim on it."""
    tile, hand = board.offer * 1, board.hands[seat]
    wins = board.worth[seat] >= rules.least_worth
    pong = lowest = middle = highest = False
    if not board.robbing and can_draw(rules, board, board.active + 1):
        pong = hand[tile] >= 2
        if seat == (board.active + 1) % SEATS and tile < FIRST_HONOUR:
            rank = tile % RANKS
            near = (board.held[seat] >> tile - rank & (1 << RANKS) - 1) << 2 >> rank
            highest, middle, lowest = near & 3 == 3, near & 10 == 10, near & 24 == 24
    if not (wins or pong or lowest or middle or highest):
        return False
    legal = board.legal
    copy_bytes(legal, NOTHING_LEGAL, KERNEL_ACTIONS)
    legal[WIN], legal[PONG], legal[STAND] = wins, pong, True
    legal[CHOW_LOWEST], legal[CHOW_MIDDLE], legal[CHOW] = lowest, middle, highest
    legal[GONG] = pong and hand[tile] == COPIES - 1 and can_draw(rules, board, seat)
    board.turn = seat
    return True


@subroutine
def make_claim(board: Board, seat: int, action: int) -> None:
    """Meld the tile on offer as an action says."""
    if action in (PONG, GONG):
        shape, lowest = TRIPLET if action == PONG else OPEN_KONG, board.offer * 1
    else:
        shape, lowest = RUN, board.offer - (action == CHOW_MIDDLE) - 2 * (action == CHOW)
    claim(board, seat, shape, lowest, False)


@kernel
def _pay(rules: Description, board: Board, winner: int) -> None:
    board.winner, board.turn = winner, NOBODY
    for seat in range(SEATS):
        if seat != winner:
            liable = rules.judge == FLAT or board.active in (winner, seat)
            payment = rules.base_payment + liable * board.worth[winner]
            board.payoffs[seat] -= payment
            board.payoffs[winner] += payment


@subroutine
def _draw_next(rules: Description, board: Board, seat: int) -> None:
    if not can_draw(rules, board, seat):
        board.turn = NOBODY
        return
    if board.replacing and not rules.own_walls:  # a replacement comes from the wall's far end
        place = board.last_tile * 1
        board.last_tile -= 1
    else:
        wall = seat * rules.own_walls
        place = board.next_tile[wall] * 1
        board.next_tile[wall] += 1
    draw(board, seat, board.wall[place] * 1)
    judge(rules, board)
    if not board.to_judge:
        open_turn(rules, board)


@subroutine
def _ask_on(rules: Description, board: Board, after: int) -> None:
    """Ask the seats after this one. When all have answered, carry out the best claim."""
    seat = (after + 1) % SEATS
    while seat != board.active:
        if ask(rules, board, seat):
            return
        seat = (seat + 1) % SEATS
    action, seat = board.best_claim * 1, board.claimant * 1
    if action == STAND:
        _draw_next(rules, board, (board.active + (not board.robbing)) % SEATS)
    elif action == WIN:
        _pay(rules, board, seat)
    else:
        make_claim(board, seat, action)
        if action == GONG:
            _draw_next(rules, board, seat)
        else:
            open_turn(rules, board)


@kernel
def _play(rules: Description, board: Board, action: int) -> None:
    seat = board.turn * 1
    if board.offer != NO_TILE:
        if PRIORITY[action] > PRIORITY[board.best_claim]:
            board.best_claim, board.claimant = action, seat
    elif action == WIN:
        _pay(rules, board, seat)
        return
    else:
        if action < KINDS:
            # Botzone does not tell the others whether a discard was the tile just drawn.
            throw(board, seat, action, action == board.last_draw and not rules.own_walls)
        else:
            own_kong(board, seat, action - OWN_GONG, False, rules.kongs_face_down)
        if board.offer == NO_TILE:
            _draw_next(rules, board, seat)
            return
        board.best_claim = STAND
        judge(rules, board)
    if not board.to_judge:
        _ask_on(rules, board, seat)


@kernel
def deal(
    rules: Description,
    boards: np.ndarray,
    blank: np.ndarray,
    tables: np.ndarray,
    walls: np.ndarray,
    winds: np.ndarray,
) -> None:
    """Start a round at each of `tables`. Seat 0 is the dealer."""
    tiles, dealt = walls.shape[1], MAX_HAND - 1
    for row, table in enumerate(tables):
        copy_bytes(boards[table:], blank, BOARD_BYTES)
        board = boards[table]
        copy_bytes(board.wall, walls[row], tiles)
        board.wind, board.wall_left, board.last_tile = winds[row], tiles - SEATS * dealt, tiles - 1
        for seat in range(SEATS):
            first = seat * (OWN_WALL if rules.own_walls else dealt)
            for place in range(first, first + dealt):
                give(board, seat, board.wall[place] * 1)
            board.next_tile[seat * rules.own_walls] = first + dealt
        _draw_next(rules, board, 0)


@kernel
def resume(rules: Description, boards: np.ndarray, tables: np.ndarray) -> None:
    """Go on at tables whose `worth` the fan calculator has set."""
    for table in tables:
        board = boards[table]
        board.to_judge = 0
        if board.offer == NO_TILE:
            open_turn(rules, board)
        else:
            _ask_on(rules, board, board.active * 1)


@kernel
def first_illegal(boards: np.ndarray, tables: np.ndarray, actions: np.ndarray) -> int:
    """The row of an illegal action, or ALL_FINE."""
    for row, table in enumerate(tables):
        board, action = boards[table], actions[row]
        if board.turn == NOBODY or not 0 <= action < len(board.legal) or not board.legal[action]:
            return row
    return ALL_FINE


@kernel
def step(rules: Description, boards: np.ndarray, tables: np.ndarray, actions: np.ndarray) -> None:
    """Play one legal action at each of `tables`."""
    for row, table in enumerate(tables):
        _play(rules, boards[table], actions[row])
