"""What programs may rely on. surface.json lists it, and may only ever grow."""

import argparse
import inspect
import json
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

import lsac
from agents.registry import LEARNERS, NETWORKS, PLAYERS
from envs.details import DETAILS
from envs.features import ENCODERS
from envs.rules import RULES
from envs.tiles import ACTION_NAMES
from lsac.adapters.gym import MahjongVectorEnv
from lsac.adapters.gym_v1 import MahjongVectorEnvV1
from lsac.cli.parser import build_parser
from lsac.roster.loading import shipped_weights
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import read_named, shipped_recipes
from lsac.web.app import make_app
from lsac.web.moves import Question
from lsac.web.roster import Roster

PINNED = Path(__file__).with_name("surface.json")
COMMANDS = (
    "evaluate --agent guide --vs random --games 4 --rules mcr --save-games games",
    "evaluate --agent random --vs random --games 2 --rules riichi",
    "evaluate --agent guide --vs guide --games 2 --rules riichi --save-games matches",
    "records style matches",
    "review matches --player 0",
    "evaluate --agent guide --vs random --games 2 --rules riichi --by-round",
    "evaluate --agent guide --records games",
    "league guide random --games 4",
    "compare guide efficiency --games 4",
    "agents",
    "records check games",
    "explain profile --records games --games 2 --player guide --out mine.json",
    "explain compare mine.json mxplainer",
    "explain hand 123456789m55p23s7z",
)


def paths_in(value, path=""):
    if isinstance(value, list):
        return {path}.union(*(paths_in(one, f"{path}[]") for one in value if isinstance(one, dict)))
    if isinstance(value, dict):
        return set().union(*(paths_in(one, f"{path}.{key}") for key, one in value.items()))
    return {path}


def parameters_of(function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        default = "" if one.default is one.empty else f"={one.default!r}"
        if one.name != "self" and one.kind != one.VAR_KEYWORD:
            yield f"{one.name}{default}" + f" at {place}" * (one.kind != one.KEYWORD_ONLY)


def flags_of(parser, name="lsac"):
    flags = {name: []}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, own in action.choices.items():
                flags |= flags_of(own, f"{name} {command}")
        elif action.dest != "help":
            flags[name] += action.option_strings or [action.dest.upper()]
    return flags


def names():
    callables = {
        name: one for name in lsac.__all__ if inspect.isfunction(one := getattr(lsac, name))
    }
    callables |= {"Agent.act": lsac.Agent.act, "Guide.values": lsac.Guide.values}
    callables |= {"make_vec": MahjongVectorEnv, "make_vec v1": MahjongVectorEnvV1}
    callables |= {"Features.encode": lsac.Features.encode}
    settings = {
        key for name in shipped_recipes() for key in paths_in(parse(read_named(name)).to_table())
    }
    return {
        "import lsac": lsac.__all__,
        **{f"{name}()": parameters_of(one) for name, one in callables.items()},
        "View": [*lsac.View._fields, *(f"details.{name}" for name in DETAILS.names)],
        "actions": [f"{number} {name}" for number, name in enumerate(ACTION_NAMES)],
        "rules": RULES,
        "agents": [*PLAYERS, *shipped_recipes()],
        "pretrained": [f"{rules}/{name}" for rules in RULES for name in shipped_weights(rules)],
        "recipe choices": [*LEARNERS, *NETWORKS, *ENCODERS],
        "recipe settings": settings,
        **flags_of(build_parser()),
    }


def keys(cli):
    found = {line: paths_in(json.loads(cli(f"{line} --json")[1])) for line in COMMANDS}
    app = make_app(Roster(Path("runs")))
    position = {"rules": "mcr", "hand": "123456789m55p23s7z"}
    answer = TestClient(app, "http://localhost").post("/api/move", json=position).json()
    return found | {
        "routes": [
            f"{min(r.methods)} {r.path}"
            for r in app.routes
            if not r.path.startswith(("/page/", "/{"))
        ],
        "/api/move takes": Question.model_fields,
        "/api/move gives": paths_in(answer),
    }


@pytest.mark.parametrize("part", ["names", "keys"])
def test_nothing_public_has_gone_and_whatever_is_new_is_pinned(part, cli):
    pinned = json.loads(PINNED.read_text())[part]
    now = {key: set(values) for key, values in (names() if part == "names" else keys(cli)).items()}
    gone = {
        key: lost for key, values in pinned.items() if (lost := {*values} - now.get(key, set()))
    }
    new = {key: more for key, values in now.items() if (more := values - {*pinned.get(key, ())})}
    assert gone == {}, "this breaks programs that use a release"
    assert new == {}, "add these to surface.json, if they are to be kept for good"
