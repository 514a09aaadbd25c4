"""Compiled code is never stale, and a compile is announced."""

import os
import shutil
import subprocess
import sys

import pytest

from envs.compiler import compile_cache

CALLER = """
from envs.compiler.compiled import compiled
from envs.middle import (
    middle,
)

@compiled
def caller():
    return middle() + 1
"""
MIDDLE = """
from envs import sizes
from envs.compiler.compiled import kernel

@kernel
def middle():
    return sizes.SIZE
"""


@pytest.fixture
def package(root, tmp_path):
    folder = tmp_path / "envs"
    folder.mkdir()
    shutil.copy(root / "envs/__init__.py", folder)
    caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(root / "envs/compiler", folder / "compiler", ignore=caches)
    for name, text in {
        "caller": CALLER,
        "middle": MIDDLE,
        "sizes": "SIZE = 1",
        "apart": "",
    }.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def call(**environment):
    own = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", compile_cache.QUIET)}
    script = "from envs.caller import caller; print(caller())"
    command = [sys.executable, "-B", "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, env=own | environment)
    return done.stdout.strip(), done.stderr.strip()


def test_a_change_two_imports_away_is_compiled_and_an_unrelated_one_is_not(package):
    assert call() == ("2", compile_cache.NOTICE)
    files = len(list(package.glob("__pycache__/*.nb?")))
    (package / "apart.py").write_text("# edited")
    assert call() == ("2", "")
    (package / "sizes.py").write_text("SIZE = 7")
    assert call(**{compile_cache.QUIET: "1"}) == ("8", "")
    assert len(list(package.glob("__pycache__/*.nb?"))) == files > 0  # the old ones have gone


def test_an_empty_or_cut_cache_file_is_compiled_again_once(package):
    call()
    for pattern, length in (("*.nbi", 0), ("*.nbc", 0), ("*.nbc", 100)):
        (path,) = package.glob(f"__pycache__/{pattern}")
        path.write_bytes(path.read_bytes()[:length])
        assert call() == ("2", compile_cache.NOTICE)
    assert call() == ("2", "")


def test_a_function_that_only_compiled_code_calls_gets_no_machine_code_of_its_own(package):
    assert call()[0] == "2"
    assert [path.name.split(".")[0] for path in package.glob("__pycache__/*.nbi")] == ["caller"]
