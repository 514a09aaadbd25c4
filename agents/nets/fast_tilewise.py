"""`Tilewise` without a memory, and its gradient, about ten times faster on a CPU.

It is the same function as torch's, to within rounding. Most of its input is zero: half the rows
are unused, half the features of the others, and half the units after each ReLU. This code skips
all of those, and works on one decision at a time, so that nothing leaves the processor's cache. A
decision's outputs are therefore the same in any batch.

All weights come as one matrix with `hidden` columns, whose rows `Layout` describes.
"""

from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from agents.torch_habits import empty_rows
from envs.compiler.compiled import kernel
from envs.compiler.lanes import (
    CHUNK,
    Lanes,
    aligned_zeros,
    at_least,
    load,
    nonzero_from,
    store,
    total,
)
from envs.compiler.sparse import add, add_outer, packed, plus_layer
from envs.features.cells import ACTION_AT

WIDTHS = (8, 16, 32, 64, 128)  # beyond those, the weights leave the cache and torch is as fast


class Layout(NamedTuple):
    """The first row of each part of the weights. A layer has a row for each of its inputs."""

    embed_bias: int  # the layer itself begins at row 0
    context: int
    context_bias: int
    mix: int
    heads: int  # the score's weights, then those of each value of the position
    # The same two layers transposed, through which the gradient goes back.
    context_back: int
    mix_back: int
    # The `Situation`, if there is one. Each of its two biases has a layer, and that transposed.
    read: int
    read_bias: int
    tell: int
    tell_back: int


class Room(NamedTuple):
    """What is worked out for one decision. Each is an array of rows of hidden units."""

    embedded: np.ndarray  # for each action
    mixed: np.ndarray
    whole: np.ndarray  # at SUMMARY, SITUATION and GRADIENT
    best: np.ndarray  # for each value of the position, the action that has the most of it


SUMMARY, SITUATION, GRADIENT = range(3)


@kernel
def _used(rows: np.ndarray) -> int:
    count = 0
    while count < len(rows) and rows[count, ACTION_AT] > 0:
        count += 1
    return count


@kernel
def _bias(weights: np.ndarray, row: int, at: Layout, room: Room, layer: int) -> Lanes:
    """A layer's own, and the situation's."""
    situation = room.whole[SITUATION].units
    bias = load(weights[row].units)
    if at.read == at.read_bias:
        return bias
    return plus_layer(bias, situation, weights, at.tell + layer * len(situation))


@kernel
def _decide(
    rows: np.ndarray, weights: np.ndarray, at: Layout, room: Room, outputs: np.ndarray
) -> None:
    """One decision's outputs, into zeros."""
    if at.read < at.read_bias:
        position = rows[len(rows) - 1][: at.read_bias - at.read]
        read = plus_layer(load(weights[at.read_bias].units), position, weights, at.read)
        store(room.whole[SITUATION].units, at_least(read, 0))
    bias, count = _bias(weights, at.embed_bias, at, room, 0), _used(rows)
    for row in range(count):
        store(room.embedded[row].units, at_least(plus_layer(bias, rows[row], weights, 0), 0))
    summary = bias * 0
    for row in range(count):
        summary += load(room.embedded[row].units)
    store(room.whole[SUMMARY].units, summary * (1 / max(count, 1)))
    bias = _bias(weights, at.context_bias, at, room, 1)
    context = plus_layer(bias, room.whole[SUMMARY].units, weights, at.context)
    values = outputs[len(outputs) - len(room.best) :]
    values[:] = -np.inf
    for row in range(count):
        mixed = at_least(plus_layer(context, room.embedded[row].units, weights, at.mix), 0)
        store(room.mixed[row].units, mixed)
        outputs[rows[row, ACTION_AT] - 1] = total(mixed * load(weights[at.heads].units))
        for head in range(len(values)):
            value = total(mixed * load(weights[at.heads + 1 + head].units))
            if not value <= values[head]:
                values[head], room.best[head] = value, row


@kernel
def _forward(
    features: np.ndarray, weights: np.ndarray, at: Layout, room: Room, outputs: np.ndarray
) -> None:
    for decision in range(len(features)):
        _decide(features[decision], weights, at, room, outputs[decision])


@kernel
def _back_from_heads(
    rows: np.ndarray,
    row: int,
    weights: np.ndarray,
    at: Layout,
    room: Room,
    given: np.ndarray,
    gradients: np.ndarray,
) -> Lanes:
    """The gradient of one action's mixed units, before their ReLU."""
    mixed = load(room.mixed[row].units)
    back = mixed * 0
    for head in range(1 + len(room.best)):
        if head == 0 or room.best[head - 1] == row:
            output = (
                rows[row, ACTION_AT] - 1 if head == 0 else len(given) - len(room.best) + head - 1
            )
            add(gradients, at.heads + head, mixed * given[output])
            back += load(weights[at.heads + head].units) * given[output]
    return back * (mixed > 0)


@kernel
def _back_to_situation(
    weights: np.ndarray, at: Layout, room: Room, layer: int, back: Lanes, gradients: np.ndarray
) -> Lanes:
    """From the gradient of one of the two biases, that of the situation's units."""
    situation, spare = room.whole[SITUATION].units, room.whole[GRADIENT].units
    add_outer(gradients, at.tell + layer * len(situation), situation, back)
    store(spare, back)
    return plus_layer(back * 0, spare, weights, at.tell_back + layer * len(situation))


@kernel
def _backward(
    features: np.ndarray,
    weights: np.ndarray,
    at: Layout,
    room: Room,
    outputs: np.ndarray,
    given: np.ndarray,
    gradients: np.ndarray,
) -> None:
    """Add up the weights' gradients. Deciding again is as quick as keeping the units."""
    for decision in range(len(features)):
        if not _has_any(given[decision]):  # such as a forced move
            continue
        rows = features[decision]
        _decide(rows, weights, at, room, outputs)
        count, spare = _used(rows), room.whole[GRADIENT].units
        to_context = to_embed = zero = load(room.whole[SUMMARY].units) * 0
        for row in range(count):
            back = _back_from_heads(rows, row, weights, at, room, given[decision], gradients)
            store(room.mixed[row].units, back)
            to_context += back
            if _has_any(room.mixed[row].units):
                add_outer(gradients, at.mix, room.embedded[row].units, back)
        add(gradients, at.context_bias, to_context)
        add_outer(gradients, at.context, room.whole[SUMMARY].units, to_context)
        store(spare, to_context * (1 / max(count, 1)))
        shared = plus_layer(zero, spare, weights, at.context_back)
        for row in range(count):
            back = plus_layer(shared, room.mixed[row].units, weights, at.mix_back)
            store(room.mixed[row].units, back * (load(room.embedded[row].units) > 0))
        for row in range(count):
            to_embed += load(room.mixed[row].units)
            add_outer(gradients, 0, rows[row], load(room.mixed[row].units))
        add(gradients, at.embed_bias, to_embed)
        if at.read < at.read_bias:
            back = _back_to_situation(weights, at, room, 0, to_embed, gradients)
            back += _back_to_situation(weights, at, room, 1, to_context, gradients)
            back = back * (load(room.whole[SITUATION].units) > 0)
            add(gradients, at.read_bias, back)
            add_outer(gradients, at.read, rows[len(rows) - 1][: at.read_bias - at.read], back)


@kernel
def _has_any(row: np.ndarray) -> bool:
    found = 0
    for first in range(0, len(row), CHUNK):
        found |= nonzero_from(row, first)
    return found != 0


class Compiled:
    """A copy of the weights, in the order of `Tilewise.layers`, that works without torch."""

    def __init__(self, actions: int, *layers: Tensor) -> None:
        arrays = (layer.numpy(force=True) for layer in layers)
        embed, embed_bias, context, context_bias, mix, heads, biases, read, read_bias, tell = arrays
        parts = [
            embed.T,
            embed_bias[None],
            context.T,
            context_bias[None],
            mix.T,
            heads,
            context,
            mix,
        ]
        tell_forward = tell.reshape(2, -1, len(mix)).transpose(0, 2, 1).reshape(tell.shape)
        self.weights, firsts = packed([*parts, read.T, read_bias[None], tell_forward, tell])
        self.at, self.actions, self.biases = Layout(*firsts), actions, biases.copy()

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """For int8 features whose used rows come first."""
        outputs = np.zeros((len(features), self.actions + len(self.biases)), np.float32)
        _forward(*self.arguments(features), outputs)
        if len(self.biases):
            outputs[:, self.actions :] += self.biases
        return outputs

    def arguments(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray, Layout, Room]:
        slots = features.shape[1]
        units = empty_rows((2 * slots + GRADIENT + 1,), self.weights.dtype)
        best = np.zeros(len(self.biases), np.int64)
        room = Room(units[:slots], units[slots : 2 * slots], units[2 * slots :], best)
        return np.ascontiguousarray(features), self.weights, self.at, room


class WithGradient(torch.autograd.Function):
    """`Compiled`, as a step that torch can go back through."""

    @staticmethod
    def forward(ctx: Any, features: Tensor, actions: int, *layers: Tensor) -> Tensor:
        ctx.network, ctx.features = Compiled(actions, *layers), features.numpy()
        return torch.from_numpy(ctx.network(ctx.features))

    @staticmethod
    def backward(ctx: Any, *gradients: Any) -> Any:
        network, given = ctx.network, gradients[0].contiguous().numpy()
        found = aligned_zeros(len(network.weights), network.weights.dtype)
        outputs = np.empty(given.shape[1], np.float32)
        features, weights, at, room = network.arguments(ctx.features)
        _backward(features, weights, at, room, outputs, given, found)
        parts = np.split(found["units"], network.at)
        embed, embed_bias, context, context_bias, mix, heads, _, _, read, read_bias, tell, _ = parts
        layers = [embed.T, embed_bias[0], context.T, context_bias[0], mix.T, heads]
        layers += [given[:, network.actions :].sum(axis=0), read.T, read_bias[0]]
        layers += [tell.reshape(2, -1, len(mix)).transpose(0, 2, 1).reshape(tell.shape)]
        return None, None, *map(torch.from_numpy, layers)
