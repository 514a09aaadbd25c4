"""`update = "clipped"`, stage two of `lsac-plus`: PPO (Schulman et al., 2017)."""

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


def actor_loss(
    agent: Networks, bonus: EntropyBonus, batch: Batch, progress: Progress
) -> dict[str, Tensor]:
    """Their equation 7, the clipped objective."""
    logits = agent.run(agent.actor, batch["features"], batch["turn"])
    terms = guide_terms(agent.settings, logits, batch, progress)
    log_probabilities = log_policy(logits, batch["legal"])
    ratio = at(log_probabilities, batch["action"]).exp() / batch["chance"]
    gain, clip = ratio * batch["advantage"], agent.settings.clip
    gain = torch.minimum(gain, ratio.clamp(1 - clip, 1 + clip) * batch["advantage"])
    terms["actor"] = -(gain * (ratio <= progress.most_ratio)).mean()  # a limit only in `oracle`
    return terms | bonus(log_probabilities)


def objectives(agent: Networks) -> list[Objective]:
    bonus = EntropyBonus(agent.settings)
    return critic.beside_actor(agent, partial(actor_loss, agent, bonus), bonus)
