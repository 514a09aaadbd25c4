"""The Features seam: named, versioned encoders from a View to an array.

An encoder gets a View and nothing else, so no hidden tile can reach it. Weights record the
version: raise it whenever an encoder's output changes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from envs.features import lookahead, planes
from envs.game import View


@dataclass(frozen=True)
class Encoder:
    """`encode` gives (n, *shape) int8."""

    version: int
    shape: tuple[int, ...]
    encode: Callable[[View], np.ndarray]


ENCODERS = {
    "planes": Encoder(1, planes.SHAPE, planes.planes),
    "lookahead": Encoder(1, lookahead.SHAPE, lookahead.lookahead),
    "lookahead-by-action": Encoder(1, lookahead.BY_ACTION_SHAPE, lookahead.lookahead_by_action),
}
