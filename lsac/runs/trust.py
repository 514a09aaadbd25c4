"""Decides whether the code and the commands that a stored file names may run.

A recipe can name a Python file (`file.py:Class`) or an outside program (`mjai:COMMAND`). Weights
and run folders hold a recipe, and may come from anybody. So training notes what the user has asked
it to run in a *ledger* in their home folder, where a download cannot put anything. Later, a stored
file may run only what is in the ledger, unless the user passes `--trust-code`.

A run also keeps a copy of its Python files, which is used once an original has gone.
"""

import hashlib
import os
import shutil
import sys
from importlib.machinery import all_suffixes
from pathlib import Path

from agents.registry import OUR_PACKAGES, PROGRAMS, names_a_file
from envs.errors import LsacError, flag
from lsac.output.progress import say
from lsac.runs.recipe_files import Table
from lsac.system.files import replacing
from lsac.system.folders import state_folder
from lsac.system.shadowing import HOME

COPIES = "code"  # the folder of a run that holds its copies, with a subfolder for each setting
RUNNING_KEYS = ("kind", "features", "guide", "measure_against", "teacher", "reward")


def references(table: Table) -> dict[str, str]:
    """The settings that would run code or a command, by their dotted keys."""
    found = {}
    for name, section in [("", table), *table.items()]:
        for key in RUNNING_KEYS if isinstance(section, dict) else ():
            value = section.get(key)
            if isinstance(value, str) and (value.startswith(PROGRAMS) or names_a_file(value)):
                found[f"{name}.{key}" if name else key] = value
    return found


def described(key: str, value: str) -> str:
    """What a reference runs, for a message. Control characters are spelled out."""
    if value.startswith(PROGRAMS):
        what = f"the command `{value.partition(':')[2]}` ({key})"
    else:
        what = f"the code in {_file_in(value)} ({key})"
    return "".join(one if one.isprintable() else ascii(one)[1:-1] for one in what)


def require_trust(key: str, value: str, origin: Path) -> None:
    """Refuse a reference in a stored file that is not known to be the user's own."""
    if not _entry(value).exists():
        raise LsacError(
            f"{origin} would run {described(key, value)}, which no training of yours has "
            f"named. Read it first. If you trust it, add {flag('trust_code', True)}."
        )


def relocated(table: Table, folder: Path) -> Table:
    """The table with each Python file that has gone replaced by the copy in a run's folder."""
    table = {key: dict(one) if isinstance(one, dict) else one for key, one in table.items()}
    for key, value in references(table).items():
        if value.startswith(PROGRAMS):
            continue
        file = _file_in(value)
        # The path may have been written on another system, with the other kind of slash.
        copy = folder / COPIES / key / str(file).replace("\\", "/").rpartition("/")[2]
        if copy.is_file() and (_is_a_copy(file) or not file.is_file()):
            section, _, name = key.rpartition(".")
            holder = table[section] if section else table
            holder[name] = f"{copy.resolve()}:{value.rpartition(':')[2]}"
    return table


def copies_in(table: Table, folder: Path) -> list[Path]:
    """The folders of a run into which a recipe's Python files are copied."""
    return [folder / COPIES / key for key in references(table)]


def adopt(table: Table, folder: Path) -> None:
    """Make what a recipe names the user's own, and copy its Python files into the run's folder."""
    for key, value in references(table).items():
        values, file = [value], _file_in(value)
        if not value.startswith(PROGRAMS) and file.is_file():
            copies = (folder / COPIES / key).resolve()
            for source in _with_neighbours(file) if file.parent != copies else ():
                with replacing(copies / source.relative_to(file.parent)) as unfinished:
                    shutil.copyfile(source, unfinished)
            values.append(f"{copies / file.name}:")
        try:
            _ledger().mkdir(parents=True, exist_ok=True)
            for one in values:
                _entry(one).touch()
        except OSError as error:
            say(
                f"Cannot note in {_ledger()} that {described(key, value)} is yours "
                f"({error.strerror}), so this run may need {flag('trust_code', True)} later.",
                quiet=False,
            )


def _file_in(value: str) -> Path:
    return Path(os.path.expanduser(value.rpartition(":")[0]))  # noqa: PTH111 (never raises)


def _is_a_copy(file: Path) -> bool:
    return file.parent.parent.name == COPIES and file.parent.name.endswith(RUNNING_KEYS)


def _with_neighbours(file: Path) -> set[Path]:
    """A file, and the modules that have been imported from its folder, other than lsac's own."""
    found = {file}
    for name, module in list(sys.modules.items()):
        stem = file.parent.joinpath(*name.split("."))
        source = getattr(module, "__dict__", {}).get("__file__")
        is_ours = file.parent == HOME and name.partition(".")[0] in ("lsac", *OUR_PACKAGES)
        if source in (f"{stem}.py", str(stem / "__init__.py")) and not is_ours:
            found.add(Path(source))
    return found


def _ledger() -> Path:
    return state_folder() / "own-code"


def _entry(value: str) -> Path:
    """A reference's place in the ledger: an empty file, named by a digest.

    An original is known by its path, so that its owner may edit it. A copy is known by the contents
    of its folder, so that it may move. A command means something only in the folder it is run from.
    """
    if value.startswith(PROGRAMS):
        known = [str(Path.cwd()), value]
    elif _is_a_copy(file := _file_in(value).resolve()):
        for cache in list(file.parent.rglob("__pycache__")):  # Python would prefer what is in it
            shutil.rmtree(cache, ignore_errors=True)
        modules = (p for p in file.parent.rglob("*") if p.name.endswith(tuple(all_suffixes())))
        known = sorted(
            f"{path.relative_to(file.parent).as_posix()} {path.read_bytes().hex()}"
            for path in modules
        )
        # The search does not follow a link to a folder, which could hide more modules.
        known += [path.name for path in file.parent.rglob("*") if path.is_symlink()]
    else:
        known = [str(file)]
    return _ledger() / hashlib.sha256(ascii(known).encode()).hexdigest()
