"""Reading text as people save it, and writing files so that none is ever half written."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from envs.errors import LsacError
from envs.text import decoded
from lsac.system.limits import LARGEST_TEXT

PARTIAL = ".partial"
PATIENCE = (0.01, 0.05, 0.25)  # seconds between attempts to replace a file that is open


class FileInUseError(LsacError):
    """Windows does not let a file be replaced while a program has it open."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"cannot replace {path}: another program has it open, or it is read-only. "
            "Close it, and try again."
        )
        self.path = path


def read_text(path: Path) -> str:
    """A text file in any usual encoding, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_TEXT + 1)
    except OSError as error:
        raise LsacError(f"cannot read {path}: {error.strerror}. Check the path.") from error
    if len(data) > LARGEST_TEXT:
        raise LsacError(f"{path} is larger than {LARGEST_TEXT // 2**20} MB. Is it the right file?")
    text = decoded(data)
    if text is None:
        raise LsacError(f"{path} is not text in any usual encoding. Save it as UTF-8.")
    return text


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path beside `path` to write to. It takes the place of `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}{PARTIAL}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        _rename(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def _rename(source: Path, target: Path) -> None:
    """A virus scanner or a reader soon lets go of a file. A spreadsheet does not."""
    for seconds in (0, *PATIENCE):
        time.sleep(seconds)
        with suppress(PermissionError):
            source.replace(target)
            return
    raise FileInUseError(target)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, all or nothing."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
