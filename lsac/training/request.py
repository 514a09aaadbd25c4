"""Works out what a request to train means for a run folder, and refuses what would lose work."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from agents.settings import SettingError, checked
from envs.deals import MAX_DEALS, MAX_SEED
from envs.errors import LsacError, require_whole, unknown
from envs.rules import check_rules
from lsac.output.progress import say
from lsac.records.reading import rules_in
from lsac.roster.loading import find_weights
from lsac.runs import trust, weights
from lsac.runs.folder import (
    CHECKPOINTS,
    CURVES_FILE,
    METRICS_FILE,
    RECIPE_FILE,
    Run,
    default_folder,
    seed_runs,
    stage_files,
    stage_weights,
)
from lsac.runs.objects import identity
from lsac.runs.recipe import Recipe, parse
from lsac.runs.recipe_files import (
    SHIPPED,
    Table,
    layers_of,
    merge,
    naming,
    nest,
    read_file,
    read_named,
    sets,
)
from lsac.runs.stage_settings import STAGES
from lsac.system.files import read_text

DEFAULT_AGENT = "lsac"
PARTS = ("features", "beliefs", "network", "critic")  # the settings that weights have to fit


@dataclass(frozen=True)
class Request:
    """The arguments of `lsac train` that decide what is trained. None leaves a choice open."""

    agent: str | None = None
    stage: str | None = None
    rules: str | None = None
    games: int | None = None
    seed: int | None = None
    run: Path | None = None
    recipe: Path | None = None
    records: tuple[Path, ...] = ()
    settings: Mapping[str, Any] | None = None
    resume: bool = False
    overwrite: bool = False
    from_scratch: bool = False
    trust_code: bool = False


@dataclass(frozen=True)
class Job:
    """What is to be done."""

    run: Run
    recipe: Recipe
    stages: tuple[str, ...]
    discard: tuple[str, ...]  # the stages whose files are to go


def resolve(request: Request) -> Job:
    """The job for a request. It changes no file."""
    _check(request)
    run = Run(request.run or usual_folder(request))
    if run.path.exists() and not run.path.is_dir():
        raise LsacError(f"{run.path} is a file, and a run is a folder. Choose another --run.")
    if seed_runs(run.path):
        raise LsacError(
            f"{run.path} holds the runs of several seeds. Add --seeds, or choose another --run."
        )
    order = list(STAGES)
    later = order[order.index(request.stage) :] if request.stage else order
    discard = tuple(later) if request.overwrite else ()
    kept = [stage for stage in order if stage not in discard and stage_files(run, stage)]
    stored = run.path / RECIPE_FILE
    if request.resume and not (kept or stored.exists()):
        raise LsacError(
            f"there is no run to resume in {run.path}. Leave out --resume to start one."
        )
    goes_on = (kept or request.resume) and stored.exists() and not request.recipe
    recipe = _continued(request, run) if goes_on else _fitted_to_start(_asked(request), request)
    job = Job(run, recipe, (request.stage,) if request.stage else recipe.stages, discard)
    for stage in job.stages:
        if STAGES[stage].needs_records and not recipe.records:
            raise LsacError(f"the {stage} stage learns from game records. Add --records PATH.")
    _refuse_losses(request, job, kept)
    return job


def usual_folder(request: Request) -> Path:
    """Where its run goes unless it names a folder."""
    _check(request)
    basics = _asked(request).basics
    return default_folder(basics.rules, basics.name)


def _check(request: Request) -> None:
    if not isinstance(request.agent, str | None):
        raise LsacError(
            f'the agent to train is a recipe\'s name, such as "lsac", not {request.agent!r:.60}. '
            'A network, a guide or features of your own go into settings: {"guide": MyGuide}.'
        )
    if request.rules is not None:
        check_rules(request.rules)
    if request.stage is not None and request.stage not in STAGES:
        raise unknown("stage", request.stage, STAGES)
    if request.games is not None:
        require_whole("--games", request.games, 1, MAX_DEALS)
    if request.seed is not None:
        require_whole("--seed", request.seed, 0, MAX_SEED)
    if request.resume and request.overwrite:
        raise LsacError("give --resume or --overwrite, not both.")


def _amend(table: Table, request: Request) -> Table:
    """A recipe's table with the request's own settings on top."""
    changes = dict(request.settings or {})
    if request.rules is not None:
        changes["rules"] = request.rules
    if request.seed is not None:
        changes["seed"] = int(request.seed)
    if request.from_scratch:
        changes[f"{request.stage if request.stage == 'oracle' else 'selfplay'}.from_scratch"] = True
    if request.records:
        changes["records"] = list(map(str, request.records))
    table = merge(table, nest(changes))
    if request.records and not request.stage and "imitate" not in (stages := parse(table).stages):
        table["stages"] = ["imitate", *(stage for stage in stages if stage != "guided")]
    if request.games is None:
        return table
    recipe = parse(table)
    stages = (request.stage,) if request.stage else recipe.stages
    planned = {stage: recipe.stage_settings[stage].games for stage in stages}
    shares = {
        s: max(1, int(request.games) * n // sum(planned.values())) for s, n in planned.items()
    }
    shares[stages[-1]] += max(0, int(request.games) - sum(shares.values()))
    return merge(table, {stage: {"games": games} for stage, games in shares.items()})


def announce(request: Request) -> None:
    """Say what a recipe file will run, before any of it has run. `--quiet` does not hide this."""
    if request.recipe:
        table = merge(_asked_table(request)[0], nest(request.settings or {}))
        for reference in trust.references(table).items():
            say(f"{request.recipe} runs {trust.described(*reference)}.", quiet=False)


def _asked(request: Request) -> Recipe:
    return _parsed(*_asked_table(request), request.recipe)


def _fitted_to_start(recipe: Recipe, request: Request) -> Recipe:
    """A shipped recipe may have changed since its `start` was trained. So the parts that the user
    has not chosen are the start's own, if its learner and its kind of network are the same."""
    if not recipe.basics.start:
        return recipe
    (path, *_), _ = find_weights(recipe.basics.start, recipe.basics.rules)
    now, then = recipe.to_table(), weights.load(path, request.trust_code).recipe.to_table()
    if (now["learner"], now["network"]["kind"]) != (then["learner"], then["network"]["kind"]):
        return recipe
    layers = (
        layers_of(request.recipe, request.agent or DEFAULT_AGENT, now["rules"])
        if request.recipe
        else []
    )
    chosen = [
        nest(request.settings or {}),
        *(own for file, own in layers if file.parent != SHIPPED),
    ]
    for key in PARTS:
        if not any(key in table for table in chosen):
            now[key] = then.get(key, {})
    return parse(now)


def _parsed(table: Table, request: Request, file: Path | None) -> Recipe:
    """The recipe with the request's settings. An error names the file that it is in, if any."""
    typed = nest(request.settings or {})
    try:
        return parse(_amend(table, request))
    except LsacError as error:
        key = error.key if isinstance(error, SettingError) else ""
        if not file or sets(typed, key):
            raise
        layers = layers_of(file, request.agent or DEFAULT_AGENT, request.rules)
        with naming([file, *(path for path, layer in layers if sets(layer, key))][-1]):
            raise


def _asked_table(request: Request) -> tuple[Table, Request]:
    """The recipe that is named, and the request with the rules of its records filled in."""
    agent = request.agent or DEFAULT_AGENT
    rules = request.rules or checked("rules", (request.settings or {}).get("rules", ""), "")
    if request.records and not rules:
        rules = rules_in(request.records)
        request = replace(request, rules=rules)
    if not request.recipe:
        return read_named(agent, rules), request
    return trust.relocated(read_file(request.recipe, agent, rules), request.recipe.parent), request


def _stored(request: Request, run: Run) -> Table:
    """A run's recipe, if all that it would run is trusted, or is replaced by the request."""
    path = run.path / RECIPE_FILE
    table, text = trust.relocated(read_file(path), run.path), read_text(path)
    typed = nest(request.settings or {})
    for key, value in trust.references(merge(table, typed)).items():
        if not (request.trust_code or trust.references(typed).get(key) == value):
            # Reading makes paths absolute, but release 1 wrote them so, and made no copies.
            as_written = json.dumps(value, ensure_ascii=False) in text
            is_old = as_written and not (run.path / trust.COPIES / key).exists()
            trust.require_trust(key, value, trust.Origin(path, run.path, is_old))
    return table


def _continued(request: Request, run: Run) -> Recipe:
    """A run that goes on keeps its own recipe, with the request's settings on top."""
    stored = _stored(request, run)
    if request.agent and stored["name"] != _asked(request).basics.name:
        raise LsacError(
            f"{run.path} holds a run of '{stored['name']}', not of '{request.agent}'. "
            "Choose another --run."
        )
    return _parsed(stored, request, run.path / RECIPE_FILE)


def _refuse_losses(request: Request, job: Job, kept: list[str]) -> None:
    run, first = job.run, job.stages[0]
    order = list(STAGES)
    is_a_run = kept or (run.path / CHECKPOINTS).is_dir()
    for path in (run.path / name for name in (RECIPE_FILE, METRICS_FILE, CURVES_FILE)):
        if path.exists() and not (is_a_run or request.overwrite):
            raise LsacError(f"{path} would be replaced. Choose another --run, or add --overwrite.")
    for stage in kept:
        finished = stage_weights(run, stage).exists()
        if stage in job.stages and not request.resume:
            last_done = stage_weights(run, job.stages[-1]).exists()
            cure = "Choose another --run" if last_done else "Add --resume to go on"
            state = "a finished" if finished else "an unfinished"
            raise LsacError(
                f"{run.path} already holds {state} {stage} stage. "
                f"{cure}, or add --overwrite to train it again."
            )
        if order.index(stage) > order.index(first) and first not in kept:
            raise LsacError(
                f"{run.path} holds a {stage} stage that did not start from a {first} one. "
                "Choose another --run, or add --overwrite to replace it."
            )
    if request.from_scratch and not STAGES[first].needs_a_start:
        raise LsacError("--from-scratch goes with --stage selfplay or oracle.")
    begun = [stage for stage in STAGES[first].follows if stage in kept]
    if first in kept or request.from_scratch or (begun and stage_weights(run, begun[0]).exists()):
        return
    may_skip = job.recipe.basics.start or job.recipe.stage_settings[first].may_start_from_nothing()
    if begun or not may_skip:
        before = begun[0] if begun else "imitate" if "imitate" in job.recipe.stages else "guided"
        name = job.recipe.basics.name
        which = f" --recipe {request.recipe}" if request.recipe else f" --agent {name}"
        where = f" --run {run.path}" * bool(request.run) + " --resume" * (before in kept)
        where += f" --rules {request.rules}" * bool(request.rules)
        command = f"lsac train{which * (name != DEFAULT_AGENT)} --stage {before}{where}"
        raise LsacError(
            f"{first} starts from a finished {before} stage, and {run.path} has none. "
            f"Run `{command}` first, or add --from-scratch to start from nothing."
        )


def require_same(now: Recipe, then: Recipe, stage: str | None, path: Path) -> None:
    """Refuse to go on from a file made otherwise: in its network, or in all that `stage` uses."""
    new, old = now.to_table(), then.to_table()
    keys = ["learner", "rules", *PARTS]
    for table, recipe in ((new, now), (old, then)):  # spell out what a critic takes from [network]
        table["critic"] = {"lookahead": 0} | recipe.network | recipe.critic
    keys += ["seed", "guide", "start", "player", "precision", stage] if stage else []
    for key in keys:
        pairs = {key: (new[key], old[key])}
        if isinstance(new[key], dict):
            pairs = {f"{key}.{name}": (v, old[key].get(name)) for name, v in new[key].items()}
        for name, (value, was) in pairs.items():
            if identity(value) != identity(was):
                raise LsacError(
                    f"{path} was trained with {name} = {was!r}, not {value!r}. "
                    "Keep that setting, or start another --run."
                )
