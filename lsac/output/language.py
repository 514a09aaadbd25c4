"""Says texts in another language, from the gettext catalogues in `locale/`."""

import gettext
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from envs.errors import LsacError, unknown
from envs.texts import Text

LANGUAGES = {"en": "English", "ja": "日本語", "zh": "简体中文"}
ENGLISH = "en"
LOCALE, DOMAIN = Path(__file__).with_name("locale"), "lsac"
AFTER_CONTEXT = "\x04"  # in gettext's keys


def language_of(name: object) -> str:
    """One of LANGUAGES, for a name such as `ja` or `zh-CN`."""
    language = str(name).strip().lower().replace("_", "-").partition("-")[0]
    if language not in LANGUAGES:
        raise unknown("language", name, LANGUAGES)
    return language


@cache
def catalogue(language: str) -> dict[str, str]:
    """Each message's translation. The page's scripts get this same table."""
    if language == ENGLISH:
        return {}
    found = gettext.translation(DOMAIN, LOCALE, [language])
    return {key: text for key, text in vars(found)["_catalog"].items() if key}


def _said(text: Text, language: str) -> str:
    key = f"{text.context}{AFTER_CONTEXT}{text.message}" if text.context else text.message
    return catalogue(language).get(key, text.message).format(**translated(text.values, language))


def _each_text(data: Any, change: Callable[[Text], Any]) -> Any:
    if isinstance(data, Text):
        return change(data)
    if isinstance(data, dict):
        return {key: _each_text(value, change) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_each_text(value, change) for value in data]
    return data


def translated(data: Any, language: str) -> Any:
    """A Text, or JSON with some among its values, in a language. Plain strings are left alone."""
    return _each_text(data, lambda text: _said(text, language))


@contextmanager
def errors_in(language: str | None) -> Iterator[None]:
    """Says a user's mistake in a language, if its message is a Text."""
    try:
        yield
    except LsacError as error:
        error.args = (translated(error.args[0], language or ENGLISH),)
        raise


def in_every_language(data: Any) -> Any:
    """The same for the page, which chooses later: a Text becomes `{"en": ..., "ja": ...}`."""
    return _each_text(data, lambda text: {name: _said(text, name) for name in LANGUAGES})
