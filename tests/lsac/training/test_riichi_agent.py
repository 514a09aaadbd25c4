"""What `lsac-plus` adds under Riichi: beliefs, single rounds, the rank reward and its critic."""

import numpy as np
import pytest
import torch
from runs import final_bytes, stop_tiny, tiny_settings, train_tiny, trainer_of
from tables import dealt, played_by

import lsac
from agents.guide import PriorityGuide
from envs.features import opponents
from envs.game import join_views, take_rows
from envs.rules.riichi.ranks import standing_at
from lsac.runs.folder import stored_recipe
from lsac.system.threads import ONE_THREAD
from lsac.training.shard import FREE

TINY = tiny_settings(games=3, tables=1, measurements=1, measure_games=2)
pytestmark = pytest.mark.usefixtures("unmeasured")


@pytest.fixture(scope="module")
def positions():
    game = dealt(2, 0, "riichi")
    steps = [
        (view, opponents.truth(game, at, view)) for at, view, _ in played_by(PriorityGuide(), game)
    ]
    views, truths = zip(*steps, strict=True)
    return join_views(list(views)), opponents.Truth(*map(np.concatenate, zip(*truths, strict=True)))


def test_the_beliefs_learn_who_is_ready_from_the_games_of_a_stage(positions, monkeypatch):
    monkeypatch.setattr("agents.beliefs.BATCH", 64)
    (view, truth), trainer = positions, trainer_of("lsac-plus", "guided", "riichi", games=32)

    def error():
        ready = trainer.learner.beliefs.believe(view).ready
        return np.square(ready - truth.ready).mean()

    before = error()
    while not trainer.tracker.finished:
        trainer.rollout()
    assert error() < 0.75 * before


def test_the_shipped_agent_knows_which_discards_deal_in(positions):
    view, truth = positions
    beliefs = lsac.load_agent("lsac-plus", "riichi").beliefs.believe(view)
    risk, wins = beliefs.ready[:, :, None] * beliefs.wins_on, truth.price > 0
    assert risk[wins].mean() > 5 * risk[~wins].mean()


def test_the_critic_values_an_action_the_same_without_the_other_rows(positions):
    learner = lsac.load_agent("lsac-plus", "riichi", device="cpu")
    view = take_rows(positions[0], slice(0, 200))
    features, actions = learner.encode(view), view.legal.argmax(axis=1)
    with torch.no_grad():
        whole, alone = (
            learner.critic(torch.from_numpy(one)).numpy()[np.arange(200), actions]
            for one in (features, learner.critic.played_only(features, actions))
        )
    assert whole.std() > 0.1 and np.allclose(whole, alone, atol=1e-4)


def test_single_rounds_go_on_from_each_others_standings_and_are_paid_by_rank():
    stage = trainer_of("lsac-plus", "selfplay", "riichi", games=4, tables=1, trace=1.0).stage
    stage.player.actor = lsac.load_agent("lsac-plus", "riichi", device="cpu").actor
    (shard,), rng = stage.shards, np.random.default_rng(0)
    for stage.tracker.games in range(2):
        (found,) = stage.collect(1, rng, ONE_THREAD)
    game = shard.runner.game
    before, after = standing_at(shard.starts), standing_at(*game.next_starts())
    handed_over = (shard.slots.states == FREE) & game.outcome().rounds["change"].any(axis=(1, 2))
    gains = before.points_gained(after)[handed_over] / 3000
    assert np.ptp(before.scores[handed_over]) > 0 and (shard.starts["dealer"] > 0).any()
    # The critic still says zero everywhere, so each return is its round's reward.
    returns = np.unique(found.rows["critic"]["return"])
    assert np.isclose(gains.reshape(-1, 1), returns, atol=1e-4).any(axis=1).mean() > 0.7


def test_a_run_of_single_rounds_goes_on_from_a_checkpoint_as_if_never_stopped():
    whole = final_bytes(train_tiny("lsac-plus", "straight", TINY, rules="riichi"))
    stop_tiny("lsac-plus", "run", "selfplay", TINY, rules="riichi")
    assert final_bytes(train_tiny("lsac-plus", "run", TINY, rules="riichi", resume=True)) == whole


def test_training_goes_on_from_the_agent_of_release_1_with_its_own_features():
    settings = TINY | {"start": "pretrained:lsac-plus-1", "stages": ["selfplay"]}
    run = train_tiny("lsac-plus", "run", settings, rules="riichi")
    assert stored_recipe(run)["features"] == "lookahead"
    with pytest.raises(lsac.LsacError, match="features = 'lookahead', not 'outlook'"):
        train_tiny("lsac-plus", "other", settings | {"features": "outlook"}, rules="riichi")
