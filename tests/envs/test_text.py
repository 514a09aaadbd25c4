"""Records and recipes keep their names, in whatever encoding they were saved."""

import json
import random
from dataclasses import replace
from pathlib import Path

import pytest
from games import guided_matches, read_document

import lsac
from envs.records.formats import WRITERS, games_in
from envs.records.record import Record
from envs.text import decoded
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import read_file

RECIPES = Path(lsac.__file__).with_name("recipes")
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
ASIAN = [
    ("cp932", "東風"),
    ("cp932", "たろう"),
    ("cp932", "山田太郎"),
    ("gbk", "张伟"),
    ("gbk", "麻将高手"),
    *((encoding, "Müller ★☆(^_^)☆★ 東") for encoding in UNICODE),
]
WESTERN = [("cp1252", name) for name in ("Müller", "François", "José", "Søren Größe")]


def saved(form, name, encoding, rounds=None):
    """A match as an editor on Windows saves it, with the name written out."""
    record = guided_matches()[0][0]
    record = replace(record, names=["Ann", name, "Cy", "Di"], rounds=record.rounds[:rounds])
    values = map(json.loads, WRITERS[form][0](record).splitlines())
    lines = (json.dumps(value, ensure_ascii=False) for value in values)
    return "".join(f"{line}\r\n" for line in lines).encode(encoding, "replace")


@pytest.mark.parametrize(
    ("form", "encoding", "name"),
    [("mjai", *case) for case in ASIAN + WESTERN] + [("tenhou-json", *case) for case in ASIAN],
)
def test_a_record_keeps_its_names_and_its_rounds(form, encoding, name):
    for rounds in (1, None):
        (record,) = read_document(saved(form, name, encoding, rounds))
        (clean,) = read_document(saved(form, "Bo", "utf-8", rounds))
        assert (record.names[1], record.rounds) == (name, clean.rounds)


@pytest.mark.parametrize(("encoding", "name"), ASIAN + WESTERN)
def test_a_recipe_keeps_its_description(encoding, name):
    shipped = (RECIPES / "dqn.toml").read_text(encoding="utf-8")
    body = [line for line in shipped.splitlines() if not line.startswith("description")]
    for lines in (['extends = "dqn"'], body):
        text = "\n".join([f'description = "Tuned by {name}"', *lines])
        Path("mine.toml").write_text(text, encoding=encoding, newline="\r\n")
        assert parse(read_file(Path("mine.toml"))).basics.description == f"Tuned by {name}"


def test_utf_8_is_read_as_such_however_odd_a_name_looks():
    rng = random.Random(0)
    for _ in range(300):
        name = "".join(rng.choices("東風★☆♪・〜ﾏｼﾞたネ张üñß→①Ω㊥aX_^(", k=rng.randint(1, 12)))
        text = f'extends = "dqn"\ndescription = "{name}"\n'
        assert decoded(text.encode()) == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp932"])
def test_a_cut_within_a_character_keeps_the_games_before_it(encoding):
    text = saved("tenhou-json", "Bo", "utf-8", rounds=1).decode() + '{"name": ["東'
    whole, cut = games_in(text.encode(encoding)[:-1])
    assert isinstance(whole, Record) and not isinstance(cut, Record)


def test_a_file_that_is_no_text_is_refused():
    Path("mine.toml").write_bytes(random.Random(0).randbytes(2001))
    with pytest.raises(lsac.LsacError, match="is not text"):
        read_file(Path("mine.toml"))
