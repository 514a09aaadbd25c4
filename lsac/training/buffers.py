"""Buffers of decisions, on the device that learns. Each is allocated once, with its first rows."""

import math

import numpy as np
import torch
from torch import Tensor

from agents.objective import Batch, count_of
from envs.errors import LsacError


class ReplayBuffer:
    """Keeps the newest rows, and draws among them uniformly."""

    def __init__(self, capacity: int, device: torch.device) -> None:
        self.capacity, self.device = capacity, device
        self.columns: Batch = {}
        self.seen = 0  # rows ever added

    def __len__(self) -> int:
        return min(self.seen, self.capacity)

    def add(self, parts: list[Batch], rng: np.random.Generator) -> None:
        """Store a rollout's rows."""
        for rows in parts:
            self._allocate(rows)
            self._store(rows, rng)
            self.seen += count_of(rows)

    def draw(self, count: int, size: int, rng: np.random.Generator) -> list[Tensor]:
        """The places of `count` batches of `size` rows. They go to the device all at once."""
        places = self._places(count, size, rng)
        if not places:
            return []
        whole = torch.from_numpy(np.concatenate(places)).to(self.device)
        return list(whole.split([len(batch) for batch in places]))

    def take(self, places: Tensor) -> Batch:
        """The rows at some places."""
        return {name: column.index_select(0, places) for name, column in self.columns.items()}

    def state(self) -> Batch:
        """The stored rows, for a checkpoint."""
        return {name: column[: len(self)] for name, column in self.columns.items()}

    def restore(self, rows: Batch, seen: int) -> None:
        """Take back what `state` gave."""
        self._allocate(rows)
        self.seen = seen
        for name, column in rows.items():
            self.columns[name][: len(column)] = column.to(self.device)

    def _allocate(self, like: Batch) -> None:
        if self.columns:
            return
        try:
            self.columns = {
                name: column.new_empty((self.capacity, *column.shape[1:]), device=self.device)
                for name, column in like.items()
            }
        except RuntimeError:  # which is also what a GPU's lack of memory is
            row = sum(column.itemsize * math.prod(column.shape[1:]) for column in like.values())
            place = "this machine" if self.device.type == "cpu" else f"the GPU, {self.device},"
            raise LsacError(
                f"a buffer of {self.capacity:,} decisions needs {self.capacity * row / 1e9:,.1f} "
                f"GB, which {place} lacks. Lower the stage's capacity, or nfsp's reservoir."
            ) from None

    def _store(self, rows: Batch, rng: np.random.Generator) -> None:
        kept = min(count_of(rows), self.capacity)
        first = (self.seen + count_of(rows) - kept) % self.capacity
        at_end = min(kept, self.capacity - first)
        for name, column in rows.items():
            newest = column[len(column) - kept :]
            self.columns[name][first : first + at_end] = newest[:at_end]
            self.columns[name][: kept - at_end] = newest[at_end:]

    def _places(self, count: int, size: int, rng: np.random.Generator) -> list[np.ndarray]:
        return list(rng.integers(len(self), size=(count, size)))


class ReservoirBuffer(ReplayBuffer):
    """Keeps a uniform sample of all the rows ever added: Vitter's algorithm R."""

    def _store(self, rows: Batch, rng: np.random.Generator) -> None:
        numbers = self.seen + np.arange(count_of(rows))
        drawn = np.where(numbers < self.capacity, numbers, rng.integers(numbers + 1))
        places, from_end = np.unique(drawn[::-1], return_index=True)  # the last to draw a place
        chosen = np.stack([places, len(drawn) - 1 - from_end])[:, places < self.capacity]
        places_there, kept = torch.from_numpy(chosen).to(self.device)
        for name, column in rows.items():
            self.columns[name][places_there] = column.index_select(0, kept)


class SequenceBuffer(ReplayBuffer):
    """Draws one seat's games whole, for networks that carry a memory from turn to turn."""

    def _places(self, count: int, size: int, rng: np.random.Generator) -> list[np.ndarray]:
        by_age = np.arange(self.seen - len(self), self.seen) % self.capacity
        # Rows before the first start belong to a game that has been partly overwritten.
        starts = np.flatnonzero(self.columns["turn"].cpu().numpy()[by_age] == 0)
        ends, batches = np.append(starts[1:], len(by_age)), []
        for _ in range(count if len(starts) else 0):
            games = rng.integers(len(starts), size=size)
            enough = np.searchsorted(np.cumsum(ends[games] - starts[games]), size) + 1
            rows = np.concatenate([by_age[starts[game] : ends[game]] for game in games[:enough]])
            batches.append(rows[:size])  # a game cut short at the end is still a sequence
        return batches


class RolloutBuffer(ReplayBuffer):
    """No replay: only the newest rollout, each row at most once, in the order played."""

    def add(self, parts: list[Batch], rng: np.random.Generator) -> None:
        rows = {name: torch.cat([part[name] for part in parts]) for name in parts[0]}
        self.restore(rows, count_of(rows))

    def restore(self, rows: Batch, seen: int) -> None:
        self.columns = {name: column.to(self.device) for name, column in rows.items()}
        self.seen = self.capacity = seen

    def _places(self, count: int, size: int, rng: np.random.Generator) -> list[np.ndarray]:
        firsts = range(0, len(self), size)[:count]
        return [np.arange(first, min(first + size, len(self))) for first in firsts]


class OnePassBuffer(RolloutBuffer):
    """The same for any network. Where a batch begins within a game, a memory starts afresh."""

    def take(self, places: Tensor) -> Batch:
        rows = super().take(places)
        return rows | {"turn": torch.minimum(rows["turn"], places - places[:1])}


class ShuffledBuffer(RolloutBuffer):
    """Only the newest rollout, in a random order in which no row comes twice before all have come.

    Drawing each row anew would leave a third of them out, and so double the noise of one pass.
    """

    def restore(self, rows: Batch, seen: int) -> None:
        super().restore(rows, count_of(rows) if rows else 0)

    def _places(self, count: int, size: int, rng: np.random.Generator) -> list[np.ndarray]:
        passes = [rng.permutation(len(self)) for _ in range(math.ceil(count * size / len(self)))]
        return list(np.concatenate(passes)[: count * size].reshape(count, size))
