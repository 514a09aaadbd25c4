"""The three ways in which Riichi programs speak mjai."""

from abc import abstractmethod
from contextlib import suppress

from envs.game import Game, View
from envs.moves import ABORTS, NO_ACTION, STANDS, action_of, among_legal
from envs.records.json_text import json_values
from envs.records.mjai import BARE, CLAIMS, Event, move_in, type_of
from envs.records.mjai_writing import EventWriter, line_of, start_game
from envs.records.record import MALFORMED
from envs.tiles import NO_TILE, SEATS
from lsac.roster.programs.process import Gone, Process
from lsac.roster.programs.seats import Guest, not_legal, out_of_turn

ACTIONS = {"dahai", "ankan", "kakan", "ryukyoku", *CLAIMS.values(), *BARE}
LEADING_TO_A_DISCARD = ("reach", "chi", "pon")


def _events_in(reply: str) -> list[Event]:
    """A reply is one event. akochan's is a list, with the discard that follows a call."""
    with suppress(*MALFORMED, StopIteration):
        value = next(json_values(reply))
        events = value if isinstance(value, list) else [value]
        return [event | {"type": type_of(event)} for event in events]
    return []


class MjaiGuest(Guest):
    """It is kept from game to game, if it stays alive."""

    writers: list[EventWriter]
    rounds_told: int
    discard: list[Event]  # that it sent ahead, with its call

    @abstractmethod
    def tell(self, process: Process, events: list[Event], asks: bool) -> str:
        """Send some events. If the last one `asks` for a decision, return the reply to it."""

    def act(self, game: Game, table: int, view: View) -> int:
        events = self._news(game, table)
        last = events[-1]
        if self.discard and last["type"] in LEADING_TO_A_DISCARD and last["actor"] == self.seat:
            self._tell(events, asks=False)
            reply = line_of(self.discard[0]).strip()
        else:
            reply = self._tell(events, asks=True)
        first, *self.discard = _events_in(reply) or [{}]
        action = NO_ACTION
        with suppress(*MALFORMED):
            bare = {"none": STANDS, "ryukyoku": ABORTS}.get(first["type"])
            event = {"actor": self.seat} | first
            move = move_in(event) if bare is None else (bare, self.seat, NO_TILE, 0)
            if move and move[1] == self.seat:
                action = among_legal(action_of(move, int(view.offer[0])), view.legal[0])
        if action == NO_ACTION:
            raise not_legal(reply, view)
        return action

    def finish(self, game: Game, table: int) -> None:
        self._tell(self._news(game, table), asks=False)
        self.is_playing = False
        try:
            self._tell([{"type": "end_game"}], asks=False)
        except Gone:
            self.dismiss()

    def _news(self, game: Game, table: int) -> list[Event]:
        if not self.is_playing:
            self._start()
        rounds = game.rounds_of(table, max(0, len(self.writers) - 1))
        if self.writers:
            self.writers[-1].round = rounds.pop(0)
        self.writers += [EventWriter(played, self.seat) for played in rounds]
        return [event for writer in self.writers for event in writer.news()]

    def _start(self) -> None:
        names = [f"seat {seat}" for seat in range(SEATS)]
        start = start_game(names) | {"id": self.seat}
        self.writers, self.discard, self.round, self.is_playing = [], [], 1, True
        self.rounds_told = 0
        if self.process:
            with suppress(Gone):
                self._tell([start], asks=False)
                return
        self.process = Process(self.words, self.seat)
        self._tell([start], asks=False)

    def _tell(self, events: list[Event], asks: bool) -> str:
        """A round at a time, so that a foul is laid to the round that it is in."""
        assert self.process
        ends = [place + 1 for place, event in enumerate(events) if event["type"] == "end_kyoku"]
        reply = ""
        for first, end in zip([0, *ends], [*ends, len(events)], strict=True):
            if part := events[first:end]:
                self.rounds_told += part[0]["type"] == "start_kyoku"
                self.round = max(1, self.rounds_told)
                reply = self.tell(self.process, part, asks and end == len(events))
        return reply


def _refuse_actions(replies: list[str]) -> None:
    for reply in replies:
        if any(event["type"] in ACTIONS for event in _events_in(reply)):
            raise out_of_turn(reply)


def _asking(events: list[Event]) -> int:
    """The place of the event that asks. A new dora indicator may follow it."""
    return max(place for place, event in enumerate(events) if event["type"] != "dora")


class EveryEvent(MjaiGuest):
    """`mjai:`, as under gimite's server: one event a line, and one reply to each."""

    def tell(self, process: Process, events: list[Event], asks: bool) -> str:
        lines = list(map(line_of, events))
        process.send("".join(lines))
        advice = ". It must answer every event, and flush; or else try mjai-quiet: or mjai-batch:"
        replies = [process.reply(line.strip(), advice) for line in lines]
        answer = replies.pop(_asking(events)) if asks else ""
        _refuse_actions(replies)
        return answer


class InBatches(MjaiGuest):
    """`mjai-batch:`, as under mjai.app: the events since its last reply, as one list."""

    def tell(self, process: Process, events: list[Event], asks: bool) -> str:
        process.send(line_of(events))
        reply = process.reply(line_of(events[-1]).strip(), ". It must answer each list, and flush")
        _refuse_actions([] if asks else [reply])
        return reply


class OnlyWhenAsked(MjaiGuest):
    """`mjai-quiet:`, as Mortal and akochan: one event a line, and a reply only when it can act.

    Both keep silent on an event with `"can_act": false`. So the table decides when that is.
    """

    def tell(self, process: Process, events: list[Event], asks: bool) -> str:
        _refuse_actions(process.unasked())
        asking = _asking(events) if asks else -1
        marked = (event | {"can_act": place == asking} for place, event in enumerate(events))
        process.send("".join(map(line_of, marked)))
        advice = ". It must reply whenever it can act, if only with none, and flush"
        return process.reply(line_of(events[asking]).strip(), advice) if asks else ""

    def finish(self, game: Game, table: int) -> None:
        """It does not answer `end_game`, so nothing would show whether it is about to exit."""
        super().finish(game, table)
        if self.process:
            _refuse_actions(self.process.last_lines())
        self.dismiss()
