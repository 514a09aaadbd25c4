"""Timings, and how several are compared."""

import os
import platform
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from operator import itemgetter
from typing import Any

import torch

ROUNDS = 5
# These make a newer x86 processor work as an ordinary laptop's does.
AVX2_ONLY = {
    "ONEDNN_MAX_CPU_ISA": "AVX2",
    "MKL_ENABLE_INSTRUCTIONS": "AVX2",
    "ATEN_CPU_CAPABILITY": "avx2",
    "NUMBA_CPU_NAME": "x86-64-v3",
    "NUMBA_CPU_FEATURES": "",
}
Timing = dict[str, Any]  # `seconds`, and counts such as `games` and `steps`
Rows = list[dict[str, Any]]


@contextmanager
def timed(**counts: Any) -> Iterator[Timing]:
    """A timing with these counts, which gets its `seconds` and `cpu_seconds` at the end."""
    started, cpu_started = time.perf_counter(), time.process_time()
    yield counts
    counts["seconds"] = time.perf_counter() - started
    counts["cpu_seconds"] = time.process_time() - cpu_started


@contextmanager
def like_a_laptop() -> Iterator[str]:
    """Hold the processes that start within it to AVX2. Gives the name of their instructions."""
    capability, before = torch.backends.cpu.get_cpu_capability(), dict(os.environ)
    os.environ.update(AVX2_ONLY if capability == "AVX512" else {})
    try:
        yield "AVX2" if capability in ("AVX2", "AVX512") else platform.machine()
    finally:
        os.environ.clear()
        os.environ.update(before)


def rate(timing: Timing, unit: str = "games") -> float:
    """How many a second."""
    return timing[unit] / timing["seconds"]


def medians(works: Mapping[str, Callable[[], Timing]], rounds: int = ROUNDS) -> dict[str, Timing]:
    """The works take turns, so that a change in the machine's speed falls on all alike."""
    timings = [{name: work() for name, work in works.items()} for _ in range(rounds)]
    by_time = (sorted((one[name] for one in timings), key=itemgetter("seconds")) for name in works)
    return {name: own[rounds // 2] for name, own in zip(works, by_time, strict=True)}
