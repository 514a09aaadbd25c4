"""The learner `sarsa`: its network, its targets, and that it learns."""

import numpy as np
import pytest
import torch
from runs import final_bytes, stop_tiny, train_tiny, trainer_of
from tables import dealt, played_by

import lsac
from agents.guide import PriorityGuide
from agents.nets.afterstate import Afterstate, forecast_of
from agents.sarsa import best_rows, lambda_targets
from envs.features import ENCODERS
from envs.features.cells import column_of
from envs.features.endings import ENDINGS
from envs.game import join_views
from envs.lookahead.draw_luck import OWN_STEP
from lsac.system.threads import ONE_THREAD

ENCODER = ENCODERS["afterstates"]("riichi")


def network_and_features():
    torch.manual_seed(0)
    network = Afterstate(ENCODER.shape, ENCODER.actions, encoder=ENCODER, hidden=16)
    torch.nn.init.normal_(network.heads.weight, std=0.1)
    steps = zip(range(120), played_by(PriorityGuide(), dealt(2, 0, "riichi")), strict=False)
    view = join_views([view for _, (_, view, _) in steps])
    return network.requires_grad_(False), torch.from_numpy(ENCODER.encode(view))


def test_an_action_is_worth_its_best_row_and_a_row_alone_is_worth_the_same():
    network, features = network_and_features()
    numbers, values = features[:, :-1, 0], forecast_of(network.forecast(features)).value
    decisions, rows = best_rows(numbers.numpy(), values.numpy()).nonzero()
    assert len(np.unique(np.c_[decisions, numbers[decisions, rows]], axis=0)) == len(rows)
    assert len(rows) < (numbers > 0).sum()
    alone = torch.stack([features[decisions, rows], features[decisions, -1]], dim=1)
    by_action = network(features)[decisions, numbers[decisions, rows].long() - 1]
    assert torch.allclose(network.forecast(alone)[:, 0, 0], by_action, atol=1e-5)


def test_the_suits_may_come_in_any_order_and_from_either_end():
    network, features = network_and_features()
    turned = features.clone()
    for rows, first, end in (
        (slice(0, -1), network.suits_at, len(network.scale)),
        (slice(-1, None), network.table_at, len(network.position_scale)),
    ):
        suits = features[:, rows, first:end].unflatten(2, (3, -1, 9))
        turned[:, rows, first:end] = suits[:, :, [2, 0, 1]].flip(4).flatten(2)
    assert torch.allclose(network(turned), network(features), atol=1e-5)
    turned[:, :-1, network.suits_at] = 1 - turned[:, :-1, network.suits_at]
    assert not torch.allclose(network(turned), network(features), atol=1e-5)


def test_a_value_follows_the_worths_and_the_risk_without_learning():
    network, features = network_and_features()
    torch.nn.init.zeros_(network.heads.weight)
    row, first = features[:1, [0, -1]], column_of(ENCODER.position, ENDINGS[0])
    row[0, 1, first : first + len(ENDINGS)] = 12  # 3,000 points, however it ends
    row[0, 0, network.risk_at], row[0, 0, network.deal_in_at] = 100, -36  # a quarter; 9,000
    assert network.forecast(row)[0, 0, 0] == pytest.approx(0.75 * 1 + 0.25 * -3)


def test_no_target_crosses_a_rounds_end_and_a_deal_in_adds_no_noise():
    last, dealt_in = np.array([0, 0, 1, 0, 1], bool), np.array([0, 0, 0, 0, 1], bool)
    returns, expected, predicted = np.float32([[0, 0, 8, 0, -9], [1, 2, 3, 4, 5], [0, 1, 2, 3, 4]])
    endings, chances = np.float32([[0, 0, 1, 0, 1], [0.2] * 5])[:, :, None]
    lambda_targets(returns, endings, last, dealt_in, expected, predicted, chances, 0.5)
    assert returns.tolist() == [2 + 0.5 * (6 - 1), 3 + 0.5 * (8 - 2), 8, 5, -9]
    assert endings[:, 0] == pytest.approx([0.4, 0.6, 1, 1, 1])


def test_it_learns_what_a_useful_draw_is_worth_and_to_keep_its_hand_near():
    trainer = trainer_of("sarsa", "guided", "riichi", games=24, tables=4, guide_weight=0)
    while not trainer.tracker.finished:
        trainer.rollout(ONE_THREAD)
    _, features = network_and_features()
    with torch.no_grad():
        forecast = forecast_of(trainer.learner.network.forecast(features))
    used, lost = features[:, :-1, 0] > 0, features[:, :-1, column_of(ENCODER.groups, "steps_lost")]
    mean = (forecast.value * used).sum(dim=1, keepdim=True) / used.sum(dim=1, keepdim=True)
    advantages = forecast.value - mean
    assert advantages[used & (lost == 0)].mean() > advantages[used & (lost > 0)].mean() + 0.03
    assert forecast.luck[used][:, OWN_STEP].mean() > 0.05


def test_a_run_at_varied_tables_goes_on_as_if_never_stopped(unmeasured):
    sizes = {"games": 9, "tables": 1, "batch": 256, "last_round_again": 0.5}
    settings = {f"selfplay.{key}": value for key, value in sizes.items()} | {"network.hidden": 8}
    settings |= {"selfplay.from_scratch": True, "stages": ["selfplay"], "table.length": "east"}
    straight = train_tiny("sarsa", "straight", settings)
    for rollout in range(8):
        stop_tiny("sarsa", "stopped", "selfplay", settings, resume=rollout > 0)
    resumed = lsac.train(run="stopped", resume=True, quiet=True)
    assert final_bytes(resumed) == final_bytes(straight)


def test_in_bfloat16_the_values_are_nearly_the_same_and_are_still_float32():
    network, features = network_and_features()
    with torch.autocast("cpu", torch.bfloat16):
        rounded = network(features)
    gaps = (rounded - network(features))[network(features) != 0].abs()
    assert rounded.dtype == torch.float32 and 0 < gaps.mean() < 0.003
