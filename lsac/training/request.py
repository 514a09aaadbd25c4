"""Works out what a request to train means for a run folder, and refuses what would lose work."""

from dataclasses import dataclass, replace
from pathlib import Path

from agents.registry import PLAYERS
from agents.settings import SettingError, checked
from envs.deals import MAX_DEALS, MAX_SEED
from envs.errors import LsacError, command, flag, require_whole, unknown
from envs.rules import check_rules
from envs.rules.tables import settings_in, spelled, table_from
from envs.table_rules import TableRules
from lsac.output.progress import say
from lsac.records.reading import rules_in
from lsac.roster.loading import find_weights, shipped_weights
from lsac.runs import trust, weights
from lsac.runs.folder import (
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
    of_size,
    read_file,
    read_named,
    sets,
    shipped_recipes,
)
from lsac.runs.stage_settings import STAGES
from lsac.training.options import Request
from lsac.training.overwriting import held, refuse_to_replace

DEFAULT_AGENT = "lsac"
# The settings that weights have to fit.
PARTS = ("features", "beliefs", "deep_beliefs", "network", "critic")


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
    run = Run(request.folder or usual_folder(request))
    if run.path.exists() and not run.path.is_dir():
        raise LsacError(
            f"{run.path} is a file, and a run is a folder. Choose another {flag('run')}."
        )
    if seed_runs(run.path):
        raise LsacError(
            f"{run.path} holds the runs of several seeds. Add {flag('seeds')}, or choose another "
            f"{flag('run')}."
        )
    order = list(STAGES)
    later = order[order.index(request.stage) :] if request.stage else order
    discard = tuple(later) if request.overwrite else ()
    kept = [stage for stage in order if stage not in discard and stage_files(run, stage)]
    stored = run.path / RECIPE_FILE
    if request.resume and not (kept or stored.exists()):
        raise LsacError(
            f"there is no run to resume in {run.path}. Leave out {flag('resume', True)} to start "
            "one."
        )
    goes_on = (kept or request.resume) and stored.exists() and not request.recipe_file
    recipe = _continued(request, run) if goes_on else _fitted_to_start(request)
    recipe = _taught_by_another(recipe, run)
    job = Job(run, recipe, (request.stage,) if request.stage else recipe.stages, discard)
    for stage in job.stages:
        if STAGES[stage].needs_records and not recipe.records:
            raise LsacError(f"the {stage} stage learns from game records. Add {flag('records')}.")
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
            'A part of your own, such as a network, goes into settings: {"guide": MyGuide}.'
        )
    if request.rules is not None:
        check_rules(request.rules)
    if request.stage is not None and request.stage not in STAGES:
        raise unknown("stage", request.stage, STAGES)
    if request.size is not None:
        checked(flag("size"), request.size, "")
    if request.games is not None:
        require_whole(flag("games"), request.games, 1, MAX_DEALS)
    if request.seed is not None:
        require_whole(flag("seed"), request.seed, 0, MAX_SEED)
    if request.resume and request.overwrite:
        raise LsacError(f"give {flag('resume', True)} or {flag('overwrite', True)}, not both.")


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
        changes["records"] = list(map(str, request.record_paths))
    if request.size is not None:
        table = merge(table, of_size(table, request.size))
    table = merge(merge(table, nest(changes)), {"table": settings_in(request.table)})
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
    if request.recipe_file:
        table = merge(_asked_table(request)[0], nest(request.settings or {}))
        for reference in trust.references(table).items():
            say(f"{request.recipe_file} runs {trust.described(*reference)}.", quiet=False)


def _asked(request: Request) -> Recipe:
    return _parsed(*_asked_table(request), request.recipe_file)


def _fitted_to_start(request: Request) -> Recipe:
    """The recipe that is asked for. What the user has not chosen is made to suit its `start`."""
    recipe = _asked(request)
    if not recipe.basics.start:
        return recipe
    (path, *_), _ = find_weights(recipe.basics.start, recipe.basics.rules)
    start, settings = weights.load(path, request.trust_code), dict(request.settings or {})
    chosen = set(nest(settings))
    if request.size is not None:
        chosen.update(of_size(_asked_table(request)[0], request.size))
    if request.recipe_file:
        layers = layers_of(request.recipe_file, request.agent or DEFAULT_AGENT, recipe.basics.rules)
        chosen.update(key for file, layer in layers if file.parent != SHIPPED for key in layer)
    if "stages" not in chosen:
        settings["stages"] = _stages_left(recipe.stages, start)
        recipe = _asked(replace(request, settings=settings))
    # A shipped recipe may have changed since the start was trained.
    now, then = recipe.to_table(), start.recipe.to_table()
    if (now["learner"], now["network"]["kind"]) != (then["learner"], then["network"]["kind"]):
        return recipe
    return parse(now | {key: then.get(key, {}) for key in PARTS if key not in chosen})


def _taught_by_another(recipe: Recipe, run: Run) -> Recipe:
    """A run is not its own teacher, which would be another one whenever the run is resumed.

    So in runs/RULES/NAME, a teacher called NAME is the shipped agent.
    """
    table, rules, folder = recipe.to_table(), recipe.basics.rules, run.path.resolve()
    for holder, key in ((table, "guide"), (table["distil"], "teacher")):
        name = holder[key].partition("@")[0].lower()
        if name in shipped_weights(rules) and default_folder(rules, name).resolve() == folder:
            holder[key] = f"pretrained:{holder[key].lower()}"
    guide = table["guide"]
    meant = Path(guide).resolve(), default_folder(rules, guide).resolve()
    if folder in meant and guide not in PLAYERS:
        raise LsacError(
            f"guide={guide} is the run that is being trained. Name weights that stay the same, "
            f"such as {stage_weights(run, 'guided')}."
        )
    return parse(table)


def _stages_left(stages: tuple[str, ...], start: weights.Saved) -> list[str]:
    """Those that a start has not passed. The last always runs, as does one that has new records."""
    order = list(STAGES)
    passed = order[: order.index(start.stage) + start.is_finished]
    left = [stage for stage in stages[:-1] if stage not in passed or STAGES[stage].needs_records]
    return [*left, stages[-1]]


def _parsed(table: Table, request: Request, file: Path | None) -> Recipe:
    """The recipe with the request's settings. An error names the file that it is in, if any."""
    typed = nest(request.settings or {})
    try:
        return parse(_amend(table, request))
    except LsacError as error:
        key = error.key if isinstance(error, SettingError) else ""
        if not file or sets(typed, key) or (key == "table" and request.table):
            raise
        layers = layers_of(file, request.agent or DEFAULT_AGENT, request.rules)
        with naming([file, *(path for path, layer in layers if sets(layer, key))][-1]):
            raise


def _asked_table(request: Request) -> tuple[Table, Request]:
    """The recipe that is named, and the request with the rules of its records filled in."""
    agent = request.agent or DEFAULT_AGENT
    rules = request.rules or checked("rules", (request.settings or {}).get("rules", ""), "")
    if request.records and not rules:
        rules = rules_in(request.record_paths)
        request = replace(request, rules=rules)
    if not request.recipe_file:
        return read_named(agent, rules), request
    return trust.relocated(
        read_file(request.recipe_file, agent, rules), request.recipe_file.parent
    ), request


def _stored(request: Request, run: Run) -> Table:
    """A run's recipe, if all that it would run is trusted, or is replaced by the request."""
    path = run.path / RECIPE_FILE
    table = trust.relocated(read_file(path), run.path)
    typed = nest(request.settings or {})
    for key, value in trust.references(merge(table, typed)).items():
        if not (request.trust_code or trust.references(typed).get(key) == value):
            trust.require_trust(key, value, path)
    return table


def _continued(request: Request, run: Run) -> Recipe:
    """A run that goes on keeps its own recipe, with the request's settings on top."""
    stored = _stored(request, run)
    if request.agent and stored["name"] != _asked(request).basics.name:
        raise LsacError(
            f"{run.path} holds a run of '{stored['name']}', not of '{request.agent}'. "
            f"Choose another {flag('run')}."
        )
    if request.size is not None:  # a run keeps only the size that it has
        if (agent := request.agent or stored["name"]) not in shipped_recipes():
            raise LsacError(
                f"{run.path} goes on in the size that it has. Leave out {flag('size')}."
            )
        stored["sizes"] = read_named(agent, stored["rules"]).get("sizes", {})
    recipe = _parsed(stored, request, run.path / RECIPE_FILE)
    if recipe.basics.rules == stored.get("rules"):  # other rules have a refusal of their own
        _require_table(recipe.table, table_from(recipe.basics.rules, stored.get("table")), run.path)
    return recipe


def _require_table(now: TableRules, then: TableRules, path: Path) -> None:
    if now != then:
        was, asked = (spelled(table) or "the default table" for table in (then, now))
        raise LsacError(
            f"{path} was trained with {was}, not {asked}. Keep that table, or start another "
            f"{flag('run')}, whose setting `start` may name this one."
        )


def _refuse_losses(request: Request, job: Job, kept: list[str]) -> None:
    run, first = job.run, job.stages[0]
    order = list(STAGES)
    later = [held(run, stage) for stage in kept if order.index(stage) >= order.index(first)]
    if later and first not in kept:
        raise LsacError(
            f"{run.path} holds {' and '.join(later)}, which did not start from a {first} one. "
            f"Choose another {flag('run')}, or add {flag('overwrite', True)} to replace what it "
            "holds."
        )
    if later and not request.resume:
        last_done = stage_weights(run, job.stages[-1]).exists()
        cure = (
            f"Choose another {flag('run')}" if last_done else f"Add {flag('resume', True)} to go on"
        )
        raise LsacError(
            f"{run.path} already holds {' and '.join(later)}. "
            f"{cure}, or add {flag('overwrite', True)} to replace "
            f"{'them all' if later[1:] else 'it'}."
        )
    if not request.overwrite:
        refuse_to_replace(run, job.recipe, job.stages, request.resume)
    if request.from_scratch and not STAGES[first].needs_a_start:
        raise LsacError(
            f"{flag('from_scratch', True)} goes with {flag('stage', 'selfplay')} or oracle."
        )
    begun = [stage for stage in STAGES[first].follows if stage in kept]
    if first in kept or request.from_scratch or (begun and stage_weights(run, begun[0]).exists()):
        return
    may_skip = job.recipe.basics.start or job.recipe.stage_settings[first].may_start_from_nothing()
    if begun or not may_skip:
        before = begun[0] if begun else "imitate" if "imitate" in job.recipe.stages else "guided"
        name = job.recipe.basics.name
        is_named = not request.recipe_file and name != DEFAULT_AGENT
        cure = command(
            "train",
            recipe=request.recipe_file and str(request.recipe_file),
            agent=name if is_named else None,
            stage=before,
            run=request.folder and str(run.path),
            resume=before in kept,
            rules=request.rules,
        )
        raise LsacError(
            f"{first} starts from a finished {before} stage, and {run.path} has none. "
            f"Run {cure} first, or add {flag('from_scratch', True)} to start from nothing."
        )


def require_same(now: Recipe, then: Recipe, stage: str | None, path: Path) -> None:
    """Refuse to go on from a file made otherwise: in its network, or in all that `stage` uses."""
    keys = ["learner", "rules", *PARTS]
    keys += ["seed", "guide", "start", "player", "precision", stage] if stage else []
    if difference := _difference(now, then, keys):
        raise LsacError(
            f"{path} was trained with {difference}. Keep that setting, or start another "
            f"{flag('run')}."
        )
    if stage:
        _require_table(now.table, then.table, path)


def require_a_fitting_start(request: Request, now: Recipe, then: Recipe) -> None:
    """Refuse a `start` whose weights do not fit, and say how it can teach instead."""
    start, difference = now.basics.start, _difference(now, then, ["learner", *PARTS])
    if not difference or now.basics.rules != then.basics.rules:
        return
    if "guided" in _asked(request).stages:
        setting, stage = f"guide={start}", "guided"
    else:
        setting, stage = f"distil.teacher={start}", "distil"
    raise LsacError(
        f"{start} was trained with {difference}, so its weights do not fit. It can teach this "
        f"network instead: set {setting} in place of start, and begin with {flag('stage', stage)}."
    )


def _difference(now: Recipe, then: Recipe, keys: list[str]) -> str:
    """The first setting under some keys that has changed, such as `seed = 0, not 1`."""
    new, old = now.to_table(), then.to_table()
    for table, recipe in ((new, now), (old, then)):  # spell out what a critic takes from [network]
        inherited = recipe.network
        if recipe.critic.get("kind", inherited["kind"]) != inherited["kind"]:
            inherited = {}
        table["critic"] = {"lookahead": 0} | inherited | recipe.critic
    for key in keys:
        pairs = {key: (new[key], old[key])}
        if isinstance(new[key], dict):
            pairs = {f"{key}.{name}": (v, old[key].get(name)) for name, v in new[key].items()}
        for name, (value, was) in pairs.items():
            if identity(value) != identity(was):
                return f"{name} = {was!r}, not {value!r}"
    return ""
