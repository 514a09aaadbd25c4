"""A run: the folder that holds one learner's recipe, metrics, checkpoints and weights."""

import contextlib
import csv
import io
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from envs.errors import LsacError
from lsac.output.progress import say
from lsac.runs.migration import without_retired
from lsac.runs.stage_settings import STAGES
from lsac.system.files import FileInUseError, read_text, write_text

if TYPE_CHECKING:
    import pandas as pd

SUFFIX, CHECKPOINTS = ".safetensors", "checkpoints"
RECIPE_FILE, METRICS_FILE, CURVES_FILE = "recipe.toml", "metrics.csv", "curves.png"
SPARE_METRICS_FILE = "metrics-latest.csv"  # written while another program holds the usual one
FIRST_COLUMNS = (
    *("stage", "games", "decisions", "updates", "seconds", "cpu_seconds"),
    *("win_share", "ci_low", "ci_high", "draw_rate"),
)


def default_folder(rules: str, name: str) -> Path:
    """Where a run goes unless the user says otherwise."""
    return Path("runs") / rules / name


@dataclass(frozen=True)
class Run:
    """The files of a run. It can be passed wherever a path or an agent is taken."""

    path: Path

    def __fspath__(self) -> str:
        return str(self.path)

    def metrics(self) -> "pd.DataFrame":
        """The contents of `metrics.csv`."""
        import pandas as pd

        return pd.read_csv(metrics_path(self))


def seed_folder(folder: Path, seed: int) -> Path:
    """Where one of several seeds trains."""
    return folder / f"seed-{seed}"


def seed_runs(folder: Path) -> list[Run]:
    """The runs that `--seeds` has put into a folder."""
    return [run for run in runs_in(folder) if re.fullmatch(r"seed-\d+", run.path.name)]


def runs_in(folder: Path) -> list[Run]:
    """The runs directly within a folder that is not a run itself."""
    found = [] if (folder / RECIPE_FILE).exists() else folder.glob(f"*/{RECIPE_FILE}")
    return [Run(path.parent) for path in sorted(found, key=lambda one: (len(str(one)), one))]


def stored_recipe(run: Run) -> dict[str, Any]:
    """A run's recipe as it is written. Reading it so runs none of the code that it names."""
    try:
        return without_retired(tomllib.loads(read_text(run.path / RECIPE_FILE)))
    except tomllib.TOMLDecodeError as error:
        raise LsacError(f"{run.path / RECIPE_FILE} is not valid TOML: {error}.") from error


def metrics_path(run: Run) -> Path:
    """The file with a run's latest metrics."""
    usual, spare = run.path / METRICS_FILE, run.path / SPARE_METRICS_FILE
    paths = [path for path in (usual, spare) if path.exists()]
    return max(paths, key=lambda path: path.stat().st_mtime_ns, default=usual)


def stage_weights(run: Run, stage: str) -> Path:
    """Where a stage's final weights go. The stage is finished once they are there."""
    return run.path / f"{stage}{SUFFIX}"


def halving_path(run: Run, stage: str, parts: int) -> Path:
    """Where the weights after the first of so many equal parts of a stage go."""
    return run.path / f"{stage}-1-of-{parts}{SUFFIX}"


def halvings(run: Run, stage: str) -> list[Path]:
    """Those that are there."""
    name = re.compile(rf"{stage}-1-of-\d+")
    return sorted(path for path in run.path.glob(f"*{SUFFIX}") if name.fullmatch(path.stem))


def checkpoint_path(run: Run, stage: str, rollouts: int) -> Path:
    """Where the checkpoint after so many rollouts goes."""
    return run.path / CHECKPOINTS / f"{stage}-{rollouts:09}{SUFFIX}"


def folder_of(weights: Path) -> Path:
    """The run that a file of weights or a checkpoint belongs to, if it belongs to any."""
    return weights.parent.parent if weights.parent.name == CHECKPOINTS else weights.parent


def checkpoints(run: Run, stage: str) -> list[Path]:
    """A stage's checkpoints, newest first."""
    return sorted((run.path / CHECKPOINTS).glob(f"{stage}-{'[0-9]' * 9}{SUFFIX}"), reverse=True)


def stage_files(run: Run, stage: str) -> list[Path]:
    """A stage's final weights, if it has them, and its checkpoints."""
    final = stage_weights(run, stage)
    return [*filter(Path.exists, [final]), *checkpoints(run, stage)]


def newest_files(run: Run) -> list[Path]:
    """Those of its latest stage, newest first."""
    return next(filter(None, (stage_files(run, stage) for stage in reversed(STAGES))), [])


def newest_weights(run: Run) -> Path | None:
    """The file that the run plays with."""
    return next(iter(newest_files(run)), None)


def logged_rows(run: Run) -> list[dict[str, str]]:
    """The rows of `metrics.csv`, as text."""
    path = metrics_path(run)
    return list(csv.DictReader(io.StringIO(read_text(path)))) if path.exists() else []


def write_metrics(run: Run, stage: str, rows: list[dict[str, Any]]) -> None:
    """Make `rows` the stage's part of `metrics.csv`, after those of earlier finished stages."""
    path, spare = metrics_path(run), run.path / SPARE_METRICS_FILE
    before = list(STAGES)[: list(STAGES).index(stage)]
    earlier = [name for name in before if stage_weights(run, name).exists()]
    rounded = [
        {k: f"{v:.6g}" if isinstance(v, float) else v for k, v in row.items()} for row in rows
    ]
    table = [row for row in logged_rows(run) if row.get("stage") in earlier] + rounded
    others = {key for row in table for key in row} - {*FIRST_COLUMNS}
    text = io.StringIO()
    writer = csv.DictWriter(text, [*FIRST_COLUMNS, *sorted(others)], lineterminator="\n")
    writer.writeheader()
    writer.writerows(table)
    try:
        write_text(run.path / METRICS_FILE, text.getvalue())
    except FileInUseError as error:
        if path != spare:
            say(f"{error.path} is open elsewhere. Until it is closed, see {spare}.", quiet=False)
        write_text(spare, text.getvalue())
    else:
        with contextlib.suppress(PermissionError):
            spare.unlink(missing_ok=True)
