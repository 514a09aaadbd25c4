"""One seat's view of a round of which it has heard only what it may see. Bots play from this."""

from collections.abc import Sequence

import numpy as np

from envs.details import MOST_INDICATORS
from envs.distance import distance_table
from envs.game import ONLY, View
from envs.moves import (
    CHOWS_IT,
    DECLARES,
    DRAWS,
    INDICATES,
    IS_DEALT,
    KINDS_OF,
    KONGS_IT,
    MAKES_KONG,
    PONGS_IT,
    SETS_ASIDE,
    STAKES,
    THROWS,
    Move,
    Round,
)
from envs.records.record import RecordError
from envs.records.riichi_shared import own_faces
from envs.records.walls import BAD_DEAL, EMPTY_SEAT, TOO_MANY
from envs.rules import BOTZONE_RULES, riichi_rules
from envs.rules.board import DEALT_TILES, Board, blank_board, view_of
from envs.rules.following import follow
from envs.rules.riichi import legal
from envs.rules.riichi.walls import layout_of
from envs.rules.shared import kernel
from envs.rules.shared.description import OWN_WALL, Description
from envs.table_rules import TableRules
from envs.tiles import (
    COPIES,
    KERNEL_ACTIONS,
    KINDS,
    NO_TILE,
    NOBODY,
    SEATS,
    SETS_TO_WIN,
    TILES,
    copies_of,
)

BEFORE_A_DRAW = THROWS, KONGS_IT, MAKES_KONG, SETS_ASIDE


def _check_table(moves: Sequence[Move], players: int) -> None:
    """Refuse moves, seats and tiles that a table of so many does not have."""
    norths, copies = sum(move[0] == SETS_ASIDE for move in moves), copies_of(players)
    if norths > (0 if players == SEATS else COPIES):
        raise RecordError(f"it sets more Norths aside than {players} players can")
    for verb, who, tile, _ in moves if players < SEATS else ():
        if who >= players:
            raise RecordError(EMPTY_SEAT)
        if verb == CHOWS_IT or (tile != NO_TILE and not copies[KINDS_OF[tile]]):
            raise RecordError("it has a chow or a tile from 2m to 8m in a game of three")


def check_moves(moves: Sequence[Move], seat: int, wall: int, players: int = SEATS) -> None:
    """Refuse moves that could not follow each other. Compiled code relies on this.

    wall: how many tiles there are to draw.
    """
    _check_table(moves, players)
    hand, melds, pongs, draws, indicators = [0] * KINDS, [0] * SEATS, set[tuple[int, int]](), 0, 0
    verb, mover, offer = IS_DEALT, NOBODY, NO_TILE  # of the last move that counts
    for move in moves:
        now, who, tile, _ = move
        if now == INDICATES:
            indicators += 1
        if now in (INDICATES, STAKES, DECLARES) or now > STAKES:
            continue
        added = now == MAKES_KONG and (who, tile) in pongs
        if now <= KONGS_IT:
            fits = (
                verb == THROWS
                and who != mover
                and 0 <= KINDS_OF[offer] - tile <= 2 * (now == CHOWS_IT)
            )
        elif now in (THROWS, MAKES_KONG, SETS_ASIDE):
            fits = who == mover and (verb == DRAWS or (verb <= PONGS_IT and now == THROWS))
        else:
            fits = verb == IS_DEALT or (now == DRAWS and verb in BEFORE_A_DRAW)
        melds[who] += now <= MAKES_KONG and not added
        draws += now == DRAWS
        pongs = (
            pongs | {(who, tile)} if now == PONGS_IT else pongs - {(who, tile)} if added else pongs
        )
        if fits and who == seat and tile != NO_TILE:
            for face in own_faces(move, offer, added) if now <= MAKES_KONG else [tile]:
                hand[KINDS_OF[face]] += 1 if now in (IS_DEALT, DRAWS) else -1
        if not fits or (who == seat and tile == NO_TILE) or max(melds) > SETS_TO_WIN:
            raise RecordError(f"it has a move of seat {who} that cannot follow the one before")
        if min(hand) < 0 or max(hand) > COPIES:
            raise RecordError(f"it has seat {seat} use a tile that it lacks, or hold five of one")
        verb, mover, offer = now, who, tile
    if sum(move[:2] == (IS_DEALT, seat) for move in moves) != DEALT_TILES:
        raise RecordError(BAD_DEAL)
    if draws > wall or indicators > MOST_INDICATORS:
        raise RecordError(TOO_MANY)


def _followed(board: Board, moves: Sequence[Move], seat: int, face_down: bool) -> None:
    check_moves(moves, seat, board["wall_left"], board["players"])
    heard = [
        m if m[1] == seat or m[0] not in (IS_DEALT, DRAWS) else (*m[:2], NO_TILE, 0) for m in moves
    ]
    follow(board, heard, face_down)


def _is_own_turn(last: Move, seat: int) -> bool:
    return last[1] == seat and last[0] in (DRAWS, CHOWS_IT, PONGS_IT, DECLARES)


def chinese_view(played: Round, seat: int) -> View | None:
    """Under `mcr`: the view after a round's moves, or None if the seat has nothing to decide."""
    boards = blank_board(BOTZONE_RULES.number)
    board, last = boards[0], played.moves[-1]
    draws = [sum(move[:2] == (DRAWS, other) for move in played.moves) for other in range(SEATS)]
    board["wind"], board["wall_left"] = played.wind, TILES - SEATS * DEALT_TILES
    board["next_tile"] = np.arange(SEATS) * OWN_WALL + DEALT_TILES + draws
    _followed(board, played.moves, seat, face_down=True)
    own_turn = _is_own_turn(last, seat)
    if not own_turn and (last[1] == seat or board["offer"] == NO_TILE):
        return None
    return asked_view(BOTZONE_RULES.kernel, boards, seat, own_turn)


def asked_view(
    rules: Description | None, boards: np.ndarray, seat: int, own_turn: bool
) -> View | None:
    """Under the shared kernel's rules: a seat's view of one board, if it may move or claim."""
    assert rules
    board, room = boards[0], kernel.room_for(rules)
    if own_turn:
        kernel.open_turn(rules, board, room)
    elif not kernel.ask(rules, board, seat, room):
        return None
    return view_of(boards, ONLY, ONLY + seat, KERNEL_ACTIONS)


def riichi_board(played: Round, number: int, table: TableRules) -> np.ndarray:
    """(1,) BOARD: a round after `number` others, before its deal."""
    if played.dealer >= table.players:
        raise RecordError(EMPTY_SEAT)
    boards = blank_board(riichi_rules(table.players).number, table.players)
    board = boards[0]
    board["dealer"], board["wind"], board["round"] = played.dealer, played.wind, number
    board["honba"], board["sticks"], board["scores"] = played.honba, played.sticks, played.scores
    boards[list(table._fields)], board["wall_left"] = tuple(table), layout_of(table.players).live
    return boards


def riichi_asked(boards: np.ndarray, last: Move, seat: int) -> View | None:
    """A seat's view of such a board after a move, or None if the seat has nothing to decide."""
    board = boards[0]
    rules, distances = riichi_rules(board["players"]), distance_table(None, board["players"])
    if last[0] == MAKES_KONG:
        legal.offer_concealed_kong(board, last[2])
    if _is_own_turn(last, seat):
        legal.open_turn(distances, board)
        if not board["legal"].any():
            raise RecordError(f"it has a move of seat {seat} that the rules do not allow")
    elif (
        last[1] == seat
        or last[0] not in (THROWS, MAKES_KONG, SETS_ASIDE)
        or board["offer"] == NO_TILE
        or not legal.ask(distances, board, int(seat))
    ):
        return None
    return view_of(boards, ONLY, ONLY + seat, rules.actions)


def riichi_view(played: Round, number: int, table: TableRules, seat: int) -> View | None:
    """The view after a Riichi round's moves, or None if the seat has nothing to decide."""
    boards = riichi_board(played, number, table)
    _followed(boards[0], played.moves, seat, face_down=False)
    last = next(move for move in played.moves[::-1] if move[0] not in (INDICATES, STAKES))
    return riichi_asked(boards, last, seat)
