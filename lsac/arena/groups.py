"""What `lsac compare` is given: groups of runs that differ only in their seed."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from envs.errors import LsacError
from envs.rules import DEFAULT_RULES, RULES
from envs.rules.tables import table_from
from envs.table_rules import TableRules
from lsac.roster.loading import AgentLike, Loaded, load_agents
from lsac.runs.folder import RECIPE_FILE, Run, default_folder, runs_in, stored_recipe
from lsac.runs.objects import identity

GroupLike = AgentLike | Sequence[AgentLike]
MAY_DIFFER = ("seed", "name", "description", "start")  # between the seeds of one recipe


class Group(NamedTuple):
    """One agent for each seed, and the folders of those that are runs."""

    name: str
    agents: list[Loaded]
    runs: list[Run]


def _members(given: GroupLike, rules: str | None) -> list[AgentLike]:
    """A folder of seeds stands for its runs. A plain name is looked for in the usual places."""
    if isinstance(given, Sequence) and not isinstance(given, str):
        return [member for part in given for member in _members(part, rules)]
    if not isinstance(given, str | os.PathLike):
        return [given]
    folders = [Path(given).expanduser()]
    if folders[0].name == given:
        folders += [
            default_folder(name, given) for name in RULES if name == (rules or DEFAULT_RULES)
        ]
    for folder in filter(os.path.isdir, folders):
        if found := [Run(folder)] if (folder / RECIPE_FILE).exists() else runs_in(folder):
            return [*found]
    return [given]


def _settings(run: Run) -> dict[str, Any]:
    recipe = stored_recipe(run)
    flat: dict[str, Any] = {"table": recipe.pop("table", {})}  # it has only what is not usual
    for key, value in recipe.items():
        inner = value.items() if isinstance(value, dict) else [("", value)]
        flat |= {f"{key}.{name}".rstrip("."): identity(setting) for name, setting in inner}
    return flat


def _require_one_recipe(runs: list[Run]) -> None:
    settings = [_settings(run) for run in runs]
    for number, (run, ours) in enumerate(zip(runs, settings, strict=True)):
        for key in sorted((ours.keys() & settings[0].keys()) - {*MAY_DIFFER}):
            if ours[key] != settings[0][key]:
                raise LsacError(
                    f"{runs[0].path} and {run.path} are not seeds of one recipe: they differ in "
                    f"{key}. Give each as a run of its own."
                )
        for other, theirs in zip(runs[:number], settings, strict=False):
            if ours.get("seed") == theirs.get("seed"):
                raise LsacError(
                    f"{other.path} and {run.path} have the same seed, so they say nothing about "
                    "the luck of training. Leave one out."
                )


def _name(given: GroupLike, agents: list[Loaded]) -> str:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    parents = {str(Path(agent.name).parent) for agent in agents}
    if len(agents) > 1 and len(parents) == 1 and parents != {"."}:
        return parents.pop()
    return ", ".join(agent.name for agent in agents)


def table_of_runs(groups: list[Group], rules: str) -> TableRules | None:
    """The table at which all the runs were trained, if there is one."""
    runs = [run for group in groups for run in group.runs]
    tables = {table_from(rules, stored_recipe(run).get("table")) for run in runs}
    return tables.pop() if len(tables) == 1 else None


def load_groups(
    given: GroupLike | Sequence[GroupLike] | Mapping[str, GroupLike],
    rules: str | None,
    device: str,
    trust_code: bool,
) -> tuple[list[Group], str]:
    """The groups, and their rules. The keys of a mapping are names."""
    named: list[tuple[str, Any]]
    if isinstance(given, Mapping):
        named = [(str(name), group) for name, group in given.items()]
    elif isinstance(given, Sequence) and not isinstance(given, str):
        named = [("", group) for group in given]
    else:
        named = [("", given)]
    members = [_members(group, rules) for _, group in named]
    if not (members and all(members)):
        raise LsacError("there is nothing to compare. Give runs, or folders of seeds.")
    runs = [[spec for spec in specs if isinstance(spec, Run)] for specs in members]
    trained = {
        stored_recipe(run).get("rules", DEFAULT_RULES): run for seeds in runs for run in seeds
    }
    if len(trained) > 1:
        which = ", and ".join(f"{run.path} under {name}" for name, run in trained.items())
        raise LsacError(f"only runs under the same rules can be compared. You have {which}.")
    rules, groups = rules or next(iter(trained), DEFAULT_RULES), list[Group]()
    for (name, group), specs, seeds in zip(named, members, runs, strict=True):
        _require_one_recipe(seeds)
        agents = load_agents(specs, rules, device, False, trust_code)
        groups.append(Group(name or _name(group, agents), agents, seeds))
        if groups[-1].name in (group.name for group in groups[:-1]):
            raise LsacError(f"'{groups[-1].name}' is given twice. Give each group once.")
    return groups, rules
