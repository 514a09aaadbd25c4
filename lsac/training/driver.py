"""Carries out a training job in its run folder: checkpoints, logs, and stopping cleanly."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from agents.torch_habits import one_torch_thread
from envs.compiler.compile_cache import compiling_quietly
from envs.rules import check_rules
from lsac.output.progress import say
from lsac.play.workers import Workers, worker_pool
from lsac.records.dataset import Dataset
from lsac.roster.loading import find_weights
from lsac.runs import trust, weights
from lsac.runs.folder import (
    CHECKPOINTS,
    RECIPE_FILE,
    Run,
    checkpoint_path,
    checkpoints,
    halving_path,
    stage_files,
    stage_weights,
    write_metrics,
)
from lsac.runs.stage_settings import STAGES
from lsac.system.devices import check_device, choose_device, full_speed_on, thread_count
from lsac.system.files import PARTIAL, write_text
from lsac.system.threads import Threads
from lsac.training.guards import how_to_go_on, locked, stop_requests
from lsac.training.monitor import Monitor
from lsac.training.options import Request
from lsac.training.overwriting import discard
from lsac.training.request import Job, announce, require_a_fitting_start, require_same, resolve
from lsac.training.stage import Resources
from lsac.training.trainer import Trainer

CHECKPOINT_SECONDS = 30.0
CHECKPOINTS_KEPT = 2


def train(
    request: Request,
    threads: int | None = None,
    after_rollout: Callable[[Trainer], None] | None = None,
) -> Run:
    """Train the requested stages. After Ctrl-C, saves and raises KeyboardInterrupt.

    By default there is a thread for each core.
    """
    announce(request)
    job = resolve(request)
    check_rules(job.recipe.basics.rules, request.engine)
    check_device(request.device)
    with (
        compiling_quietly(request.quiet),
        one_torch_thread(),
        worker_pool(request.workers, request.ray) as workers,
    ):
        Monitor.check(request.tensorboard)
        data = _dataset(job, workers, request.quiet)
        resources = Resources(data=data, trust_code=request.trust_code)
        for stage in job.stages:  # find a mistake before the run is touched, or much time spent
            if job.discard or not stage_files(job.run, stage):
                Trainer(job.recipe, stage, weights.build_learner(job.recipe), resources).dry_run()
        with locked(job.run):
            job = resolve(request)  # another process may have changed the folder meanwhile
            resources = replace(resources, engine=request.engine, workers=workers, threads=threads)
            for stage in job.stages:
                if trainer := _trainer_for(job, stage, request, resources):
                    with full_speed_on(trainer.learner.device):
                        _run_rollouts(trainer, job.run, request, threads, after_rollout)
                    _finish(trainer, job.run)
    return job.run


def _dataset(job: Job, workers: Workers, quiet: bool) -> Dataset | None:
    recipe = job.recipe
    if not (
        recipe.records and any(recipe.stage_settings[stage].reads_records() for stage in job.stages)
    ):
        return None
    paths = list(map(Path, recipe.records))
    data = Dataset(paths, recipe.basics.rules, recipe.basics.player, workers, quiet)
    say(str(data.reading), quiet)
    return data


def _start_of(job: Job, stage: str, request: Request) -> tuple[weights.Saved | None, str]:
    """The weights that a stage starts with, if any, and where they are from."""
    run, recipe = job.run, job.recipe
    before = [
        name for name in STAGES[stage].follows if name not in job.discard or name in job.stages
    ]
    before = [name for name in before if stage_weights(run, name).exists()]
    if (request.from_scratch and stage == job.stages[0]) or not (before or recipe.basics.start):
        return None, "from nothing"
    if before:
        path, origin = stage_weights(run, before[0]), f"its {before[0]} stage"
    else:
        (path, *_), origin = find_weights(recipe.basics.start, recipe.basics.rules)
    start = weights.load(path, request.trust_code)
    if not before:
        require_a_fitting_start(request, recipe, start.recipe)
        origin = f"{recipe.basics.start} ({origin}; {start.extent()})"
    require_same(recipe, start.recipe, None, path)
    return start, f"from {origin}"


def _trainer_for(job: Job, stage: str, request: Request, resources: Resources) -> Trainer | None:
    """Make the folder ready for a stage. None if the stage is already finished."""
    run, recipe, final = job.run, job.recipe, stage_weights(job.run, stage)
    doomed = job.discard if stage == job.stages[0] else ()
    resumes = not doomed and bool(stage_files(run, stage))
    start: weights.Saved | None
    if resumes:
        path, start = weights.load_whole(stage_files(run, stage), request.trust_code)
        require_same(recipe, start.recipe, stage, path)
        if path == final:
            say(f"The {stage} stage of {run.path} is already finished.", request.quiet)
            return None
        origin = f"resumed after {start.progress['games']:,}"
    else:
        start, origin = _start_of(job, stage, request)
    learner = weights.build_learner(recipe)
    if start:
        weights.fill_learner(learner, start)
    choice = choose_device(request.device, learner)
    trainer = Trainer(recipe, stage, learner.to(choice.device), resources)
    if start and resumes:
        trainer.restore(start)
    elif start:
        trainer.earlier_games = start.all_games
    discard(run, doomed, job.stages)
    for pattern in (f".*{PARTIAL}", ".tmp??????"):  # ours and safetensors', after a kill in a save
        _delete([*(run.path / CHECKPOINTS).glob(pattern)])
    trust.adopt(recipe.to_table(), run.path)
    write_text(run.path / RECIPE_FILE, recipe.to_toml())
    plan = f"{recipe.basics.name} ({recipe.networks()}), {stage} stage"
    games = trainer.tracker.planned
    say(f"{plan}: {games:,} games, {origin}, in {run.path}, on {choice}", request.quiet)
    return trainer


def _finish(trainer: Trainer, run: Run) -> None:
    stage = trainer.stage.name
    weights.save(stage_weights(run, stage), trainer.result())
    _delete(checkpoints(run, stage))  # nothing goes on from them, and their buffers are large
    with suppress(OSError):
        (run.path / CHECKPOINTS).rmdir()


def _run_rollouts(
    trainer: Trainer,
    run: Run,
    request: Request,
    threads: int | None,
    after_rollout: Callable[[Trainer], None] | None,
) -> None:
    tracker = trainer.tracker
    with ExitStack() as stack:
        stop = stack.enter_context(stop_requests())
        monitor = stack.enter_context(Monitor(trainer, run, request.tensorboard, request.quiet))
        pool = stack.enter_context(Threads(threads or thread_count(trainer.learner.device)))
        saved_at = time.monotonic()
        while not tracker.finished:
            started, cpu_started = time.perf_counter(), time.process_time()
            before, logged = tracker.games, trainer.rollout(pool)
            tracker.seconds += time.perf_counter() - started
            tracker.cpu_seconds += time.process_time() - cpu_started
            if logged:
                tracker.rows[-1] |= {"seconds": tracker.seconds, "cpu_seconds": tracker.cpu_seconds}
                write_metrics(run, trainer.stage.name, tracker.rows)
            _keep_halvings(trainer, run, before)
            monitor.update(logged)
            if after_rollout:
                after_rollout(trainer)
            stopping = stop.is_set()
            is_due = not tracker.finished and time.monotonic() - saved_at > CHECKPOINT_SECONDS
            if stopping or is_due:
                _checkpoint(trainer, run)
                saved_at = time.monotonic()
            if stopping or is_due or tracker.finished:
                monitor.draw_curves()
            if stopping:
                raise KeyboardInterrupt(f"Saved after {tracker.games:,} games. {how_to_go_on()}")


def _keep_halvings(trainer: Trainer, run: Run, games_before: int) -> None:
    tracker, stage = trainer.tracker, trainer.stage
    for parts in stage.settings.halved_parts():
        if games_before * parts < tracker.planned <= tracker.games * parts:
            weights.save(halving_path(run, stage.name, parts), trainer.result())


def _checkpoint(trainer: Trainer, run: Run) -> None:
    path = checkpoint_path(run, trainer.stage.name, trainer.tracker.rollouts)
    weights.save(path, trainer.state())
    older = [other for other in checkpoints(run, trainer.stage.name) if other < path]
    _delete(older[CHECKPOINTS_KEPT - 1 :])


def _delete(paths: list[Path]) -> None:
    for path in paths:
        with suppress(PermissionError):  # on Windows, if a match is reading it
            path.unlink()
