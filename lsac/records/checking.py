"""`lsac records check` and `lsac records convert`."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, count
from pathlib import Path

from envs.errors import unknown
from envs.records.formats import WRITERS
from envs.records.record import Record
from envs.rules import MJAI_RULES
from lsac.play.workers import INLINE, Workers
from lsac.records.reading import Reading
from lsac.system.files import write_text

SPELLINGS = {"mjlog": "tenhou-xml", "xml": "tenhou-xml", "json": "tenhou-json"}
SUFFIXES = re.compile(r"(\.(gz|zip|xml|mjlog|json|jsonl|mjson|txt))+$", re.IGNORECASE)


def _count(reading: Reading, records: Iterator[Record]) -> None:
    for _ in reading.replayed(records):
        pass


def check(paths: Sequence[Path], workers: Workers = INLINE, quiet: bool = True) -> Reading:
    """Replay every record."""
    reading = Reading()
    list(reading.study(paths, None, _count, workers, quiet))
    return reading


@dataclass
class Conversion(Reading):
    """A reading, and the files that it led to."""

    written: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return (
            f"{super().__str__()}\nWrote {len(self.written):,} files to "
            f"{Path(self.written[0]).parent}"
        )


def _free_name(folder: Path, stem: str, suffix: str, text: str, taken: set[Path]) -> Path:
    """No file is replaced, except by the same text."""
    names = (folder / f"{stem}{f'-{number}' * (number > 1)}{suffix}" for number in count(1))
    free = (path for path in names if path not in taken)
    return next(path for path in free if not path.exists() or path.read_bytes() == text.encode())


def _rewrite(
    write: Callable[[Record], str], reading: Reading, records: Iterator[Record]
) -> list[tuple[str, str]]:
    texts = []
    for game in reading.replayed(records):
        if game.faults:
            reading.refuse(game.record.path, f"round {game.faults[0][0] + 1} does not replay")
        else:
            texts.append((game.record.path, write(game.as_played())))
    return texts


def convert(
    paths: Sequence[Path], to: str, out: Path, workers: Workers = INLINE, quiet: bool = True
) -> Conversion:
    """Write each Riichi game that replays exactly, with the scoring that the engine found."""
    name = to.lower().replace("_", "-")
    name = SPELLINGS.get(name, name)
    if name not in WRITERS:
        raise unknown("format", to, WRITERS)
    (write, suffix), conversion, taken = WRITERS[name], Conversion(), set[Path]()
    texts = conversion.study(paths, MJAI_RULES.name, partial(_rewrite, write), workers, quiet)
    for source, text in chain.from_iterable(texts):
        stem = SUFFIXES.sub("", Path(source).name) or "game"
        path = _free_name(out.expanduser(), stem, suffix, text, taken)
        write_text(path, text)
        taken.add(path)
        conversion.written.append(str(path))
    if not taken:
        raise conversion.nothing_read()
    return conversion
