"""One seat's view of a round of which it has heard only what it may see. Bots play from this."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from envs.details import MOST_INDICATORS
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
    STAKES,
    THROWS,
    Move,
    Options,
    Round,
)
from envs.records.record import RecordError
from envs.records.riichi_shared import own_faces
from envs.records.script import Told, riichi_wall
from envs.rules import BOTZONE_RULES, MJAI_RULES
from envs.rules.board import blank_board, view_of
from envs.rules.following import THEIR_ACTIONS, THEIR_STAND, follow, set_riichi_table, set_turns
from envs.rules.riichi.table import Table
from envs.rules.shared import fans, kernel
from envs.rules.shared.description import FLAT, Description
from envs.tiles import (
    COPIES,
    KERNEL_ACTIONS,
    KINDS,
    MAX_HAND,
    NO_TILE,
    NOBODY,
    RIICHI_ACTIONS,
    SEATS,
    SETS_TO_WIN,
    STAND,
    TILES,
)

DEALT = MAX_HAND - 1
# Rules that allow every claim that Riichi does, and some more.
LENIENT = Description(KINDS, FLAT, seven_pairs=True, irregular_hands=True)
# Masks for playing the other seats' recorded moves, which riichienv is then left to judge.
CLAIMING = bytes([1] * RIICHI_ACTIONS)
OWN_TURN = bytes(action != STAND for action in range(RIICHI_ACTIONS))


def check_moves(moves: Sequence[Move], seat: int) -> None:
    """Refuse moves that could not follow each other. Compiled code relies on this."""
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
        elif now in (THROWS, MAKES_KONG):
            fits = who == mover and (verb == DRAWS or (verb <= PONGS_IT and now == THROWS))
        else:
            fits = verb == IS_DEALT or (now == DRAWS and verb in (THROWS, KONGS_IT, MAKES_KONG))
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
    if sum(move[:2] == (IS_DEALT, seat) for move in moves) != DEALT:
        raise RecordError("it deals a hand that has not 13 tiles")
    if draws > TILES - SEATS * DEALT or indicators > MOST_INDICATORS:
        raise RecordError("it draws more tiles than a wall has")


def _followed(board: np.ndarray, moves: Sequence[Move], seat: int, face_down: bool) -> None:
    check_moves(moves, seat)
    heard = [
        m if m[1] == seat or m[0] not in (IS_DEALT, DRAWS) else (*m[:2], NO_TILE, 0) for m in moves
    ]
    follow(board, ONLY.repeat(len(moves)), heard, face_down)


def _is_own_turn(last: Move, seat: int) -> bool:
    return last[1] == seat and last[0] in (DRAWS, CHOWS_IT, PONGS_IT, DECLARES)


def chinese_view(played: Round, seat: int) -> View | None:
    """Under `mcr`: the view after a round's moves, or None if the seat has nothing to decide."""
    boards = blank_board(BOTZONE_RULES.number)
    board, last = boards[0], played.moves[-1]
    draws = [sum(move[:2] == (DRAWS, other) for move in played.moves) for other in range(SEATS)]
    board["wind"], board["wall_left"] = played.wind, TILES - SEATS * DEALT
    board["next_tile"] = np.arange(SEATS) * kernel.OWN_WALL + DEALT + draws
    _followed(boards, played.moves, seat, face_down=True)
    own_turn = _is_own_turn(last, seat)
    if not own_turn and (last[1] == seat or board["offer"] == NO_TILE):
        return None
    return asked_view(BOTZONE_RULES.kernel, boards, seat, own_turn)


def asked_view(
    rules: Description | None, boards: np.ndarray, seat: int, own_turn: bool
) -> View | None:
    """Under the shared kernel's rules: a seat's view of one board, if it may move or claim."""
    assert rules
    board = boards[0]
    if board["last_draw"] != NO_TILE or not own_turn:
        kernel.judge(rules, board)
        board["to_judge"] &= 1 << seat
        fans.count_waiting(board)
    if own_turn:
        kernel.open_turn(rules, board)
    elif not kernel.ask(rules, board, seat):
        return None
    return view_of(boards, ONLY, ONLY + seat, KERNEL_ACTIONS)


def _with_stand_ins(moves: Sequence[Move], seat: int) -> list[Move]:
    """The moves with hidden tiles that make them all possible.

    Another seat draws each tile just when it throws it, and is dealt those that it melds. It never
    declares riichi, for which it would have to be ready. None of this changes what `seat` may do.
    """
    told: list[Move] = []
    needs: list[list[int]] = [[] for _ in range(SEATS)]
    pongs, offer = set[tuple[int, int]](), NO_TILE
    for move in moves:
        verb, who, tile, _ = move
        if who != seat and verb in (IS_DEALT, DECLARES, STAKES):
            continue
        if who != seat and verb == DRAWS:
            move = DRAWS, who, NO_TILE, 0
        elif who != seat and (verb <= MAKES_KONG or verb == THROWS):
            faces = [tile] if verb == THROWS else own_faces(move, offer, (who, tile) in pongs)
            last = max(place for place, one in enumerate(told) if one[0] != INDICATES)
            if told[last][:2] == (DRAWS, who):
                told[last] = DRAWS, who, faces.pop(), 0
            needs[who] += faces
        pongs |= {(who, tile)} if verb == PONGS_IT else set()
        offer = tile if verb == THROWS else offer
        told.append(move)
    for who in {*range(SEATS)} - {seat}:
        told += [(IS_DEALT, who, face, 0) for face in [*needs[who], *[NO_TILE] * DEALT][:DEALT]]
    return told


@cache
def _table(options: Options) -> Table:
    return Table(options)


def _riichi_mask(played: Round, seat: int, options: Options, claiming: bool) -> bytes | None:
    """What riichienv allows the seat, found by playing the round again with stand-in tiles."""
    moves = _with_stand_ins(played.moves, seat)
    table, script = _table(options), Told(moves, all_claims_told=True)
    table.start(played, riichi_wall(replace(played, moves=moves), options.red_fives))
    while table.seat != NOBODY:
        asked = bool(table.mask[THEIR_STAND])
        if script.is_used_up() and table.seat == seat and asked == claiming:
            return table.mask
        if script.is_used_up() and not asked:
            return None
        action, _, table.throws_drawn = script.answer(table.seat, CLAIMING if asked else OWN_TURN)
        if not table.allows(action):
            raise RecordError(f"it has a move of seat {table.seat} that the rules do not allow")
        table.play(action)
    return None


def riichi_view(played: Round, number: int, options: Options, seat: int) -> View | None:
    """Under `riichi`: the view after a round's moves, or None if the seat has nothing to decide."""
    boards = blank_board(MJAI_RULES.number)
    board, last = boards[0], next(m for m in played.moves[::-1] if m[0] not in (INDICATES, STAKES))
    set_riichi_table(board, played, number, options)
    _followed(boards, played.moves, seat, face_down=False)
    claiming = not _is_own_turn(last, seat)
    if claiming:
        if last[1] == seat or last[0] not in (THROWS, MAKES_KONG) or board["offer"] == NO_TILE:
            return None
        kernel.judge(LENIENT, board)
        if not kernel.ask(LENIENT, board, seat):  # far quicker than asking riichienv
            return None
    mask = _riichi_mask(played, seat, options, claiming)
    if mask is None:
        return None
    set_turns(boards, ONLY, ONLY + seat, np.frombuffer(mask, np.int8).reshape(1, THEIR_ACTIONS))
    return view_of(boards, ONLY, ONLY + seat, RIICHI_ACTIONS)
