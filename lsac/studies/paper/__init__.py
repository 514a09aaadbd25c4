"""`lsac evaluate --paper`: the tables and figures of the LsAc*-MJ paper, from our own agents."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from envs.errors import LsacError, require_whole, unknown
from lsac.arena.match import MatchSettings
from lsac.output.style import Picture
from lsac.output.table import Table
from lsac.studies.context import Setup, check_scale, scaled
from lsac.studies.manifest import manifest, write_json
from lsac.studies.paper.claims import claims
from lsac.studies.paper.evidence import Evidence
from lsac.studies.paper.figures import FIGURES
from lsac.studies.paper.further import FURTHER
from lsac.studies.paper.page import page
from lsac.studies.paper.runs import OPPONENTS, SCORE_GAMES, SEEDS, entries
from lsac.studies.paper.tables import TABLES
from lsac.studies.seeds import Study
from lsac.system.files import read_text, write_text

PARTS: dict[str, Callable[[Evidence], Table | Picture]] = {
    "claims": claims,
    **TABLES,
    **FURTHER,
    **FIGURES,
}


@dataclass(frozen=True)
class Written:
    """What was written, and the table to show."""

    files: list[Path]
    shown: Table | None

    def to_dict(self) -> dict[str, Any]:
        return {"files": [str(path) for path in self.files]}

    def __str__(self) -> str:
        table = f"{self.shown.title}\n{self.shown.text()}\n\n" if self.shown else ""
        if len(self.files) > 3:
            start = self.files[0].with_name("README.md")
            return f"{table}Wrote {len(self.files)} files. Start at {start}"
        return f"{table}Wrote {', '.join(map(str, self.files))}"


def write_paper(
    name: str = "all",
    *,
    retrain: bool = False,
    latex: bool = False,
    out: Path = Path("results"),
    runs: Path | None = None,
    seeds: int | None = None,
    scale: float = 1.0,
    quiet: bool = False,
) -> Written:
    """Write one part, or all of them with their page."""
    name = "".join(name.lower().split()).replace("fig.", "figure")
    if name not in ("all", *PARTS):
        raise unknown("table or figure", name, PARTS)
    check_scale(scale)
    if not retrain and (runs or seeds is not None):
        raise LsacError("--runs and --seeds go with --retrain.")
    seeds = SEEDS if seeds is None else seeds
    require_whole("--seeds", seeds, 1, 100)
    out.mkdir(parents=True, exist_ok=True)  # a bad folder should not wait for the training
    study = Study(entries(seeds), (runs or Path("runs/paper")) if retrain else None, scale)
    if retrain:
        study.train(MatchSettings(games=scaled(SCORE_GAMES, scale)), OPPONENTS, quiet)
    evidence = Evidence(study, scale, quiet)
    parts: dict[str, Table | Picture] = {}
    files = []
    for part in PARTS if name == "all" else (name,):
        parts[part] = PARTS[part](evidence)
        files += parts[part].write(out, part, latex)
    flags = {
        "--retrain": retrain,
        "--latex": latex,
        f"--seeds {seeds}": seeds != SEEDS,
        f"--scale {scale:g}": scale != 1,
    }
    command = " ".join(
        ["python evaluate.py --paper", *[name] * (name != "all"), *(f for f in flags if flags[f])]
    )
    made = manifest(command, test_seed=0, training=study.provenance())
    if name == "all":
        write_text(out / "README.md", page(parts, evidence, made))
        files.append(out / "README.md")
    files.append(_record(out / "manifest.json", name, made))
    shown = parts["headline" if name == "all" else name]
    return Written(files, shown if isinstance(shown, Table) else None)


def from_shipped(setup: Setup) -> None:
    """The study `paper`, which writes a page of its own."""
    write_paper(out=setup.out, scale=setup.scale)


def retrained(setup: Setup) -> None:
    """The same, after training every agent again."""
    write_paper(retrain=True, out=setup.out, scale=setup.scale)


def _record(path: Path, name: str, made: dict[str, Any]) -> Path:
    """A part that is made alone is noted beside the rest, which keeps its own record."""
    if name != "all":
        try:
            whole = json.loads(read_text(path))
        except ValueError:  # none yet, or not ours
            whole = made
        made = whole | {"made_alone": whole.get("made_alone", {}) | {name: made}}
    write_json(path, made)
    return path
