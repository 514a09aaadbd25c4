"""A learner: an agent with parameters, and lessons that say how to improve them."""

import math
from abc import abstractmethod
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from agents.base import Agent, best_legal
from agents.masked import cross_entropy, log_policy
from agents.settings import TINY, setting
from agents.torch_habits import one_torch_thread
from agents.winning import with_wins_decided
from envs.errors import LsacError
from envs.features import Encoder
from envs.game import Game, View

# Decisions as columns of arrays. Those handed to `Learner.prepare` are sorted so that each seat's
# game is one run of rows, and have these columns beside what `observe` and `explore` added:
#   action (n,)    turn (n,): 0 at a seat's first decision    last (n,): its final one in a round
#   reward (n,): the round's payoff, on its last row          guide (n, actions): if a guide teaches
Rows = dict[str, np.ndarray]
Batch = dict[str, Tensor]
Buffer = Literal["circular", "reservoir", "none"]
MakeNetwork = Callable[[int], nn.Module]  # from the number of outputs

OPTIMISERS = ("adam", "muon")
CHUNK = 512  # rows in one pass without gradients: larger passes fall out of the cache


@dataclass(frozen=True)
class Teaching:
    """The settings that every learner has, once for each stage."""

    guide_weight: float = setting(0.0, "weight of the pull towards the guide")
    guide_weight_end: float = setting(1.0, "the share of that weight left at the stage's end")
    guide_temperature: float = setting(1.0, "softens the guide's values", low=TINY)
    optimiser: str = setting("adam", "muon leaves only non-matrices to Adam", choices=OPTIMISERS)
    rate_end: float = setting(1.0, "the share of each learning rate left at the stage's end")
    max_gradient: float = setting(0.0, "the gradient's norm is cut to this; 0 for never")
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


class Progress(NamedTuple):
    """How far a stage has come."""

    fraction: float  # of its games
    decisions: int  # recorded so far
    sight: float = 0.0  # the chance that a hidden feature is seen
    rate: float = 1.0  # multiplies the learning rates
    most_ratio: float = math.inf  # a decision with a larger importance weight is rejected


class Policy(NamedTuple):
    """The network that a learner plays with, and how it is trained to copy another player."""

    network: nn.Module
    rate: float
    batch: int
    capacity: int
    reuse: float
    gain: float = 1.0  # turns its outputs into logits


@dataclass(frozen=True)
class Lesson:
    """One loss, the parameters that it trains, and the buffer that feeds it.

    A learner's lessons run side by side on threads, so one must not read what another trains.
    """

    name: str
    loss: Callable[[Batch, Progress], dict[str, Tensor]]  # named terms, which are summed
    rates: list[tuple[nn.Module, float]]  # each network with its learning rate
    batch: int
    reuse: float  # rows drawn for each row stored
    capacity: int
    buffer: Buffer = "circular"
    after_update: Callable[[int], None] | None = None  # given the number of updates so far
    helper: nn.Module | None = None  # state that only training needs, such as a target network
    expand: Callable[[Rows, np.random.Generator], Rows] | None = None  # stored rows to a batch
    starts_at: float = 0.0  # the share of the stage before which it makes no update


class Learner(nn.Module, Agent):
    """The base of all learners. `settings` are those of the stage being trained."""

    Settings: ClassVar[type[Teaching]]
    # If so, each table's game is one run of rows, with the columns seat (n,) and rewards (n, 4).
    learns_from_tables = False
    knows_values = True  # false after a stage that trains only the policy

    def __init__(self, encoder: Encoder, make_network: MakeNetwork) -> None:
        super().__init__()
        self.encoder, self.actions = encoder, encoder.actions
        self.settings: Any = self.Settings()
        self.dtype = torch.float32  # of the networks' arithmetic; the weights stay float32

    @property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    def configure(self, settings: Teaching, dtype: torch.dtype = torch.float32) -> None:
        """Give a stage's settings to this learner, and to those it is composed of."""
        for module in self.modules():
            if isinstance(module, Learner):
                module.settings, module.dtype = settings, dtype

    def narrowed(self, view: View) -> View:
        """The view with only those actions legal that the network is to choose from."""
        return with_wins_decided(view) if self.settings.wins_by_rule else view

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
        """From finished games, the rows to store for each lesson, by its name."""

    @abstractmethod
    def lessons(self) -> list[Lesson]:
        """The lessons under the present settings."""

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

    def copying(self) -> Lesson:
        """The one lesson of `imitate` and `distil`: cross-entropy to the column `target`."""
        policy = self.policy()

        def loss(batch: Batch, progress: Progress) -> dict[str, Tensor]:
            outputs = self.run(policy.network, batch["features"], batch["turn"])
            logits = policy.gain * outputs[:, : self.actions]
            return {"copy": cross_entropy(batch["target"], log_policy(logits, batch["legal"]))}

        return Lesson(
            "copy",
            loss,
            [(policy.network, policy.rate)],
            policy.batch,
            policy.reuse,
            policy.capacity,
        )

    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        view = self.narrowed(view)
        return best_legal(self.rate(view, memory), view.legal, view.luck)

    def rate(self, view: View, memory: np.ndarray) -> np.ndarray:
        return self.scores(self.encoder.encode(view), memory)

    def appraise(self, view: View, memory: np.ndarray) -> np.ndarray | None:
        """The reward that it expects of each action, if it has learned any. `memory` is its own."""
        return None

    def run(self, network: nn.Module, features: Tensor, turn: Tensor | None = None) -> Tensor:
        """A network's outputs in float32. One with a memory needs whole games and their `turn`."""
        extra = (turn,) if memory_size(network) else ()
        with self.precision():
            return network(features.to(self.dtype), *extra).float()

    @torch.no_grad()
    @one_torch_thread()
    def infer(
        self, network: nn.Module, features: np.ndarray, memory: np.ndarray | None = None
    ) -> np.ndarray:
        """A network's outputs for one decision at each of many tables. Updates `memory`."""
        inputs = self.tensor(features)
        if memory is not None and memory_size(network):
            recurrent: Any = network
            with self.precision():
                outputs, state = recurrent.step(inputs.to(self.dtype), self.tensor(memory))
            memory[:] = state.float().cpu().numpy()
        else:
            parts = inputs.split(CHUNK)
            outputs = torch.cat([self.run(network, _padded(part))[: len(part)] for part in parts])
        values = outputs.float().cpu().numpy()
        if not np.isfinite(values).all():
            raise DivergedError(f"an output of {type(network).__name__}")
        return values

    @torch.no_grad()
    def infer_games(self, network: nn.Module, played: Rows) -> np.ndarray:
        """A network's outputs for every decision of whole games."""
        if not memory_size(network):
            return self.infer(network, played["features"])
        features, turn = self.tensor(played["features"]), self.tensor(played["turn"])
        return self.run(network, features, turn).cpu().numpy()

    def tensor(self, array: np.ndarray) -> Tensor:
        """An array on this learner's device."""
        return torch.from_numpy(array).to(self.device)

    def imitation(self, logits: Tensor, batch: Batch, progress: Progress) -> dict[str, Tensor]:
        """The pull towards the guide: cross-entropy to the softmax of its values."""
        settings: Teaching = self.settings
        if not settings.guide_weight:
            return {}
        target = log_policy(batch["guide"] / settings.guide_temperature, batch["legal"]).exp()
        weight = settings.guide_weight * fade(settings.guide_weight_end, progress)
        return {"imitation": weight * cross_entropy(target, log_policy(logits, batch["legal"]))}

    def precision(self) -> Any:
        """A context for the arithmetic of networks."""
        if self.dtype == torch.float32:
            return nullcontext()
        # All threads share the cache of casts. With it, the rounding of a weight that is used twice
        # would depend on when another thread clears it.
        return torch.autocast(self.device.type, torch.bfloat16, cache_enabled=False)


def _padded(features: Tensor) -> Tensor:
    """Rows rounded up to a multiple of 16: oneDNN compiles and keeps a kernel for each shape."""
    missing = -len(features) % 16
    if not missing or len(features) == 1:  # a bot's single row is one shape, and should be quick
        return features
    return torch.cat([features, features.new_zeros(missing, *features.shape[1:])])


def memory_size(network: nn.Module) -> int:
    """How many numbers a network carries from turn to turn."""
    return getattr(network, "memory_size", 0)


def fade(end: float, progress: Progress) -> float:
    """A factor that goes in a line from 1 to `end` over a stage."""
    return 1 + (end - 1) * progress.fraction


def transitions(played: Rows) -> Rows:
    """Each decision with the same seat's next one. Where `last` is set, ignore the next."""
    following = np.arange(len(played["last"])) + ~played["last"]
    seen = [name for name in ("features", "legal", "lookahead") if name in played]
    columns = (*seen, "action", "reward", "last", "guide")
    rows = {name: played[name] for name in columns if name in played}
    return rows | {f"next_{name}": played[name][following] for name in seen}
