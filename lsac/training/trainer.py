"""One stage's training: its counts, its log and its checkpoints. It writes no file.

The work itself is in `loop.py`. All randomness comes from the seed and the rollout's number, so a
checkpoint needs no generator's state.
"""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
import torch

from agents.learner import DivergedError, Learner
from envs.errors import LsacError, flag
from lsac.runs.recipe import Recipe
from lsac.runs.weights import Saved, Tensors, prefixed, under
from lsac.system.devices import training_dtype
from lsac.system.threads import ONE_THREAD, Threads
from lsac.training import loop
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

    def rollout(self, threads: Threads = ONE_THREAD) -> bool:
        """One turn of the loop; the last only learns. Returns whether a row was logged."""
        stage, tracker = self.stage, self.tracker
        games = min(stage.settings.tables, tracker.planned - tracker.games)
        rng = np.random.default_rng([self.recipe.basics.seed, stage.deals, tracker.rollouts])
        try:
            experiences, learned = loop.rollout(stage, self.updaters, games, rng, threads)
        except torch.OutOfMemoryError:
            raise LsacError(
                f"{self.learner.device} has run out of memory. The last good checkpoint is kept. "
                f"Train again with a lower {stage.name}.batch, .tables or .capacity."
            ) from None
        self._check([objective.losses for objective in learned])
        for seconds in [part.seconds for part in experiences] + [part.seconds for part in learned]:
            stage.clock.add(seconds)
        tracker.rollouts += 1
        tracker.games += games
        tracker.decisions += sum(experience.decisions for experience in experiences)
        tracker.finished = games == 0
        stage.average(games)

        measure = self._passed(stage.settings.measurements, games) or tracker.rollouts == 1
        if logged := measure or self._passed(LOG_ROWS, games):
            self._log(stage.measure(threads) if measure else {})
        return logged

    def dry_run(self) -> None:
        """Play one game and store it, which shows most faults of a recipe or of a user's code."""
        prepared = [experience.rows for experience in self.stage.sample()]
        for updater in self.updaters:  # this shows whether there is room for its buffer
            updater.add(prepared, np.random.default_rng(0))

    def weights(self) -> Tensors:
        """The weights that the stage would end with now."""
        return self.stage.best or self.stage.latest()

    def state(self) -> Saved:
        """A checkpoint: everything needed to go on exactly as if never stopped."""
        tensors, numbers = prefixed("learner", self.stage.latest()) | self.stage.state(), {}
        if self.stage.mean:  # that is what plays, and these are what learns
            tensors |= prefixed("unaveraged", self.learner.state_dict())
        for updater in self.updaters:
            state, numbers[updater.objective.name] = updater.state()
            tensors |= prefixed(f"objective/{updater.objective.name}", state)
        extra = {"objectives": numbers, "snapshots": len(self.stage.snapshots)}
        progress = asdict(self.tracker) | extra
        return Saved(self.recipe, self.stage.name, tensors, progress, self.earlier_games)

    def result(self) -> Saved:
        """What is kept of a stage: its weights alone."""
        tensors, progress = prefixed("learner", self.weights()), asdict(self.tracker)
        return Saved(self.recipe, self.stage.name, tensors, progress, self.earlier_games).bare()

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
        weights, unaveraged = under("learner", tensors), under("unaveraged", tensors)
        self.learner.load_state_dict(unaveraged or weights)
        if unaveraged:
            self.stage.mean = {name: mean.to(self.learner.device) for name, mean in weights.items()}
        for updater in self.updaters:
            name = updater.objective.name
            updater.restore(under(f"objective/{name}", tensors), numbers[name])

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
