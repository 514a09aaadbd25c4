"""Tiny training runs for tests."""

import signal

import pytest

import lsac
from lsac.runs import weights
from lsac.runs.folder import newest_weights
from lsac.training import driver
from lsac.training.options import Request


def tiny_settings(**changes):
    """Three waves in each stage. `changes` go into both stages."""
    each = {"games": 24, "tables": 8, "measurements": 2, "measure_games": 8} | changes
    return {
        f"{stage}.{key}": value for stage in ("guided", "selfplay") for key, value in each.items()
    }


def train_tiny(agent, run, settings=None, **options):
    settings = tiny_settings() | (settings or {})
    return lsac.train(agent, run=run, settings=settings, quiet=True, device="cpu", **options)


def stop_tiny(agent, run, stage, settings=None, **options):
    """The same, but Ctrl-C is pressed after the first wave of a stage."""

    def press(trainer):
        if trainer.stage.name == stage:
            signal.raise_signal(signal.SIGINT)

    request = Request(
        agent,
        run=run,
        device="cpu",
        quiet=True,
        settings=tiny_settings() | (settings or {}),
        **options,
    )
    with pytest.raises(KeyboardInterrupt):
        driver.train(request, after_wave=press)


def final_bytes(run):
    return newest_weights(run).read_bytes()


def final_tensors(run):
    return weights.load(newest_weights(run)).tensors


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
