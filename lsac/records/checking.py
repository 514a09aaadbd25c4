"""`lsac records check` and `lsac records convert`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from envs.errors import unknown
from envs.records.formats import WRITERS
from lsac.files import write_text
from lsac.records.reading import Reading

SPELLINGS = {"mjlog": "tenhou-xml", "xml": "tenhou-xml", "json": "tenhou-json"}
SUFFIXES = re.compile(r"(\.(gz|zip|xml|mjlog|json|jsonl|mjson|txt))+$", re.IGNORECASE)


def check(paths: Sequence[Path], quiet: bool) -> Reading:
    """Replay every record."""
    reading = Reading()
    for _ in reading.replayed(reading.records(paths, None, quiet)):
        pass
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


def convert(paths: Sequence[Path], to: str, out: Path, quiet: bool) -> Conversion:
    """Write each Riichi game that replays exactly, with the scoring that the engine found."""
    name = to.lower().replace("_", "-")
    name = SPELLINGS.get(name, name)
    if name not in WRITERS:
        raise unknown("format", to, WRITERS)
    (write, suffix), conversion, taken = WRITERS[name], Conversion(), set[Path]()
    for game in conversion.replayed(conversion.records(paths, "riichi", quiet)):
        if game.faults:
            conversion.refuse(game.record.path, f"round {game.faults[0][0] + 1} does not replay")
            continue
        text, stem = write(game.as_played()), SUFFIXES.sub("", Path(game.record.path).name)
        path = _free_name(out.expanduser(), stem or "game", suffix, text, taken)
        write_text(path, text)
        taken.add(path)
        conversion.written.append(str(path))
    if not taken:
        raise conversion.nothing_read()
    return conversion
