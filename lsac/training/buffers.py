"""Buffers of decisions. Their arrays are allocated once, when the first rows arrive."""

import math
from collections.abc import Iterator

import numpy as np

from agents.objective import Rows, count_of
from envs.errors import LsacError


class ReplayBuffer:
    """Keeps the newest rows, and draws among them uniformly."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.columns: Rows = {}
        self.seen = 0  # rows ever added

    def __len__(self) -> int:
        return min(self.seen, self.capacity)

    def add(self, rows: Rows, rng: np.random.Generator) -> None:
        """Store rows."""
        count = count_of(rows)
        places = self._places(self.seen + np.arange(count), rng)
        kept = (
            np.flatnonzero(places < self.capacity)
            if places.max(initial=0) >= self.capacity
            else slice(None)
        )
        for name, column in rows.items():
            self._column(name, column)[places[kept]] = column[kept]
        self.seen += count

    def batches(self, count: int, size: int, rng: np.random.Generator) -> Iterator[Rows]:
        """`count` batches of `size` rows."""
        for _ in range(count):
            yield self._take(rng.integers(len(self), size=size))

    def state(self) -> Rows:
        """The stored rows, for a checkpoint."""
        return {name: column[: len(self)] for name, column in self.columns.items()}

    def restore(self, rows: Rows, seen: int) -> None:
        """Take back what `state` gave."""
        self.seen = seen
        for name, column in rows.items():
            self._column(name, column)[: len(column)] = column

    def _column(self, name: str, like: np.ndarray) -> np.ndarray:
        if name not in self.columns:
            try:
                self.columns[name] = np.zeros((self.capacity, *like.shape[1:]), like.dtype)
            except (MemoryError, ValueError):
                size = self.capacity * like.itemsize * math.prod(like.shape[1:])
                raise LsacError(
                    f"a buffer of {self.capacity:,} decisions needs at least {size / 1e9:,.0f} GB, "
                    "which this machine lacks. Lower the stage's capacity, or nfsp's reservoir."
                ) from None
        return self.columns[name]

    def _places(self, numbers: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Where each of these rows goes. A place past the capacity drops the row."""
        return numbers % self.capacity

    def _take(self, places: np.ndarray) -> Rows:
        return {name: column.take(places, axis=0) for name, column in self.columns.items()}


class ReservoirBuffer(ReplayBuffer):
    """Keeps a uniform sample of all the rows ever added: Vitter's algorithm R."""

    def _places(self, numbers: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return np.where(numbers < self.capacity, numbers, rng.integers(numbers + 1))


class SequenceBuffer(ReplayBuffer):
    """Draws one seat's games whole, for networks that carry a memory from turn to turn."""

    def batches(self, count: int, size: int, rng: np.random.Generator) -> Iterator[Rows]:
        by_age = np.arange(self.seen - len(self), self.seen) % self.capacity
        # Rows before the first start belong to a game that has been partly overwritten.
        starts = np.flatnonzero(self.columns["turn"][by_age] == 0)
        ends = np.append(starts[1:], len(by_age))
        for _ in range(count if len(starts) else 0):
            games = rng.integers(len(starts), size=size)
            enough = np.searchsorted(np.cumsum(ends[games] - starts[games]), size) + 1
            rows = np.concatenate([by_age[starts[game] : ends[game]] for game in games[:enough]])
            yield self._take(rows[:size])  # a game cut short at the end is still a sequence


class RolloutBuffer(ReplayBuffer):
    """No replay: only the newest wave, each row at most once, in the order played."""

    def add(self, rows: Rows, rng: np.random.Generator) -> None:
        self.restore(rows, len(rows["action"]))

    def batches(self, count: int, size: int, rng: np.random.Generator) -> Iterator[Rows]:
        for first in range(0, len(self), size)[:count]:
            yield self._take(np.arange(first, min(first + size, len(self))))

    def restore(self, rows: Rows, seen: int) -> None:
        self.columns, self.seen, self.capacity = rows, seen, len(rows.get("action", ()))


class OnePassBuffer(RolloutBuffer):
    """The same for any network. Where a batch begins within a game, a memory starts afresh."""

    def _take(self, places: np.ndarray) -> Rows:
        rows = super()._take(places)
        return rows | {"turn": np.minimum(rows["turn"], np.arange(len(places)))}
