import json
import tomllib
from dataclasses import fields

import pytest
import safetensors.torch

import lsac
from agents.registry import LEARNERS, find_class
from lsac.roster.loading import shipped_weights
from lsac.runs import weights
from lsac.runs.recipe import Basics, parse
from lsac.runs.recipe_files import (
    merge,
    nest,
    read_assignments,
    read_file,
    read_named,
    shipped_recipes,
)
from lsac.runs.stage_settings import STAGES

MINE = 'description = "größer 麻将"\nextends = "dqn"\n\n[selfplay]\nbatch = 77\n'


def flat(name):
    table = parse(read_named(name)).to_table()
    cells = {key: value for key, value in table.items() if not isinstance(value, dict)}
    cells |= {f"critic.{key}": value for key, value in table.get("critic", {}).items()}
    for section in ("network", *STAGES):
        cells |= {f"{section}.{key}": value for key, value in table[section].items()}
    return cells


def differences(name, base="lsac"):
    ours, theirs = flat(name), flat(base)
    return {key for key in ours if ours[key] != theirs.get(key)} - {"name", "description"}


@pytest.mark.parametrize("name", shipped_recipes())
def test_a_resolved_recipe_reads_back_the_same(name):
    recipe = parse(read_named(name))
    assert parse(tomllib.loads(recipe.to_toml())) == recipe


def test_each_ablation_differs_in_its_one_thing_and_has_the_same_budget():
    assert differences("rl-lstm") == {"guided.replay", "selfplay.replay"}
    assert differences("rl-cnn") == {"network.kind", "critic.kind"}
    assert differences("rl-zero") == {"stages", "selfplay.from_scratch", "selfplay.games"}
    for name in shipped_weights("rlcard").keys() - {"lsac-plus"}:
        recipe = parse(read_named(name))
        assert sum(recipe.stage_settings[stage].games for stage in recipe.stages) == 40_000


def test_the_docs_list_every_setting_and_every_departure(root):
    kinds = [Basics, *(stage for stage in STAGES.values())]
    kinds += [find_class("learner", name, LEARNERS).Settings for name in LEARNERS]
    reference = (root / "docs" / "recipes.md").read_text(encoding="utf-8")
    assert [f.name for kind in kinds for f in fields(kind) if f"`{f.name}`" not in reference] == []
    page = (root / "docs" / "lsac.md").read_text(encoding="utf-8")
    assert [
        key for key in differences("lsac", "literal") if f"{key.split('.')[-1]}`" not in page
    ] == []


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_recipe_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "my recipe.toml"
    path.write_text(MINE, encoding=encoding, newline=newline)
    recipe = parse(read_file(path))
    assert (recipe.basics.name, recipe.basics.description) == ("my recipe", "größer 麻将")
    assert (recipe.basics.learner, recipe.learner_settings["selfplay"].batch) == ("dqn", 77)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[selfplay]\nbacth = 1", "Did you mean 'batch'"),
        ("[network]\nhiden = 1", "Did you mean 'hidden'"),
        ("batch = 1", "guided.batch"),
        ("[selfplay]\nbatch = 0", "selfplay.batch must be at least 1"),
        ("[selfplay]\nbatch = true", "whole number"),
        ("[selfplay]\nactor_rate = nan", "actor_rate"),
        ("[network]\nlayers = 0", "network.layers"),
        ("[critic]\nlookahaed = 1", "Did you mean 'lookahead'"),
        ("[critic]\nhidden = 0", "critic.hidden"),
        ('extends = "dqn"\ncritic.lookahead = 8', "has no critic"),
        ("selfplay = 3", "a table of settings"),
        ('stages = ["selfplay", "guided"]', "in the order"),
        ('name = "../up"', "folder"),
        ("format = 2", "Upgrade"),
        ('extends = "mine.toml"', "extends itself"),
        ("[under.rishi]\nseed = 1", "Did you mean 'riichi'"),
        ("[selfplay", "not valid TOML"),
    ],
)
def test_a_bad_recipe_names_its_fault(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(lsac.LsacError, match=message):
        parse(read_file(tmp_path / "mine.toml", base="lsac"))


@pytest.mark.parametrize(
    ("agent", "typed", "ours"),
    [
        ("lsac", "selfplay.gamma", "'discount'"),
        ("lsac", "selfplay.lr", "'actor_rate' or 'critic_rate'"),
        ("lsac", "guided.gae_lambda", "'trace'"),
        ("lsac", "batch_size", "'guided.batch' or 'selfplay.batch'"),
        ("dqn", "lr", "'selfplay.rate'"),
        ("nfsp", "selfplay.learning_rate", "'rate'"),
        ("muzero", "selfplay.batch_size", "'batch'"),
    ],
)
def test_the_usual_term_leads_to_our_key(cli, agent, typed, ours):
    status, _, error = cli(f"train --agent {agent} --set {typed}=1")
    assert status == 2 and error.endswith(f"Here it is called {ours}.\n")


def test_the_docs_give_the_usual_terms(root):
    kinds = [*STAGES.values(), *(find_class("learner", n, LEARNERS).Settings for n in LEARNERS)]
    terms = {term for kind in kinds for one in fields(kind) for term in one.metadata["usual"]}
    reference = (root / "docs" / "recipes.md").read_text(encoding="utf-8")
    assert [term for term in terms if f"`{term}`" not in reference] == []


@pytest.mark.parametrize(
    ("base", "mine", "more", "blamed"),
    [
        ("selfplay.batch = 0", "", "", ["base.toml"]),
        ("selfplay.batch = 5", "selfplay.batch = 0", "", ["mine.toml"]),
        ("network.hiden = 5", "", "", ["base.toml"]),
        ("extends = 'lsca'", "", "", ["base.toml"]),
        ("under.rishi.seed = 1", "", "", ["base.toml"]),
        ("", "stages = 3", "", ["mine.toml"]),
        ("selfplay.batch = 5", "", "--set selfplay.batch=0", []),
    ],
)
def test_an_error_in_a_recipe_names_the_file_that_has_it(cli, tmp_path, base, mine, more, blamed):
    (tmp_path / "base.toml").write_text(base)
    (tmp_path / "mine.toml").write_text(f'extends = "base.toml"\n{mine}')
    status, _, error = cli(f"train --recipe mine.toml {more}")
    assert (status, [name for name in ("base.toml", "mine.toml") if name in error]) == (2, blamed)


def test_a_section_for_some_rules_holds_only_under_them_and_below_a_users_settings(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('extends = "lsac-plus"\nrules = "mcr"\n[guided]\ngames = 7\n')
    recipe = parse(read_file(path))
    assert (recipe.basics.guide, recipe.stage_settings["guided"].games) == ("guide", 7)
    assert parse(read_named("lsac-plus")).basics.guide == "efficiency"


def test_settings_on_the_command_line_are_typed_as_people_write_them():
    given = ["selfplay.games=1e3", "selfplay.replay = False", "guide=efficiency", "guided.reuse=2"]
    recipe = parse(merge(read_named("lsac"), nest(read_assignments(given))))
    assert (
        recipe.stage_settings["selfplay"].games,
        recipe.learner_settings["selfplay"].replay,
    ) == (1000, False)
    assert (recipe.basics.guide, recipe.learner_settings["guided"].reuse) == ("efficiency", 2.0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 3}, "format 3.*Upgrade"),
        ({"feature_version": 2}, "version 2"),
        ({"crc32": 0}, "damaged"),
    ],
)
def test_weights_that_this_version_cannot_trust_are_refused(tmp_path, change, message):
    recipe, path = parse(read_named("dqn")), tmp_path / "weights.safetensors"
    tensors = weights.prefixed("learner", weights.build_learner(recipe).state_dict())
    weights.save(path, weights.Saved(recipe, "selfplay", tensors, {"games": 1}))
    assert weights.load(path).recipe == recipe
    with safetensors.safe_open(path, "pt") as file:
        header = json.loads(file.metadata()["lsac"])
    safetensors.torch.save_file(tensors, path, {"lsac": json.dumps(header | change)})
    with pytest.raises(lsac.LsacError, match=message):
        lsac.load_agent(path)
