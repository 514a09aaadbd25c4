"""The loop that all stages and learners share. It touches no file.

Training goes in waves. While a frozen copy of the learner plays one wave of games, each lesson
learns from the waves before it, on a thread of its own. They share nothing, so the result does
not depend on the number of threads. All chance comes from the seed and the wave's number, so a
checkpoint needs no generator's state.
"""

import copy
import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import numpy as np

from agents.base import Agent
from agents.learner import DivergedError, Learner, Progress, Rows
from envs.deals import Stream, deal_seeds
from envs.game import Ending
from envs.rules import RULES, make_game
from lsac.arena.match import Terms, play_match
from lsac.devices import training_dtype
from lsac.loading import load_agent, load_guide
from lsac.recipe import Recipe
from lsac.rollout import Clock, Room
from lsac.training.course import Course
from lsac.training.experience import Explorer, play_wave
from lsac.training.stages import STAGES
from lsac.weights import Saved, Tensors, prefixed, under

LOG_ROWS = 50  # at most, in a stage, beside those of the measurements


@dataclass
class Tracker:
    """The numbers that a stage keeps."""

    waves: int = 0
    games: int = 0
    decisions: int = 0
    finished: bool = False
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    best: float = 0.0  # the strength of the weights that are kept as the best
    recent: dict[str, list[float]] = field(default_factory=dict)  # since the last row
    rows: list[dict[str, Any]] = field(default_factory=list)  # of metrics.csv


class Trainer:
    """One stage of one learner's training."""

    def __init__(self, recipe: Recipe, stage: str, learner: Learner, engine: str = "fast") -> None:
        self.recipe, self.stage, self.learner, self.engine = recipe, stage, learner, engine
        self.plan, teaching, basics = recipe.plans[stage], recipe.teaching[stage], recipe.basics
        learner.configure(teaching, training_dtype(basics.precision, learner.device))
        self.courses = [Course(learner, lesson) for lesson in learner.lessons()]
        self.player = copy.deepcopy(learner).eval()
        self.snapshot = copy.deepcopy(self.player)
        self.explorer = Explorer(self.player)
        guide = load_guide(basics.guide)
        self.teacher = guide if teaching.guide_weight else None
        self.yardstick: Agent = load_agent(self.plan.measure_against, basics.rules).agent
        self.clock = Clock()
        game = make_game(basics.rules, min(self.plan.tables, self.plan.games), engine)
        self.room = Room(game, [self.explorer, guide, self.snapshot], self.clock)
        self.snapshots: list[Tensors] = []
        self.best: Tensors = {}
        self.tracker = Tracker()

    def wave(self, pool: Executor | None = None) -> bool:
        """Play one wave while learning from the last. Returns whether a row was logged."""
        tracker = self.tracker
        progress = Progress(tracker.games / self.plan.games, tracker.decisions)
        behind = progress._replace(
            fraction=(tracker.waves - 1) * self.plan.tables / self.plan.games
        )
        count = min(self.plan.tables, self.plan.games - tracker.games)
        seed = [self.recipe.basics.seed, STAGES[self.stage].deals, tracker.waves]
        play_rng, *rngs = np.random.default_rng(seed).spawn(1 + len(self.courses))
        self.player.load_state_dict(self.learner.state_dict())
        jobs: list[Callable[[], Any]] = [partial(self._play, count, progress, play_rng)]
        jobs += [
            partial(self._learn, *pair, behind) for pair in zip(self.courses, rngs, strict=True)
        ]
        (decisions, prepared), *losses = (pool.map if pool else map)(lambda job: job(), jobs)
        for name, loss in (term for terms in losses for term in terms.items()):
            if not math.isfinite(loss):
                raise DivergedError(f"the {name} loss after {tracker.games:,} games")
            tracker.recent.setdefault(f"{name}_loss", []).append(loss)
        if not all(weight.isfinite().all() for weight in self.learner.parameters()):
            raise DivergedError(f"a weight after {tracker.games:,} games")
        with self.clock.phase("recording"):
            for course, rng in zip(self.courses, rngs, strict=True):
                if prepared:
                    course.add(prepared[course.lesson.name], rng)
        tracker.waves += 1
        tracker.games += count
        tracker.decisions += decisions
        tracker.finished = count == 0  # the last wave only learns
        measure = self._passed(self.plan.measurements, count) or tracker.waves == 1
        if measure or self._passed(LOG_ROWS, count):
            self._log(self._measure() if measure else {})
            return True
        return False

    def rehearse(self) -> None:
        """Play one game and prepare it, which shows most faults of a recipe or of a user's code."""
        self._play(1, Progress(0.0, 0), np.random.default_rng(0))

    def weights(self) -> Tensors:
        """The weights that the stage would end with now."""
        return self.best or self.learner.state_dict()

    def _play(
        self, count: int, progress: Progress, rng: np.random.Generator
    ) -> tuple[int, dict[str, Rows]]:
        if not count:
            return 0, {}
        stage, first = STAGES[self.stage], self.tracker.games
        if self.snapshots:
            self.snapshot.load_state_dict(self.snapshots[rng.integers(len(self.snapshots))])
        seating = stage.seat(self.plan, first + np.arange(count), bool(self.snapshots))
        seeds = deal_seeds(stage.deals, self.recipe.basics.seed, first, count)
        self.explorer.progress = progress
        unit = RULES[self.recipe.basics.rules].points_per_reward
        played, outcome = play_wave(self.room, self.explorer, self.teacher, seeds, seating, unit)
        drawn = float(np.mean(outcome.ending == Ending.DRAW))
        self.tracker.recent.setdefault("training_draw_rate", []).append(drawn)
        with self.clock.phase("targets"):
            return (len(played["action"]), self.player.prepare(played)) if played else (0, {})

    def _learn(
        self, course: Course, rng: np.random.Generator, progress: Progress
    ) -> dict[str, float]:
        with self.clock.phase(f"learning: {course.lesson.name}"):
            return course.learn(progress, rng)

    def _passed(self, parts: int, count: int) -> bool:
        """Whether the latest `count` games ended one of `parts` equal parts of the stage."""
        games, total = self.tracker.games, self.plan.games
        return (
            self.tracker.finished
            or (games - count) * parts // total < games * parts // total < parts
        )

    def _measure(self) -> dict[str, Any]:
        """Play the selection deals, and keep the weights as a snapshot or as the best."""
        plan, basics = self.plan, self.recipe.basics
        weights = {name: tensor.clone() for name, tensor in self.learner.state_dict().items()}
        self.player.load_state_dict(weights)
        terms = Terms(
            basics.rules,
            self.engine,
            games=plan.measure_games,
            seed=basics.seed,
            stream=Stream.SELECTION,
        )
        with self.clock.phase("measuring"):
            figures = play_match(self.player, self.yardstick, terms).figures()
        scored = RULES[basics.rules].scored
        strength = figures["mean_score" if scored else "win_share"]
        if plan.snapshots:
            self.snapshots = [*self.snapshots, weights][-plan.snapshots :]
        if (
            plan.keep_best
            and strength is not None
            and (not self.best or strength >= self.tracker.best)
        ):
            self.best, self.tracker.best = weights, strength
        names = ["win_share", "draw_rate", *["mean_score", "mean_rank"] * scored]
        low, high = figures["ci95"]
        return {n: figures[n] for n in names if n in figures} | {"ci_low": low, "ci_high": high}

    def _log(self, strength: dict[str, Any]) -> None:
        tracker = self.tracker
        row = {"stage": self.stage, "games": tracker.games, "decisions": tracker.decisions}
        row["updates"] = self.courses[0].updates
        means = {name: float(np.mean(values)) for name, values in sorted(tracker.recent.items())}
        tracker.rows.append(row | strength | means)
        tracker.recent = {}

    def state(self) -> Saved:
        """A checkpoint: everything needed to go on exactly as if never stopped."""
        tensors = prefixed("learner", self.learner.state_dict()) | prefixed("best", self.best)
        for index, weights in enumerate(self.snapshots):
            tensors |= prefixed(f"snapshot/{index}", weights)
        numbers = {}
        for course in self.courses:
            own, numbers[course.lesson.name] = course.state()
            tensors |= prefixed(f"lesson/{course.lesson.name}", own)
        extra = {"lessons": numbers, "snapshots": len(self.snapshots)}
        return Saved(self.recipe, self.stage, tensors, asdict(self.tracker) | extra)

    def restore(self, saved: Saved) -> None:
        """Take back what `state` gave."""
        progress, tensors = dict(saved.progress), saved.tensors
        numbers, snapshots = progress.pop("lessons"), progress.pop("snapshots")
        self.tracker = Tracker(**progress)
        self.learner.load_state_dict(under("learner", tensors))
        self.best = under("best", tensors)
        self.snapshots = [under(f"snapshot/{index}", tensors) for index in range(snapshots)]
        for course in self.courses:
            name = course.lesson.name
            course.restore(under(f"lesson/{name}", tensors), numbers[name])
