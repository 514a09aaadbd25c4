"""Arithmetic over the legal actions only, for losses and for play."""

import numpy as np
import torch
from torch import Tensor

from agents.torch_habits import one_torch_thread

MASKED = -1e30  # finite, so that no product with a probability of zero is NaN


def log_policy(logits: Tensor, legal: Tensor) -> Tensor:
    """Log-probabilities over the legal actions."""
    return torch.where(legal, logits, MASKED).log_softmax(dim=1)


@one_torch_thread()
def probabilities(logits: np.ndarray, legal: np.ndarray) -> np.ndarray:
    """Probabilities over the legal actions, for arrays."""
    masked = torch.where(torch.from_numpy(legal), torch.from_numpy(logits), MASKED)
    return masked.softmax(dim=1).numpy()


def cross_entropy(target: Tensor, log_probabilities: Tensor) -> Tensor:
    """The mean cross-entropy of a batch."""
    return -(target * log_probabilities).sum(dim=1).mean()


def at(values: Tensor, actions: Tensor) -> Tensor:
    """Each row's value for its action: (n, actions), (n,) -> (n,)."""
    return values.gather(1, actions[:, None])[:, 0]


def greedy(values: Tensor, legal: Tensor) -> Tensor:
    """Each row's best legal action."""
    return torch.where(legal, values, -torch.inf).argmax(dim=1)


def centred(values: Tensor, legal: Tensor) -> Tensor:
    """Values less their mean over the legal actions; 0 where illegal."""
    mean = (values * legal).sum(dim=1, keepdim=True) / legal.sum(dim=1, keepdim=True)
    return (values - mean) * legal
