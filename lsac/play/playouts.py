"""Plays one position to its end many times, once after each of some actions."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agents.base import Agent
from envs.game import ONLY, Game, View, take_rows
from envs.rules.redeal import redeal
from lsac.play.rollout import OUTSIDE, Runner, repeatable_arithmetic


class Position(NamedTuple):
    """A decision at a table that has stopped."""

    table: int
    view: View  # of one row


class PlayOuts:
    """A game whose first `kept` tables hold positions, and whose others play them out.

    The agents must have no memory.
    """

    def __init__(self, game: Game, agents: Sequence[Agent], kept: int) -> None:
        self.game, self.kept, self.runner = game, kept, Runner(game, agents)

    def positions(
        self,
        seeds: np.ndarray,
        seating: np.ndarray,
        wanted: Callable[[int, View], np.ndarray],
    ) -> Iterator[Position]:
        """Play a game from each seed, and stop at each decision that is `wanted`: (n,) bool, for
        an agent's index and its view. Those games go on when all that have stopped are dealt with.
        """
        game, runner, own = self.game, self.runner, np.arange(len(seeds))
        assert len(seeds) <= self.kept
        game.reset(own, seeds)
        while len(going := own[game.turn()[own] >= 0]):
            to_act = seating[going, game.turn()[going]]
            for index, agent in enumerate(runner.agents):
                if len(tables := going[to_act == index]):
                    view = game.view(tables)
                    for row in np.flatnonzero(wanted(index, view)):
                        yield Position(int(tables[row]), take_rows(view, ONLY + row))
                    with repeatable_arithmetic():
                        game.step(tables, agent.act(view, np.zeros((len(tables), 0), np.float32)))

    def play(
        self,
        table: int,
        actions: np.ndarray,
        seating: np.ndarray,
        samples: int,
        new_hands: bool,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """The tables of the finished games, (actions, samples). seating: (4,).

        Each sample has another wall, and with `new_hands` other hands too. All actions meet the
        same hidden tiles in a sample, so that their difference is sharp.
        """
        game, runner = self.game, self.runner
        tables = self.kept + np.arange(len(actions) * samples).reshape(len(actions), samples)
        game.copy(np.full(samples, table), tables[0])
        redeal(game, tables[0], rng.integers(2**63, size=samples, dtype=np.uint64), new_hands)
        for others in tables[1:]:
            game.copy(tables[0], others)
        game.step(tables.ravel(), actions.repeat(samples))
        runner.seating[:] = OUTSIDE
        runner.seating[tables.ravel()] = seating
        with repeatable_arithmetic():
            runner.advance()
        return tables
