"""The bonus for an undecided policy."""

import torch
from torch import Tensor, nn

from agents.actor_critic.settings import ActorCriticSettings
from agents.masked import cross_entropy
from agents.objective import Progress, fade


class EntropyBonus(nn.Module):
    """With `entropy_target`, its weight moves to hold the entropy there: Suphx's equation 3."""

    weight: Tensor

    def __init__(self, settings: ActorCriticSettings) -> None:
        super().__init__()
        self.settings = settings
        self.register_buffer("weight", torch.tensor(settings.entropy))

    def forward(self, log_probabilities: Tensor, progress: Progress) -> dict[str, Tensor]:
        """The bonus as a term of a loss, if there is one. Each call moves the weight."""
        settings = self.settings
        if not (settings.entropy or settings.entropy_target):
            return {}
        # The same as `exp` here, which is many times slower on the masked actions.
        entropy = cross_entropy(log_probabilities.softmax(dim=1), log_probabilities)
        if not settings.entropy_target:
            return {"entropy": -settings.entropy * fade(settings.entropy_end, progress) * entropy}
        shortfall = settings.entropy_target - entropy.detach()
        self.weight = self.weight + settings.entropy_rate * shortfall
        return {"entropy": -self.weight * entropy}
