"""Many runs side by side, one process and one thread each. They can be stopped and continued."""

from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import replace
from typing import Any

from envs.errors import LsacError
from lsac.output.progress import say
from lsac.runs.folder import RECIPE_FILE, Run
from lsac.system.processes import DEATHS, Pool, core_count
from lsac.training import driver
from lsac.training.options import Request


def train_or_resume(request: Request, threads: int | None = 1) -> Run:
    """Bring a run to its end on the CPU, from wherever it stands. threads=None uses all cores."""
    assert request.folder
    resume = (request.folder / RECIPE_FILE).exists()
    return driver.train(replace(request, resume=resume, device="cpu", quiet=True), threads)


def run_jobs(
    jobs: Mapping[str, Callable[[], Any]],
    quiet: bool,
    meanwhile: Callable[[], None] = lambda: None,
    cure: str = "Run the same command again to go on.",
) -> dict[str, Any]:
    """Run picklable jobs in the order given, each in a new process, one on each core.

    `meanwhile` is called every second.
    """
    if not jobs:
        return {}
    pool, results = Pool(min(len(jobs), core_count()), fresh=True), {}
    try:
        waiting = {pool.start(job): name for name, job in jobs.items()}
        while waiting:
            meanwhile()
            for future in wait(waiting, timeout=1, return_when=FIRST_COMPLETED).done:
                name = waiting.pop(future)
                if isinstance(future.exception(), (*DEATHS, KeyboardInterrupt)):
                    raise LsacError(f"{name} ended early. {cure}")
                results[name] = future.result()
                say(f"[{len(results)}/{len(jobs)}] {name} is done", quiet)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(cure) from None
    finally:
        pool.close()
    return results
