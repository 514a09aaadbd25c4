"""Lets lsac work beside a user's own `agents` or `envs`, the commonest folder names in RL.

Two of our packages have those names. Where a user's code has one too, ours are loaded as
`lsac._agents` and `lsac._envs`, and the names are left to the user. Only our own modules see the
change: they are run with an `__import__` that turns the one name into the other.
"""

import builtins
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

HOME = Path(__file__).resolve().parents[2]
NAMES, PREFIX = ("agents", "envs"), "lsac._"


def has_namesake(folder: Path) -> bool:
    """Whether a folder, other than a copy of lsac, holds Python code under one of the two names."""
    try:
        return not (folder / "lsac" / "__init__.py").exists() and any(
            (folder / f"{name}.py").is_file()
            or any((folder / name).glob("*.py"))
            or any((folder / name).glob("*/*.py"))
            for name in NAMES
        )
    except OSError:  # nothing could be imported from it either
        return False


def own_name(module: str) -> str:
    """The name under which one of our modules is loaded."""
    is_moved = module.partition(".")[0] in NAMES and _Finder in sys.meta_path
    return PREFIX + module if is_moved else module


def make_room() -> None:
    """Move our two packages if need be. This must come before either is imported."""
    folders = [Path(), *map(Path, sys.path)]
    if _Finder not in sys.meta_path and any(map(has_namesake, folders)):
        sys.meta_path.insert(0, _Finder)


def _import(
    name: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0
) -> Any:
    return builtins.__import__(name if level else own_name(name), scope, local, names, level)


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import}
        super().exec_module(module)


class _Finder:
    """Finds the modules under `lsac` as Python would, and gives them our loader."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("lsac."):
            return None
        if name.removeprefix(PREFIX) in NAMES:
            spec = PathFinder.find_spec(name.removeprefix(PREFIX), [str(HOME)])
        else:
            spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.name, spec.loader = name, _Loader(name, spec.origin)
        return spec
