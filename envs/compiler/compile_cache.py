"""Keeps Numba's cache on disk fresh, and tells the user when code is being compiled.

Numba renews a function's cache only when the function's own file changes. But compiled code also
holds the functions and constants that it takes from other files. So each function is cached under
a name that ends in a digest of its own file and of all our files that it imports, however
indirectly.
"""

import contextlib
import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import event
from numba.core.caching import FunctionCache

HOME = Path(__file__).parents[2]  # the folder of our packages
IMPORT = re.compile(rb"^ *(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)
STAMPED = re.compile(r"(.+)\.from_[0-9a-f]{12}")
QUIET = "LSAC_QUIET"  # an environment variable, so that it reaches worker processes too
NOTICE = "Compiling lsac's fast code. This can take a minute, once; it is then cached."


@cache
def _file_of(module: str) -> Path | None:
    """The source of one of our modules."""
    if module.partition(".")[0] not in ("envs", "agents", "lsac"):
        return None
    path = HOME.joinpath(*module.split("."))
    return next(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")), None)


@cache
def _read(path: Path) -> tuple[bytes, set[Path]]:
    """A file's source, and those of our files that it imports."""
    source, found = path.read_bytes(), set()
    for package, names, module in IMPORT.findall(source):
        found.add(_file_of(module.decode()))
        for name in re.findall(rb"\w+", names):  # each is a module, or is defined in the package
            found.add(_file_of(f"{package.decode()}.{name.decode()}") or _file_of(package.decode()))
    return source, {file for file in found if file}


@cache
def _digest(path: Path) -> str:
    reached, waiting = {path}, [path]
    while waiting:
        new = _read(waiting.pop())[1] - reached
        reached |= new
        waiting += new
    return hashlib.sha256(b"".join(_read(file)[0] for file in sorted(reached))).hexdigest()[:12]


def stamp(function: Callable[..., Any]) -> None:
    """Add the digest to the qualified name, after which Numba names the function's cache files.

    Those files name our modules. So the copy of lsac/system/shadowing.py has files of its own.
    """
    if path := _file_of(function.__module__.removeprefix("lsac._")):
        if __package__ != "envs.compiler":
            function.__qualname__ = f"moved_{function.__qualname__}"
        function.__qualname__ += f".from_{_digest(path)}"


class Cache(FunctionCache):
    """Numba's, but a file that a crash or a full disk has damaged is compiled again."""

    def load_overload(self, *signature: Any) -> Any:
        try:
            return super().load_overload(*signature)
        except Exception:  # damaged bytes can make unpickling raise anything
            self.flush()
            return None


@contextlib.contextmanager
def compiling_quietly(quiet: bool) -> Iterator[None]:
    """With `quiet`, a compile within this context is not announced."""
    ours = quiet and QUIET not in os.environ
    if ours:
        os.environ[QUIET] = "1"
    try:
        yield
    finally:
        if ours:
            os.environ.pop(QUIET, None)


class _Listener(event.Listener):
    """Announces a process's first compile, and deletes the cache files that each one outdates."""

    announced = False

    def on_start(self, compile_event: Any) -> None:
        dispatcher = compile_event.data["dispatcher"]
        function = dispatcher.py_func
        if not (stamped := STAMPED.fullmatch(function.__qualname__)):
            return
        if not (self.announced or QUIET in os.environ):
            self.announced = True
            print(NOTICE, file=sys.stderr, flush=True)
        if folder := dispatcher.stats.cache_path:
            module = Path(function.__code__.co_filename).stem
            for path in Path(folder).glob(f"{module}.{stamped[1]}[.-]*.nb[ic]"):
                if function.__qualname__ not in path.name:
                    with contextlib.suppress(OSError):  # another process may be doing the same
                        path.unlink()

    def on_end(self, compile_event: Any) -> None:
        pass


event.register("numba:compile", _Listener())
