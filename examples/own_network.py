"""Your own network, which own_network.toml trains through both stages.

lsac train --recipe own_network.toml
lsac evaluate --agent own_network --vs guide
"""

from torch import Tensor, nn


class TileConvolution(nn.Module):
    """A network takes the features' shape and the number of outputs. The rest are its options."""

    def __init__(self, shape: tuple[int, ...], outputs: int, channels: int = 16) -> None:
        super().__init__()
        _, kinds, copies = shape
        self.layers = nn.Sequential(
            nn.Conv1d(copies, channels, kernel_size=5, padding=2),
            nn.ReLU(),
            nn.Flatten(),
            nn.Linear(channels * kinds, outputs),
        )

    def forward(self, planes: Tensor) -> Tensor:
        """(rows, 6, 34, 4) -> (rows, outputs). It looks at the hand alone."""
        return self.layers(planes[:, 0].transpose(1, 2))
