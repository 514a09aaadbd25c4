"""The last output of an `nn.LSTM`, and its gradient, several times faster on a CPU.

It is the same function as torch's, to within rounding, and it uses that module's weights. Two
things make it faster:

- Rows that begin with the same steps share the work on those steps. Most positions have the same
  few melds as many others, so this saves about half. The distinct beginnings are the *nodes* of a
  prefix tree, and a node's parent is the same beginning one step shorter.
- All the gates of a step are worked out in one compiled pass.

The matrix products are torch's. Gates are in torch's order: input, forget, candidate, output.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from envs.compiler.compiled import arithmetic, compiled, kernel

ONE, HALF = np.float32(1), np.float32(0.5)
# Lambert's continued fraction for tanh, cut after 11 terms, is x p(x²) / q(x²). These are the
# coefficients of p and q, highest first. It reaches 1 at TANH_LIMIT, and errs by less than 1e-6.
TANH_P = tuple(np.float32(c) for c in (1, 2145, 675675, 64324260, 1964187225, 13749310575))
TANH_Q = tuple(np.float32(c) for c in (66, 45045, 7567560, 413513100, 6547290750, 13749310575))
TANH_LIMIT = np.float32(7.6)


def last_output(lstm: nn.LSTM, steps: Tensor, reverse: bool) -> Tensor:
    """The top layer's output after the last step. steps: (n, steps, width) float32, on the CPU."""
    tree = _prefix_tree(steps, reverse)
    nodes = steps.flatten(0, 1).index_select(0, tree.sources)
    for input_weight, hidden_weight, input_bias, hidden_bias in lstm.all_weights:
        gates = nodes @ input_weight.T
        nodes = _Recurrence.apply(gates, input_bias + hidden_bias, hidden_weight, tree)
    return nodes.index_select(0, tree.leaves)


class PrefixTree(NamedTuple):
    """The nodes are numbered step by step."""

    sources: Tensor  # (nodes,): where a node's input is, as row * steps + step
    parents: np.ndarray  # (nodes,): -1 in the first step
    starts: list[int]  # each step's first node, and then the number of nodes
    leaves: Tensor  # (n,): each row's node in the last step


def _prefix_tree(steps: Tensor, reverse: bool) -> PrefixTree:
    words = steps.contiguous().numpy().view(np.uint32)
    rows, count, _ = words.shape
    sources, parents = np.empty((2, rows * count), np.int64)
    starts, leaves = np.zeros(count + 1, np.int64), np.full(rows, -1, np.int64)
    slots = np.full(1 << (2 * rows * count).bit_length(), -1, np.int64)
    _grow(words, reverse, slots, sources, parents, starts, leaves)
    total = starts[-1]
    return PrefixTree(
        torch.from_numpy(sources[:total]),
        parents[:total],
        starts.tolist(),
        torch.from_numpy(leaves),
    )


@kernel
def _hash(words: np.ndarray, parent: int) -> int:
    total = np.uint32(0)
    for index in range(len(words)):
        # The shift brings down a float's exponent, which is all that tells small counts apart.
        word = np.uint32(words[index] ^ np.uint32(words[index] >> np.uint32(20)))
        total = np.uint32(total + word * np.uint32(index * index * 0x9E3779B1 + 1))
    return (np.int64(total) + parent * 0x85EBCA6B) * 0x2545F4914F6CDD1D >> 32  # type: ignore[return-value]


@kernel
def _are_equal(first: np.ndarray, second: np.ndarray) -> bool:
    different = np.uint32(0)
    for index in range(len(first)):
        different = np.uint32(different | (first[index] ^ second[index]))
    return bool(different == 0)


@compiled
def _grow(
    words: np.ndarray,
    reverse: bool,
    slots: np.ndarray,
    sources: np.ndarray,
    parents: np.ndarray,
    starts: np.ndarray,
    leaves: np.ndarray,
) -> None:
    """Fill in a PrefixTree. `slots` is a hash table of its nodes, with -1 where empty."""
    rows, count, _ = words.shape
    nodes, mask = 0, len(slots) - 1
    for depth in range(count):
        step = count - 1 - depth if reverse else depth
        for row in range(rows):
            own, parent = words[row, step], leaves[row]
            slot = _hash(own, parent) & mask
            while slots[slot] >= 0 and not (
                parents[slots[slot]] == parent
                and _are_equal(own, words[sources[slots[slot]] // count, step])
            ):
                slot = (slot + 1) & mask
            if slots[slot] < 0:
                slots[slot], sources[nodes], parents[nodes] = nodes, row * count + step, parent
                nodes += 1
            leaves[row] = slots[slot]
        starts[depth + 1] = nodes


class _Recurrence(torch.autograd.Function):
    """One layer over all the nodes: from the inputs' part of the gates to the hidden states."""

    @staticmethod
    def forward(
        context: Any, gates: Tensor, bias: Tensor, weight: Tensor, tree: PrefixTree
    ) -> Tensor:
        """gates: (nodes, 4 * width). It is overwritten with the gates' values."""
        width, inner = weight.shape[1], tree.starts[-2]
        hidden = gates.new_empty(len(gates), width)
        # One more row, of zeros, stands for the parent of the first step's nodes.
        cells = gates.new_empty(len(gates) + 1, width)
        carried = gates.new_empty(inner + 1, 4 * width)
        cells[-1] = carried[-1] = 0
        arrays = [one.detach().numpy() for one in (gates, bias, carried, cells, hidden)]
        for first, end in pairwise(tree.starts):
            _step(first, end, tree.parents, *arrays)
            if end <= inner:
                torch.mm(hidden[first:end], weight.T, out=carried[first:end])
        context.save_for_backward(gates, weight, cells, hidden)
        context.tree = tree
        return hidden

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor, Tensor, Tensor, None]:
        """`d_x` is the loss's gradient with respect to `x`."""
        (gates, weight, cells, hidden), tree = context.saved_tensors, context.tree
        inner = tree.starts[-2]
        d_hidden = gradients[0].clone(memory_format=torch.contiguous_format)
        d_gates, d_cells = torch.empty_like(gates), torch.zeros_like(cells)
        d_carried = gates.new_zeros(inner + 1, gates.shape[1])
        tensors = gates, cells, d_hidden, d_cells, d_gates, d_carried
        arrays = [one.detach().numpy() for one in tensors]
        for end, first in pairwise(reversed(tree.starts)):
            if end <= inner:
                d_hidden[first:end].addmm_(d_carried[first:end], weight)
            _step_back(first, end, tree.parents, *arrays)
        return d_gates, d_gates.sum(dim=0), d_carried[:inner].T @ hidden[:inner], None


@arithmetic
def _tanh(x: np.float32) -> np.float32:
    """Unlike a call to the maths library, this is compiled into vector instructions."""
    x = TANH_LIMIT if x > TANH_LIMIT else x
    x = -TANH_LIMIT if x < -TANH_LIMIT else x
    p, q, square = TANH_P[0], TANH_Q[0], x * x
    for index in range(1, len(TANH_P)):
        p, q = p * square + TANH_P[index], q * square + TANH_Q[index]
    return x * p / q


@arithmetic
def _sigmoid(x: np.float32) -> np.float32:
    return HALF + HALF * _tanh(HALF * x)


@arithmetic
def _split(gates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    width = len(gates) // 4
    return gates[:width], gates[width : 2 * width], gates[2 * width : 3 * width], gates[3 * width :]


@arithmetic
def _step(
    first: int,
    end: int,
    parents: np.ndarray,
    gates: np.ndarray,
    bias: np.ndarray,
    carried: np.ndarray,
    cells: np.ndarray,
    hidden: np.ndarray,
) -> None:
    """Equations 12 to 16 for some nodes. `carried` is a node's part of its children's gates.

    Each loop writes one array, which is what lets the compiler turn it into vector instructions.
    """
    for node in range(first, end):
        own, inherited = gates[node], carried[parents[node]]
        cell, old_cell, output = cells[node], cells[parents[node]], hidden[node]
        for index in range(len(own)):
            own[index] += inherited[index] + bias[index]
        admit, keep, candidate, show = _split(own)
        for gate in (admit, keep, show):
            for unit in range(len(gate)):
                gate[unit] = _sigmoid(gate[unit])
        for unit in range(len(candidate)):
            candidate[unit] = _tanh(candidate[unit])
        for unit in range(len(cell)):
            cell[unit] = keep[unit] * old_cell[unit] + admit[unit] * candidate[unit]
        for unit in range(len(cell)):
            output[unit] = show[unit] * _tanh(cell[unit])


@arithmetic
def _step_back(
    first: int,
    end: int,
    parents: np.ndarray,
    gates: np.ndarray,
    cells: np.ndarray,
    d_hidden: np.ndarray,
    d_cells: np.ndarray,
    d_gates: np.ndarray,
    d_carried: np.ndarray,
) -> None:
    """The gradient of `_step`. A parent gets the sum of what its children pass back."""
    units = range(cells.shape[1])
    for node in range(first, end):
        parent = parents[node]
        cell = cells[node]
        old_cell = cells[parent]
        d_cell = d_cells[node]
        d_old_cell = d_cells[parent]
        d_own, d_inherited, d_output = d_gates[node], d_carried[parent], d_hidden[node]
        admit, keep, candidate, show = _split(gates[node])
        d_admit, d_keep, d_candidate, d_show = _split(d_own)
        squashed = d_show  # borrowed until its own value is due
        for unit in units:
            squashed[unit] = _tanh(cell[unit])
        for unit in units:
            d_cell[unit] += d_output[unit] * show[unit] * (ONE - squashed[unit] * squashed[unit])
        for unit in units:
            d_show[unit] *= d_output[unit] * show[unit] * (ONE - show[unit])
        for unit in units:
            d_admit[unit] = d_cell[unit] * candidate[unit] * admit[unit] * (ONE - admit[unit])
        for unit in units:
            d_keep[unit] = d_cell[unit] * old_cell[unit] * keep[unit] * (ONE - keep[unit])
        for unit in units:
            d_candidate[unit] = (
                d_cell[unit] * admit[unit] * (ONE - candidate[unit] * candidate[unit])
            )
        for unit in units:
            d_old_cell[unit] += d_cell[unit] * keep[unit]
        for index in range(len(d_own)):
            d_inherited[index] += d_own[index]
