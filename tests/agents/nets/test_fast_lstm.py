"""The compiled LSTM against torch's own."""

import numpy as np
import pytest
import torch
from tables import positions

from agents.nets.fast_lstm import _prefix_tree, _tanh, last_output
from envs.features.planes import planes


def inputs_of(kind):
    generator = torch.Generator().manual_seed(0)
    return {
        "positions": lambda: torch.from_numpy(planes(positions(2))).flatten(2).float(),
        "noise": lambda: 9 * torch.randn(7, 3, 5, generator=generator),
        "all alike": lambda: torch.ones(4, 6, 2),
        "one row of one step": lambda: torch.randn(1, 1, 3, generator=generator),
        "coins": lambda: torch.randint(2, (200, 5, 1), generator=generator).float(),
    }[kind]()


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(
    "kind", ["positions", "noise", "all alike", "one row of one step", "coins"]
)
def test_outputs_and_gradients_equal_torchs(kind, reverse):
    steps = inputs_of(kind)
    torch.manual_seed(0)
    lstm, weights = (
        torch.nn.LSTM(steps.shape[2], 19, 3, batch_first=True),
        torch.randn(len(steps), 19),
    )
    ours, theirs = (
        last_output(lstm, steps, reverse),
        lstm(steps.flip(1) if reverse else steps)[0][:, -1],
    )
    assert torch.allclose(ours, theirs, atol=2e-6)
    gradients = (
        torch.autograd.grad((one * weights).sum(), lstm.parameters()) for one in (ours, theirs)
    )
    for own, wanted in zip(*gradients, strict=True):
        assert (own - wanted).abs().max() <= 1e-4 * wanted.abs().max()


def test_each_distinct_beginning_is_one_node():
    steps = inputs_of("coins")
    distinct = [len(torch.unique(steps[:, :length], dim=0)) for length in range(1, 6)]
    assert np.diff(_prefix_tree(steps, reverse=False).starts).tolist() == distinct


def test_tanh_is_as_exact_as_stated_and_hides_no_nan():
    places = np.linspace(-30, 30, 6001, dtype=np.float32)
    assert np.abs([_tanh(x) for x in places] - np.tanh(places.astype(float))).max() < 1e-6
    assert np.isnan(_tanh(np.float32("nan")))
