"""`update = "clipped"`: PPO (Schulman et al., 2017)."""

from functools import partial

import torch
from torch import Tensor

from agents.actor_critic import critic
from agents.actor_critic.entropy import EntropyBonus
from agents.actor_critic.networks import Networks
from agents.imitation import guide_terms
from agents.masked import at, log_policy
from agents.objective import Batch, Objective, Progress, Rows


def prepare(agent: Networks, played: Rows) -> dict[str, Rows]:
    """The advantage is the lambda-return less the position's value."""
    return critic.with_advantages(agent, played)


def clipped_gain(ratio: Tensor, advantage: Tensor, clip: float, progress: Progress) -> Tensor:
    """Their equation 7, the clipped objective."""
    gain = torch.minimum(ratio * advantage, ratio.clamp(1 - clip, 1 + clip) * advantage)
    return (gain * (ratio <= progress.most_ratio)).mean()  # a limit only in `oracle`


def actor_loss(
    agent: Networks, bonus: EntropyBonus, batch: Batch, progress: Progress
) -> dict[str, Tensor]:
    """That objective, with the entropy bonus."""
    logits = agent.run(agent.actor, batch["features"], batch["turn"])
    terms = guide_terms(agent.settings, logits, batch, progress)
    log_probabilities = log_policy(logits, batch["legal"])
    ratio = at(log_probabilities, batch["action"]).exp() / batch["chance"]
    terms["actor"] = -clipped_gain(ratio, batch["advantage"], agent.settings.clip, progress)
    return terms | bonus(log_probabilities, progress)


def objectives(agent: Networks) -> list[Objective]:
    bonus = EntropyBonus(agent.settings)
    return critic.beside_actor(agent, partial(actor_loss, agent, bonus), bonus)
