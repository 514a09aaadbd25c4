"""Work spread over this process, local processes or a Ray cluster, behind one method.

A job must give the same answer wherever and however often it runs. Then a lost worker costs only
a repeat, and a result does not depend on who worked it out.
"""

import io
import os
import pickle
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, lru_cache
from typing import Any, Protocol, TypeVar

import cloudpickle

from agents.registry import USER_MODULE
from envs.errors import LsacError, flag, import_extra, require_whole
from lsac.system.processes import DEATHS, Pool, attempt
from lsac.system.threads import AHEAD, ONE_THREAD, started_ahead

Job = TypeVar("Job")
Answer = TypeVar("Answer")
MOST_WORKERS = 1024
REPEATS = 3  # of a job whose worker dies
NOT_IMPORTABLE = USER_MODULE, "__main__"


class Workers(Protocol):
    """`count` workers."""

    count: int

    def map(self, work: Callable[[Job], Answer], jobs: Iterable[Job]) -> Iterator[Answer]:
        """The answers, in order. `work`, with all it holds, is unpacked once by each worker."""


class Inline:
    """No worker but this process. Where it is safe, a match or training uses its threads."""

    count = 1

    def map(self, work: Callable[[Job], Answer], jobs: Iterable[Job]) -> Iterator[Answer]:
        return map(work, jobs)


INLINE = Inline()


_unpacked = lru_cache(maxsize=1)(pickle.loads)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)


class _Packer(cloudpickle.Pickler):
    """Sends every tensor as one on the CPU: a worker may have no GPU, or would crowd ours.

    A user's caches are made anew. They would go by the name of a module that no worker has, or
    with a lock.
    """

    def reducer_override(self, value: Any) -> Any:
        if type(value) is type(_unpacked) and str(value.__module__).startswith(NOT_IMPORTABLE):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, cached_property):
            return cached_property, (value.func,), {"attrname": value.attrname}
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


def _do(work: bytes, job: Any) -> Any:
    return _unpacked(work)(job)


class _Elsewhere(ABC):
    """Workers in other processes. A subclass says how a job is started and awaited."""

    count: int
    most_started: int
    deaths: tuple[type[BaseException], ...]  # what `wait` raises if the job's worker has died

    def share(self, work: bytes) -> Any:
        """What `start` is given for some packed work."""
        return work

    @abstractmethod
    def start(self, work: Any, job: Any) -> Any:
        """A promise of the answer."""

    @abstractmethod
    def wait(self, promise: Any) -> Any:
        """The answer."""

    @abstractmethod
    def close(self) -> None:
        """Let the workers go."""

    def map(self, work: Callable[[Job], Answer], jobs: Iterable[Job]) -> Iterator[Answer]:
        shared = self.share(_packed(work))
        starts = ((job, self.start(shared, job)) for job in jobs)
        started = started_ahead(starts, self.most_started)
        return (self._answer(shared, job, promise) for job, promise in started)

    def _answer(self, work: Any, job: Any, promise: Any) -> Any:
        for repeat in range(REPEATS + 1):
            with suppress(*self.deaths):
                return self.wait(self.start(work, job) if repeat else promise)
        raise LsacError(
            f"a batch ended its worker {REPEATS + 1} times. It may need more memory: use fewer "
            f"{flag('workers')}."
        )


class Local(_Elsewhere):
    """Processes on this machine."""

    deaths = DEATHS

    def __init__(self, count: int) -> None:
        self.count, self.most_started = count, AHEAD * count
        self.pool = Pool(count, environment={"OMP_NUM_THREADS": "1"})

    def start(self, work: bytes, job: Any) -> Any:
        return self.pool.start(_do, work, job)

    def wait(self, promise: Any) -> Any:
        return promise.result()

    def close(self) -> None:
        self.pool.close()


class OnRay(_Elsewhere):
    """Tasks on a Ray cluster, whose machines all have lsac installed."""

    def __init__(self, address: str, count: int | None) -> None:
        os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
        self.ray = import_extra("ray", "ray", flag("ray"))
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
        self.task, errors = self.ray.remote(num_cpus=1, max_retries=0)(attempt), self.ray.exceptions
        self.deaths = (
            *(errors.WorkerCrashedError, errors.OutOfMemoryError, errors.NodeDiedError),
            *(errors.LocalRayletDiedError, errors.ObjectLostError),
        )

    def share(self, work: bytes) -> Any:
        return self.ray.put(work)

    def start(self, work: Any, job: Any) -> Any:
        return self.task.remote(_do, work, job)

    def wait(self, promise: Any) -> Any:
        try:
            return self.ray.get(promise)
        except self.ray.exceptions.RayTaskError as error:
            raise error.cause from None

    def close(self) -> None:
        if self.is_ours:
            self.ray.shutdown()


@contextmanager
def worker_pool(count: int | None, ray: str | None = None) -> Iterator[Workers]:
    """The workers that `--workers` and `--ray` ask for."""
    if count is not None:
        require_whole(flag("workers"), count, 1, MOST_WORKERS)
    if not ray and count in (None, 1):
        yield ONE_THREAD if count else INLINE
        return
    workers = OnRay(ray, count) if ray else Local(count or 1)
    try:
        yield workers
    finally:
        workers.close()
