"""Tells a record's format from its content, and hands each of its games to that format's reader."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from envs.errors import LsacError
from envs.records import (
    botzone,
    links,
    mahjong_soul,
    mjai,
    riichi_city,
    saved,
    tenhou_json,
    tenhou_writing,
    tenhou_xml,
)
from envs.records.json_text import values_or_errors
from envs.records.mjai_writing import write as write_mjai
from envs.records.record import Record, RecordError, worded
from envs.text import decoded, unicode_form
from envs.texts import tr

HEAD = 4096
UNKNOWN = tr(
    "it is in none of the known formats: Tenhou XML or JSON, mjai, Mahjong Soul's or Riichi City's "
    "JSON, Botzone, or lsac's own"
)
NO_ROUND = tr("it holds no round")
A_PAGE = tr("it is a web page, such as a server's error message")
# The Riichi formats that can be written: each one's writer and suffix.
WRITERS: dict[str, tuple[Callable[[Record], str], str]] = {
    "mjai": (write_mjai, ".mjson"),
    "tenhou-json": (tenhou_writing.write_json, ".json"),
    "tenhou-xml": (tenhou_writing.write_xml, ".mjlog"),
}
Game = Record | RecordError
IS_A_PAGE = re.compile("<(!doctype html|html|head|body|title|h1)")
SPOKEN_FOR: dict[str, Any] = {}  # begins the events of a game that has been refused already
DEEPEST = 3  # lists or wrappers within each other, around a game


def _attempt(read: Callable[..., Record], *parts: Any) -> Game:
    try:
        with worded():
            record = read(*parts)
    except RecordError as error:
        return error
    return record if record.rounds else RecordError(NO_ROUND)


def _first_of(value: Any) -> dict[str, Any]:
    """The object with which a list begins. It is empty for anything else."""
    return value[0] if type(value) is list and value and type(value[0]) is dict else {}


def _is_botzone_log(value: Any) -> bool:
    return "output" in _first_of(value)


def _is_mjai_log(value: Any) -> bool:
    return "type" in _first_of(value) and mjai.type_of(value[0]) in mjai.OPENINGS


def _is_document(value: Any) -> bool:
    if type(value) is not dict:
        return False
    if saved.KEY in value or mahjong_soul.is_game(value) or riichi_city.is_game(value):
        return True
    return type(value.get("log")) is list and not _is_mjai_log(value["log"])


def _wrapped(value: Any, depth: int = 0) -> Iterator[Any]:
    """The games within some other program's JSON, such as a review's report or a server's reply."""
    if _is_document(value) or _is_mjai_log(value):
        yield value
    elif type(value) is dict and _is_mjai_log(value.get("mjai_log")):
        # Mortal's report names its player. It has the same game again, under `split_logs`.
        start, *events = value["mjai_log"]
        yield [start | {"id": value.get("player_id")}, *events]
    elif type(value) in (dict, list) and depth < DEEPEST:
        beside, parts = (value, value.values()) if type(value) is dict else ({}, value)
        for part in parts:
            if _is_botzone_log(part):
                yield {"log": part, "players": beside.get("players")}
            else:
                yield from _wrapped(part, depth + 1)


def _items(values: Iterable[Any], depth: int = 0) -> Iterator[Any]:
    """A list of games, or of events, stands for its items, and a wrapper for its games."""
    for value in values:
        if type(value) is dict and "type" not in value and not _is_document(value):
            games = list(_wrapped(value))
            yield from _items(games) if games else [value]
        elif type(value) is not list or depth == DEEPEST:
            yield value
        elif _is_botzone_log(value):
            yield {"log": value}
        elif mahjong_soul.is_game(value):
            yield {"actions": value}
        else:
            yield from _items(value, depth + 1)


def _document(value: Any) -> Record:
    if not _is_document(value):
        raise RecordError(UNKNOWN)
    if saved.KEY in value:
        return saved.read(value)
    if type(value.get("log")) is not list:
        return riichi_city.read(value) if riichi_city.is_game(value) else mahjong_soul.read(value)
    if _first_of(value["log"]):
        return botzone.read_log(value["log"], value.get("players"))
    if value["log"] and "qipai" in _first_of(value["log"][0]):
        raise RecordError(tr("it is in Majiang's format, which lsac does not read"))
    return tenhou_json.read(value)


def _from_json(values: Iterable[Any]) -> Iterator[Game]:
    """An mjai game is a run of events, and anything broken among them spoils that game alone."""
    events: list[Any] = []
    after_error = is_broken = False
    for value in _items(values):
        is_event = type(value) is dict and "type" in value
        if events and is_event and value["type"] in mjai.WITHIN_A_GAME:  # for speed
            events.append(value)
            continue
        is_document = _is_document(value)
        is_event = is_event and not is_document
        kind = mjai.type_of(value) if is_event else ""
        if kind == "start_game" or is_document:
            yield from _mjai_game(events)
            events, after_error = [], False
        if is_event or (events and not is_document):
            if after_error and not events and is_broken:  # that was its start_game
                events.append(SPOKEN_FOR)
            events.append(value)
        elif isinstance(value, RecordError):
            yield value
            after_error = is_broken = True
        elif is_document or not after_error:  # else it is what is left of the broken one
            yield _attempt(_document, value)
            after_error, is_broken = not is_document, False
        if kind == "end_game":
            yield from _mjai_game(events)
            events, after_error = [], False
    yield from _mjai_game(events)


def _mjai_game(events: list[Any]) -> Iterator[Game]:
    """None, if the events are only greetings, or belong to a game that has been refused."""
    if not events or events[0] is SPOKEN_FOR:
        return
    game = _attempt(mjai.read, events)
    if isinstance(game, Record) or str(game) != NO_ROUND or mjai.type_of(events[0]) == "start_game":
        yield game


def _from_links(text: str) -> Iterator[Game]:
    for value in links.documents_in(text):
        yield value if isinstance(value, RecordError) else _attempt(_document, value)


def _joined(games: Iterable[Game]) -> Iterator[Game]:
    """Tenhou's JSON often has a document for each round. Those that follow on are one game."""
    waiting: list[Game] = []  # a game that may go on, and the documents after it that are broken
    for game in games:
        if isinstance(game, Record):
            if waiting and isinstance(waiting[0], Record) and tenhou_json.join(waiting[0], game):
                continue
            yield from waiting
            waiting = []
        waiting.append(game)
    yield from waiting


def is_botzone_text(head: bytes) -> bool:
    """Whether a file that begins so is in the one format that is read in pieces."""
    return bool(botzone.GAME_START.match(start := _start(head))) and not links.advice_on(start)


def _start(data: bytes) -> str:
    return data[:HEAD].decode(unicode_form(data), errors="replace").lstrip().lower()


def _whole_text(data: bytes) -> str:
    # A cut may fall within a character.
    return decoded(data) or data.decode(unicode_form(data), errors="replace")


def _games(data: bytes) -> Iterable[Game]:
    start, text = _start(data), _whole_text(data)
    if is_botzone_text(data):
        return map(partial(_attempt, botzone.read_text), botzone.texts_in(text))
    is_json, has_link = start.startswith(("{", "[")) or not start, links.has_link(text)
    if is_json and not has_link:
        return _from_json(values_or_errors(text))
    if tenhou_xml.ROOT.search(text):
        return map(partial(_attempt, tenhou_xml.read), tenhou_xml.documents_in(text))
    # A game may name its link; and a file's first game may be junk, such as a server's message.
    if any(isinstance(game, Record) for game in _from_json(values_or_errors(text))):
        return _from_json(values_or_errors(text))
    if has_link:
        return _from_links(text)
    is_a_page = start.startswith("<") and IS_A_PAGE.search(start)
    return [RecordError(A_PAGE if is_a_page else UNKNOWN)]


def games_in(data: bytes) -> Iterator[Game]:
    """For each game in an unpacked file: its record, or what is wrong. There is at least one."""
    games = _joined(_games(data))
    yield next(games, RecordError(NO_ROUND if data else tr("it is empty")))
    yield from games


@contextmanager
def following(place: Callable[[], str]) -> Iterator[None]:
    """Words a fault in a bot's input. `place` names the message that was being read."""
    try:
        with worded():
            yield
    except RecordError as error:
        raise LsacError(f"cannot follow {place()}: {error}.") from error
