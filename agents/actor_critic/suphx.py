"""`update = "importance"`: Suphx's policy gradient (Li et al., 2020, section 3.1)."""

from functools import partial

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
    """Equation 1, weighted by importance, with the entropy bonus of equation 2."""
    logits = agent.run(agent.actor, batch["features"], batch["turn"])
    terms = guide_terms(agent.settings, logits, batch, progress)
    log_probabilities = log_policy(logits, batch["legal"])
    ratio = at(log_probabilities, batch["action"]).exp() / batch["chance"]
    gain = ratio * batch["advantage"]
    terms["actor"] = -(gain * (ratio <= progress.most_ratio)).mean()  # section 3.3's rejection
    return terms | bonus(log_probabilities, progress)


def objectives(agent: Networks) -> list[Objective]:
    bonus = EntropyBonus(agent.settings)
    return critic.beside_actor(agent, partial(actor_loss, agent, bonus), bonus)
