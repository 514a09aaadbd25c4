"""Text as people really save it."""

import json

from charset_normalizer import from_bytes

JAPANESE = "cp932"  # what Windows means by Shift-JIS
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", JAPANESE, "gb18030", "cp1252"]


def decoded(data: bytes) -> str | None:
    """A whole file's text, with plain line ends, or None if it is in none of the ENCODINGS.

    Records and recipes are code with a few names in it, and the library's defaults suit prose.
    They take dense JSON for noise, and English keys for a sign of a Western encoding.
    """
    readings = from_bytes(
        data, steps=32, chunk_size=128, threshold=3, language_threshold=2, cp_isolation=ENCODINGS
    )
    # A name such as ★☆ looks odder than its misreading, but valid UTF-8 is no accident.
    best = min(readings, key=lambda text: (text.encoding != "utf_8", text.chaos), default=None)
    return None if best is None else str(best).replace("\r\n", "\n").replace("\r", "\n")


def unicode_form(head: bytes) -> str:
    """The form of Unicode that a stream's first bytes show. The rest may not have come yet."""
    return json.detect_encoding(head)
