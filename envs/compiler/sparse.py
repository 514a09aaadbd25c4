"""Dense layers in compiled code, for inputs that are mostly zero. Those are skipped.

A layer's weights have a row for each input. A row is a record of `units`, as many as fit in the
processor's registers and a power of two, since other sizes compile badly. All the rows of a
network are in one array.
"""

from functools import cache
from itertools import accumulate

import numpy as np

from envs.compiler.compiled import kernel, lowest_bit, without_lowest
from envs.compiler.lanes import CHUNK, Lanes, aligned_zeros, load, nonzero_from, store


@kernel
def plus_some(
    start: Lanes, inputs: np.ndarray, weights: np.ndarray, first: int, places: int
) -> Lanes:
    """`start`, plus a layer's outputs for inputs from `first` on with a bit in `places`."""
    while places:
        place, places = np.uint64(first + lowest_bit(places)), without_lowest(places)
        start += load(weights[place].units) * inputs[place]
    return start


@kernel
def plus_layer(start: Lanes, inputs: np.ndarray, weights: np.ndarray, first_row: int) -> Lanes:
    """The same for all the inputs, of a layer that begins at a row."""
    layer = weights[np.uint64(first_row) :]
    for first in range(0, len(inputs), CHUNK):
        start = plus_some(start, inputs, layer, first, nonzero_from(inputs, first))
    return start


@kernel
def add(rows: np.ndarray, row: int, change: Lanes) -> None:
    """Add to one row."""
    units = rows[np.uint64(row)].units
    store(units, load(units) + change)


@kernel
def add_outer(gradients: np.ndarray, first_row: int, inputs: np.ndarray, outer: Lanes) -> None:
    """A layer's gradient, from its inputs and the gradient of its outputs."""
    for first in range(0, len(inputs), CHUNK):
        places = nonzero_from(inputs, first)
        while places:
            place, places = first + lowest_bit(places), without_lowest(places)
            add(gradients, first_row + place, outer * inputs[np.uint64(place)])


@cache
def row_type(units: int) -> np.dtype:
    """From this type, compiled code knows the number of units."""
    return np.dtype([("units", np.float32, (units,))])


def packed(parts: list[np.ndarray]) -> tuple[np.ndarray, list[int]]:
    """Some matrices of one width as rows, and the row at which each but the first begins."""
    *firsts, count = accumulate(map(len, parts))
    weights = aligned_zeros(count, row_type(parts[0].shape[1]))
    np.concatenate(parts, out=weights["units"])
    return weights, firsts
