"""Unpacks records as people download them: compressed, in archives, or in a database.

Everything is streamed, and is told by its first bytes. No document is unpacked past a limit.
"""

import bz2
import gzip
import io
import lzma
import sqlite3
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

from envs.records.record import RecordError
from envs.texts import tr

MEGABYTE = 2**20
LARGEST_DOCUMENT = 64 * MEGABYTE  # unpacked. Botzone's text is read in pieces, so has no limit
LITTER = ("__MACOSX", "Thumbs.db", "desktop.ini")  # what systems leave in folders
# What the libraries raise for an archive whose bytes are wrong.
DAMAGED = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, tarfile.TarError)
ZIP, SQLITE, TAR, TAR_AT = (b"PK\x03\x04", b"PK\x05\x06"), b"SQLite format 3\0", b"ustar", 257
OTHER_ARCHIVES = {b"7z\xbc\xaf": "7z", b"Rar!": "RAR", b"\x28\xb5\x2f\xfd": "Zstandard"}
LOG_COLUMNS = ("log", "log_content", "content", "mjlog", "xml", "json", "data")


class Member(NamedTuple):
    """One file in an archive, or one row of a database."""

    name: str
    open: Callable[[], Any]
    size: int  # as the archive states it, which saves unpacking one that is too large


def is_litter(name: str) -> bool:
    """Whether a path within a folder or an archive is hidden, or is a system's own."""
    return any(
        (part.startswith(".") and part != "..") or part in LITTER for part in Path(name).parts
    )


def too_large() -> RecordError:
    """The refusal of a document."""
    return RecordError(
        tr("it is larger than {size} MB unpacked", size=LARGEST_DOCUMENT // MEGABYTE)
    )


def _inflated(stream: IO[bytes]) -> IO[bytes]:
    inflater = zlib.decompressobj()
    data = inflater.decompress(stream.read(LARGEST_DOCUMENT), LARGEST_DOCUMENT + 1)
    if not inflater.eof:
        raise too_large() if len(data) > LARGEST_DOCUMENT else EOFError
    return io.BytesIO(data)


COMPRESSIONS: dict[tuple[bytes, ...], Callable[[Any], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    (b"BZh",): bz2.open,
    (b"\xfd7zXZ\0", b"\x5d\0\0"): lzma.open,  # xz, and the older lzma
    (b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda"): _inflated,
}


def decompressor(head: bytes) -> Callable[[Any], Any] | None:
    """What opens a stream that begins so, if it is compressed."""
    return next((own for marks, own in COMPRESSIONS.items() if head.startswith(marks)), None)


def members_of(head: bytes, stream: IO[bytes], file: Path | None) -> Iterator[Member] | None:
    """The members, if the stream is an archive. `file` is where it lies on the disk, if it does."""
    for name in (name for mark, name in OTHER_ARCHIVES.items() if head.startswith(mark)):
        raise RecordError(tr("it is a {name} archive: unpack it first", name=name))
    if head.startswith(ZIP):
        return _in_zip(file or io.BytesIO(_whole(stream)))
    if head.startswith(SQLITE):
        return _in_database(file or _whole(stream))
    return _in_tar(stream) if head.startswith(TAR, TAR_AT) else None


def _whole(stream: IO[bytes]) -> bytes:
    """For an archive that needs seeking, which would unpack a packed stream over and over."""
    if len(data := stream.read(LARGEST_DOCUMENT + 1)) > LARGEST_DOCUMENT:
        raise RecordError("it is a large archive within an archive: unpack the outer one")
    return data


def _in_zip(source: Path | IO[bytes]) -> Iterator[Member]:
    with zipfile.ZipFile(source) as archive:
        for one in sorted(archive.infolist(), key=lambda one: one.filename):
            if not (one.is_dir() or is_litter(one.filename)):
                yield Member(one.filename, partial(archive.open, one), one.file_size)


def _in_tar(stream: IO[bytes]) -> Iterator[Member]:
    with tarfile.open(fileobj=stream, mode="r|", errors="replace") as archive:
        while one := archive.next():
            if one.isfile() and not is_litter(one.name):
                name = one.name.removeprefix("./")
                yield Member(name, partial(archive.extractfile, one), one.size)
            archive.members.clear()  # type: ignore[attr-defined]  # else it keeps them all


def _connected(source: Path | bytes) -> sqlite3.Connection:
    """Reading never writes beside the file, unless a program has left it a journal to apply."""
    if isinstance(source, Path):
        mode = "mode=ro" if Path(f"{source}-wal").exists() else "immutable=1"
        return sqlite3.connect(f"{source.resolve().as_uri()}?{mode}", uri=True)
    database = sqlite3.connect(":memory:")
    # These two bytes may ask for a write-ahead log, which memory cannot have.
    database.deserialize(source[:18] + b"\1\1" + source[20:])
    return database


def _quoted(name: bytes) -> str:
    return '"' + name.decode(errors="replace").replace('"', '""') + '"'


def _log_columns(database: sqlite3.Connection) -> Iterator[tuple[str, str, str]]:
    """Each table that holds logs, its first column, which names a row, and the column of logs."""
    tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0 ORDER BY name"
    for (table,) in database.execute(tables).fetchall():
        columns = database.execute(f"PRAGMA table_info({_quoted(table)})").fetchall()
        by_name = {name.lower(): name for _, name, *_ in columns}
        found = [by_name[name.encode()] for name in LOG_COLUMNS if name.encode() in by_name]
        found += [name for _, name, kind, *_ in columns if kind.upper() == b"BLOB"]
        if found:
            yield _quoted(table), _quoted(columns[0][1]), _quoted(found[0])


def _in_database(source: Path | bytes) -> Iterator[Member]:
    """As houou-logs and phoenix-logs write them: a row for each game, which may yet be empty."""
    empty = 0
    with closing(_connected(source)) as database:
        database.text_factory = bytes
        if not (found := list(_log_columns(database))):
            raise RecordError(f"it is a database with no column of logs, such as {LOG_COLUMNS[0]}")
        for table, key, column in found:
            log = f"CAST({column} AS BLOB)"
            name = "NULL" if key == column else f"substr({key}, 1, 80)"
            fitting = f"CASE WHEN length({log}) <= {LARGEST_DOCUMENT} THEN {log} END"
            rows = database.execute(f"SELECT {name}, length({log}), {fitting} FROM {table}")
            for number, (label, size, data) in enumerate(rows, 1):
                label = label.decode(errors="replace") if label else f"row {number}"
                empty += not size
                if size:
                    yield Member(label, partial(io.BytesIO, data), size)
    if empty:
        raise RecordError(f"{empty:,} of its rows hold no log, as before they are downloaded")
