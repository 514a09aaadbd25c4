"""The catalogues against the source, and texts in each language."""

import json
import pickle
import re
from string import Formatter

import pytest
import translations

from envs.errors import LsacError
from envs.records.sources import pieces_in
from envs.rules import RULES
from envs.texts import listed, restored, sentences, stored, tr, tr_as
from lsac.output.language import (
    ENGLISH,
    LANGUAGES,
    catalogue,
    errors_in,
    in_every_language,
    language_of,
    translated,
)
from lsac.records.reading import Reading
from lsac.reviewing.reviewer import MEASURED
from lsac.reviewing.sentences import PATTERNS

OTHERS = sorted(LANGUAGES.keys() - {ENGLISH})
CURE = "run `python tools/translations.py`, as docs/translations.md says"


@pytest.fixture(scope="module")
def messages():
    return {(message.context, message.id) for message in translations.template() if message.id}


def placeholders(text):
    """With their formats."""
    return {field[1:] for field in Formatter().parse(text) if field[1] is not None}


@pytest.mark.parametrize("language", OTHERS)
def test_every_message_of_the_source_is_translated_with_its_placeholders(language, messages):
    catalog = translations.read(language)
    done = [message for message in catalog if message.id and message.string and not message.fuzzy]
    assert {(message.context, message.id) for message in done} == messages, CURE
    assert [m.id for m in done if placeholders(m.id) != placeholders(m.string)] == []
    compiled = {"\x04".join(filter(None, (m.context, m.id))): m.string for m in done}
    assert catalogue(language) == compiled, CURE


def test_the_search_for_messages_sees_python_scripts_html_and_names(messages):
    assert messages >= {
        (None, "The standing decides this."),
        (None, "Quiz me on my mistakes"),
        (None, "Tiles to add"),
        (None, "{count} rounds"),
        ("seat", "East"),
        ("yaku", "Pinfu"),
        ("fan", "Chicken Hand"),
    }


def test_no_script_has_a_call_with_a_literal_that_the_search_misses(root, messages):
    for path in (root / "lsac").rglob("*.js"):
        called = re.findall(r'\btr(?:With)?\("([^"]+)"', path.read_text(encoding="utf-8"))
        assert {(None, message) for message in called} <= messages, path


def test_no_message_is_an_f_string(root):
    paths = (path for top in ("envs", "lsac") for path in (root / top).rglob("*.py"))
    made = re.compile(r'\b(tr|marked|tr_count)\(\s*f"')
    assert [path for path in paths if made.search(path.read_text(encoding="utf-8"))] == []


def test_every_scoring_pattern_has_a_name_for_the_reasons():
    assert {route.name for rules in RULES.values() for route in rules.routes[1:]} <= PATTERNS.keys()


@pytest.mark.parametrize("language", OTHERS)
def test_what_is_stored_of_the_shipped_reviewers_is_translated(language):
    for about in json.loads(MEASURED.read_text(encoding="utf-8")).values():
        for text in (restored(about["strength"]), *(tr(row["who"]) for row in about["scale"])):
            assert not re.search("[a-z]+ [a-z]+", translated(text, language))


@pytest.mark.parametrize("language", OTHERS)
@pytest.mark.parametrize(
    "data", [b"", b"<html>", b'{"log": [', b"[" * 5000, b"PK\3\4", b"?"], ids=len
)
def test_the_usual_reasons_for_refusing_a_file_are_translated(language, data):
    reading = Reading()
    assert list(reading.games_in(pieces_in("1", data))) == []
    with pytest.raises(LsacError) as error, errors_in(language):
        raise reading.nothing_read()
    assert not re.search("[a-z]+ [a-z]+", str(error.value))


def test_a_text_is_english_until_it_is_translated_and_a_name_never_is():
    rules = listed([tr("no bankruptcy"), "", tr("{value:,} points at the start", value=25000)])
    text = sentences([tr("Assumed: {rules}.", rules=rules), tr("This is the last round.")])
    english = "Assumed: no bankruptcy; 25,000 points at the start. This is the last round."
    assert text == translated(text, "en") == english
    for copy in (text, pickle.loads(pickle.dumps(text)), restored(stored(text))):
        assert translated(copy, "ja").endswith("トビなし、25,000点持ち。この局はオーラスです。")
    data = {
        "name": "{first} Mangan",
        "yaku": [tr_as("yaku", "Seat Wind"), tr_as("fan", "Seat Wind")],
    }
    assert translated(data, "zh") == {"name": "{first} Mangan", "yaku": ["自风牌", "门风刻"]}
    assert in_every_language([tr("Mangan"), "Mangan"]) == [
        {"en": "Mangan", "ja": "満貫", "zh": "满贯"},
        "Mangan",
    ]


def test_a_language_may_be_named_with_its_region_and_an_unknown_one_is_refused():
    assert [language_of(name) for name in ("ja", "zh-CN", "EN_gb")] == ["ja", "zh", "en"]
    with pytest.raises(LsacError, match="unknown language 'ko'"):
        language_of("ko")
