"""The A2C with replay of Li, Wang, Liu and Dai (2024), with nothing that their paper lacks.

`update = "paper-guided"` is its first stage, and `update = "paper"` its second. The text allows
several readings of the critic, which docs/literal.md compares.
"""

from functools import partial

import numpy as np
import torch
from torch import Tensor

from agents.actor_critic.critic import lambda_returns
from agents.actor_critic.networks import Networks
from agents.masked import at, greedy, log_policy
from agents.objective import Batch, Objective, Progress, Rows, transitions


def prepare(agent: Networks, played: Rows) -> dict[str, Rows]:
    """Table 2: the buffer holds single transitions, or decisions with their discounted returns."""
    settings = agent.settings
    if settings.critic_target != "returns":
        return {"both": played if agent.memory_size else transitions(played)}
    reward, no_values = played["reward"], np.zeros_like(played["reward"])
    if "guide" in played:  # section 4.3.1 may mean Table 3's values as rewards
        valued = played["guide"][np.arange(len(reward)), played["action"]]
        reward = reward + np.float32(settings.guide_weight) * valued
    returns = lambda_returns(reward, played["last"], no_values, no_values, settings.discount, 1.0)
    return {"both": played | {"return": returns}}


@torch.no_grad()
def next_value(agent: Networks, batch: Batch, values: Tensor, logits: Tensor) -> Tensor:
    """The value of the actor's next choice (equations 3 and 5), or of the best (equation 10)."""
    settings = agent.settings
    asks_actor = settings.critic_target == "next-action" and settings.action_scale > 0
    if agent.memory_size:  # The rows are whole games. Only the batch's last row lacks its next.
        values, logits, legal = (
            torch.cat([x[1:], x[-1:]]) for x in (values, logits, batch["legal"])
        )
    else:
        after = {name.removeprefix("next_"): batch[name] for name in batch if "next_" in name}
        features, legal = after["features"], after["legal"]
        values = agent.action_values(agent.run(agent.critic, features), after)
        logits = agent.run(agent.actor, features) if asks_actor else logits
    return at(values, greedy(logits if asks_actor else values, legal)) * ~batch["last"]


def loss(agent: Networks, batch: Batch, progress: Progress) -> dict[str, Tensor]:
    """One error trains both networks, except in stage one, where the actor copies the guides."""
    settings, turn, action = agent.settings, batch.get("turn"), batch["action"]
    values = agent.action_values(agent.run(agent.critic, batch["features"], turn), batch)
    logits = agent.run(agent.actor, batch["features"], turn)
    if settings.critic_target == "returns":
        target = batch["return"]
    else:
        target = batch["reward"] + settings.discount * next_value(agent, batch, values, logits)
        if "guide" in batch:  # section 4.3.1 may mean Table 3's values as rewards
            target = target + settings.guide_weight * at(batch["guide"], action)
    error = target - at(values, action)  # equation 6
    # Sections 4.1 and 4.3.1: in stage one, the actor's loss is cross-entropy to the guides' moves.
    weight = 1 if settings.update == "paper-guided" else error.detach()
    return {
        "actor": -(at(log_policy(logits, batch["legal"]), action) * weight).mean(),  # equation 7
        "critic": error.square().mean(),  # equation 8
    }


def objectives(agent: Networks) -> list[Objective]:
    rates = [(agent.actor, agent.settings.actor_rate), *agent.critic_rates()]
    return [agent.replayed("both", partial(loss, agent), rates, agent.settings.reuse)]
