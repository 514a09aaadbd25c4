"""mjai's events, to and from moves: for records, and for programs that play."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from envs.moves import (
    ABORTS,
    CHOWS_IT,
    DECLARES,
    DRAWS,
    INDICATES,
    IS_DEALT,
    KONGS_IT,
    MAKES_KONG,
    NINE_ORPHANS,
    PONGS_IT,
    STAKES,
    STANDS,
    STARTING_POINTS,
    THREE_WINNERS,
    THROWS,
    WINS,
    Move,
    Options,
    Round,
)
from envs.records.record import (
    CUT_OFF,
    THREE_PLAYERS,
    Record,
    RecordError,
    names_of,
    points_of,
    riichi_round,
    seat_of,
    whole,
)
from envs.records.riichi_shared import (
    end_in_draw,
    has_red_fives,
    last_mover,
    meld_move,
    own_faces,
    pay,
    payments_of,
    standing_after,
    why_drawn,
)
from envs.rules import MJAI_RULES
from envs.rules.riichi.walls import MJAI_NAMES
from envs.tiles import NO_TILE, SEATS

Event = dict[str, Any]
HIDDEN, WIND_NAMES = "?", "ESWN"
FACES = {name.lower(): face for face, name in enumerate(MJAI_NAMES)} | {HIDDEN: NO_TILE}
CLAIMS = {CHOWS_IT: "chi", PONGS_IT: "pon", KONGS_IT: "daiminkan"}
BARE = {"reach": DECLARES, "reach_accepted": STAKES, "hora": WINS}
EAST_ONLY = 4  # as `kyoku_first`
HIDDEN_MOVES = {(verb, seat, NO_TILE, 0) for verb in (IS_DEALT, DRAWS) for seat in range(SEATS)}
# Nearly all events are draws and discards in the usual spelling, and those are looked up.
USUAL_FACES = {name: face for face, name in enumerate(MJAI_NAMES)}
USUAL_MOVES: dict[tuple[Any, ...], Move] = {
    (kind, seat, name, flag): (verb, seat, face, int(bool(flag)))
    for kind, verb, flags in (("tsumo", DRAWS, [None]), ("dahai", THROWS, [None, False, True]))
    for seat in range(SEATS)
    for name, face in USUAL_FACES.items()
    for flag in flags
}


def face_of(name: Any) -> int:
    """The face that has a name, or NO_TILE for `?`."""
    if isinstance(name, str) and name in USUAL_FACES:
        return USUAL_FACES[name]
    if str(name).lower() not in FACES:
        raise RecordError(f"it has the unknown tile {name!r:.20}")
    return FACES[name.lower()]


def _shown(name: Any) -> int:
    if name == HIDDEN:
        raise RecordError("it hides a tile that all players see")
    return face_of(name)


def type_of(event: Event) -> str:
    """An event's type, in lower case."""
    return str(event["type"]).strip().lower()


def move_in(event: Event) -> Move | None:
    """The move that an event, or a player's reply, makes."""
    kind = type_of(event)
    if kind == "dora":
        return INDICATES, 0, _shown(event["dora_marker"]), 0
    if kind not in ("tsumo", "dahai", "ankan", "kakan", *CLAIMS.values(), *BARE):
        return None
    seat = seat_of(event["actor"])
    if kind == "tsumo":
        return DRAWS, seat, face_of(event["pai"]), 0
    if kind == "dahai":
        return THROWS, seat, _shown(event["pai"]), int(bool(event.get("tsumogiri")))
    if kind in BARE:
        return BARE[kind], seat, NO_TILE, 0
    own = [_shown(name) for name in ([event["pai"]] if kind == "kakan" else event["consumed"])]
    return meld_move(seat, _shown(event["pai"]) if kind in CLAIMS.values() else NO_TILE, own)


class EventReader:
    """Builds a game's record from its events, as they come."""

    def __init__(self, start: Event) -> None:
        east_only = start.get("kyoku_first") == EAST_ONLY or start.get("gametype") == "tonpu"
        options = Options(
            red_fives=bool(start.get("aka_flag", True)),
            open_simples=bool(start.get("kuitan", True)),
            last_wind=int(not east_only),
            mahjong_soul=bool(start.get("mahjong_soul")),
        )
        if len(start.get("names") or ()) == SEATS - 1:
            raise RecordError(THREE_PLAYERS)
        self.record = Record(MJAI_RULES.name, names_of(start.get("names")), [], options)

    def hear(self, event: Event) -> None:
        """Take in one event."""
        kind, rounds, move = type_of(event), self.record.rounds, move_in(event)
        if kind in ("nukidora", "kita"):
            raise RecordError(THREE_PLAYERS)
        if kind == "start_kyoku":
            rounds.append(self._start(event))
        elif not rounds and (move or kind == "ryukyoku"):
            raise RecordError(f"it has the event {kind} before any start_kyoku")
        elif move:
            rounds[-1].moves.append(move)
        if kind in ("hora", "ryukyoku"):
            self._end(rounds[-1], event)

    def _start(self, event: Event) -> Round:
        if len(event["tehais"]) == SEATS - 1:
            raise RecordError(THREE_PLAYERS)
        before = self.record.rounds[-1] if self.record.rounds else None
        scores, sticks = [STARTING_POINTS] * SEATS, 0  # the first mjai server gives neither
        if before and before.change:
            scores, sticks = standing_after(before)
        wind = [*WIND_NAMES].index(event["bakaze"].upper())
        number = wind * SEATS + whole(event["kyoku"], "kyoku", 1, SEATS) - 1
        scores = points_of(event.get("scores") or scores)
        start = riichi_round(number, event.get("honba", 0), event.get("kyotaku", sticks), scores)
        start.dealer = seat_of(event.get("oya", start.dealer))
        for seat, hand in enumerate(event["tehais"]):
            seat_of(seat)
            start.moves += [(IS_DEALT, seat, face_of(name), 0) for name in hand]
        start.moves.append((INDICATES, 0, _shown(event["dora_marker"]), 0))
        return start

    def _end(self, played: Round, event: Event) -> None:
        if type_of(event) == "hora":
            under = event.get("ura_markers") or event.get("uradora_markers") or ()
            played.under = played.under or [_shown(name) for name in under]
        else:  # servers word the reason differently or not at all, and the moves tell it
            aborts = last_mover(played)[0] == DRAWS
            three = event.get("reason") == THREE_WINNERS
            reason = THREE_WINNERS if three else why_drawn(played)
            end_in_draw(played, NINE_ORPHANS if aborts else reason)
        if event.get("deltas") is None and event.get("scores"):
            pay(played, [0] * SEATS)
            played.change = [
                a - b for a, b in zip(points_of(event["scores"]), played.scores, strict=True)
            ]
        else:
            pay(played, points_of(event.get("deltas") or [0] * SEATS))


def read(events: Iterable[Event]) -> Iterator[Record]:
    """The games in a stream of events."""
    listener: EventReader | None = None
    event: Event = {}
    moves: list[Move] | None = None  # of the present round
    for following in events:
        last, event = event, following
        try:
            actor = event["actor"]
            usual = USUAL_MOVES[event["type"], actor, event["pai"], event.get("tsumogiri")]
        except (KeyError, TypeError):
            usual = None
        if usual and moves is not None and type(actor) is int:
            moves.append(usual)
            continue
        if listener is None or type_of(event) == "start_game":
            if listener:
                yield _finished(listener.record, last)
            listener = EventReader(event)
        listener.hear(event)
        moves = listener.record.rounds[-1].moves if listener.record.rounds else None
    if listener:
        yield _finished(listener.record, event)


def _finished(record: Record, last: Event) -> Record:
    if record.rounds and record.rounds[-1].change is None and type_of(last) != "end_game":
        raise RecordError(CUT_OFF)
    if any(not HIDDEN_MOVES.isdisjoint(played.moves) for played in record.rounds):
        raise RecordError("it shows the tiles of one player only")
    red_fives = has_red_fives(record.rounds, record.options.red_fives)
    record.options = record.options._replace(red_fives=red_fives)
    return record


def start_game(names: list[str], options: Options) -> Event:
    """The first event. mjai has no keys for two of the options, so those are our own."""
    first = {"kyoku_first": EAST_ONLY * (not options.last_wind), "aka_flag": options.red_fives}
    ours = {"kuitan": False} if not options.open_simples else {}
    ours |= {"mahjong_soul": True} if options.mahjong_soul else {}
    return {"type": "start_game", "names": names} | first | ours


class EventWriter:
    """Tells a round that an engine plays, as one seat may hear it, or in full."""

    def __init__(self, played: Round, listener: int | None = None) -> None:
        self.round, self.listener = played, listener
        self.told = 0
        self.mover, self.face = 0, NO_TILE  # of the last tile drawn, thrown or added to a pong
        self.pongs: dict[int, list[int]] = {}

    def news(self) -> list[Event]:
        """The events since the last call."""
        played, events = self.round, []
        if not self.told:
            events.append(self._start())
        for move in played.moves[self.told :]:
            if move[0] not in (WINS, ABORTS):
                events.append(self.event_of(move))
        if played.change is not None and self.told <= len(played.moves):
            events += [*self._results(), {"type": "end_kyoku"}]
        self.told = len(played.moves) + (played.change is not None)
        return events

    def event_of(self, move: Move) -> Event:
        """A move's event, where the moves before it have been told."""
        verb, seat, tile, flag = move
        if verb in (INDICATES, STANDS, ABORTS):
            dora = {"type": "dora", "dora_marker": MJAI_NAMES[tile]}
            abort = {"type": "ryukyoku", "actor": seat, "reason": NINE_ORPHANS}
            return dora if verb == INDICATES else abort if verb == ABORTS else {"type": "none"}
        if verb in (DRAWS, THROWS):
            self.mover, self.face = seat, tile
            if verb == DRAWS:
                return {"type": "tsumo", "actor": seat, "pai": self._name(tile, seat)}
            return {
                "type": "dahai",
                "actor": seat,
                "pai": MJAI_NAMES[tile],
                "tsumogiri": bool(flag),
            }
        if verb in (DECLARES, STAKES):
            return {"type": "reach" if verb == DECLARES else "reach_accepted", "actor": seat}
        on_tile = {"actor": seat, "target": self.mover, "pai": MJAI_NAMES[self.face]}
        if verb == WINS:
            return {"type": "hora"} | on_tile
        own = own_faces(move, self.face, added=verb == MAKES_KONG and tile in self.pongs)
        if verb == PONGS_IT:
            self.pongs[tile] = [self.face, *own]
        if verb != MAKES_KONG:
            return {"type": CLAIMS[verb], **on_tile, "consumed": _names(own)}
        self.mover, self.face = seat, own[0]
        if tile not in self.pongs:
            return {"type": "ankan", "actor": seat, "consumed": _names(own)}
        consumed = _names(self.pongs[tile])
        return {"type": "kakan", "actor": seat, "pai": MJAI_NAMES[own[0]], "consumed": consumed}

    def _name(self, face: int, owner: int) -> str:
        return MJAI_NAMES[face] if self.listener in (None, owner) and face != NO_TILE else HIDDEN

    def _start(self) -> Event:
        played = self.round
        dealt = [move for move in played.moves if move[0] == IS_DEALT]
        self.told = len(dealt) + 1
        hands = [
            [self._name(f, seat) for _, to, f, _ in dealt if to == seat] for seat in range(SEATS)
        ]
        return {
            "type": "start_kyoku",
            "bakaze": WIND_NAMES[played.wind],
            "dora_marker": MJAI_NAMES[played.moves[len(dealt)][2]],
            "kyoku": played.dealer + 1,
            "honba": played.honba,
            "kyotaku": played.sticks,
            "oya": played.dealer,
            "scores": played.scores,
            "tehais": hands,
        }

    def _results(self) -> list[Event]:
        played = self.round
        if not played.wins:
            deltas = payments_of(played)
            return [{"type": "ryukyoku", "reason": played.drawn_by, "deltas": deltas}]
        return [
            self.event_of((WINS, win.seat, NO_TILE, 0))
            | {"deltas": win.payments, "ura_markers": _names(played.under)}
            | {"fan": win.han, "fu": win.fu}
            for win in played.wins
        ]


def _names(faces: Iterable[int]) -> list[str]:
    return [MJAI_NAMES[face] for face in faces]


def line_of(event: Any) -> str:
    """An event on one line."""
    return json.dumps(event, separators=(",", ":")) + "\n"


def write(record: Record) -> str:
    """A game whose rounds an engine has played, one event a line."""
    events = [event for played in record.rounds for event in EventWriter(played).news()]
    start = start_game(record.names, record.options)
    return "".join(map(line_of, [start, *events, {"type": "end_game"}]))
