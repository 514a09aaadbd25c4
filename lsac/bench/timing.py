"""Timings, and how several are compared."""

from collections.abc import Callable, Mapping
from operator import itemgetter
from typing import Any

ROUNDS = 5
Timing = dict[str, Any]  # `seconds`, and counts such as `games` and `steps`
Rows = list[dict[str, Any]]


def rate(timing: Timing, unit: str = "games") -> float:
    """How many a second."""
    return timing[unit] / timing["seconds"]


def medians(works: Mapping[str, Callable[[], Timing]], rounds: int = ROUNDS) -> dict[str, Timing]:
    """The works take turns, so that a change in the machine's speed falls on all alike."""
    timings = [{name: work() for name, work in works.items()} for _ in range(rounds)]
    by_time = (sorted((one[name] for one in timings), key=itemgetter("seconds")) for name in works)
    return {name: own[rounds // 2] for name, own in zip(works, by_time, strict=True)}
