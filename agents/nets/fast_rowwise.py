"""`Rowwise.row_values` and its gradient, several times faster on a CPU, by skipping zeros.

It is the same function as torch's, to within rounding. Each of the two layers is worked out in
blocks of units that fit in the processor's registers, and is padded with zeros to whole blocks.
"""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from agents.torch_habits import empty_rows
from envs.compiler.compiled import kernel
from envs.compiler.lanes import aligned_zeros, at_least, load, nonzero_from, store, total
from envs.compiler.sparse import add, add_outer, packed, plus_layer
from envs.features.cells import ACTION_AT

BLOCK = 64  # units
GROUP = 32  # decisions that go through a block together, while its weights are in the cache
WIDEST = 4 * BLOCK  # beyond that, the weights leave the cache and torch is as fast


class Layout(NamedTuple):
    """Where the weights are. Each block of the first layer has these rows, and then the next's."""

    situate: int  # the rows that read an action come first
    embed_bias: int
    mix_back: int  # the second layer transposed, for the gradient
    first_rows: int  # of a block
    first_blocks: int
    second: int  # its blocks have a row for each of the first's units, then the bias and the score
    second_rows: int
    second_blocks: int


@kernel
def _first_block(
    rows: np.ndarray, weights: np.ndarray, at: Layout, block: int, units: np.ndarray
) -> None:
    """For one decision. units: (rows, the blocks of both layers)."""
    first, position = block * at.first_rows, rows[len(rows) - 1][: at.embed_bias - at.situate]
    bias = load(weights[first + at.embed_bias].units)
    situated = plus_layer(bias, position, weights, first + at.situate)
    for row in range(len(units)):
        if rows[row, ACTION_AT] > 0:
            embedded = plus_layer(situated, rows[row], weights, first)
            store(units[row, block].units, at_least(embedded, 0))


@kernel
def _second_block(weights: np.ndarray, at: Layout, block: int, units: np.ndarray) -> float:
    """For one action. Gives the block's share of its value."""
    first = at.second + block * at.second_rows
    mixed, score = load(weights[first + at.second_rows - 2].units), first + at.second_rows - 1
    for source in range(at.first_blocks):
        mixed = plus_layer(mixed, units[source].units, weights, first + source * BLOCK)
    mixed = at_least(mixed, 0)
    store(units[at.first_blocks + block].units, mixed)
    return total(mixed * load(weights[score].units))


@kernel
def _forward(
    features: np.ndarray, weights: np.ndarray, at: Layout, units: np.ndarray, values: np.ndarray
) -> None:
    """The values, into zeros. `units` has room for every decision, or for a group at a time."""
    for start in range(0, len(features), GROUP):
        end, kept = min(start + GROUP, len(features)), start % len(units) - start
        for block in range(at.first_blocks):
            for decision in range(start, end):
                _first_block(features[decision], weights, at, block, units[kept + decision])
        for block in range(at.second_blocks):
            for decision in range(start, end):
                for row in range(values.shape[1]):
                    if features[decision, row, ACTION_AT] > 0:
                        share = _second_block(weights, at, block, units[kept + decision, row])
                        values[decision, row] += share


@kernel
def _by_action(features: np.ndarray, values: np.ndarray, bias: float, outputs: np.ndarray) -> None:
    """Each action's value, into zeros, and in the last column their mean."""
    for decision in range(len(features)):
        summed, count = np.float32(0), 0
        for row in range(values.shape[1]):
            number = features[decision, row, ACTION_AT]
            value = values[decision, row] + np.float32(bias)
            if number > 0:
                outputs[decision, number - 1] = value
                summed, count = summed + value, count + 1
        outputs[decision, outputs.shape[1] - 1] = summed / max(count, 1)


@kernel
def _back_through_second(
    weights: np.ndarray, at: Layout, units: np.ndarray, given: Any, gradients: np.ndarray
) -> None:
    """For one action. The second layer's units become their own gradients."""
    for block in range(at.second_blocks):
        first, kept = at.second + block * at.second_rows, units[at.first_blocks + block].units
        bias, score = first + at.second_rows - 2, first + at.second_rows - 1
        add(gradients, score, load(kept) * given)
        back = load(weights[score].units) * given * (load(kept) > 0)
        add(gradients, bias, back)
        store(kept, back)
        if nonzero_from(kept, 0):
            for source in range(at.first_blocks):
                add_outer(gradients, first + source * BLOCK, units[source].units, back)


@kernel
def _backward(
    features: np.ndarray,
    weights: np.ndarray,
    at: Layout,
    units: np.ndarray,
    given: np.ndarray,
    inputs: np.ndarray,
    cells: np.ndarray,
    of_first: np.ndarray,
    gradients: np.ndarray,
) -> None:
    """Add up the weights' gradients. Few of the first layer's units are active, so `of_first`
    has a row for each block of its inputs and each unit. `inputs` and `cells` are the same room,
    as blocks and as numbers, for what that layer reads of one action."""
    for decision, row in np.ndindex(given.shape):
        rows, kept = features[decision], units[decision, row]
        if rows[row, ACTION_AT] > 0:
            _back_through_second(weights, at, kept, given[decision, row], gradients)
            for column in range(at.situate):
                cells[column] = rows[row, column]
            for column in range(at.embed_bias - at.situate):
                cells[at.situate + column] = rows[len(rows) - 1, column]
            for block in range(at.first_blocks):
                back, first = load(kept[block].units) * 0, block * at.first_rows + at.mix_back
                for target in range(at.second_blocks):
                    mixed = kept[at.first_blocks + target].units
                    back = plus_layer(back, mixed, weights, first + target * BLOCK)
                store(kept[block].units, back * (load(kept[block].units) > 0))
                for part in range(len(inputs)):
                    add_outer(
                        of_first[part], block * BLOCK, kept[block].units, load(inputs[part].units)
                    )


def _whole_blocks(units: int) -> int:
    return -(-units // BLOCK) * BLOCK


def _packed(*layers: Tensor) -> tuple[np.ndarray, Layout]:
    embed, situate, embed_bias, mix, mix_bias, score = (layer.numpy(force=True) for layer in layers)
    narrow, wide = map(_whole_blocks, mix.shape)
    reading = embed.shape[1] + situate.shape[1]
    first = np.zeros((reading + 1 + narrow, wide), np.float32)
    np.concatenate(
        [embed.T, situate.T, embed_bias[None], mix],
        out=first[: reading + 1 + len(mix), : len(embed)],
    )
    second = np.zeros((wide + 2, narrow), np.float32)
    second[: len(embed), : len(mix)], second[wide:, : len(mix)] = mix.T, (mix_bias, score[0])
    blocks = [
        layer[:, start:][:, :BLOCK]
        for layer in (first, second)
        for start in range(0, layer.shape[1], BLOCK)
    ]
    of_first = embed.shape[1], reading, reading + 1, len(first), wide // BLOCK
    return packed(blocks)[0], Layout(*of_first, first.size // BLOCK, len(second), narrow // BLOCK)


def _values(
    features: np.ndarray, rows: int, weights: np.ndarray, at: Layout, kept: int
) -> tuple[np.ndarray, np.ndarray]:
    """(n, rows) without the score's bias, and the units of the last so many decisions."""
    shape = kept, rows, at.first_blocks + at.second_blocks
    units = empty_rows(shape, weights.dtype)
    values = np.zeros((len(features), rows), np.float32)
    _forward(features, weights, at, units, values)
    return values, units


class Compiled:
    """A copy of the weights, in the order of `Rowwise.layers`, that works without torch."""

    def __init__(self, rows: int, actions: int, outputs: int, bias: float, *layers: Tensor) -> None:
        self.rows, self.actions, self.outputs, self.bias = rows, actions, outputs, bias
        self.weights, self.at = _packed(*layers)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """As `Rowwise.forward`, for int8 features that have all their rows."""
        features = np.ascontiguousarray(features)
        values, _ = _values(features, self.rows, self.weights, self.at, GROUP)
        outputs = np.zeros((len(features), self.actions + 1), np.float32)
        _by_action(features, values, self.bias, outputs)
        return outputs[:, : self.outputs]


class RowValues(torch.autograd.Function):
    """The values of int8 features' first rows, as a step that torch can go back through."""

    @staticmethod
    def forward(
        ctx: Any, features: Tensor, rows: int, is_learning: bool, *layers: Tensor
    ) -> Tensor:
        cells, (weights, at) = features.contiguous().numpy(), _packed(*layers)
        values, units = _values(cells, rows, weights, at, len(cells) if is_learning else GROUP)
        ctx.arguments, ctx.sizes = (cells, weights, at, units), layers[3].shape
        return torch.from_numpy(values)

    @staticmethod
    def backward(ctx: Any, *gradients: Any) -> Any:
        (features, weights, at, units), (narrow, wide) = ctx.arguments, ctx.sizes
        blocks, row_type = _whole_blocks(at.embed_bias + 1) // BLOCK, weights.dtype
        inputs, found = aligned_zeros(blocks, row_type), aligned_zeros(len(weights), row_type)
        cells, given = inputs.view(np.float32), gradients[0].contiguous().numpy()
        cells[at.embed_bias] = 1  # what the bias is a weight of
        of_first = aligned_zeros(blocks * _whole_blocks(wide), row_type).reshape(blocks, -1)
        _backward(features, weights, at, units, given, inputs, cells, of_first, found)
        embed, situate, bias, _ = np.split(np.hstack([*of_first["units"]])[:wide], at[:3], axis=1)
        of_second = found["units"][at.second :].reshape(at.second_blocks, -1, BLOCK)
        second = np.hstack([*of_second]).T[:narrow]
        layers = embed, situate, bias[:, 0], second[:, :wide], second[:, -2], second[None, :, -1]
        return None, None, None, *map(torch.from_numpy, layers)
