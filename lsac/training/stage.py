"""The Stage seam: all that the trainer asks of a stage."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from agents.base import Agent
from agents.learner import Learner
from agents.objective import Objective, Progress
from agents.torch_habits import copy_of, sole_use
from envs.deals import Stream
from envs.rules import RULES
from lsac.arena.match import Match, MatchSettings, play_match
from lsac.play.rollout import Clock
from lsac.play.workers import INLINE, Workers
from lsac.records.dataset import Dataset
from lsac.roster.loading import load_agent
from lsac.runs.recipe import Recipe
from lsac.runs.weights import Tensors, prefixed, under
from lsac.system.threads import ONE_THREAD, Threads
from lsac.training.shard import Experience

MEASURED_SHARE = 1 / 8  # the games of all the progress matches, for each one of training


@dataclass(frozen=True)
class Resources:
    """What training may use, beside its recipe."""

    engine: str = "fast"
    workers: Workers = INLINE
    data: Dataset | None = None
    trust_code: bool = False
    threads: int | None = None  # by default, one for each core


@dataclass
class Tracker:
    """How far a stage has come. A checkpoint holds these fields by their names."""

    planned: int  # games
    data: str = ""  # the fingerprint of its records
    rollouts: int = 0
    games: int = 0
    decisions: int = 0
    finished: bool = False
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    best: float = 0.0  # the strength of the weights that are kept as the best
    recent: dict[str, list[float]] = field(default_factory=dict)  # since the last row
    rows: list[dict[str, Any]] = field(default_factory=list)  # of metrics.csv

    def note(self, name: str, value: float) -> None:
        """A figure whose mean goes into the next row."""
        self.recent.setdefault(name, []).append(value)


class Stage(ABC):
    """Where a learner's experience comes from, how it is measured, and which weights are kept."""

    name: ClassVar[str]
    deals: ClassVar[Stream]

    def __init__(self, recipe: Recipe, learner: Learner, resources: Resources) -> None:
        self.basics, self.learner, self.resources = recipe.basics, learner, resources
        self.table = recipe.table
        self.settings: Any = recipe.stage_settings[self.name]
        self.player = copy_of(learner).eval()  # frozen during a rollout
        self.opponent = self.load(self.settings.measure_against)
        data = resources.data
        self.tracker = Tracker(self.settings.games, data.fingerprint if data else "")
        self.clock = Clock()
        self.snapshots: list[Tensors] = []
        self.best: Tensors = {}
        self.mean: Tensors = {}  # of the learner's weights, if they are averaged

    @abstractmethod
    def collect(
        self, games: int, rng: np.random.Generator, threads: Threads
    ) -> Iterable[Experience]:
        """Begin to collect the next games. Going through the result waits for them."""

    def sample(self) -> Iterable[Experience]:
        """The experience of one game, as a trial. The stage is not to be trained afterwards."""
        return self.collect(1, np.random.default_rng(0), ONE_THREAD)

    def objectives(self) -> list[Objective]:
        """What is learned from that experience."""
        return self.learner.objectives()

    def progress(self, games: int) -> Progress:
        """The schedules after so many games."""
        fraction = games / self.tracker.planned
        return Progress(fraction, self.tracker.decisions, float(self.learner.sees_all))

    def latest(self) -> Tensors:
        """The weights as they are now, or their mean."""
        return self.mean or self.learner.state_dict()

    def average(self, games: int) -> None:
        """After a rollout of so many games: move the mean towards the learner's weights."""
        if not self.settings.averaging:
            return
        span = self.settings.averaging * self.tracker.games
        share, mean = min(1.0, (games or self.settings.tables) / span), self.latest()
        with sole_use(self.learner.device):
            self.mean = {
                name: mean[name].lerp(now, share) if now.is_floating_point() else now.clone()
                for name, now in self.learner.state_dict().items()
            }

    def before_rollout(self) -> None:
        """Give the player the weights that are to play."""
        self.player.load_state_dict(self.latest())

    def frozen(self) -> AbstractContextManager[None]:
        """The time of a rollout, in which those who play do not change."""
        return self.player.frozen()

    def measure(self, threads: Threads) -> dict[str, Any]:
        """Play the selection deals, and keep the weights as a snapshot or as the best."""
        weights = {name: tensor.clone() for name, tensor in self.latest().items()}
        self.player.load_state_dict(weights)
        games, seed = self._match_size(), self.basics.seed
        match = self.match(self.opponent, games, Stream.SELECTION, seed, threads)
        figures, scored = match.figures(), RULES[self.basics.rules].scored
        names = ["win_share", "draw_rate", *["mean_score", "mean_rank"] * scored]
        row = {name: figures[name] for name in names if name in figures}
        row["ci_low"], row["ci_high"] = figures["ci95"]
        if self.settings.snapshots:
            self.snapshots = [*self.snapshots, weights][-self.settings.snapshots :]
        return row | self.select(weights, figures["mean_score" if scored else "win_share"], threads)

    def select(self, weights: Tensors, strength: float | None, threads: Threads) -> dict[str, Any]:
        """Perhaps keep the weights that were just measured as the best. Gives more metrics."""
        is_best = strength is not None and (not self.best or strength >= self.tracker.best)
        if self.settings.keep_best and is_best:
            self.best, self.tracker.best = weights, strength or 0.0
        return {}

    def state(self) -> Tensors:
        """Its tensors, for a checkpoint."""
        tensors = prefixed("best", self.best)
        for index, weights in enumerate(self.snapshots):
            tensors |= prefixed(f"snapshot/{index}", weights)
        return tensors

    def restore(self, tensors: Tensors, snapshots: int) -> None:
        """Take back what `state` gave."""
        self.best = under("best", tensors)
        self.snapshots = [under(f"snapshot/{index}", tensors) for index in range(snapshots)]

    def load(self, name: str) -> Agent:
        """An agent that the recipe names, on the learner's device."""
        device, trust_code = str(self.learner.device), self.resources.trust_code
        return load_agent(name, self.basics.rules, device, trust_code=trust_code).agent

    def match(
        self, opponent: Agent, games: int, stream: Stream, seed: int, threads: Threads
    ) -> Match:
        """A match of the player's. In a trial, it is no longer than the stage."""
        rules, resources = self.basics.rules, self.resources
        games = min(games, max(self.tracker.planned, RULES[rules].default_games // 10))
        terms = MatchSettings(
            rules, resources.engine, games=games, seed=seed, stream=stream, table=self.table
        )
        with self.clock.phase("measuring"):
            return play_match(
                self.player, opponent, terms, workers=self.workers_for(opponent, threads)
            )

    def workers_for(self, agent: Agent, threads: Threads) -> Workers:
        """Who plays the games of the player and another agent."""
        if self.resources.workers is INLINE and agent.takes_threads:
            return threads
        return self.resources.workers

    def _match_size(self) -> int:
        """A match that only shows progress is cut to fit the stage. The last one is cut less."""
        settings, planned = self.settings, self.tracker.planned
        usual = RULES[self.basics.rules].default_games
        if settings.keep_best:
            return settings.measure_games
        if self.tracker.finished:
            return min(settings.measure_games, max(planned // 4, usual // 10))
        each = int(planned * MEASURED_SHARE / settings.measurements)
        return min(settings.measure_games, max(each, usual // 50))
