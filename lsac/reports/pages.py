"""Pages of results. Each is made by a function, and written with its tables and its manifest."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from envs.errors import LsacError
from lsac.arena.match import Match, MatchSettings, play_match
from lsac.arena.statistics import Difference, Share, mean_interval
from lsac.files import write_text
from lsac.loading import AgentLike, load_agent
from lsac.recipe import parse
from lsac.recipe_files import merge, nest, read_named
from lsac.reports.manifest import manifest, write_json
from lsac.reports.study import check_scale, scaled
from lsac.reports.style import Picture
from lsac.reports.table import Estimate, Table
from lsac.training.many import train_or_resume
from lsac.training.request import Request
from lsac.training.run import Run
from lsac.workers import INLINE, Workers, worker_pool

Parts = dict[str, Table | Picture]  # by the names of their files


@dataclass(frozen=True)
class Setup:
    """What a page is made with. Training can be stopped, and goes on when it is asked for again."""

    runs: Path
    data: Path | None = None
    scale: float = 1.0
    workers: Workers = INLINE

    def records(self, *folders: str) -> tuple[Path, ...]:
        """Folders of the outside records."""
        if self.data is None:
            raise LsacError(
                "this page needs game records. Add --data DIR: see docs/reproducing.md."
            )
        return tuple(self.data / folder for folder in folders)

    def trained(
        self,
        agent: str,
        rules: str,
        name: str = "",
        settings: Mapping[str, Any] | None = None,
        records: tuple[Path, ...] = (),
    ) -> Run:
        """A finished run of a shipped recipe, perhaps with changes and then under its own name."""
        changes = dict(settings or {})
        recipe = parse(merge(read_named(agent, rules), nest(changes | {"rules": rules})))
        for stage in recipe.stages if self.scale != 1 else ():
            for key, value in vars(recipe.stage_settings[stage]).items():
                if key.endswith("games") and value:
                    changes[f"{stage}.{key}"] = scaled(value, self.scale, 2)
        folder = self.runs / rules / (name or agent)
        return train_or_resume(
            Request(agent, rules=rules, run=folder, records=records, settings=changes)
        )

    def match(self, agent: AgentLike, opponent: AgentLike, terms: MatchSettings) -> Match:
        """A match on the test deals."""
        first, second = (load_agent(spec, terms.rules, "cpu").agent for spec in (agent, opponent))
        games = scaled(terms.limit, self.scale, 4)
        return play_match(first, second, replace(terms, games=games), workers=self.workers)


def publish(
    module: str,
    title: str,
    pages: Mapping[str, Callable[[Setup], Parts]],
    argv: Sequence[str] | None = None,
) -> None:
    """The command `python -m lsac.reports.MODULE PAGE`, which writes into results/TITLE."""
    about = "Writes one page of results, training first whatever it needs."
    parser = argparse.ArgumentParser(prog=f"python -m lsac.reports.{module}", description=about)
    parser.add_argument("page", choices=pages)
    parser.add_argument("--out", type=Path, default=Path("results"))
    parser.add_argument("--runs", type=Path, default=Path("runs/reports"))
    parser.add_argument("--data", type=Path, help="the folder of outside records")
    parser.add_argument("--workers", type=int, help="for matches and for reading records")
    parser.add_argument("--scale", type=float, default=1.0, help="shrink every budget, for a trial")
    options = parser.parse_args(argv)
    name, folder = options.page, options.out / title
    try:
        check_scale(options.scale)
        with worker_pool(options.workers) as workers:
            parts = pages[name](Setup(options.runs, options.data, options.scale, workers))
    except LsacError as error:
        parser.exit(2, f"error: {error}\n")
    flags = " --data DIR" * bool(options.data) + f" --scale {options.scale:g}" * (
        options.scale != 1
    )
    made = manifest(f"{parser.prog} {name}{flags}")
    for part_name, part in parts.items():
        part.write(folder, part_name)
    write_json(folder / f"{name}.json", made)
    head = (
        f"# {title}: {name}\n\nWritten by `{made['command']}` on {made['hardware']} "
        f"([manifest]({name}.json)). Do not edit it by hand.\n"
    )
    sections = [part.section(part_name, level=2) for part_name, part in parts.items()]
    write_text(folder / f"{name}.md", "\n".join([head, *sections]))
    print(f"Wrote {folder / name}.md")


def shipped(name: str) -> str:
    """The weights that come with the package, whatever runs there may be."""
    return f"pretrained:{name}"


def minutes(run: Run) -> float:
    """The processor time of all a run's stages."""
    return float(run.metrics().groupby("stage")["cpu_seconds"].max().sum() / 60)


def score_cell(match: Match, form: str = "+.2f") -> Estimate:
    """The mean score of a seat in a game."""
    figures = match.figures()
    return Estimate(figures["mean_score"], figures["score_ci95"], form)


def share_cell(match: Match) -> Share:
    """The share of decided games."""
    return Share.of(match.tally)


def paired(first: Any, second: Any) -> Difference:
    """The mean difference of two measurements of each deal, of those deals that both have."""
    count = min(len(first), len(second))
    gaps = first[:count] - second[:count]
    return Difference(float(gaps.mean()), mean_interval(gaps))


def verdict(gap: Difference, higher_is_better: bool = True) -> str:
    """What an interval allows one to say."""
    if gap.interval is None or gap.interval[0] <= 0 <= gap.interval[1]:
        return "too close to call"
    return "better" if (gap.value > 0) == higher_is_better else "worse"
