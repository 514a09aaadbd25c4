import numpy as np
import pytest
import torch
from runs import trainer_of

import lsac
from lsac.runs.recipe_files import read_named, shipped_recipes
from lsac.system.devices import CPU
from lsac.training.buffers import (
    OnePassBuffer,
    ReplayBuffer,
    ReservoirBuffer,
    RolloutBuffer,
    SequenceBuffer,
    ShuffledBuffer,
)
from lsac.training.cast import Role


def filled(kind, capacity, count, chunk=7):
    buffer, rng = kind(capacity, CPU), np.random.default_rng(0)
    for numbers in torch.arange(count).split(chunk):
        buffer.add([{"action": part, "turn": part % 5} for part in numbers.tensor_split(2)], rng)
    return buffer


def batches(buffer, count, size):
    drawn = map(buffer.take, buffer.draw(count, size, np.random.default_rng(0)))
    return [{name: column.numpy() for name, column in batch.items()} for batch in drawn]


def test_the_circular_buffer_keeps_the_newest_rows():
    for chunk in (7, 100):
        buffer = filled(ReplayBuffer, 10, 33, chunk)
        assert set(batches(buffer, 1, 500)[0]["action"]) == set(range(23, 33))


def test_the_reservoir_keeps_old_and_new_rows_alike():
    buffer = filled(ReservoirBuffer, 1000, 20_000, chunk=500)
    assert (np.abs(np.bincount(buffer.state()["action"] // 5000) - 250) < 50).all()


def test_sequences_are_drawn_from_the_start_of_a_game_and_in_order():
    buffer = filled(SequenceBuffer, 23, 60)
    for batch in batches(buffer, 20, 12):
        assert batch["turn"].tolist() == [0, 1, 2, 3, 4] * 2 + [0, 1]
        assert (np.diff(batch["action"])[batch["turn"][1:] > 0] == 1).all()
        assert batch["action"].min() >= 40


def test_shuffled_rows_all_come_once_before_any_comes_twice():
    drawn = batches(filled(ShuffledBuffer, 0, 60, chunk=30), 6, 10)
    first, second = np.concatenate([batch["action"] for batch in drawn]).reshape(2, 30).tolist()
    assert sorted(first) == sorted(second) == [*range(30, 60)] != first != second


def test_without_replay_each_new_row_is_used_once_in_order():
    buffer = filled(RolloutBuffer, 1, 14)
    drawn = [batch["action"].tolist() for batch in batches(buffer, 99, 3)]
    assert drawn == [[7, 8, 9], [10, 11, 12], [13]]


def test_in_one_pass_a_game_that_is_cut_counts_its_turns_anew():
    buffer = filled(OnePassBuffer, 1, 12, chunk=12)
    turns = [batch["turn"].tolist() for batch in batches(buffer, 99, 7)]
    assert turns == [[0, 1, 2, 3, 4, 0, 1], [0, 1, 2, 0, 1]]


def test_a_buffer_that_does_not_fit_names_the_setting_to_lower():
    with pytest.raises(lsac.LsacError, match=r"needs 16,000,000\.0 GB.*Lower the stage's capacity"):
        filled(ReplayBuffer, 10**15, 1)


def test_the_learner_sits_beside_three_guides_in_each_seat_in_turn():
    roles = trainer_of("dqn", "guided").stage.seating(np.arange(4))
    assert np.array_equal(roles, np.where(np.eye(4), Role.LEARNER, Role.TEACHER))


def test_a_snapshot_takes_two_staggered_seats_in_its_share_of_games():
    stage = trainer_of("dqn", "selfplay").stage
    assert (stage.seating(np.arange(4)) == Role.LEARNER).all()
    stage.snapshots = [stage.learner.state_dict()]
    theirs = stage.seating(np.arange(8)) == Role.SNAPSHOT
    assert theirs.astype(int).tolist() == [[0, 1, 0, 1], [1, 0, 1, 0], [0] * 4, [0] * 4] * 2


@pytest.mark.slow
@pytest.mark.parametrize("agent", [name for name in shipped_recipes() if "gao" not in name])
def test_a_shipped_recipes_buffers_leave_room_on_a_gpu_of_6_gb(agent):
    """Imitation's buffer stays on the CPU."""
    recipe = read_named(agent)
    rules = recipe.get("rules", "riichi" if agent == "lsac-plus" else "rlcard")
    trainer = trainer_of(agent, "distil" if "distil" in recipe else "selfplay", rules)
    trainer.dry_run()
    columns = [column for part in trainer.updaters for column in part.buffer.columns.values()]
    assert 0 < sum(column.nbytes for column in columns) < 3e9
