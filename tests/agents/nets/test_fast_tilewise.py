"""The compiled `Tilewise` beside torch's, which runs whenever the features are not bytes."""

import numpy as np
import pytest
import torch
from tables import positions

from agents.nets.tilewise import Tilewise
from envs.features import ENCODERS


def network_and_features(rules, hidden, values, features="lookahead"):
    torch.manual_seed(0)
    encoder = ENCODERS[features](rules)
    network = Tilewise(encoder.shape, encoder.actions + values, encoder=encoder, hidden=hidden)
    return network, torch.from_numpy(encoder.encode(positions(3, rules=rules))[:300])


@pytest.mark.parametrize(("rules", "hidden", "values"), [("riichi", 64, 2), ("rlcard", 8, 0)])
def test_outputs_and_gradients_are_torchs(rules, hidden, values):
    name = "outlook" if rules == "riichi" else "lookahead"
    network, features = network_and_features(rules, hidden, values, name)
    found = []
    for inputs in (features, features.float()):
        outputs = network(inputs)
        weights = torch.randn(outputs.shape, generator=torch.Generator().manual_seed(1))
        loss = (outputs * weights).sum()
        found.append((outputs, *torch.autograd.grad(loss, [*network.parameters()])))
    assert type(found[0][0].grad_fn) is not type(found[1][0].grad_fn)
    for ours, theirs in zip(*found, strict=True):
        assert theirs.abs().max() > 0
        torch.testing.assert_close(ours, theirs, rtol=1e-4, atol=1e-4)


@torch.no_grad()
def test_a_decision_has_the_very_same_outputs_in_any_batch():
    network, features = network_and_features("riichi", 64, 2)
    alone = torch.cat([network(features[row : row + 1]) for row in range(len(features))])
    assert torch.equal(alone, network(features))


@torch.no_grad()
def test_a_weight_that_is_not_a_number_shows_in_the_outputs():
    network, features = network_and_features("riichi", 64, 2)
    network.embed.bias[3] = np.nan
    assert network(features).isnan().any(dim=1).all()
