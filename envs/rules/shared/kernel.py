"""The turns of a round under `standard`, `popular` and `mcr`: draws, claims, kongs and payment.

`room` is where fans are counted, or None under rules that have none: see `shapes.worth`.
"""

import numpy as np

from envs.compiler.compiled import copy_bytes, kernel, subroutine
from envs.rules.board import BOARD_BYTES, DEALT_TILES, Board, claim, draw, give, own_kong, throw
from envs.rules.scoring.fans import FANS_SHAPE
from envs.rules.shared.claims import (
    ask_about,
    give_turn,
    hear_answer,
    meld_of,
    melds_on_offer,
    take_from_wall,
)
from envs.rules.shared.description import FAN_CALCULATOR, FLAT, OWN_WALL, Description
from envs.rules.shared.shapes import worth
from envs.tiles import GONG, KINDS, NO_TILE, NOBODY, OWN_GONG, SEATS, STAND, WIN

Room = np.ndarray | None


def room_for(rules: Description) -> Room:
    """The `room` that the functions here take."""
    return np.zeros(FANS_SHAPE, np.int8) if rules.judge == FAN_CALCULATOR else None


@kernel
def can_draw(rules: Description, board: Board, seat: int) -> bool:
    """Whether a tile is left for a seat, which is counted round the table."""
    if rules.own_walls:
        return board.next_tile[seat % SEATS] < (seat % SEATS + 1) * OWN_WALL
    return board.wall_left > 0


@subroutine
def open_turn(rules: Description, board: Board, room: Room) -> None:
    """Let the active seat move. After a claim it may only discard."""
    seat = board.active * 1
    give_turn(board, seat)
    copy_bytes(board.legal, board.hands[seat], KINDS)
    if board.last_draw == NO_TILE:
        return
    board.worth[seat] = worth(rules, board, seat, room)
    board.legal[WIN] = board.worth[seat] >= rules.least_worth
    if board.for_kongs[seat] and can_draw(rules, board, seat) and can_draw(rules, board, seat + 1):
        for kind in range(KINDS):
            board.legal[OWN_GONG + kind] = board.for_kongs[seat] >> kind & 1


@kernel
def ask(rules: Description, board: Board, seat: int, room: Room) -> bool:
    """Let a seat answer the tile on offer, if it has any claim on it."""
    board.worth[seat] = worth(rules, board, seat, room)
    claims = (board.worth[seat] >= rules.least_worth) << WIN
    if not board.robbing and can_draw(rules, board, board.active + 1):
        claims |= melds_on_offer(board, seat) & ~((not can_draw(rules, board, seat)) << GONG)
    if claims:
        ask_about(board, seat, claims)
    return claims != 0


@kernel
def _pay(rules: Description, board: Board, winner: int) -> None:
    board.winner, board.turn = winner, NOBODY
    for seat in range(SEATS):
        if seat != winner:
            liable = rules.judge == FLAT or board.active in (winner, seat)
            payment = rules.base_payment + liable * board.worth[winner]
            board.payoffs[seat] -= payment
            board.payoffs[winner] += payment


@kernel
def _draw_next(rules: Description, board: Board, seat: int, room: Room) -> None:
    if not can_draw(rules, board, seat):
        board.turn = NOBODY
        return
    from_far_end = board.replacing and not rules.own_walls
    draw(board, seat, take_from_wall(board, seat * rules.own_walls, from_far_end))
    open_turn(rules, board, room)


@kernel
def _ask_on(rules: Description, board: Board, after: int, room: Room) -> int:
    """Ask the seats after this one. When all have answered, carry out the best claim.

    Returns the seat that is then due to draw, or NOBODY.
    """
    seat = (after + 1) % SEATS
    while seat != board.active:
        if ask(rules, board, seat, room):
            return NOBODY
        seat = (seat + 1) % SEATS
    action, seat = board.best_claim * 1, board.claimant * 1
    if action == STAND:
        return (board.active + (not board.robbing)) % SEATS
    if action == WIN:
        _pay(rules, board, seat)
        return NOBODY
    shape, lowest = meld_of(action, board.offer * 1)
    claim(board, seat, shape, lowest, False)
    if action == GONG:
        return seat
    open_turn(rules, board, room)
    return NOBODY


@kernel
def _play(rules: Description, board: Board, action: int, room: Room) -> None:
    seat = board.turn * 1
    if board.offer != NO_TILE:
        hear_answer(board, action)
    elif action == WIN:
        _pay(rules, board, seat)
        return
    else:
        board.best_claim = STAND
        if action < KINDS:
            # Botzone does not tell the others whether a discard was the tile just drawn.
            throw(board, seat, action, action == board.last_draw and not rules.own_walls)
        else:
            own_kong(board, seat, action - OWN_GONG, False, rules.kongs_face_down)
    to_draw = seat if board.offer == NO_TILE else _ask_on(rules, board, seat, room)
    if to_draw != NOBODY:
        _draw_next(rules, board, to_draw, room)


@kernel
def deal(
    rules: Description,
    boards: np.ndarray,
    blank: np.ndarray,
    tables: np.ndarray,
    walls: np.ndarray,
    winds: np.ndarray,
    room: Room,
) -> None:
    """Start a round at each of `tables`. Seat 0 is the dealer."""
    tiles = walls.shape[1]
    for row, table in enumerate(tables):
        copy_bytes(boards[table:], blank, BOARD_BYTES)
        board = boards[table]
        copy_bytes(board.wall, walls[row], tiles)
        board.wind, board.last_tile = winds[row], tiles - 1
        board.wall_left = tiles - SEATS * DEALT_TILES
        for seat in range(SEATS):
            first = seat * (OWN_WALL if rules.own_walls else DEALT_TILES)
            for place in range(first, first + DEALT_TILES):
                give(board, seat, board.wall[place] * 1)
            board.next_tile[seat * rules.own_walls] = first + DEALT_TILES
        _draw_next(rules, board, 0, room)


@kernel
def step(
    rules: Description, boards: np.ndarray, tables: np.ndarray, actions: np.ndarray, room: Room
) -> None:
    """Play one legal action at each of `tables`."""
    for row, table in enumerate(tables):
        _play(rules, boards[table], actions[row], room)
