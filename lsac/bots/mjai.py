"""`lsac bot --protocol mjai`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from agents.base import Agent
from envs.moves import DECLARES, DRAWS, IS_DEALT, MAKES_KONG, THROWS
from envs.records.formats import json_values
from envs.records.mjai import Event, EventReader, EventWriter, line_of, move_in, type_of
from envs.records.position import riichi_view
from envs.records.record import RecordError, seat_of
from envs.tiles import NO_TILE
from lsac.bots.seat import Seat

NOTHING = {"type": "none"}
MOST_MOVES = 400  # in a round


class MjaiBot:
    """One reply for each line, which holds an event or a list of them."""

    def __init__(self, agent: Agent, seat: int | None = None) -> None:
        self.agent, self.given_seat = agent, seat
        self._start({})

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
            else:
                self.listener.hear(event)
                reply = reply if kind == "dora" else self._decide(event)
        return reply

    def _start(self, event: Event) -> None:
        self.listener, self.player = EventReader(event), Seat(self.agent)
        self.seat = self.given_seat if event.get("id") is None else seat_of(event["id"])

    def _decide(self, event: Event) -> Event:
        move, record = move_in(event), self.listener.record
        if not move or not (move[0] <= MAKES_KONG or move[0] in (DRAWS, THROWS, DECLARES)):
            return NOTHING
        played = record.rounds[-1]
        if len(played.moves) > MOST_MOVES:
            raise RecordError("it makes the round longer than any can be")
        shown = {
            seat for verb, seat, face, _ in played.moves if verb == IS_DEALT and face != NO_TILE
        }
        if self.seat is None and len(shown) != 1:
            raise RecordError("no start_game has given our seat as its id. Add --seat")
        seat = shown.pop() if self.seat is None else self.seat
        view = riichi_view(played, len(record.rounds) - 1, record.options, seat)
        if view is None:
            return NOTHING
        writer = EventWriter(replace(played, change=None), seat)
        writer.news()
        return writer.event_of(self.player.move(view))
