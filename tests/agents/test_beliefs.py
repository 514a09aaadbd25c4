"""The compiled beliefs are those of the network that is trained."""

import copy
import pickle

import numpy as np
import pytest
import torch
from tables import dealt, played_by

from agents.beliefs import BeliefNetwork
from agents.guide import PriorityGuide
from envs.features import conduct
from envs.game import join_views, take_rows
from envs.rules import RULES


def view_of(rules):
    steps = played_by(PriorityGuide(), dealt(1 if RULES[rules].has_riichi else 4, 0, rules))
    return join_views([view for _, view, _ in steps])


def network_of(rules, hidden=48, deep=False):
    torch.manual_seed(0)
    network = BeliefNetwork(RULES[rules], hidden, deep)
    torch.nn.init.normal_(network.tell.weight)
    return network


@pytest.mark.parametrize(
    ("rules", "hidden", "deep"),
    [("riichi", 48, False), ("sanma", 48, False), ("sanma", 64, True), ("mcr", 101, True)],
)
def test_they_are_torchs_to_within_rounding(rules, hidden, deep):
    network, view, seated = (
        network_of(rules, hidden, deep),
        view_of(rules),
        RULES[rules].players - 1,
    )
    clues = torch.from_numpy(conduct.clues(view, deep)[:, :seated]).flatten(0, 1)
    with torch.no_grad():
        ready, wins_on, price, *others = network(clues)
    wanted = ready.sigmoid(), wins_on.sigmoid(), price.relu() * network.usual_price, *others
    beliefs = network.believe(view)
    for found, part in zip(beliefs, wanted, strict=True):
        assert np.allclose(found[:, :seated].reshape(part.shape), part.numpy(), 1e-4, 1e-4)
        assert not found[:, seated:].any()
    assert np.allclose(beliefs.wins_on[:, :seated].ravel(), wanted[1].ravel(), 1e-4, 1e-20)
    assert beliefs.nearness.any() == deep


def test_a_row_has_the_very_same_beliefs_in_any_batch():
    believer, view = network_of("riichi", 64, True).on_host(), view_of("riichi")
    some = pickle.loads(pickle.dumps(believer))(take_rows(view, np.arange(len(view.seat))[::-7]))
    for whole, part in zip(believer(view), some, strict=True):
        assert np.array_equal(whole[::-7], part)


def test_they_follow_the_weights_but_copy_them_only_after_a_change(monkeypatch):
    network, view, copies = network_of("riichi"), take_rows(view_of("riichi"), np.arange(9)), []
    on_host, untrained = BeliefNetwork.on_host, BeliefNetwork(RULES["riichi"], 48)
    monkeypatch.setattr(BeliefNetwork, "on_host", lambda self: copies.append(1) or on_host(self))
    first = network.believe(view).ready
    assert np.array_equal(network.believe(view).ready, first) and len(copies) == 1
    network(torch.from_numpy(conduct.clues(view, False)[:, 0]))[0].sum().backward()
    torch.optim.Adam(network.parameters()).step()
    for trained in (copy.deepcopy(network), network):
        assert (trained.believe(view).ready < first).all()
    network.load_state_dict(untrained.state_dict())
    assert np.array_equal(network.believe(view).ready, untrained.believe(view).ready)


def test_an_empty_seat_gives_no_examples():
    game, tables = dealt(5, 0, "sanma"), np.arange(5)
    examples = network_of("sanma").examples(game, tables, game.view(tables))
    assert examples["held"].sum(axis=1).tolist() == [13] * 10
