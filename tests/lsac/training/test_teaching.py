"""Any agent teaches any network, on any features."""

import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from runs import final_bytes, stop_tiny, train_tiny, trainer_of

import lsac
from agents.base import pick
from agents.masked import probabilities
from envs.tiles import WIN
from lsac.runs.folder import stored_recipe
from lsac.training.cast import Recorder, Role

pytestmark = pytest.mark.usefixtures("unmeasured")

STUDENT = {"features": "planes", "network": "mlp", "games": 1}


class Counter(lsac.Agent):
    """Its choice tells how many decisions it remembers in this seat."""

    memory_size = 1

    def act(self, view, memory):
        memory += 1
        return pick(view.legal, (memory[:, 0] % 2).astype(float) * 0.999)


def lessons(stage, monkeypatch):
    """Of one game, each batch of recorded decisions: the role, the view and the rows."""
    found, record = [], Recorder.record

    def noting(recorder, game, role, tables, view, *more):
        record(recorder, game, role, tables, view, *more)
        if role in recorder.cast.recorded:
            found.append((role, view, recorder.steps[-1]))

    monkeypatch.setattr(Recorder, "record", noting)
    list(stage.sample())
    return found


def taught_by(teacher, stage, rules, /, **settings):
    trained = trainer_of("lsac-plus", stage, rules, **STUDENT | settings).stage
    trained.cast.teacher = teacher
    return trained


def test_a_student_gets_the_policy_and_the_values_that_its_teacher_has_on_its_own_features(
    monkeypatch,
):
    teacher = lsac.load_agent("pretrained:lsac-plus", "standard")
    assert teacher.beliefs and teacher.settings.wins_by_rule
    found = lessons(taught_by(teacher, "guided", "standard", games=1), monkeypatch)
    assert {role for role, _, _ in found} == {Role.TEACHER, Role.LEARNER}
    assert any(view.legal[:, WIN].any() for _, view, _ in found)
    for _, view, rows in found:
        choice, memory = teacher.narrowed(view), np.zeros((len(view.seat), 0), np.float32)
        policy = probabilities(teacher.rate(choice, memory), choice.legal)
        assert rows["features"].shape[1:] == (6, 34, 4)
        np.testing.assert_allclose(probabilities(rows["guide"], view.legal), policy, atol=1e-3)
        values = teacher.q_estimates(view, memory) * view.legal
        np.testing.assert_allclose(rows["guide_q"], values, atol=1e-4)


@pytest.mark.parametrize("width", [48, 16])
def test_a_student_takes_over_beliefs_of_its_size_and_else_learns_its_own(width):
    settings = {"guide": "pretrained:lsac-plus", "beliefs": width, "guided.games": 8}
    run = train_tiny("lsac-plus", "run", settings, stage="guided", rules="standard")
    student, teacher = (lsac.load_agent(name, "standard") for name in (run, "lsac-plus"))
    is_the_same = np.array_equal(student.beliefs.read.bias.data, teacher.beliefs.read.bias.data)
    assert (is_the_same, "ready_loss" in run.metrics()) == (width == 48, width != 48)


@pytest.mark.parametrize("stage", ["guided", "selfplay"])
def test_a_teacher_remembers_each_seats_game_also_where_the_student_sits(stage, monkeypatch):
    taught, made = taught_by(Counter(), stage, "standard", guide_weight=1.0), [0] * 4
    for _, view, rows in lessons(taught, monkeypatch):
        made[view.seat[0]] += 1
        legal = np.flatnonzero(view.legal[0])
        assert legal[rows["guide"][0, legal].argmax()] == legal[-(made[view.seat[0]] % 2)]
    assert min(made) > 2


def test_a_copied_policy_has_no_action_that_the_students_rule_forbids(monkeypatch):
    class Declines(lsac.Guide):
        def values(self, view):
            values = lsac.load_agent("efficiency", "standard").values(view)
            return np.where(np.arange(view.legal.shape[1]) == WIN, -1e6, values)

    settings = {"teacher": "guide", "wins_by_rule": True}
    found = lessons(taught_by(Declines(), "distil", "standard", **settings), monkeypatch)
    assert any(view.legal[:, WIN].any() for _, view, _ in found)
    assert not any(rows["target"][~rows["legal"]].any() for _, _, rows in found)


def test_an_illegal_choice_in_the_students_seat_is_named(monkeypatch):
    class Cheat(lsac.Agent):
        def act(self, view, memory):
            return view.legal.argmin(axis=1)

    with pytest.raises(lsac.LsacError, match="the teacher Cheat chose an illegal action"):
        lessons(taught_by(Cheat(), "selfplay", "standard", guide_weight=1.0), monkeypatch)


@pytest.mark.parametrize(
    ("student", "rules", "teacher"),
    [
        ("dqn-guided", "rlcard", "lsac-plus"),
        ("nfsp-guided", "rlcard", "dqn"),
        ("literal", "rlcard", "nfsp"),
        ("lsac-plus", "popular", "muzero@simulations=2"),
        pytest.param("muzero", "popular", "lsac-plus", marks=pytest.mark.slow),
    ],
)
def test_any_kind_of_agent_guides_any_learner(student, rules, teacher):
    settings = {"guide": teacher, "guided.games": 4}
    run = train_tiny(student, "run", settings, stage="guided", rules=rules)
    assert run.metrics()["updates"].max() > 0


@pytest.mark.slow
def test_an_outside_program_teaches_at_one_table_and_only_in_its_own_seats():
    bot = f"mjai:{shlex.quote(sys.executable)} -m lsac bot --protocol mjai --agent guide"
    settings = {"guide": bot, "guided.games": 1}
    run = train_tiny("lsac-plus", "run", settings, stage="guided", rules="riichi")
    assert run.metrics()["decisions"].max() > 100
    with pytest.raises(lsac.LsacError, match=r"Set selfplay.guide_weight=0"):
        lsac.train(run="run", stage="selfplay", settings={"selfplay.guide_weight": 1.0})


def test_the_shipped_agent_still_teaches_when_a_run_of_its_name_is_resumed():
    settings = {"guide": "LSAC-plus", "stages": ["guided"]}
    straight = train_tiny("lsac-plus", "straight", settings | {"guide": "pretrained:lsac-plus"})
    stop_tiny("lsac-plus", None, "guided", settings)
    resumed = train_tiny("lsac-plus", None, settings, resume=True)
    assert stored_recipe(resumed)["guide"] == "pretrained:lsac-plus"
    assert final_bytes(resumed) == final_bytes(straight)


def test_a_run_is_not_its_own_guide_and_goes_on_without_one_that_has_gone():
    first = train_tiny("lsac-plus", "first", stage="guided")
    train_tiny("lsac-plus", "second", {"guide": first}, stage="guided")
    with pytest.raises(lsac.LsacError, match=r"being trained.*guided.safetensors"):
        train_tiny("lsac-plus", "second", {"guide": "second"}, stage="selfplay")
    Path("first").rename("gone")
    assert lsac.train(run="second", stage="selfplay", quiet=True)


@pytest.mark.parametrize(("agent", "more"), [("lsac-plus", "network.hidden=48"), ("dqn", "seed=0")])
def test_a_start_that_does_not_fit_gives_the_setting_that_works(agent, more, cli):
    line = f"train --agent {agent} --games 4 --run run --set {more}"
    status, _, error = cli(line, "start=pretrained:lsac-plus")
    cure = re.search(r"set (\S+) in place of start, and begin with (--stage \w+)", error)
    assert status == 2 and cure
    assert cli(f"{line} {cure[1]} {cure[2]}")[0] == 0
