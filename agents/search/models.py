"""The two things that the search can ask what happens next: a learned model, and the engine."""

from collections.abc import Callable

import numpy as np
import torch

from agents.nets.world import DREW, GAME_OVER, Root, State, World
from agents.search.tree import Leaves
from envs.game import Game, Hidden, View
from envs.rules import make_game
from envs.rules.board_game import BoardGame
from envs.tiles import NOBODY, SEATS

# From views and their hidden tiles: the priors and the values.
Judge = Callable[[View, Hidden], tuple[np.ndarray, np.ndarray]]


def from_seat(values: np.ndarray, seats: np.ndarray) -> np.ndarray:
    """Values, (n, 4), counted round from `seats`."""
    return np.take_along_axis(values, (seats[:, None] + np.arange(SEATS)) % SEATS, axis=1)


class LearnedModel:
    """It knows no rules: below the root, nothing is masked, and it has to foresee who acts."""

    def __init__(self, world: World, root: Root, simulations: int) -> None:
        self.world, self.root = world, root
        self.states = State(*(part.new_empty(simulations + 1, *part.shape) for part in root.state))
        for kept, part in zip(self.states, root.state, strict=True):
            kept[0] = part

    def expand(
        self, trees: np.ndarray, parents: np.ndarray, actions: np.ndarray, node: int
    ) -> Leaves:
        tree, parent, action = torch.from_numpy(np.stack([trees, parents, actions])).to(
            self.root.logits.device
        )
        place = parent * len(self.root.logits) + tree
        state = State(*(kept.flatten(0, 1).index_select(0, place) for kept in self.states))
        step = self.world.step(self.root, tree, state, action)
        for kept, part in zip(self.states, step.state, strict=True):
            kept[node].index_copy_(0, tree, part.to(kept.dtype))
        shift = step.turn % DREW
        priors = step.logits.softmax(dim=1) * (shift != GAME_OVER)[:, None]
        seats_on = (shift % SEATS).cpu().numpy()
        return Leaves(
            priors.cpu().numpy(), from_seat(step.values.cpu().numpy(), seats_on), seats_on
        )


class EngineModel:
    """The true game, wall and all, with one table for each node."""

    def __init__(
        self,
        rules: str,
        game: Game,
        tables: np.ndarray,
        simulations: int,
        judge: Judge,
        unit: float,
    ) -> None:
        self.trees, self.judge, self.unit = len(tables), judge, unit
        self.game = make_game(rules, len(tables) * (simulations + 1))
        assert isinstance(self.game, BoardGame) and isinstance(game, BoardGame)
        self.boards, self.actions = self.game.boards, self.game.actions
        self.boards[: self.trees] = game.boards[tables]

    def expand(
        self, trees: np.ndarray, parents: np.ndarray, actions: np.ndarray, node: int
    ) -> Leaves:
        tables = node * self.trees + trees
        self.game.copy(parents * self.trees + trees, tables)
        before = self.boards["turn"][tables].astype(np.int64)
        self.game.step(tables, actions)
        turn = self.boards["turn"][tables]
        going = turn != NOBODY
        values = from_seat(self.boards["payoffs"][tables], before).astype(np.float32) / self.unit
        priors = np.zeros((len(tables), self.actions), np.float32)
        if going.any():
            priors[going], values[going] = self.judge(
                self.game.view(tables[going]), self.game.hidden(tables[going])
            )
        return Leaves(priors, values, (turn - before) % SEATS * going)
