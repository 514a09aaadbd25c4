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
from envs.records.formats import HEAD, is_botzone_text, read_document
from envs.records.record import CUT_OFF, Record, RecordError
from envs.text import unicode_form

GZIP, ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
MEGABYTE = 2**20
LARGEST_DOCUMENT = 64 * MEGABYTE  # unpacked. Botzone's text is read in pieces, so has no limit
LONGEST_LINE = 2**16  # of that text
PIECE = MEGABYTE // 4
DEEPEST = 4  # archives within archives
LITTER = ("__MACOSX", "Thumbs.db", "desktop.ini")  # what systems leave in folders


class Refusal(NamedTuple):
    """A file that cannot be read, and why."""

    path: str
    reason: str
    is_first: bool = True  # no piece of the file came before


class Piece(NamedTuple):
    """An unpacked file, or some whole games of a long one."""

    path: str
    data: bytes
    is_first: bool = True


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


def _members(name: str, stream: io.BufferedReader, depth: int) -> Iterator[Piece | Refusal]:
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
            yield from _read(f"{name}/{member.filename}", opener, depth + 1, member.file_size)


def _split_games(stream: io.BufferedReader, encoding: str) -> Iterator[bytes]:
    # Only the names of fans are not ASCII, and they are not needed.
    text, lines, size = io.TextIOWrapper(stream, encoding, errors="replace"), list[str](), 0
    while line := text.readline(LONGEST_LINE):
        if len(line) == LONGEST_LINE or size > 2 * PIECE:
            raise RecordError("it has a line or a game that is far longer than any real one")
        if size > PIECE and line.lstrip()[:5].lower() == "match":
            yield "".join(lines).encode()
            lines, size = [], 0
        lines.append(line)
        size += len(line)
    yield "".join(lines).encode()


def _read(
    name: str, opener: Callable[[], Any], depth: int, size: int = 0
) -> Iterator[Piece | Refusal]:
    """size: what an archive says of it, which saves unpacking one that is too large."""
    is_first = True
    try:
        if depth > DEEPEST:
            raise RecordError(f"it is packed more than {DEEPEST} times over")
        with opener() as raw:
            stream = io.BufferedReader(raw)
            head = stream.peek(HEAD)
            if head.startswith(GZIP):
                yield from _read(name, partial(gzip.GzipFile, fileobj=stream), depth + 1)
            elif head.startswith(ZIP):
                yield from _members(name, stream, depth)
            elif is_botzone_text(head):
                for data in _split_games(stream, unicode_form(head)):
                    yield Piece(name, data, is_first)
                    is_first = False
            elif (
                size > LARGEST_DOCUMENT
                or len(data := stream.read(LARGEST_DOCUMENT + 1)) > LARGEST_DOCUMENT
            ):
                raise RecordError(f"it is larger than {LARGEST_DOCUMENT // MEGABYTE} MB unpacked")
            else:
                yield Piece(name, data)
    except RecordError as error:
        yield Refusal(name, str(error), is_first)
    except EOFError:
        yield Refusal(name, CUT_OFF, is_first)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error) as error:
        yield Refusal(name, f"it is a damaged or cut-off archive ({error})", is_first)
    except (OSError, RuntimeError, ValueError) as error:  # zipfile's, for a password or a method
        yield Refusal(
            name, f"it cannot be opened: {getattr(error, 'strerror', None) or error}", is_first
        )


def pieces_of(file: Path) -> Iterator[Piece | Refusal]:
    """What a file holds, unpacked, a piece at a time."""
    return _read(str(file), partial(file.open, "rb"), 0)


def pieces_in(name: str, data: bytes) -> Iterator[Piece | Refusal]:
    """The same for a file's bytes."""
    return _read(name, partial(io.BytesIO, data), 0)


def read_piece(piece: Piece | Refusal) -> Iterator[Record | Refusal]:
    """Each game in a piece, and then the reason if it ends early."""
    if isinstance(piece, Refusal):
        yield piece
        return
    try:
        for record in read_document(piece.data):
            record.path = piece.path
            yield record
    except RecordError as error:
        yield Refusal(piece.path, str(error))
