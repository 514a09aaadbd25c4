"""Where, in what precision and on how many threads tensors are worked on."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import torch

from envs.errors import LsacError


def find_device(name: str) -> torch.device:
    """The device called `name`, if it is there. `auto` is CUDA, then MPS, then the CPU."""
    counts = {
        "cuda": torch.cuda.device_count(),
        "mps": int(torch.backends.mps.is_available()),
        "cpu": 1,
    }
    present = [kind for kind, count in counts.items() if count]
    kind, _, index = (present[0] if name.lower() == "auto" else name.lower()).partition(":")
    if not ((index or "0").isdecimal() and int(index or 0) < counts.get(kind, 0)):
        raise LsacError(
            f"there is no device '{name}' here. Use --device auto, or one of: {', '.join(present)}."
        )
    return torch.device(kind, int(index)) if index and kind != "cpu" else torch.device(kind)


def training_dtype(precision: str, device: torch.device) -> torch.dtype:
    """`auto` is bfloat16 on a CPU that has instructions for it. Emulated, it would be slower."""
    if precision == "auto":
        abilities = torch.cpu.get_capabilities()
        native = device.type == "cpu" and (
            abilities.get("avx512_bf16") or abilities.get("amx_bf16")
        )
        precision = "bfloat16" if native else "float32"
    return getattr(torch, precision)


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def one_torch_thread() -> Iterator[None]:
    """Our networks are too small to share among threads, and results would depend on the count."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def torch_pool(threads: int) -> ThreadPoolExecutor:
    """Threads for use within `one_torch_thread`, whose setting a new thread does not inherit."""
    return ThreadPoolExecutor(threads, initializer=torch.set_num_threads, initargs=(1,))
