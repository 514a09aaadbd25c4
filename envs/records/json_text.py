"""JSON values that follow one another in a text, with their keys in lower snake case."""

import json
import re
from collections.abc import Generator, Iterator
from functools import lru_cache
from typing import Any

from envs.records.record import CUT_OFF, RecordError
from envs.texts import tr

BLOCK = 2**16
MOST_BROKEN = 1000  # places in one text. Naming each takes a pass over all that is before it


@lru_cache(1024)
def _plain_key(key: str) -> str:
    """`doraMarker` and `DORA_MARKER` are both `dora_marker`."""
    return re.sub("(?<=[a-z])(?=[A-Z])", "_", key).lower()


def _lower_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {_plain_key(key): value for key, value in pairs}


DECODER, LOWERING_DECODER = json.JSONDecoder(), json.JSONDecoder(object_pairs_hook=_lower_keys)
CAPITAL_IN_KEY = re.compile(r'[A-Z][^"A-Z]*"\s*:')
GAP, GAP_IN_A_LIST = re.compile(r"[\s\ufeff]*"), re.compile(r"[\s\ufeff,\]]*")
OPENING = re.compile(r'\{\s*"[^"]{1,40}"')  # of an object, with its first key
# A list of games or of events. The entries of Botzone's and Mahjong Soul's mean nothing alone.
LIST_OF_ITEMS = re.compile(r'\[\s*(?=\{(?!.{0,200}("output"|RecordNewRound")))', re.DOTALL)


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


def _next_start(text: str, broken: int) -> int:
    """Where the next value begins: on a line of its own, or with the broken one's first key."""
    opening = OPENING.match(text, broken)
    alike = f"|{re.escape(opening[0])}" if opening else ""
    found = re.compile(rf"^\ufeff?\[?\{{{alike}", re.MULTILINE).search(text, broken + 1)
    return found.start() if found else len(text)


def values_or_errors(text: str) -> Iterator[Any]:
    """The values. A RecordError stands for each that is broken, and those after it follow."""
    decoder = LOWERING_DECODER if CAPITAL_IN_KEY.search(text) else DECODER
    place, gap, broken = (yield from _by_lines(text, decoder)), GAP, 0
    is_list_open = False
    while (place := gap.match(text, place).end()) < len(text):  # type: ignore[union-attr]
        try:
            value, place = decoder.raw_decode(text, place)
        except RecursionError:
            yield RecordError(tr("its JSON is nested too deeply"))
            return
        except ValueError as error:
            gap, broken = GAP_IN_A_LIST, broken + 1
            if broken > MOST_BROKEN:
                yield RecordError("its JSON is broken in so many places that the rest is not read")
                return
            if items := LIST_OF_ITEMS.match(text, place):  # those that are whole can be kept
                place, is_list_open = items.end(), True
                continue
            at, is_json = getattr(error, "pos", place), text[place] in "{["
            place = _next_start(text, place)
            is_cut = is_json and place == len(text) and not text[at:].rstrip().endswith(("]", "}"))
            line = text.count("\n", 0, min(at, place - 1)) + 1
            reason = CUT_OFF if is_cut else tr("its JSON is broken in line {line:,}", line=line)
            value = RecordError(reason)
            is_list_open = False
        yield value
    if is_list_open and not text.rstrip().endswith("]"):
        yield RecordError(CUT_OFF)  # a list that ends between two of its items


def json_values(text: str) -> Iterator[Any]:
    """The values of a message. The first that is broken is raised."""
    for value in values_or_errors(text):
        if isinstance(value, RecordError):
            raise value
        yield value
