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
import sysconfig
from importlib.machinery import all_suffixes
from pathlib import Path
from typing import NamedTuple

from agents.registry import OUR_PACKAGES, PROGRAMS, names_a_file
from envs.errors import LsacError
from lsac.output.progress import say
from lsac.runs.recipe_files import Table
from lsac.system.files import replacing
from lsac.system.shadowing import HOME

COPIES = "code"  # the folder of a run that holds its copies, with a subfolder for each setting
RUNNING_KEYS = ("kind", "features", "guide", "measure_against", "teacher")


class Origin(NamedTuple):
    """Where a stored recipe comes from."""

    file: Path
    folder: Path  # the run, or else the folder that holds the file
    before_ledger: bool  # it may be from release 1, which kept no ledger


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


def require_trust(key: str, value: str, origin: Origin) -> None:
    """Refuse a reference that is not known to be the user's own."""
    may_be_old = origin.before_ledger and key != "features"  # which release 1 took only by name
    if not (is_own(value) or (may_be_old and _is_from_release_1(value, origin.folder))):
        raise LsacError(
            f"{origin.file} would run {described(key, value)}, which no training of yours has "
            "named. Read it first. If you trust it, add --trust-code."
        )


def is_own(value: str) -> bool:
    """Whether the ledger has a reference."""
    return _entry(value).exists()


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
                f"({error.strerror}), so this run may need --trust-code later.",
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


def state_folder() -> Path:
    """Where lsac keeps what belongs to the user, and not to one run."""
    state = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(state or Path.home() / ".local" / "state") / "lsac"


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


def _is_from_release_1(value: str, folder: Path) -> bool:
    """Whether it is what release 1 wrote for its user: the real, absolute path of their own file.

    A stranger does not know where a download will land, and so can name it only by a relative path
    or through a link. In case they guess, a file beside the weights does not count either, unless
    that is where the user works. Nor does a file of an installed package.
    """
    file, folder = Path(value.rpartition(":")[0]), folder.resolve()
    if value.startswith(PROGRAMS) or file != file.resolve() or not file.is_file():
        return False
    foreign = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib")]
    foreign += [folder] * (folder != Path.cwd().resolve())
    return not (_is_a_copy(file) or any(map(file.is_relative_to, foreign)))
