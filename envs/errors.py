"""The one error for a user's mistake, shared by all three packages."""

import importlib
import os
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any

IN_A_SHELL = "LSAC_IN_A_SHELL"  # an environment variable, so that it reaches worker processes too


class LsacError(ValueError):
    """A mistake that the user can mend. The message names the cause and the cure."""


def flag(name: str, value: object = None) -> str:
    """An option as its user would write it: `--max-games 5` in a shell, `max_games=5` in Python."""
    if IN_A_SHELL not in os.environ:
        return f"`{name}`" if value is None else f"{name}={value!r}"
    spelled = f"--{name.replace('_', '-')}"
    return spelled if value is None or value is True else f"{spelled} {value}"


def command(name: str, *arguments: str, **options: object) -> str:
    """The same for a whole command. Options that are None or False are left out."""
    given = [flag(key, value) for key, value in options.items() if value not in (None, False)]
    if IN_A_SHELL in os.environ:
        return f"`{' '.join(['lsac', name, *arguments, *given])}`"
    return f"`lsac.{name}({', '.join([*map(repr, arguments), *given])})`"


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
        # For a name that is installed already, pip adds the extra without asking an index for it.
        cure = f'Run: pip install "lsac[{extra}]"'
        if Path(__file__).parent.with_name("pyproject.toml").exists():
            cure = f'In lsac\'s folder, run: pip install -e ".[{extra}]"'
        raise LsacError(f"{purpose} needs {module.partition('.')[0]}. {cure}") from error


def require_whole(name: str, value: object, low: int, high: int | None = None) -> None:
    """Refuse anything but a whole number from `low` to `high`."""
    if hasattr(value, "__index__") and not isinstance(value, bool):
        number = value.__index__()
        if number >= low and (high is None or number <= high):
            return
    span = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise LsacError(f"{name} must be a whole number {span}, not {value!r}.")


def too_new(source: object, found: object, known: int) -> str:
    """The refusal of a file that a later version wrote."""
    return f"{source} has format {found}, and this lsac reads up to {known}. Upgrade lsac"
