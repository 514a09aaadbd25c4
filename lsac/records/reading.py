"""Records as a command reads them: one bad file stops nothing, and is counted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from envs.errors import LsacError
from envs.records.record import Record
from envs.records.replay import Replayed, Watcher, replay
from envs.records.sources import Refusal, files_in, read_files
from lsac.arena.result import progress_bar

MOST_SHOWN = 20  # of the refused files, and of the rounds that were not exact


@dataclass
class Reading:
    """The count of what has been read so far."""

    files: int = 0  # those in archives, and those refused, included
    games: int = 0
    rounds: int = 0
    rounds_exact: int = 0
    refused: list[dict[str, Any]] = field(default_factory=list)
    inexact: list[dict[str, Any]] = field(default_factory=list)

    def records(self, paths: Sequence[Path], rules: str | None, quiet: bool) -> Iterator[Record]:
        """The games under `paths`. With `rules`, a file of other rules is refused."""
        files, last = files_in(paths), None
        with progress_bar(len(files), "files", quiet) as bar:
            for file in files:
                for found in read_files([file]):
                    is_new, last = found.path != last, found.path
                    self.files += is_new
                    if isinstance(found, Refusal):
                        self.refuse(*found)
                    elif rules in (None, found.rules):
                        yield found
                    elif is_new:
                        self.refuse(found.path, f"it is a game of {found.rules}, not of {rules}")
                bar.update()

    def refuse(self, path: str, reason: str) -> None:
        """Count a file as skipped."""
        self.refused.append({"path": path, "reason": reason})

    def replayed(
        self, records: Iterator[Record], watch: Watcher | None = None
    ) -> Iterator[Replayed]:
        """Replay games, and count their rounds."""
        for game in replay(records, watch):
            self.games += 1
            self.rounds += len(game.record.rounds)
            self.rounds_exact += len(game.rounds)
            self.inexact += [
                {"path": game.record.path, "round": number + 1, "reason": reason}
                for number, reason in game.faults
            ]
            yield game

    def nothing_read(self) -> LsacError:
        """The error for paths that hold no usable game."""
        first, others = self.refused[0], len(self.refused) - 1
        more = f" {others:,} more files were skipped: see `lsac records check`." * bool(others)
        return LsacError(f"cannot use {first['path']}: {first['reason']}.{more}")

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def __str__(self) -> str:
        lines = [f"skipped {one['path']}: {one['reason']}" for one in self.refused[:MOST_SHOWN]]
        lines += [
            f"not exact: {one['path']}, round {one['round']}: {one['reason']}"
            for one in self.inexact[:MOST_SHOWN]
        ]
        if max(len(self.refused), len(self.inexact)) > MOST_SHOWN:
            lines.append("There are more: --json lists them all.")
        share = f" ({self.rounds_exact / self.rounds:.3%})" if self.rounds else ""
        summary = (
            f"{self.files:,} files, of which {len(self.refused):,} skipped. {self.games:,} games; "
            f"{self.rounds_exact:,} of {self.rounds:,} rounds replay exactly{share}."
        )
        return "\n".join([*lines, summary])
