"""Tests that test_devices.py runs in a process of their own, where torch has a simulated GPU."""

import json
from itertools import islice
from pathlib import Path

import gymnasium
import numpy as np
import pytest
import torch
from runs import final_tensors, stop_tiny, tiny_settings, trainer_of
from simulated_gpu import GPU, OnGpu, lend_generator, used
from tables import dealt

import lsac
from agents.nets.lenet import LeNet
from envs.game import ONLY
from lsac.play import workers
from lsac.roster.adaptation import adapted
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge, nest, read_named
from lsac.runs.weights import build_learner
from lsac.studies.bench import device as check
from lsac.system import devices
from lsac.system.threads import ONE_THREAD
from lsac.training import driver
from lsac.training.loop import learn
from lsac.training.options import Request
from lsac.training.shard import Shard
from lsac.training.updater import Updater
from lsac.web.advice import Adviser

TINY = {"games": 4, "tables": 2, "measurements": 1, "measure_games": 2}
SEARCH = {f"{stage}.training_simulations": 2 for stage in ("guided", "selfplay")}
SEARCH |= {f"{stage}.simulations": 2 for stage in ("guided", "selfplay")}
LEARNERS = {
    "lsac": {"network.hidden": 8},
    "lsac-plus": {"network.memory": 4, "selfplay.snapshots": 1, "selfplay.entropy_target": 0.5},
    "literal": {"network.hidden": 8, "network.layers": 1},
    "rl-cnn": {},
    "dueling-guided": {},
    "nfsp-guided": {},
    "muzero": SEARCH,
    "mcts": SEARCH,
}
SLOW = ("literal", "rl-cnn", "dueling-guided", "nfsp-guided", "muzero", "mcts")


@pytest.fixture(autouse=True)
def like_metal(monkeypatch):
    monkeypatch.setitem(devices.BACKENDS, "gpu", lambda: 1)
    assert devices.check_device("gpu") is None
    used.operations = used.unguarded = 0


def train(agent, run, device, settings=None, **options):
    settings = tiny_settings(**TINY) | {"precision": "float32"} | (settings or {})
    return lsac.train(agent, run=run, settings=settings, device=device, quiet=True, **options)


def learner_of(agent, rules, settings=None):
    return build_learner(parse(merge(read_named(agent, rules), nest({"rules": rules} | settings))))


def test_the_simulation_refuses_what_a_gpu_would():
    there = torch.ones(2, 2).to(GPU)
    for wrong in (lambda: there + torch.ones(2), there.numpy, there.double):
        with pytest.raises((RuntimeError, TypeError)):
            wrong()


@pytest.mark.parametrize(
    "agent", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in LEARNERS]
)
def test_a_learner_trains_and_plays_there_with_one_thread_at_a_time(agent):
    run = train(agent, "run", "gpu", LEARNERS[agent])
    assert used.operations > 1000 and not used.unguarded
    rules = read_named(agent).get("rules", "rlcard")
    there, here = (lsac.load_agent(run, rules, device=name) for name in ("gpu", "cpu"))
    game = dealt(1, 0, rules)
    advice = [Adviser(one).advise(game.view(ONLY), game) for one in (there, here)]
    assert there.device == GPU
    assert advice[0]["value"] == pytest.approx(advice[1]["value"], abs=2e-3)
    assert advice[0]["options"][0]["action"] == advice[1]["options"][0]["action"]


@pytest.mark.usefixtures("unmeasured")
def test_threads_that_share_the_device_train_the_same_weights_as_the_cpu(monkeypatch):
    monkeypatch.setattr("agents.torch_habits.TAKE_THREADS", {"cpu", "gpu"})
    settings = tiny_settings(**TINY) | {"precision": "float32"}
    runs = [
        driver.train(
            Request("lsac-plus", run=name, settings=settings, device=name.name, quiet=True),
            threads=2,
        )
        for name in map(Path, ("gpu", "cpu"))
    ]
    assert used.unguarded > 0
    there, here = map(final_tensors, runs)
    assert all(torch.allclose(there[name], here[name], atol=1e-3) for name in here)


@pytest.mark.slow
def test_the_beliefs_and_the_critic_of_the_riichi_agent_train_there():
    train("lsac-plus", "run", "gpu", {"guided.measure_against": "random"}, rules="riichi")
    assert used.operations > 1000


@pytest.mark.parametrize(
    ("agent", "rules"),
    [("lsac-plus", "riichi"), ("sarsa", "riichi"), ("lsac-plus", "rlcard"), ("dueling", "rlcard")],
)
def test_a_step_makes_one_transfer_each_way_and_an_update_makes_none(agent, rules, monkeypatch):
    trainer = trainer_of(agent, "selfplay", rules, device=GPU, games=2, tables=1, batch=32)
    transfers = {"move": [], "step": []}

    def counted(kind, name, since):
        method = getattr(kind, name)

        def counting(self, *arguments):
            if name == "move":
                since[:] = used.up, used.down
            method(self, *arguments)
            transfers[name].append((used.up - since[0], used.down - since[1]))
            since[:] = used.up, used.down

        monkeypatch.setattr(kind, name, counting)

    counted(Shard, "move", [0, 0])
    counted(Updater, "step", [0, 0])
    rng = np.random.default_rng(0)
    prepared = [part.rows for part in trainer.stage.collect(1, rng, ONE_THREAD)]
    assert len(transfers["move"]) > 20 and set(transfers["move"][1:]) == {(1, 1)}
    for updater in trainer.updaters:
        updater.add(prepared, rng)
        updater.owed = 3
        learn(updater, rng, trainer.stage.progress(0))
        assert transfers["step"][-2:] == [(0, 0)] * 2  # the first has the batches' places
        assert all(column.device == GPU for column in updater.buffer.columns.values())


@pytest.mark.usefixtures("unmeasured")
def test_a_checkpoint_goes_on_there():
    stop_tiny("lsac-plus", "run", "selfplay", tiny_settings(**TINY) | {"precision": "float32"})
    run = train("lsac-plus", "run", "gpu", resume=True)
    assert used.operations > 100 and (run.path / "selfplay.safetensors").exists()


@pytest.mark.slow
@pytest.mark.parametrize("agent", ["suphx", "gao-gru"])
def test_records_are_imitated_there(agent, monkeypatch):
    lend_generator(monkeypatch)
    lsac.evaluate("guide", "guide", "riichi", games=6, save_games="games", quiet=True)
    small = {"network.channels": 4, "network.blocks": 1}
    if agent == "gao-gru":
        small = {"network.filters": 4, "network.memory": 4, "network.dropout": 0.1}
    small |= {"imitate.games": 1, "imitate.measurements": 1, "imitate.measure_games": 2}
    small["imitate.measure_against"] = "random"
    run = train(agent, "run", "gpu", small, records=["games"], stage="imitate")
    assert used.operations > 1000 and run.metrics()["copy_loss"].dropna().iloc[-1] > 0


def test_adaptation_takes_an_lstms_gradient_there():
    learner = learner_of("lsac", "standard", {"network.hidden": 8}).to(GPU).eval()
    for weight in learner.scorer.parameters():  # so that the critic's advantages are not zero
        weight.data += 0.1
    tuned = adapted(learner, dealt(1, 0, "standard").view(ONLY), 8)
    before, after = (one.actor.lstm.weight_ih_l0.cpu() for one in (learner, tuned))
    assert not torch.equal(before, after)


def test_workers_get_a_copy_on_the_cpu():
    there = lsac.load_agent("pretrained:lsac", device="gpu")
    sent, view = workers._unpacked(workers._packed(there)), dealt(3, 0).view(np.arange(3))
    assert (sent.device.type, there.device) == ("cpu", GPU)
    assert np.allclose(*(one.rate(view, np.zeros((3, 0))) for one in (sent, there)), atol=1e-4)


def test_the_cpu_is_used_by_the_teacher_the_yardstick_and_the_adapters_too(monkeypatch):
    monkeypatch.setattr(devices, "WORTH_A_GPU", 0)
    settings = {f"distil.{key}": value for key, value in TINY.items()}
    settings |= {"distil.teacher": "lsac", "distil.measure_against": "dqn", "distil.fade_until": 0}
    train("lsac-plus", "run", "cpu", settings, stage="distil")
    gymnasium.make("lsac/Mahjong-v1", opponents="lsac", seat=3).reset(seed=0)
    assert lsac.rlcard_agent("lsac")._agent.device.type == "cpu"
    assert used.operations == 0
    train("lsac-plus", "other", "auto", settings, stage="distil")
    assert used.operations > 0


def test_auto_takes_it_for_a_large_network_only():
    chosen = {
        agent: str(devices.choose_device("auto", learner_of(agent, "riichi", {})))
        for agent in ("lsac", "lsac-plus", "dqn", "suphx", "gao-cnn")
    }
    assert [text[:3] for text in chosen.values()] == ["cpu", "cpu", "cpu", "gpu", "gpu"]
    assert "too small" in chosen["lsac"]


@pytest.mark.usefixtures("unmeasured")
def test_the_device_check_names_a_network_that_goes_wrong_and_passes_the_rest(
    cli, monkeypatch, trained_in_this_process
):
    forward, checks, pools = LeNet.forward, check._checks, []

    def faulty(network, planes):
        return forward(network, planes) * (2 if isinstance(planes, OnGpu) else 1)

    monkeypatch.setattr(LeNet, "forward", faulty)
    monkeypatch.setattr(check, "CASES", {name: check.CASES[name] for name in ("rl-cnn", "nfsp")})
    monkeypatch.setattr(check, "_checks", lambda *given: islice(checks(*given), 2))
    monkeypatch.setattr(check, "Pool", lambda _: pools.append(1) or trained_in_this_process())
    status, out, _ = cli("bench --only device --scale 0.01 --json")
    wrong, right = (row["result"] for row in json.loads(out)["device"])
    assert (status, right) == (2, "passed") and "the CPU's policy differ by 100.0%" in wrong
    assert len(pools) == 2  # a failure may leave the device broken in its process
