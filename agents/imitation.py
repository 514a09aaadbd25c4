"""Learning from another player: two losses that any learner can use."""

from torch import Tensor

from agents.learner import Learner, LearnerSettings
from agents.masked import cross_entropy, log_policy
from agents.objective import Batch, Objective, Progress, fade


def guide_terms(
    settings: LearnerSettings, logits: Tensor, batch: Batch, progress: Progress
) -> dict[str, Tensor]:
    """The pull towards the guide, if there is one: cross-entropy to the softmax of its values."""
    if not settings.guide_weight:
        return {}
    target = log_policy(batch["guide"] / settings.guide_temperature, batch["legal"]).exp()
    weight = settings.guide_weight * fade(settings.guide_weight_end, progress)
    return {"imitation": weight * cross_entropy(target, log_policy(logits, batch["legal"]))}


def behaviour_cloning(learner: Learner) -> Objective:
    """The one objective of `imitate` and `distil`: cross-entropy to the column `target`."""
    policy = learner.policy()

    def loss(batch: Batch, progress: Progress) -> dict[str, Tensor]:
        outputs = learner.run(policy.network, batch["features"], batch["turn"])
        logits = policy.gain * outputs[:, : learner.actions]
        return {"copy": cross_entropy(batch["target"], log_policy(logits, batch["legal"]))}

    rates = [(policy.network, policy.rate)]
    return Objective("copy", loss, rates, policy.batch, policy.reuse, policy.capacity)
