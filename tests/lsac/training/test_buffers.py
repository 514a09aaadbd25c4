import numpy as np

from lsac.runs.recipe import parse
from lsac.runs.recipe_files import read_named
from lsac.runs.weights import build_learner
from lsac.training.buffers import (
    OnePassBuffer,
    ReplayBuffer,
    ReservoirBuffer,
    RolloutBuffer,
    SequenceBuffer,
)
from lsac.training.experience import Role
from lsac.training.trainer import Trainer


def stage_of(name):
    recipe = parse(read_named("dqn"))
    return Trainer(recipe, name, build_learner(recipe)).stage


def filled(buffer, count, chunk=7):
    rng = np.random.default_rng(0)
    for first in range(0, count, chunk):
        numbers = np.arange(first, min(first + chunk, count))
        buffer.add({"action": numbers, "turn": numbers % 5}, rng)
    return buffer, rng


def test_the_circular_buffer_keeps_the_newest_rows():
    for chunk in (7, 100):
        buffer, rng = filled(ReplayBuffer(10), 33, chunk)
        assert set(next(buffer.batches(1, 500, rng))["action"]) == set(range(23, 33))


def test_the_reservoir_keeps_old_and_new_rows_alike():
    buffer, _ = filled(ReservoirBuffer(1000), 20_000, chunk=500)
    assert (np.abs(np.bincount(buffer.state()["action"] // 5000) - 250) < 50).all()


def test_sequences_are_drawn_from_the_start_of_a_game_and_in_order():
    buffer, rng = filled(SequenceBuffer(23), 60)
    for batch in buffer.batches(20, 12, rng):
        assert batch["turn"].tolist() == [0, 1, 2, 3, 4] * 2 + [0, 1]
        assert (np.diff(batch["action"])[batch["turn"][1:] > 0] == 1).all()
        assert batch["action"].min() >= 40


def test_without_replay_each_new_row_is_used_once_in_order():
    buffer, rng = filled(RolloutBuffer(1), 14)
    batches = [batch["action"].tolist() for batch in buffer.batches(99, 3, rng)]
    assert batches == [[7, 8, 9], [10, 11, 12], [13]]


def test_in_one_pass_a_game_that_is_cut_counts_its_turns_anew():
    buffer, rng = filled(OnePassBuffer(1), 12, chunk=12)
    turns = [batch["turn"].tolist() for batch in buffer.batches(99, 7, rng)]
    assert turns == [[0, 1, 2, 3, 4, 0, 1], [0, 1, 2, 0, 1]]


def test_the_learner_sits_beside_three_guides_in_each_seat_in_turn():
    seating = stage_of("guided").seating(np.arange(4))
    assert np.array_equal(seating.roles, np.where(np.eye(4), Role.LEARNER, Role.TEACHER))


def test_a_snapshot_takes_two_staggered_seats_in_its_share_of_games():
    stage = stage_of("selfplay")
    assert (stage.seating(np.arange(4)).roles == Role.LEARNER).all()
    stage.snapshots = [stage.learner.state_dict()]
    theirs = stage.seating(np.arange(4)).roles == Role.SNAPSHOT
    assert theirs.astype(int).tolist() == [[0, 1, 0, 1], [1, 0, 1, 0], [0] * 4, [0] * 4]
