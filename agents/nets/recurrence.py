"""Runs a recurrent layer across a seat's turns: over whole games to learn, or one turn to play."""

import torch
from torch import Tensor, nn


def over_games(layer: nn.Module, inputs: Tensor, turn: Tensor | None) -> Tensor:
    """The layer's output at each row of inputs, (n, width). `turn` counts the rows of each game."""
    assert turn is not None
    game = (turn == 0).cumsum(0) - 1
    padded = inputs.new_zeros(int(game[-1]) + 1, int(turn.max()) + 1, inputs.shape[1])
    return layer(padded.index_put((game, turn), inputs))[0][game, turn]


def one_turn(lstm: nn.LSTM, inputs: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
    """An LSTM's output at one turn of many tables, and the new memory: hidden state, then cell."""
    hidden, cell = (part.contiguous() for part in memory.to(inputs.dtype)[None].chunk(2, dim=2))
    outputs, state = lstm(inputs[:, None], (hidden, cell))
    return outputs[:, 0], torch.cat(state, dim=2)[0]
