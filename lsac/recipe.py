"""Recipes: TOML files that name a learner, its features, its network and its stages."""

import inspect
import json
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agents import LEARNERS, NETWORKS, find_class, names_a_file
from agents.settings import checked, fill, setting
from envs.deals import MAX_SEED
from envs.errors import LsacError, unknown
from envs.features import ENCODERS, Encoder
from envs.rules import RULES
from lsac.files import read_text
from lsac.training.stages import STAGES, USUAL_STAGES, StageSettings

if TYPE_CHECKING:
    from agents.learner import Teaching

FORMAT = 1
SHIPPED = Path(__file__).parent / "recipes"
Table = dict[str, Any]


@dataclass(frozen=True)
class Basics:
    """The settings at the top of a recipe."""

    name: str = setting("", "names the run's folder; by default, the file's name")
    description: str = setting("", "one line for `lsac agents`")
    learner: str = setting("actor-critic", "the algorithm", choices=tuple(LEARNERS))
    features: str = setting("planes", "the encoder", choices=tuple(ENCODERS))
    rules: str = setting("rlcard", "the rule set", choices=tuple(RULES))
    guide: str = setting("guide", "the teacher: a guide's name, or file.py:Class")
    start: str = setting("", "a run or weights for the first stage to start from")
    player: str = setting("", "learn only from this player's moves in the records")
    seed: int = setting(0, "decides the first weights, the deals and the replay", high=MAX_SEED)
    precision: str = setting(
        "auto",
        "of training; auto is bfloat16 where that is fast",
        choices=("auto", "float32", "bfloat16"),
    )


@dataclass(frozen=True)
class Recipe:
    """A recipe with every default filled in."""

    basics: Basics
    stages: tuple[str, ...]  # those that `train` runs when none is named
    records: tuple[str, ...]  # for `imitate`, and for the reward predictor
    network: Table  # its `kind`, and its options
    plans: dict[str, StageSettings]  # for every stage, listed or not
    teaching: dict[str, "Teaching"]

    def encoder(self) -> Encoder:
        """Its features, under its rules."""
        return ENCODERS[self.basics.features](self.basics.rules)

    def to_table(self) -> Table:
        """The recipe as nested dictionaries, which `parse` reads back."""
        tables = {name: asdict(self.plans[name]) | asdict(self.teaching[name]) for name in STAGES}
        top = {"format": FORMAT, **asdict(self.basics), "stages": list(self.stages)}
        top["records"] = list(self.records)
        return top | {"network": dict(self.network)} | tables

    def to_toml(self) -> str:
        """The recipe as a file."""
        lines = []
        for key, value in self.to_table().items():
            if isinstance(value, dict):
                lines += ["", f"[{key}]", *(_toml_line(*item) for item in value.items())]
            else:
                lines.append(_toml_line(key, value))
        return "\n".join(lines) + "\n"


def _toml_line(key: str, value: Any) -> str:
    return f"{key} = {json.dumps(value, ensure_ascii=False)}"


def shipped_recipes() -> dict[str, Path]:
    """The recipes that come with the package, by name."""
    return {path.stem: path for path in sorted(SHIPPED.glob("*.toml"))}


def read_named(name: str, rules: str | None = None) -> Table:
    """A shipped recipe's table."""
    recipes = shipped_recipes()
    if name not in recipes:
        raise unknown("agent to train", name, recipes)
    return read_file(recipes[name], rules=rules)


def read_file(
    path: Path, base: str | None = None, rules: str | None = None, within: tuple[Path, ...] = ()
) -> Table:
    """A file's table on top of the recipe it extends: `base`, if it names none and no learner.

    Each file's `[under.RULES]` is laid over that file, for `rules` or else for the recipe's own.
    """
    if path.resolve() in within:
        raise LsacError(f"{path} extends itself. Remove one `extends`.")
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise LsacError(f"{path} is not valid TOML: {error}.") from error
    _check_format(table, str(path))
    table = _anchored({"name": path.stem} | table, path.parent)
    parent = table.pop("extends", None if "learner" in table else base)
    rules = rules or checked("rules", table.get("rules", ""), "") or None
    if parent is None:
        inherited = {}
    elif checked("extends", parent, "").endswith(".toml"):
        inherited = read_file(path.parent / parent, base, rules, (*within, path.resolve()))
    else:
        inherited = read_named(parent, rules)
    under = _section(table, "under")
    table.pop("under", None)
    for name in under.keys() - RULES.keys():
        raise unknown("rules in [under]", name, RULES)
    special = _section(under, rules or inherited.get("rules", Basics.rules))
    return merge(merge(inherited, table), special)


def _check_format(table: Table, source: str) -> None:
    version = checked("format", table.get("format", FORMAT), FORMAT, low=1)
    if version > FORMAT:
        raise LsacError(
            f"{source} has recipe format {version}, and this lsac reads up to {FORMAT}. Upgrade "
            "lsac."
        )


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
            str((folder / Path(p).expanduser()).resolve()) for p in _records(table)
        ]
    return anchored


def merge(base: Table, changes: Mapping[str, Any]) -> Table:
    """`base` with `changes`. A network of another kind starts from its own defaults."""
    merged = dict(base)
    for key, value in changes.items():
        old = base.get(key)
        if isinstance(old, dict) and isinstance(value, dict):
            same_kind = value.get("kind", old.get("kind")) == old.get("kind")
            value = old | value if same_kind else value
        merged[key] = value
    return merged


def nest(settings: Mapping[str, Any]) -> Table:
    """Keys such as `selfplay.batch` as a nested table."""
    table: Table = {}
    for key, value in settings.items():
        section, dot, name = key.partition(".")
        table = merge(table, {section: {name: value} if dot else value})
    return _anchored(table, Path.cwd())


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
            settings[key] = tomllib.loads(f"value = {spelled}")["value"]
        except tomllib.TOMLDecodeError:
            settings[key] = text
    return settings


def parse(table: Table) -> Recipe:
    """Check a table and fill in its defaults."""
    _check_format(table, "this recipe")
    basics = fill(Basics, table, "")
    if not basics.name.strip(".") or set(basics.name) & set("/\\"):
        raise LsacError(f"name must be fit for a folder's name, not {basics.name!r}.")
    kind = find_class("learner", basics.learner, LEARNERS).Settings
    stage_keys = {name: _keys(STAGES[name].settings) + _keys(kind) for name in STAGES}
    top_keys = [*_keys(Basics), "format", "stages", "records", "network", *STAGES]
    for key in table:
        if key not in top_keys:
            dotted = [f"{name}.{key}" for name, keys in stage_keys.items() if key in keys]
            raise unknown("setting", key, dotted or top_keys)
    plans, teaching = {}, {}
    for name, keys in stage_keys.items():
        section = _section(table, name)
        for key in section.keys() - keys:
            raise unknown(f"setting in [{name}]", key, keys)
        plans[name] = fill(STAGES[name].settings, section, f"{name}.")
        teaching[name] = fill(kind, STAGES[name].teaching | section, f"{name}.")
    return Recipe(
        basics,
        _stages(table),
        _records(table),
        _network(_section(table, "network")),
        plans,
        teaching,
    )


def _keys(kind: type) -> list[str]:
    return [field.name for field in fields(kind)]


def _section(table: Table, name: str) -> Table:
    section = table.get(name, {})
    if not isinstance(section, dict):
        raise LsacError(f"{name} is a table of settings. Write [{name}], or {name}.key=value.")
    return section


def _stages(table: Table) -> tuple[str, ...]:
    stages = table.get("stages", list(USUAL_STAGES))
    if not isinstance(stages, list) or not stages:
        raise LsacError(f'stages must be a list such as ["guided", "selfplay"], not {stages!r}.')
    for stage in stages:
        checked("stage", stage, "", choices=tuple(STAGES))
    if stages != [name for name in STAGES if name in stages]:
        raise LsacError(f"stages must come once each, in the order {', '.join(STAGES)}.")
    return tuple(stages)


def _records(table: Table) -> tuple[str, ...]:
    records = table.get("records", [])
    return tuple(
        checked("records", path, "")
        for path in (records if isinstance(records, list) else [records])
    )


def _network(section: Table) -> Table:
    """A network's options are the parameters of its constructor that have a default."""
    kind = checked("network.kind", section.get("kind", "lstm"), "")
    parameters = inspect.signature(find_class("network", kind, NETWORKS)).parameters.values()
    options = {one.name: one.default for one in parameters if one.default is not one.empty}
    for key in section.keys() - {"kind", *options}:
        raise unknown("setting in [network]", key, ["kind", *options])
    for key, default in options.items():
        # Our networks' whole numbers are sizes, or 0 by default. A user's may be anything.
        low = -float("inf") if names_a_file(kind) else int(type(default) is int and default > 0)
        options[key] = checked(f"network.{key}", section.get(key, default), default, low)
    return {"kind": kind} | {key: value for key, value in options.items() if value is not None}
