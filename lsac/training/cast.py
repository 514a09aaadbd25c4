"""Who plays at training's tables, and what is recorded of their decisions."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from agents import beliefs
from agents.base import Agent, TableAgent
from agents.learner import Learner
from agents.objective import Progress, Rows
from envs.game import Game, View
from envs.table_rules import TableRules
from lsac.play.rollout import Clock
from lsac.training.rewards import Points, Reward
from lsac.training.standings import Matches
from lsac.training.teaching import Teacher


class Role(IntEnum):
    """Who may sit at a training table."""

    LEARNER = 0
    TEACHER = 1  # the guide, or the teacher of `distil`
    SNAPSHOT = 2  # the learner as it once was


@dataclass
class Cast:
    """All that a stage's shards share. It stays the same during a rollout; workers get a copy."""

    rules: str
    engine: str
    matches: Matches
    player: Learner
    teacher: Agent
    snapshot: Learner
    recorded: tuple[Role, ...]
    single_rounds: bool = False  # each game is one round of a match
    copies: bool = False  # the teacher's policy is the target
    reward: Reward = field(default_factory=Points)

    @property
    def table(self) -> TableRules:
        """The recipe's own."""
        return self.matches.tables[0]

    def memory_sizes(self) -> list[int]:
        """By Role."""
        return [agent.memory_size for agent in (self.player, self.teacher, self.snapshot)]

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """The time within which its player and its teacher may be asked."""
        with self.player.frozen(), self.teacher.frozen():
            yield


class Explorer(TableAgent):
    """A learner as it plays in training. It keeps the columns of its latest decisions."""

    def __init__(
        self, learner: Learner, progress: Progress, rng: np.random.Generator, clock: Clock
    ) -> None:
        self.learner, self.progress, self.rng, self.clock = learner, progress, rng, clock
        self.memory_size = learner.memory_size
        self.seen: Rows = {}
        self.notes: Rows = {}

    def look(self, game: Game, tables: np.ndarray, view: View) -> Rows:
        """What the learner keeps of a position, with as much of the hidden tiles as it may see."""
        encoder, sight = self.learner.encoder, self.progress.sight
        with self.clock.phase("encoding"):
            view = self.learner.narrowed(view)
            features = self.learner.encode(view)
            if sight and encoder.oracle:
                encoder.oracle.revealed(features, view, game.hidden(tables), sight, self.rng)
            return self.learner.observe(view, features)

    def act_at(self, game: Game, tables: np.ndarray, view: View, memory: np.ndarray) -> np.ndarray:
        self.seen = self.look(game, tables, view)
        actions, self.notes = self.learner.explore_at(
            game, tables, self.seen, view.luck, memory, self.progress
        )
        return actions


class Recorder:
    """The cast at one shard, for one rollout."""

    def __init__(
        self,
        cast: Cast,
        memories: list[np.ndarray],
        progress: Progress,
        rng: np.random.Generator,
        clock: Clock,
    ) -> None:
        self.cast, self.memories, self.rng, self.clock = cast, memories, rng, clock
        self.explorer = Explorer(cast.player, progress, rng, clock)
        self.teacher = Teacher(cast.teacher)
        self.agents = [self.explorer, self.teacher, cast.snapshot]  # by Role
        self.steps: list[Rows] = []
        self.examples: list[Rows] = []  # for the player's beliefs

    def record(
        self, game: Game, role: int, tables: np.ndarray, view: View, actions: np.ndarray, more: Rows
    ) -> None:
        """Some decisions that are about to be played, with `more` columns of them."""
        cast, explorer = self.cast, self.explorer
        if role not in cast.recorded:
            return
        with self.clock.phase("recording"):
            rows = explorer.seen if role == Role.LEARNER else explorer.look(game, tables, view)
            rows = rows | more | {"action": actions, "table": tables, "seat": view.seat}
            rows["round"] = view.details["round"].copy()
            if cast.recorded == (Role.LEARNER,):  # only the learner's own decisions have notes
                rows |= explorer.notes
            if cast.copies:  # a rule of the student's may have left it fewer actions
                rows["target"] = self.teacher.policy * rows["legal"]
            elif cast.player.settings.guide_weight:
                if role != Role.TEACHER:
                    self.teacher.look_on(game, tables, view, self.memories[Role.TEACHER])
                rows["guide"] = self.teacher.guidance(view)
                if Role.TEACHER in cast.recorded:
                    rows |= self.teacher.estimates(view)
            self.steps.append(rows)
            if cast.player.beliefs and self.rng.random() < beliefs.WATCHED_SHARE:
                self.examples.append(cast.player.beliefs.examples(game, tables, view))
