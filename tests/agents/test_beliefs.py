"""The compiled beliefs are those of the network that is trained."""

import copy
import pickle

import numpy as np
import pytest
import torch
from tables import dealt, played_by

from agents.beliefs import BeliefNetwork, examples
from agents.guide import PriorityGuide
from envs.features import opponents
from envs.game import join_views
from envs.rules import RULES


def clues_of(rules):
    steps = played_by(PriorityGuide(), dealt(1 if RULES[rules].has_riichi else 4, 0, rules))
    return opponents.clues(join_views([view for _, view, _ in steps]))


def network_of(rules, hidden=48):
    torch.manual_seed(0)
    network = BeliefNetwork(RULES[rules], hidden)
    torch.nn.init.normal_(network.tell.weight)
    return network


@pytest.mark.parametrize(("rules", "hidden"), [("riichi", 48), ("sanma", 48), ("mcr", 100)])
def test_they_are_torchs_to_within_rounding(rules, hidden):
    network, clues, seated = network_of(rules, hidden), clues_of(rules), RULES[rules].players - 1
    with torch.no_grad():
        ready, wins_on, price, held = network(torch.from_numpy(clues[:, :seated]).flatten(0, 1))
    wanted = ready.sigmoid(), wins_on.sigmoid(), price.relu() * network.usual_price, held
    beliefs = network.believe(clues)
    for found, part in zip(beliefs, wanted, strict=True):
        assert np.allclose(found[:, :seated].reshape(part.shape), part.numpy(), 5e-5, 5e-5)
        assert not found[:, seated:].any()
    assert np.allclose(beliefs.wins_on[:, :seated].ravel(), wanted[1].ravel(), 1e-4, 1e-20)


def test_a_row_has_the_very_same_beliefs_in_any_batch():
    believer, clues = pickle.loads(pickle.dumps(network_of("riichi").on_host())), clues_of("riichi")
    for whole, part in zip(believer(clues), believer(clues[::-7]), strict=True):
        assert np.array_equal(whole[::-7], part)


def test_they_follow_the_weights_but_copy_them_only_after_a_change(monkeypatch):
    network, clues, copies = network_of("riichi"), clues_of("riichi")[:9], []
    on_host, untrained = BeliefNetwork.on_host, BeliefNetwork(RULES["riichi"], 48)
    monkeypatch.setattr(BeliefNetwork, "on_host", lambda self: copies.append(1) or on_host(self))
    first = network.believe(clues).ready
    assert np.array_equal(network.believe(clues).ready, first) and len(copies) == 1
    network(torch.from_numpy(clues[:, 0]))[0].sum().backward()
    torch.optim.Adam(network.parameters()).step()
    for trained in (copy.deepcopy(network), network):
        assert (trained.believe(clues).ready < first).all()
    network.load_state_dict(untrained.state_dict())
    assert np.array_equal(network.believe(clues).ready, untrained.believe(clues).ready)


def test_an_empty_seat_gives_no_examples():
    game, tables = dealt(5, 0, "sanma"), np.arange(5)
    assert examples(game, tables, game.view(tables))["held"].sum(axis=1).tolist() == [13] * 10
