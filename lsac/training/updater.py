"""What optimises one objective: its buffer, its optimisers, and the updates that it is owed."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.utils import clip_grad_norm_
from torch.optim import Optimizer

from agents.learner import Learner, memory_size
from agents.objective import Batch, Objective, Progress, count_of, fade
from agents.torch_habits import on_device, sole_use
from envs.errors import LsacError
from lsac.runs.weights import Tensors, prefixed, under
from lsac.system.devices import CPU
from lsac.system.threads import Threads, pieces
from lsac.training.buffers import (
    OnePassBuffer,
    ReplayBuffer,
    ReservoirBuffer,
    RolloutBuffer,
    SequenceBuffer,
    ShuffledBuffer,
)
from lsac.training.muon import Muon

BUFFERS = {
    "circular": ReplayBuffer,
    "reservoir": ReservoirBuffer,
    "none": RolloutBuffer,
    "once": OnePassBuffer,
    "shuffled": ShuffledBuffer,
}
FUSED_ON = ("cpu", "cuda")


def _optimisers(objective: Objective, learner: Learner) -> dict[str, Optimizer]:
    """Adam, and with it Muon for the matrices if asked. Muon's steps are scaled to be as Adam's."""
    settings, device = learner.settings, learner.device
    makers: dict[str, Callable[..., Optimizer]] = {
        "adam": partial(
            torch.optim.Adam, fused=device.type in FUSED_ON, decoupled_weight_decay=True
        ),
        "muon": partial(Muon, dtype=learner.dtype),
    }
    groups = defaultdict(list)
    for network, rate in objective.rates:
        shares = defaultdict(list)
        for parameter in network.parameters():
            shares[parameter.ndim == 2].append(parameter)
        for is_matrix, parameters in shares.items():
            group = {"params": parameters, "weight_decay": settings.weight_decay * is_matrix}
            groups[settings.optimiser if is_matrix else "adam"].append(group | {"first_rate": rate})
    return {name: makers[name](group) for name, group in groups.items()}


def _mean(gradients: list[Tensor], weight: Tensor) -> Tensor:
    """Always a new tensor: two weights may have been given the same one, and clipping changes it.

    It is laid out as its weight is, which fused Adam needs.
    """
    return torch.div(sum(gradients[1:], gradients[0]), len(gradients), out=torch.empty_like(weight))


class Updater:
    """The training state of one objective."""

    def __init__(self, learner: Learner, objective: Objective) -> None:
        self.learner, self.objective = learner, objective
        networks = [network for network, _ in objective.rates]
        self.parameters = [weight for network in networks for weight in network.parameters()]
        self.parameters = [weight for weight in self.parameters if weight.requires_grad]
        kind, has_memory = BUFFERS[objective.buffer], any(map(memory_size, networks))
        if kind is not OnePassBuffer and has_memory:
            if kind is not ReplayBuffer:
                raise LsacError("a network with a memory learns from replay. Set replay = true.")
            kind = SequenceBuffer
        self.buffer = kind(objective.capacity, CPU if objective.expand else learner.device)
        self.optimisers = _optimisers(objective, learner)
        self.owed = 0.0  # updates
        self.updates = 0
        # The pieces of a batch, whose gradients several threads can work out. A network whose rows
        # do not depend on each other says how few are worth a thread. A GPU takes a batch whole.
        smallest = max(getattr(network, "smallest_piece", objective.batch) for network in networks)
        is_divided = objective.divisible and not has_memory and learner.device == CPU
        self.pieces = pieces(objective.batch, smallest) if is_divided else 1

    def add(self, prepared: list[dict[str, Any]], rng: np.random.Generator) -> None:
        """Store a rollout's rows for this objective, which earns updates."""
        objective, device = self.objective, self.buffer.device
        parts = [rows[objective.name] for rows in prepared if objective.name in rows]
        if not parts:
            return
        with sole_use(device):
            self.buffer.add([on_device(rows, device) for rows in parts], rng)
        self.owed += sum(map(count_of, parts)) * objective.reuse / objective.batch
        if len(self.buffer) and not self.updates:  # even the shortest run learns something
            self.owed = max(self.owed, 1.0)

    def batches(
        self, progress: Progress, rng: np.random.Generator, threads: Threads
    ) -> Iterator[list[Batch]]:
        """Set the learning rates, and give the batches that are owed, each in its pieces."""
        count, self.owed = int(self.owed), self.owed % 1
        if not count or progress.fraction < self.objective.starts_at:
            return
        self._set_rates(progress)
        for network, _ in self.objective.rates:
            network.train()
        with sole_use(self.buffer.device):
            drawn = self.buffer.draw(count, self.objective.batch, rng)
        if self.objective.expand:  # idle threads encode the next batches
            yield from threads.map(self._expanded, zip(drawn, rng.spawn(len(drawn)), strict=True))
            return
        for places in drawn:
            with sole_use(self.buffer.device):
                batch = self.buffer.take(places)
            yield self._divided(batch)

    def step(self, found: list[tuple[Tensor | None, ...]]) -> None:
        """One step of the optimisers, along the mean of the pieces' gradients."""
        for weight, of_pieces in zip(self.parameters, zip(*found, strict=True), strict=True):
            gradients = [gradient for gradient in of_pieces if gradient is not None]
            weight.grad = _mean(gradients, weight) if gradients else None
        if limit := self.learner.settings.max_gradient:
            is_fused = self.learner.device.type in FUSED_ON
            for network, _ in self.objective.rates:
                clip_grad_norm_(network.parameters(), limit, foreach=is_fused)
        for optimiser in self.optimisers.values():
            optimiser.step()
        self.updates += 1
        if self.objective.after_update:
            self.objective.after_update(self.updates)

    def state(self) -> tuple[Tensors, dict[str, Any]]:
        """Everything that a resumed run needs: tensors, and numbers."""
        tensors = prefixed("buffer", self.buffer.state())
        for kind, optimiser in self.optimisers.items():
            for index, moments in optimiser.state_dict()["state"].items():
                tensors |= prefixed(f"{kind}/{index}", moments)
        if self.objective.helper:
            tensors |= prefixed("helper", self.objective.helper.state_dict())
        return tensors, {"owed": self.owed, "updates": self.updates, "seen": self.buffer.seen}

    def restore(self, tensors: Tensors, numbers: dict[str, Any]) -> None:
        """Take back what `state` gave."""
        self.owed, self.updates = numbers["owed"], numbers["updates"]
        self.buffer.restore(under("buffer", tensors), numbers["seen"])
        for kind, optimiser in self.optimisers.items():
            moments: dict[int, Tensors] = defaultdict(dict)
            for key, tensor in under(kind, tensors).items():
                index, name = key.split("/")
                moments[int(index)][name] = tensor
            optimiser.load_state_dict(optimiser.state_dict() | {"state": moments})
        if self.objective.helper:
            self.objective.helper.load_state_dict(under("helper", tensors))

    def _set_rates(self, progress: Progress) -> None:
        settings = self.learner.settings
        warmth = min(1.0, 0.1 + progress.fraction / settings.warm_up) if settings.warm_up else 1.0
        left = fade(settings.rate_end, progress)
        for optimiser in self.optimisers.values():
            for group in optimiser.param_groups:
                group["lr"] = group["first_rate"] * left * warmth * progress.rate

    def _expanded(self, job: tuple[Tensor, np.random.Generator]) -> list[Batch]:
        assert self.objective.expand
        places, rng = job
        stored = {name: column.numpy() for name, column in self.buffer.take(places).items()}
        return self._divided(on_device(self.objective.expand(stored, rng), self.learner.device))

    def _divided(self, batch: Batch) -> list[Batch]:
        if self.pieces == 1 or count_of(batch) < self.pieces:
            return [batch]
        columns = (column.tensor_split(self.pieces) for column in batch.values())
        return [dict(zip(batch, piece, strict=True)) for piece in zip(*columns, strict=True)]
