"""The one error for a user's mistake, shared by all three packages."""

import importlib
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class LsacError(ValueError):
    """A mistake that the user can mend. The message names the cause and the cure."""


def unknown(what: str, name: object, known: Iterable[str]) -> LsacError:
    """The error for a name that is not one of `known`, with the nearest of them."""
    names = list(known)
    nearest = get_close_matches(str(name).lower(), names, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    return LsacError(f"unknown {what} '{name}'.{hint} Choose from: {', '.join(names)}.")


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """A module that only an optional extra installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise LsacError(
            f"{purpose} needs {module.partition('.')[0]}. In lsac's folder, run: "
            f'pip install -e ".[{extra}]"'
        ) from error


def require_whole(name: str, value: object, low: int, high: int | None = None) -> None:
    """Refuse anything but a whole number from `low` to `high`."""
    if hasattr(value, "__index__") and not isinstance(value, bool):
        number = value.__index__()
        if number >= low and (high is None or number <= high):
            return
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise LsacError(f"{name} must be a whole number {span}, not {value!r}.")
