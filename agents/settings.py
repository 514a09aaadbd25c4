"""Settings as frozen dataclasses, each field with a line of help and its valid values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import field, fields
from typing import Any, TypeVar

from agents.registry import names_a_file
from envs.errors import LsacError, unknown

Value = TypeVar("Value")
Settings = TypeVar("Settings")
KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
TINY = 1e-12  # the `low` of a setting that must be above zero
A_FILE = "file.py:Class"  # among the choices of a setting that may name a user's code


class SettingError(LsacError):
    """A fault in one setting. Its dotted `key` tells which file it came from."""

    def __init__(self, key: str, message: object) -> None:
        super().__init__(str(message))
        self.key = key


def setting(
    default: Value,
    help: str,
    *,
    low: float = 0,
    high: float = math.inf,
    choices: Sequence[str] = (),
    usual: str = "",
) -> Value:
    """A dataclass field. Numbers must lie from `low` to `high`, and text be among `choices`.

    `usual` has the names that other libraries give it, separated by spaces.
    """
    limits = {"low": low, "high": high, "choices": choices}
    return field(default=default, metadata={"help": help, "limits": limits, "usual": usual.split()})


def checked(
    name: str,
    value: Any,
    default: Any,
    low: float = 0,
    high: float = math.inf,
    choices: Sequence[str] = (),
) -> Any:
    """`value`, if it has the type of `default` and is within the limits."""
    kind = type(default)
    if type(value) is int and abs(value) >= 2**63:
        raise SettingError(name, f"{name} is too large.")
    if kind is float and type(value) is int:
        value = float(value)
    if kind is int and type(value) is float and value.is_integer():
        value = int(value)
    if kind in KIND_NAMES and type(value) is not kind:
        raise SettingError(name, f"{name} must be {KIND_NAMES[kind]}, not {value!r:.80}.")
    if kind in (int, float) and not (low <= value <= high and math.isfinite(value)):
        span = "above 0" if low == TINY else f"at least {low}"
        span += f" and at most {high}" if high < math.inf else ""
        raise SettingError(name, f"{name} must be {span}, not {value!r}.")
    if kind is str and "\0" in value:
        raise SettingError(name, f"{name} must be text without a null character.")
    if A_FILE in choices and names_a_file(value):
        return value
    if choices and value.strip().lower() not in choices:
        raise SettingError(name, unknown(name, value, choices))
    return value.strip().lower() if choices else value


def fill(kind: type[Settings], values: Mapping[str, Any], prefix: str) -> Settings:
    """A dataclass made from those of `values` that are its fields."""
    given = {
        one.name: checked(
            prefix + one.name, values[one.name], one.default, **one.metadata["limits"]
        )
        for one in fields(kind)  # type: ignore[arg-type]
        if one.name in values
    }
    return kind(**given)
