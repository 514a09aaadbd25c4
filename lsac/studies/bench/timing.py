"""Timings, and how several are compared."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from operator import itemgetter
from typing import Any

ROUNDS = 5
Timing = dict[str, Any]  # `seconds`, and counts such as `games` and `steps`
Rows = list[dict[str, Any]]


@contextmanager
def timed(**counts: Any) -> Iterator[Timing]:
    """A timing with these counts, which gets its `seconds` and `cpu_seconds` at the end."""
    started, cpu_started = time.perf_counter(), time.process_time()
    yield counts
    counts["seconds"] = time.perf_counter() - started
    counts["cpu_seconds"] = time.process_time() - cpu_started


def rate(timing: Timing, unit: str = "games") -> float:
    """How many a second."""
    return timing[unit] / timing["seconds"]


def medians(works: Mapping[str, Callable[[], Timing]], rounds: int = ROUNDS) -> dict[str, Timing]:
    """The works take turns, so that a change in the machine's speed falls on all alike."""
    timings = [{name: work() for name, work in works.items()} for _ in range(rounds)]
    by_time = (sorted((one[name] for one in timings), key=itemgetter("seconds")) for name in works)
    return {name: own[rounds // 2] for name, own in zip(works, by_time, strict=True)}
