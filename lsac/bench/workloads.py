"""The pieces of work that `lsac bench` times."""

import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from agents.base import pick
from envs.deals import Stream, deal_seeds
from envs.features import ENCODERS
from envs.rules import make_game
from envs.tiles import NOBODY
from lsac.arena.match import MatchSettings, play_match
from lsac.bench.timing import Timing
from lsac.loading import load_agent


def engine(
    games: int,
    tables: int = 2048,
    features: str = "planes",
    threads: int = 1,
    rules: str = "rlcard",
) -> Timing:
    """Random play, dealing and features included. Each thread plays `games`."""
    encode = ENCODERS[features](rules).encode

    def play(games: int) -> int:
        game, steps = make_game(rules, tables), 0
        for first in range(0, games, tables):
            count = min(tables, games - first)
            game.reset(np.arange(count), deal_seeds(Stream.SELECTION, 0, first, count))
            while len(playing := np.flatnonzero(game.turn() != NOBODY)):
                view = game.view(playing)
                encode(view)
                game.step(playing, pick(view.legal, view.luck))
                steps += len(playing)
        return steps

    play(1)  # loads the compiled code
    started = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        steps = sum(pool.map(play, [games] * threads))
    return {"games": games * threads, "steps": steps, "seconds": time.perf_counter() - started}


def match(agent: str, opponent: str, games: int) -> Timing:
    """A whole tournament, its interval included."""
    players = [load_agent(name, device="cpu").agent for name in (agent, opponent)]
    play_match(players[0], players[1], MatchSettings(games=2, stream=Stream.SELECTION))
    started = time.perf_counter()
    figures = play_match(
        players[0], players[1], MatchSettings(games=games, stream=Stream.SELECTION)
    ).tally.figures()
    return {"games": figures["games"], "seconds": time.perf_counter() - started}


def training(
    agent: str,
    scale: float,
    settings: Mapping[str, Any] | None = None,
    device: str = "cpu",
    threads: int | None = None,
) -> Timing:
    """A recipe with its budget scaled, as a user runs it: measurements and files included."""
    from lsac.devices import thread_count
    from lsac.reports.study import Entry, request_for
    from lsac.training import driver
    from lsac.training.trainer import Trainer

    phases: dict[str, float] = defaultdict(float)
    timing: Timing = {"games": 0}

    def note(trainer: Trainer) -> None:
        """Keeping the trainer itself would keep its buffers, and count them as memory."""
        if trainer.tracker.finished:
            timing["games"] += trainer.tracker.games
            timing["threads"] = thread_count(trainer.learner.device, threads)
            phases["files"] -= trainer.tracker.seconds
            for name, spent in trainer.stage.clock.seconds.items():
                phases[name] += spent

    entry, options = (
        Entry(agent, 1, settings or {}),
        driver.Options(device, threads=threads, quiet=True),
    )
    with tempfile.TemporaryDirectory() as folder:
        driver.train(request_for(entry, 0, Path(folder, "warm-up"), 1e-9), options)
        request = request_for(entry, 0, Path(folder, "timed"), scale)
        started, cpu_started = time.perf_counter(), time.process_time()
        driver.train(request, replace(options, after_wave=note))
        timing["seconds"] = time.perf_counter() - started
        timing["cpu_seconds"] = time.process_time() - cpu_started
    phases["files"] += timing["seconds"]
    return timing | {"phases": dict(phases)}


def command(*arguments: str) -> float:
    """Seconds for one of our commands, from a cold interpreter."""
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "lsac", *arguments], check=True, capture_output=True)
    return time.perf_counter() - started


def with_peak_memory(work: Callable[[], Timing]) -> Timing:
    """Do the work, and add the most memory that this process has held: MB, or None on Windows."""
    timing, status = work(), Path("/proc/self/status")
    peak = None
    if status.exists():  # on Linux, getrusage would count the parent's memory as well
        peak = int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) / 1024
    elif sys.platform == "darwin":
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024**2
    return timing | {"peak_mb": peak}
