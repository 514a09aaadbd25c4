"""Learners trained on several seeds, each run then scored in matches.

A run leaves two small logs, its metrics and its scores. The package ships those of all seeds, and
the weights of the first, so that reports can be written without training.
"""

import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from lsac.arena.match import MatchSettings
from lsac.output.curves import counted_on
from lsac.output.table import Share
from lsac.roster.loading import PRETRAINED, AgentLike
from lsac.runs.folder import METRICS_FILE, SUFFIX, Run, newest_weights, stage_weights
from lsac.studies.context import Entry, play, request_for, scaled
from lsac.studies.manifest import commit, hardware, write_json
from lsac.system.files import read_text, replacing
from lsac.training.many import run_jobs, train_or_resume
from lsac.training.request import Request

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


def train_and_score(request: Request, terms: MatchSettings, opponents: tuple[str, ...]) -> None:
    """Finish a run, and write its scores. FIRST_STAGE stands for the run's own guided weights."""
    run = train_or_resume(request)
    if (run.path / SCORES_FILE).exists():
        return
    final, guided = newest_weights(run), stage_weights(run, "guided")
    assert final

    def score(path: Path, opponent: AgentLike) -> dict[str, Any]:
        return play(path, opponent, terms).tally.figures()

    scores = {name: score(final, name) for name in opponents if name != FIRST_STAGE}
    if guided.exists() and guided != final and FIRST_STAGE in opponents:
        scores[FIRST_STAGE] = score(final, guided)
        scores[AFTER_STAGE_ONE] = score(guided, "guide")
    write_json(
        run.path / SCORES_FILE,
        {"format": LOG_FORMAT, "commit": commit(), "hardware": hardware(), "scores": scores},
    )
    # Their replay buffers are large, and now of no use.
    shutil.rmtree(run.path / "checkpoints", ignore_errors=True)


@dataclass(frozen=True)
class Study:
    """Where the runs' logs and weights are: in `runs`, or else in the package."""

    entries: Mapping[str, Entry]
    runs: Path | None = None
    scale: float = 1.0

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
            if (self.run(name, seed).path / SCORES_FILE).exists():
                job()  # quick: it only checks that the run was made with these settings
            else:
                jobs[f"{name}, seed {seed},"] = job
        run_jobs(jobs, quiet)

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

    def metrics(self, name: str) -> list[pd.DataFrame]:
        """Each seed's metrics.csv, counted on through the stages."""
        return [counted_on(pd.read_csv(self._logs(name, seed)[0])) for seed in self.seeds(name)]

    def logs(self, name: str) -> list[dict[str, Any]]:
        """Each seed's scores, with the commit and the hardware that made them."""
        return [json.loads(read_text(self._logs(name, seed)[1])) for seed in self.seeds(name)]

    def has(self, name: str, opponent: str) -> bool:
        """Whether an entry's runs have played such a match."""
        return opponent in self.logs(name)[0]["scores"]

    def shares(self, name: str, opponent: str) -> list[float]:
        """Each seed's share of decided games; a match with none is left out."""
        shares = (log["scores"][opponent]["win_share"] for log in self.logs(name))
        return [share for share in shares if share is not None]

    def cpu_minutes(self, name: str) -> list[float]:
        """Each seed's processor time, over all its stages."""
        return [metrics["cpu_minutes"].max() for metrics in self.metrics(name)]

    def made_by(self, name: str) -> set[tuple[str, str]]:
        """The commits and the machines that trained an entry. Times compare only if these agree."""
        return {(log["commit"], log["hardware"]) for log in self.logs(name)}

    def provenance(self) -> dict[str, Any]:
        """For a manifest: the seeds of each entry, and what they were trained with."""
        logs = [log for name in self.entries for log in self.logs(name)]
        return {
            "weights": "retrained" if self.runs else "shipped",
            "seeds": {name: list(self.seeds(name)) for name in self.entries},
            "commits": sorted({log["commit"] or "unknown" for log in logs}),
            "hardware": sorted({log["hardware"] for log in logs}),
        }

    def ship(self) -> None:
        """Copy the logs, and the first seed's weights, from the runs into the package."""
        package = Study(self.entries)
        for name in self.entries:
            pairs = [(self.weights(name), package.weights(name))] * self.keeps_weights(name)
            for seed in self.seeds(name):
                pairs += zip(self._logs(name, seed), package._logs(name, seed), strict=True)
            for source, target in pairs:
                with replacing(target) as partial_copy:
                    shutil.copyfile(source, partial_copy)

    def _logs(self, name: str, seed: int) -> tuple[Path, Path]:
        if self.runs:
            folder = self.run(name, seed).path
            return folder / METRICS_FILE, folder / SCORES_FILE
        return SHIPPED / "logs" / f"{name}-{seed}.csv", SHIPPED / "logs" / f"{name}-{seed}.json"
