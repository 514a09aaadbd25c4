"""What all studies share: one way to train and one to play."""

import math
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from agents.settings import checked
from envs.errors import LsacError
from envs.rules import DEFAULT_RULES
from lsac.arena.match import Match, MatchSettings, play_match
from lsac.output.style import Picture
from lsac.output.table import Table
from lsac.play.workers import INLINE, Workers
from lsac.roster.loading import PRETRAINED, AgentLike, load_agent
from lsac.runs.recipe import Recipe, parse
from lsac.runs.recipe_files import file_of, merge, nest, of_size, read_file
from lsac.training.options import Request
from lsac.training.request import DEFAULT_AGENT

Parts = dict[str, Table | Picture]  # of a page, by the names of their files


@dataclass(frozen=True)
class Entry:
    """Something to train: a shipped recipe or a recipe's file, perhaps with changes."""

    agent: str
    seeds: int = 1
    settings: Mapping[str, Any] = field(default_factory=dict)
    rules: str = DEFAULT_RULES
    opponents: tuple[str, ...] = ()  # that score its runs, if not the study's

    @property
    def file(self) -> Path:
        return Path(self.agent) if self.agent.endswith(".toml") else file_of(self.agent)

    def recipe(self) -> Recipe:
        """With its size and its changes."""
        table, changes = read_file(self.file, DEFAULT_AGENT, self.rules), dict(self.settings)
        if (size := changes.pop("size", None)) is not None:
            table = merge(table, of_size(table, checked("size", size, "")))
        return parse(merge(table, nest(changes | {"rules": self.rules})))


def scaled(number: int, scale: float, least: int = 8) -> int:
    """A budget shrunk for a trial."""
    return max(least, math.ceil(number * scale))


def check_scale(scale: float) -> None:
    """Refuse a scale that makes no budget."""
    if not 0 < scale <= 100:
        raise LsacError(f"--scale must be above 0 and at most 100, not {scale}.")


def trial_notice(scale: float) -> str:
    """What a result must say if its budgets were scaled."""
    return "" if scale == 1 else f"This is a trial, with {scale:g} times the usual games."


def runs_folder(name: str, scale: float) -> Path:
    """Where studies train by default. A trial's runs are kept apart."""
    return Path("runs", name if scale == 1 else f"{name}-trial-{scale:g}")


def request_for(entry: Entry, seed: int, folder: Path, scale: float) -> Request:
    """The request that trains one seed of an entry, with every number of games scaled."""
    recipe, changes = entry.recipe(), dict(entry.settings)
    size = changes.pop("size", None)
    for stage in recipe.stages if scale != 1 else ():
        for key, value in vars(recipe.stage_settings[stage]).items():
            if key.endswith("games") and value:
                changes[f"{stage}.{key}"] = scaled(value, scale, 2)
    # Given its recipe, a run that is already there must have all these settings and no others.
    name = None if entry.agent.endswith(".toml") else entry.agent
    return Request(
        name,
        None,
        entry.rules,
        size=size,
        seed=seed,
        run=folder,
        recipe=entry.file,
        settings=changes,
    )


def play(
    agent: AgentLike, opponent: AgentLike, terms: MatchSettings, workers: Workers = INLINE
) -> Match:
    """A match on the CPU."""
    first, second = (load_agent(spec, terms.rules).agent for spec in (agent, opponent))
    return play_match(first, second, terms, workers=workers)


@dataclass(frozen=True)
class Setup:
    """What a study is run with. Training can be stopped, and goes on when it is asked for again."""

    out: Path
    runs: Path
    data: Path | None = None
    scale: float = 1.0
    workers: Workers = INLINE
    overwrite: bool = False

    @property
    def trial(self) -> str:
        return trial_notice(self.scale)

    def command(self, study: str, needs_records: bool = False) -> str:
        """The command that runs a study so."""
        words = ["lsac reproduce", shlex.quote(study)]
        if needs_records:
            words.append("--data DIR")
        if self.trial:
            words.append(f"--scale {self.scale:g}")
        return " ".join(words)

    def records(self, *folders: str) -> tuple[Path, ...]:
        """Folders of the outside records."""
        if not self.data:
            raise LsacError("game records are needed. Add --data DIR: see docs/reproducing.md.")
        return tuple(self.data / folder for folder in folders)

    def folder(self, rules: str, name: str) -> Path:
        """Where the run of some name is trained."""
        return self.runs / rules / name

    def request(self, name: str, entry: Entry) -> Request:
        """The request that trains an entry as the run of some name."""
        seed = entry.settings.get("seed", 0)
        return request_for(entry, seed, self.folder(entry.rules, name), self.scale)

    def match(self, agent: AgentLike, opponent: AgentLike, terms: MatchSettings) -> Match:
        """A match whose length is scaled."""
        games = scaled(terms.limit, self.scale, 8 if terms.by_round else 4)
        return play(agent, opponent, replace(terms, games=games), self.workers)

    def rounds(self, agent: AgentLike, opponent: AgentLike, terms: MatchSettings) -> Match:
        """The same by round."""
        return self.match(agent, opponent, replace(terms, by_round=True))


def shipped(name: str) -> str:
    """The weights that come with the package, whatever runs there may be."""
    return f"pretrained:{name}"


def log_of(name: str, rules: str) -> Path:
    """The metrics.csv of the run that made some shipped weights."""
    return PRETRAINED / rules / "logs" / f"{name}.csv"
