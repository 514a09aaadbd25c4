"""Our messages name the command line's flags. For a caller in Python, this names the arguments."""

import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

from envs.errors import LsacError

Function = TypeVar("Function", bound=Callable[..., Any])
IN_A_SHELL = ContextVar("in_a_shell", default=False)
SWITCHES = "resume|overwrite|from-scratch|trust-code|allow-pickle|tensorboard|held-out"
# A message always follows the first of these with a value, and never the second.
WITH_A_VALUE = "rules|stage|device|engine|on-foul"
BY_NAME = "games|max-games|decided|seeds?|run|recipe|records|workers|ray|save-games|player|vs|set"
COMMAND = re.compile(r"`lsac (train|compare|evaluate) ([^`]*)`")
FLAG = re.compile(
    rf"(?<!\S)--(?:({SWITCHES})|({WITH_A_VALUE}) ([\w:]*\w)|({BY_NAME})(?: PATH)?)(?![\w/-])"
)


def _call(command: re.Match[str]) -> str:
    first, *flags = f" {command[2]}".split(" --")
    arguments = [repr(first.strip())] * bool(first)
    for name, _, value in (flag.partition(" ") for flag in flags):
        arguments.append(f"{name.replace('-', '_')}={value or True!r}")
    return f"`lsac.{command[1]}({', '.join(arguments)})`"


def _argument(flag: re.Match[str]) -> str:
    switch, valued, value, named = (part and part.replace("-", "_") for part in flag.groups())
    if switch or valued:
        return f"{switch or valued}={value or True!r}"
    return "`settings`" if named == "set" else f"`{named}`"


def for_the_caller(message: str) -> str:
    """Unless the command line is the caller: `Add resume=True` for `Add --resume`, and so on."""
    return message if IN_A_SHELL.get() else FLAG.sub(_argument, COMMAND.sub(_call, message))


def with_arguments(function: Function) -> Function:
    """Make a public function's errors speak of arguments."""

    @wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        try:
            return function(*arguments, **options)
        except (LsacError, KeyboardInterrupt) as error:
            if error.args:
                error.args = (for_the_caller(str(error)),)
            raise

    return cast(Function, call)
