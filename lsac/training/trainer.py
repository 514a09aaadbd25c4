"""The loop that all stages and learners share. It writes no file.

Training goes in waves. While a frozen copy of the learner plays one wave of games, each lesson
learns from the waves before it, on a thread of its own. They share nothing, so the result does
not depend on the number of threads. All chance comes from the seed and the wave's number, so a
checkpoint needs no generator's state.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import numpy as np

from agents.base import Agent
from agents.learner import DivergedError, Learner, Progress
from agents.reward_predictor import new_predictor
from agents.torch_habits import copy_of
from envs.deals import Stream, deal_seeds
from envs.errors import LsacError
from envs.rules import RULES
from lsac.arena.match import Match, Terms, play_match
from lsac.devices import training_dtype
from lsac.loading import load_agent, load_guide
from lsac.recipe import Recipe
from lsac.records.dataset import Dataset
from lsac.rollout import Clock
from lsac.training import prediction
from lsac.training.course import Course
from lsac.training.experience import Harvest, Part, Rollout
from lsac.training.stages import STAGES, Fading, ImitateSettings, OracleSettings
from lsac.training.studying import Studying
from lsac.weights import Saved, Tensors, prefixed, under
from lsac.workers import INLINE, Workers

LOG_ROWS = 50  # at most, in a stage, beside those of the measurements
MEASURED_SHARE = 1 / 8  # the games of all the progress matches, for each one of training


@dataclass
class Tracker:
    """The numbers that a stage keeps."""

    planned: int  # games
    data: str = ""  # the fingerprint of its records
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

    def __init__(
        self,
        recipe: Recipe,
        stage: str,
        learner: Learner,
        engine: str = "fast",
        workers: Workers = INLINE,
        data: Dataset | None = None,
        trust_code: bool = False,
    ) -> None:
        self.recipe, self.stage, self.learner = recipe, stage, learner
        self.engine, self.workers, self.data = engine, workers, data
        self.plan: Any = recipe.plans[stage]
        kind, basics = STAGES[stage], recipe.basics
        learner.configure(recipe.teaching[stage], training_dtype(basics.precision, learner.device))
        self._refuse_nonsense()
        self.studying = None
        if kind.seat is None:
            assert data and isinstance(self.plan, ImitateSettings)
            self.studying = Studying(data, learner, self.plan, basics.seed)
        lessons = (
            [(self.studying.lesson() if self.studying else learner.copying())]
            if kind.copies
            else learner.lessons()
        )
        self.courses = [Course(learner, lesson) for lesson in lessons]
        self.player = copy_of(learner).eval()
        load = partial(
            load_agent, rules=basics.rules, device=str(learner.device), trust_code=trust_code
        )
        teacher = (
            load(self.plan.teacher).agent
            if hasattr(self.plan, "teacher")
            else load_guide(basics.guide, basics.rules)
        )
        self.rollout = Rollout(
            basics.rules, engine, self.player, teacher, copy_of(self.player), kind.copies
        )
        self.rollout.rewarded = getattr(self.plan, "reward", "") != "none"
        self.yardstick: Agent = load(self.plan.measure_against).agent
        self.clock = Clock()
        self.snapshots: list[Tensors] = []
        self.best: Tensors = {}
        self.tracker = Tracker(
            self.studying.games if self.studying else self.plan.games,
            data.fingerprint if data else "",
        )

    def wave(self, pool: Executor | None = None) -> bool:
        """Play one wave while learning from the last. Returns whether a row was logged."""
        tracker = self.tracker
        if not tracker.waves and getattr(self.plan, "reward", "") == "predicted":
            self._train_predictor()
        progress = self._progress(tracker.games)
        behind = self._progress((tracker.waves - 1) * self.plan.tables)
        count = min(self.plan.tables, tracker.planned - tracker.games)
        seed = [self.recipe.basics.seed, STAGES[self.stage].deals, tracker.waves]
        play_rng, *rngs = np.random.default_rng(seed).spawn(1 + len(self.courses))
        gated = getattr(self.plan, "gate_games", 0) and self.best
        self.player.load_state_dict(gated or self.learner.state_dict())
        jobs: list[Callable[[], Any]] = [partial(self._gather, count, progress, play_rng)]
        jobs += [
            partial(self._learn, *pair, behind) for pair in zip(self.courses, rngs, strict=True)
        ]
        side_by_side: Any = pool.map if pool else map
        harvests, *losses = side_by_side(lambda job: job(), jobs)
        for name, loss in (term for terms in losses for term in terms.items()):
            if not math.isfinite(loss):
                raise DivergedError(f"the {name} loss after {tracker.games:,} games")
            tracker.recent.setdefault(f"{name}_loss", []).append(loss)
        if not all(weight.isfinite().all() for weight in self.learner.parameters()):
            raise DivergedError(f"a weight after {tracker.games:,} games")
        rows = [
            [one.lessons[c.lesson.name] for one in harvests if one.lessons] for c in self.courses
        ]
        with self.clock.phase("recording"):
            list(side_by_side(Course.add, self.courses, rows, rngs))
        tracker.waves += 1
        tracker.games += count
        tracker.decisions += sum(one.decisions for one in harvests)
        tracker.finished = count == 0  # the last wave only learns
        measure = self._passed(self.plan.measurements, count) or tracker.waves == 1
        if measure or self._passed(LOG_ROWS, count):
            self._log(self._measure() if measure else {})
            return True
        return False

    def rehearse(self) -> None:
        """Play one game and prepare it, which shows most faults of a recipe or of a user's code."""
        self._gather(1, self._progress(0), np.random.default_rng(0))

    def weights(self) -> Tensors:
        """The weights that the stage would end with now."""
        return self.best or self.learner.state_dict()

    def _refuse_nonsense(self) -> None:
        basics = self.recipe.basics
        if (
            getattr(self.plan, "reward", "") == "predicted"
            and not RULES[basics.rules].several_rounds
        ):
            raise LsacError('reward = "predicted" needs matches of several rounds: --rules riichi.')
        if (
            isinstance(self.plan, Fading)
            and self.plan.fade_until
            and not self.learner.encoder.oracle
        ):
            raise LsacError(
                f"the {self.stage} stage fades out hidden features, and '{basics.features}' has "
                "none. Train all stages with --set features=lookahead-oracle, or planes-oracle."
            )

    def _progress(self, games: int) -> Progress:
        plan, fraction = self.plan, games / self.tracker.planned
        sight = plan.sight(fraction) if isinstance(plan, Fading) else float(self.learner.sees_all)
        progress = Progress(fraction, self.tracker.decisions, sight)
        if isinstance(plan, OracleSettings) and not sight:
            return progress._replace(rate=plan.late_rate, most_ratio=plan.late_ratio)
        return progress

    def _train_predictor(self) -> None:
        seed, guide = self.recipe.basics.seed, self.rollout.teacher
        if self.data:
            matches = prediction.recorded_matches(self.data)
        else:
            matches = prediction.played_matches(
                guide, self.recipe.basics.rules, self.plan.predictor_games, seed, self.workers
            )
        self.rollout.predictor, errors = prediction.train_predictor(*matches, seed)
        self.tracker.recent |= {name: [float(values.mean())] for name, values in errors.items()}

    def _gather(self, count: int, progress: Progress, rng: np.random.Generator) -> list[Harvest]:
        """A wave's games, in one part for each worker."""
        stage, first = STAGES[self.stage], self.tracker.games
        if not count:
            return []
        if self.studying:
            with self.clock.phase("reading"):
                return [self.studying.read(first, count, rng)]
        assert stage.seat
        if self.snapshots:
            self.rollout.snapshot.load_state_dict(self.snapshots[rng.integers(len(self.snapshots))])
        seating = stage.seat(self.plan, first + np.arange(count), bool(self.snapshots))
        seeds = deal_seeds(stage.deals, self.recipe.basics.seed, first, count)
        shares = np.array_split(np.arange(count), min(count, self.workers.count))
        parts = [
            Part(seeds[own], seating._replace(roles=seating.roles[own]), progress) for own in shares
        ]
        harvests = list(self.workers.map(self.rollout, parts))
        drawn = sum(one.drawn for one in harvests) / count
        self.tracker.recent.setdefault("training_draw_rate", []).append(drawn)
        for phase, seconds in (item for one in harvests for item in one.seconds.items()):
            self.clock.seconds[phase] += seconds
        return harvests

    def _learn(
        self, course: Course, rng: np.random.Generator, progress: Progress
    ) -> dict[str, float]:
        with self.clock.phase(f"learning: {course.lesson.name}"):
            return course.learn(progress, rng)

    def _passed(self, parts: int, count: int) -> bool:
        """Whether the latest `count` games ended one of `parts` equal parts of the stage."""
        games, total = self.tracker.games, self.tracker.planned
        return (
            self.tracker.finished
            or (games - count) * parts // total < games * parts // total < parts
        )

    def _measure_games(self) -> int:
        """A match that only shows progress is cut to fit the stage. The last one is cut less."""
        plan, planned = self.plan, self.tracker.planned
        usual = RULES[self.recipe.basics.rules].default_games
        if plan.keep_best:
            return plan.measure_games
        if self.tracker.finished:
            return min(plan.measure_games, max(planned // 4, usual // 10))
        each = int(planned * MEASURED_SHARE / plan.measurements)
        return min(plan.measure_games, max(each, usual // 50))

    def _match(self, opponent: Agent, games: int, stream: Stream, seed: int) -> Match:
        rules = self.recipe.basics.rules
        games = min(
            games, max(self.tracker.planned, RULES[rules].default_games // 10)
        )  # in a trial
        terms = Terms(rules, self.engine, games=games, seed=seed, stream=stream)
        with self.clock.phase("measuring"):
            return play_match(self.player, opponent, terms, workers=self.workers)

    def _passes_gate(self) -> bool:
        """Whether the player scores at least as much as the best version so far, on new deals."""
        if not self.best:
            return True
        self.rollout.snapshot.load_state_dict(self.best)
        match = self._match(
            self.rollout.snapshot, self.plan.gate_games, Stream.GATE, self.tracker.waves
        )
        return bool(match.scores.sum() >= 0)

    def _measure(self) -> dict[str, Any]:
        """Play the selection deals, and keep the weights as a snapshot or as the best."""
        plan, basics = self.plan, self.recipe.basics
        weights = {name: tensor.clone() for name, tensor in self.learner.state_dict().items()}
        self.player.load_state_dict(weights)
        figures = self._match(
            self.yardstick, self._measure_games(), Stream.SELECTION, basics.seed
        ).figures()
        scored = RULES[basics.rules].scored
        names = ["win_share", "draw_rate", *["mean_score", "mean_rank"] * scored]
        row = {name: figures[name] for name in names if name in figures}
        row["ci_low"], row["ci_high"] = figures["ci95"]
        strength = figures["mean_score" if scored else "win_share"]
        if self.studying:
            row["top1"] = self.studying.agreement(self.player)
        if plan.snapshots:
            self.snapshots = [*self.snapshots, weights][-plan.snapshots :]
        if getattr(plan, "gate_games", 0):
            row["passed_gate"] = int(self._passes_gate())
            self.best = weights if row["passed_gate"] else self.best
        elif (
            plan.keep_best
            and strength is not None
            and (not self.best or strength >= self.tracker.best)
        ):
            self.best, self.tracker.best = weights, strength
        return row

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
        if self.rollout.predictor:
            tensors |= prefixed("predictor", self.rollout.predictor.state_dict())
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
        if progress["data"] != self.tracker.data:
            raise LsacError(
                "the records are not those that this stage began with. Restore them, or add "
                "--overwrite."
            )
        numbers, snapshots = progress.pop("lessons"), progress.pop("snapshots")
        self.tracker = Tracker(**progress)
        self.learner.load_state_dict(under("learner", tensors))
        self.best = under("best", tensors)
        if under("predictor", tensors):
            self.rollout.predictor = new_predictor(0).eval()
            self.rollout.predictor.load_state_dict(under("predictor", tensors))
        self.snapshots = [under(f"snapshot/{index}", tensors) for index in range(snapshots)]
        for course in self.courses:
            name = course.lesson.name
            course.restore(under(f"lesson/{name}", tensors), numbers[name])
