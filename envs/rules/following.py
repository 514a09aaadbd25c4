"""Keeps boards in step with moves that were decided elsewhere: by riichienv, or by a server."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from envs.compiled import kernel
from envs.details import NOT_DECLARED
from envs.moves import (
    DECLARES,
    DEPOSIT,
    DRAWS,
    INDICATES,
    IS_DEALT,
    KONGS_IT,
    MAKES_KONG,
    STAKES,
    THROWS,
    Move,
    Options,
    Round,
)
from envs.rules.board import (
    Board,
    claim,
    declare_riichi,
    draw,
    give,
    own_kong,
    throw,
    turn_indicator,
)
from envs.tiles import (
    ABORT,
    CHOWS,
    FIRST_HONOUR,
    FIVE,
    GONG,
    KINDS,
    NO_TILE,
    OWN_GONG,
    PONG,
    RANKS,
    RED_CHOW_LOWEST,
    RED_DISCARD,
    RED_PONG,
    RIICHI,
    STAND,
    SUITS,
    TO_TENHOU,
    WIN,
)

FIRST_DRAW, LIVE_WALL = 52, 70
# riichienv's numbers for actions. A discard is its kind.
THEIR_RIICHI, THEIR_CHOW, THEIR_PONG, THEIR_KONG = 37, 38, 41, 42
THEIR_WIN, THEIR_ABORT, THEIR_STAND, THEIR_ACTIONS = 79, 80, 81, 82
THEIR_KINDS = np.array(TO_TENHOU)


def set_riichi_table(board: Board, start: Round, number: int, options: Options) -> None:
    """On a blank board, write how the match stands at the start of a round."""
    board["dealer"], board["wind"], board["round"] = start.dealer, start.wind, number
    board["honba"], board["sticks"], board["scores"] = start.honba, start.sticks, start.scores
    board["last_wind"], board["open_simples"] = options.last_wind, options.open_simples
    board["wall_left"] = LIVE_WALL


@kernel
def _follow(boards: np.ndarray, tables: np.ndarray, moves: np.ndarray, face_down: bool) -> None:
    for row, table in enumerate(tables):
        board = boards[table]
        verb, seat, tile, flag = moves[row, 0], moves[row, 1], moves[row, 2], moves[row, 3] != 0
        if verb == DRAWS:
            draw(board, seat, tile)
        elif verb == THROWS:
            throw(board, seat, tile, flag)
        elif verb == IS_DEALT:
            give(board, seat, tile)
        elif verb <= KONGS_IT:
            claim(board, seat, verb, tile, flag)
        elif verb == MAKES_KONG:
            own_kong(board, seat, tile, flag, face_down)
        elif verb == INDICATES:
            turn_indicator(board, tile)
        elif verb == DECLARES:
            declare_riichi(board, seat)
        elif verb == STAKES:
            board.scores[seat] -= DEPOSIT
            board.sticks += 1


def follow(
    boards: np.ndarray, tables: np.ndarray, moves: Sequence[Move], kongs_face_down: bool = False
) -> None:
    """Make each move at its table. The moves must be possible: nothing is checked."""
    flat = np.fromiter(chain.from_iterable(moves), np.int64, 4 * len(moves))
    _follow(boards, tables, flat.reshape(-1, 4), kongs_face_down)


@kernel
def _offer_reds(board: Board, seat: int) -> None:
    """Allow the red twin of each action that leaves a choice between a red five and a plain one."""
    legal, offer = board.legal, board.offer * 1
    locked = NOT_DECLARED < board.riichi[seat] < board.river_length
    for suit in range(SUITS):
        five = suit * RANKS + FIVE
        if not board.hand_reds[seat, suit] or board.hands[seat, five] < 2 or locked:
            continue
        legal[RED_DISCARD + suit] = legal[five]
        if offer == five:
            legal[RED_PONG] = legal[PONG] * (board.hands[seat, five] > 2)
        elif 0 <= offer < FIRST_HONOUR:
            for place in range(len(CHOWS)):
                if 0 <= five - offer + place < len(CHOWS):
                    legal[RED_CHOW_LOWEST - place] = legal[CHOWS[place]]


@kernel
def set_turns(boards: np.ndarray, tables: np.ndarray, seats: np.ndarray, masks: np.ndarray) -> None:
    """Give the turn to `seats`, with the actions that riichienv's masks, (n, 82), allow."""
    for row, table in enumerate(tables):
        board, mask = boards[table], masks[row]
        board.turn, legal, claiming = seats[row], board.legal, mask[THEIR_STAND] != 0
        legal[:] = 0
        for kind in range(KINDS):
            legal[kind] = mask[THEIR_KINDS[kind]]
            legal[OWN_GONG + kind] = mask[THEIR_KONG + THEIR_KINDS[kind]] * (not claiming)
        for place in range(len(CHOWS)):
            legal[CHOWS[place]] = mask[THEIR_CHOW + place]
        legal[PONG], legal[STAND], legal[WIN] = mask[THEIR_PONG], claiming, mask[THEIR_WIN]
        legal[RIICHI], legal[ABORT] = mask[THEIR_RIICHI], mask[THEIR_ABORT]
        if claiming:
            if board.offer == NO_TILE:  # Mahjong Soul lets thirteen orphans rob a concealed kong
                board.offer = board.true_kinds[board.active, board.meld_count[board.active] - 1]
            legal[GONG] = mask[THEIR_KONG + THEIR_KINDS[board.offer]]
        if seats[row] >= 0:
            _offer_reds(board, seats[row])
