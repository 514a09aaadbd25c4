"""A wall that gives the tiles which a recorded round shows."""

import numpy as np

from envs.compiler.compiled import compiled
from envs.details import MOST_INDICATORS
from envs.errors import LsacError
from envs.moves import DRAWS, INDICATES, IS_DEALT, KONGS_IT, MAKES_KONG, Round
from envs.records.record import RecordError
from envs.rules.board import DEALT_TILES
from envs.rules.riichi.walls import (
    DEALT,
    FIRST_DRAW,
    FIRST_INDICATOR,
    LIVE_WALL,
    MOST_KONGS,
    completed,
)
from envs.rules.shared.description import OWN_WALL
from envs.tiles import COPIES, KINDS, NO_TILE, SEATS, TILES

BAD_DEAL, TOO_MANY = "it deals a hand that has not 13 tiles", "it draws more tiles than a wall has"


@compiled
def _lay_out(moves: np.ndarray, dealer: int) -> tuple[np.ndarray, bool, bool]:
    """The faces that the moves show, whether each hand has 13, and whether the rest fit."""
    wall, dealt = np.full(TILES, NO_TILE, np.int8), np.zeros(SEATS, np.int64)
    draws = replacements = indicators = 0
    after_kong = False
    for move in moves:
        verb, seat, face = move[0], move[1], move[2]
        if verb == IS_DEALT:
            wall[DEALT[(seat - dealer) % SEATS, dealt[seat] % DEALT_TILES]] = face
            dealt[seat] += 1
        elif verb == DRAWS and after_kong:
            wall[TILES - 1 - replacements % MOST_KONGS] = face
            replacements += 1
        elif verb == DRAWS:
            wall[FIRST_DRAW + draws % LIVE_WALL] = face
            draws += 1
        elif verb == INDICATES:
            wall[FIRST_INDICATOR - 2 * (indicators % MOST_INDICATORS)] = face
            indicators += 1
        after_kong = verb in (KONGS_IT, MAKES_KONG) or (after_kong and verb != DRAWS)
    fit = draws <= LIVE_WALL and replacements <= MOST_KONGS and indicators <= MOST_INDICATORS
    return wall, dealt[0] == dealt[1] == dealt[2] == dealt[3] == DEALT_TILES, fit


def riichi_wall(played: Round, moves: np.ndarray, red_fives: bool) -> np.ndarray:
    """136 faces. moves: the round's own, as an array."""
    wall, is_dealt, fits = _lay_out(moves, played.dealer)
    if not (is_dealt and fits) or len(played.under) > MOST_INDICATORS:
        raise RecordError(TOO_MANY if is_dealt else BAD_DEAL)
    for index, face in enumerate(played.under):
        wall[FIRST_INDICATOR - 1 - 2 * index] = face
    try:
        return completed(wall, red_fives)
    except LsacError as error:
        raise RecordError(str(error)) from error


def own_walls(played: Round) -> list[int]:
    """The four walls of a Chinese round, one after another."""
    dealt = [move for move in played.moves if move[0] == IS_DEALT]
    walls = [[kind for _, to, kind, _ in dealt if to == seat] for seat in range(SEATS)]
    if any(len(wall) != DEALT_TILES for wall in walls):
        raise RecordError(BAD_DEAL)
    for verb, seat, kind, _ in played.moves:
        if verb == DRAWS:
            walls[seat].append(kind)
    shown = [kind for wall in walls for kind in wall]
    if any(len(wall) > OWN_WALL for wall in walls) or max(map(shown.count, shown)) > COPIES:
        raise RecordError(TOO_MANY)
    rest = (kind for kind in range(KINDS) for _ in range(COPIES - shown.count(kind)))
    return [
        kind
        for wall in walls
        for kind in (*wall, *(next(rest) for _ in range(OWN_WALL - len(wall))))
    ]
