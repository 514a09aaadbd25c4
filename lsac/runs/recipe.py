"""A recipe, checked and with its defaults: a learner, its features, its network and its stages."""

import inspect
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING

import tomli_w

from agents.features import load_encoder
from agents.registry import LEARNERS, NETWORKS, find_class, names_a_file
from agents.settings import A_FILE, SettingError, checked, fill, setting
from envs.deals import MAX_SEED
from envs.errors import LsacError, unknown
from envs.features import ENCODERS, Encoder
from envs.rules import DEFAULT_RULES, RULES
from envs.rules.tables import table_from, words_of
from envs.table_rules import TableRules, has_placement
from lsac.runs.recipe_files import (
    ACTOR_CRITIC,
    FORMAT,
    Table,
    check_format,
    records_of,
    section_of,
)
from lsac.runs.stage_settings import STAGES, USUAL_STAGES, StageSettings

if TYPE_CHECKING:
    from agents.learner import LearnerSettings


@dataclass(frozen=True)
class Basics:
    """The settings at the top of a recipe."""

    name: str = setting("", "names the run's folder; by default, the file's name")
    description: str = setting("", "one line for `lsac agents`")
    learner: str = setting(ACTOR_CRITIC, "the algorithm", choices=tuple(LEARNERS))
    features: str = setting("planes", "the encoder", choices=(*ENCODERS, A_FILE))
    beliefs: int = setting(
        0, "hidden units of a network that reads the opponents, if the features have room for that"
    )
    deep_beliefs: bool = setting(False, "that network has more clues, and a second layer")
    rules: str = setting(DEFAULT_RULES, "the rule set", choices=tuple(RULES))
    guide: str = setting("guide", "the teacher: any agent")
    start: str = setting("", "a run or weights to go on from")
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
    table: TableRules  # at which it plays
    stages: tuple[str, ...]  # those that `train` runs when none is named
    records: tuple[str, ...]  # for `imitate`, and for the reward predictor
    network: Table  # its `kind`, and its options
    critic: Table  # how the critic differs from that network; empty if it does not
    stage_settings: dict[str, StageSettings]  # for every stage, listed or not
    learner_settings: dict[str, "LearnerSettings"]

    def encoder(self) -> Encoder:
        """Its features, under its rules."""
        return load_encoder(self.basics.features, self.basics.rules)

    def networks(self) -> str:
        """Such as `network lstm, critic lstm`."""
        kinds = {"network": self.network["kind"]}
        if self.basics.learner == ACTOR_CRITIC:
            kinds["critic"] = self.critic.get("kind", kinds["network"])
        return ", ".join(f"{part} {kind.rpartition(':')[2]}" for part, kind in kinds.items())

    def to_table(self) -> Table:
        """The recipe as nested dictionaries, which `parse` reads back."""
        tables = {
            name: asdict(self.stage_settings[name]) | asdict(self.learner_settings[name])
            for name in STAGES
        }
        top = {"format": FORMAT, **asdict(self.basics), "stages": list(self.stages)}
        top["records"] = list(self.records)
        if words := words_of(self.table):
            top["table"] = words
        top["network"] = dict(self.network)
        return top | ({"critic": dict(self.critic)} if self.critic else {}) | tables

    def to_toml(self) -> str:
        """The recipe as a file."""
        return tomli_w.dumps(self.to_table())


def parse(table: Table) -> Recipe:
    """Check a table and fill in its defaults."""
    check_format(table, "this recipe")
    basics = fill(Basics, table, "")
    if not basics.name.strip(".") or set(basics.name) & set("/\\"):
        raise LsacError(f"name must be fit for a folder's name, not {basics.name!r}.")
    kind = find_class("learner", basics.learner, LEARNERS).Settings
    stage_keys = {name: _keys(STAGES[name]) + _keys(kind) for name in STAGES}
    top_keys = [*_keys(Basics), "format", "stages", "records", "table", "network", "critic"]
    top_keys += [*STAGES, "sizes"]
    for key in sorted(table.keys() - top_keys):  # perhaps it belongs in a stage
        meant = {name: _meant(key, STAGES[name], kind) for name in _stages(table)}
        dotted = [f"{name}.{one}" for name, keys in meant.items() for one in keys]
        raise _unknown("setting", "", key, top_keys, dotted)
    table_rules, playing, learning = _table_rules(table, basics.rules), {}, {}
    defaults = {"reward": "rank"} if has_placement(table_rules) else {}
    for name, keys in stage_keys.items():
        section = section_of(table, name)
        for key in sorted(section.keys() - keys):
            meant_here = _meant(key, STAGES[name], kind)
            raise _unknown(f"setting in [{name}]", f"{name}.", key, keys, meant_here)
        playing[name] = fill(STAGES[name], defaults | section, f"{name}.")
        learning[name] = fill(kind, STAGES[name].learner_defaults | section, f"{name}.")
    network = _network(section_of(table, "network"))
    critic = _critic(section_of(table, "critic"), network, basics.learner)
    stages, records = _stages(table), records_of(table)
    return Recipe(basics, table_rules, stages, records, network, critic, playing, learning)


def _table_rules(table: Table, rules: str) -> TableRules:
    try:
        return table_from(rules, section_of(table, "table"))
    except LsacError as error:
        raise SettingError("table", error) from error


def _meant(word: str, *kinds: type) -> list[str]:
    """The settings that have this name, here or in other libraries."""
    every = (one for kind in kinds for one in fields(kind))
    return [one.name for one in every if word in (one.name, *one.metadata["usual"])]


def _unknown(what: str, prefix: str, key: str, known: list[str], meant: list[str]) -> SettingError:
    named = f"unknown {what} '{key}'. Here it is called {' or '.join(map(repr, meant))}."
    return SettingError(prefix + key, named if meant else unknown(what, key, known))


def _keys(kind: type) -> list[str]:
    return [field.name for field in fields(kind)]


def _stages(table: Table) -> tuple[str, ...]:
    stages = table.get("stages", list(USUAL_STAGES))
    if not isinstance(stages, list) or not stages:
        raise LsacError(f'stages must be a list such as ["guided", "selfplay"], not {stages!r}.')
    for stage in stages:
        checked("stage", stage, "", choices=tuple(STAGES))
    if stages != [name for name in STAGES if name in stages]:
        raise LsacError(f"stages must come once each, in the order {', '.join(STAGES)}.")
    return tuple(stages)


def _network(section: Table, name: str = "network") -> Table:
    """A network's options are the parameters of its constructor that have a default."""
    kind = checked(f"{name}.kind", section.get("kind", "lstm"), "")
    network = find_class("network", kind, NETWORKS)
    if not (inspect.isclass(network) or inspect.isfunction(network)):
        raise LsacError(f"{kind} must be the class of a network, which lsac calls to build it.")
    parameters = inspect.signature(network).parameters.values()
    options = {one.name: one.default for one in parameters if one.default is not one.empty}
    section = {key if key in options else key.lower(): value for key, value in section.items()}
    own_key = "kind" if name == "network" else "lookahead"
    for key in section.keys() - {"kind", *options}:
        raise _unknown(f"setting in [{name}]", f"{name}.", key, [own_key, *options], [])
    for key, default in options.items():
        # Our networks' whole numbers are sizes, or 0 by default. A user's may be anything.
        low = -float("inf") if names_a_file(kind) else int(type(default) is int and default > 0)
        options[key] = checked(f"{name}.{key}", section.get(key, default), default, low)
    return {"kind": kind} | {key: value for key, value in options.items() if value is not None}


def _critic(section: Table, network: Table, learner: str) -> Table:
    """The width of its `lookahead`, and its own `kind` or the network's options that it changes."""
    if not section:
        return {}
    if learner != ACTOR_CRITIC:
        raise LsacError(f"the learner '{learner}' has no critic. Remove [critic].")
    changes = dict(section)
    critic = {"lookahead": checked("critic.lookahead", changes.pop("lookahead", 0), 0)}
    if "kind" in changes:
        return critic | _network(changes, "critic")
    spellings = {key.lower(): key for key in network}  # a user's options may have capitals
    changes = {spellings.get(key, key): value for key, value in changes.items()}
    options = _network(network | changes, "critic")
    return critic | {key: options[key] for key in changes}
