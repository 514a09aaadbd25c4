"""What the manual shows, exists. The names are read from its pages, so none is listed twice.

tests/test_manual.py runs its examples, and test_formats.py opens what earlier releases stored.
"""

import argparse
import inspect
import json
import re
from pathlib import Path

import gymnasium
import pytest
from fastapi.testclient import TestClient
from games import write_matches
from gymnasium.vector import AutoresetMode
from manual import PAGES, code_in, prose, rows, sections
from tables import FIRST, dealt

import lsac
from envs.rules import RULES
from envs.tiles import ACTION_NAMES
from lsac.adapters.gym import MahjongVectorEnv
from lsac.cli.parser import build_parser
from lsac.runs.recipe import parse
from lsac.web.app import make_app
from lsac.web.roster import Roster

PROSE = "".join(map(prose, PAGES))


def first_names(text, column):
    """The names in one column of the tables."""
    names = [name for cells in rows(text, column) for name in code_in(cells[0])]
    assert names, f"no table has the column {column}"
    return names


def test_the_public_names_are_those_of_the_manual():
    functions = {call.partition("(")[0] for call in first_names(prose("api.md"), "Function")}
    dotted = re.findall(r"(?<![\w/.])(?<!-m )lsac\.(?!md\b|safetensors|toml)(\w+)", PROSE)
    assert functions | {*dotted} == {*lsac.__all__}
    assert all(getattr(lsac, name) for name in lsac.__all__)


@pytest.mark.parametrize(
    "call", first_names(prose("api.md"), "Function"), ids=lambda call: call.partition("(")[0]
)
def test_a_function_takes_the_arguments_that_the_manual_shows(call):
    scope = {}
    exec(f"def {call}: pass", {}, scope)
    ((name, shown),) = scope.items()
    places, keywords = call.partition("*")[0], inspect.getfullargspec(shown).kwonlyargs
    names = re.findall(r"\w+", places)[1:]
    bound = inspect.signature(getattr(lsac, name)).bind(*names, **{key: key for key in keywords})
    assert bound.arguments == {key: key for key in [*names, *keywords]}


def flags_by_command(parser, command=()):
    flags = {command: {flag for action in parser._actions for flag in action.option_strings}}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, inner in action.choices.items():
                flags |= flags_by_command(inner, (*command, word))
    return flags


def test_each_command_and_flag_in_the_text_exists():
    flags, checked, missing = flags_by_command(build_parser()), 0, []
    for span in code_in(PROSE):
        shown = set(re.findall(r"(?<!\S)--[a-z-]+", span))
        if span.startswith("--"):
            known = {"--plain"}.union(*flags.values())  # that one is examples/majiang/bot.js's
        elif re.match(r"lsac [a-z]", span):
            words = tuple(span.split()[1:])
            assert words[:1] in flags, span
            known = flags.get(words[:2], flags[words[:1]])
        else:
            continue
        checked += len(shown)
        missing += [(span, flag) for flag in shown - known]
    assert missing == [] and checked > 100


NAMED = {"name": "mine"}  # a recipe in a file has the file's name
SETTINGS = {
    heading: table
    for heading, text in sections("recipes.md").items()
    if (table := rows(text, "Setting"))
}


@pytest.mark.parametrize("heading", SETTINGS)
def test_a_recipe_takes_each_setting_and_has_the_default_that_is_shown(heading):
    shown = {code_in(name)[0]: json.loads(value) for name, value, _ in SETTINGS[heading]}
    meanings = {code_in(name)[0]: meaning.lower() for name, _, meaning in SETTINGS[heading]}
    named = code_in(heading.partition(" but ")[0])
    tables = [name.strip("[]") for name in named if name.startswith("[")]
    learners = [name for name in named if not name.startswith("[")]
    if heading == "At the top":
        assert parse(shown | NAMED) == parse(NAMED)
        return
    # Self-play has its own default for `games`, and the guided stage for `guide_weight`.
    for table in tables or ["guided" if "games" in shown else "selfplay"]:
        others = tuple(f"{other}:" for other in tables if other != table)
        settings = {key: shown[key] for key in shown if not meanings[key].startswith(others)}
        for learner in learners or ["actor-critic"]:
            base = NAMED | {"learner": learner}
            given, default = parse(base | {table: settings}), parse(base)
            assert given.stage_settings == default.stage_settings
            assert given.learner_settings == default.learner_settings


@pytest.mark.parametrize("row", rows(prose("recipes.md"), "`kind`")[:-1], ids=lambda row: row[0])
def test_a_network_takes_its_options_and_has_the_defaults_that_are_shown(row):
    base = {"kind": code_in(row[0])[0]}
    shown = re.findall(r'`(\w+)` (\d+|true|false|"")', row[1])
    options = {name: json.loads(value) for name, value in shown}
    assert parse(NAMED | {"network": base | options}) == parse(NAMED | {"network": base})


def keys_in(value):
    """All the keys of some JSON, at any depth."""
    if isinstance(value, dict):
        return set(value) | keys_in(list(value.values()))
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


def assert_has_the_keys(answer, table):
    """A key's meaning names the keys within it, and may end in a choice of values."""
    keys, shown = keys_in(answer), set()
    nested = {key for key, value in answer.items() if keys_in(value)}
    for key, *_, meaning in table:
        names = re.findall(r"(?<!with `)\b[a-z]\w*(?=[`[.])", key)
        shown.update(names)
        if names and names[0] in nested:
            shown.update(re.findall(r"`([a-z]\w*)`", re.sub(r": [^:]* or `[^`]*`$", "", meaning)))
    assert shown and shown - keys - {"null", *RULES} == set()


MATCH = "evaluate --agent guide --vs random --games 2"
PROFILE = "explain profile --agent guide --games 2 --out mine.json"
JSON_TABLES = [
    ("evaluation.md", "The figures", "Key", f"{MATCH} --rules riichi"),
    ("seeds.md", "Comparing", "JSON key", "compare guide efficiency --games 4"),
    ("records.md", "Agreement", "JSON key", "evaluate --agent guide --records games"),
    ("review.md", "The JSON", "Key", "review games --player 0"),
    ("explain.md", "Explaining a hand", "JSON key", "explain hand 123456789m55p23s7z"),
    ("explain.md", "A player's style", "JSON key", PROFILE),
]


@pytest.mark.parametrize(("page", "heading", "column", "line"), JSON_TABLES)
def test_a_command_prints_the_json_keys_of_its_table(cli, page, heading, column, line):
    write_matches(Path("games"), 1, most_rounds=3)
    answer = json.loads(cli(f"{line} --json")[1])
    assert_has_the_keys(answer, rows(sections(page)[heading], column))


@pytest.mark.parametrize(
    ("sentence", "line"),
    [
        ("The JSON has", f"{MATCH} --rules riichi --by-round"),
        ("`--json` gives", "league guide random --games 4"),
    ],
)
def test_a_command_prints_the_json_keys_of_its_sentence(cli, sentence, line):
    shown = code_in(prose("evaluation.md").split(sentence)[1].partition(".")[0])
    assert shown and {*shown} <= keys_in(json.loads(cli(f"{line} --json")[1]))


def test_a_result_has_its_json_keys_as_attributes():
    result = lsac.evaluate("guide", "random", "riichi", games=2, table={"length": "east"})
    review = lsac.review(write_matches(Path("games"), 1, most_rounds=1), 0)
    league = lsac.league(["guide", "random"], games=4)
    comparison = lsac.compare(["guide", "efficiency"], games=4)
    for found in (result, review, league, comparison):
        assert [key for key in found.to_dict() if not hasattr(found, key)] == []
    assert result.to_frame()["games"].iloc[0] == result.games
    assert league.to_frame().index.tolist() == ["guide", "random"]


def test_the_route_for_a_move_takes_and_gives_its_keys():
    client = TestClient(make_app(Roster(Path("runs"))), "http://localhost")
    text = sections("page.md")["Asking for a move"]
    position = {"rules": "mcr", "agent": "guide", "hand": "456789m55p23s", "melds": [["123m"]]}
    position |= {"seat": 0, "wind": 0, "discards": ["", "", "", "1z"], "wall_left": 50}
    position |= {"offer": "4s", "offer_from": 3, "claimed": False}
    record = min(write_matches(Path("games"), 1).iterdir()).read_text(encoding="utf-8")
    events = {"rules": "riichi", "seat": 0, "events": [*map(json.loads, record.splitlines()[:3])]}
    assert {*first_names(text, "Key")} == position.keys() | events.keys()
    answers = [client.post("/api/move", json=question).json() for question in (position, events)]
    assert_has_the_keys(answers[0] | answers[1], rows(text, "Answer"))


def test_the_environment_has_its_options_their_defaults_and_its_info():
    text, scope = prose("environments.md"), dict(AutoresetMode.__members__)
    shown = {
        code_in(name)[0]: eval(code_in(value)[0], scope) for name, value, _ in rows(text, "Option")
    }
    parameters = inspect.signature(MahjongVectorEnv).parameters
    assert shown == {name: parameters[name].default for name in parameters if name != "num_envs"}
    env = gymnasium.make("lsac/Mahjong-v1")
    info = env.step(env.reset(seed=0)[1]["action_mask"].argmax())[-1]
    assert {*first_names(text, "Key of `info`")} == info.keys()


def test_a_view_has_its_fields():
    view = dealt(1, 0, "riichi").view(FIRST)
    assert {*first_names(prose("extending.md"), "Field of `lsac.View`")} <= {*view._fields}


def test_the_actions_have_their_numbers():
    for numbers, _, written in rows(prose("rules.md"), "Number"):
        ends = re.findall(r"\d+", numbers)
        first, last = int(ends[0]), int(ends[-1])
        names, shown = list(ACTION_NAMES[first : last + 1]), code_in(written)
        if " to " in written:
            assert [names[0], names[-1]] == shown
        elif shown:
            assert names == shown
    assert last == len(ACTION_NAMES) - 1
