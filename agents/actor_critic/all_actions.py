"""`update = "all-actions"`, stage two of `lsac`: the critic teaches about every legal action."""

from functools import partial

import numpy as np
from torch import Tensor

from agents.actor_critic import critic
from agents.actor_critic.entropy import EntropyBonus
from agents.actor_critic.networks import Networks
from agents.imitation import guide_terms
from agents.masked import cross_entropy, log_policy, probabilities
from agents.objective import Batch, Objective, Progress, Rows
from agents.settings import TINY


def prepare(agent: Networks, played: Rows) -> dict[str, Rows]:
    """The target is the policy that the critic would prefer, kept near the one that played."""
    settings, policy = agent.settings, critic.behaviour_policy(agent, played)
    estimates = critic.estimate(agent, played, policy)
    logits = settings.inertia * np.log(policy + TINY) + estimates.values / settings.temperature
    target = probabilities(logits, played["legal"])
    return critic.stored(agent, played, estimates, {"target": target})


def actor_loss(
    agent: Networks, bonus: EntropyBonus, batch: Batch, progress: Progress
) -> dict[str, Tensor]:
    """Cross-entropy to that target, which needs no importance weight when it is replayed."""
    logits = agent.run(agent.actor, batch["features"], batch["turn"])
    terms = guide_terms(agent.settings, logits, batch, progress)
    log_probabilities = log_policy(logits, batch["legal"])
    terms["actor"] = cross_entropy(batch["target"], log_probabilities)
    return terms | bonus(log_probabilities, progress)


def objectives(agent: Networks) -> list[Objective]:
    bonus = EntropyBonus(agent.settings)
    return critic.beside_actor(agent, partial(actor_loss, agent, bonus), bonus)
