"""Finds records in files, folders and archives, and streams them."""

import io
import os
import sqlite3
import tarfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from envs.errors import LsacError
from envs.records import botzone, links, packing
from envs.records.formats import HEAD, games_in, is_botzone_text
from envs.records.record import CUT_OFF, Record, RecordError
from envs.text import unicode_form
from envs.texts import sentences, tr

LONGEST_LINE = 2**16  # of Botzone's text
PIECE = packing.MEGABYTE // 4  # of that text. No real game is nearly so long
DEEPEST = 4  # archives within archives


class Refusal(NamedTuple):
    """A file, or one of its games, that cannot be read, and why."""

    path: str
    reason: str
    is_first: bool = True  # no piece of the file came before
    game: int | None = None  # its number from 1, in a file of several


class Piece(NamedTuple):
    """An unpacked file, or some whole games of a long one."""

    path: str
    data: bytes
    games_before: int = 0
    is_cut: bool = False  # its packing broke off here

    @property
    def is_first(self) -> bool:
        return not self.games_before


def cannot_use(place: str, reason: str, more: str = "") -> LsacError:
    """The error for a refusal that leaves a command with nothing to do."""
    refusal = tr("cannot use {place}: {reason}.", place=place, reason=reason)
    return LsacError(sentences([refusal, more]))


def files_in(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The files named, and those in the folders named, in order and each once."""
    files: dict[Path, Path] = {}
    for path in (Path(one).expanduser() for one in paths):
        if not os.path.exists(path):  # noqa: PTH110 (a link may be too long for Path.exists)
            if advice := links.advice_on(str(path)):
                raise cannot_use(f"{path!s:.80}", advice)
            raise LsacError(
                tr("there is no file or folder {path}. Check the path.", path=str(path))
            )
        inside = (p for p in path.rglob("*") if p.is_file())
        inside = (p for p in inside if not packing.is_litter(str(p.relative_to(path))))
        found = sorted(inside) if path.is_dir() else [path]
        if not found:
            raise LsacError(tr("the folder {path} holds no file.", path=str(path)))
        for file in found:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _botzone_games(text: io.TextIOWrapper) -> Iterator[str | None]:
    """Each game's text, or None if it is too long. The last comes even if the text is cut."""
    lines, size = list[str](), 0
    try:
        while line := text.readline(LONGEST_LINE):
            if botzone.GAME_START.match(line) and (size > PIECE or "".join(lines).strip()):
                yield "".join(lines) if size <= PIECE else None
                lines, size = [], 0
            size += PIECE + 1 if len(line) == LONGEST_LINE else len(line)
            if size <= PIECE:
                lines.append(line)
    except EOFError:
        yield "".join(lines) if size <= PIECE else None
        raise
    yield "".join(lines) if size <= PIECE else None


def _botzone_pieces(name: str, stream: Any, head: bytes) -> Iterator[Piece | Refusal]:
    # Only the names of fans are not ASCII, and they are not needed.
    text = io.TextIOWrapper(stream, unicode_form(head), errors="replace")
    games, size, before, is_cut = list[str](), 0, 0, False
    try:
        for game in _botzone_games(text):
            if games and (game is None or size > PIECE):
                yield Piece(name, "".join(games).encode(), before)
                games, size, before = [], 0, before + len(games)
            if game is None:
                reason = "it has a line or a game that is far longer than any real one"
                yield Refusal(name, reason, not before, before := before + 1)
            else:
                games.append(game)
                size += len(game)
    except EOFError:
        is_cut = True
    if games:
        yield Piece(name, "".join(games).encode(), before, is_cut)


def _document(name: str, stream: Any) -> Piece:
    """If its packing breaks off, the games before that are kept."""
    data = bytearray()
    try:
        while block := stream.read1(packing.MEGABYTE):
            data += block
            if len(data) > packing.LARGEST_DOCUMENT:
                raise packing.too_large()
    except (EOFError, tarfile.ReadError):
        return Piece(name, bytes(data), is_cut=True)
    return Piece(name, bytes(data))


class _Unpacked(io.RawIOBase):
    """Hands on each block as it is unpacked, so that none is lost to an error in the next."""

    def __init__(self, source: Any) -> None:
        self.source, self.head = source, b""
        with suppress(
            EOFError, tarfile.ReadError
        ):  # it is raised again, once the head has been read
            while len(self.head) < HEAD and (block := source.read1(HEAD)):
                self.head += block
        self.unread = self.head

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        block = self.unread[: len(buffer)] or self.source.read1(len(buffer))
        buffer[: len(block)], self.unread = block, self.unread[len(block) :]
        return len(block)


def _read(
    name: str, opener: Callable[[], Any], depth: int, size: int = 0, file: Path | None = None
) -> Iterator[Piece | Refusal]:
    try:
        if depth > DEEPEST:
            raise RecordError(f"it is packed more than {DEEPEST} times over")
        with opener() as source:
            raw = _Unpacked(source)
            head, stream = raw.head, io.BufferedReader(raw)
            if decompress := packing.decompressor(head):
                yield from _read(name, partial(decompress, stream), depth + 1)
            elif members := packing.members_of(head, stream, file):
                is_empty = True
                for one in members:
                    is_empty = False
                    yield from _read(f"{name}/{one.name}", one.open, depth + 1, one.size)
                if is_empty:
                    raise RecordError("it is an empty archive")
            elif is_botzone_text(head):
                yield from _botzone_pieces(name, stream, head)
            elif size > packing.LARGEST_DOCUMENT:
                raise packing.too_large()
            else:
                yield _document(name, stream)
    except RecordError as error:
        yield Refusal(name, error.args[0])
    except EOFError:
        yield Refusal(name, CUT_OFF)
    except (*packing.DAMAGED, sqlite3.Error, ValueError):
        yield Refusal(name, tr("it is a damaged or cut-off archive"))
    except RuntimeError:  # zipfile's
        reason = tr("it needs a password, or is packed in an unusual way: unpack it first")
        yield Refusal(name, reason)
    except OSError as error:  # bz2 raises one without a reason
        yield Refusal(name, f"it cannot be opened: {error.strerror or 'it is damaged'}")


def pieces_of(file: Path) -> Iterator[Piece | Refusal]:
    """What a file holds, unpacked, a piece at a time."""
    return _read(str(file), partial(file.open, "rb"), 0, file=file if file.is_file() else None)


def pieces_in(name: str, data: bytes) -> Iterator[Piece | Refusal]:
    """The same for a file's bytes."""
    return _read(name, partial(io.BytesIO, data), 0)


def read_piece(piece: Piece | Refusal) -> Iterator[Record | Refusal]:
    """Each game in a piece, or the reason why it cannot be read."""
    if isinstance(piece, Refusal):
        yield piece
        return
    games = games_in(piece.data)
    if piece.is_cut:
        games = _ending_in(games, RecordError(CUT_OFF))
    first = list(islice(games, 2))
    has_several = len(first) > 1 or not piece.is_first
    for number, game in enumerate(chain(first, games), piece.games_before + 1):
        if isinstance(game, RecordError):
            yield Refusal(piece.path, game.args[0], game=number if has_several else None)
        else:
            game.path, game.number = piece.path, number if has_several else None
            yield game


def _ending_in(
    games: Iterator[Record | RecordError], error: RecordError
) -> Iterator[Record | RecordError]:
    """The games, and then an error, which takes the place of any that they end with."""
    last = next(games)
    for game in games:
        yield last
        last = game
    if isinstance(last, Record):
        yield last
    yield error
