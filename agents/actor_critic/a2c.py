"""`update = "paper"`: the A2C with replay of Li, Wang, Liu and Dai (2024), as they write it."""

from functools import partial

import torch
from torch import Tensor

from agents.actor_critic.networks import Networks
from agents.masked import at, greedy, log_policy
from agents.objective import Batch, Objective, Progress, Rows, transitions
from envs.errors import LsacError


def prepare(agent: Networks, played: Rows) -> dict[str, Rows]:
    """Table 2: the buffer holds single transitions."""
    return {"both": transitions(played)}


def loss(agent: Networks, batch: Batch, progress: Progress) -> dict[str, Tensor]:
    """One TD error trains both networks."""
    settings = agent.settings
    with torch.no_grad():  # equations 3 and 5: the value of the actor's next choice
        after = {name.removeprefix("next_"): batch[name] for name in batch if "next_" in name}
        next_action = greedy(agent.run(agent.actor, after["features"]), after["legal"])
        next_values = agent.action_values(agent.run(agent.critic, after["features"]), after)
        future = at(next_values, next_action) * ~batch["last"]
    reward = batch["reward"]
    if "guide" in batch:  # section 4.3.1: Table 3's values are rewards
        reward = reward + settings.guide_weight * at(batch["guide"], batch["action"])
    values = agent.action_values(agent.run(agent.critic, batch["features"]), batch)
    error = reward + settings.discount * future - at(values, batch["action"])  # equation 6
    log_probabilities = log_policy(agent.run(agent.actor, batch["features"]), batch["legal"])
    return {
        "actor": -(at(log_probabilities, batch["action"]) * error.detach()).mean(),  # equation 7
        "critic": error.square().mean(),  # equation 8
    }


def objectives(agent: Networks) -> list[Objective]:
    if agent.memory_size:
        raise LsacError('update = "paper" cannot train a memory. Use "clipped".')
    rates = [(agent.actor, agent.settings.actor_rate), *agent.critic_rates()]
    return [agent.replayed("both", partial(loss, agent), rates, agent.settings.reuse)]
