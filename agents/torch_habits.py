"""What everything with a network needs to know of threads and devices."""

import copy
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, TypeVar

import numpy as np
import torch
from torch import Tensor, nn

Module = TypeVar("Module", bound=nn.Module)
TAKE_THREADS = {"cpu", "cuda"}  # Metal aborts if two threads use it at once
DEVICE_LOCK = threading.RLock()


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


def sole_use(device: torch.device) -> AbstractContextManager[Any]:
    """Within this, a thread may use a device that other threads use too."""
    return nullcontext() if device.type in TAKE_THREADS else DEVICE_LOCK


@contextmanager
def casting_by_hand(device: torch.device) -> Iterator[torch.dtype | None]:
    """Within this, torch casts nothing. Gives the lower precision that training uses, if any."""
    if not torch.is_autocast_enabled(device.type):
        yield None
        return
    lower = torch.get_autocast_dtype(device.type)
    with torch.autocast(device.type, enabled=False):
        yield lower


def to_device(array: np.ndarray | Tensor, device: torch.device) -> Tensor:
    """From pinned memory, CUDA copies an array while the thread goes on."""
    tensor = torch.as_tensor(array)
    if device.type == "cuda" and tensor.is_cpu:
        return tensor.pin_memory().to(device, non_blocking=True)
    return tensor.to(device)


def on_device(columns: Mapping[str, Any], device: torch.device) -> dict[str, Tensor]:
    """The same for some named arrays."""
    with sole_use(device):
        return {name: to_device(column, device) for name, column in columns.items()}


def empty_rows(shape: tuple[int, ...], rows: np.dtype) -> np.ndarray:
    """Records in torch's memory, which begins at a line of the cache."""
    return torch.empty((*shape, rows.itemsize), dtype=torch.uint8).numpy().view(rows)[..., 0]


def copy_of(module: Module) -> Module:
    """A copy whose recurrent weights are in one block, or cuDNN would repack them each call."""
    copied = copy.deepcopy(module)
    for layer in copied.modules():
        if isinstance(layer, nn.RNNBase):
            layer.flatten_parameters()
    return copied
