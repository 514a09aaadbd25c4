"""Learners trained on several seeds, each run then scored in matches.

A run leaves two small logs, its metrics and its scores. The package ships those of all seeds, and
the weights of the first, so that reports can be written without training.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from lsac.arena.match import MatchSettings
from lsac.output.curves import counted_on
from lsac.output.table import Share
from lsac.roster.loading import PRETRAINED, AgentLike, load_agent
from lsac.runs.folder import METRICS_FILE, SUFFIX, Run, newest_weights, stage_weights
from lsac.studies.context import Entry, play, request_for, scaled
from lsac.studies.manifest import commit, hardware, write_json
from lsac.system.files import read_text
from lsac.training.many import run_jobs, train_or_resume
from lsac.training.options import Request

SHIPPED = PRETRAINED / "rlcard"
LOG_FORMAT = 1
ENGINE_GAMES = 200
FIRST_STAGE = "first stage"
AFTER_STAGE_ONE = "guide, after stage one"
SCORES_FILE = "scores.json"


def logged(log: dict[str, Any], opponent: str) -> Share | None:
    """One of a run's logged matches as a cell."""
    figures = log["scores"].get(opponent)
    return Share(figures["win_share"], tuple(figures["ci95"])) if figures else None


def on_both_engines(agent: AgentLike, opponent: AgentLike, scale: float) -> dict[str, Any]:
    """The cells of a match that is played on the twin and again on RLCard itself."""
    games = scaled(ENGINE_GAMES, scale)
    fast, stock = (
        play(agent, opponent, MatchSettings(engine=engine, games=games)).tally
        for engine in ("fast", "rlcard")
    )
    same = int(((fast.won == stock.won) & (fast.lost == stock.lost)).sum())
    shares = {"fast engine": fast.share, "RLCard itself": stock.share}
    return shares | {"games": fast.games, "games with the same result": same}


def scores_of(
    run: Run, terms: MatchSettings, opponents: tuple[str, ...], trust_code: bool = False
) -> dict[str, Any]:
    """A finished run's matches. FIRST_STAGE stands for its own guided weights."""
    final, guided = newest_weights(run), stage_weights(run, "guided")
    assert final

    def score(*sides: AgentLike) -> dict[str, Any]:
        first, second = (load_agent(side, trust_code=trust_code).agent for side in sides)
        return play(first, second, terms).tally.figures()

    scores = {name: score(final, name) for name in opponents if name != FIRST_STAGE}
    if guided.exists() and guided != final and FIRST_STAGE in opponents:
        scores[FIRST_STAGE] = score(final, guided)
        scores[AFTER_STAGE_ONE] = score(guided, "guide")
    return scores


def train_and_score(request: Request, terms: MatchSettings, opponents: tuple[str, ...]) -> None:
    """Finish a run, and write its scores."""
    run = train_or_resume(request)
    if not (run.path / SCORES_FILE).exists():
        about = {"format": LOG_FORMAT, "commit": commit(), "hardware": hardware()}
        write_json(run.path / SCORES_FILE, about | {"scores": scores_of(run, terms, opponents)})


@dataclass(frozen=True)
class Study:
    """Where the runs' logs and weights are: in `runs`, or else in the package."""

    entries: Mapping[str, Entry]
    runs: Path | None = None
    scale: float = 1.0
    trust_code: bool = False

    def run(self, name: str, seed: int) -> Run:
        assert self.runs
        return Run(self.runs / f"{name}-{seed}")

    def train(self, terms: MatchSettings, opponents: tuple[str, ...], quiet: bool) -> None:
        """Train whatever is not yet trained: every entry's first seed, then the later ones."""
        jobs = {}
        for seed, name in sorted(
            ((s, n) for n in self.entries for s in self.seeds(n)), key=lambda job: job[0]
        ):
            request = request_for(self.entries[name], seed, self.run(name, seed).path, self.scale)
            job = partial(
                train_and_score, request, terms, self.entries[name].opponents or opponents
            )
            if self.is_scored(name, seed):
                job()  # quick: it only checks that the run was made with these settings
            else:
                jobs[f"{name}, seed {seed},"] = job
        run_jobs(jobs, quiet)

    def is_scored(self, name: str, seed: int) -> bool:
        return self._scores_file(name, seed).exists()

    def seeds(self, name: str) -> range:
        return range(self.entries[name].seeds)

    def keeps_weights(self, name: str) -> bool:
        """Whether an entry's weights ship. Only a recipe as it stands has a name to go by."""
        return not self.entries[name].settings

    def weights(self, name: str) -> Path:
        """The first seed's final weights."""
        path = newest_weights(self.run(name, 0)) if self.runs else SHIPPED / f"{name}{SUFFIX}"
        assert path
        return path

    def origin(self, name: str) -> str:
        """Whose an entry's weights are."""
        return f"your runs in {self.runs}" if self.runs else "shipped"

    def games(self, name: str) -> int:
        """The games that an entry's first seed has trained on."""
        return int(self.metrics_of(name, 0)["games"].max())

    def metrics_of(self, name: str, seed: int) -> pd.DataFrame:
        """A seed's metrics.csv, counted on through the stages."""
        return counted_on(pd.read_csv(self._metrics_file(name, seed)))

    def metrics(self, name: str) -> list[pd.DataFrame]:
        return [self.metrics_of(name, seed) for seed in self.seeds(name)]

    def logs(self, name: str) -> list[dict[str, Any]]:
        """Each seed's scores, with the commit and the hardware that made them."""
        return [json.loads(read_text(self._scores_file(name, seed))) for seed in self.seeds(name)]

    def has(self, name: str, opponent: str) -> bool:
        """Whether an entry's runs have played such a match."""
        return opponent in self.logs(name)[0]["scores"]

    def shares(self, name: str, opponent: str) -> list[float]:
        """Each seed's share of decided games; a match with none, or not played, is left out."""
        shares = (log["scores"].get(opponent, {}).get("win_share") for log in self.logs(name))
        return [share for share in shares if share is not None]

    def cpu_minutes(self, name: str) -> list[float]:
        """Each seed's processor time, over all its stages."""
        return [metrics["cpu_minutes"].max() for metrics in self.metrics(name)]

    def made_by(self, name: str) -> set[tuple[str, str]]:
        """The commits and the machines that trained an entry. Times compare only if these agree."""
        return {(log["commit"], log["hardware"]) for log in self.logs(name)}

    def provenance(self) -> dict[str, Any]:
        """For a manifest: the seeds of each entry, and what they were trained with."""
        makers = set().union(*map(self.made_by, self.entries))
        weights = {
            name: {"origin": self.origin(name), "games": self.games(name)} for name in self.entries
        }
        return {
            "weights": weights,
            "seeds": {name: list(self.seeds(name)) for name in self.entries},
            "commits": sorted({made_at or "unknown" for made_at, _ in makers}),
            "hardware": sorted({machine for _, machine in makers}),
        }

    def copies_to_ship(self) -> dict[Path, Path]:
        """For each log in the package, and each first seed's weights, the file in the runs."""
        package, copies = Study(self.entries), {}
        for name in self.entries:
            if self.keeps_weights(name):
                copies[package.weights(name)] = self.weights(name)
            for seed in self.seeds(name):
                copies[package._metrics_file(name, seed)] = self._metrics_file(name, seed)
                copies[package._scores_file(name, seed)] = self._scores_file(name, seed)
        return copies

    def _metrics_file(self, name: str, seed: int) -> Path:
        if self.runs:
            return self.run(name, seed).path / METRICS_FILE
        return SHIPPED / "logs" / f"{name}-{seed}.csv"

    def _scores_file(self, name: str, seed: int) -> Path:
        if self.runs:
            return self.run(name, seed).path / SCORES_FILE
        return SHIPPED / "logs" / f"{name}-{seed}.json"
