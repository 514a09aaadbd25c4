"""Many runs side by side, one process and one thread each. They can be stopped and continued."""

import multiprocessing
import signal
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from multiprocessing.connection import Connection, wait
from typing import Any

from envs.errors import LsacError
from lsac.output.progress import say
from lsac.runs.folder import RECIPE_FILE, Run
from lsac.system.devices import core_count
from lsac.training import driver
from lsac.training.request import Request


def train_or_resume(request: Request, threads: int | None = 1) -> Run:
    """Bring a run to its end on the CPU, from wherever it stands. threads=None uses all cores."""
    assert request.run
    resume = (request.run / RECIPE_FILE).exists()
    return driver.train(
        replace(request, resume=resume), driver.Options("cpu", threads=threads, quiet=True)
    )


def _work(job: Callable[[], object], reply: Connection) -> None:
    # Only the parent answers Ctrl-C. It then sends SIGTERM, on which training saves and stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        reply.send(job())
    except (LsacError, OSError) as error:
        reply.send(LsacError(str(error)))
    except KeyboardInterrupt:
        sys.exit(1)


def run_jobs(
    jobs: Mapping[str, Callable[[], Any]],
    quiet: bool,
    meanwhile: Callable[[], None] = lambda: None,
    cure: str = "Run the same command again to go on.",
) -> dict[str, Any]:
    """Run picklable jobs in the order given, each in a new process, one on each core.

    A pool would not do: when one of its workers ends, it kills the others before they have saved.
    `meanwhile` is called every second.
    """
    context = multiprocessing.get_context("spawn")
    waiting, results = list(jobs), {}
    running: dict[Any, tuple[str, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < core_count():
                name, (receiver, sender) = waiting.pop(0), context.Pipe(duplex=False)
                process = context.Process(target=_work, args=(jobs[name], sender))
                process.start()
                sender.close()
                running[receiver] = name, process
            while not (ready := wait(list(running), timeout=1)):
                meanwhile()
            receiver: Any = ready[0]  # type: ignore[no-redef]
            name, process = running.pop(receiver)
            try:
                results[name] = receiver.recv()
            except EOFError:
                raise LsacError(f"{name} ended early. {cure}") from None
            finally:
                process.join()
            if isinstance(results[name], LsacError):
                raise results[name]
            say(f"[{len(results)}/{len(jobs)}] {name} is done", quiet)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(cure) from None
    finally:
        for _, process in running.values():
            process.terminate()
        for _, process in running.values():
            process.join()
    return results
