"""The rules of docs/architecture.md that import-linter cannot hold."""

import ast
import graphlib
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import grimp
import numpy as np
import pytest
from tables import dealt, played_by

import lsac
from envs import rules
from envs.features import ENCODERS
from envs.game import Game
from envs.rules.riichi.own_draws import OwnDraws
from envs.tiles import FIRST_HONOUR

ROOT = Path(__file__).parent.parent
PACKAGES = ("lsac", "agents", "envs")
# Slow to import, optional, or not on every system.
PUT_OFF = {
    "torch",
    "numba",
    "pandas",
    "scipy",
    "matplotlib",
    "pettingzoo",
    "rlcard",
    "fastapi",
    "resource",
    "stable_baselines3",
}


@pytest.fixture(scope="module")
def trees():
    return {
        path.relative_to(ROOT): ast.parse(path.read_text(encoding="utf-8"))
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
    }


@pytest.fixture(scope="module")
def graph():
    return grimp.build_graph(*PACKAGES, include_external_packages=True, cache_dir=None)


def test_no_module_imports_itself_however_indirectly(graph):
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_an_import_within_a_function_only_puts_off_a_heavy_library(graph, trees):
    needless, upstream = [], cache(graph.find_upstream_modules)
    for path, tree in trees.items():
        functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
        for node in (node for function in functions for node in ast.walk(function)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = getattr(node, "module", None)
                names = {base, *(f"{base}.{one.name}" if base else one.name for one in node.names)}
                names |= {name.partition(".")[0] for name in names if name} - {*PACKAGES}
                names &= graph.modules
                if not PUT_OFF & names.union(*map(upstream, names)):
                    needless.append(f"{path}:{node.lineno}")
    assert needless == []


def test_no_code_compares_the_name_of_a_rule_set(trees):
    comparisons = [
        f"{path}:{node.lineno}"
        for path, tree in trees.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Compare)
        for side in (node.left, *node.comparators)
        for one in getattr(side, "elts", [side])
        if isinstance(one, ast.Constant) and one.value in rules.RULES
    ]
    assert comparisons == []


def heirs_of(base):
    return {base.__name__}.union(*map(heirs_of, base.__subclasses__()))


def test_no_code_asks_which_engine_a_game_is(trees):
    """It asks the contract, so that a new engine needs no change elsewhere."""
    assert OwnDraws.__name__ in heirs_of(Game)
    engine = rf"\b({'|'.join(heirs_of(Game))})\b"
    asking = rf"(isinstance|issubclass|cast)\(.*{engine}|case {engine}|(hasattr|type)\([\w.]*game\b"
    found = [
        f"{path}: {line.strip()}"
        for path, tree in trees.items()
        for line in ast.unparse(tree).splitlines()
        if re.search(asking, line) or "game.boards" in line
    ]
    assert found == []


def test_each_rule_set_has_its_place_as_its_number():
    assert [one.number for one in rules.TABLE] == list(range(len(rules.TABLE)))


def test_a_variation_of_standard_needs_only_its_entry_in_the_table(monkeypatch):
    standard = rules.RULES["standard"]
    kernel = standard.kernel._replace(kinds=FIRST_HONOUR)
    plain = replace(standard, number=len(rules.TABLE), name="plain", kernel=kernel)
    monkeypatch.setattr(rules, "TABLE", [*rules.TABLE, plain])
    monkeypatch.setitem(rules.RULES, "plain", plain)
    encoder = ENCODERS["lookahead"]("plain")
    for _, view, _ in played_by(lsac.load_agent("efficiency", "plain"), dealt(2, 0, "plain")):
        assert not np.any(view.hand[:, FIRST_HONOUR:])
        assert encoder.encode(view).shape[1:] == encoder.shape
    assert lsac.evaluate("guide", "random", "plain", games=20, save_games="games").win_share > 0.9
    assert lsac.cli.main(["records", "check", "games"]) == 0


def test_the_page_names_only_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    named = re.findall(r"`((?:lsac|agents|envs|tests)/[\w/.]*)`", page)
    assert len(named) > 30 and [name for name in named if not (ROOT / name).exists()] == []
