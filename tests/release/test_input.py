"""Input as people bring it, and output where they send it. Records have theirs in envs/records."""

import json
import os
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest

import lsac
from envs.records import packing, sources
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import nest, read_file

RECIPE = """\
# 東風
extends = "dqn"
rules = "standard"
stages = ["selfplay"]

[network]
kind = "mlp"

[selfplay]
batch = 77
optimiser = "muon"
"""


def read(path, data):
    path.write_bytes(data)
    return parse(read_file(path))


@pytest.mark.parametrize(
    "data",
    [
        RECIPE.encode("cp932"),
        RECIPE.replace("\n", "\r\n\r\n").encode("gbk"),
        RECIPE.upper().encode("utf-16"),
        RECIPE.title().replace("\n", "\r").encode("utf-8-sig"),
    ],
    ids=["Shift-JIS", "GBK and blank lines", "upper case", "title case"],
)
def test_a_recipe_reads_the_same_in_any_code_page_and_letter_case(tmp_path, data):
    assert read(tmp_path / "麻将 1.toml", data) == read(tmp_path / "麻将 1.toml", RECIPE.encode())


def test_flags_and_settings_are_taken_in_any_letter_case(cli):
    plain = cli("evaluate --agent guide --vs dqn --rules rlcard --seating solo --games 8 --json")
    loud = cli("evaluate --agent GUIDE --vs DQN --rules RLCard --seating Solo --games 8 --json")
    assert json.loads(loud[1]) | {"seconds": 0} == json.loads(plain[1]) | {"seconds": 0}
    assert nest({"SelfPlay.Batch": 1, "Rules": "MCR"}) == {"selfplay": {"batch": 1}, "rules": "mcr"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1\nSeed = 2", "given twice"),
        ("#\n" * 2**22, "larger than 4 MB"),
        ("a." * 10**5 + "a = 1", "line of more than"),
        ("a = " + "[\n" * 10**4, "nested too deeply"),
        ("a." * 99 + "a = 1", "nested too deeply"),
        ("learner = 'dqn'\nseed = " + "9" * 400, "too large"),
    ],
    ids=range(6),
)
def test_a_recipe_past_the_limits_is_refused(tmp_path, text, message):
    with pytest.raises(lsac.LsacError, match=message):
        read(tmp_path / "mine.toml", text.encode())


def test_a_mutated_recipe_is_read_or_gives_our_own_error(tmp_path):
    rng, lines, outcomes = np.random.default_rng(0), RECIPE.splitlines(), set()
    values = [
        "-1",
        "1.5",
        "true",
        "''",
        "'x.toml'",
        "'a.py:B'",
        "[]",
        "[[1]]",
        "{}",
        "{a=1}",
        "1979-05-27",
        "inf",
        '"\\u0000.toml"',
    ]
    keys = [
        "extends",
        "rules",
        "stages",
        "network",
        "kind",
        "under",
        "records",
        "format",
        "name",
        "learner",
        "games",
    ]
    for _ in range(300):
        changed = list(lines)
        changed[rng.integers(len(lines))] = f"{rng.choice(keys)} = {rng.choice(values)}"
        try:
            outcomes.add(bool(read(tmp_path / "mine.toml", "\n".join(changed).encode())))
        except lsac.LsacError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_an_archive_that_unpacks_to_too_much_is_refused_without_unpacking_it(tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "LARGEST_DOCUMENT", 2**22)
    with zipfile.ZipFile(tmp_path / "large.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("game", b"[" + b" " * 2**23)
    tracemalloc.start()
    (refusal,) = sources.pieces_of(tmp_path / "large.zip")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "larger than 4 MB" in refusal.reason and peak < 2**20


def test_paths_with_spaces_and_other_scripts_survive_a_windows_console(tmp_path):
    lsac.evaluate("guide", "random", games=2, save_games="牌譜 é")
    (tmp_path / "牌譜 é" / "メモ.txt").write_text("notes")
    done = subprocess.run(
        [sys.executable, "-m", "lsac", "records", "check", "牌譜 é"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert "\\u724c\\u8b5c é" in done.stdout.decode("cp1252") and b"2 of 2 rounds" in done.stdout


def test_a_closed_pipe_ends_a_command_without_a_word():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [sys.executable, "-m", "lsac", "agents"], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
