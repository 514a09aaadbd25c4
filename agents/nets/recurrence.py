"""Runs a recurrent layer over a batch whose rows are whole games, one after another."""

from torch import Tensor, nn


def over_games(layer: nn.Module, inputs: Tensor, turn: Tensor | None) -> Tensor:
    """The layer's output at each row of inputs, (n, width). `turn` counts the rows of each game."""
    assert turn is not None
    game = (turn == 0).cumsum(0) - 1
    padded = inputs.new_zeros(int(game[-1]) + 1, int(turn.max()) + 1, inputs.shape[1])
    return layer(padded.index_put((game, turn), inputs))[0][game, turn]
