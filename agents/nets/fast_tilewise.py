"""`Tilewise` without a memory, and its gradient, about ten times faster on a CPU.

It is the same function as torch's, to within rounding. Most of its input is zero: half the rows
are unused, half the features of the others, and half the units after each ReLU. This code skips
all of those, and works on one decision at a time, so that nothing leaves the processor's cache. A
decision's outputs are therefore the same in any batch.

All weights come as one matrix with `hidden` columns, whose rows `Layout` describes.
"""

from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from envs.compiler.compiled import kernel, lowest_bit, without_lowest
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
from envs.features.cells import ACTION_AT

WIDEST = 128  # beyond so many hidden units, the weights leave the cache and torch is as fast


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


class Room(NamedTuple):
    """What is worked out for one decision. Each is an array of rows of hidden units."""

    embedded: np.ndarray  # for each action
    mixed: np.ndarray
    whole: np.ndarray  # at ZERO, SUMMARY and GRADIENT
    best: np.ndarray  # for each value of the position, the action that has the most of it


ZERO, SUMMARY, GRADIENT = range(3)


@kernel
def _plus_layer(start: Lanes, inputs: np.ndarray, weights: np.ndarray, first_row: int) -> Lanes:
    for first in range(0, len(inputs), CHUNK):
        places = nonzero_from(inputs, first)
        while places:
            place, places = np.uint64(first + lowest_bit(places)), without_lowest(places)
            start += load(weights[np.uint64(first_row) + place].units) * inputs[place]
    return start


@kernel
def _add(rows: np.ndarray, row: int, change: Lanes) -> None:
    units = rows[np.uint64(row)].units
    store(units, load(units) + change)


@kernel
def _add_outer(gradients: np.ndarray, first_row: int, inputs: np.ndarray, outer: Lanes) -> None:
    """A layer's gradient, from its inputs and the gradient of its outputs."""
    for first in range(0, len(inputs), CHUNK):
        places = nonzero_from(inputs, first)
        while places:
            place, places = first + lowest_bit(places), without_lowest(places)
            _add(gradients, first_row + place, outer * inputs[np.uint64(place)])


@kernel
def _bias(weights: np.ndarray, row: int, biases: np.ndarray, layer: int) -> Lanes:
    """A layer's own, and the decision's if it has any."""
    bias = load(weights[row].units)
    return bias + load(biases[layer].units) if len(biases) else bias


@kernel
def _decide(
    rows: np.ndarray,
    biases: np.ndarray,
    weights: np.ndarray,
    at: Layout,
    room: Room,
    outputs: np.ndarray,
) -> int:
    """One decision's outputs, into zeros. Returns the number of its rows that are used."""
    summary, count = load(room.whole[ZERO].units), 0
    while count < len(rows) and rows[count, ACTION_AT] > 0:
        bias = _bias(weights, at.embed_bias, biases, 0)
        embedded = at_least(_plus_layer(bias, rows[count], weights, 0), 0)
        store(room.embedded[count].units, embedded)
        summary, count = summary + embedded, count + 1
    store(room.whole[SUMMARY].units, summary * (1 / max(count, 1)))
    bias = _bias(weights, at.context_bias, biases, 1)
    context = _plus_layer(bias, room.whole[SUMMARY].units, weights, at.context)
    values = outputs[len(outputs) - len(room.best) :]
    values[:] = -np.inf
    for row in range(count):
        mixed = at_least(_plus_layer(context, room.embedded[row].units, weights, at.mix), 0)
        store(room.mixed[row].units, mixed)
        outputs[rows[row, ACTION_AT] - 1] = total(mixed * load(weights[at.heads].units))
        for head in range(len(values)):
            value = total(mixed * load(weights[at.heads + 1 + head].units))
            if not value <= values[head]:
                values[head], room.best[head] = value, row
    return count


@kernel
def _forward(
    features: np.ndarray,
    biases: np.ndarray,
    weights: np.ndarray,
    at: Layout,
    room: Room,
    outputs: np.ndarray,
) -> None:
    for decision in range(len(features)):
        _decide(features[decision], biases[decision], weights, at, room, outputs[decision])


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
    mixed, back = load(room.mixed[row].units), load(room.whole[ZERO].units)
    for head in range(1 + len(room.best)):
        if head == 0 or room.best[head - 1] == row:
            output = (
                rows[row, ACTION_AT] - 1 if head == 0 else len(given) - len(room.best) + head - 1
            )
            _add(gradients, at.heads + head, mixed * given[output])
            back += load(weights[at.heads + head].units) * given[output]
    return back * (mixed > 0)


@kernel
def _backward(
    features: np.ndarray,
    biases: np.ndarray,
    weights: np.ndarray,
    at: Layout,
    room: Room,
    outputs: np.ndarray,
    given: np.ndarray,
    gradients: np.ndarray,
    of_biases: np.ndarray,
) -> None:
    """Add up the weights' gradients. Deciding again is quicker than keeping the units."""
    zero, spare = load(room.whole[ZERO].units), room.whole[GRADIENT].units
    for decision in range(len(features)):
        rows, to_context = features[decision], zero
        count = _decide(rows, biases[decision], weights, at, room, outputs)
        for row in range(count):
            back = _back_from_heads(rows, row, weights, at, room, given[decision], gradients)
            store(room.mixed[row].units, back)
            to_context += back
            if _has_any(room.mixed[row].units):
                _add_outer(gradients, at.mix, room.embedded[row].units, back)
        _add(gradients, at.context_bias, to_context)
        if biases.shape[1]:
            _add(of_biases[decision], 1, to_context)
        _add_outer(gradients, at.context, room.whole[SUMMARY].units, to_context)
        store(spare, to_context * (1 / max(count, 1)))
        shared = _plus_layer(zero, spare, weights, at.context_back)
        for row in range(count):
            back = _plus_layer(shared, room.mixed[row].units, weights, at.mix_back)
            back = back * (load(room.embedded[row].units) > 0)
            _add(gradients, at.embed_bias, back)
            if biases.shape[1]:
                _add(of_biases[decision], 0, back)
            _add_outer(gradients, 0, rows[row], back)


@kernel
def _has_any(row: np.ndarray) -> bool:
    found = 0
    for first in range(0, len(row), CHUNK):
        found |= nonzero_from(row, first)
    return found != 0


@cache
def _row_type(hidden: int) -> np.dtype:
    """From this type, compiled code knows the number of hidden units."""
    return np.dtype([("units", np.float32, (hidden,))])


def _run(
    features: np.ndarray, biases: Tensor, parts: list[np.ndarray], outputs: int
) -> tuple[Tensor, Any]:
    """The outputs, and the first arguments for `_backward`. parts: those of the weights."""
    at, slots = Layout(*accumulate(map(len, parts[:-1]))), features.shape[1]
    row_type = _row_type(parts[0].shape[1])
    weights = aligned_zeros(at.mix_back + len(parts[-1]), row_type)
    np.concatenate(parts, out=weights["units"])
    units = aligned_zeros(2 * slots + 3, row_type)
    best = np.zeros(at.context_back - at.heads - 1, np.int64)
    arguments = (
        features,
        biases.numpy(force=True).view(row_type)[:, :, 0],
        weights,
        at,
        Room(units[:slots], units[slots:-3], units[-3:], best),
    )
    result = np.zeros((len(features), outputs), np.float32)
    _forward(*arguments, result)
    return torch.from_numpy(result), arguments


def _parts(scale: Tensor, *layers: Tensor) -> list[np.ndarray]:
    embed, embed_bias, context, context_bias, mix, heads = (one.numpy(force=True) for one in layers)
    scaled = embed * scale.numpy()
    return [scaled.T, embed_bias[None], context.T, context_bias[None], mix.T, heads, context, mix]


class _WithGradient(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, features: np.ndarray, outputs: int, biases: Tensor, scale: Tensor, *layers: Tensor
    ) -> Tensor:
        result, ctx.arguments = _run(features, biases, _parts(scale, *layers), outputs)
        ctx.scale = scale
        return result

    @staticmethod
    def backward(ctx: Any, *gradients: Any) -> Any:
        features, biases, weights, at, room = ctx.arguments
        given = gradients[0].contiguous().numpy()
        found, of_biases = aligned_zeros(len(weights), weights.dtype), np.zeros_like(biases)
        outputs = np.empty(given.shape[1], np.float32)
        _backward(features, biases, weights, at, room, outputs, given, found, of_biases)
        parts = torch.from_numpy(found["units"]).tensor_split(at)
        embed, embed_bias, context, context_bias, mix, heads = parts[:6]
        layers = embed.T * ctx.scale, embed_bias[0], context.T, context_bias[0], mix.T, heads
        return None, None, torch.from_numpy(of_biases["units"]), None, *layers


def outputs_of(network: Any, features: Tensor, biases: Tensor | None) -> Tensor:
    """Those of a `Tilewise`, for int8 features whose used rows come first, and its `Situation`."""
    embed, context, score, position = (
        network.embed,
        network.context,
        network.score,
        network.position,
    )
    heads = torch.cat([score.weight, position.weight]) if position else score.weight
    layers = embed.weight, embed.bias, context.weight, context.bias, network.mix.weight, heads
    rows, count = features.contiguous().numpy(), network.actions + heads.shape[0] - 1
    biases = torch.empty(len(rows), 0, heads.shape[1]) if biases is None else biases.float()
    if torch.is_grad_enabled():
        outputs = _WithGradient.apply(rows, count, biases, network.scale, *layers)
    else:
        outputs, _ = _run(rows, biases, _parts(network.scale, *layers), count)
    return outputs + pad(position.bias, (network.actions, 0)) if position else outputs
