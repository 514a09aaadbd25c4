"""The three networks of the tree-search paper's Figure 3, on the look-ahead's rows."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import layer_norm, linear

from agents.nets.tilewise import by_action, column_scale
from envs.errors import LsacError
from envs.features import Encoder
from envs.features.cells import ACTION_AT
from envs.tiles import SEATS


class Root(NamedTuple):
    """A real position, as the representation network has read it."""

    state: Tensor  # (n, width)
    logits: Tensor  # (n, actions)
    rows: Tensor  # (n, rows, hidden): what each legal action does
    numbers: Tensor  # (n, rows): each row's action plus one

    def described(self, actions: Tensor) -> Tensor:
        """The rows of one action at each position: (n, hidden)."""
        chosen = (self.numbers == actions[:, None] + 1).to(self.rows.dtype)
        return torch.bmm(chosen[:, None], self.rows)[:, 0]


class Residual(nn.Module):
    """Two dense layers and a shortcut. The result is normalised, so that unrolling stays stable."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = nn.Linear(width, width), nn.Linear(width, width)

    def forward(self, state: Tensor) -> Tensor:
        return layer_norm(state + self.second(self.first(state).relu_()), state.shape[1:])


class World(nn.Module):
    """As a plain network, it gives a position's logits and then each seat's value."""

    scale: Tensor

    def __init__(
        self,
        shape: tuple[int, ...],
        outputs: int,
        *,
        encoder: Encoder,
        hidden: int = 48,
        width: int = 96,
        blocks: int = 1,
    ) -> None:
        super().__init__()
        self.actions = encoder.actions
        if not encoder.groups or "place" in encoder.groups or outputs != self.actions + SEATS:
            raise LsacError(
                'the network "world" needs the learner "muzero" or "mcts", and look-ahead features.'
            )
        self.register_buffer("scale", column_scale(encoder.groups))
        # Representation.
        self.read = nn.Linear(shape[1], hidden)
        self.mix, self.context = nn.Linear(hidden, hidden, bias=False), nn.Linear(hidden, hidden)
        self.score = nn.Linear(hidden, 1, bias=False)
        self.represent = nn.Sequential(
            nn.Linear(2 * hidden, width), *(Residual(width) for _ in range(blocks))
        )
        # Dynamics. From a real position it is also given the action's row.
        self.action = nn.Embedding(self.actions, width)
        self.action.weight.data *= 0.3
        self.effect = nn.Linear(hidden, width, bias=False)
        self.dynamics = nn.Sequential(*(Residual(width) for _ in range(blocks)))
        # Prediction: each seat's value, who acts, whether the game is over, and the policy.
        self.value = nn.Linear(width, SEATS)
        self.value.weight.data *= 0.1
        self.foresee = nn.Linear(width, SEATS + 1 + self.actions)

    def forward(self, features: Tensor) -> Tensor:
        root = self.root(features)
        return torch.cat([root.logits, self.value(root.state)], dim=1)

    def root(self, features: Tensor) -> Root:
        """The representation network."""
        rows = linear(features, self.read.weight * self.scale, self.read.bias).relu_()
        numbers = features[:, :, ACTION_AT].long()
        used = (numbers > 0).to(rows.dtype)[:, None]
        summary = torch.bmm(used / used.sum(dim=2, keepdim=True).clamp(min=1), rows)[:, 0]
        rows = (self.mix(rows) + self.context(summary)[:, None]).relu_()
        scores = self.score(rows)[:, :, 0]
        likely = torch.where(numbers > 0, scores.detach(), -1e4).softmax(dim=1).to(rows.dtype)
        state = self.represent(torch.cat([summary, torch.bmm(likely[:, None], rows)[:, 0]], dim=1))
        return Root(state, by_action(scores, numbers, self.actions, None), rows, numbers)

    def after(self, state: Tensor, actions: Tensor, described: Tensor | None) -> Tensor:
        """The dynamics network: equation 3."""
        state = state + self.action(actions).to(state.dtype)
        return self.dynamics(state if described is None else state + self.effect(described))

    def predict(self, state: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Equation 4: values, logits of the seat's shift or of the end, and the policy's."""
        foreseen = self.foresee(state).float()
        return self.value(state).float(), foreseen[:, : SEATS + 1], foreseen[:, SEATS + 1 :]
