"""Where, in what precision and on how many threads tensors are worked on."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import torch

from agents.learner import Learner
from envs.errors import LsacError, flag
from lsac.system.processes import core_count

# Floating-point operations for one decision, from which `auto` takes a GPU. A core needs about
# 50 µs for so many. Below that, the trips to the device cost more than it can save. This is an
# estimate: `lsac bench --only device` measures a real GPU.
WORTH_A_GPU = 4_000_000
THREADS_A_CORE = 2  # with a GPU: one works while the other waits for its answer


# Each kind of device, and how many of it torch finds.
BACKENDS: dict[str, Callable[[], int]] = {
    "cuda": lambda: torch.cuda.device_count(),
    "mps": lambda: int(torch.backends.mps.is_available()),
    "cpu": lambda: 1,
}
CPU = torch.device("cpu")
NO_GPU = "torch finds no GPU"


class Choice(NamedTuple):
    """A device, and if `auto` chose it, why."""

    device: torch.device
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.device} ({self.reason})" if self.reason else str(self.device)


def check_device(name: str) -> None:
    """Refuse a device that is not there, or does not work."""
    if name.lower() != "auto":
        _named(name)


def choose_device(name: str, learner: Learner) -> Choice:
    """The device called `name`. `auto` is a GPU only if one works, and the learner is large."""
    if name.lower() != "auto":
        return Choice(_named(name))
    if not (found := gpus()):
        return Choice(CPU, NO_GPU)
    if operations(learner) < WORTH_A_GPU:
        return Choice(CPU, f"this network is too small to gain from {found[0]}")
    for gpu in found:
        if not _fault_of(gpu):
            return Choice(gpu, "this network is large enough to gain from a GPU")
    return Choice(CPU, f"{found[0]} does not work: {_fault_of(found[0])}")


def gpus() -> list[torch.device]:
    """The first of each kind that torch finds, whether or not it works."""
    return [torch.device(kind) for kind in _present() if kind != "cpu"]


def operations(learner: Learner) -> int:
    """About how many floating-point operations a learner, still on the CPU, takes to decide."""
    from torch.utils.flop_counter import FlopCounterMode

    network, was_training = learner.policy().network, learner.training
    features = torch.ones(1, *learner.encoder.shape)  # a row of zeros might be skipped
    learner.eval()
    with torch.no_grad(), FlopCounterMode(display=False) as counter:
        learner.run(network, features, torch.zeros(1, dtype=torch.int64))
    learner.train(was_training)
    # The counter misses torch's recurrent layers, but every weight is used at least once.
    return max(counter.get_total_flops(), 2 * sum(map(torch.numel, network.parameters())))


def _present() -> dict[str, int]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # torch warns of an old driver, which we report ourselves
        counts = {kind: count() for kind, count in BACKENDS.items()}
    return {kind: count for kind, count in counts.items() if count}


def _named(name: str) -> torch.device:
    kind, _, index = name.lower().partition(":")
    if name.lower() == "cpu":
        return CPU
    present = _present()
    if not ((index or "0").isdecimal() and int(index or 0) < present.get(kind, 0)):
        raise LsacError(
            f"there is no device '{name}' here. Use {flag('device', 'auto')}, or one of: "
            f"{', '.join(present)}."
        )
    device = torch.device(kind, int(index)) if index and kind != "cpu" else torch.device(kind)
    if fault := _fault_of(device):
        raise LsacError(
            f"the device '{name}' does not work: {fault}. Update its driver, install a build of "
            f"torch that supports it (see docs/installing.md), or use {flag('device', 'cpu')}."
        )
    return device


@cache
def _fault_of(device: torch.device) -> str:
    """Why a small sum fails on a device; empty if it comes out right.

    torch counts a card even if its driver is too old, or if the build has no code for it.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            ones = torch.ones(2, 2).to(device)
            return "" if (ones @ ones).sum().item() == 8 else "it gives wrong results"
    except Exception as error:  # each backend fails in its own way
        return str(error).strip().partition("\n")[0].rstrip(".")[:200] or type(error).__name__


def training_dtype(precision: str, device: torch.device) -> torch.dtype:
    """`auto` is bfloat16 where there are instructions for it. Emulated, it would be slower."""
    if precision != "auto":
        return getattr(torch, precision)
    if device.type == "cuda":
        is_native = torch.cuda.get_device_capability(device) >= (8, 0)
    else:
        abilities = torch.cpu.get_capabilities()
        allowed = torch.backends.cpu.get_cpu_capability() == "AVX512"  # see ATEN_CPU_CAPABILITY
        has_it = abilities.get("avx512_bf16") or abilities.get("amx_bf16")
        is_native = device == CPU and allowed and bool(has_it)
    return torch.bfloat16 if is_native else torch.float32


@contextmanager
def full_speed_on(device: torch.device) -> Iterator[None]:
    """Let CUDA multiply float32 matrices as TF32, which keeps ten bits of each factor."""
    if device.type != "cuda":
        yield
        return
    matmul = torch.backends.cuda.matmul
    before, matmul.fp32_precision = matmul.fp32_precision, "tf32"
    try:
        yield
    finally:
        matmul.fp32_precision = before


def thread_count(device: torch.device) -> int:
    """One for each core, and more with a GPU."""
    return core_count() * (1 if device.type == "cpu" else THREADS_A_CORE)
