"""The stages in which games are played, and the table of all stages."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import torch

from agents.base import Agent, TableAgent
from agents.imitation import behaviour_cloning
from agents.learner import Learner
from agents.objective import Objective, Progress
from agents.reward_predictor import new_predictor
from agents.torch_habits import copy_of
from envs.deals import Stream, deal_seeds
from envs.errors import LsacError, flag
from envs.rules import RULES
from envs.rules.riichi.game import restored_standings
from envs.rules.tables import other_tables
from envs.tiles import SEATS
from lsac.runs.recipe import Recipe
from lsac.runs.weights import Tensors, prefixed, under
from lsac.system.devices import thread_count
from lsac.system.processes import core_count
from lsac.system.threads import Threads, pieces
from lsac.training import prediction
from lsac.training.cast import Cast, Role
from lsac.training.imitate import Imitate
from lsac.training.loop import play
from lsac.training.rewards import load_reward
from lsac.training.shard import Deals, Experience, Order, Shard
from lsac.training.stage import Resources, Stage
from lsac.training.standings import Matches
from lsac.training.teaching import lend_beliefs

ROUNDS_A_GAME = 10  # where single rounds are played; a match has about so many
SMALLEST_SHARD = 128  # tables
GPU_SHARD = 512  # tables that are worth a trip to the device


def shard_count(tables: int, threads: int, on_a_gpu: bool) -> int:
    """Each shard pays Python's cost of a step, so there are more only for threads to use them."""
    if on_a_gpu:
        wanted = min(threads, tables // GPU_SHARD)
    else:  # about half of the work is learning
        wanted = min(threads // 2, tables // SMALLEST_SHARD)
    return max(pieces(tables, SMALLEST_SHARD), wanted)


class Played(Stage):
    """A stage whose games are played here. It only has to say who sits where."""

    def __init__(self, recipe: Recipe, learner: Learner, resources: Resources) -> None:
        super().__init__(recipe, learner, resources)
        rules, teacher = self.basics.rules, self.teacher()
        single_rounds = self.settings.plays_single_rounds() and RULES[rules].several_rounds
        if isinstance(teacher, TableAgent):  # a seat may take a process, or a copy of a network
            tables = min(self.settings.tables, teacher.most_tables)
            self.settings, single_rounds = replace(self.settings, tables=tables), False
        players = self.player, teacher, copy_of(self.player)
        self.cast = Cast(
            rules, resources.engine, self.matches(), *players, self.recorded(teacher), single_rounds
        )
        self.has_teachers_beliefs = Role.TEACHER in self.cast.recorded and lend_beliefs(
            teacher, learner
        )
        self.deals_a_game = ROUNDS_A_GAME if single_rounds else 1
        self.shards = self._new_shards(self._shard_count())

    @abstractmethod
    def seating(self, games: np.ndarray) -> np.ndarray:
        """(games, 4): the Role in each seat, for the games with these numbers at one shard."""

    @abstractmethod
    def recorded(self, teacher: Agent) -> tuple[Role, ...]:
        """Whose decisions the learner learns from."""

    def teacher(self) -> Agent:
        return self.load(self.basics.guide)

    def matches(self) -> Matches:
        return Matches((self.table,))

    def frozen(self) -> AbstractContextManager[None]:
        return self.cast.frozen()

    def objectives(self) -> list[Objective]:
        beliefs = None if self.has_teachers_beliefs else self.learner.beliefs
        return [*self.of_the_policy(), *([beliefs.objective()] if beliefs else [])]

    def of_the_policy(self) -> list[Objective]:
        """The objectives, but for that of the beliefs."""
        return self.learner.objectives()

    def collect(
        self, games: int, rng: np.random.Generator, threads: Threads
    ) -> Iterable[Experience]:
        if self.snapshots:
            self.cast.snapshot.load_state_dict(self.snapshots[rng.integers(len(self.snapshots))])
        rngs = rng.spawn(len(self.shards))
        orders = {index: self._order(index, games, rng) for index, rng in enumerate(rngs)}
        orders = {index: order for index, order in orders.items() if order.games}
        workers = self.workers_for(self.cast.teacher, threads)
        playing = workers.map(partial(play, self.cast), orders.values())

        def experiences() -> Iterator[Experience]:
            drawn = 0
            for index, experience in zip(orders, playing, strict=True):
                assert experience.shard
                self.shards[index], drawn = experience.shard, drawn + experience.drawn
                yield experience
            self.tracker.note("training_draw_rate", drawn / (games * self.deals_a_game))

        return experiences()

    def sample(self) -> Iterable[Experience]:
        self.shards = [Shard(self.deals_a_game, self.cast)]
        return super().sample()

    def state(self) -> Tensors:
        tensors = super().state()
        for index, shard in enumerate(self.shards):
            arrays = {name: torch.from_numpy(array) for name, array in shard.state().items()}
            tensors |= prefixed(f"shard/{index}", arrays)
        return tensors

    def restore(self, tensors: Tensors, snapshots: int) -> None:
        """It keeps the shards that it began with, whatever the machine is now."""
        super().restore(tensors, snapshots)
        if stored := {name.split("/")[0] for name in under("shard", tensors)}:
            self.shards = self._new_shards(len(stored))
        for index, shard in enumerate(self.shards if stored else ()):
            arrays = under(f"shard/{index}", tensors)
            shard.restore({name: tensor.numpy() for name, tensor in arrays.items()})
        if "starts" in tensors:  # the standings of matches in which no round is in progress
            standings = restored_standings(self.shards[0].starts[:1], tensors["starts"].numpy())
            for index, shard in enumerate(self.shards):
                shard.standings = standings[index :: len(self.shards)].copy()

    def _shard_count(self) -> int:
        tables, resources = self.settings.tables * self.deals_a_game, self.resources
        if isinstance(self.cast.teacher, TableAgent):  # it knows a table by its number
            return 1
        device, on_a_gpu = self.learner.device, self.learner.device.type != "cpu"
        threads = thread_count(device) if on_a_gpu else resources.threads or core_count()
        for_workers = min(resources.workers.count, 2 * tables // SMALLEST_SHARD)
        return max(shard_count(tables, threads, on_a_gpu), for_workers)

    def _new_shards(self, count: int) -> list[Shard]:
        tables = math.ceil(self.settings.tables * self.deals_a_game / count)
        return [Shard(tables, self.cast) for _ in range(count)]

    def _order(self, index: int, games: int, rng: np.random.Generator) -> Order:
        """Of n shards, each has every n-th deal of the stage."""
        tracker, shard, count = self.tracker, self.shards[index], len(self.shards)
        done, due, planned = (
            len(range(index, number * self.deals_a_game, count))
            for number in (tracker.games, tracker.games + games, tracker.planned)
        )
        numbers = np.arange(done, min(due + shard.tables, planned))
        first = deal_seeds(self.deals, self.basics.seed, index, 1)
        deals = Deals(first + (count * numbers).astype(np.uint64), self.seating(numbers))
        return Order(shard, due - done, deals, self.progress(tracker.games), rng)


class Guided(Played):
    """The learner sits with the guides, in each seat in turn."""

    name, deals = "guided", Stream.GUIDED

    def seating(self, games: np.ndarray) -> np.ndarray:
        seats = games[:, None] % RULES[self.basics.rules].players
        return np.where(seats == np.arange(SEATS), Role.LEARNER, Role.TEACHER)

    def recorded(self, teacher: Agent) -> tuple[Role, ...]:
        """An agent that follows its own seat's game cannot be asked about another's."""
        if self.settings.record_learner and not isinstance(teacher, TableAgent):
            return (Role.TEACHER, Role.LEARNER)
        return (Role.TEACHER,)


class SelfPlay(Played):
    """The learner has all four seats, or two staggered ones against a snapshot."""

    name, deals = "selfplay", Stream.SELFPLAY

    def __init__(self, recipe: Recipe, learner: Learner, resources: Resources) -> None:
        super().__init__(recipe, learner, resources)
        reward = self.settings.reward
        if reward in ("rank", "predicted") and not RULES[self.basics.rules].several_rounds:
            raise LsacError(
                f'reward = "{reward}" needs matches of several rounds: {flag("rules", "riichi")}.'
            )
        if reward != "predicted":
            self.cast.reward = load_reward(reward)
        if learner.settings.guide_weight and isinstance(self.cast.teacher, TableAgent):
            raise LsacError(
                f"the guide '{self.basics.guide}' judges only the games that it plays itself. "
                f"Set {self.name}.guide_weight=0."
            )

    def matches(self) -> Matches:
        settings, rules = self.settings, self.basics.rules
        is_varied = settings.other_tables or settings.last_round_again
        if is_varied and not (settings.plays_single_rounds() and RULES[rules].several_rounds):
            raise LsacError(
                "other_tables and last_round_again need single rounds of Riichi. Set "
                f'{self.name}.other_tables="" and {self.name}.last_round_again=0.'
            )
        others = other_tables(rules, self.table, settings.other_tables)
        return Matches((self.table, *others), settings.last_round_again)

    def teacher(self) -> Agent:
        """A guide that has nothing to do is not loaded, so its files need not be there."""
        is_needed = self.learner.settings.guide_weight or self.settings.reward == "predicted"
        return super().teacher() if is_needed else self.load("guide")

    def seating(self, games: np.ndarray) -> np.ndarray:
        share = self.settings.snapshot_share if self.snapshots else 0.0
        pairs = games // 2  # in the two games of a pair, the sides change seats
        mixed = np.ceil((pairs + 1) * share) > np.ceil(pairs * share)
        theirs = mixed[:, None] & ((games[:, None] + np.arange(SEATS)) % 2 == 1)
        return np.where(theirs, Role.SNAPSHOT, Role.LEARNER)

    def recorded(self, teacher: Agent) -> tuple[Role, ...]:
        return (Role.LEARNER,)

    def before_rollout(self) -> None:
        if self.settings.reward == "predicted" and not self.tracker.rollouts:
            self._train_predictor()
        gated = self.settings.gate_games and self.best
        self.player.load_state_dict(gated or self.latest())

    def select(self, weights: Tensors, strength: float | None, threads: Threads) -> dict[str, Any]:
        if not self.settings.gate_games:
            return super().select(weights, strength, threads)
        passed = self.passes_gate(threads)
        self.best = weights if passed else self.best
        return {"passed_gate": int(passed)}

    def passes_gate(self, threads: Threads) -> bool:
        """Whether the player scores at least as much as the best version so far, on new deals."""
        if not self.best:
            return True
        best, games = self.cast.snapshot, self.settings.gate_games
        best.load_state_dict(self.best)
        match = self.match(best, games, Stream.GATE, self.tracker.rollouts, threads)
        return bool(match.score_by_deal.mean() >= match.terms.even_score)

    def state(self) -> Tensors:
        if not isinstance(reward := self.cast.reward, prediction.Predicted):
            return super().state()
        return super().state() | prefixed("predictor", reward.predictor.state_dict())

    def restore(self, tensors: Tensors, snapshots: int) -> None:
        super().restore(tensors, snapshots)
        if weights := under("predictor", tensors):
            predictor = new_predictor(self.table, 0).eval()
            predictor.load_state_dict(weights)
            self.cast.reward = prediction.Predicted(predictor)

    def _train_predictor(self) -> None:
        basics, data, games = self.basics, self.resources.data, self.settings.predictor_games
        if data:
            matches = prediction.recorded_matches(data)
        else:
            guide, workers = self.cast.teacher, self.resources.workers
            matches = prediction.played_matches(
                guide, basics.rules, self.table, games, basics.seed, workers
            )
        predictor, errors = prediction.train_predictor(*matches, self.table, basics.seed)
        self.cast.reward = prediction.Predicted(predictor)
        for name, values in errors.items():
            self.tracker.note(name, float(values.mean()))


class Fades(Played):
    """The learner sees the hidden tiles that its features have, and less of them as it goes on."""

    def progress(self, games: int) -> Progress:
        progress = super().progress(games)
        return progress._replace(sight=self.settings.sight(progress.fraction))


class Oracle(Fades, SelfPlay):
    """Suphx's oracle guiding. Once the hidden tiles have gone, it learns with more care."""

    name, deals = "oracle", Stream.ORACLE

    def __init__(self, recipe: Recipe, learner: Learner, resources: Resources) -> None:
        super().__init__(recipe, learner, resources)
        if self.settings.fade_until and not learner.encoder.oracle:
            raise LsacError(
                f"the oracle stage fades out hidden features, and '{recipe.basics.features}' has "
                "none. Train all stages with the setting features=lookahead-oracle, or "
                "planes-oracle."
            )

    def progress(self, games: int) -> Progress:
        progress = super().progress(games)
        if progress.sight:
            return progress
        return progress._replace(rate=self.settings.late_rate, most_ratio=self.settings.late_ratio)


class Distil(Fades):
    """A teacher has all four seats, and the learner copies its whole policy."""

    name, deals = "distil", Stream.DISTIL

    def __init__(self, recipe: Recipe, learner: Learner, resources: Resources) -> None:
        super().__init__(recipe, learner, resources)
        self.cast.copies = True

    def teacher(self) -> Agent:
        return self.load(self.settings.teacher)

    def seating(self, games: np.ndarray) -> np.ndarray:
        return np.full((len(games), SEATS), Role.TEACHER)

    def recorded(self, teacher: Agent) -> tuple[Role, ...]:
        return (Role.TEACHER,)

    def of_the_policy(self) -> list[Objective]:
        return [behaviour_cloning(self.learner)]


ALL_STAGES: tuple[type[Stage], ...] = (Guided, Imitate, SelfPlay, Oracle, Distil)
STAGE_CLASSES = {stage.name: stage for stage in ALL_STAGES}
