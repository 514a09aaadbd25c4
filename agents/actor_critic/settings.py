"""The settings of the actor-critic. Their defaults are the LsAc*-MJ paper's.

Recipes make the departures, and docs/lsac.md gives the reason for each.
"""

from dataclasses import dataclass

from agents.learner import LearnerSettings
from agents.settings import TINY, setting

UPDATES = ("paper-guided", "paper", "imitate", "all-actions", "clipped", "importance", "expected")
CRITIC_TARGETS = ("next-action", "best-action", "returns")


@dataclass(frozen=True)
class ActorCriticSettings(LearnerSettings):
    """The settings of one stage."""

    update: str = setting(
        "paper", "how the actor learns: paper is A2C, and clipped is PPO", choices=UPDATES
    )
    critic_target: str = setting(
        "next-action",
        "paper: its equation 6, its equation 10, or its Table 2",
        choices=CRITIC_TARGETS,
    )
    batch: int = setting(128, "decisions in one update", low=1, usual="batch_size")
    actor_rate: float = setting(
        5e-4, "the actor's learning rate, alpha", usual="lr learning_rate actor_lr"
    )
    critic_rate: float = setting(
        1e-4, "the critic's learning rate, beta", usual="lr learning_rate critic_lr"
    )
    discount: float = setting(0.95, "the discount factor", high=1, usual="gamma")
    trace: float = setting(
        0.99, "lambda, of the critic's return", high=1, usual="gae_lambda lambda"
    )
    replay: bool = setting(True, "false: learn from each decision once, in the order played")
    capacity: int = setting(
        20_000, "decisions in the circular replay buffer", low=1, usual="buffer_size"
    )
    reuse: float = setting(
        1.0,
        "decisions the actor draws for each one played",
        low=TINY,
        usual="replay_ratio n_epochs",
    )
    critic_reuse: float = setting(1.0, "the same for the critic", low=TINY)
    sample_actions: bool = setting(False, "explore by sampling, instead of playing the likeliest")
    distance_value: float = setting(0.0, "the critic's built-in dislike of a step of distance")
    action_scale: float = setting(1.0, "scales the critic's learned differences between actions")
    temperature: float = setting(1.0, "all-actions: a lower one makes larger steps", low=TINY)
    inertia: float = setting(1.0, "all-actions: how much of the old policy is kept", high=1)
    clip: float = setting(
        0.2, "clipped, expected: how far the probability ratio may leave 1", usual="clip_range"
    )
    residual_weight: float = setting(
        0.3, "expected: how much the actor heeds what the critic got wrong", high=1
    )
    entropy: float = setting(0.0, "weight of the bonus for an undecided policy", usual="ent_coef")
    entropy_end: float = setting(1.0, "that weight falls in a line to this share of itself")
    entropy_target: float = setting(0.0, "if above 0, that weight moves to hold the entropy here")
    entropy_rate: float = setting(1e-3, "the weight's step for each unit that the entropy is off")
    critic_lead: float = setting(
        0.0, "the share of the stage in which only the critic learns", high=1
    )
