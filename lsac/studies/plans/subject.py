"""An agent on some terms: what a plan's cell is measured from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from envs.deals import Stream
from envs.errors import LsacError, unknown
from envs.rules import DEFAULT_RULES
from envs.rules.tables import table_from
from lsac.arena.agreement import Agreement, measure_agreement
from lsac.arena.match import Match, MatchSettings
from lsac.output.curves import counted_on
from lsac.roster.loading import AgentLike, load_agent
from lsac.runs.folder import Run, halving_path
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import read_named
from lsac.runs.weights import build_learner, load
from lsac.studies.context import Entry, Setup
from lsac.studies.plans.handing import Handing
from lsac.studies.plans.told import told_as, untold

DEALS = {"test": Stream.TEST, "selection": Stream.SELECTION}
RECORDED = "records:"  # before a folder, in place of an agent: the people who played there
HALVING = re.compile(r"1-of-(\d{1,10})")  # after a run and an @


@dataclass(frozen=True)
class Terms:
    """A table gives these for all its cells. A row may replace some, and then a column."""

    agent: str = ""
    against: str = "efficiency"
    rules: str = DEFAULT_RULES
    table: str = ""  # the words of `--table`
    seating: str = "staggered"
    games: int = 2000
    deals: str = "test"
    tested_on: str = "tenhou/houou"  # the folder of records whose held-out games test agreement
    count_start: bool = False  # whether a run's minutes include those of the run it starts from
    handed: str = ""  # the kind of decision that the agent leaves to another
    handed_to: str = ""

    def of_match(self) -> MatchSettings:
        if self.deals not in DEALS:
            raise unknown("deals", self.deals, DEALS)
        stream, table = DEALS[self.deals], table_from(self.rules, self.table.split())
        return MatchSettings(
            self.rules, seating=self.seating, games=self.games, stream=stream, table=table
        )


def run_named(agent: str) -> str:
    """The name of the run that an agent would be, without a prefix or what follows an @."""
    return untold(agent).partition("@")[0]


@dataclass
class Subject:
    """Its matches are played when a measure first asks for them."""

    terms: Terms
    setup: Setup
    runs: Mapping[str, Entry]  # the plan's
    known: dict[Terms, "Subject"] = field(default_factory=dict)  # shared, so nothing is replayed

    def on(self, terms: Terms, **changes: Any) -> "Subject":
        """The subject of other terms."""
        terms = replace(terms, **changes)
        return self.known.setdefault(terms, replace(self, terms=terms))

    def player(self, name: str) -> AgentLike:
        """One of the plan's runs, `untrained:RECIPE`, any other agent, or one of `told.py`."""
        rules, (kind, _, plain) = self.terms.rules, name.partition(":")
        if kind == "untrained":
            return build_learner(parse(read_named(plain, rules) | {"rules": rules})).eval()
        if untold(name) != name:
            return told_as(name, load_agent(self.player(plain), rules).agent)
        run, at, option = name.partition("@")
        if run not in self.runs:
            return name
        return self.halving(name) or f"{self.folder(run)}{at}{option}"

    def halving(self, name: str) -> Path | None:
        """The weights that `RUN@1-of-N` names, if its run will keep them."""
        run, _, option = untold(name).partition("@")
        if not (halving := HALVING.fullmatch(option)):
            return None
        recipe, parts = self.runs[run].recipe(), int(halving[1])
        stage = recipe.stages[-1]
        if parts not in recipe.stage_settings[stage].halved_parts():
            raise LsacError(
                f"the run {run} does not keep {option}. With {stage}.halvings = 3, for example, "
                "it keeps 1-of-2, 1-of-4 and 1-of-8."
            )
        return halving_path(Run(self.folder(run)), stage, parts)

    def folder(self, run: str) -> Path:
        return self.setup.folder(self.runs[run].rules, run)

    @property
    def agent(self) -> AgentLike:
        terms = self.terms
        if not terms.handed:
            return self.player(terms.agent)
        agent, other = (
            load_agent(self.player(name), terms.rules).agent
            for name in (terms.agent, terms.handed_to)
        )
        return Handing(agent, terms.handed, other)

    @property
    def settings(self) -> Mapping[str, Any]:
        """Of its run."""
        return self.runs[run_named(self.terms.agent)].settings

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """Of its run, counted on through the stages. A halving has one row, which is its own."""
        metrics = counted_on(Run(self.folder(run_named(self.terms.agent))).metrics())
        if not (halving := self.halving(self.terms.agent)):
            return metrics
        games, columns = load(halving).all_games, metrics.select_dtypes("number")
        return columns.apply(lambda column: [np.interp(games, metrics["games"], column)])

    @property
    def start(self) -> "Subject":
        """The agent that its run starts from, on the same terms."""
        return self.on(self.terms, agent=self.settings["start"], count_start=False)

    @cached_property
    def match(self) -> Match:
        return self.setup.match(self.agent, self.player(self.terms.against), self.terms.of_match())

    @cached_property
    def rounds(self) -> Match:
        return self.setup.rounds(self.agent, self.player(self.terms.against), self.terms.of_match())

    @cached_property
    def agreement(self) -> Agreement:
        """With the players of held-out records."""
        paths, workers = self.setup.records(self.terms.tested_on), self.setup.workers
        return measure_agreement(paths, self.agent, held_out=True, device="cpu", workers=workers)
