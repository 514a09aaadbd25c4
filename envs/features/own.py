"""A user's own encoder, and the checks on what it gives."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from envs.errors import LsacError
from envs.game import View

ONE_AT_A_TIME = threading.RLock()  # several threads play, which a user's code need not allow for


class Features(ABC):
    """An encoder of your own: a shape, and a function of a View.

    A constructor with a parameter `rules` is given the name of the rules.
    """

    shape: tuple[int, ...]  # of one decision's features
    version = 1  # raise it when their meaning changes; older weights are then refused

    @abstractmethod
    def encode(self, view: View) -> np.ndarray:
        """(n, *shape) numbers: one row for each row of the view."""


def checked_shape(features: Features) -> tuple[int, ...]:
    """Its shape as a tuple of whole numbers. A single number will do too."""
    shape = getattr(features, "shape", None)
    sizes = np.atleast_1d(shape if isinstance(shape, int | np.integer | tuple | list) else [])
    if sizes.ndim != 1 or sizes.dtype.kind != "i" or sizes.min() < 1:
        raise LsacError(
            f"{type(features).__name__}.shape must be whole numbers above 0, such as (4, 34), "
            f"not {shape!r}."
        )
    return tuple(sizes.tolist())


def checked_numbers(
    name: str, call: Callable[[], Any], wanted: tuple[int, ...], because: str
) -> np.ndarray:
    """What a user's method returns, if that is numbers of one shape. `because` explains it."""
    with ONE_AT_A_TIME:
        found = np.asarray(call())
    if found.dtype.kind not in "biuf":
        raise LsacError(f"{name} must return an array of numbers, not of {found.dtype}.")
    if found.shape != wanted:
        raise LsacError(f"{name} must return shape {wanted}{because}, not {found.shape}.")
    return found


def checked_features(features: Features, shape: tuple[int, ...], view: View) -> np.ndarray:
    """What it makes of a view, as float32."""
    name, wanted = f"{type(features).__name__}.encode", (len(view.seat), *shape)
    because = f" for a view of {wanted[0]} rows"
    encoded = checked_numbers(name, lambda: features.encode(view), wanted, because)
    encoded = encoded.astype(np.float32, order="C")
    if not np.isfinite(encoded).all():
        raise LsacError(f"{name} returned a number that is not finite.")
    return encoded
