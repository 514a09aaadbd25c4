"""A thread for each core, for work that is done in compiled code, which releases the GIL."""

import math
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import Generic, Self, TypeVar

from lsac.system.processes import core_count

Job = TypeVar("Job")
Answer = TypeVar("Answer")
AHEAD = 2  # jobs for each thread or worker that `map` may start before the oldest is taken

_this_thread = threading.local()


def pieces(size: int, smallest: int) -> int:
    """Into how many pieces to cut some work, so that threads can share it: a power of two.

    Four times the work has twice as many pieces, each twice as large.
    """
    return 2 ** int(math.log(max(1, size / smallest), 4) + 1e-9)


def started_ahead(starts: Iterator[Job], most: int) -> Iterator[Job]:
    """Start `most` jobs at once, and another whenever the caller is done with the oldest."""
    started = deque(islice(starts, most))

    def oldest_first() -> Iterator[Job]:
        while started:
            yield started.popleft()
            started.extend(islice(starts, 1))

    return oldest_first()


def stop_if_abandoned() -> None:
    """Long work calls this now and then, so that an error or Ctrl-C need not wait for its end."""
    if hasattr(_this_thread, "closed") and _this_thread.closed.is_set():
        raise CancelledError


def _join_pool(closed: threading.Event) -> None:
    _this_thread.closed = closed
    if torch := sys.modules.get("torch"):  # a new thread does not inherit this setting
        torch.set_num_threads(1)


class Task(Generic[Answer]):
    """Work that the next free thread takes up."""

    def __init__(self, pool: ThreadPoolExecutor | None, work: Callable[[], Answer]) -> None:
        self.work = [work]  # emptied when it begins, so that the queue keeps no arrays alive
        self.future = pool.submit(self._do) if pool else None

    def result(self) -> Answer:
        """Wait for it. A thread of the pool does not wait for work that it could begin itself."""
        if self.future is None or (hasattr(_this_thread, "closed") and self.future.cancel()):
            return self._do()
        return self.future.result()

    def _do(self) -> Answer:
        return self.work.pop()()


class Threads:
    """By default, one for each core. Of one, there is only the caller's own.

    If torch is in use, enter this within `one_torch_thread`.
    """

    def __init__(self, count: int | None = None) -> None:
        self.count = count or core_count()
        self.pool, self.closed = None, threading.Event()
        if self.count > 1:
            self.pool = ThreadPoolExecutor(self.count, initializer=partial(_join_pool, self.closed))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self.pool:
            self.closed.set()
            self.pool.shutdown(cancel_futures=True)

    def start(self, work: Callable[..., Answer], *arguments: object) -> Task[Answer]:
        """Tasks begin in the order in which they are started."""
        return Task(self.pool, partial(work, *arguments))

    def map(self, work: Callable[[Job], Answer], jobs: Iterable[Job]) -> Iterator[Answer]:
        """The answers, in order. The first jobs begin at once."""
        tasks = (self.start(work, job) for job in jobs)
        return map(Task.result, started_ahead(tasks, AHEAD * self.count))

    def share(self, work: Callable[[Job], Answer], jobs: Sequence[Job]) -> list[Answer]:
        """The same for a few jobs. A task that calls this does all that no idle thread takes."""
        if len(jobs) == 1:
            return [work(jobs[0])]
        tasks = [self.start(work, job) for job in jobs]
        return [task.result() for task in reversed(tasks)][::-1]


ONE_THREAD = Threads(1)
