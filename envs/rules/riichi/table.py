"""One round on riichienv, played with our actions and written down as moves.

riichienv is only ever given a wall and actions that it has listed itself: it ends a round in
silence on any other.
"""

import copy
from functools import cache
from typing import Any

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
    PLAINS,
    PONGS_IT,
    STAKES,
    THROWS,
    WINS,
    Options,
    Round,
)
from envs.rules.following import (
    THEIR_ABORT,
    THEIR_ACTIONS,
    THEIR_CHOW,
    THEIR_KONG,
    THEIR_PONG,
    THEIR_RIICHI,
    THEIR_STAND,
    THEIR_WIN,
)
from envs.rules.riichi.hands import PLAIN_FACES, RED_FACES, library
from envs.rules.riichi.settlement import only_open_simples, settle
from envs.tiles import (
    ABORT,
    CHOWS,
    COPIES,
    GONG,
    KINDS,
    NO_TILE,
    NOBODY,
    OWN_GONG,
    PONG,
    RED,
    RED_DISCARD,
    RIICHI,
    SEATS,
    STAND,
    TILES,
    TO_TENHOU,
    WIN,
)

FIRST_INDICATOR = TILES - 5  # in the wall; the later ones come before it, every other tile
NOTHING = bytes(THEIR_ACTIONS)
THEIR_NUMBERS = {
    **dict(enumerate(TO_TENHOU)),
    **{
        PONG: THEIR_PONG,
        STAND: THEIR_STAND,
        WIN: THEIR_WIN,
        RIICHI: THEIR_RIICHI,
        ABORT: THEIR_ABORT,
    },
    **{action: THEIR_CHOW + place for place, action in enumerate(CHOWS)},
    **{OWN_GONG + kind: THEIR_KONG + TO_TENHOU[kind] for kind in range(KINDS)},
}
# Where each seat's thirteen tiles lie in the wall, from the dealer: three times four, then one.
DEALT = tuple(
    (*(16 * block + 4 * seat + tile for block in range(3) for tile in range(4)), 48 + seat)
    for seat in range(SEATS)
)


@cache
def _discards() -> list[Any]:
    engine = library()
    return [engine.Action(engine.ActionType.DISCARD, tile) for tile in range(TILES)]


class Table:
    """`seat` is to act and `mask` is riichienv's for it, until `round.change` is set."""

    def __init__(self, options: Options) -> None:
        engine = library()
        rule = (
            engine.GameRule.default_mjsoul
            if options.mahjong_soul
            else engine.GameRule.default_tenhou
        )
        self.env = engine.RiichiEnv("4p-red-single", skip_mjai_logging=True, rule=rule())
        self.options, self.discards = options, _discards()
        self.faces = RED_FACES if options.red_fives else PLAIN_FACES
        self.round = Round()
        self.seat, self.mask = NOBODY, NOTHING
        self.throws_drawn = True  # of two equal tiles; a record may say otherwise
        self.seen: dict[int, Any] = {}  # riichienv's observation for each seat that is asked
        self.unasked: list[int] = []
        self.answers: dict[int, tuple[int, Any]] = {}
        self.active = 0
        self.drawn = self.offer = self.declaring = NOBODY
        self.kongs = self.indicators = self.staked = 0  # the last has a bit for each seat in riichi

    def start(self, start: Round, wall: list[int]) -> None:
        """Deal a round that stands as `start` does, from riichienv's 136 tiles in their order."""
        self.round = new = Round(start.dealer, start.wind, start.honba, start.sticks, start.scores)
        seen = self.env.reset(new.dealer, wall, new.wind, new.scores, new.honba, new.sticks)
        for seat in range(SEATS):
            places = DEALT[(seat - new.dealer) % SEATS]
            new.moves += [(IS_DEALT, seat, self.faces[wall[place]], 0) for place in places]
        self.declaring, self.kongs, self.indicators, self.staked = NOBODY, 0, 0, 0
        self._turn_indicators()
        self._go_on(seen, draws=True)

    def clone(self) -> "Table":
        """An independent copy."""
        twin = copy.copy(self)
        twin.env, twin.round = self.env.clone(), copy.deepcopy(self.round)
        twin.unasked, twin.answers = list(self.unasked), dict(self.answers)
        return twin

    def allows(self, action: int) -> bool:
        """Whether the seat to act may play an action, or its plain twin."""
        return bool(self.mask[self._number(PLAINS[action])])

    def play(self, action: int) -> None:
        """Play a legal action for the seat that is to act."""
        seat, moves = self.seat, self.round.moves
        if self.mask[THEIR_STAND]:
            self.answers[seat] = action, self._listed(action)
            self._ask_next()
        elif PLAINS[action] < KINDS:
            tile = self.offer = self._to_throw(action)
            seen = self.env.step({seat: self.discards[tile]})
            if self.indicators <= self.kongs:
                self._turn_indicators()
            moves.append((THROWS, seat, self.faces[tile], int(tile == self.drawn)))
            self._go_on(seen, draws=True)
        else:
            listed = self._listed(action)
            if action in (RIICHI, WIN, ABORT):
                verb = DECLARES if action == RIICHI else WINS if action == WIN else ABORTS
                moves.append((verb, seat, NO_TILE, 0))
            else:
                added = listed.action_type == library().ActionType.KAKAN
                red = self._has_red([listed.tile] if added else listed.consume_tiles)
                moves.append((MAKES_KONG, seat, action - OWN_GONG, red))
                self.offer, self.kongs = listed.tile, self.kongs + 1
            seen = self.env.step({seat: listed})
            self._turn_indicators()
            self._go_on(seen, draws=action != RIICHI)
            if action == RIICHI:
                self.declaring = seat

    def _has_red(self, tiles: list[int]) -> int:
        return int(any(self.faces[tile] >= RED for tile in tiles))

    def _to_throw(self, action: int) -> int:
        face = action if action < KINDS else RED + action - RED_DISCARD
        faces, drawn = self.faces, self.drawn
        if drawn != NOBODY and self.throws_drawn and faces[drawn] == face:
            return drawn
        if self.staked >> self.seat & 1:
            return drawn
        hand = self.seen[self.seat].hand
        for tile in hand:
            if faces[tile] == face and tile != drawn:
                return tile
        return min(
            (t for t in hand if PLAIN_FACES[t] == KINDS_OF[face]), key=lambda t: faces[t] != face
        )

    def _number(self, plain: int) -> int:
        return THEIR_KONG + self.offer // COPIES if plain == GONG else THEIR_NUMBERS[plain]

    def _listed(self, action: int) -> Any:
        plain = PLAINS[action]
        number = self._number(plain)
        listed = [one for one in self.seen[self.seat].legal_actions() if one.encode() == number]
        if len(listed) == 1:
            return listed[0]
        return min(listed, key=lambda one: self._has_red(one.consume_tiles) != (action != plain))

    def _turn_indicators(self) -> None:
        tiles = self.env.dora_indicators
        self.round.moves += [(INDICATES, 0, self.faces[t], 0) for t in tiles[self.indicators :]]
        self.indicators = len(tiles)

    def _stake(self) -> None:
        if self.declaring != NOBODY:
            self.round.moves.append((STAKES, self.declaring, NO_TILE, 0))
            self.declaring, self.staked = NOBODY, self.staked | 1 << self.declaring

    def _go_on(self, seen: dict[int, Any], draws: bool) -> None:
        """Take up riichienv's state after a step. `draws`: unless it asks for claims."""
        if self.env.is_done:
            if self.round.moves[-1][0] != WINS:
                self._stake()
            self.seat, self.mask = NOBODY, NOTHING
            settle(self.round, self.env, self.options, self.faces)
            return
        self.seen = seen
        seat = min(seen)
        mask = seen[seat].mask()
        if mask[THEIR_STAND]:
            self.answers = {}
            self.unasked = sorted(seen, key=lambda other: (self.active - other) % SEATS)
            self._ask_next()
            return
        if draws:
            self._stake()
            self.drawn = self.env.drawn_tile
            self.round.moves.append((DRAWS, seat, self.faces[self.drawn], 0))
        self.active = self.seat = seat
        self.mask = mask if self.options.open_simples else self._without_open_simples(mask)

    def _without_open_simples(self, mask: bytes) -> bytes:
        """riichienv has no such option."""
        if mask[THEIR_WIN] and only_open_simples(self.env, self.seat, self._listed(WIN)):
            return mask[:THEIR_WIN] + b"\0" + mask[THEIR_WIN + 1 :]
        return mask

    def _ask_next(self) -> None:
        while self.unasked:
            self.seat = self.unasked.pop()
            self.mask = self.seen[self.seat].mask()
            if not self.options.open_simples:
                self.mask = self._without_open_simples(self.mask)
            if self.mask.count(0) < THEIR_ACTIONS - 1:
                return
            self.answers[self.seat] = STAND, self._listed(STAND)
        self._resolve()

    def _resolve(self) -> None:
        """All have answered. Write down what riichienv then does."""
        moves, answers = self.round.moves, self.answers
        seen = self.env.step({seat: listed for seat, (_, listed) in answers.items()})
        winners = [seat for seat, (action, _) in answers.items() if action == WIN]
        claims = [(PLAINS[a] in CHOWS, seat) for seat, (a, _) in answers.items() if a != STAND]
        draws = True
        if winners:
            moves += [(WINS, seat, NO_TILE, 0) for seat in winners]
        elif claims and not self.env.is_done:
            self._stake()
            seat = min(claims)[1]
            plain, own = PLAINS[answers[seat][0]], answers[seat][1].consume_tiles
            verb = PONGS_IT if plain == PONG else KONGS_IT if plain == GONG else CHOWS_IT
            moves.append((verb, seat, PLAIN_FACES[min(self.offer, *own)], self._has_red(own)))
            self.drawn, draws = NOBODY, plain == GONG
            self.kongs += draws
        if self.indicators <= self.kongs:
            self._turn_indicators()
        self._go_on(seen, draws)
