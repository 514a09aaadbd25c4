"""Links to games. Those to Tenhou's viewer hold their game; the others only name it."""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

from envs.records.json_text import LOWERING_DECODER
from envs.records.record import RecordError
from envs.texts import tr

HOLDS_A_GAME = re.compile("#json=")
TENHOU_LOG = re.compile(r"(?:\blog=|/log/\?|\.cgi\?)(\d{10}gm-[\w-]{1,40})")
TENHOU_DOWNLOAD = "https://tenhou.net/0/log/?"
MAHJONG_SOUL_LOG = re.compile(r"\bpaipu=")
ANY_LINK = re.compile("|".join(one.pattern for one in (HOLDS_A_GAME, TENHOU_LOG, MAHJONG_SOUL_LOG)))
MARKS = ("#json=", "log=", "/log/?", ".cgi?", "paipu=")


def has_link(text: str) -> bool:
    """Most texts have none, which plain searches tell far sooner than the pattern does."""
    return any(mark in text for mark in MARKS) and bool(ANY_LINK.search(text))


def advice_on(link: str) -> str:
    """How to get a file that can be read. It is empty if the text is no link to a game."""
    if HOLDS_A_GAME.search(link):
        return tr("it is a link that holds its game. Paste it into a text file, and name that file")
    if found := TENHOU_LOG.search(link):
        return tr(
            "it is a link to a game on Tenhou's server, and lsac downloads nothing. Open {address} "
            "in a browser, and save what it gives as a file",
            address=TENHOU_DOWNLOAD + found[1],
        )
    if MAHJONG_SOUL_LOG.search(link):
        return tr(
            "it is a link to a game on Mahjong Soul's server, and lsac downloads nothing. We know "
            "of no exporter that works with its client since May 2026. A log that Akagi saved "
            "during the game can be reviewed, and so can any earlier export: see docs/records.md"
        )
    return ""


def _document_in(text: str) -> Any:
    """The JSON at the start of a text. It may be escaped, for an address or for a page."""
    joined = text.replace("\n", "").lstrip()  # mail and editors break long lines
    for attempt in (
        unquote(joined),
        joined,
        unquote(html.unescape(joined)),
        joined.replace('\\"', '"'),
    ):
        with suppress(ValueError, RecursionError):
            return LOWERING_DECODER.raw_decode(attempt)[0]
    return RecordError("its link is broken or cut off")


def documents_in(text: str) -> Iterator[Any]:
    """For each link among other text: the document that it holds, or a RecordError."""
    found = list(ANY_LINK.finditer(text))
    for link, end in zip(found, [*(one.start() for one in found[1:]), len(text)], strict=False):
        if HOLDS_A_GAME.match(link[0]):
            yield _document_in(text[link.end() : end])
        else:
            yield RecordError(advice_on(link[0]))
