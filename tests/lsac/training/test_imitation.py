"""The data set, and the `imitate` stage."""

import os
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from games import guided_matches, read_document, rows_equal, write_matches
from runs import final_bytes

import lsac
from envs.records.formats import WRITERS
from lsac.arena.agreement import measure_agreement
from lsac.records.dataset import Dataset, view_in
from lsac.records.selection import TEST, TRAINING, split_of
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import read_named
from lsac.runs.weights import build_learner
from lsac.system.threads import ONE_THREAD
from lsac.training import driver
from lsac.training.options import Request
from lsac.training.stage import Resources
from lsac.training.trainer import Trainer

QUICK = {
    "imitate.tables": 2,
    "imitate.batch": 64,
    "imitate.measurements": 1,
    "imitate.measure_games": 2,
    "imitate.measure_against": "random",
}
SLOW = pytest.mark.slow
pytestmark = pytest.mark.usefixtures("unmeasured")


@pytest.fixture
def games(tmp_path):
    return write_matches(tmp_path / "games")


def test_the_data_set_holds_a_players_live_decisions_in_order(games):
    data = Dataset([games], "riichi", "Cy")
    live = [step for step in guided_matches()[1][3] if step[0].seat[step[1]] == 2]
    stored = data.decisions(np.array([3]))
    assert stored["turn"].tolist() == list(range(len(live)))
    assert all(
        rows_equal(view_in(stored), place, view, row) for place, (view, row, _) in enumerate(live)
    )
    assert not stored["free"][stored["legal"].sum(axis=1) == 1].any()


def test_the_cache_is_used_until_a_file_changes_or_it_is_damaged(games):
    first = Dataset([games], "riichi")
    stamp = (first.folder / "decisions.bin").stat().st_mtime_ns
    assert (Dataset([games], "riichi").folder / "decisions.bin").stat().st_mtime_ns == stamp
    os.truncate(first.folder / "decisions.bin", 100)
    assert len(Dataset([games], "riichi").decisions(np.array([11]))) > 100
    (games / "00.mjson").unlink()
    assert len(Dataset([games], "riichi").games) == 11


def test_a_game_is_held_out_whole_and_in_whatever_format():
    for record in guided_matches()[0]:
        assert {
            split_of(next(read_document(write(record).encode()))) for write, _ in WRITERS.values()
        } == {split_of(record)}


def test_held_out_agreement_uses_just_the_games_that_training_never_reads(cli):
    cli("evaluate --agent guide --vs guide --rules standard --games 200 --save-games games")
    data = Dataset(["games"], "standard")
    # A deal's two rotations are the same game here, which an agreement counts once.
    held_out = measure_agreement(["games"], "guide", held_out=True).reading.games
    assert 2 * held_out == len(data.numbers(TEST)) > 0
    assert len(data.numbers(TRAINING)) > 150


@pytest.mark.slow
def test_memory_does_not_grow_with_ten_times_the_games(cli):
    peaks = []
    # One batch of 128 games is still held while the next is replayed, so both sets fill two.
    for count in (260, 2600):
        cli(
            f"evaluate --agent guide --vs guide --rules standard --games {count} --save-games "
            f"games{count}"
        )
        tracemalloc.start()
        Dataset([f"games{count}"], "standard").decisions(np.arange(32))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


@pytest.mark.parametrize(
    ("agent", "settings", "least"),
    [
        ("suphx", {"network.channels": 16, "network.blocks": 1}, 0.3),
        ("lsac-plus", {}, 0.4),
        pytest.param("gao-cnn", {"network.filters": 8}, 0.15, marks=SLOW),
        pytest.param("gao-gru", {"network.filters": 8, "network.memory": 16}, 0.15, marks=SLOW),
        ("dqn", {"imitate.rate": 1e-3}, 0.15),
        pytest.param("nfsp", {}, 0.15, marks=SLOW),
    ],
)
def test_any_learner_learns_from_records(games, agent, settings, least):
    """Random play agrees with about a tenth of the discards."""
    run = lsac.train(
        agent, "imitate", records=games, games=8, settings=QUICK | settings, quiet=True
    )
    assert run.path.parts[1] == "riichi"
    record = guided_matches()[0][0]
    Path("short").write_text(WRITERS["mjai"][0](replace(record, rounds=record.rounds[:4])), "utf-8")
    assert measure_agreement(["short"], run).figures["discard"]["top1"] > least


def test_gaos_gru_is_taught_the_same_choices_as_his_cnn_and_each_once(games):
    data, taught = Dataset([games], "riichi"), []
    for name in ("gao-cnn", "gao-gru"):
        recipe, rng = parse(read_named(name)), np.random.default_rng(0)
        trainer = Trainer(recipe, "imitate", build_learner(recipe), Resources(data=data))
        (updater,) = trainer.updaters
        updater.add([part.rows for part in trainer.stage.collect(2, rng, ONE_THREAD)], rng)
        drawn = map(updater.buffer.take, updater.buffer.draw(999, 64, rng))
        stored = np.concatenate([batch["stored"] for batch in drawn])
        decisions = stored.view(data.kind)[:, 0]
        taught.append(sorted(decisions["luck"][decisions["free"]]))
    assert taught[0] == taught[1] and len(taught[0]) > 500
    assert decisions["turn"].max() < 40  # rounds, and not matches


def test_gaos_gru_plays_as_it_learns_and_remembers_only_the_present_round(games):
    learner = build_learner(parse(read_named("gao-gru"))).eval()
    decisions = Dataset([games], "riichi", "Cy").decisions(np.array([3]))[:70]
    features, network = learner.encoder.encode(view_in(decisions)), learner.policy().network

    def played(first):
        memory = np.zeros((1, learner.memory_size), np.float32)
        return np.vstack([learner.infer(network, one[None], memory) for one in features[first:]])

    learned = learner.infer_games(network, {"features": features, "turn": np.arange(70)})
    assert np.allclose(played(0), learned, atol=1e-5)
    second_round = int(decisions["details"]["round"].searchsorted(1))
    assert np.allclose(played(second_round), learned[second_round:], atol=1e-5)
    assert not np.allclose(played(3)[0], learned[3], atol=1e-4)


def test_imitation_that_is_stopped_and_resumed_ends_the_same_even_with_dropout(games, tmp_path):
    settings = QUICK | {"network.filters": 4, "network.dropout": 0.5}
    whole = lsac.train(
        "gao-cnn", records=games, games=6, run="whole", settings=settings, quiet=True
    )

    def stop(trainer):
        if trainer.tracker.rollouts == 2:
            driver._checkpoint(trainer, type(whole)(tmp_path / "cut"))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        request = Request(
            "gao-cnn", games=6, run=tmp_path / "cut", records=(games,), settings=settings
        )
        driver.train(request, after_rollout=stop)
    assert final_bytes(lsac.train(run="cut", resume=True, quiet=True)) == final_bytes(whole)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("train --agent suphx", "Add --records"),
        ("train --agent suphx --records games --rules mcr", "of riichi, not of mcr"),
        ("train --agent suphx --records games --set player=Anne", "nearest names are: Ann"),
        ("train --agent suphx --stage selfplay", "--stage imitate"),
        ("train --agent gao-cnn --stage guided --rules mcr", "only Riichi"),
    ],
)
def test_a_mistake_names_its_cause(cli, games, line, message):
    status, _, error = cli(line)
    assert (status, message in error) == (2, True)
