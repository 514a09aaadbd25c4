"""Muon (Jordan et al., 2024): momentum, with each matrix's step made nearly orthogonal.

`torch.optim.Muon` always works in bfloat16, which a processor without it emulates ten times more
slowly. This one takes the precision of training. Its steps and its state are otherwise the same.
"""

import math
from typing import Any

import torch
from torch import Tensor
from torch.optim import Optimizer

MOMENTUM = 0.95
NEWTON_SCHULZ = 3.4445, -4.7750, 2.0315  # the coefficients of x, x³ and x⁵
ITERATIONS = 5
ADAM_STEP = 0.2  # the typical size of Adam's steps, so that both take the same learning rate


def orthogonalised(matrix: Tensor) -> Tensor:
    """The matrix with all its singular values brought near to 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    linear, cubic, quintic = NEWTON_SCHULZ
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(ITERATIONS):
        gram = matrix @ matrix.T
        higher = torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic)
        matrix = torch.addmm(matrix, higher, matrix, beta=linear)
    return matrix


class Muon(Optimizer):
    """For matrices only. Each group of parameters gives its `lr` and `weight_decay`."""

    def __init__(self, groups: list[dict[str, Any]], dtype: torch.dtype) -> None:
        super().__init__(groups, {"lr": 1e-3, "weight_decay": 0.0})
        self.dtype = dtype

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for weight in group["params"]:
                if weight.grad is not None:
                    self._move(weight, weight.grad, group["lr"], group["weight_decay"])

    def _move(self, weight: Tensor, gradient: Tensor, rate: float, decay: float) -> None:
        state = self.state[weight]
        if not state:
            state["momentum_buffer"] = torch.zeros_like(gradient)
        momentum = state["momentum_buffer"].lerp_(gradient, 1 - MOMENTUM)
        direction = orthogonalised(gradient.lerp(momentum, MOMENTUM).to(self.dtype))  # Nesterov's
        if decay:
            weight.mul_(1 - rate * decay)
        weight.add_(direction, alpha=-rate * ADAM_STEP * math.sqrt(max(weight.shape)))
