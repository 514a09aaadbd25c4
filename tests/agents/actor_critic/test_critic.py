"""All that lsac's critic believes comes from the reward."""

import numpy as np
import pytest
import torch
from tables import positions

import lsac
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import by_action
from lsac.roster.loading import shipped_weights
from lsac.runs import weights
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import merge, nest, read_file, read_named
from lsac.training.rewards import load_reward
from lsac.training.trainer import Trainer

SMALL = {"network.hidden": 32, "network.layers": 1}


def trained(agent, stage, games, **changes):
    own = {"games": games, "tables": 32, "batch": 256, "measurements": 1, "measure_games": 2}
    settings = SMALL | {f"{stage}.{key}": value for key, value in (own | changes).items()}
    recipe = parse(merge(read_named(agent), nest(settings)))
    trainer = Trainer(recipe, stage, weights.build_learner(recipe))
    while not trainer.tracker.finished:
        trainer.rollout()
    return trainer


def values_of(learner):
    view = positions(10)
    return learner.eval().q_estimates(view, np.zeros((len(view.seat), 0), np.float32))


def efficiency_of(liking):
    """How much more often than a random move the best-liked one leaves the least distance."""
    view = positions(10)
    distance = np.where(view.legal, by_action(view, look_ahead(view).distance), 99)
    is_efficient = distance == distance.min(axis=1, keepdims=True)
    chosen = np.where(view.legal, liking, -np.inf).argmax(axis=1)
    by_luck = is_efficient.sum(axis=1) / view.legal.sum(axis=1)
    return np.mean(is_efficient[np.arange(len(chosen)), chosen] - by_luck)


def actors_efficiency(learner):
    view = positions(10)
    return efficiency_of(learner.eval().rate(view, np.zeros((len(view.seat), 0), np.float32)))


def test_without_a_reward_rl_zero_learns_nothing_unless_the_distance_is_written_in():
    honest = trained("rl-zero", "selfplay", 192, reward="none").learner
    assert not values_of(honest).any()
    assert abs(actors_efficiency(honest)) < 0.08
    told = trained("rl-zero", "selfplay", 192, reward="none", distance_value=0.6).learner
    assert actors_efficiency(told) > 0.2


def test_the_critic_learns_the_worth_of_the_distance_from_who_wins():
    assert efficiency_of(values_of(trained("lsac", "guided", 480).learner)) > 0.25


def test_the_guides_values_teach_the_critic_nothing():
    recipe = parse(merge(read_named("lsac"), nest(SMALL | {"guided.tables": 8})))
    trainer = Trainer(recipe, "guided", weights.build_learner(recipe))
    trainer.stage.cast.reward = load_reward("none")
    for _ in range(3):
        trainer.rollout()
    assert trainer.updaters[1].updates > 0 and not values_of(trainer.learner).any()


@pytest.mark.parametrize("stage", ["guided", "selfplay"])
def test_the_replay_buffer_holds_several_rollouts_and_draws_decisions_again(stage):
    recipe = parse(read_named("lsac"))
    plan, settings = recipe.stage_settings[stage], recipe.learner_settings[stage]
    most_decisions = 96 * plan.tables  # a game has no more, unless there are many claims
    assert settings.capacity >= 3 * most_decisions
    assert min(settings.reuse, settings.critic_reuse) >= 1


@pytest.mark.parametrize(
    "changes", [{"update": "paper"}, {"action_scale": 0.5}, {"update": "clipped"}]
)
def test_the_critic_goes_with_the_other_updates_and_settings(changes):
    assert values_of(
        trained("rl-zero", "selfplay", 64, distance_value=0.1, **changes).learner
    ).any()


def test_a_recipe_of_release_1_still_has_the_distance_written_in(root):
    recipe = parse(read_file(root / "examples" / "distance_critic.toml"))
    learner = weights.build_learner(recipe)
    learner.configure(recipe.learner_settings["selfplay"])
    assert sum(one.numel() for one in learner.parameters()) == 308_085
    view = positions(10)
    expected = -0.6 * by_action(view, look_ahead(view).distance)
    assert np.ptp((values_of(learner) - expected)[view.legal]) < 0.5 < np.ptp(expected)


@pytest.mark.parametrize(
    ("agent", "rules"), [("lsac", "rlcard"), ("lsac-plus", "rlcard"), ("lsac-plus", "riichi")]
)
def test_another_kind_of_network_leaves_the_critic_as_it_was(agent, rules):
    def built(changes):
        table = merge(read_named(agent, rules), nest({"rules": rules} | changes))
        return weights.build_learner(parse(table))

    before, after = built({}), built({"network.kind": "mlp"})
    assert type(after.actor) is not type(before.actor)
    assert repr((after.critic, after.scorer)) == repr((before.critic, before.scorer))
    other = built({"critic.kind": "mlp"})
    assert type(other.critic) is type(after.actor)
    assert repr((other.actor, other.scorer)) == repr((before.actor, before.scorer))


def test_with_other_features_too_the_critic_is_of_the_new_kind():
    changes = nest({"features": "lookahead", "network.kind": "mlp"})
    recipe = parse(merge(read_named("lsac"), changes))
    assert recipe.networks() == "network mlp, critic mlp" and recipe.critic == {"lookahead": 48}


def test_the_shipped_critic_reads_the_planes_with_its_lstm():
    learner = lsac.load_agent(shipped_weights("rlcard")["lsac"], device="cpu")
    before = values_of(learner)
    with torch.no_grad():
        learner.critic.lstm.weight_ih_l0.zero_()
    assert np.abs(values_of(learner) - before).mean() > 1e-3
