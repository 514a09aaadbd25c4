"""The actor and the critic, and how they play. Every update trains these same networks."""

import numpy as np
import torch
from torch import Tensor, nn

from agents.actor_critic.settings import ActorCriticSettings
from agents.base import best_legal, sample
from agents.learner import CHUNK, Learner, MakeNetwork, Policy, memory_size
from agents.masked import centred, probabilities
from agents.nets.action_scorer import ActionScorer
from agents.objective import Batch, Buffer, Loss, Objective, Progress, Rows
from agents.torch_habits import on_device
from envs.features import ENCODERS, Encoder
from envs.game import View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import by_action


class Networks(Learner):
    """Two separate networks of the same kind.

    With `lookahead`, the critic's network only sums up the position, and an `ActionScorer` of that
    width gives the values.
    """

    Settings = ActorCriticSettings
    settings: ActorCriticSettings

    def __init__(
        self,
        encoder: Encoder,
        make_network: MakeNetwork,
        make_critic: MakeNetwork | None = None,
        lookahead: int = 0,
    ) -> None:
        super().__init__(encoder, make_network)
        self.actor = make_network(self.actions)
        outputs = self.actions + 1  # each action's part, then the position's
        self.critic = (make_critic or make_network)(outputs)
        self.scorer = None
        if lookahead:  # Departure: it sees what each action does to the hand, but not its worth.
            self.scorer = ActionScorer(ENCODERS["lookahead"](encoder.rules), outputs, lookahead)
        self.memory_size = memory_size(self.actor)

    @property
    def values_each_action(self) -> bool:
        return self.knows_values and self.settings.action_scale == 1

    def policy(self) -> Policy:
        settings = self.settings
        return Policy(
            self.actor, settings.actor_rate, settings.batch, settings.capacity, settings.reuse
        )

    def observe(self, view: View, features: np.ndarray) -> Rows:
        seen = super().observe(view, features)
        if self.scorer:
            seen["lookahead"] = self.scorer.encoder.encode(view)
        if self.settings.distance_value:
            seen["distance"] = by_action(view, look_ahead(view).distance.astype(np.int8))
        return seen

    def scores(self, features: np.ndarray, memory: np.ndarray) -> np.ndarray:
        return self.infer(self.actor, features, memory)

    def q_estimates(self, view: View, memory: np.ndarray) -> np.ndarray:
        seen = self.observe(view, self.encode(view))
        return self.infer_values(self.infer(self.critic, seen["features"], memory), seen)

    def explore(
        self, seen: Rows, luck: np.ndarray, memory: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, Rows]:
        notes = {}
        if self.settings.update.startswith("paper") or any(map(memory_size, self.children())):
            logits = self.scores(seen["features"], memory)
        else:  # the targets will need the critic's outputs, so they come from the same pass
            outputs = self.infer_together([self.actor, self.critic], seen["features"])
            logits, notes["critic"] = outputs[:, : self.actions], outputs[:, self.actions :]
        policy = notes["policy"] = probabilities(logits, seen["legal"])
        if self.settings.sample_actions:
            return sample(policy, luck), notes
        return best_legal(policy, seen["legal"], luck), notes

    def action_values(self, outputs: Tensor, batch: Batch) -> Tensor:
        """Q(s, a) for every action, from the critic's outputs. Equation 4 calls it V."""
        scale = self.settings.action_scale
        if self.scorer:
            values = self.scorer(batch["lookahead"], outputs)
            if scale != 1:
                values = values + (scale - 1) * centred(values, batch["legal"])
        else:
            parts, position = outputs[:, : self.actions], outputs[:, self.actions :]
            values = position + scale * centred(parts, batch["legal"])
        if "distance" in batch:  # this part is given, and the critic learns what it misses
            values = values - self.settings.distance_value * batch["distance"]
        return values

    def infer_values(self, outputs: np.ndarray, seen: Rows) -> np.ndarray:
        """`action_values` for arrays of any length. Only a scorer needs the device for them."""
        rows: Rows = {
            name: seen[name] for name in ("legal", "lookahead", "distance") if name in seen
        }
        rows["outputs"], parts = outputs, []
        device = self.device if self.scorer else torch.device("cpu")
        with self.inferring():
            for first in range(0, len(outputs), CHUNK):
                chunk = {name: column[first : first + CHUNK] for name, column in rows.items()}
                batch = on_device(chunk, device)
                parts.append(self.action_values(batch["outputs"], batch))
            return torch.cat(parts).cpu().numpy()

    def critic_rates(self) -> list[tuple[nn.Module, float]]:
        """The parts of the critic, each with its learning rate."""
        return [(part, self.settings.critic_rate) for part in (self.critic, self.scorer) if part]

    def replayed(
        self, name: str, loss: Loss, rates: list[tuple[nn.Module, float]], reuse: float
    ) -> Objective:
        """An objective with the batch and the buffer that the settings ask for."""
        settings = self.settings
        buffer: Buffer = "circular" if settings.replay else "none"
        return Objective(name, loss, rates, settings.batch, reuse, settings.capacity, buffer)
