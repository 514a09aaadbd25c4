"""Two precautions that everything with a network needs."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

import torch
from torch import nn

Module = TypeVar("Module", bound=nn.Module)


@contextmanager
def one_torch_thread() -> Iterator[None]:
    """Our networks are too small to share among threads, and results would depend on the count.

    On a busy machine, waiting for the other threads would take ten times as long as the work.
    """
    before = torch.get_num_threads()
    if before == 1:
        yield
        return
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def copy_of(module: Module) -> Module:
    """A copy whose recurrent weights are in one block, or cuDNN would repack them each call."""
    copied = copy.deepcopy(module)
    for layer in copied.modules():
        if isinstance(layer, nn.RNNBase):
            layer.flatten_parameters()
    return copied
