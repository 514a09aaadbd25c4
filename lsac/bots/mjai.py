"""`lsac bot --protocol mjai`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from agents.base import Agent
from envs.moves import DECLARES, DRAWS, IS_DEALT, MAKES_KONG, THROWS
from envs.records.inference import infer_match_rules
from envs.records.json_text import json_values
from envs.records.mjai import Event, EventReader, own_seat, type_of
from envs.records.mjai_writing import EventWriter, line_of
from envs.records.position import riichi_view
from envs.records.record import RecordError
from envs.records.riichi_shared import turned
from envs.tiles import NO_TILE, SEATS
from lsac.bots.seat import Seat

NOTHING = {"type": "none"}
MOST_MOVES = 400  # in a round
HAND = ["1m", "1m", "1m", "5p", "5p", "2s", "3s", "4s", "6s", "7s", "E", "E", "N"]
# A few turns in which the bot meets every kind of question.
REHEARSAL: list[Event] = [
    {"type": "start_game", "id": 0},
    {
        "type": "start_kyoku",
        "bakaze": "E",
        "oya": 0,
        "dora_marker": "P",
        "tehais": [HAND, [], [], []],
    },
    {"type": "tsumo", "actor": 0, "pai": "1m"},
    {"type": "ankan", "actor": 0, "consumed": ["1m"] * 4},
    {"type": "tsumo", "actor": 0, "pai": "8s"},
    {"type": "dahai", "actor": 0, "pai": "N"},
    {"type": "tsumo", "actor": 1},
    {"type": "dahai", "actor": 1, "pai": "E"},
]


class MjaiBot:
    """One reply for each line, which holds an event or a list of them."""

    def __init__(self, agent: Agent, seat: int | None = None) -> None:
        self.agent, self.given_seat = agent, seat
        self._start({})

    def rehearse(self) -> None:
        """Load all the compiled code that a game will need."""
        MjaiBot(self.agent).reply(REHEARSAL)

    def replies(self, lines: Iterable[str]) -> Iterator[str]:
        for line in lines:
            for message in json_values(line):
                yield line_of(
                    self.reply(message if isinstance(message, list) else [message])
                ).strip()

    def reply(self, events: list[Event]) -> Event:
        """Hear events, and answer the last that asks for a decision."""
        reply: Event = NOTHING
        for event in events:
            kind = type_of(event)
            if kind == "hello":
                reply = {"type": "join", "name": "lsac", "room": "default"}
            elif kind == "start_game":
                self._start(event)
            elif kind == "error":
                raise RecordError(f"it is the server's complaint {event.get('message')!r:.200}")
            elif kind == "request_action":  # RiichiLab asks in a message of its own
                reply = self._decision()
            elif kind == "dora":
                self.listener.hear(event)
                reply = NOTHING if event.get("can_act") is False else reply
            elif kind != "action_ack":
                self._hear(event)
                reply = NOTHING if event.get("can_act") is False else self._decision()
        ids = [
            one["request_id"]
            for one in events
            if "request_id" in one and type_of(one) != "action_ack"
        ]
        return reply | {"request_id": ids[-1]} if ids else reply

    def _start(self, event: Event) -> None:
        self.listener, self.player = EventReader(event, playing=True), Seat(self.agent)
        seat = own_seat(event)
        self.seat = self.given_seat if seat is None else seat
        self.decided: Event | None = NOTHING  # about the latest move; None until it is asked for

    def _hear(self, event: Event) -> None:
        rounds = self.listener.record.rounds
        before = len(rounds), len(rounds[-1].moves) if rounds else 0
        self.listener.hear(event)
        if rounds and len(rounds[-1].moves) > MOST_MOVES:
            raise RecordError("it makes the round longer than any can be")
        if len(rounds) > before[0]:
            latest = [turned(played, -self.listener.first_seat) for played in rounds[-2:]]
            infer_match_rules(self.listener.record, latest)
        self.decided = NOTHING
        if rounds and before == (len(rounds), len(rounds[-1].moves) - 1):
            verb = rounds[-1].moves[-1][0]
            self.decided = (
                None if verb <= MAKES_KONG or verb in (DRAWS, THROWS, DECLARES) else NOTHING
            )

    def _decision(self) -> Event:
        """The agent is asked once about a move, however often the bot is."""
        self.decided = self.decided or self._decide()
        return self.decided

    def _decide(self) -> Event:
        record, first_seat = self.listener.record, self.listener.first_seat
        played = record.rounds[-1]
        shown = {
            seat for verb, seat, face, _ in played.moves if verb == IS_DEALT and face != NO_TILE
        }
        if len(shown) != 1 and self.seat is None:
            raise RecordError("no start_game has given our seat as its id. Add --seat")
        # A bridge that numbers the seats from the bot may still give its seat at the real table.
        seat = shown.pop() if len(shown) == 1 else self.seat
        assert seat is not None
        as_ours, own = turned(played, -first_seat), (seat - first_seat) % SEATS
        view = riichi_view(as_ours, len(record.rounds) - 1, record.table, own)
        if view is None:
            return NOTHING
        writer = EventWriter(replace(played, change=None), seat)
        writer.news()
        verb, _, tile, flag = self.player.move(view)
        return writer.event_of((verb, seat, tile, flag))
