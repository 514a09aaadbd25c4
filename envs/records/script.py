"""A recorded round as an engine needs it: a wall, and an answer to each of its questions."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from envs.errors import LsacError
from envs.moves import (
    ABORTS,
    CHOWS_IT,
    DECLARES,
    DRAWS,
    INDICATES,
    IS_DEALT,
    KINDS_OF,
    KONGS_IT,
    MAKES_KONG,
    STANDS,
    THROWS,
    WINS,
    Move,
    Round,
    action_of,
    among_legal,
)
from envs.records.record import RecordError
from envs.rules.following import FIRST_DRAW, LIVE_WALL
from envs.rules.riichi.hands import number_tiles
from envs.rules.riichi.table import DEALT, FIRST_INDICATOR
from envs.rules.shared.kernel import OWN_WALL
from envs.tiles import ACTION_NAMES, COPIES, KINDS, MAX_HAND, NO_TILE, SEATS, STAND, TILES

MOST_KONGS = 4


def _hands(moves: Sequence[Move]) -> list[list[int]]:
    hands = [[f for verb, to, f, _ in moves if verb == IS_DEALT and to == s] for s in range(SEATS)]
    if any(len(hand) != MAX_HAND - 1 for hand in hands):
        raise RecordError("it deals a hand that has not 13 tiles")
    return hands


def riichi_wall(played: Round, red_fives: bool) -> list[int]:
    """A wall, for riichienv, that gives the tiles which a round shows."""
    wall, after_kong = [NO_TILE] * TILES, False
    draws, replacements, indicators = (list[int]() for _ in range(3))
    for seat, hand in enumerate(_hands(played.moves)):
        for place, face in zip(DEALT[(seat - played.dealer) % SEATS], hand, strict=True):
            wall[place] = face
    for verb, _, face, _ in played.moves:
        if verb == DRAWS:
            (replacements if after_kong else draws).append(face)
        elif verb == INDICATES:
            indicators.append(face)
        after_kong = verb in (KONGS_IT, MAKES_KONG) or (after_kong and verb != DRAWS)
    if (
        len(draws) > LIVE_WALL
        or max(len(replacements) + 1, len(indicators), len(played.under)) > MOST_KONGS + 1
    ):
        raise RecordError("it draws more tiles than a wall has")
    wall[FIRST_DRAW : FIRST_DRAW + len(draws)] = draws
    for faces, first, step in (
        (replacements, TILES - 1, 1),
        (indicators, FIRST_INDICATOR, 2),
        (played.under, FIRST_INDICATOR - 1, 2),
    ):
        for index, face in enumerate(faces):
            wall[first - step * index] = face
    try:
        return number_tiles(wall, red_fives)
    except LsacError as error:
        raise RecordError(str(error)) from error


def own_walls(played: Round) -> list[int]:
    """The four walls of a Chinese round, one after another."""
    walls = _hands(played.moves)
    for verb, seat, kind, _ in played.moves:
        walls[seat] += [kind] * (verb == DRAWS)
    shown = [kind for wall in walls for kind in wall]
    if any(len(wall) > OWN_WALL for wall in walls) or max(map(shown.count, shown)) > COPIES:
        raise RecordError("it draws more tiles than a wall has")
    rest = (kind for kind in range(KINDS) for _ in range(COPIES - shown.count(kind)))
    return [
        kind
        for wall in walls
        for kind in (*wall, *(next(rest) for _ in range(OWN_WALL - len(wall))))
    ]


class Answer(NamedTuple):
    """What a seat did."""

    action: int
    known: bool = True  # false where a better claim has hidden what it wanted
    just_drawn: bool = True  # of two equal tiles, it threw the one that it had just drawn


class Script(Protocol):
    """A round's decisions. A question that the record cannot answer raises a RecordError."""

    def answer(self, seat: int, legal: Any) -> Answer:
        """For the seat that is to act, with its legal mask."""

    def is_used_up(self) -> bool:
        """Whether every move has been played."""


def _legal(action: int, seat: int, legal: Any) -> int:
    chosen = among_legal(action, legal)
    if chosen is None:
        raise RecordError(
            f"seat {seat} may not play '{ACTION_NAMES[action]}' where the record does"
        )
    return chosen


class Listed:
    """For a game that lists every decision."""

    def __init__(self, actions: Sequence[tuple[int, int]]) -> None:
        self.left = list(reversed(actions))

    def answer(self, seat: int, legal: Any) -> Answer:
        if not self.left or self.left[-1][0] != seat:
            raise RecordError(f"seat {seat} is to act, but the record does not say how")
        return Answer(_legal(self.left.pop()[1], seat, legal))

    def is_used_up(self) -> bool:
        return not self.left


class Told:
    """For a round of moves, which leave out the claims that were not made."""

    def __init__(self, moves: Sequence[Move], all_claims_told: bool) -> None:
        self.all_claims_told = all_claims_told
        self.turns: list[tuple[Move, dict[int, Move]]] = []  # own moves, each with its claims
        offered = False
        for move in moves:
            verb = move[0]
            if offered and (verb <= KONGS_IT or verb in (WINS, STANDS)):
                self.turns[-1][1][move[1]] = move
            elif verb <= MAKES_KONG or verb in (THROWS, DECLARES, WINS, ABORTS):
                self.turns.append((move, {}))
            offered = verb in (THROWS, MAKES_KONG) or (offered and verb != DRAWS)
        self.turns.reverse()
        self.offer, self.claims, self.best = NO_TILE, dict[int, Move](), -1

    def answer(self, seat: int, legal: Any) -> Answer:
        if legal[STAND]:
            if seat in self.claims:
                return Answer(_legal(action_of(self.claims.pop(seat), self.offer), seat, legal))
            # Had it wanted to claim, it would have beaten a chow, but maybe not a pong or a win.
            return Answer(STAND, self.all_claims_told or self.best <= CHOWS_IT)
        for other in self.claims:
            raise RecordError(f"seat {other} may not make the claim that it does in the record")
        if not self.turns or self.turns[-1][0][1] != seat or self.turns[-1][0][0] <= KONGS_IT:
            raise RecordError(f"seat {seat} is to act, but the record does not say how")
        move, self.claims = self.turns.pop()
        self.offer = KINDS_OF[move[2]]
        self.best = max((c[0] for c in self.claims.values()), default=-1)
        return Answer(_legal(action_of(move, NO_TILE), seat, legal), True, bool(move[3]))

    def is_used_up(self) -> bool:
        return not (self.turns or self.claims)
