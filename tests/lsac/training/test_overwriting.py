"""Training replaces only what it wrote, and counts the games that it inherits."""

import shutil
from pathlib import Path

import pytest
from runs import files_of, final_bytes, stop_tiny, tiny_settings, train_tiny

import lsac
from envs.errors import LsacError
from lsac.output.curves import counted_on
from lsac.roster.loading import load_agent
from lsac.runs import weights
from lsac.runs.folder import stored_recipe

pytestmark = pytest.mark.usefixtures("unmeasured")
HALF, QUARTER = (f"run/selfplay-1-of-{parts}.safetensors" for parts in (2, 4))


@pytest.mark.parametrize("name", ["metrics.csv", "metrics-latest.csv", "curves.png", "recipe.toml"])
def test_a_users_file_is_kept_even_beside_a_folder_of_checkpoints(name):
    Path("mine/checkpoints").mkdir(parents=True)
    Path("mine", name).write_text('name = "mine"')
    with pytest.raises(lsac.LsacError, match=rf"mine.{name} would be replaced.*overwrite"):
        train_tiny("dqn", "mine")
    assert files_of(Path("mine")) == {Path("mine", name): b'name = "mine"'}


def test_a_users_files_are_kept_beside_weights_and_beside_a_copy_of_a_recipe():
    run = train_tiny("rl-cnn", "run", stage="guided")
    (run.path / "metrics.csv").write_text("epoch,loss\n")
    with pytest.raises(lsac.LsacError, match=r"metrics\.csv would be replaced"):
        train_tiny("rl-cnn", "run", stage="selfplay")
    Path("mine").mkdir()
    Path("mine/recipe.toml").write_text(f"# my notes\n{(run.path / 'recipe.toml').read_text()}")
    with pytest.raises(lsac.LsacError, match=r"recipe\.toml would be replaced"):
        lsac.train(recipe="mine/recipe.toml", run="mine")


def test_a_log_without_weights_gives_way_to_as_many_games_but_not_to_a_trial():
    run = train_tiny("dqn", "run")
    (run.path / "selfplay.safetensors").unlink()
    with pytest.raises(lsac.LsacError, match="longer training"):
        train_tiny("dqn", "run", {"selfplay.games": 8})
    assert train_tiny("dqn", "run").metrics()["games"].max() == 24


def test_overwriting_a_stage_names_the_later_one_and_keeps_its_weights(capsys):
    run = train_tiny("rl-cnn", "run")
    finished = final_bytes(run)
    with pytest.raises(lsac.LsacError, match="finished guided stage and a finished selfplay stage"):
        train_tiny("rl-cnn", "run", stage="guided")
    (run.path / "checkpoints").mkdir()
    (mine := run.path / "checkpoints/guided-best.safetensors").write_text("mine")
    train_tiny("rl-cnn", "run", stage="guided", overwrite=True, seed=3)
    (aside,) = run.path.glob("*selfplay*")
    assert aside.read_bytes() == finished and str(aside) in capsys.readouterr().err
    assert "guided stage" in load_agent(run).source and "selfplay" in load_agent(aside).source
    assert set(run.metrics()["stage"]) == {"guided"} and mine.read_text() == "mine"


def test_only_an_unfinished_stage_keeps_checkpoints():
    stop_tiny("rl-cnn", "run", "selfplay")
    assert [path.name[:8] for path in Path("run/checkpoints").iterdir()] == ["selfplay"]
    assert load_agent("run").source.endswith("selfplay stage, 8 of 24 games, 32 in all")
    train_tiny("rl-cnn", "run", resume=True)
    assert not Path("run/checkpoints").exists()
    assert load_agent("run").source.endswith("selfplay stage, 24 games, 48 in all")


def test_finished_weights_go_on_with_self_play_and_their_games_are_counted():
    run = lsac.train("lsac-plus", games=16, settings={"start": "pretrained:lsac-plus"}, quiet=True)
    assert stored_recipe(run)["stages"] == ["selfplay"]
    assert load_agent(run).source.endswith("selfplay stage, 16 games, 122,016 in all")
    assert counted_on(run.metrics())["games"].iloc[-1] == 122_016


@pytest.mark.parametrize(
    ("is_finished", "asked", "stages"),
    [
        (True, {}, ["selfplay"]),
        (False, {}, ["guided", "selfplay"]),
        (True, {"stages": ["guided", "selfplay"]}, ["guided", "selfplay"]),
    ],
)
def test_the_guided_stage_runs_only_if_the_start_has_not_passed_it(is_finished, asked, stages):
    if is_finished:
        train_tiny("rl-cnn", "first", stage="guided")
    else:
        stop_tiny("rl-cnn", "first", "guided")
    run = train_tiny("rl-cnn", "run", {"start": "first"} | asked)
    assert run.metrics()["stage"].unique().tolist() == stages


def test_a_run_goes_on_after_its_start_has_gone():
    train_tiny("rl-cnn", "first", stage="guided")
    straight = train_tiny("rl-cnn", "straight", {"start": "first"})
    stop_tiny("rl-cnn", "run", "selfplay", {"start": "first"})
    shutil.rmtree("first")
    resumed = lsac.train(run="run", resume=True, settings=tiny_settings(), device="cpu")
    assert final_bytes(resumed) == final_bytes(straight)


def test_halvings_are_kept_across_a_stop_and_go_only_with_overwrite():
    settings = {"selfplay.games": 32, "selfplay.halvings": 2}
    stop_tiny("lsac-plus", "run", "selfplay", settings)
    (checkpoint,) = Path("run/checkpoints").iterdir()
    weights.save(Path("bare.safetensors"), weights.load(checkpoint).bare())
    assert Path("bare.safetensors").read_bytes() == Path(QUARTER).read_bytes()
    train_tiny("lsac-plus", "run", settings, resume=True)
    extents = [weights.load(Path(path)).extent() for path in (QUARTER, HALF)]
    assert extents == [f"selfplay stage, {n} of 32 games, {24 + n} in all" for n in (8, 16)]
    Path("run/selfplay.safetensors").unlink()
    with pytest.raises(LsacError, match="weights of an earlier training"):
        train_tiny("lsac-plus", "run", settings, stage="selfplay")
    train_tiny("lsac-plus", "run", {"selfplay.halvings": 0}, stage="selfplay", overwrite=True)
    assert not Path(HALF).exists()
