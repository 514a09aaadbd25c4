"""Recipes as people write them: TOML files that extend one another, and `--set`."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from pathlib import Path
from typing import Any

from agents.registry import names_a_file
from agents.settings import checked
from envs.errors import LsacError, flag, too_new, unknown
from envs.rules import DEFAULT_RULES, MJAI_RULES, RULES
from lsac.runs.migration import without_retired
from lsac.system.files import read_text

FORMAT = 1
SHIPPED = Path(__file__).parents[1] / "recipes"
DEEPEST = 8  # tables within tables, and files that extend files
LONGEST_LINE = 10_000
REAL = "real"
ACTOR_CRITIC = "actor-critic"  # the default learner, and the only one with a critic
CHOOSING = ("extends", "rules", "stages", "kind")  # beside the settings that have choices
Table = dict[str, Any]


def shipped_recipes() -> dict[str, Path]:
    """The recipes that come with the package, by name."""
    return {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}


def read_named(name: str, rules: str | None = None) -> Table:
    """A shipped recipe's table."""
    return read_file(file_of(name), rules=rules)


def file_of(name: str) -> Path:
    """A shipped recipe's file."""
    recipes, name = shipped_recipes(), name.lower()
    if name not in recipes:
        raise unknown("agent to train", name, recipes)
    return recipes[name]


def _decoded(text: str) -> Table:
    if max(map(len, text.split("\n"))) > LONGEST_LINE:  # tomllib's time grows with its square
        raise ValueError(f"it has a line of more than {LONGEST_LINE:,} characters")
    try:
        return without_retired(tomllib.loads(text))
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _in_lower_case(table: Table, depth: int = 0) -> Table:
    """Keys, and the words that choose something, may be written in any case."""
    if depth > DEEPEST:
        raise ValueError("it is nested too deeply")
    is_a_users = names_a_file(str(table.get("kind")))  # whose options are as its code spells them
    lowered: Table = {}
    for written, value in table.items():
        key = written if is_a_users else written.lower()
        if key in lowered:
            raise LsacError(f"{key} is given twice, in different letter case. Remove one.")
        if isinstance(value, dict):
            value = _in_lower_case(value, depth + 1)
        elif key in CHOOSING:
            value = list(map(_word, value)) if isinstance(value, list) else _word(value)
        lowered[key] = value
    return lowered


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) and "." not in value else value


def read_file(path: Path, base: str | None = None, rules: str | None = None) -> Table:
    """A file's table on top of the recipe it extends: `base`, if it names none and no learner."""
    return _merged(layers_of(path, base, rules))


def _merged(layers: list[tuple[Path, Table]]) -> Table:
    return reduce(merge, (table for _, table in layers), Table())


def layers_of(
    path: Path, base: str | None, rules: str | None, within: tuple[Path, ...] = ()
) -> list[tuple[Path, Table]]:
    """The tables that make up a recipe, each with its file. Later ones are laid over earlier ones.

    Each file's `[under.RULES]` is laid over that file, for `rules` or else for the recipe's own.
    `[under.real]` comes between the two, under any rules but RLCard's, and after it
    `[under.riichi]` under `sanma` too.
    """
    if path.resolve() in within:
        raise LsacError(f"{path} extends itself. Remove one `extends`.")
    if len(within) > DEEPEST:
        raise LsacError(f"{within[0]} extends more than {DEEPEST} files in a row.")
    with naming(path):
        text = read_text(path)
        try:
            table = _in_lower_case(_decoded(text))
        except LsacError:
            raise
        except ValueError as error:
            raise LsacError(f"{path} is not valid TOML: {error!s:.200}.") from error
        check_format(table, str(path))
        table = _anchored({"name": path.stem} | table, path.parent)
        parent = table.pop("extends", None if "learner" in table else base)
        rules = rules or checked("rules", table.get("rules", ""), "") or None
        under = section_of(table, "under")
        for name in under.keys() - {*RULES, REAL}:
            raise unknown("rules in [under]", name, [*RULES, REAL])
        if parent is not None:
            is_a_file = checked("extends", parent, "").endswith(".toml")
            parent = path.parent / parent if is_a_file else file_of(parent)
    table.pop("under", None)
    layers = layers_of(parent, base, rules, (*within, path.resolve())) if parent else []
    with naming(path):
        rules = rules or _merged(layers).get("rules", DEFAULT_RULES)
        section_of(table, "network")
        names = [REAL] if rules in RULES and not RULES[rules].has_quirks else []
        if rules in RULES and RULES[rules].has_riichi and rules != MJAI_RULES.name:
            names.append(MJAI_RULES.name)
        names.append(rules)
        return [*layers, (path, table), *((path, section_of(under, name)) for name in names)]


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """An error within this context names the file."""
    try:
        yield
    except LsacError as error:
        if str(path) in str(error):
            raise
        raise LsacError(f"in {path}: {error}") from error


def sets(table: Table, key: str) -> bool:
    """Whether a table gives a value to a dotted key."""
    section, _, name = key.rpartition(".")
    holder = table.get(section) if section else table
    return isinstance(holder, dict) and name in holder


def check_format(table: Table, source: str) -> None:
    """Refuse a recipe of a later version."""
    version = checked("format", table.get("format", FORMAT), FORMAT, low=1)
    if version > FORMAT:
        raise LsacError(f"{too_new(source, version, FORMAT)}.")


def _anchored(table: Table, folder: Path) -> Table:
    """The table with its records and each `file.py:Class` made absolute, for use anywhere."""

    def anchor(value: Any) -> Any:
        if isinstance(value, dict):
            return _anchored(value, folder)
        if isinstance(value, str) and names_a_file(value):
            file, _, name = value.rpartition(":")
            return f"{(folder / Path(file).expanduser()).resolve()}:{name}"
        return value

    anchored = {key: anchor(value) for key, value in table.items()}
    if "records" in table:
        anchored["records"] = [
            str((folder / Path(p).expanduser()).resolve()) for p in records_of(table)
        ]
    return anchored


def merge(base: Table, changes: Mapping[str, Any]) -> Table:
    """`base` with `changes`. A network of another kind, and a table's preset, start afresh."""
    merged = dict(base)
    if critic := _critic_kept(base, dict(changes)):
        merged["critic"] = critic
    for key, value in changes.items():
        old = merged.get(key)
        if isinstance(old, dict) and isinstance(value, dict):
            if value.get("kind", old.get("kind")) != old.get("kind"):
                old = {name: old[name] for name in old.keys() & {"lookahead"} if key == "critic"}
            value = value if key == "table" and "preset" in value else old | value
        merged[key] = value
    return merged


def _critic_kept(base: Table, changes: Table) -> Table:
    """A critic takes from `[network]` what it does not say. If a kind changes, it says it all.

    Only when the features change too does it follow the network: it might not read the new ones.
    """
    network, critic = section_of(base, "network"), section_of(base, "critic")
    if "kind" not in network or (base | changes).get("learner", ACTOR_CRITIC) != ACTOR_CRITIC:
        return {}
    whole = critic if "kind" in critic else network | critic
    if section_of(changes, "network").get("kind", network["kind"]) == network["kind"]:
        return whole if "kind" in section_of(changes, "critic") else {}
    if changes.get("features", base.get("features")) == base.get("features"):
        return whole
    return {"lookahead": critic.get("lookahead", 0)} if critic else {}


def of_size(table: Table, size: str) -> Table:
    """What one of a recipe's `[sizes]` changes in it."""
    sizes, size = section_of(table, "sizes"), size.strip().lower()
    if not sizes:
        raise LsacError(
            f"the recipe '{table['name']}' has only one size. Leave out {flag('size')}, or train "
            f"{flag('agent', 'sarsa')}, which has three under riichi."
        )
    if size not in sizes:
        raise unknown("size", size, sizes)
    return section_of(sizes, size)


def nest(settings: Mapping[str, Any]) -> Table:
    """Keys such as `selfplay.batch` as a nested table."""
    table: Table = {}
    for key, value in settings.items():
        section, dot, name = key.partition(".")
        section, value = section.lower(), {name: value} if dot else value
        if isinstance(table.get(section), dict) and isinstance(value, dict):
            value = table[section] | value
        table[section] = value
    network = section_of(table, "network")
    lowered = _in_lower_case(table)
    if network and "kind" not in lowered["network"]:  # it may be a user's
        lowered["network"] = network
    return _anchored(lowered, Path.cwd())


def read_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`key=value` pairs from the command line. A value that is not TOML is text."""
    settings = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise LsacError(
                f"--set takes key=value, such as selfplay.batch=256, not '{assignment}'."
            )
        try:
            spelled = text.lower() if text.lower() in ("true", "false") else text
            settings[key] = _decoded(f"value = {spelled}")["value"]
        except ValueError:
            settings[key] = text
    return settings


def section_of(table: Table, name: str) -> Table:
    """One of a table's own tables, which may be missing."""
    section = table.get(name, {})
    if not isinstance(section, dict):
        raise LsacError(f"{name} is a table of settings. Write [{name}], or {name}.key=value.")
    return section


def records_of(table: Table) -> tuple[str, ...]:
    """The paths under `records`, which may be one or a list."""
    records = table.get("records", [])
    return tuple(
        checked("records", path, "")
        for path in (records if isinstance(records, list) else [records])
    )
