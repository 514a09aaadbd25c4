"""`lsac bot --protocol botzone`."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from agents.base import Agent
from envs.moves import (
    CHOWS_IT,
    DRAWS,
    PONGS_IT,
    STANDS,
    Move,
    Round,
)
from envs.records.botzone import (
    BOTZONE_NAMES,
    KEEP_RUNNING,
    WORDS,
    deal_of,
    kind_of,
    move_for,
    words_for,
)
from envs.records.json_text import json_values
from envs.records.position import chinese_view
from envs.records.record import RecordError, seat_of, whole
from envs.tiles import MAX_HAND, NO_TILE, SEATS
from lsac.bots.seat import Seat

SEATING, DEAL, OWN_DRAW, NEWS = "0123"  # a request's first word
MOST_REQUESTS = 400
# A few turns in which the bot meets every kind of question.
REHEARSAL = (
    *("0 0 0", "1 0 0 0 0 W1 W2 W3 W4 W5 W6 W7 W8 W9 B2 B2 F1 F1", "2 J1", "3 0 PLAY J1"),
    *("3 1 DRAW", "3 1 PLAY F1"),
)


class BotzoneBot:
    """Takes a whole history, as JSON or as lines after their count, or one request at a time."""

    def __init__(self, agent: Agent, keep_running: bool = False) -> None:
        self.agent, self.keep_running = agent, keep_running
        self.seat, self.round, self.player = 0, Round(), Seat(agent)
        self.if_claimed = Seat(agent)  # with the memory that it has if its claim goes through
        self.last_reply = ""

    def rehearse(self) -> None:
        """Load all the compiled code that a game will need."""
        BotzoneBot(self.agent).answer(REHEARSAL)

    def replies(self, lines: Iterable[str]) -> Iterator[str]:
        lines, in_json = iter(lines), False
        for line in lines:
            requests, responses = [line], []
            if line.isdecimal():
                history = list(islice(lines, 2 * whole(line, "the turn", 1, MOST_REQUESTS) - 1))
                requests, responses = history[::2], history[1::2]
            elif line.startswith(("{", '"')):
                message, in_json = next(json_values(line)), True
                requests = [message] if isinstance(message, str) else message["requests"]
                responses = [] if isinstance(message, str) else message.get("responses", [])
            elif not self.round.moves and line[0] not in (SEATING, DEAL):
                raise RecordError("it comes before the deal")
            reply = self.answer(requests, responses)
            reply = json.dumps({"response": reply}) if in_json else reply
            yield reply + f"\n{KEEP_RUNNING}" * self.keep_running

    def answer(self, requests: Sequence[str], responses: Sequence[str] = ()) -> str:
        """The reply to the last request. `responses` are those that were given to the others."""
        for number, request in enumerate(requests):
            self._hear(*request.upper().split())
            if number < len(responses) and not self.agent.memory_size:
                self.last_reply = responses[number]
                continue
            reply = self._decide()
            self.last_reply = responses[number] if number < len(responses) else reply
        return self.last_reply

    def _hear(self, kind: str, *words: str) -> None:
        moves = self.round.moves
        if kind == SEATING:
            self.seat, self.player = seat_of(words[0]), Seat(self.agent)
            self.round = Round(wind=whole(words[1], "the wind", 0, SEATS - 1))
        elif kind == DEAL:
            moves += deal_of(self.seat, words[SEATS:][: MAX_HAND - 1])  # after the flower counts
        elif kind == OWN_DRAW:
            moves.append(move_for("DRAW", self.seat, kind_of(words[0])))
        elif kind == NEWS and len(moves) < MOST_REQUESTS:
            moves += self._news(seat_of(words[0]), words[1], [kind_of(name) for name in words[2:]])
        else:
            raise RecordError("it is no request of a game")

    def _news(self, seat: int, word: str, tiles: list[int]) -> list[Move]:
        verb, _, offer, _ = self.round.moves[-1]
        if word == "GANG" and verb == DRAWS:  # face down: we know the tile only if it is ours
            own = kind_of(self.last_reply.split()[1]) if seat == self.seat else NO_TILE
            return [move_for("ANGANG", seat, own)]
        if word in ("PENG", "CHI"):
            if seat == self.seat:
                self.player = self.if_claimed
            claim = move_for(word, seat, offer if word == "PENG" else tiles[0])
            return [claim, move_for("PLAY", seat, tiles[-1])]
        tile = NO_TILE if word == "DRAW" else offer if word == "GANG" else tiles[0]
        return [move_for(word, seat, tile)]

    def _decide(self) -> str:
        self.if_claimed = Seat(self.agent)
        view = chinese_view(self.round, self.seat) if self.round.moves else None
        if view is None:
            return WORDS[STANDS]
        move = self.player.move(view)
        if move[0] not in (CHOWS_IT, PONGS_IT):
            return " ".join(words_for(view, move))
        # The discard travels with its claim, which may yet lose to a better one.
        after = chinese_view(replace(self.round, moves=[*self.round.moves, move]), self.seat)
        assert after
        self.if_claimed.memory[:] = self.player.memory
        return " ".join([*words_for(view, move), BOTZONE_NAMES[self.if_claimed.move(after)[2]]])
