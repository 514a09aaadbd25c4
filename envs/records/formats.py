"""Tells a record's format from its content, and hands it to that format's reader."""

import json
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any
from urllib.parse import unquote

from envs.errors import LsacError
from envs.records import botzone, mjai, saved, tenhou_json, tenhou_writing, tenhou_xml
from envs.records.record import CUT_OFF, Record, RecordError
from envs.text import readings, unicode_form

HEAD, BLOCK = 4096, 2**16
UNKNOWN = "it is in none of the known formats: Tenhou XML or JSON, mjai, Botzone, or lsac's own"
# The Riichi formats that can be written: each one's writer and suffix.
WRITERS: dict[str, tuple[Callable[[Record], str], str]] = {
    "mjai": (mjai.write, ".mjson"),
    "tenhou-json": (tenhou_writing.write_json, ".json"),
    "tenhou-xml": (tenhou_writing.write_xml, ".mjlog"),
}
MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)


def _lower_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key.lower(): value for key, value in pairs}


DECODER, LOWERING_DECODER = json.JSONDecoder(), json.JSONDecoder(object_pairs_hook=_lower_keys)
CAPITAL_IN_KEY = re.compile(r'[A-Z][^"A-Z]*"\s*:')
GAP = re.compile(r"[\s\ufeff]*")


def _by_lines(text: str, decoder: json.JSONDecoder) -> Generator[Any, None, int]:
    """As far as each line is one object, many are decoded at once. Returns how far that is."""
    place = 0
    while end := text.rfind("\n", place, place + BLOCK) + 1:
        block = text[place : end - 1]
        try:
            values = decoder.decode("[" + block.replace("}\n{", "},{") + "]")
        except (ValueError, RecursionError):
            break
        if len(values) != block.count("\n") + 1:
            break
        yield from values
        place = end
    return place


def json_values(text: str) -> Iterator[Any]:
    """The JSON values that follow one another in a text, with their keys in lower case."""
    decoder = LOWERING_DECODER if CAPITAL_IN_KEY.search(text) else DECODER
    place = yield from _by_lines(text, decoder)
    while (place := GAP.match(text, place).end()) < len(text):  # type: ignore[union-attr]
        try:
            value, place = decoder.raw_decode(text, place)
        except RecursionError:
            raise RecordError("its JSON is nested too deeply") from None
        except json.JSONDecodeError as error:
            at_end = not re.search(r"[\]}]\s*$", text[error.pos :])
            raise RecordError(CUT_OFF if at_end else f"its JSON is broken: {error}") from error
        yield value


def _flattened(values: Iterator[Any]) -> Iterator[Any]:
    for value in values:
        if isinstance(value, list):
            yield from value
        else:
            yield value


def _from_json(values: Iterator[Any]) -> Iterator[Record]:
    for value in values:
        sample = value[0] if isinstance(value, list) and value else value
        if not isinstance(sample, dict):
            raise RecordError(UNKNOWN)
        if "type" in sample:
            yield from mjai.read(_flattened(chain([value], values)))
        elif "output" in sample:
            yield botzone.read_log(value)
        elif sample is not value:
            yield from _from_json(iter(value))
        elif saved.KEY in value:
            yield saved.read(value)
        elif value.get("log") and isinstance(value["log"][0], dict):
            yield botzone.read_log(value["log"], value.get("players"))
        elif "log" in value:
            yield tenhou_json.read(value)
        else:
            raise RecordError(UNKNOWN)


def is_botzone_text(head: bytes) -> bool:
    """Whether a file that begins so is in the one format that can be split between games."""
    return _start(head).startswith("match")


def _start(data: bytes) -> str:
    return data[:HEAD].decode(unicode_form(data), errors="replace").lstrip().lower()


def _whole_text(data: bytes) -> str:
    # A cut may fall within a character.
    texts = readings(data) or [data.decode(unicode_form(data), errors="replace")]
    words = (tenhou_json.WON, *tenhou_json.DRAWN_BY)
    return max(texts, key=lambda text: any(word in text for word in words))


def _records(data: bytes) -> Iterator[Record]:
    start = _start(data)
    if not data:
        raise RecordError("it is empty")
    if is_botzone_text(data):
        yield from botzone.read_text(_whole_text(data).splitlines())
    elif start.startswith("<") and "<mjloggm" not in start:
        is_page = re.search("<(!doctype html|html|head|body|title|h1)", start)
        raise RecordError(
            "it is a web page, such as a server's error message" if is_page else UNKNOWN
        )
    elif start.startswith("<"):
        yield tenhou_xml.read(_whole_text(data))
    elif start.startswith(("{", "[")) or not start:
        yield from _from_json(json_values(_whole_text(data)))
    elif re.match(r"https?://\S*#json=", start):  # links to Tenhou's viewer hold their games
        links = re.findall(r"#json=([^&\n]*)", _whole_text(data))
        yield from _from_json(json_values(unquote("\n".join(links))))
    else:
        raise RecordError(UNKNOWN)


def read_document(data: bytes) -> Iterator[Record]:
    """The games in one unpacked file. Whatever is wrong with it is raised as a RecordError."""
    found = False
    try:
        for record in _records(data):
            if record.rounds:
                found = True
                yield record
    except RecordError:
        raise
    except MALFORMED as error:
        problem = (
            f"lacks or does not know {error}"
            if isinstance(error, KeyError)
            else f"is malformed: {error}"
        )
        raise RecordError(f"it {problem:.120}") from error
    if not found:
        raise RecordError("it holds no round")


@contextmanager
def following(protocol: str, place: Callable[[], str]) -> Iterator[None]:
    """Words a fault in a bot's input. `place` names the message that was being read."""
    try:
        yield
    except RecordError as error:
        raise LsacError(f"cannot follow {place()}: {error}.") from error
    except LsacError:
        raise
    except MALFORMED as error:
        raise LsacError(f"{place()} is not valid {protocol}: {error!r:.120}.") from error
