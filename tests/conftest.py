import gc
import os
import pickle
import signal
from concurrent.futures import Future
from functools import cache, partial
from pathlib import Path

import pytest
import torch

from agents.guide import PriorityGuide
from lsac.arena.match import MatchSettings, play_match
from lsac.arena.seatings import SEATINGS
from lsac.cli import main

ROOT = Path(__file__).parent.parent
torch.set_num_threads(1)
os.environ["LSAC_QUIET"] = "1"  # else stderr would depend on which test compiles first
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # in each new process, idle threads would spin for a while
gc.set_threshold(50_000)  # rarer still than in a command


def pytest_collection_finish():
    gc.freeze()  # the libraries' objects, which every full collection would visit


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, tmp_path_factory, monkeypatch):
    """No test sees the developer's own runs/ or ledger of code, or writes into the checkout."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def without_curves(request, monkeypatch):
    """Drawing `curves.png` takes longer than most tiny runs, so a test has to ask for it."""
    if not request.node.get_closest_marker("curves"):
        monkeypatch.setattr("lsac.training.monitor.Monitor.draw_curves", lambda monitor: None)


@pytest.fixture
def unmeasured(monkeypatch):
    """For tests that ignore a run's matches, which under Riichi take most of its time."""
    monkeypatch.setattr(
        "lsac.training.stage.play_match", lambda _, __, terms, **___: match_of_guides(terms.rules)
    )


@cache
def match_of_guides(rules):
    return play_match(PriorityGuide(), PriorityGuide(), MatchSettings(rules, games=6))


@pytest.fixture
def in_one_seat(monkeypatch):
    """A `solo` match has only seat 2. An outside program is started once for each of its seats."""
    monkeypatch.setitem(SEATINGS, "solo", {3: [(1,)], 4: [(1,)]})


class PoolInThisProcess:
    def __init__(self, *_, **__):
        pass

    def start(self, work, *arguments):
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(partial(work, *arguments)))())
        return future

    def close(self):
        pass


@pytest.fixture
def trained_in_this_process(monkeypatch):
    """Seeds and studies give each run a new process, whose start takes longer than a tiny run."""
    monkeypatch.setattr("lsac.training.many.Pool", PoolInThisProcess)
    return PoolInThisProcess


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def shared_data():
    folder = Path(os.environ.get("LSAC_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the outside test data is absent; set LSAC_TEST_DATA to its folder")
    return folder


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process. Gives the exit status, stdout and stderr."""

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return status, *capsys.readouterr()

    return run
