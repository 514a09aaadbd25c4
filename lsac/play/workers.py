"""Work spread over this process, local processes or a Ray cluster, behind one method.

A job must give the same answer wherever and however often it runs. Then a lost worker costs only
a repeat, and a result does not depend on who worked it out.
"""

import io
import multiprocessing
import os
import pickle
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from multiprocessing.connection import Connection, wait
from typing import Any, Protocol, TypeVar

import cloudpickle

from agents.registry import USER_MODULE
from envs.errors import LsacError, import_extra, require_whole

Job = TypeVar("Job")
Answer = TypeVar("Answer")
MOST_WORKERS = 1024
REPEATS = 3  # of a job whose worker dies
AHEAD = 2  # jobs for each worker that may be started before the oldest is taken


class Workers(Protocol):
    """`count` workers."""

    count: int

    def map(self, work: Callable[[Job], Answer], jobs: Iterable[Job]) -> Iterator[Answer]:
        """The answers, in order. `work`, with all it holds, is unpacked once by each worker."""


class Inline:
    """No worker but this process."""

    count = 1

    def map(self, work: Callable[[Job], Answer], jobs: Iterable[Job]) -> Iterator[Answer]:
        return map(work, jobs)


INLINE = Inline()


class _Packer(cloudpickle.Pickler):
    """Sends every tensor as one on the CPU: a worker may have no GPU, or would crowd ours."""

    def reducer_override(self, value: Any) -> Any:
        torch = sys.modules.get("torch")
        if not (torch and isinstance(value, torch.Tensor)) or value.is_cpu:
            return super().reducer_override(value)
        moved = value.detach().cpu()
        if isinstance(value, torch.nn.Parameter):
            moved = torch.nn.Parameter(moved, value.requires_grad)
        return moved.__reduce_ex__(pickle.HIGHEST_PROTOCOL)


def _packed(work: Callable[..., Any]) -> bytes:
    for name in [name for name in sys.modules if name.startswith(USER_MODULE)]:
        cloudpickle.register_pickle_by_value(sys.modules[name])  # a worker cannot import these
    try:
        _Packer(packed := io.BytesIO()).dump(work)
        return packed.getvalue()
    except (pickle.PicklingError, TypeError) as error:
        raise LsacError(
            f"an agent cannot be sent to the workers: {error}. Leave them out."
        ) from error


_unpacked = lru_cache(maxsize=1)(pickle.loads)


def _attempt(work: bytes, job: Any) -> tuple[Any, Exception | None]:
    """In a worker: the answer, or the error that the caller is to raise."""
    try:
        return _unpacked(work)(job), None
    except LsacError as error:  # its subclasses take other arguments, so they do not unpickle
        return None, LsacError(str(error))
    except Exception as error:
        return None, error


def _answer(attempt: tuple[Any, Exception | None]) -> Any:
    if attempt[1]:
        raise attempt[1]
    return attempt[0]


def _lost() -> LsacError:
    return LsacError(
        f"a batch ended its worker {REPEATS + 1} times. It may need more memory: use fewer "
        "--workers."
    )


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # only the parent answers Ctrl-C
    os.environ["OMP_NUM_THREADS"] = "1"
    work = b""
    try:
        while True:
            new_work, job = pipe.recv()
            work = new_work or work
            pipe.send(_attempt(work, job))
    except (EOFError, OSError):
        return


class _Process:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()
        self.work = b""  # that it has
        self.task: tuple[int, Any, int] | None = None  # the job's number, the job, and its repeats

    def start(self, work: bytes, task: tuple[int, Any, int]) -> None:
        self.task, news, self.work = task, work if work is not self.work else None, work
        try:
            self.pipe.send((news, task[1]))
        except OSError:  # it has died, which shows when its answer is awaited
            self.process.kill()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Local:
    """Processes on this machine. The standard pools would end them all when one dies."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.processes = [_Process() for _ in range(count)]

    def map(self, work: Callable[[Job], Answer], jobs: Iterable[Job]) -> Iterator[Answer]:
        packed, waiting, done, started, taken = _packed(work), iter(jobs), dict[int, Any](), 0, 0
        for one in [one for one in self.processes if one.task]:  # left from a map that was given up
            self._replace(one)
        while True:
            for one in self.processes:
                if not one.task and started - taken < AHEAD * self.count:
                    for job in waiting:
                        one.start(packed, (started, job, 0))
                        started += 1
                        break
            if taken in done:
                yield _answer(done.pop(taken))
                taken += 1
            elif taken == started:
                return
            else:
                done |= self._collect(packed)

    def close(self) -> None:
        for one in self.processes:
            one.stop()

    def _replace(self, one: _Process) -> _Process:
        one.stop()
        new = self.processes[self.processes.index(one)] = _Process()
        return new

    def _collect(self, work: bytes) -> dict[int, Any]:
        busy, done = {one.pipe: one for one in self.processes if one.task}, {}
        for one in (busy[pipe] for pipe in wait(list(busy))):  # type: ignore[index]
            assert one.task
            (number, job, repeats), one.task = one.task, None
            try:
                done[number] = one.pipe.recv()
            except (EOFError, OSError):
                new = self._replace(one)
                if repeats == REPEATS:
                    raise _lost() from None
                new.start(work, (number, job, repeats + 1))
        return done


class OnRay:
    """Tasks on a Ray cluster, whose machines all have lsac installed."""

    def __init__(self, address: str, count: int | None) -> None:
        os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
        self.ray = import_extra("ray", "ray", "--ray")
        self.is_ours = not self.ray.is_initialized()
        try:
            if self.is_ours:
                self.ray.init(address, logging_level="ERROR", log_to_driver=False)
        except (ConnectionError, ValueError, OSError) as error:
            raise LsacError(
                f"cannot reach Ray at {address}. Start it with `ray start --head`."
            ) from error
        self.count = count or max(1, int(self.ray.cluster_resources().get("CPU", 1)))
        self.most_started = count or AHEAD * self.count
        self.attempt = self.ray.remote(num_cpus=1, max_retries=REPEATS)(_attempt)

    def map(self, work: Callable[[Job], Answer], jobs: Iterable[Job]) -> Iterator[Answer]:
        packed, started = self.ray.put(_packed(work)), deque[Any]()
        for job in jobs:
            started.append(self.attempt.remote(packed, job))
            if len(started) == self.most_started:
                yield self._take(started.popleft())
        yield from map(self._take, started)

    def close(self) -> None:
        if self.is_ours:
            self.ray.shutdown()

    def _take(self, promise: Any) -> Any:
        try:
            return _answer(self.ray.get(promise))
        except self.ray.exceptions.WorkerCrashedError:
            raise _lost() from None


@contextmanager
def worker_pool(count: int | None, ray: str | None = None) -> Iterator[Workers]:
    """The workers that `--workers` and `--ray` ask for."""
    if count is not None:
        require_whole("--workers", count, 1, MOST_WORKERS)
    if not ray and count in (None, 1):
        yield INLINE
        return
    workers = OnRay(ray, count) if ray else Local(count or 1)
    try:
        yield workers
    finally:
        workers.close()
