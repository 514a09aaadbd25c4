"""The runs and leagues in a folder, read afresh each time: some are being written."""

import json
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from lsac.output.curves import counted_on
from lsac.reviewing.scene import Json
from lsac.runs.folder import METRICS_FILE, RECIPE_FILE, Run, stage_weights, stored_recipe

DEEPEST, MOST = 4, 200
RECENT = 120  # seconds since a run last wrote, within which it counts as training
UNREADABLE = (OSError, ValueError, KeyError, IndexError, TypeError)


def folders_with(top: Path, file: str) -> Iterator[Path]:
    """Those under a folder that hold a file of this name."""
    found = [path for depth in range(DEEPEST) for path in top.glob("*/" * depth + file)]
    return (path.parent for path in sorted(found)[:MOST])


def _rows(frame: pd.DataFrame) -> list[Json]:
    return json.loads(frame.to_json(orient="records"))  # which turns NaN into null


def _run(folder: Path) -> Json:
    recipe, run = stored_recipe(Run(folder)), Run(folder)
    about = {"rules": recipe["rules"], "agent": recipe["name"], "state": "starting", "metrics": []}
    if not (folder / METRICS_FILE).exists():
        return about
    metrics = counted_on(run.metrics())
    stage = metrics["stage"].iloc[-1]
    written = max(path.stat().st_mtime for path in (folder / METRICS_FILE, folder))
    state = "training" if time.time() - written < RECENT else "stopped"
    return about | {
        "state": f"{stage} finished" if stage_weights(run, stage).exists() else state,
        "opponent": recipe[stage]["measure_against"],
        "metrics": _rows(metrics),
    }


def _league(folder: Path) -> Json:
    tables = (
        pd.read_csv(folder / f"{name}.csv", dtype={"agent": str}) for name in ("ratings", "cross")
    )
    return dict(zip(("ratings", "cross"), map(_rows, tables), strict=True))


def overview(top: Path) -> Json:
    """One that cannot be read is listed with the reason."""
    found: Json = {"folder": str(top), "runs": [], "leagues": []}
    for key, file, read in (("runs", RECIPE_FILE, _run), ("leagues", "ratings.csv", _league)):
        for folder in folders_with(top, file):
            try:
                contents = read(folder)
            except UNREADABLE as error:
                contents = {"error": f"cannot be read: {error!r:.200}"}
            found[key].append({"name": folder.relative_to(top).as_posix()} | contents)
    return found
