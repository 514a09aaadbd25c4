"""The two things that the search can ask what happens next: a learned model, and the engine."""

from collections.abc import Callable

import numpy as np
import torch

from agents.nets.world import Root, World
from agents.search.tree import Leaves
from envs.game import Game, Hidden, View
from envs.rules import make_game
from envs.rules.board_game import BoardGame
from envs.tiles import NOBODY, SEATS

GAME_OVER = SEATS  # among the shifts that a model predicts
# From views and their hidden tiles: the priors and the values.
Judge = Callable[[View, Hidden], tuple[np.ndarray, np.ndarray]]


def from_seat(values: np.ndarray, seats: np.ndarray) -> np.ndarray:
    """Values, (n, 4), counted round from `seats`."""
    return np.take_along_axis(values, (seats[:, None] + np.arange(SEATS)) % SEATS, axis=1)


class LearnedModel:
    """It knows no rules: below the root, nothing is masked, and it has to foresee who acts."""

    def __init__(self, world: World, root: Root, simulations: int) -> None:
        self.world, self.root = world, root
        self.states = root.state.new_empty(simulations + 1, *root.state.shape)
        self.states[0] = root.state
        self.slots = root.numbers.new_zeros(len(root.state), world.actions + 1)
        self.slots.scatter_(
            1,
            root.numbers,
            torch.arange(root.numbers.shape[1]).to(self.slots).expand_as(root.numbers),
        )

    def expand(
        self, trees: np.ndarray, parents: np.ndarray, actions: np.ndarray, node: int
    ) -> Leaves:
        tree, parent, action = torch.from_numpy(np.stack([trees, parents, actions])).to(
            self.states.device
        )
        described = self.root.rows[tree, self.slots[tree, action + 1]] * (parent == 0)[:, None]
        state = self.world.after(self.states[parent, tree], action, described)
        self.states[node, tree] = state.to(self.states.dtype)
        values, shifts, logits = self.world.predict(state)
        shift = shifts.argmax(dim=1)
        priors = logits.softmax(dim=1) * (shift != GAME_OVER)[:, None]
        # The values are the mover's of the step before, since who moves next is only a guess.
        seats_on = (shift % SEATS).cpu().numpy()
        return Leaves(priors.cpu().numpy(), from_seat(values.cpu().numpy(), seats_on), seats_on)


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
        self.boards = self.game.boards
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
        priors = np.zeros((len(tables), self.game.actions), np.float32)  # type: ignore[attr-defined]
        if going.any():
            priors[going], values[going] = self.judge(
                self.game.view(tables[going]), self.game.hidden(tables[going])
            )
        return Leaves(priors, values, (turn - before) % SEATS * going)
