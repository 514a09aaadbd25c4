"""A critic that values each action from its own row of features, and from the position's."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import linear

from agents.nets.tilewise import by_action, column_scale, groups_in
from envs.errors import LsacError
from envs.features import Encoder
from envs.features.cells import ACTION_AT, row_of_action, starts


class Rowwise(nn.Module):
    """No action's row sees another's. So learning needs only the row that was played, which
    leaves time for a network several times as wide as the actor."""

    scale: Tensor
    position_scale: Tensor
    reads_bytes = True

    def __init__(
        self,
        shape: tuple[int, ...],
        outputs: int,
        *,
        encoder: Encoder,
        hidden: int = 128,
        ignore: str = "",
    ) -> None:
        super().__init__()
        if not encoder.groups or "place" in encoder.groups:
            raise LsacError('the network "rowwise" needs features = "outlook" or "lookahead".')
        self.actions, self.position_rows = encoder.actions, int(bool(encoder.position))
        self.has_value, ignored = outputs > self.actions, groups_in(ignore, encoder)
        self.register_buffer("scale", column_scale(encoder.groups, ignored))
        self.register_buffer("position_scale", column_scale(encoder.position, ignored))
        self.embed = nn.Linear(shape[1], hidden)
        if encoder.oracle:  # until an oracle stage, these get only zeros
            self.embed.weight.data[:, starts(encoder.groups)[-2] :] = 0
        width = len(self.position_scale)
        self.situate = nn.Linear(width, hidden, bias=False) if width else None
        self.mix = nn.Linear(hidden, hidden // 2)
        self.score = nn.Linear(hidden // 2, 1)
        nn.init.zeros_(self.score.weight)
        nn.init.zeros_(self.score.bias)

    def forward(self, features: Tensor) -> Tensor:
        """The value of the position, if it is asked for, is the mean of its actions' values."""
        numbers = features[:, :, ACTION_AT].long()
        used = numbers.flatten().nonzero()[:, 0]
        rows = features.flatten(0, 1).index_select(0, used).to(self.scale.dtype)
        hidden = linear(rows, self.embed.weight * self.scale, self.embed.bias)
        if self.situate:
            position = features[:, -1, : len(self.position_scale)].to(self.scale.dtype)
            situated = linear(position, self.situate.weight * self.position_scale)
            hidden = hidden.add_(situated.index_select(0, used // features.shape[1]))
        found = self.score(self.mix(hidden.relu_()).relu_())[:, 0]
        scores = found.new_zeros(numbers.numel()).index_copy(0, used, found).view(numbers.shape)
        outputs = by_action(scores, numbers, self.actions, None)
        if not self.has_value:
            return outputs
        mean = scores.sum(dim=1) / (numbers > 0).sum(dim=1).clamp(min=1)
        return torch.cat([outputs, mean[:, None]], dim=1)

    def played_only(self, features: np.ndarray, actions: np.ndarray) -> np.ndarray:
        """The features without the rows of the other actions."""
        position = features[:, features.shape[1] - self.position_rows :]
        return np.concatenate([row_of_action(features, actions), position], axis=1)
