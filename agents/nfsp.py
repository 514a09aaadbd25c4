"""`nfsp`: neural fictitious self-play, Heinrich and Silver (2016). The defaults are RLCard's."""

from dataclasses import dataclass

import numpy as np
from torch import Tensor

from agents.base import best_legal, sample, split_luck
from agents.dqn import DQN, DQNSettings
from agents.imitation import guide_terms
from agents.learner import Learner, MakeNetwork, Policy
from agents.masked import at, log_policy, probabilities
from agents.nets.mlp import use_relu
from agents.objective import Batch, Objective, Progress, Rows
from agents.settings import TINY, setting
from envs.features import Encoder
from envs.game import View

# A seat's memory says how it plays this game.
UNDECIDED, BEST_RESPONSE, AVERAGE = 0, 1, 2


@dataclass(frozen=True)
class NFSPSettings(DQNSettings):
    """The settings of one stage. Those shared with DQN are the best response's."""

    rate: float = setting(0.1, "the best response's learning rate", usual="lr learning_rate")
    epsilon_start: float = setting(0.06, "the first chance of a random action", high=1)
    epsilon_end: float = setting(0.0, "the last", high=1)
    epsilon_steps: int = setting(1_000_000, "transitions from the first to the last", low=1)
    anticipation: float = setting(0.1, "the share of games played by the best response", high=1)
    average_rate: float = setting(0.005, "the average policy's learning rate")
    average_batch: int = setting(256, "decisions in one of its updates", low=2)
    average_reuse: float = setting(32.0, "decisions it draws for each one stored", low=TINY)
    reservoir: int = setting(20_000, "decisions in its reservoir", low=1)
    play_likeliest: bool = setting(False, "in matches, play its likeliest action, not a sample")


class NFSP(Learner):
    """A DQN that seeks a best response, and a policy that learns the average of its play."""

    Settings = NFSPSettings
    settings: NFSPSettings
    memory_size = 1

    def __init__(self, encoder: Encoder, make_network: MakeNetwork) -> None:
        super().__init__(encoder, make_network)
        self.response = DQN(encoder, make_network)
        self.average = use_relu(make_network(self.actions))

    def policy(self) -> Policy:
        settings = self.settings
        return Policy(
            self.average, settings.average_rate, settings.average_batch, settings.capacity, 1.0
        )

    def scores(self, features: np.ndarray, memory: np.ndarray) -> np.ndarray:
        return self.infer(self.average, features)

    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        view = self.narrowed(view)
        scores = self.rate(view, memory)
        if self.settings.play_likeliest:
            return best_legal(scores, view.legal, view.luck)
        return sample(probabilities(scores, view.legal), view.luck)

    def explore(
        self, seen: Rows, luck: np.ndarray, memory: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, Rows]:
        coin, luck = split_luck(luck)
        drawn = np.where(coin < self.settings.anticipation, BEST_RESPONSE, AVERAGE)
        memory[:, 0] = np.where(memory[:, 0] == UNDECIDED, drawn, memory[:, 0])
        responding = memory[:, 0] == BEST_RESPONSE
        actions = sample(probabilities(self.scores(seen["features"], memory), seen["legal"]), luck)
        if responding.any():
            theirs = {name: column[responding] for name, column in seen.items()}
            actions[responding], _ = self.response.explore(
                theirs, luck[responding], memory, progress
            )
        return actions, {"responding": responding}

    def prepare(self, played: Rows) -> dict[str, Rows]:
        # Beside guides there is no "responding", and the average policy learns from every row.
        rows = played.get("responding", slice(None))
        columns = [name for name in ("features", "legal", "action", "guide") if name in played]
        return self.response.prepare(played) | {"average": {c: played[c][rows] for c in columns}}

    def objectives(self) -> list[Objective]:
        settings = self.settings
        average = Objective(
            name="average",
            loss=self.average_loss,
            rates=[(self.average, settings.average_rate)],
            batch=settings.average_batch,
            reuse=settings.average_reuse,
            capacity=settings.reservoir,
            buffer="reservoir",
        )
        return [*self.response.objectives(), average]

    def average_loss(self, batch: Batch, progress: Progress) -> dict[str, Tensor]:
        """Cross-entropy to the best response's actions, and the pull towards the guide."""
        logits = self.run(self.average, batch["features"])
        loss = sum(
            guide_terms(self.settings, logits, batch, progress).values(), logits.new_zeros(())
        )
        if self.settings.td_weight:  # else the best response is only imitating too
            loss = loss - at(log_policy(logits, batch["legal"]), batch["action"]).mean()
        return {"average": loss}
