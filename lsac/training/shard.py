"""Some of training's tables, with the decisions of the games that are in progress at them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from agents.objective import Progress, Rows, joined
from envs.game import Ending, View, start_of
from envs.lookahead.draw_luck import DrawLuck
from envs.outcomes import rounds_at
from envs.rules import RULES, make_game
from envs.tiles import NOBODY, SEATS
from lsac.play.rollout import OUTSIDE, Clock, Runner
from lsac.training.cast import Cast, Recorder
from lsac.training.episodes import Finished, episodes
from lsac.training.rewards import rewards_by_game

FREE, PLAYING, OVER = range(3)  # the states of a slot
NO_ACTION = -1
MORE_ACTIONS = 128  # for each slot, whenever one runs out of room


class Deals(NamedTuple):
    """A shard's games, in order, from the first that it has not handed over."""

    seeds: np.ndarray  # (games,) uint64
    roles: np.ndarray  # (games, 4): the Role in each seat


class Order(NamedTuple):
    """One shard's part of a rollout."""

    shard: "Shard"
    games: int  # to hand over
    deals: Deals
    progress: Progress
    rng: np.random.Generator


class Experience(NamedTuple):
    """What some games brought."""

    decisions: int
    rows: dict[str, Any]  # the columns to store for each objective, on the player's device
    drawn: int = 0
    seconds: dict[str, float] = {}  # noqa: RUF012
    shard: "Shard | None" = None  # as it is now. A worker has played at a copy of it


@dataclass
class _Slots:
    """All that is needed to play each slot's game again, up to where it stands."""

    states: np.ndarray  # (slots,) int8
    seeds: np.ndarray  # (slots,) int64, the bits of a uint64
    roles: np.ndarray  # (slots, 4) int8
    actions: np.ndarray  # (slots, most) int8, padded with NO_ACTION


class Shard:
    """So many tables in play. The engine has twice as many *slots*, because a finished game stays
    in its own until it is handed over, and the next is dealt in a free one.

    It is stored and sent without its engine: a game follows from its seed and its actions.
    """

    def __init__(self, tables: int, cast: Cast) -> None:
        self.tables, slots = tables, 2 * tables
        self.slots = _Slots(
            np.full(slots, FREE, np.int8),
            np.zeros(slots, np.int64),
            np.full((slots, SEATS), OUTSIDE, np.int8),
            np.full((slots, MORE_ACTIONS), NO_ACTION, np.int8),
        )
        self.memories = [np.zeros((slots, SEATS, size), np.float32) for size in cast.memory_sizes()]
        self.steps: list[Rows] = []  # the recorded decisions of the games in the slots
        # Where each game is a single round: how those in the slots began, and the standings that
        # finished rounds have left, from which the next ones begin.
        self.starts = start_of(table=cast.table, goes_on=not cast.single_rounds).repeat(slots)
        self.standings, self.matches = self.starts[:0].copy(), cast.matches
        self._runner: Runner | None = None
        self._luck: DrawLuck | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_runner": None, "_luck": None}

    @contextmanager
    def seated(self, cast: Cast, order: Order, clock: Clock) -> Iterator[None]:
        """The time within which it can deal, move, and hand over games."""
        self.cast = cast
        self.recorder = Recorder(cast, self.memories, order.progress, order.rng, clock)
        self.made = (self.slots.actions != NO_ACTION).sum(axis=1)
        if self._runner is None:
            self._runner = self._replayed()
        self._runner.agents, self._runner.clock = self.recorder.agents, clock
        yield
        if not (self.slots.states == PLAYING).any():
            self._runner.leave()
        del self.cast, self.recorder

    @property
    def runner(self) -> Runner:
        assert self._runner
        return self._runner

    def finished(self) -> int:
        """How many games are ready to be handed over."""
        return int(np.count_nonzero(self.slots.states == OVER))

    def deal(self, deals: Deals) -> None:
        """Fill the tables at which there is no game, for as long as the deals last."""
        states = self.slots.states
        free, playing = np.flatnonzero(states == FREE), np.count_nonzero(states == PLAYING)
        next_ones = slice(len(states) - len(free), len(states) - len(free) + self.tables - playing)
        seeds, roles = deals.seeds[next_ones], deals.roles[next_ones]
        if not len(seeds):
            return
        slots = free[: len(seeds)]
        if self.cast.single_rounds:
            known, self.standings = self.standings[: len(slots)], self.standings[len(slots) :]
            self.starts[slots[: len(known)]] = known
        states[slots], self.slots.roles[slots] = PLAYING, roles
        self.slots.seeds[slots] = seeds.view(np.int64)
        self.runner.deal(slots, seeds, roles)
        if self._luck:
            self._luck.forget(slots)

    def move(self) -> None:
        """One decision at each table."""
        self.runner.move(self._note)
        game, states = self.runner.game, self.slots.states
        ended = np.flatnonzero((states == PLAYING) & (game.turn() == NOBODY))
        states[ended] = OVER
        if self.cast.single_rounds and len(ended):
            starts, goes_on = (column[ended] for column in game.next_starts())
            if len(last := ended[~goes_on]):
                seeds = self.slots.seeds[last].view(np.uint64)
                starts[~goes_on] = self.matches.after(self.starts[last], seeds)
            self.standings = np.concatenate([self.standings, starts], dtype=starts.dtype)

    def take(self, games: int) -> tuple[Rows, int, Rows]:
        """Hand over the finished games that were dealt first, and free their slots.

        Gives their decisions, as `Learner.prepare` takes them; how many of them were drawn; and
        this rollout's examples for the player's beliefs.
        """
        over, outcome = np.flatnonzero(self.slots.states == OVER), self.runner.game.outcome()
        slots = over[np.argsort(self.slots.seeds[over])[:games]]
        steps, examples = [*self.steps, *self.recorder.steps], self.recorder.examples
        played: Rows = {}
        if steps:
            cast, rules = self.cast, RULES[self.cast.rules]
            rounds = rounds_at(self.runner.game, slots, rules, cast.table, cast.single_rounds)
            rewards = rewards_by_game(cast.reward, rounds, rules.players)
            needs_endings = cast.player.learns_from_endings and not cast.copies
            records = rounds.records if needs_endings else None
            luck = self._luck.totals[slots] if self._luck else None
            finished = Finished(slots, rewards, records, luck)
            played, others = episodes(steps, finished, cast.player.learns_from_tables)
            self.steps = [others] if others else []
        self.slots.states[slots], self.slots.actions[slots] = FREE, NO_ACTION
        drawn = int(np.count_nonzero(outcome.ending[slots] == Ending.DRAW))
        return played, drawn, joined(examples) if examples else {}

    def state(self) -> Rows:
        """For a checkpoint."""
        return {
            **vars(self.slots),
            **self.matches.stored("starts", self.starts),
            **self.matches.stored("standings", self.standings),
            **{f"memory/{role}": memory for role, memory in enumerate(self.memories)},
            **{f"steps/{name}": column for step in self.steps for name, column in step.items()},
        }

    def restore(self, state: Rows) -> None:
        """Take back what `state` gave, in a new shard."""
        self.slots = _Slots(**{name: state[name] for name in vars(self.slots)})
        goes_on, self.starts = self.starts["goes_on"], self.matches.restored("starts", state)
        self.starts["goes_on"], self.standings = goes_on, self.matches.restored("standings", state)
        self.memories = [state[f"memory/{role}"] for role in range(len(self.memories))]
        steps = {name[len("steps/") :]: state[name] for name in state if name.startswith("steps/")}
        self.steps = [steps] if steps else []

    def _replayed(self) -> Runner:
        """An engine with the slots' games in it."""
        cast, slots = self.cast, self.slots
        game = make_game(cast.rules, len(slots.states), cast.engine, cast.table)
        game.starts, runner = self.starts, Runner(game, self.recorder.agents)
        self._luck = DrawLuck(game) if cast.player.learns_from_luck and not cast.copies else None
        if len(used := np.flatnonzero(slots.states != FREE)):
            runner.deal(used, slots.seeds[used].view(np.uint64), slots.roles[used])
        for actions in slots.actions.T[: self.made.max()].astype(np.int64):
            tables = np.flatnonzero(actions != NO_ACTION)
            view = game.view(tables)
            if self._luck:
                self._luck.watch(OUTSIDE, tables, view, actions[tables])
            runner.step(tables, view, actions[tables])
        runner.memories = self.memories
        return runner

    def _note(self, role: int, tables: np.ndarray, view: View, actions: np.ndarray) -> None:
        made = self.made[tables]
        if made.max() == self.slots.actions.shape[1]:
            room = ((0, 0), (0, MORE_ACTIONS))
            self.slots.actions = np.pad(self.slots.actions, room, constant_values=NO_ACTION)
        self.slots.actions[tables, made], self.made[tables] = actions, made + 1
        more = {}
        if self._luck:
            with self.runner.clock.phase("luck"):
                self._luck.watch(role, tables, view, actions)
                more["luck"] = self._luck.totals[tables, view.seat]
        self.recorder.record(self.runner.game, role, tables, view, actions, more)
