"""Suphx's methods of reinforcement learning."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from games import guided_matches
from runs import tiny_settings
from tables import FIRST, dealt

import lsac
from agents.actor_critic.entropy import EntropyBonus
from agents.actor_critic.settings import ActorCriticSettings
from agents.objective import Progress
from agents.reward_predictor import final_rewards
from agents.winning import with_wins_decided
from envs.game import ROUND, take_rows
from envs.rules.redeal import redeal_round
from envs.table_rules import TENHOU
from envs.tiles import WIN
from lsac.roster import adaptation
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge, nest, read_named
from lsac.runs.weights import build_learner
from lsac.system.threads import ONE_THREAD
from lsac.training.prediction import train_predictor
from lsac.training.trainer import Trainer

TINY = {"games": 32, "tables": 4, "measurements": 1, "measure_games": 2, "update": "importance"}
ORACLE = {"features": "lookahead-oracle", "rules": "standard", "stages": ["guided", "oracle"]}
ORACLE |= tiny_settings() | {f"oracle.{key}": value for key, value in TINY.items()}


def trainer_for(stage, settings):
    recipe = parse(merge(read_named("lsac-plus"), nest(settings)))
    return Trainer(recipe, stage, build_learner(recipe))


@pytest.mark.parametrize("target", [0.3, 1.0])
def test_the_entropy_is_held_at_its_target_against_a_pull_to_one_action(target):
    control = EntropyBonus(ActorCriticSettings(entropy_target=target, entropy_rate=0.01))
    logits = torch.zeros(4, requires_grad=True)
    optimiser = torch.optim.SGD([logits], 0.5)
    for _ in range(3000):
        policy = logits.log_softmax(dim=0)
        optimiser.zero_grad()
        (control(policy[None], Progress(0.0, 0))["entropy"] - policy[0].exp()).backward()
        optimiser.step()
    assert -(policy.exp() @ policy).item() == pytest.approx(target, abs=0.05)


def test_the_gradient_is_weighted_by_importance_and_large_weights_are_rejected():
    learner = trainer_for("oracle", ORACLE | {"oracle.entropy": 0}).learner
    view = dealt(2, 0, "standard").view(np.arange(2))
    batch = {
        "features": learner.encoder.encode(view),
        "legal": view.legal,
        "action": view.legal.argmax(axis=1),
        "turn": np.zeros(2),
    }
    batch = {name: torch.from_numpy(column) for name, column in batch.items()}
    now = torch.where(batch["legal"], learner.run(learner.actor, batch["features"]), -1e9).softmax(
        dim=1
    )
    batch |= {
        "chance": now[[0, 1], batch["action"]].detach() / torch.tensor([1.2, 3.0]),
        "advantage": torch.ones(2),
    }
    losses = [
        learner.objectives()[0].loss(batch, Progress(0, 0, most_ratio=most))["actor"].item()
        for most in (np.inf, 1.5)
    ]
    assert losses == pytest.approx([-(1.2 + 3) / 2, -1.2 / 2], rel=1e-3)


@pytest.mark.usefixtures("unmeasured")
def test_the_oracle_fades_and_then_goes_on_with_a_tenth_of_the_rate():
    trainer, shares, rates = (
        trainer_for(
            "oracle", ORACLE | {"oracle.rate_end": 1, "oracle.batch": 32, "oracle.replay": False}
        ),
        [],
        [],
    )
    cells = trainer.learner.encoder.oracle.cells
    while trainer.tracker.games < 32:
        trainer.rollout()
        shares.append(
            np.count_nonzero(trainer.updaters[0].buffer.columns["features"][cells])
            / len(trainer.updaters[0].buffer)
        )
        rates.append(trainer.updaters[0].optimisers["muon"].param_groups[0]["lr"])
    assert shares[0] > 1.4 * shares[4] > 0 == shares[7]  # a game may outlast its rollout
    assert rates[-1] == pytest.approx(rates[2] / 10)


@pytest.mark.usefixtures("unmeasured")
def test_the_final_agent_of_an_oracle_stage_cannot_see_hidden_tiles(monkeypatch):
    run = lsac.train("lsac-plus", run="run", settings=ORACLE | {"oracle.batch": 32}, quiet=True)
    agent = lsac.load_agent(run, "standard")
    assert agent.actor.embed.weight[:, -1].any()  # it did learn from them
    honest = lsac.evaluate(agent, "guide", "standard", games=20)
    monkeypatch.delattr("envs.rules.kernel_game.KernelGame.hidden")
    assert replace(lsac.evaluate(agent, "guide", "standard", games=20), seconds=0) == replace(
        honest, seconds=0
    )
    assert not agent.encoder.encode(dealt(1, 0, "standard").view(FIRST))[
        agent.encoder.oracle.cells
    ].any()


def test_a_student_fades_by_the_same_mechanism():
    settings = {
        "distil.games": 8,
        "distil.tables": 2,
        "distil.fade_until": 0.3,
        "distil.teacher": "muzero@simulations=2",
        "distil.measure_games": 2,
    }
    recipe = parse(merge(read_named("muzero-student"), nest(settings)))
    trainer = Trainer(recipe, "distil", build_learner(recipe))
    found = []
    for trainer.tracker.games in range(0, 8, 2):
        found += trainer.stage.collect(2, np.random.default_rng(0), ONE_THREAD)
    first, last = found[0].rows["copy"], found[-1].rows["copy"]
    cells = trainer.learner.encoder.oracle.cells
    assert first["features"][cells].any() and not last["features"][cells].any()
    assert (
        np.allclose(first["target"].sum(axis=1), 1) and not first["target"][~first["legal"]].any()
    )


def random_matches(count, rng):
    rounds = np.zeros((count, 8), ROUND)
    payments = rng.choice([1000, 2000, 8000, 12000], (count, 8, 1)) * rng.permuted(
        np.tile([1, -1, 0, 0], (count, 8, 1)), axis=2
    )
    rounds["played"], rounds["change"] = True, payments
    rounds["scores"] = 25_000 + payments.cumsum(axis=1) - payments
    rounds["wind"], rounds["dealer"] = np.divmod(np.arange(8), 4)
    return rounds


def test_the_predictor_beats_the_present_rank_and_its_rewards_add_up_to_the_final_one():
    rng = np.random.default_rng(0)
    unseen = random_matches(400, rng)
    predictor, errors = train_predictor(random_matches(600, rng), unseen, TENHOU, 0)
    assert errors["predictor_error"].mean() < 0.95 * errors["rank_only_error"].mean()
    assert np.allclose(
        predictor.round_rewards(unseen).sum(axis=1), final_rewards(unseen, TENHOU), atol=1e-4
    )


@pytest.mark.usefixtures("unmeasured")
def test_another_learner_trains_on_predicted_rewards_from_self_play():
    settings = {
        "games": 2,
        "measurements": 1,
        "measure_games": 2,
        "reward": "predicted",
        "predictor_games": 10,
    }
    run = lsac.train(
        "dqn",
        "selfplay",
        "riichi",
        settings={f"selfplay.{k}": v for k, v in settings.items()},
        quiet=True,
    )
    assert run.metrics()["predictor_error"].notna().sum() == 1


def wins_in_matches():
    records, decisions = guided_matches()
    for record, steps in zip(records, decisions, strict=True):
        for view, row, action in steps:
            played = record.rounds[view.details["round"][row]]
            if action == WIN and len(played.wins) == 1:
                yield take_rows(view, slice(row, row + 1)), played


@pytest.mark.parametrize(
    ("wind", "behind", "wins"), [(0, 60_000, True), (1, 100, True), (1, 60_000, False)]
)
def test_a_win_is_declined_only_if_it_ends_the_match_in_last_place(wind, behind, wins):
    view = next(view for view, played in wins_in_matches() if view.seat[0] != 3 and played.under)
    details = view.details.copy()
    details["wind"], details["dealer"], details["scores"] = (
        wind,
        3,
        70_000 - behind * (np.arange(4) == view.seat[0]),
    )
    legal = with_wins_decided(view._replace(details=details)).legal[0]
    assert (legal[WIN], legal.sum() == 1 or not wins) == (wins, True)


@pytest.mark.parametrize("has_a_critic", [False, True])
def test_adaptation_tunes_a_copy_towards_what_won_in_its_deals(monkeypatch, has_a_critic):
    learner = trainer_for("oracle", ORACLE | {"oracle.trace": 1}).stage.player
    view, learner.knows_values = dealt(1, 0, "standard").view(FIRST), has_a_critic
    before = {name: tensor.clone() for name, tensor in learner.state_dict().items()}
    first, second = np.argsort(-np.where(view.legal, learner.rate(view, None), -np.inf)[0])[:2]

    def rigged(view, deal_seeds):  # a deal pays only if it begins with the second-best discard
        game = redeal_round(view, deal_seeds)
        game.gains = lambda _: np.float32(game.boards["river"][:, :1] == second).repeat(4, axis=1)
        return game

    monkeypatch.setattr(adaptation, "redeal_round", rigged)
    tuned = adaptation.adapted(learner, view, 512)
    gaps = [
        one.rate(view, None)[0, second] - one.rate(view, None)[0, first] for one in (learner, tuned)
    ]
    assert gaps[1] > gaps[0]
    assert all(torch.equal(before[name], tensor) for name, tensor in learner.state_dict().items())


def test_an_adapting_agent_plays_whole_riichi_matches():
    east = {"length": "east"}
    assert lsac.evaluate("lsac-plus@adapt=2", "guide", "riichi", games=2, table=east).games == 2
