"""`update = "imitate"`, stage one: the actor copies the guide, and the critic watches who wins."""

from functools import partial

import numpy as np
from torch import Tensor

from agents.actor_critic import critic
from agents.actor_critic.entropy import EntropyBonus
from agents.actor_critic.networks import Networks
from agents.base import best_legal, one_hot, pick
from agents.imitation import guide_terms
from agents.masked import centred
from agents.nets.rowwise import Rowwise
from agents.objective import Batch, Objective, Progress, Rows
from envs.errors import LsacError


def prepare(agent: Networks, played: Rows) -> dict[str, Rows]:
    """Beside guides no probabilities are known, so the returns follow the actions played."""
    if "guide_q" in played:
        return with_copied_values(agent, played)
    policy = played["policy"] if "policy" in played else one_hot(played["action"], agent.actions)
    return critic.stored(agent, played, critic.estimate(agent, played, policy), {})


def with_copied_values(agent: Networks, played: Rows) -> dict[str, Rows]:
    """A teacher's values hold far more games than these, so the critic copies them.

    It is asked in turn about the teacher's choice and about any legal action, since self-play
    will need the values of both.
    """
    values, legal, rows = played["guide_q"], played["legal"], np.arange(len(played["legal"]))
    luck = np.random.default_rng(len(rows)).random(len(rows))
    asked = np.where(rows % 2, pick(legal, luck), best_legal(played["guide"], legal, luck))
    estimates = critic.Estimates(values, values[rows, asked], values[rows, asked])
    copied = played | {"action": asked, "guide": values}
    return critic.stored(agent, copied, estimates, {"guide": played["guide"]})


def actor_loss(agent: Networks, batch: Batch, progress: Progress) -> dict[str, Tensor]:
    """Cross-entropy to the softmax of the guide's values."""
    logits = agent.run(agent.actor, batch["features"], batch["turn"])
    return {"actor": guide_terms(agent.settings, logits, batch, progress)["imitation"]}


def critic_loss(agent: Networks, batch: Batch, progress: Progress) -> dict[str, Tensor]:
    """A critic that does not value each action from its own row also learns the guide's values."""
    outputs = agent.run(agent.critic, batch["features"], batch["turn"])
    terms = critic.terms(agent, outputs, batch)
    if not (agent.scorer or isinstance(agent.critic, Rowwise)):
        errors = centred(outputs[:, : agent.actions] - batch["guide"], batch["legal"])
        scale = agent.settings.action_scale
        terms["guide_values"] = scale * errors.square().sum() / batch["legal"].sum()
    return terms


def objectives(agent: Networks) -> list[Objective]:
    if not agent.settings.guide_weight:
        raise LsacError('update = "imitate" needs a guide_weight above 0.')
    bonus = EntropyBonus(agent.settings)  # unused here, but part of an actor's checkpoint
    return critic.beside_actor(
        agent, partial(actor_loss, agent), bonus, partial(critic_loss, agent)
    )
