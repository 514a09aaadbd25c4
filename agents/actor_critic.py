"""LsAc*-MJ: an actor and an action-valued critic that learn from replayed games.

Li, Wang, Liu and Dai (2024). Equation numbers are the paper's. The defaults of the settings are
the paper's too; recipes make the departures, and docs/lsac.md gives the reason for each.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import mse_loss

from agents.base import best_legal, sample
from agents.learner import (
    CHUNK,
    Batch,
    Buffer,
    Learner,
    Lesson,
    MakeNetwork,
    Policy,
    Progress,
    Rows,
    Teaching,
    memory_size,
    transitions,
)
from agents.masked import at, centred, cross_entropy, greedy, log_policy, probabilities
from agents.nets.action_scorer import ActionScorer
from agents.settings import TINY, setting
from agents.torch_habits import one_torch_thread
from envs.compiled import compiled
from envs.errors import LsacError
from envs.features import ENCODERS, Encoder
from envs.features.cells import ACTION_AT
from envs.game import View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import by_action

UPDATES = ("paper", "imitate", "all-actions", "clipped", "importance")


@dataclass(frozen=True)
class ActorCriticSettings(Teaching):
    """The settings of one stage."""

    update: str = setting("paper", "how the actor learns", choices=UPDATES)
    batch: int = setting(128, "decisions in one update", low=1)
    actor_rate: float = setting(5e-4, "the actor's learning rate, alpha")
    critic_rate: float = setting(1e-4, "the critic's learning rate, beta")
    discount: float = setting(0.95, "gamma", high=1)
    trace: float = setting(0.99, "lambda, of the critic's return", high=1)
    replay: bool = setting(True, "false: learn from each decision once, in the order played")
    capacity: int = setting(20_000, "decisions in the circular replay buffer", low=1)
    reuse: float = setting(1.0, "decisions the actor draws for each one played", low=TINY)
    critic_reuse: float = setting(1.0, "the same for the critic", low=TINY)
    sample_actions: bool = setting(False, "explore by sampling, instead of playing the likeliest")
    distance_value: float = setting(0.0, "the critic's built-in dislike of a step of distance")
    action_scale: float = setting(1.0, "scales the critic's learned differences between actions")
    temperature: float = setting(1.0, "all-actions: a lower one makes larger steps", low=TINY)
    inertia: float = setting(1.0, "all-actions: how much of the old policy is kept", high=1)
    clip: float = setting(0.2, "clipped: how far the probability ratio may leave 1")
    entropy: float = setting(0.0, "weight of the bonus for an undecided policy")
    entropy_target: float = setting(0.0, "if above 0, that weight moves to hold the entropy here")
    entropy_rate: float = setting(1e-3, "the weight's step for each unit that the entropy is off")
    critic_lead: float = setting(
        0.0, "the share of the stage in which only the critic learns", high=1
    )


class EntropyControl(nn.Module):
    """The weight of the entropy bonus: Suphx's equation 3."""

    weight: Tensor

    def __init__(self, settings: ActorCriticSettings) -> None:
        super().__init__()
        self.settings = settings
        self.register_buffer("weight", torch.tensor(settings.entropy))

    def forward(self, entropy: Tensor) -> Tensor:
        """The bonus as a loss. Each call moves the weight."""
        if not self.settings.entropy_target:
            return -self.settings.entropy * entropy
        shortfall = self.settings.entropy_target - entropy.detach()
        self.weight = self.weight + self.settings.entropy_rate * shortfall
        return -self.weight * entropy


class ActorCritic(Learner):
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

    def appraise(self, view: View, memory: np.ndarray) -> np.ndarray:
        seen = self.observe(view, self.encoder.encode(view))
        return self.infer_values(self.infer(self.critic, seen["features"], memory), seen)

    def explore(
        self, seen: Rows, luck: np.ndarray, memory: np.ndarray, progress: Progress
    ) -> tuple[np.ndarray, Rows]:
        policy = probabilities(self.scores(seen["features"], memory), seen["legal"])
        if self.settings.sample_actions:
            return sample(policy, luck), {"policy": policy}
        return best_legal(policy, seen["legal"], luck), {"policy": policy}

    def lessons(self) -> list[Lesson]:
        settings = self.settings
        actor = self.actor, settings.actor_rate
        critic = [(part, settings.critic_rate) for part in (self.critic, self.scorer) if part]
        if settings.update == "imitate" and not settings.guide_weight:
            raise LsacError('update = "imitate" needs a guide_weight above 0.')
        buffer: Buffer = "circular" if settings.replay else "none"
        lesson = partial(
            Lesson,
            batch=settings.batch,
            reuse=settings.reuse,
            capacity=settings.capacity,
            buffer=buffer,
        )
        if settings.update == "paper":
            if self.memory_size:
                raise LsacError('update = "paper" cannot train a memory. Use "clipped".')
            return [lesson("both", self.paper_loss, [actor, *critic])]
        control = EntropyControl(settings).to(self.device)
        return [
            lesson(
                "actor",
                partial(self.actor_loss, control),
                [actor],
                helper=control,
                starts_at=settings.critic_lead,
            ),
            lesson("critic", self.critic_loss, critic, reuse=settings.critic_reuse),
        ]

    def action_values(self, outputs: Tensor, batch: Batch) -> Tensor:
        """V(s, a) of equation 4 for every action, from the critic's outputs."""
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

    @torch.no_grad()
    @one_torch_thread()
    def infer_values(self, outputs: np.ndarray, seen: Rows) -> np.ndarray:
        """`action_values` for arrays of any length."""
        names: list[str] = [name for name in ("legal", "lookahead", "distance") if name in seen]
        parts = []
        for first in range(0, len(outputs), CHUNK):
            batch = {name: self.tensor(seen[name][first : first + CHUNK]) for name in names}
            parts.append(self.action_values(self.tensor(outputs[first : first + CHUNK]), batch))
        return torch.cat(parts).cpu().numpy()

    # The paper's update.

    def paper_loss(self, batch: Batch, progress: Progress) -> dict[str, Tensor]:
        """Equations 6 to 8: one TD error trains both networks."""
        with torch.no_grad():
            following = {"legal": batch["next_legal"]}
            if self.scorer:
                following["lookahead"] = batch["next_lookahead"]
            next_action = greedy(self.run(self.actor, batch["next_features"]), following["legal"])
            next_values = self.action_values(
                self.run(self.critic, batch["next_features"]), following
            )
            future = at(next_values, next_action) * ~batch["last"]
        reward = batch["reward"]
        if "guide" in batch:  # section 4.3.1: Table 3's values are rewards
            reward = reward + self.settings.guide_weight * at(batch["guide"], batch["action"])
        values = self.action_values(self.run(self.critic, batch["features"]), batch)
        error = reward + self.settings.discount * future - at(values, batch["action"])
        log_probabilities = log_policy(self.run(self.actor, batch["features"]), batch["legal"])
        return {
            "actor": -(at(log_probabilities, batch["action"]) * error.detach()).mean(),
            "critic": error.square().mean(),
        }

    # Ours. Targets are worked out once, from whole games, when they enter the buffer.

    def prepare(self, played: Rows) -> dict[str, Rows]:
        settings = self.settings
        if settings.update == "paper":
            return {"both": transitions(played)}
        shared = {name: played[name] for name in ("features", "legal", "action", "turn")}
        shared |= {name: played[name] for name in ("guide", "distance") if name in played}
        values = self.infer_values(self.infer_games(self.critic, played), played)
        taken = np.arange(len(values)), played["action"]
        if "policy" in played:
            policy = played["policy"]
        elif settings.update == "imitate":
            policy = np.eye(self.actions, dtype=np.float32)[played["action"]]
        else:
            raise LsacError(f'update = "{settings.update}" needs self-play. Use "imitate".')
        expected = (policy * values).sum(axis=1)
        returns = traced_returns(
            played["reward"],
            played["last"],
            values[taken],
            expected,
            settings.discount,
            settings.trace,
        )
        for_actor: Rows = {}
        if settings.update == "all-actions":
            # The policy that the critic would prefer, kept near the one that played.
            logits = settings.inertia * np.log(policy + TINY) + values / settings.temperature
            for_actor = {"target": probabilities(logits, played["legal"])}
        elif settings.update != "imitate":
            advantage = returns - expected
            for_actor = {"chance": policy[taken], "advantage": advantage / (advantage.std() + TINY)}
        for_critic = {"return": returns}
        if self.scorer:
            rows = played["lookahead"]
            own = rows[rows[:, :, ACTION_AT] == played["action"][:, None] + 1][:, None]
            for_critic["lookahead"] = own if settings.action_scale == 1 else rows
        return {"actor": shared | for_actor, "critic": shared | for_critic}

    def actor_loss(
        self, control: EntropyControl, batch: Batch, progress: Progress
    ) -> dict[str, Tensor]:
        """The pull towards the guide, and the push towards what the critic prefers."""
        settings = self.settings
        logits = self.run(self.actor, batch["features"], batch["turn"])
        terms = self.imitation(logits, batch, progress)
        if settings.update == "imitate":
            return {"actor": terms["imitation"]}
        log_probabilities = log_policy(logits, batch["legal"])
        if settings.update == "all-actions":
            terms["actor"] = cross_entropy(batch["target"], log_probabilities)
        else:
            ratio = at(log_probabilities, batch["action"]).exp() / batch["chance"]
            gain = ratio * batch["advantage"]  # Suphx's equation 1
            if settings.update == "clipped":  # Schulman et al. (2017), equation 7
                clipped = ratio.clamp(1 - settings.clip, 1 + settings.clip)
                gain = torch.minimum(gain, clipped * batch["advantage"])
            terms["actor"] = -(gain * (ratio <= progress.most_ratio)).mean()
        if settings.entropy or settings.entropy_target:
            terms["entropy"] = control(cross_entropy(log_probabilities.exp(), log_probabilities))
        return terms

    def critic_loss(self, batch: Batch, progress: Progress) -> dict[str, Tensor]:
        """The squared error of the played action's value.

        In stage one, a critic that does not read the look-ahead also learns the guide's values.
        """
        outputs = self.run(self.critic, batch["features"], batch["turn"])
        value = at(self.action_values(outputs, batch), batch["action"])
        terms = {"critic": mse_loss(value, batch["return"])}
        if self.settings.update == "imitate" and not self.scorer:
            errors = centred(outputs[:, : self.actions] - batch["guide"], batch["legal"])
            terms["guide_values"] = (
                self.settings.action_scale * errors.square().sum() / batch["legal"].sum()
            )
        return terms


@compiled
def traced_returns(
    reward: np.ndarray,
    last: np.ndarray,
    taken: np.ndarray,
    expected: np.ndarray,
    discount: float,
    trace: float,
) -> np.ndarray:
    """The lambda-return of Expected Sarsa for each decision. None crosses a game's end.

    `taken` is the value of the action played, and `expected` the policy's mean value there.
    """
    returns = reward.copy()
    for row in range(len(reward) - 2, -1, -1):
        if not last[row]:
            surprise = returns[row + 1] - taken[row + 1]
            returns[row] += discount * (expected[row + 1] + trace * surprise)
    return returns
