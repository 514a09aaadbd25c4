"""The files that a league and a comparison write."""

from collections.abc import Mapping
from pathlib import Path

from envs.rules import RULES
from lsac.arena.match import MatchSettings
from lsac.output.progress import say
from lsac.output.style import Picture, write_parts
from lsac.output.table import Table
from lsac.system.outputs import Output

NAMES = {
    "a league": ("league.png", "ratings.csv", "cross.csv", "scores.csv"),
    "a comparison": ("strength.csv", "differences.csv", "curves.png"),
}


class ResultFiles:
    """Made before the games are played, so that a refusal wastes none."""

    def __init__(self, purpose: str, folder: Path, terms: MatchSettings, overwrite: bool) -> None:
        self.folder = folder.expanduser()
        size = {"share of the usual games": terms.limit / RULES[terms.rules].default_games}
        every = [self.folder / name for name in NAMES[purpose]]
        paths = [path for path in every if path.stem != "scores" or RULES[terms.rules].scored]
        self.output = Output(purpose, paths, overwrite, size, companions=every)

    def write(self, parts: Mapping[str, Table | Picture], quiet: bool) -> None:
        files = self.output.write(lambda: write_parts(parts, self.folder))
        say(f"Wrote {', '.join(map(str, files))}", quiet)
