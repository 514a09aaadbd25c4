"""A user's own features, and parts that are defined in a notebook's cell."""

import json
import shutil
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from runs import final_tensors, tiny_settings, train_tiny

import lsac
from lsac.runs.trust import state_folder

FEATURES = """
import numpy as np, lsac
class Halves(lsac.Features):
    def __init__(self, rules):
        self.shape = (6, 34, 4) if rules == "rlcard" else 34
    def encode(self, view):
        return np.ones((len(view.seat), 6, 34, 4)) * view.hand[:, None, :, None] / 2
"""
CELL = """
import numpy as np, torch, lsac
WIDTH = 8
class Hand(lsac.Features):
    shape = (34,)
    def encode(self, view):
        return view.hand / 4
class Small(torch.nn.Module):
    def __init__(self, shape, outputs, depth=1):
        super().__init__()
        self.first, self.last = torch.nn.Linear(shape[0], WIDTH), torch.nn.Linear(WIDTH, outputs)
    def forward(self, features):
        return self.last(self.first(features).relu())
class Leaning(lsac.Guide):
    def __init__(self, sign):
        self.sign = sign
    def values(self, view):
        return self.sign * np.indices(view.legal.shape)[1]
"""


@pytest.fixture
def halves(tmp_path):
    (tmp_path / "mine.py").write_text(FEATURES)
    return {"features": "mine.py:Halves"}


def cell():
    names = {"__name__": "__main__"}
    exec(CELL, names)
    return {"features": names["Hand"], "network": names["Small"], "guide": names["Leaning"](-1)}


@pytest.mark.parametrize(
    "agent",
    [
        "lsac",
        "nfsp",
        "dueling",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("literal", "rl-cnn")),
    ],
)
@pytest.mark.usefixtures("unmeasured")
def test_own_features_train_with_any_learner_that_can_read_their_shape(agent, halves):
    run = train_tiny(agent, "run", halves)
    assert lsac.load_agent(run).encoder.dtype == np.float32
    assert lsac.evaluate(run, "random", games=4, quiet=True).games == 4


def test_the_features_full_train_too():
    run = train_tiny("dqn", "run", {"features": "full"}, rules="standard")
    assert lsac.evaluate(run, "random", "standard", games=4, quiet=True).games == 4


@pytest.mark.parametrize("agent", ["lsac-plus", "muzero", "suphx"])
def test_a_network_that_needs_the_look_ahead_says_so_before_the_run_begins(agent, tmp_path):
    with pytest.raises(lsac.LsacError, match="features"):
        lsac.train(agent, "guided", run="run", settings={"features": cell()["features"]})
    assert not (tmp_path / "run").exists()


def test_own_features_travel_with_the_run_and_run_only_if_trusted(halves, tmp_path, monkeypatch):
    shutil.move(train_tiny("dqn", "run", halves), "sent")
    (tmp_path / "mine.py").unlink()
    assert lsac.load_agent("sent")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "a stranger"))
    with pytest.raises(lsac.LsacError, match=r"\(features\).*trust_code=True"):
        lsac.load_agent("sent")
    assert lsac.load_agent("sent", trust_code=True)


def test_weights_are_refused_once_their_features_have_a_new_version(halves):
    run = train_tiny("dqn", "run", halves)
    lsac.load_agent(run).encoder.encode.args[0].__class__.version = 2
    with pytest.raises(lsac.LsacError, match=r"needs version 1 .* that file has version 2"):
        lsac.load_agent(run)


@pytest.mark.parametrize(
    ("shape", "encode", "message"),
    [
        (None, lambda view: view.hand, "Mine.shape must be whole numbers"),
        ((0, 34), lambda view: view.hand, "Mine.shape must be whole numbers"),
        ((33,), lambda view: view.hand, r"must return shape \(1, 33\) .* not \(1, 34\)"),
        ((34,), lambda view: view.hand[0], r"must return shape \(1, 34\)"),
        ((34,), lambda view: None, "an array of numbers"),
        ((34,), lambda view: view.hand + np.nan, "not finite"),
    ],
)
def test_a_faulty_encoder_is_named(shape, encode, message):
    mine = type("Mine", (lsac.Features,), {"shape": shape, "encode": staticmethod(encode)})
    with pytest.raises(lsac.LsacError, match=message):
        gymnasium.make("lsac/Mahjong-v1", features=mine).reset()


@pytest.mark.usefixtures("unmeasured")
def test_parts_from_a_cell_train_go_on_and_play_in_another_process():
    settings = tiny_settings() | cell() | {"network.depth": 2}
    lsac.train("dqn", "guided", run="run", settings=settings, quiet=True)
    settings |= cell()  # the kernel was started again
    run = lsac.train("dqn", run="run", settings=settings, resume=True, quiet=True)
    assert (8, 34) in {tuple(tensor.shape) for tensor in final_tensors(run).values()}
    here = lsac.evaluate(run, "random", games=20, quiet=True)
    shutil.rmtree(state_folder() / "objects")  # so that the run's own copies are needed
    line = "-m lsac evaluate --agent run --vs random --games 20 --json"
    done = subprocess.run([sys.executable, *line.split()], capture_output=True, text=True)
    assert json.loads(done.stdout)["by_seats"] == json.loads(json.dumps(here.by_seats))


def test_a_networks_instance_is_not_taken_for_its_class():
    with pytest.raises(lsac.LsacError, match="network's class"):
        lsac.train("dqn", settings={"network": cell()["network"]((34,), 38)})


def test_agents_go_by_the_names_that_they_are_given():
    low, high = (type(cell()["guide"])(sign) for sign in (-1, 1))
    with pytest.raises(lsac.LsacError, match=r"twice.*`name`"):
        lsac.league([low, high])
    assert {*lsac.league({"a": low, "b": "guide"}, games=4).to_frame().index} == {"a", "b"}
    low.name = "low"
    assert {*lsac.league([low, high], games=4).to_frame().index} == {"low", "Leaning"}


def test_a_notebook_shows_results_as_tables_in_which_names_stay_text():
    agent = cell()["guide"]
    agent.name = "<script>$x$"
    match = lsac.evaluate(agent, "guide", "standard", games=4, save_games="games")
    found = lsac.agreement("guide", "games", player="guide")
    assert (
        found.to_frame().loc["discard", "decisions"] == found.to_dict()["discard"]["decisions"] > 0
    )
    for result in (
        match,
        lsac.league([agent, "guide"], games=4),
        lsac.compare([agent, "guide"], games=4),
        lsac.agreement(agent, "games"),
    ):
        shown = DisplayFormatter().format(result)[0]
        assert shown["text/plain"] == str(result)
        assert "<table>" in shown["text/html"] and "&lt;script&gt;$x$" in shown["text/html"]
        assert "<script>" not in shown["text/html"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lsac.evaluate("guide", games=0), "`games` must be"),
        (lambda: lsac.evaluate("guide", max_games=5), "`max_games` limits `decided`"),
        (lambda: lsac.evaluate("mxplainer"), "Add rules='mcr'."),
        (lambda: lsac.evaluate("dqn", rules="mcr"), "`lsac.train(agent='dqn', rules='mcr')`"),
        (lambda: lsac.train(resume=True), "Leave out resume=True"),
        (lambda: lsac.train("suphx"), "Add `records`."),
        (lambda: lsac.train(stage="selfplay"), "`lsac.train(stage='guided')` first"),
        (lambda: lsac.league(["guide", "random"], workers=0), "`workers` must be"),
        (lambda: lsac.load_agent("lsac", device="cuda:9"), "device="),
    ],
)
def test_in_python_an_error_speaks_of_arguments(call, message):
    with pytest.raises(lsac.LsacError) as caught:
        call()
    assert message in str(caught.value) and "--" not in str(caught.value)


def test_a_users_own_words_are_not_taken_for_flags():
    with pytest.raises(lsac.LsacError, match="at my --games run/x"):
        lsac.load_agent("my --games run/x")
