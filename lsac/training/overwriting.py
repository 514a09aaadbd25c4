"""What training would replace or delete in a run's folder, and the refusal to do so unasked."""

import hashlib
import tomllib
from collections.abc import Sequence
from pathlib import Path

import tomli_w

from envs.errors import LsacError, flag
from lsac.output.progress import say
from lsac.runs import trust
from lsac.runs.folder import (
    CURVES_FILE,
    FIRST_COLUMNS,
    METRICS_FILE,
    RECIPE_FILE,
    SPARE_METRICS_FILE,
    SUFFIX,
    Run,
    halvings,
    logged_rows,
    newest_files,
    stage_files,
    stage_weights,
)
from lsac.runs.recipe import Recipe
from lsac.runs.stage_settings import STAGES
from lsac.system.files import read_text
from lsac.system.outputs import NOT_OURS, refuse_to_lose


def refuse_to_replace(run: Run, recipe: Recipe, stages: Sequence[str], resume: bool) -> None:
    """Refuse a folder in which another file has one of a run's names, or a log is of more games."""
    recipe_file, has_weights = run.path / RECIPE_FILE, bool(newest_files(run))
    is_a_run = recipe_file.exists() and _is_our_recipe(recipe_file, has_weights)
    logs = [run.path / METRICS_FILE, run.path / SPARE_METRICS_FILE]
    foreign = [path for path in logs if path.exists() and not (is_a_run and _is_our_log(path))]
    if foreign or not any(map(Path.exists, logs)):  # the picture is only ever drawn from the log
        foreign.append(run.path / CURVES_FILE)
    if not is_a_run:
        foreign += [recipe_file, *trust.copies_in(recipe.to_table(), run.path)]
    losses = {path: NOT_OURS for path in foreign if path.exists()}
    if not losses:
        order, rows = list(STAGES), logged_rows(run)
        for stage in order[order.index(stages[0]) :]:  # its weights may have been taken away
            planned = recipe.stage_settings[stage].games if stage in stages else 0
            games = (int(row["games"]) for row in rows if row["stage"] == stage)
            if not stage_files(run, stage) and max(games, default=0) > planned:
                losses[logs[0]] = "the log of a longer training"
            if not (stage_files(run, stage) or resume):
                losses |= dict.fromkeys(halvings(run, stage), "weights of an earlier training")
    cure = (
        "Move them away first."
        if resume
        else f"Choose another {flag('run')}, or add {flag('overwrite', True)}."
    )
    refuse_to_lose(losses, cure)


def _is_our_recipe(path: Path, has_weights: bool) -> bool:
    """Ours spells out every stage. Once a run has weights, its owner may have edited it."""
    try:
        table = tomllib.loads(text := read_text(path))
    except (LsacError, ValueError, RecursionError):
        return False
    return table.keys() >= STAGES.keys() and (has_weights or text == tomli_w.dumps(table))


def _is_our_log(path: Path) -> bool:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(1000).startswith(",".join(FIRST_COLUMNS))


def held(run: Run, stage: str) -> str:
    """Such as `a finished guided stage`."""
    state = "a finished" if stage_weights(run, stage).exists() else "an unfinished"
    return f"{state} {stage} stage"


def discard(run: Run, stages: Sequence[str], retrained: Sequence[str]) -> None:
    """Carry out `--overwrite`. A stage that is not trained again keeps its newest weights."""
    for stage in reversed(stages):
        if (files := stage_files(run, stage)) and stage not in retrained:
            what, digest = held(run, stage), hashlib.sha256(files[0].read_bytes()).hexdigest()
            aside = files.pop(0).replace(run.path / f"earlier-{stage}-{digest[:8]}{SUFFIX}")
            say(f"{run.path} held {what}. Its weights are now {aside}.", quiet=False)
        for path in [*files, *halvings(run, stage)]:
            path.unlink()
