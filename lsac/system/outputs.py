"""The rule for writing a result: what lsac may replace without being asked.

It replaces a file only if it wrote that very file, for the same purpose, and the new result is no
smaller. So each file that it writes is noted in the user's state folder, with a digest. A run's
own files say whose they are, and lsac/training/overwriting.py holds them to the same rule.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from envs.errors import LsacError, flag
from lsac.system.folders import state_folder

MOST_NAMED = 6
NOT_OURS = "not known to be written by lsac, or changed since"


def refuse_to_lose(losses: Mapping[Path, str], cure: str) -> None:
    """Stop if there are any files that would go. Each comes with what it is."""
    by_reason: dict[str, list[str]] = {}
    for path, reason in losses.items():
        by_reason.setdefault(reason, []).append(str(path))
    clauses = []
    for reason, names in by_reason.items():
        if len(names) > MOST_NAMED:
            names[MOST_NAMED - 1 :] = [f"and {len(names) - MOST_NAMED + 1} more"]
        clauses.append(f"{', '.join(names)} would be replaced ({reason})")
    if clauses:
        raise LsacError(f"{'; '.join(clauses)}. {cure}")


class Output:
    """The files that a command is about to write. Making one refuses what would be a loss.

    `size` has the measures by which a trial is smaller than the real thing, such as its games.
    `companions` are files that an earlier result of this purpose may have had, and this one lacks.
    """

    def __init__(
        self,
        purpose: str,
        paths: Iterable[Path],
        overwrite: bool,
        size: Mapping[str, float] | None = None,
        companions: Iterable[Path] = (),
        option: str = "out",
    ) -> None:
        self.purpose, self.size, self.overwrite = purpose, dict(size or {}), overwrite
        self.paths, self.companions, self.flag = list(paths), list(companions), flag(option)
        self._check()

    def write(self, work: Callable[[], Sequence[Path]]) -> Sequence[Path]:
        """Do the writing, which gives its files. What is left of the earlier result then goes."""
        self._check()  # the work may have taken hours
        earlier = [path for path in (*self.paths, *self.companions) if self.is_earlier(path)]
        written = work()
        with suppress(OSError):  # without a note, the next command only has to ask
            for path in written:
                note = {"purpose": self.purpose, "size": self.size, "digest": _digest(path)}
                _note_of(path).parent.mkdir(parents=True, exist_ok=True)
                _note_of(path).write_text(json.dumps(note), encoding="utf-8")
        for path in set(earlier) - set(written):
            if self.overwrite or not self._loss(path):
                path.unlink()
        return written

    def is_earlier(self, path: Path) -> bool:
        """Whether a file is as lsac wrote it for this same purpose."""
        return _noted(path).get("purpose") == self.purpose

    def _check(self) -> None:
        for path in self.paths:
            if path.is_dir():
                raise LsacError(f"{path} is a folder, and not a file. Choose another {self.flag}.")
            for folder in path.parents:
                if folder.is_file():
                    raise LsacError(
                        f"{folder} is a file, not a folder. Choose another {self.flag}."
                    )
        if not self.overwrite:
            losses = {path: loss for path in self.paths if (loss := self._loss(path))}
            refuse_to_lose(losses, f"Choose another {self.flag}, or add {flag('overwrite', True)}.")

    def _loss(self, path: Path) -> str:
        if not path.exists():
            return ""
        if not (note := _noted(path)):
            return NOT_OURS
        if note["purpose"] != self.purpose:
            return str(note["purpose"])
        if any(self.size.get(measure, 0) < amount for measure, amount in note["size"].items()):
            return "a bigger result than this one"
        return ""


def _note_of(path: Path) -> Path:
    return state_folder() / "written" / hashlib.sha256(bytes(path.resolve())).hexdigest()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _noted(path: Path) -> dict[str, Any]:
    """What was noted of a file. Nothing, if it has changed since."""
    with suppress(OSError, ValueError):
        note = json.loads(_note_of(path).read_bytes())
        if note["digest"] == _digest(path):
            return note
    return {}
