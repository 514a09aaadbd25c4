"""The table of `lsac bench` for an agent that is asked for one move at a time."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial

import numpy as np

from agents.base import Agent
from agents.torch_habits import one_torch_thread
from envs.deals import Stream, deal_seeds
from envs.game import ONLY
from envs.rules import make_game
from envs.tiles import NOBODY
from lsac.roster.loading import load_agent
from lsac.studies.bench.timing import Rows, Timing, medians, rate
from lsac.studies.context import scaled
from lsac.system.processes import core_count

# It keeps a core busy, and ends by itself when its parent's end of the pipe closes.
SPINNER = (
    "import sys, threading; reader = threading.Thread(target=sys.stdin.read); reader.start()\n"
    "while reader.is_alive(): pass"
)


@contextmanager
def _busy_machine() -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(core_count()):
            command = [sys.executable, "-c", SPINNER]
            stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE))
        yield


def _play(agent: Agent, games: int, one_thread: bool = False) -> Timing:
    game, memory, moves = make_game("rlcard", 1), np.zeros((1, agent.memory_size), np.float32), 0
    started = time.perf_counter()
    with one_torch_thread() if one_thread else nullcontext():
        for number in range(games):
            game.reset(ONLY, deal_seeds(Stream.SELECTION, 0, number, 1))
            while game.turn()[0] != NOBODY:
                game.step(ONLY, agent.act(game.view(ONLY), memory))
                moves += 1
    return {"moves": moves, "seconds": time.perf_counter() - started}


def moves(scale: float) -> Rows:
    """With torch's threads as a user's program has them, beside the same with only one."""
    rows = []
    for name in ("lsac", "lsac-plus", "dqn"):
        play = partial(_play, load_agent(f"pretrained:{name}").agent, scaled(4, scale, 1))
        timings = medians({"idle": play})
        with _busy_machine():
            timings |= medians({"busy": play, "busy_one_thread": partial(play, one_thread=True)})
        times = {f"{case}_ms": 1000 / rate(timing, "moves") for case, timing in timings.items()}
        ratio = times["busy_ms"] / times["busy_one_thread_ms"]
        rows.append({"agent": name} | times | {"times_one_thread": ratio})
    return rows
