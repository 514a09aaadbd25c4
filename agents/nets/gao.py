"""The networks of Gao's thesis: Figures 4.2 and 6.1, and with a GRU, Figure 5.5."""

import torch
from torch import Tensor, nn

from agents.nets.recurrence import over_games
from agents.nets.resnet import Convolution
from envs.tiles import KINDS

LAYERS, KERNEL = 3, (5, 2)


class ChannelsLastNorm(nn.BatchNorm2d):
    """Batch normalisation of (n, rows, columns, channels)."""

    def forward(self, input: Tensor) -> Tensor:
        return super().forward(input.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)


class SeededDropout(nn.Module):
    """Dropout whose chance comes from a count that is saved with the weights."""

    calls: Tensor

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate
        self.register_buffer("calls", torch.zeros((), dtype=torch.int64))

    def forward(self, inputs: Tensor) -> Tensor:
        if not (self.training and self.rate):
            return inputs
        generator = torch.Generator(inputs.device).manual_seed(int(self.calls.add_(1)))
        kept = torch.rand(inputs.shape, generator=generator, device=inputs.device) >= self.rate
        return inputs * kept / (1 - self.rate)


class GaoNet(nn.Module):
    """Three 5x2 convolutions without pooling, then a dense layer, a GRU or neither.

    The thesis pads nothing, so that 22 of the 34 rows are left; `padded` keeps them all.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        outputs: int,
        filters: int,
        dropout: float,
        dense: int,
        memory: int,
        padded: bool,
    ) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for inputs in (shape[2], *[filters] * (LAYERS - 1)):
            convolution = Convolution(inputs, filters, KERNEL, (KERNEL[0] // 2 * padded, 0))
            layers += [
                convolution,
                ChannelsLastNorm(filters),
                nn.ReLU(inplace=True),
                SeededDropout(dropout),
            ]
        rows = KINDS - LAYERS * (KERNEL[0] - 1) * (not padded)
        width = filters * rows * (shape[1] - LAYERS * (KERNEL[1] - 1))
        layers += [nn.Flatten(), *([nn.Linear(width, dense), nn.ReLU()] if dense else [])]
        self.layers, width = nn.Sequential(*layers), dense or width
        self.memory_size = memory
        self.gru = nn.GRU(width, memory, batch_first=True) if memory else None
        self.head = nn.Linear(memory or width, outputs)

    def forward(self, planes: Tensor, turn: Tensor | None = None) -> Tensor:
        """With a memory, the rows are whole games one after another, and `turn` counts in each."""
        seen = self.layers(planes)
        return self.head(over_games(self.gru, seen, turn) if self.gru else seen)

    def step(self, planes: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        """One turn at each of many tables: the outputs, and the new memory."""
        assert self.gru
        seen = self.layers(planes)
        _, state = self.gru(seen[:, None], memory.to(seen.dtype)[None])
        return self.head(state[0]), state[0]
