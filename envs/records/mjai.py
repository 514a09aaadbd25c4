"""Reads mjai's events: of records, and of games that a bot plays."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from envs.game import first_scores
from envs.moves import (
    CHOWS_IT,
    DECLARES,
    DEPOSIT,
    DRAWS,
    INDICATES,
    IS_DEALT,
    KONGS_IT,
    PONGS_IT,
    SETS_ASIDE,
    STAKES,
    THROWS,
    WINS,
    Move,
    Round,
)
from envs.records.record import (
    CUT_OFF,
    MALFORMED,
    MOST_COUNTERS,
    Record,
    RecordError,
    names_of,
    points_of,
    seat_of,
    whole,
    worded,
)
from envs.records.riichi_shared import (
    end_in_draw,
    from_first_dealer,
    infer_red_fives,
    meld_move,
    pay,
    payments_of,
    standing_after,
)
from envs.records.table_words import KEY, rules_stated
from envs.rules import MJAI_RULES
from envs.rules.riichi.walls import MJAI_NAMES
from envs.rules.tables import MAHJONG_SOUL, TRUTHS, word_of
from envs.table_rules import TENHOU_SANMA
from envs.tiles import NO_TILE, NORTH, SEATS, THREE_PLAYERS

Event = dict[str, Any]
HIDDEN, WIND_NAMES = "?", "ESWN"
FACES = {name.lower(): face for face, name in enumerate(MJAI_NAMES)} | {HIDDEN: NO_TILE}
CLAIMS = {CHOWS_IT: "chi", PONGS_IT: "pon", KONGS_IT: "daiminkan"}
BARE = {"reach": DECLARES, "reach_accepted": STAKES, "hora": WINS}
KITA = ("nukidora", "kita")  # programs know one name or the other
EAST_ONLY = 4  # as `kyoku_first`
# The keys of `start_game` that state a rule of the table, and what their values mean.
STATEMENTS: list[tuple[str, str, dict[str, Any]]] = [
    ("kyoku_first", "last_wind", {"0": 1, str(EAST_ONLY): 0}),
    ("gametype", "last_wind", {"tonnan": 1, "tonpu": 0}),
    ("aka_flag", "red_fives", TRUTHS),
    ("kuitan", "open_simples", TRUTHS),
]
UNDER_KEYS = ("ura_markers", "uradora_markers", "ura_marker", "uradora_marker")
OPENINGS = ("hello", "start_game", "start_kyoku")  # of a log
WITHIN_A_GAME = ("tsumo", "dahai")
NO_TSUMOGIRI = "which discards had just been drawn: of two equal tiles, the older is written"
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
    return FACES[str(name).lower()]


def _shown(name: Any) -> int:
    if name == HIDDEN:
        raise RecordError("it hides a tile that all players see")
    return face_of(name)


def type_of(event: Event) -> str:
    """An event's type, in lower case."""
    return str(event["type"]).strip().lower()


def own_seat(start: Event) -> int | None:
    """The seat to which a `start_game` was sent. Any other `id` may be the game's."""
    return seat_of(start["id"]) if word_of(start.get("id")) in [*"0123"] else None


def move_in(event: Event) -> Move | None:
    """The move that an event, or a player's reply, makes."""
    kind = type_of(event)
    if kind == "dora":
        return INDICATES, 0, _shown(event["dora_marker"]), 0
    if kind not in ("tsumo", "dahai", "ankan", "kakan", *CLAIMS.values(), *BARE, *KITA):
        return None
    seat = seat_of(event["actor"])
    if kind == "tsumo":
        return DRAWS, seat, face_of(event.get("pai") or HIDDEN), 0
    if kind == "dahai":
        return THROWS, seat, _shown(event["pai"]), int(bool(event.get("tsumogiri")))
    if kind in KITA:
        return SETS_ASIDE, seat, NORTH, 0
    if kind in BARE:
        return BARE[kind], seat, NO_TILE, 0
    own = [_shown(name) for name in ([event["pai"]] if kind == "kakan" else event["consumed"])]
    return meld_move(seat, _shown(event["pai"]) if kind in CLAIMS.values() else NO_TILE, own)


def _names_three(start: Event) -> bool:
    """Whether a `start_game` is that of three players."""
    names = start.get("names")
    if isinstance(names, list) and len(names) == THREE_PLAYERS:
        return True
    is_flagged = TRUTHS.get(word_of(start.get("is_3p")), False)
    return is_flagged or word_of(start.get("num_players")) == str(THREE_PLAYERS)


def _players_at(deal: Event, named: int) -> int:
    """Of a `start_kyoku`. Some bridges give the empty seat hidden tiles and no points."""
    hands, scores = deal["tehais"], deal.get("scores")
    if len(hands) == THREE_PLAYERS or (len(hands) == SEATS and not hands[-1]):
        return THREE_PLAYERS if all(hands[:THREE_PLAYERS]) or len(hands) < SEATS else named
    with suppress(*MALFORMED):
        *points, last = points_of(scores)
        if last or any(name != HIDDEN for name in hands[-1]):
            return SEATS
        total = sum(points) + DEPOSIT * int(deal.get("kyotaku") or 0)
        return THREE_PLAYERS if total == THREE_PLAYERS * TENHOU_SANMA.start_points else named
    return named


def _rules_stated(start: Event, players: int) -> dict[str, Any]:
    """A value may be written as text. One that means nothing states nothing."""
    words = {key: word_of(value) for key, value in start.items()}
    rules: dict[str, Any] = {}
    for key, rule, values in STATEMENTS:
        if words.get(key) in values:
            rules[rule] = values[words[key]]
    if TRUTHS.get(words.get("mahjong_soul", "")):
        rules |= MAHJONG_SOUL
    return rules | rules_stated(start.get(KEY) or {}, players)


class EventReader:
    """Builds a game's record from its events, as they come. The seats keep the events' numbers.

    A reader that is `playing` passes over any field that is wrong, if no decision needs it.
    """

    def __init__(self, start: Event, playing: bool = False) -> None:
        self.record = Record(MJAI_RULES.name, names_of(start.get("names")), [])
        if _names_three(start):
            self.record.state(players=THREE_PLAYERS)
        self.record.state(**_rules_stated(start, self.record.players))
        self.playing, self.first_seat = playing, 0

    def hear(self, event: Event) -> None:
        """Take in one event."""
        kind, rounds = type_of(event), self.record.rounds
        if kind == "start_kyoku":
            rounds.append(self._start(event))
            return
        is_an_end = kind in ("hora", "ryukyoku")
        with suppress(*MALFORMED * (self.playing and (is_an_end or kind == "reach_accepted"))):
            move = move_in(event)
            if not rounds and (move or is_an_end):
                raise RecordError(f"it has the event {kind} before any start_kyoku")
            if move:
                rounds[-1].moves.append(move)
            if is_an_end:
                self._end(rounds[-1], event)

    def _field(self, event: Event, key: str, read: Callable[[Any], Any], default: Any) -> Any:
        with suppress(*MALFORMED * self.playing):
            if event.get(key) is not None:
                return read(event[key])
        return default

    def _start(self, event: Event) -> Round:
        """The first mjai server gives no scores and no deposits, and others leave out more."""
        hands, before = event["tehais"], self.record.rounds[-1] if self.record.rounds else None
        if not before and (found := _players_at(event, self.record.players)) != self.record.players:
            if found == SEATS and not self.playing:
                raise RecordError("it names three players, and deals four hands")
            self.record.state(players=found)
        players = self.record.players
        if (wind := str(event["bakaze"]).strip().upper()) not in [*WIND_NAMES]:
            raise RecordError(f"it has the unknown wind {wind!r:.20}")
        scores, points = first_scores(self.record.table), partial(points_of, players=players)
        start = Round(self._dealer(event), WIND_NAMES.index(wind), scores=scores, players=players)
        if before and before.change:
            start.scores, start.sticks = standing_after(before)
            start.carries_on = event.get("scores") is None
            was_won = any(move[0] == WINS for move in before.moves)
            start.honba = (before.honba + 1) * (before.dealer == start.dealer or not was_won)
        counters = partial(whole, what="counters", low=0, high=MOST_COUNTERS)
        start.scores = self._field(event, "scores", points, start.scores)
        start.honba = self._field(event, "honba", counters, start.honba)
        start.sticks = self._field(event, "kyotaku", counters, max(0, start.sticks))
        for seat, hand in enumerate(hands if players == SEATS else hands[:players]):
            with suppress(*MALFORMED * self.playing):
                start.moves += [(IS_DEALT, seat_of(seat), face_of(name), 0) for name in hand]
        start.moves.append((INDICATES, 0, _shown(event["dora_marker"]), 0))
        return start

    def _dealer(self, event: Event) -> int:
        """A bridge may number the seats from its bot, so the dealer's is not the round's number.

        The first round tells which seat dealt first. Some bridges count `kyoku` from 0.
        """
        kyoku, players = word_of(event.get("kyoku")), self.record.players
        number = int(kyoku) - 1 if kyoku in [*"1234"] else None
        if event.get("oya") is None and number is not None:
            return (number + self.first_seat) % players
        dealer = seat_of(event["oya"], players)
        if not self.record.rounds:
            self.first_seat = (dealer - (number or 0)) % players if "kyoku" in event else 0
        return dealer

    def _end(self, played: Round, event: Event) -> None:
        if type_of(event) == "hora":
            under: Any = next(filter(None, map(event.get, UNDER_KEYS)), [])
            names = [under] if isinstance(under, str) else under
            played.under = played.under or [face_of(name) for name in names if name != HIDDEN]
        else:
            end_in_draw(played, str(event.get("reason") or ""))
        if event.get("deltas") is not None:
            deltas = points_of(event["deltas"], 1, played.players)
            # For several winners, Akagi gives each the payments of them all.
            if not (played.change and deltas == payments_of(played)):
                pay(played, deltas)
        elif event.get("scores"):
            pay(played, [0] * SEATS)
            after = zip(points_of(event["scores"], 1, played.players), played.scores, strict=True)
            played.change = [score - before for score, before in after]
        else:
            pay(played, None)


def _shown_seat(record: Record) -> int:
    """A bridge that numbers the seats from its player may still give another as the `id`."""
    dealt = (move for played in record.rounds for move in played.moves if move[0] == IS_DEALT)
    seats = {seat for _, seat, face, _ in dealt if face != NO_TILE}
    if len(seats) != 1:
        raise RecordError("it hides tiles, and then it must show those of exactly one player")
    return seats.pop()


def _hands_shown(end: Event) -> dict[int, list[int]]:
    """Those in a win or a draw, which only some servers send. A self-drawn tile is put last."""
    if type_of(end) == "ryukyoku":
        hands = enumerate(end["tehais"])
        return {seat: list(map(_shown, hand)) for seat, hand in hands if HIDDEN not in hand}
    faces, last = list(map(_shown, end["hora_tehais"])), _shown(end["pai"])
    if len(faces) % 3 == 2:  # it has the winning tile
        faces.remove(last)
    return {seat_of(end["actor"]): [*faces, last] if end["actor"] == end["target"] else faces}


def _note_shown_hands(record: Record, events: Sequence[Event]) -> None:
    number = -1
    for event in events:
        number += type_of(event) == "start_kyoku"
        with suppress(*MALFORMED):
            hands = _hands_shown(event) if type_of(event) in ("hora", "ryukyoku") else {}
            for seat, faces in hands.items():
                record.shown_hands[number, (seat - record.first_seat) % record.players] = faces


def read(events: Sequence[Any]) -> Record:
    """The game of some events. Among them, a RecordError stands for one that was broken."""
    listener, moves = EventReader(events[0]), None
    for event in events:
        try:
            actor = event["actor"]
            usual = USUAL_MOVES[event["type"], actor, event["pai"], event.get("tsumogiri")]
        except (KeyError, TypeError):
            usual = None
        if usual and moves is not None and type(actor) is int:
            moves.append(usual)
            continue
        if isinstance(event, RecordError):
            raise event
        with worded(f"its event {event['type']!s:.20}"):
            listener.hear(event)
        moves = listener.record.rounds[-1].moves if listener.record.rounds else None
    record = listener.record
    record.may_go_on = type_of(events[-1]) != "end_game"
    record.shows_one_seat = any(not HIDDEN_MOVES.isdisjoint(told.moves) for told in record.rounds)
    # What one seat has heard stops wherever its connection did, and no whole copy can be fetched.
    breaks_off = record.rounds and record.rounds[-1].change is None and record.may_go_on
    if breaks_off and not record.shows_one_seat:
        raise RecordError(CUT_OFF)
    record.viewer = _shown_seat(record) if record.shows_one_seat else own_seat(events[0])
    infer_red_fives(record)
    if "tsumogiri" not in next((one for one in events if type_of(one) == "dahai"), "tsumogiri"):
        record.gaps.append(NO_TSUMOGIRI)
    from_first_dealer(record, listener.first_seat)
    if record.viewer is not None:
        record.viewer = (record.viewer - record.first_seat) % record.players
    if record.shows_one_seat:
        _note_shown_hands(record, events)
    return record
