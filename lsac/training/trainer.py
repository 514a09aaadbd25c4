"""The loop that all stages and learners share. It writes no file.

Training goes in waves. While a frozen copy of the learner plays one wave of games, each objective
learns from the waves before it, on a thread of its own. They share nothing, so the result does
not depend on the number of threads. All randomness comes from the seed and the wave's number, so
a checkpoint needs no generator's state.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from agents.learner import DivergedError, Learner
from agents.objective import Progress
from envs.errors import LsacError, flag
from lsac.runs.recipe import Recipe
from lsac.runs.weights import Saved, Tensors, prefixed, under
from lsac.system.devices import training_dtype
from lsac.training.stage import Resources, Tracker
from lsac.training.stages import STAGE_CLASSES
from lsac.training.updater import Updater

LOG_ROWS = 50  # at most, in a stage, beside those of the measurements


class Trainer:
    """One stage of one learner's training."""

    def __init__(
        self, recipe: Recipe, stage: str, learner: Learner, resources: Resources | None = None
    ) -> None:
        dtype = training_dtype(recipe.basics.precision, learner.device)
        learner.configure(recipe.learner_settings[stage], dtype)
        self.recipe, self.learner = recipe, learner
        self.stage = STAGE_CLASSES[stage](recipe, learner, resources or Resources())
        self.updaters = [Updater(learner, objective) for objective in self.stage.objectives()]
        self.earlier_games = 0  # behind the weights that the stage began with

    @property
    def tracker(self) -> Tracker:
        return self.stage.tracker

    def wave(self, pool: Executor | None = None) -> bool:
        """Play one wave while learning from those before. Returns whether a row was logged."""
        stage, tracker, side_by_side = self.stage, self.tracker, pool.map if pool else map
        count = min(stage.settings.tables, tracker.planned - tracker.games)
        seed = [self.recipe.basics.seed, stage.deals, tracker.waves]
        play_rng, *rngs = np.random.default_rng(seed).spawn(1 + len(self.updaters))
        stage.before_wave()

        # Play, and meanwhile learn. The last wave only learns.
        now = stage.progress(tracker.games)
        before = stage.progress((tracker.waves - 1) * stage.settings.tables)
        jobs: list[Callable[[], Any]] = [
            lambda: stage.collect(count, now, play_rng) if count else []
        ]
        jobs += [
            partial(self._learn, *pair, before) for pair in zip(self.updaters, rngs, strict=True)
        ]
        experiences, *losses = side_by_side(lambda job: job(), jobs)
        self._check(losses)

        # Store the new experience.
        with stage.clock.phase("recording"):
            list(side_by_side(lambda one, rng: one.add(experiences, rng), self.updaters, rngs))
        tracker.waves += 1
        tracker.games += count
        tracker.decisions += sum(one.decisions for one in experiences)
        tracker.finished = count == 0

        # Now and then, measure and log.
        measure = self._passed(stage.settings.measurements, count) or tracker.waves == 1
        if logged := measure or self._passed(LOG_ROWS, count):
            self._log(stage.measure() if measure else {})
        return logged

    def dry_run(self) -> None:
        """Play one game and prepare it, which shows most faults of a recipe or of a user's code."""
        rng = np.random.default_rng(0)
        experiences = self.stage.collect(1, self.stage.progress(0), rng)
        for updater in self.updaters:  # a buffer of its own shows whether there is room for one
            Updater(self.learner, updater.objective).add(experiences, rng)

    def weights(self) -> Tensors:
        """The weights that the stage would end with now."""
        return self.stage.best or self.learner.state_dict()

    def state(self) -> Saved:
        """A checkpoint: everything needed to go on exactly as if never stopped."""
        tensors, numbers = prefixed("learner", self.learner.state_dict()) | self.stage.state(), {}
        for updater in self.updaters:
            own, numbers[updater.objective.name] = updater.state()
            tensors |= prefixed(f"objective/{updater.objective.name}", own)
        extra = {"objectives": numbers, "snapshots": len(self.stage.snapshots)}
        progress = asdict(self.tracker) | extra
        return Saved(self.recipe, self.stage.name, tensors, progress, self.earlier_games)

    def result(self) -> Saved:
        """What is kept of a finished stage."""
        tensors, progress = prefixed("learner", self.weights()), {"games": self.tracker.games}
        return Saved(self.recipe, self.stage.name, tensors, progress, self.earlier_games)

    def restore(self, saved: Saved) -> None:
        """Take back what `state` gave."""
        progress, tensors = dict(saved.progress), saved.tensors
        if progress["data"] != self.tracker.data:
            raise LsacError(
                "the records are not those that this stage began with. Restore them, or add "
                f"{flag('overwrite', True)}."
            )
        numbers = progress.pop("objectives")
        self.stage.restore(tensors, progress.pop("snapshots"))
        self.stage.tracker = Tracker(**progress)
        self.earlier_games = saved.earlier_games
        self.learner.load_state_dict(under("learner", tensors))
        for updater in self.updaters:
            name = updater.objective.name
            updater.restore(under(f"objective/{name}", tensors), numbers[name])

    def _learn(
        self, updater: Updater, rng: np.random.Generator, progress: Progress
    ) -> dict[str, float]:
        with self.stage.clock.phase(f"learning: {updater.objective.name}"):
            return updater.learn(progress, rng)

    def _check(self, losses: list[dict[str, float]]) -> None:
        """Note the losses, and stop if anything is not finite."""
        when = f"after {self.tracker.games:,} games"
        for name, loss in (term for terms in losses for term in terms.items()):
            if not math.isfinite(loss):
                raise DivergedError(f"the {name} loss {when}")
            self.tracker.note(f"{name}_loss", loss)
        if not all(weight.isfinite().all() for weight in self.learner.parameters()):
            raise DivergedError(f"a weight {when}")

    def _passed(self, parts: int, count: int) -> bool:
        """Whether the latest `count` games ended one of `parts` equal parts of the stage."""
        games, total = self.tracker.games, self.tracker.planned
        crossed = (games - count) * parts // total < games * parts // total < parts
        return self.tracker.finished or crossed

    def _log(self, strength: dict[str, Any]) -> None:
        tracker = self.tracker
        row = {"stage": self.stage.name, "games": tracker.games, "decisions": tracker.decisions}
        row |= {"updates": self.updaters[0].updates, "earlier_games": self.earlier_games}
        means = {name: float(np.mean(values)) for name, values in sorted(tracker.recent.items())}
        tracker.rows.append(row | strength | means)
        tracker.recent = {}
