"""Lets a recipe name a class or an object that has no file, such as one from a notebook's cell.

It is pickled into a small Python file. From then on it is a `file.py:Class` like any other: the run
keeps a copy, other processes can load it, and it runs only if it is the user's own.
"""

import hashlib
import io
import os
import pickle
import pkgutil
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cloudpickle

from agents.registry import names_a_file, stand_in
from envs.errors import LsacError
from lsac.runs.trust import RUNNING_KEYS
from lsac.system.files import write_text
from lsac.system.folders import state_folder

FORMAT = 1
FILE = "pickled_object.py"
# Pickles name these as users do, because the modules that hold them may move.
PUBLIC = ("Agent", "Features", "Guide", "LsacError", "Reward", "Rounds", "View")
SOURCE = '''"""Written by lsac, in format {format}: `{name}`, which had no file of its own."""

import pickle
import sys

import lsac

if sys.version_info[:2] != {version}:
    raise lsac.LsacError(
        "{name} was pickled by Python {version[0]}.{version[1]}, and no other can read it. "
        "Replace this file with the source of {name}."
    )
{name} = pickle.loads(bytes.fromhex("{data}"))
'''


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        name = value.__name__ if isinstance(value, type) else ""
        if name in PUBLIC and value is getattr(sys.modules["lsac"], name):
            return pkgutil.resolve_name, (f"lsac:{name}",)
        return super().reducer_override(value)


def with_references(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with each of a user's classes and objects as the text that names it."""
    found = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            value = with_references(value)
        elif isinstance(value, os.PathLike):
            value = os.fspath(value)
        elif not isinstance(value, str | int | float | list | None):
            key = "network.kind" if key == "network" else key
            if key.rpartition(".")[2] in RUNNING_KEYS:
                value = _reference(key, value)
        found[key] = value
    return found


def identity(value: Any) -> Any:
    """What must stay the same for a run to go on. As a file may be edited, so may a cell."""
    if isinstance(value, str) and names_a_file(value) and f"{os.sep}{FILE}:" in value:
        return value.rpartition(":")[2]
    return value


def _reference(key: str, value: Any) -> str:
    kind = value if isinstance(value, type) else type(value)
    if key.endswith("kind") and value is not kind:
        raise LsacError(
            f"{key} takes the network's class, which lsac calls, and not {value!r:.60}."
        )
    name, module = re.sub(r"\W", "_", kind.__name__), sys.modules.get(kind.__module__)
    file = getattr(module, "__file__", None) or ""
    # A script is not imported again, because that would run it; and a package's module cannot be.
    has_own_file = file.endswith(".py") and not re.search(r"\.|main__", kind.__module__)
    if has_own_file and getattr(module, name, None) is value:
        return f"{file}:{name}"
    try:
        _Pickler(data := io.BytesIO()).dump(value)
    except (pickle.PicklingError, TypeError) as error:
        raise LsacError(
            f"{name} cannot be stored with the run: {error}. Put it in a file, and set {key} to "
            f'"file.py:{name}".'
        ) from error
    source = SOURCE.format(
        format=FORMAT, name=name, version=sys.version_info[:2], data=data.getvalue().hex()
    )
    path: Path = (
        state_folder() / "objects" / hashlib.sha256(source.encode()).hexdigest()[:16] / FILE
    )
    write_text(path, source)
    stand_in(path, name, value)
    return f"{path}:{name}"
