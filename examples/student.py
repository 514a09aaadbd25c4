"""Your own deeper network, which the shipped agent teaches in student.toml.

lsac train --recipe student.toml
lsac evaluate --rules riichi --agent student --vs pretrained:lsac-plus --by-round
"""

import torch
from torch import Tensor, nn


class Block(nn.Module):
    """A residual block, in which each action also sees the mean of its decision's actions."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = nn.Linear(width, width), nn.Linear(width, width)
        self.context = nn.Linear(width, width, bias=False)

    def forward(self, rows: Tensor, decisions: Tensor, counts: Tensor) -> Tensor:
        sums = rows.new_zeros(len(counts), rows.shape[1]).index_add(0, decisions, rows)
        context = self.context(sums / counts).index_select(0, decisions)
        return rows + self.second((self.first(rows) + context).relu())


class Deeper(nn.Module):
    """Reads the features `outlook`: a row for each legal action, then one for the position.

    An action's row begins with its number plus one, and an unused row with 0.
    """

    def __init__(
        self, shape: tuple[int, ...], outputs: int, width: int = 64, blocks: int = 3
    ) -> None:
        super().__init__()
        self.outputs, columns = outputs, shape[1]
        # The columns are whole numbers of many sizes. With eps=1, a rare one is not magnified.
        self.read_action, self.read_position = (
            nn.Sequential(nn.BatchNorm1d(columns, eps=1.0, affine=False), nn.Linear(columns, width))
            for _ in range(2)
        )
        self.blocks = nn.ModuleList(Block(width) for _ in range(blocks))
        self.score = nn.Linear(width, 1)

    def forward(self, features: Tensor) -> Tensor:
        """(decisions, 17, columns) -> (decisions, outputs). It works on the used rows alone."""
        numbers = features[:, :-1, 0].long()
        decisions, places = numbers.nonzero(as_tuple=True)
        counts = (numbers > 0).sum(dim=1, keepdim=True).clamp(min=1)
        position = self.read_position(features[:, -1]).index_select(0, decisions)
        rows = (self.read_action(features[decisions, places]) + position).relu()
        for block in self.blocks:
            rows = block(rows, decisions, counts)
        scores, actions = self.score(rows)[:, 0], numbers[decisions, places] - 1
        return torch.index_put(
            scores.new_zeros(len(features), self.outputs), (decisions, actions), scores
        )
