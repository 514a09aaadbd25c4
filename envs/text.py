"""Text as people really save it."""

import codecs
from collections.abc import Sequence

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
JAPANESE, CHINESE = "cp932", "gb18030"  # what Windows means by Shift-JIS, and all of GBK


def unicode_form(head: bytes) -> str:
    """The encoding that a file's first bytes show, or else UTF-8."""
    for mark, name in MARKS.items():
        if head.startswith(mark):
            return name
    if b"\0" in head[:2]:  # UTF-16 without its mark
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def readings(data: bytes, legacy: Sequence[str] = (JAPANESE, CHINESE)) -> list[str]:
    """The text in Unicode if it is that, or else in each legacy encoding that fits it."""
    texts = []
    for encoding in (unicode_form(data), *legacy):
        try:
            texts.append(data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"))
        except UnicodeDecodeError:
            continue
        if encoding not in legacy:
            break
    return texts
