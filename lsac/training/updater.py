"""What optimises one objective: its buffer, its optimisers, and the updates that it is owed."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.utils import clip_grad_norm_
from torch.optim import Optimizer

from agents.learner import Learner, memory_size
from agents.objective import Objective, Progress, Rows, count_of, fade, joined
from envs.errors import LsacError
from lsac.runs.weights import Tensors, prefixed, under
from lsac.training.buffers import (
    OnePassBuffer,
    ReplayBuffer,
    ReservoirBuffer,
    RolloutBuffer,
    SequenceBuffer,
)
from lsac.training.experience import Experience
from lsac.training.muon import Muon

BUFFERS = {
    "circular": ReplayBuffer,
    "reservoir": ReservoirBuffer,
    "none": RolloutBuffer,
    "once": OnePassBuffer,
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
    return {name: makers[name](own) for name, own in groups.items()}


class Updater:
    """The training state of one objective."""

    def __init__(self, learner: Learner, objective: Objective) -> None:
        self.learner = learner
        self.objective = objective
        kind = BUFFERS[objective.buffer]
        if kind is not OnePassBuffer and any(memory_size(net) for net, _ in objective.rates):
            if kind is not ReplayBuffer:
                raise LsacError("a network with a memory learns from replay. Set replay = true.")
            kind = SequenceBuffer
        self.buffer = kind(objective.capacity)
        self.optimisers = _optimisers(objective, learner)
        self.owed = 0.0  # updates
        self.updates = 0

    def add(self, experiences: list[Experience], rng: np.random.Generator) -> None:
        """Store a wave's rows, which earns updates."""
        name = self.objective.name
        if not (parts := [one.rows[name] for one in experiences if name in one.rows]):
            return
        rows = joined(parts)
        self.buffer.add(rows, rng)
        self.owed += count_of(rows) * self.objective.reuse / self.objective.batch
        if len(self.buffer) and not self.updates:  # even the shortest run learns something
            self.owed = max(self.owed, 1.0)

    def learn(self, progress: Progress, rng: np.random.Generator) -> dict[str, float]:
        """Make the updates that are owed. Returns the mean of each term of the loss."""
        count, self.owed = int(self.owed), self.owed % 1
        if not count or progress.fraction < self.objective.starts_at:
            return {}
        settings = self.learner.settings
        warmth = min(1.0, 0.1 + progress.fraction / settings.warm_up) if settings.warm_up else 1.0
        left = fade(settings.rate_end, progress)
        for optimiser in self.optimisers.values():
            for group in optimiser.param_groups:
                group["lr"] = group["first_rate"] * left * warmth * progress.rate
        for network, _ in self.objective.rates:
            network.train()
        history = defaultdict(list)
        for rows in self.buffer.batches(count, self.objective.batch, rng):
            batch = self.objective.expand(rows, rng) if self.objective.expand else rows
            for name, term in self.update(batch, progress).items():
                history[name].append(term)
        return {name: torch.stack(terms).mean().item() for name, terms in history.items()}

    def update(self, rows: Rows, progress: Progress) -> dict[str, Tensor]:
        """One step of the optimisers."""
        device = self.learner.device
        batch = {name: torch.from_numpy(column).to(device) for name, column in rows.items()}
        terms = self.objective.loss(batch, progress)
        for optimiser in self.optimisers.values():
            optimiser.zero_grad()
        torch.stack(list(terms.values())).sum().backward()
        if limit := self.learner.settings.max_gradient:
            for network, _ in self.objective.rates:
                clip_grad_norm_(network.parameters(), limit, foreach=device.type in FUSED_ON)
        for optimiser in self.optimisers.values():
            optimiser.step()
        self.updates += 1
        if self.objective.after_update:
            self.objective.after_update(self.updates)
        return {name: term.detach() for name, term in terms.items()}

    def state(self) -> tuple[Tensors, dict[str, Any]]:
        """Everything that a resumed run needs: tensors, and numbers."""
        rows = {name: torch.from_numpy(column) for name, column in self.buffer.state().items()}
        tensors = prefixed("buffer", rows)
        for kind, optimiser in self.optimisers.items():
            for index, moments in optimiser.state_dict()["state"].items():
                tensors |= prefixed(f"{kind}/{index}", moments)
        if self.objective.helper:
            tensors |= prefixed("helper", self.objective.helper.state_dict())
        return tensors, {"owed": self.owed, "updates": self.updates, "seen": self.buffer.seen}

    def restore(self, tensors: Tensors, numbers: dict[str, Any]) -> None:
        """Take back what `state` gave."""
        self.owed, self.updates = numbers["owed"], numbers["updates"]
        rows = {name: column.numpy() for name, column in under("buffer", tensors).items()}
        self.buffer.restore(rows, numbers["seen"])
        for kind, optimiser in self.optimisers.items():
            moments: dict[int, Tensors] = defaultdict(dict)
            for key, tensor in under(kind, tensors).items():
                index, name = key.split("/")
                moments[int(index)][name] = tensor
            optimiser.load_state_dict(optimiser.state_dict() | {"state": moments})
        if self.objective.helper:
            self.objective.helper.load_state_dict(under("helper", tensors))
