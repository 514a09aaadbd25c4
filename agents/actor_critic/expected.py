"""`update = "expected"`: a policy gradient that is summed over all the legal actions.

The critic values every action, so the gradient need not wait for an action to be tried (Ciosek and
Whiteson, 2018). What the critic got wrong about the action that was played is added, as in the
beta-leave-one-out estimator (Gruslys et al., 2018). With the entropy bonus, the policy tends to the
softmax of the values over `entropy`, which is then a temperature in units of the reward.
"""

from functools import partial

import numpy as np
from torch import Tensor

from agents.actor_critic import critic
from agents.actor_critic.entropy import EntropyBonus
from agents.actor_critic.networks import Networks
from agents.actor_critic.ppo import clipped_gain
from agents.imitation import guide_terms
from agents.masked import at, log_policy
from agents.objective import Batch, Objective, Progress, Rows


def prepare(agent: Networks, played: Rows) -> dict[str, Rows]:
    """`advantages` are the critic's, and `residual` is the lambda-return less its forecast."""
    policy = critic.behaviour_policy(agent, played)
    estimates = critic.estimate(agent, played, policy)
    taken = np.arange(len(policy)), played["action"]
    for_actor = {
        "chance": policy[taken],
        "advantages": (estimates.values - estimates.expected[:, None]) * played["legal"],
        "residual": estimates.returns - estimates.values[taken],
    }
    return critic.stored(agent, played, estimates, for_actor)


def actor_loss(
    agent: Networks, bonus: EntropyBonus, batch: Batch, progress: Progress
) -> dict[str, Tensor]:
    """The policy's mean advantage, and a share of PPO's objective for the residual."""
    settings, logits = agent.settings, agent.run(agent.actor, batch["features"], batch["turn"])
    terms = guide_terms(settings, logits, batch, progress)
    log_probabilities = log_policy(logits, batch["legal"])
    expected = (log_probabilities.softmax(dim=1) * batch["advantages"]).sum(dim=1).mean()
    ratio = at(log_probabilities, batch["action"]).exp() / batch["chance"]
    residual = clipped_gain(ratio, batch["residual"], settings.clip, progress)
    terms["actor"] = -(expected + settings.residual_weight * residual)
    return terms | bonus(log_probabilities, progress)


def objectives(agent: Networks) -> list[Objective]:
    bonus = EntropyBonus(agent.settings)
    return critic.beside_actor(agent, partial(actor_loss, agent, bonus), bonus)
