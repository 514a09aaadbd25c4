"""Every learner in every stage, killed at any moment."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from runs import final_bytes, train_tiny

import lsac
from agents.registry import LEARNERS
from lsac.runs.folder import Run, checkpoints, stage_weights
from lsac.runs.stage_settings import STAGES
from lsac.system import files
from lsac.training import driver

SMALL = {"games": 4, "tables": 2, "measurements": 1, "measure_games": 2, "batch": 32}
SEARCH = {"simulations": 2, "training_simulations": 2, "unroll": 2}
OWN = {
    "actor-critic": {"update": "imitate"},
    "nfsp": {"average_batch": 32, "average_reuse": 1, "reservoir": 40, "rate": 0.01},
    "muzero": SEARCH,
    "mcts": SEARCH,
}


class Killed(BaseException):
    pass


def recipe_of(learner):
    searches = learner in ("muzero", "mcts")
    stages = {stage: SMALL | {"capacity": 150} | OWN.get(learner, {}) for stage in STAGES}
    for stage in ("selfplay", "oracle"):
        stages[stage] |= {"snapshots": 1, "gate_games": 2 * searches}
        stages[stage] |= {"update": "importance"} if learner == "actor-critic" else {}
    if learner in ("dqn", "dueling", "nfsp"):
        stages = {
            stage: own | {"train_every": 32, "target_every": 2} for stage, own in stages.items()
        }
    if learner == "sarsa":
        stages = dict.fromkeys(STAGES, SMALL | {"averaging": 0.9})
        stages |= {stage: stages[stage] | {"fade_until": 0} for stage in ("oracle", "distil")}
    stages["distil"]["teacher"] = "efficiency"
    top = {"learner": learner, "features": "lookahead-oracle", "rules": "standard"}
    top["network"] = {"kind": "world" if searches else "tilewise", "hidden": 8}
    if learner == "sarsa":
        top |= {"features": "afterstates", "network": {"kind": "afterstate", "hidden": 8}}
    lines = [f"{key} = {value!r}" for key, value in top.items() if key != "network"]
    for name, table in {"network": top["network"], **stages}.items():
        lines += [f"[{name}]", *(f"{key} = {value!r}" for key, value in table.items())]
    Path("mine.toml").write_text("\n".join(lines))
    return "mine.toml"


# NFSP holds a DQN, whose state is that of a dueling one too.
SLOW = [pytest.param(name, marks=pytest.mark.slow) for name in ("dqn", "dueling", "mcts", "muzero")]


@pytest.mark.parametrize("learner", [*sorted(LEARNERS.keys() - {p.values[0] for p in SLOW}), *SLOW])
def test_a_run_killed_within_its_saves_ends_as_one_never_stopped(learner, monkeypatch):
    """In each attempt one weights file is written whole, and the next only half."""
    monkeypatch.setattr(driver, "CHECKPOINT_SECONDS", 0)
    lsac.evaluate("guide", "efficiency", "standard", games=8, save_games="games")
    options = {"recipe": recipe_of(learner), "records": "games", "quiet": True}
    for stage in STAGES:
        straight = lsac.train(stage=stage, run="straight", **options)
    replace, saves = Path.replace, []

    def die_at_the_second(partial, path):
        saves.extend([path] * (path.suffix == ".safetensors"))
        if len(saves) == 2:
            partial.with_name(f".cut{files.PARTIAL}").write_bytes(partial.read_bytes()[:99])
            raise Killed
        return replace(partial, path)

    monkeypatch.setattr(Path, "replace", die_at_the_second)
    for stage in STAGES:
        for attempt in range(10):
            saves.clear()
            try:
                killed = lsac.train(stage=stage, run="killed", resume=attempt > 0, **options)
                break
            except Killed:
                continue
        assert attempt == 2
        assert (
            stage_weights(killed, stage).read_bytes() == stage_weights(straight, stage).read_bytes()
        )
    timeless = (
        run.metrics().drop(columns=["seconds", "cpu_seconds"]) for run in (killed, straight)
    )
    pd.testing.assert_frame_equal(*timeless)
    assert not list(killed.path.glob(f"checkpoints/.*{files.PARTIAL}"))


@pytest.mark.slow
def test_a_process_that_is_really_killed_holds_the_run_until_then_and_no_longer(tmp_path):
    settings = {"selfplay.games": 160, "selfplay.tables": 8, "selfplay.train_every": 64}
    script = (
        "import time, runs; from lsac.training import driver; driver.CHECKPOINT_SECONDS = 0\n"
        "driver.Monitor.draw_curves = lambda m: m.trainer.tracker.rollouts > 2 and time.sleep(99)\n"
        f"runs.train_tiny('dqn', 'run', {settings})"
    )
    support = {"PYTHONPATH": str(Path(train_tiny.__code__.co_filename).parent)}
    with subprocess.Popen([sys.executable, "-c", script], env=os.environ | support) as process:
        try:
            while (
                process.poll() is None and len(checkpoints(Run(tmp_path / "run"), "selfplay")) < 2
            ):
                time.sleep(0.05)
            with pytest.raises(lsac.LsacError, match="another process"):
                lsac.train(run="run", resume=True, quiet=True)
        finally:
            process.kill()
    resumed = lsac.train(run="run", resume=True, quiet=True, device="cpu")
    assert final_bytes(resumed) == final_bytes(train_tiny("dqn", "straight", settings))


def test_damaged_final_weights_are_named_and_left_alone():
    run = train_tiny("dqn", "run")
    whole = final_bytes(run)
    stage_weights(run, "selfplay").write_bytes(damaged := whole[:-1] + bytes([whole[-1] ^ 1]))
    with pytest.raises(lsac.LsacError, match=r"selfplay\.safetensors is damaged"):
        lsac.train(run=run, resume=True, quiet=True)
    assert final_bytes(run) == damaged
