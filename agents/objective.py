"""What a learner hands to the trainer: losses, and the rows of decisions that they learn from."""

import math
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from torch import Tensor, nn

# Decisions as columns of arrays. Those handed to `Learner.prepare` are sorted so that each seat's
# game is one run of rows, and have these columns beside what `observe` and `explore` added:
#   action (n,)    turn (n,): 0 at a seat's first decision    last (n,): its final one in a round
#   reward (n,): the round's payoff, on its last row          guide (n, actions): if a guide teaches
Rows = dict[str, np.ndarray]
Batch = dict[str, Tensor]
Buffer = Literal["circular", "reservoir", "none", "once", "shuffled"]


class Progress(NamedTuple):
    """How far a stage has come."""

    fraction: float  # of its games
    decisions: int  # recorded so far
    sight: float = 0.0  # the probability that a hidden feature is seen
    rate: float = 1.0  # multiplies the learning rates
    most_ratio: float = math.inf  # a decision with a larger importance weight is rejected


Loss = Callable[[Batch, Progress], dict[str, Tensor]]  # named terms, which are summed


@dataclass(frozen=True)
class Objective:
    """One loss, the parameters that it trains, and the buffer that feeds it.

    A learner's objectives run side by side on threads, so one must not read what another trains.
    """

    name: str
    loss: Loss
    rates: Sequence[tuple[nn.Module, float]]  # each network with its learning rate
    batch: int
    reuse: float  # rows drawn for each row stored
    capacity: int
    buffer: Buffer = "circular"
    after_update: Callable[[int], None] | None = None  # given the number of updates so far
    helper: nn.Module | None = None  # state that only training needs, such as a target network
    expand: Callable[[Rows, np.random.Generator], Rows] | None = None  # stored rows to a batch
    divisible: bool = True  # the loss is a mean over its rows, and calling it changes nothing
    starts_at: float = 0.0  # the share of the stage before which it makes no update


def count_of(rows: Mapping[str, Sized]) -> int:
    """How many rows some columns have."""
    return len(next(iter(rows.values())))


def joined(parts: list[Rows]) -> Rows:
    """The rows of several parts, one after another."""
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def fade(end: float, progress: Progress) -> float:
    """A factor that goes in a line from 1 to `end` over a stage."""
    return 1 + (end - 1) * progress.fraction


def transitions(played: Rows) -> Rows:
    """Each decision with the same seat's next one. Where `last` is set, ignore the next."""
    following = np.arange(len(played["last"])) + ~played["last"]
    seen = [name for name in ("features", "legal", "lookahead") if name in played]
    columns = (*seen, "action", "reward", "last", "guide")
    rows = {name: played[name] for name in columns if name in played}
    return rows | {f"next_{name}": played[name][following] for name in seen}
