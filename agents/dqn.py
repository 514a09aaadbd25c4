"""`dqn` and `dueling`: double Q-learning as in RLCard, batched. The defaults are RLCard's."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import mse_loss

from agents.base import best_legal, pick, split_luck
from agents.imitation import guide_terms
from agents.learner import Learner, LearnerSettings, MakeNetwork, Policy, memory_size
from agents.masked import at, centred, greedy
from agents.objective import Batch, Objective, Progress, Rows, transitions
from agents.settings import TINY, setting
from agents.torch_habits import copy_of
from envs.errors import LsacError
from envs.features import Encoder
from envs.game import View


@dataclass(frozen=True)
class DQNSettings(LearnerSettings):
    """The settings of one stage."""

    batch: int = setting(32, "transitions in one update", low=2, usual="batch_size")
    train_every: float = setting(
        1.0, "transitions played for each update", low=TINY, usual="train_freq"
    )
    rate: float = setting(5e-5, "the learning rate", usual="lr learning_rate")
    discount: float = setting(0.99, "the discount factor", high=1, usual="gamma")
    capacity: int = setting(
        20_000, "transitions in the circular replay buffer", low=1, usual="buffer_size"
    )
    target_every: int = setting(
        1000, "updates between copies to the target network", low=1, usual="target_update_interval"
    )
    epsilon_start: float = setting(1.0, "the first chance of a random action", high=1)
    epsilon_end: float = setting(0.1, "the last", high=1)
    epsilon_steps: int = setting(20_000, "transitions from the first to the last", low=1)
    td_weight: float = setting(1.0, "weight of the Q-learning loss")
    value_gap: float = setting(0.1, "the gap in Q that imitation counts as one logit", low=TINY)


class DQN(Learner):
    """Mnih et al. (2015), with the target of van Hasselt et al. (2016)."""

    Settings = DQNSettings
    settings: DQNSettings
    position_outputs = 0

    def __init__(self, encoder: Encoder, make_network: MakeNetwork) -> None:
        super().__init__(encoder, make_network)
        self.q = make_network(self.actions + self.position_outputs)
        if memory_size(self.q):
            raise LsacError('Q-learning cannot train a memory. Use learner = "actor-critic".')

    def q_values(self, outputs: Tensor, legal: Tensor) -> Tensor:
        """Q for every action, from the network's outputs."""
        return outputs

    def policy(self) -> Policy:
        settings = self.settings
        return Policy(
            self.q, settings.rate, settings.batch, settings.capacity, 1.0, 1 / settings.value_gap
        )

    def scores(self, features: np.ndarray, memory: np.ndarray) -> np.ndarray:
        return self.infer(self.q, features)[:, : self.actions]

    @property
    def values_each_action(self) -> bool:
        return self.knows_values

    def q_estimates(self, view: View, memory: np.ndarray) -> np.ndarray:
        outputs = torch.from_numpy(self.infer(self.q, self.encode(view)))
        return self.q_values(outputs, torch.from_numpy(view.legal)).numpy()

    def explore(
        self, seen: Rows, luck: np.ndarray, memory: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, Rows]:
        settings = self.settings
        ends = settings.epsilon_start, settings.epsilon_end
        epsilon = np.interp(progress.decisions, (0, settings.epsilon_steps), ends)
        coin, luck = split_luck(luck)
        best = best_legal(self.scores(seen["features"], memory), seen["legal"], luck)
        return np.where(coin < epsilon, pick(seen["legal"], luck), best), {}

    def prepare(self, played: Rows) -> dict[str, Rows]:
        return {"q": transitions(played)}

    def objectives(self) -> list[Objective]:
        settings = self.settings
        target = copy_of(self.q).eval()

        def refresh_target(updates: int) -> None:
            if updates % settings.target_every == 0:
                target.load_state_dict(self.q.state_dict())

        objective = Objective(
            name="q",
            loss=partial(self.loss, target),
            rates=[(self.q, settings.rate)],
            batch=settings.batch,
            reuse=settings.batch / settings.train_every,
            capacity=settings.capacity,
            after_update=refresh_target,
            helper=target,
        )
        return [objective]

    def loss(self, target: nn.Module, batch: Batch, progress: Progress) -> dict[str, Tensor]:
        """The squared TD error, and the pull towards the guide."""
        settings = self.settings
        outputs = self.run(self.q, batch["features"])
        # A dueling head's value cancels out of a softmax, but not its rounding errors. Adam would
        # blow those up into full steps, so imitation reads only the actions' own outputs.
        logits = outputs[:, : self.actions] / settings.value_gap
        terms = guide_terms(self.settings, logits, batch, progress)
        values = self.q_values(outputs, batch["legal"])
        if settings.td_weight or not terms:
            with torch.no_grad():
                features, legal = batch["next_features"].to(self.dtype), batch["next_legal"]
                self.q.eval()
                best = greedy(self.q_values(self.run(self.q, features), legal), legal)
                self.q.train()
                future = at(self.q_values(self.run(target, features), legal), best)
                wanted = batch["reward"] + settings.discount * future * ~batch["last"]
            terms["q"] = settings.td_weight * mse_loss(at(values, batch["action"]), wanted)
        return terms


class DuelingDQN(DQN):
    """Wang et al. (2016): Q is the position's value plus each action's advantage."""

    position_outputs = 1

    def q_values(self, outputs: Tensor, legal: Tensor) -> Tensor:
        # Their equation 9, with the mean taken over the legal actions only.
        return outputs[:, self.actions :] + centred(outputs[:, : self.actions], legal)
