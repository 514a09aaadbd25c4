"""RLCard's network: batch normalisation of the input, then dense layers with tanh."""

import math

import torch
from torch import Tensor, nn

MOMENTUM = 0.1  # torch's default


class NormalisedLinear(nn.Module):
    """BatchNorm1d followed by Linear, with the normalisation folded into the weights.

    The result is the same, but no pass over the wide input needs a gradient.
    """

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.norm = nn.BatchNorm1d(inputs)
        self.linear = nn.Linear(inputs, outputs)

    def forward(self, inputs: Tensor) -> Tensor:
        norm = self.norm
        mean, variance = norm.running_mean, norm.running_var
        assert mean is not None and variance is not None
        if self.training:
            rows = len(inputs)
            ones = inputs.new_ones(1, rows)  # a product sums the columns far faster than `mean`
            batch_mean, squares = ((ones @ x)[0].float() / rows for x in (inputs, inputs * inputs))
            batch_variance = (squares - batch_mean.square()).clamp_min(0)
            mean.lerp_(batch_mean, MOMENTUM)
            variance.lerp_(batch_variance * rows / max(rows - 1, 1), MOMENTUM)
            mean, variance = batch_mean, batch_variance
        scale = norm.weight * torch.rsqrt(variance + norm.eps)
        bias = self.linear.bias + (self.linear.weight * (norm.bias - mean * scale)).sum(dim=1)
        return nn.functional.linear(inputs, self.linear.weight * scale, bias)


class MLP(nn.Module):
    """With the defaults and RLCard's planes, this has RLCard's 60,550 parameters.

    Q-learning diverges with `batch_norm`: docs/baselines.md says why. `output_gain` scales the
    first weights of the last layer. At 1, untrained Q-values differ by as much as a reward.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        outputs: int,
        *,
        hidden: int = 64,
        layers: int = 2,
        output_gain: float = 1.0,
        batch_norm: bool = True,
    ) -> None:
        super().__init__()
        first = NormalisedLinear if batch_norm else nn.Linear
        stack: list[nn.Module] = [nn.Flatten(), first(math.prod(shape), hidden)]
        for width in [*[hidden] * (layers - 1), outputs]:
            stack += [nn.Tanh(), nn.Linear(hidden, width)]
        self.layers = nn.Sequential(*stack)
        for module in self.modules():
            if isinstance(module, nn.Linear):
                nn.init.xavier_uniform_(module.weight)
        for parameter in stack[-1].parameters():
            parameter.data *= output_gain

    def forward(self, features: Tensor) -> Tensor:
        return self.layers(features)


def use_relu(network: nn.Module) -> nn.Module:
    """Turn an MLP into RLCard's average-policy network, which has ReLU in place of tanh."""
    if isinstance(network, MLP):
        for index, layer in enumerate(network.layers):
            if isinstance(layer, nn.Tanh):
                network.layers[index] = nn.ReLU()
    return network
