"""Work on other processes, and on a Ray that the test starts."""

import os
import signal
from functools import partial

import pytest
from games import write_matches
from runs import train_tiny

import lsac
from lsac.play.workers import worker_pool
from lsac.records.checking import check

CACHED = """
import functools, lsac
from beside_cached import last

@functools.cache
def zero(depth):
    return depth and zero(depth - 1)

class Cached(lsac.Agent):
    @functools.cached_property
    def shift(self):
        return zero(3)

    def act(self, view, memory):
        return last(view.legal) + self.shift
"""


def square_but_die_once(folder, number):
    with (folder / "started").open("a") as log:
        log.write(f"{number}\n")
    if number == 3 and not (folder / "died").exists():
        (folder / "died").touch()
        os.kill(os.getpid(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
    return number**2


def by_value(function):
    """A worker cannot import a test's module."""
    return type(function)(
        function.__code__, {"os": os, "signal": signal, "__builtins__": __builtins__}
    )


def costs_one_repeat(workers, folder):
    assert list(workers.map(partial(by_value(square_but_die_once), folder), range(8))) == [
        n**2 for n in range(8)
    ]
    assert sorted(map(int, (folder / "started").read_text().split())) == [0, 1, 2, 3, 3, 4, 5, 6, 7]


def figures(result):
    return result.to_dict() | {"seconds": 0}


def test_a_killed_worker_costs_only_a_repeat_of_its_job(tmp_path):
    with worker_pool(2) as workers:
        costs_one_repeat(workers, tmp_path)
        with pytest.raises(ZeroDivisionError):
            list(workers.map(lambda number: 1 / number, [1, 0, 2]))
        assert list(workers.map(abs, [-1, -2])) == [1, 2]
        assert vars(check([write_matches(tmp_path / "games", most_rounds=2)], workers)) == vars(
            check([tmp_path / "games"])
        )


def test_a_job_that_always_kills_its_worker_is_given_up():
    with worker_pool(2) as workers, pytest.raises(lsac.LsacError, match="ended its worker 4 times"):
        list(workers.map(os._exit, [1]))


@pytest.mark.parametrize("agent", ["efficiency", pytest.param("lsac-plus", marks=pytest.mark.slow)])
def test_a_match_is_the_same_for_any_number_of_workers_even_with_a_users_agent(root, agent):
    match = partial(
        lsac.evaluate,
        agent,
        f"{root}/examples/own_agent.py:Neighbourly",
        "standard",
        decided=300,
    )
    assert figures(match(workers=2)) == figures(match())


def test_a_users_agent_keeps_its_caches_and_its_neighbours_on_workers(tmp_path):
    (folder := tmp_path / "mine").mkdir()
    (folder / "beside_cached.py").write_text("def last(legal): return legal.cumsum(1).argmax(1)")
    (folder / "cached.py").write_text(CACHED)
    agent = f"{folder}/cached.py:Cached"
    here, there = (lsac.evaluate(agent, "guide", games=8, workers=count) for count in (1, 2))
    assert here.mean_score == there.mean_score < 0


@pytest.mark.slow
def test_training_on_workers_learns_from_every_game():
    alone, spread = (train_tiny("lsac-plus", f"run{count}", workers=count) for count in (1, 2))
    assert spread.metrics()["games"].tolist() == alone.metrics()["games"].tolist()
    assert spread.metrics()["decisions"][0] == alone.metrics()["decisions"][0]


@pytest.mark.slow
def test_ray_does_the_same_through_the_same_interface(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    monkeypatch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")  # loopback, on any system
    # Without this file, Ray asks the clouds' metadata addresses where it runs, reports or not.
    (tmp_path / "ray_bootstrap_config.yaml").write_text("provider: {type: local}")
    for home in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(home, str(tmp_path))
    ray = pytest.importorskip("ray")
    started = ray.init(
        "local",
        num_cpus=2,
        include_dashboard=False,
        _node_ip_address="127.0.0.1",
        object_store_memory=10**8,
    )
    address = started.address_info["gcs_address"]
    try:
        assert address.startswith("127.0.0.1:")
        with worker_pool(None, address) as workers:
            costs_one_repeat(workers, tmp_path)
        match = partial(lsac.evaluate, "guide", "random", "standard", games=4200)
        assert figures(match(ray=address)) == figures(match())
    finally:
        ray.shutdown()
