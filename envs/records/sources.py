"""Finds records in files, folders and archives, and streams them."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from envs.errors import LsacError
from envs.records.formats import LARGEST_DOCUMENT, read_stream
from envs.records.record import CUT_OFF, Record, RecordError

GZIP, ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
DEEPEST = 4  # archives within archives
LITTER = ("__MACOSX", "Thumbs.db", "desktop.ini")  # what systems leave in folders


class Refusal(NamedTuple):
    """A file that cannot be read, and why."""

    path: str
    reason: str


def _is_litter(name: str) -> bool:
    return any(part.startswith(".") or part in LITTER for part in Path(name).parts)


def files_in(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The files named, and those in the folders named, in order and each once."""
    files: dict[Path, Path] = {}
    for path in (Path(one).expanduser() for one in paths):
        if not path.exists():
            raise LsacError(f"there is no file or folder {path}. Check the path.")
        inside = (
            p for p in path.rglob("*") if p.is_file() and not _is_litter(str(p.relative_to(path)))
        )
        found = sorted(inside) if path.is_dir() else [path]
        if not found:
            raise LsacError(f"the folder {path} holds no file.")
        for file in found:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _members(name: str, stream: io.BufferedReader, depth: int) -> Iterator[Record | Refusal]:
    source: IO[bytes] = stream
    if depth:  # seeking in a packed stream would unpack it over and over
        source = io.BytesIO(stream.read(LARGEST_DOCUMENT + 1))
        if source.seek(0, os.SEEK_END) > LARGEST_DOCUMENT:
            raise RecordError("it is a large archive within an archive: unpack the outer one")
    with zipfile.ZipFile(source) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not _is_litter(m.filename)]
        if not members:
            raise RecordError("it is an empty archive")
        for member in sorted(members, key=lambda member: member.filename):
            opener = partial(archive.open, member)
            yield from _read(f"{name}/{member.filename}", opener, depth + 1)


def _read(name: str, opener: Callable[[], Any], depth: int) -> Iterator[Record | Refusal]:
    try:
        if depth > DEEPEST:
            raise RecordError(f"it is packed more than {DEEPEST} times over")
        with opener() as raw:
            stream = io.BufferedReader(raw)
            head = stream.peek(4)
            if head.startswith(GZIP):
                yield from _read(name, partial(gzip.GzipFile, fileobj=stream), depth + 1)
            elif head.startswith(ZIP):
                yield from _members(name, stream, depth)
            else:
                for record in read_stream(stream):
                    record.path = name
                    yield record
    except RecordError as error:
        yield Refusal(name, str(error))
    except EOFError:
        yield Refusal(name, CUT_OFF)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error) as error:
        yield Refusal(name, f"it is a damaged or cut-off archive ({error})")
    except (OSError, RuntimeError, ValueError) as error:  # zipfile's, for a password or a method
        yield Refusal(name, f"it cannot be opened: {getattr(error, 'strerror', None) or error}")


def read_files(files: Iterable[Path]) -> Iterator[Record | Refusal]:
    """Each game, or the reason why its file ends there."""
    for file in files:
        yield from _read(str(file), partial(file.open, "rb"), 0)


def read_bytes(name: str, data: bytes) -> Iterator[Record | Refusal]:
    """The same for a file's contents."""
    return _read(name, partial(io.BytesIO, data), 0)
