"""A learner: an agent with parameters, and objectives that say how to improve them."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from agents.base import Agent, best_legal
from agents.beliefs import BeliefNetwork
from agents.masked import probabilities
from agents.objective import Batch, Objective, Progress, Rows
from agents.settings import TINY, setting
from agents.torch_habits import on_device, one_torch_thread, sole_use, to_device
from agents.winning import with_wins_decided
from envs.errors import LsacError
from envs.features import Encoder
from envs.game import Game, View

MakeNetwork = Callable[[int], nn.Module]  # from the number of outputs

OPTIMISERS = ("adam", "muon")
CHUNK = 512  # rows in one pass without gradients: larger passes fall out of the cache
DEVICE_CHUNK = 4096  # the same on a GPU, whose memory sets the limit


@dataclass(frozen=True)
class LearnerSettings:
    """The settings that every learner has, once for each stage."""

    guide_weight: float = setting(0.0, "weight of the pull towards the guide")
    guide_weight_end: float = setting(1.0, "the share of that weight left at the stage's end")
    guide_temperature: float = setting(1.0, "softens the guide's values", low=TINY)
    optimiser: str = setting(
        "adam", "muon leaves only non-matrices to Adam", choices=OPTIMISERS, usual="optimizer"
    )
    rate_end: float = setting(1.0, "the share of each learning rate left at the stage's end")
    max_gradient: float = setting(
        0.0, "the gradient's norm is cut to this; 0 for never", usual="max_grad_norm"
    )
    warm_up: float = setting(
        0.0, "the share of the stage over which the learning rates rise", high=1
    )
    weight_decay: float = setting(0.0, "pulls the matrices towards zero, as in AdamW")
    wins_by_rule: bool = setting(
        False, "always declare a win, unless it ends a match in last place"
    )


class DivergedError(LsacError):
    """Numbers have become infinite or NaN."""

    def __init__(self, what: str) -> None:
        super().__init__(
            f"{what} is not finite. The last good checkpoint is kept. "
            "Train again with a lower learning rate."
        )


class Policy(NamedTuple):
    """The network that a learner plays with, and how it is trained to copy another player."""

    network: nn.Module
    rate: float
    batch: int
    capacity: int
    reuse: float
    gain: float = 1.0  # turns its outputs into logits


class Learner(nn.Module, Agent):
    """The base of all learners. `settings` are those of the stage being trained."""

    Settings: ClassVar[type[LearnerSettings]]
    # If so, each table's game is one run of rows, with the columns seat (n,) and rewards (n, 4).
    learns_from_tables = False
    # If so, its rows have the column seat, and `ending` has the ROUND record of each last row.
    learns_from_endings = False
    # If so, it values a call or a riichi together with the best discard that can follow.
    values_whole_moves = False
    takes_threads = True
    knows_values = True  # in points; false after a stage that trains only the policy

    def __init__(self, encoder: Encoder, make_network: MakeNetwork) -> None:
        super().__init__()
        self.encoder, self.actions = encoder, encoder.actions
        self.beliefs: BeliefNetwork | None = None
        self.settings: Any = self.Settings()
        self.dtype = torch.float32  # of the networks' arithmetic; the weights stay float32
        self.copies: dict[nn.Module, Callable[[np.ndarray], np.ndarray]] = {}  # see `frozen`

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    @property
    def values_each_action(self) -> bool:
        """Whether its `q_estimates` are in points, and tell one action from another."""
        return False

    @property
    def learns_from_luck(self) -> bool:
        """Whether its rows have `luck`: that of the draws until the seat's next decision."""
        return False

    def configure(self, settings: LearnerSettings, dtype: torch.dtype = torch.float32) -> None:
        """Give a stage's settings to this learner, and to those it is composed of."""
        for module in self.modules():
            if isinstance(module, Learner):
                module.settings, module.dtype = settings, dtype

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """On a CPU, it meanwhile plays without torch, from compiled copies of its networks."""
        if self.copies or self.device.type != "cpu" or self.encoder.dtype != np.int8:
            yield
            return
        networks: list[Any] = [part for part in self.children() if hasattr(part, "compiled")]
        self.copies = {network: copy for network in networks if (copy := network.compiled())}
        try:
            yield
        finally:
            self.copies = {}

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"copies": {}}  # whoever copies it may change its weights

    def narrowed(self, view: View) -> View:
        """The view with only those actions legal that the network is to choose from."""
        return with_wins_decided(view) if self.settings.wins_by_rule else view

    def encode(self, view: View) -> np.ndarray:
        """Its features, with its beliefs if it has any."""
        if self.beliefs and self.encoder.encode_believing:
            return self.encoder.encode_believing(view, self.beliefs.believe)
        return self.encoder.encode(view)

    def observe(self, view: View, features: np.ndarray) -> Rows:
        """What to keep of a view for learning."""
        return {"features": features, "legal": view.legal}

    @abstractmethod
    def policy(self) -> Policy:
        """Under the present settings."""

    @abstractmethod
    def scores(self, features: np.ndarray, memory: np.ndarray) -> np.ndarray:
        """(n, actions), unmasked. In a match, the legal action of highest score is played."""

    @abstractmethod
    def explore(
        self, seen: Rows, luck: np.ndarray, memory: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, Rows]:
        """The actions to play in training, and further columns to record with them."""

    @abstractmethod
    def prepare(self, played: Rows) -> dict[str, Rows]:
        """From finished games, the rows to store for each objective, by its name."""

    @abstractmethod
    def objectives(self) -> list[Objective]:
        """The objectives under the present settings."""

    def explore_at(
        self,
        game: Game,
        tables: np.ndarray,
        seen: Rows,
        luck: np.ndarray,
        memory: np.ndarray,
        progress: Progress,
    ) -> tuple[np.ndarray, Rows]:
        """What training calls. The game is for a learner that searches it."""
        return self.explore(seen, luck, memory, progress)

    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        view = self.narrowed(view)
        return best_legal(self.rate(view, memory), view.legal, view.luck)

    def rate(self, view: View, memory: np.ndarray) -> np.ndarray:
        return self.scores(self.encode(view), memory)

    def demonstrate(
        self, game: Game, tables: np.ndarray, view: View, memory: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        view = self.narrowed(view)
        liking = self.rate(view, memory)
        policy = probabilities(self.policy().gain * liking, view.legal)
        return best_legal(liking, view.legal, view.luck), policy

    def q_estimates(self, view: View, memory: np.ndarray) -> np.ndarray | None:
        """The reward that it expects of each action, if it has learned any. `memory` is its own."""
        return None

    def run(self, network: nn.Module, features: Tensor, turn: Tensor | None = None) -> Tensor:
        """A network's outputs in float32. One with a memory needs whole games and their `turn`."""
        extra = (turn,) if memory_size(network) else ()
        inputs = features if getattr(network, "reads_bytes", False) else features.to(self.dtype)
        with self.precision():
            return network(inputs, *extra).float()

    def infer(
        self, network: nn.Module, features: np.ndarray, memory: np.ndarray | None = None
    ) -> np.ndarray:
        """A network's outputs for one decision at each of many tables. Updates `memory`."""
        if memory is None or not memory_size(network):
            return self.infer_together([network], features)
        recurrent: Any = network
        with self.inferring(), self.precision():
            inputs = self.tensor(features).to(self.dtype)
            outputs, state = recurrent.step(inputs, self.tensor(memory))
            memory[:] = state.float().cpu().numpy()
            return finite(outputs.float().cpu().numpy(), [network])

    def infer_together(self, networks: list[nn.Module], features: np.ndarray) -> np.ndarray:
        """The outputs of networks without a memory, side by side, from one trip to the device."""
        copies = self.copies
        if all(network in copies for network in networks):
            outputs = [copies[network](features) for network in networks]
            return finite(np.hstack(outputs) if outputs[1:] else outputs[0], networks)
        size = CHUNK if self.device.type == "cpu" else DEVICE_CHUNK
        parts = []
        with self.inferring():
            for first in range(0, max(len(features), 1), size):
                inputs = self.tensor(_padded(features[first : first + size]))
                found = [self.run(network, inputs) for network in networks]
                parts.append((torch.cat(found, 1) if found[1:] else found[0]).cpu().numpy())
        return finite((np.concatenate(parts) if parts[1:] else parts[0])[: len(features)], networks)

    def infer_games(self, network: nn.Module, played: Rows) -> np.ndarray:
        """A network's outputs for every decision of whole games."""
        if not memory_size(network):
            return self.infer(network, played["features"])
        with self.inferring():
            features, turn = self.tensor(played["features"]), self.tensor(played["turn"])
            return self.run(network, features, turn).cpu().numpy()

    @contextmanager
    def inferring(self) -> Iterator[None]:
        """A context for using its networks without gradients, from any thread."""
        with torch.no_grad(), one_torch_thread(), sole_use(self.device):
            yield

    def tensor(self, array: np.ndarray) -> Tensor:
        """An array on this learner's device."""
        return to_device(array, self.device)

    def sent(self, rows: Rows) -> Rows | Batch:
        """Some columns on its GPU, if it has one."""
        return rows if self.device.type == "cpu" else on_device(rows, self.device)

    def precision(self) -> Any:
        """A context for the arithmetic of networks."""
        if self.dtype == torch.float32:
            return nullcontext()
        # All threads share the cache of casts. With it, the rounding of a weight that is used twice
        # would depend on when another thread clears it.
        return torch.autocast(self.device.type, torch.bfloat16, cache_enabled=False)


def finite(outputs: np.ndarray, networks: list[nn.Module]) -> np.ndarray:
    """The outputs of some networks, if all are finite."""
    if not np.isfinite(outputs).all():
        names = " or ".join(dict.fromkeys(type(network).__name__ for network in networks))
        raise DivergedError(f"an output of {names}")
    return outputs


def _padded(features: np.ndarray) -> np.ndarray:
    """Rows rounded up to a multiple of 16: oneDNN compiles and keeps a kernel for each shape."""
    missing = -len(features) % 16
    if not missing or len(features) == 1:  # a bot's single row is one shape, and should be quick
        return features
    return np.concatenate([features, np.zeros((missing, *features.shape[1:]), features.dtype)])


def memory_size(network: nn.Module) -> int:
    """How many numbers a network carries from turn to turn."""
    return getattr(network, "memory_size", 0)
