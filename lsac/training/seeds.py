"""`--seeds`: one recipe, trained side by side into a folder for each seed."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from envs.compiler.compile_cache import compiling_quietly
from envs.deals import MAX_SEED
from envs.errors import LsacError, flag, require_whole
from lsac.output.progress import progress_bar, say
from lsac.runs.folder import RECIPE_FILE, Run, seed_folder
from lsac.system.processes import core_count
from lsac.training import driver
from lsac.training.guards import how_to_go_on
from lsac.training.many import run_jobs
from lsac.training.options import Request
from lsac.training.request import Job, announce, resolve, usual_folder


def _requests(request: Request) -> dict[int, Request]:
    seeds = request.seeds
    if request.seed is not None or "seed" in (request.settings or {}):
        raise LsacError(f"give {flag('seed')} or {flag('seeds')}, not both.")
    if isinstance(seeds, str) or not isinstance(seeds, Iterable) or not (seeds := list(seeds)):
        raise LsacError(
            f"{flag('seeds')} takes the seeds themselves, such as [0, 1, 2], not {seeds!r}."
        )
    for seed in seeds:
        require_whole(f"each of {flag('seeds')}", seed, 0, MAX_SEED)
        if seeds.count(seed) > 1:
            raise LsacError(
                f"{flag('seeds')} has {seed} twice, and one seed always trains the same."
            )
    folder = request.folder or Path(f"{usual_folder(request)}-seeds")
    if folder.is_file() or (folder / RECIPE_FILE).exists():
        raise LsacError(
            f"{folder} is not a folder of seeds, and is in use. Choose another {flag('run')}."
        )
    runs = {int(seed): seed_folder(folder, seed) for seed in seeds}
    begun = {seed for seed, run in runs.items() if (run / RECIPE_FILE).exists()}
    requests = {
        seed: replace(request, seed=seed, seeds=None, run=run, quiet=True)
        for seed, run in runs.items()
    }
    if request.resume and begun:  # a seed that had not yet had its turn starts as the others did
        recipe = request.recipe or runs[min(begun)] / RECIPE_FILE
        resolve(requests[min(begun)])  # which refuses a recipe that is not the user's own
        for seed in runs.keys() - begun:
            requests[seed] = replace(requests[seed], resume=False, recipe=recipe)
    return requests


def _games_played(job: Job) -> int:
    with suppress(OSError, ValueError):  # it has not begun
        by_stage = job.run.metrics().groupby("stage")["games"].max()
        return int(by_stage.reindex(job.stages).sum())
    return 0


def train_seeds(request: Request) -> list[Run]:
    """Each run ends as it would if trained alone. A mistake in any is found before one starts."""
    announce(request)
    requests = _requests(request)
    jobs = list(map(resolve, requests.values()))
    at_once = min(len(jobs), core_count())
    threads = core_count() // at_once
    planned = sum(job.recipe.stage_settings[stage].games for job in jobs for stage in job.stages)
    plan = f"{jobs[0].recipe.basics.name}: {len(jobs)} seeds, {at_once} at a time"
    say(f"{plan}, in {jobs[0].run.path.parent}", request.quiet)
    works = {
        f"seed {seed}": partial(driver.train, each, threads) for seed, each in requests.items()
    }
    with compiling_quietly(request.quiet), progress_bar(planned, "games", request.quiet) as bar:

        def show() -> None:
            bar.update(min(planned, sum(map(_games_played, jobs))) - bar.n)

        run_jobs(works, request.quiet, show, how_to_go_on())
        show()
    return [job.run for job in jobs]
