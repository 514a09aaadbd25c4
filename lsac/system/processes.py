"""The cores, and the one pool of processes. No process of ours outlives the one that started it."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any, TypeVar

import pebble
import psutil

from envs.errors import LsacError

Answer = TypeVar("Answer")
DEATHS = (pebble.ProcessExpired, BrokenProcessPool)  # what a future raises if its process has died
SECONDS_TO_SAVE = 120  # for a process that is told to stop, before it is killed


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def collect_less_often() -> None:
    """For a process of our own, whose libraries make a million objects that are never garbage."""
    gc.set_threshold(10_000)  # at the usual 700, collecting is a tenth of importing and compiling
    atexit.register(gc.freeze)  # and it takes half a second at the exit


def descendants(pid: int) -> list[psutil.Process]:
    """The processes that one has started, however indirectly."""
    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def kill(processes: Iterable[psutil.Process]) -> None:
    """End those that are still there."""
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def attempt(work: Callable[..., Answer], *arguments: Any) -> Answer:
    """Do work in another process, so that its error can be sent back."""
    try:
        return work(*arguments)
    except LsacError as error:  # its subclasses take other arguments, so they do not unpickle
        raise LsacError(str(error)) from None


def _prepare(environment: dict[str, str]) -> None:
    """In a new process. Only the parent answers Ctrl-C, and it passes that on as SIGTERM."""
    os.environ.update(environment)
    collect_less_often()
    leave: Any = signal.getsignal(signal.SIGTERM)

    def stop(*signalled: Any) -> None:
        kill(descendants(os.getpid()))
        leave(*signalled)

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGTERM, stop)
    threading.Thread(target=follow_parent, daemon=True).start()


class Pool:
    """Processes that are replaced when they die. With `fresh`, each does only one piece of work."""

    def __init__(
        self, count: int, fresh: bool = False, environment: dict[str, str] | None = None
    ) -> None:
        pebble.CONSTS.term_timeout = SECONDS_TO_SAVE
        context: Any = multiprocessing.get_context("spawn")
        self.options = count, int(fresh), _prepare, [environment or {}], context
        self.pool = pebble.ProcessPool(*self.options)

    def start(self, work: Callable[..., Answer], *arguments: Any) -> Future[Answer]:
        """Have `work` done as soon as a process is free."""
        if not self.pool.active:  # a process has died while it had no work
            self.close()
            self.pool = pebble.ProcessPool(*self.options)
        return self.pool.schedule(attempt, (work, *arguments))

    def close(self) -> None:
        """Stop the processes, and wait for them. One that is training saves first."""
        self.pool.stop()
        self.pool.join()
