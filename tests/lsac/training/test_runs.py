"""Runs repeat, resume, and are never lost."""

import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import safetensors
import torch
from filelock import FileLock
from runs import files_of, final_bytes, final_tensors, tiny_settings, train_tiny

import lsac
from envs.deals import INDEX_BITS, SEED_BITS, Stream
from envs.rules.rlcard.twin import TwinGame
from lsac.output import curves
from lsac.runs import weights
from lsac.runs.folder import Run, checkpoints
from lsac.training import driver, stage
from lsac.training.options import Request
from lsac.training.summary import summarise

PLUS = {"network.memory": 4, "selfplay.snapshots": 2, "selfplay.keep_best": True}
PLUS |= {"selfplay.batch": 64, "selfplay.capacity": 700}
CASES = {
    "lsac": {"selfplay.capacity": 1000, "network.hidden": 16},
    "literal": {"network.hidden": 8},
    "rl-lstm": {"network.hidden": 8},
    "dqn": {"selfplay.target_every": 5},
    "nfsp-guided": {
        "guided.reservoir": 500,
        "selfplay.reservoir": 50,
        "selfplay.average_batch": 64,
    },
    "lsac-plus": PLUS,
}


def timeless(run):
    return run.metrics().drop(columns=["seconds", "cpu_seconds"])


def interrupted(agent, folder, settings=None, rollouts=1, resume=False):
    """Train until Ctrl-C is pressed, which happens after so many rollouts."""
    counter = iter(range(1, 100))

    def press(_):
        if next(counter) == rollouts:
            signal.raise_signal(signal.SIGINT)

    request = Request(
        agent,
        run=folder,
        settings=tiny_settings() | (settings or {}),
        resume=resume,
        device="cpu",
        quiet=True,
    )
    return driver.train(request, threads=1, after_rollout=press)


@pytest.mark.parametrize(
    "agent",
    [
        name if name in ("lsac", "dqn") else pytest.param(name, marks=pytest.mark.slow)
        for name in CASES
    ],
)
def test_a_run_stopped_after_every_rollout_ends_as_one_never_stopped(agent, tmp_path):
    straight = train_tiny(agent, "straight", CASES[agent])
    for stops in range(20):  # on one thread, and the straight run on all cores
        try:
            stopped = interrupted(agent, tmp_path / "stopped", CASES[agent], resume=stops > 0)
            break
        except KeyboardInterrupt:
            pass
    assert stops >= 4
    assert final_bytes(stopped) == final_bytes(straight)
    pd.testing.assert_frame_equal(timeless(stopped), timeless(straight))


@pytest.mark.usefixtures("unmeasured")
def test_the_seed_decides_the_run_and_no_global_generator_is_touched():
    state = torch.get_rng_state(), np.random.get_state()[1]  # noqa: NPY002
    first = train_tiny("dueling", "first", seed=1)
    assert torch.equal(state[0], torch.get_rng_state())
    assert np.array_equal(state[1], np.random.get_state()[1])  # noqa: NPY002
    torch.manual_seed(99)
    assert final_bytes(train_tiny("dueling", "again", seed=1)) == final_bytes(first)
    other = final_tensors(train_tiny("dueling", "other", seed=2))
    assert not torch.equal(
        other["learner/q.layers.3.weight"], final_tensors(first)["learner/q.layers.3.weight"]
    )


@pytest.mark.slow
def test_rlcard_itself_trains_the_same_weights():
    assert final_bytes(train_tiny("lsac", "stock", engine="rlcard")) == final_bytes(
        train_tiny("lsac", "twin")
    )


def test_the_stages_one_by_one_equal_both_at_once(finished_run):
    train_tiny("rl-cnn", "apart", stage="guided")
    apart = lsac.train(stage="selfplay", run="apart", quiet=True)  # the run knows its own recipe
    assert final_bytes(apart) == final_bytes(finished_run)


def test_training_never_plays_a_test_deal(monkeypatch):
    streams, reset = set(), TwinGame.reset

    def spy(game, tables, seeds, walls=None):
        streams.update(int(seed) >> SEED_BITS + INDEX_BITS for seed in seeds)
        reset(game, tables, seeds, walls)

    monkeypatch.setattr(TwinGame, "reset", spy)
    run = train_tiny("rl-cnn", "run")
    assert streams == {Stream.GUIDED, Stream.SELFPLAY, Stream.SELECTION}
    streams.clear()
    lsac.evaluate(run, vs="random", games=2)
    assert streams == {Stream.TEST}


def test_the_progress_matches_of_a_short_stage_are_fewer_games_than_it_trains_on(monkeypatch):
    played, play = [], stage.play_match

    def count(agent, opponent, terms, **options):
        played.append(terms.games)
        return play(agent, opponent, terms, **options)

    monkeypatch.setattr(stage, "play_match", count)
    settings = {"guided.train_every": 10_000}
    lsac.train("dqn", "guided", games=1000, settings=settings, quiet=True)
    assert len(played) > 5 and sum(played) < 700 and played[-1] == max(played)


@pytest.mark.curves
@pytest.mark.usefixtures("unmeasured")
def test_a_run_leaves_its_recipe_metrics_curves_and_board():
    run = lsac.train("rl-cnn", settings=tiny_settings(), tensorboard=True)
    assert run.path.as_posix() == "runs/rlcard/rl-cnn"
    assert (run.path / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert run.metrics().groupby("stage")["games"].max().tolist() == [24, 24]
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    events = EventAccumulator(str(run.path / "tensorboard" / "selfplay")).Reload()
    assert events.Scalars("actor_loss")[-1].value == pytest.approx(
        run.metrics()["actor_loss"].iloc[-1], 1e-4
    )


def test_a_runs_recipe_trains_the_same_weights_again(finished_run):
    again = lsac.train(recipe=finished_run.path / "recipe.toml", run="again", quiet=True)
    assert final_bytes(again) == final_bytes(finished_run)


def test_keep_best_ends_with_the_weights_that_measured_best():
    ruin = {
        "selfplay.keep_best": True,
        "selfplay.entropy": 100.0,
        "selfplay.actor_rate": 0.1,
        "selfplay.batch": 32,
    }
    ruin |= {"guided.games": 200, "selfplay.measure_games": 100}
    run = train_tiny("lsac-plus", "run", ruin)
    shares = run.metrics().query("stage == 'selfplay'")["win_share"].dropna()
    assert shares.iloc[-1] < shares.iloc[0] == shares.max()
    guided = weights.load(run.path / "guided.safetensors").tensors
    assert all(torch.equal(guided[name], tensor) for name, tensor in final_tensors(run).items())


@pytest.fixture(scope="module")
def finished_run(tmp_path_factory):
    return train_tiny("rl-cnn", tmp_path_factory.mktemp("finished") / "run")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "already holds a finished guided stage.*overwrite=True"),
        ({"stage": "selfplay"}, "already holds a finished selfplay"),
        ({"resume": True, "seed": 5}, "trained with seed = 0, not 5"),
        ({"resume": True, "games": 999}, "trained with guided.games = 24"),
        ({"overwrite": True, "device": "cuda:7"}, "no device"),
        ({"overwrite": True, "settings": {"selfplay.measure_against": "nobody"}}, "unknown agent"),
        (
            {"overwrite": True, "stage": "selfplay", "settings": {"network.kind": "mlp"}},
            "network.kind",
        ),
        ({"resume": True, "settings": {"critic.lookahead": 8}}, "critic.lookahead = 48, not 8"),
        ({"resume": True, "agent": "dqn"}, "holds a run of 'rl-cnn'"),
    ],
)
def test_a_refused_request_changes_no_file(finished_run, options, message):
    run = Run(shutil.copytree(finished_run.path, Path("run")))
    before = files_of(run.path)
    with pytest.raises(lsac.LsacError, match=message):
        lsac.train(run=run, quiet=True, **options)
    assert files_of(run.path) == before


@pytest.mark.usefixtures("unmeasured")
def test_a_run_of_another_learner_goes_on_by_its_own_recipe(finished_run):
    shutil.copytree(finished_run.path, "run")
    train_tiny("dqn", "run", overwrite=True)
    assert set(
        lsac.train(run="run", resume=True, settings={"selfplay.rate": 1e-3}).metrics()["stage"]
    ) == {"selfplay"}


@pytest.mark.usefixtures("unmeasured")
def test_self_play_needs_a_guided_stage_or_an_explicit_choice(tmp_path):
    with pytest.raises(
        lsac.LsacError, match=r"lsac.train\(agent='rl-cnn', stage='guided'.*from_scratch=True"
    ):
        train_tiny("rl-cnn", None, stage="selfplay")
    assert not (tmp_path / "runs").exists()
    run = train_tiny("rl-cnn", None, stage="selfplay", from_scratch=True)
    assert set(run.metrics()["stage"]) == {"selfplay"}
    with pytest.raises(lsac.LsacError, match="did not start from a guided"):
        train_tiny("rl-cnn", None, stage="guided")


def test_a_second_process_on_a_run_is_refused(tmp_path):
    (tmp_path / "run").mkdir()
    with (
        FileLock(tmp_path / "run" / ".lock"),
        pytest.raises(lsac.LsacError, match="another process"),
    ):
        train_tiny("dqn", "run")


@pytest.mark.usefixtures("unmeasured")
def test_a_damaged_checkpoint_falls_back_to_the_one_before(tmp_path, capsys):
    run = Run(tmp_path / "run")
    for resume in (False, True):
        with pytest.raises(KeyboardInterrupt):
            interrupted("dqn", run.path, resume=resume)
    newest = checkpoints(run, "selfplay")[0]
    newest.write_bytes(newest.read_bytes()[:-100])
    lsac.train(run=run, resume=True)
    assert f"{newest} is damaged" in capsys.readouterr().err
    assert final_bytes(run) == final_bytes(train_tiny("dqn", "straight"))


def test_a_loss_that_is_not_finite_stops_the_run_and_keeps_the_last_good_checkpoint(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(driver, "CHECKPOINT_SECONDS", 0)
    with pytest.raises(lsac.LsacError, match="not finite"):
        train_tiny("dqn", "run", {"selfplay.rate": 1e30, "network.output_gain": 1.0})
    assert all(tensor.isfinite().all() for tensor in final_tensors(Run(tmp_path / "run")).values())


def test_a_full_disk_leaves_the_last_good_checkpoint(tmp_path, monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        interrupted("dqn", tmp_path / "run")
    before = files_of(tmp_path / "run" / "checkpoints")

    def write_half(tensors, path, metadata):
        path.write_bytes(b"half")
        raise safetensors.SafetensorError("I/O error: No space left on device")

    monkeypatch.setattr("safetensors.torch.save_file", write_half)
    with pytest.raises(OSError, match="No space"):
        lsac.train(run=tmp_path / "run", resume=True, quiet=True)
    assert files_of(tmp_path / "run" / "checkpoints") == before


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_saves_and_says_how_to_go_on(tmp_path, root):
    command = [sys.executable, root / "train.py", "--agent", "dqn", "--run", "run"]
    command += ["--set", "selfplay.tables=8", "selfplay.measure_games=20"]
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=restore
    ) as process:
        while process.poll() is None and not (tmp_path / "run" / "metrics.csv").exists():
            time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert "--resume" in errors.splitlines()[-1]
    assert all(words in errors for words in ("games/s", "left", "against guide"))
    assert "of 40,000 games" in lsac.evaluate("run", vs="random", games=2).agent_source


@pytest.mark.parametrize("capacity", [10**12, 10**18])
def test_a_buffer_too_large_for_the_machine_is_refused_before_the_run_begins(capacity, tmp_path):
    with pytest.raises(lsac.LsacError, match=r"GB.*capacity"):
        train_tiny("dqn", "run", {"selfplay.capacity": capacity})
    assert not (tmp_path / "run").exists()


def test_the_summary_of_a_stage_whose_last_match_had_no_winner_says_so():
    run = train_tiny("dqn", "run")
    metrics = run.metrics()
    metrics["win_share"] = [0.5, *[None] * (len(metrics) - 1)]
    metrics.to_csv(run.path / "metrics.csv", index=False)
    assert "none decided" in summarise(run) and "nan" not in summarise(run)


@pytest.mark.usefixtures("unmeasured")
def test_a_stage_with_a_single_loss_shows_it_as_a_dot(monkeypatch):
    metrics, drawn = train_tiny("dqn", "run", tiny_settings(tables=24)).metrics(), []
    monkeypatch.setattr(curves, "save_figure", lambda figure, *_, **__: drawn.append(figure))
    curves.draw_curves(metrics, "dqn", "guide", None)
    lines = [line for line in drawn[0].axes[2].lines if len(line.get_xdata()) == 1]
    assert lines and all(line.get_marker() == "o" for line in lines)


@pytest.mark.usefixtures("unmeasured")
def test_weights_may_be_read_by_whoever_may_read_the_runs_other_files():
    run = train_tiny("dqn", "run")
    assert len({path.stat().st_mode for path in run.path.glob("[!.]*.*")}) == 1
