"""`lsac compare`: groups of seeds against one opponent, all on the same deals."""

import base64
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from envs.errors import flag
from envs.rules import RULES
from envs.table_rules import has_placement
from lsac.arena.groups import Group
from lsac.arena.match import Match, MatchSettings, play_match, rules_text
from lsac.arena.seatings import seating_text
from lsac.arena.statistics import TOO_FEW, over_seeds_and_deals, parts_of_share
from lsac.output.curves import Learning, learning_curves
from lsac.output.progress import progress_bar
from lsac.output.style import Picture
from lsac.output.table import Difference, Estimate, Share, Shown, Table, cell_text, points, verdict
from lsac.play.workers import INLINE, Workers
from lsac.roster.loading import UNFINISHED, Loaded
from lsac.runs.folder import metrics_path, stored_recipe

if TYPE_CHECKING:
    import pandas as pd

BOTH, DEALS_ONLY = "seeds and deals", "deals"


class Measure(NamedTuple):
    """What strength is under some rules."""

    key: str  # as in a match's result
    form: str
    bounds: tuple[float, float]
    higher_is_better: bool = True


WIN_SHARE = Measure("win_share", ".1f", (0, 1))
MEAN_SCORE = Measure("mean_score", "+.2f", (-math.inf, math.inf))
MEAN_RANK = Measure("mean_rank", ".3f", (1, 4), higher_is_better=False)
MEASURES = {measure.key: measure for measure in (WIN_SHARE, MEAN_SCORE, MEAN_RANK)}


def measure_of(terms: MatchSettings) -> Measure:
    """The rank, in matches without placement points; else the score, if wins differ in worth."""
    rules = RULES[terms.rules]
    if rules.several_rounds and not has_placement(terms.table_rules):
        return MEAN_RANK._replace(bounds=(1, rules.players))
    return MEAN_SCORE if rules.scored else WIN_SHARE


@dataclass(frozen=True, repr=False)
class Comparison(Shown):
    """docs/seeds.md explains each field."""

    groups: list[dict[str, Any]]
    differences: list[dict[str, Any]]
    measure: str
    vs: str
    rules: str
    table: dict[str, Any] | None
    seed: int
    games: int  # of each run
    notes: list[str]
    learning: list[Learning] = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {key: value for key, value in vars(self).items() if key != "learning"}

    def to_frame(self) -> "pd.DataFrame":
        """One row for each group."""
        import pandas as pd

        frame = pd.DataFrame(self.groups).set_index("name")
        frame[["ci_low", "ci_high"]] = [ends or (math.nan,) * 2 for ends in frame.pop("ci95")]
        return frame.drop(columns="runs")

    def parts(self) -> dict[str, Table | Picture]:
        """The tables and the picture, by the names of their files."""
        parts: dict[str, Table | Picture] = {}
        parts |= zip(("strength", "differences"), self._tables(), strict=False)
        return parts | ({"curves": learning_curves(self.learning)} if self.learning else {})

    def __str__(self) -> str:
        tables = (f"{table.title}\n{table.text()}" for table in self._tables())
        return "\n\n".join([*tables, "\n".join(self.notes)])

    def _repr_html_(self) -> str:
        if not self.learning:
            return super()._repr_html_()
        learning_curves(self.learning).figure.savefig(png := io.BytesIO(), format="png", dpi=100)
        source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
        return f'{super()._repr_html_()}<img alt="Learning curves" src="{source}">'

    def _tables(self) -> list[Table]:
        measure, label = MEASURES[self.measure], self.measure.replace("_", " ")
        factor = 100 if measure is WIN_SHARE else 1

        def cell(value: float | None, interval: Any = None) -> Share | Estimate:
            if measure is WIN_SHARE or value is None:
                return Share(value, interval)
            return Estimate(value, interval, measure.form)

        groups = [
            {"group": one["name"], "seeds": one["seeds"], label: cell(one["strength"], one["ci95"])}
            | {"each seed": ", ".join(cell_text(cell(run["strength"])) for run in one["runs"])}
            for one in self.groups
        ]
        for cells, group in zip(groups, self.groups, strict=True):
            if group["deal_in_rate"] is not None:
                cells["deals in"] = Share(group["deal_in_rate"], group["deal_in_ci95"])
        form, unit = f"+{measure.form.lstrip('+')}", ", in points" if measure is WIN_SHARE else ""
        differences = [
            {"first": one["first"], "second": one["second"]}
            | {
                f"first less second{unit}": points(
                    Difference(one["difference"], one["ci95"]), factor, form
                )
            }
            | {"interval over": one["over"], "the first is": one["verdict"]}
            for one in self.differences
        ]
        for cells, pair in zip(differences, self.differences, strict=True):
            if pair["deal_in_difference"] is not None:
                gap = Difference(pair["deal_in_difference"], pair["deal_in_ci95"])
                cells["deals in, points more"] = points(gap)
        tables = [Table(f"Against {self.vs}", groups)]
        if differences:
            tables.append(Table("Differences", differences))
        return [*tables[:-1], replace(tables[-1], note=" ".join(self.notes))]


def _by_deal(match: Match, measure: Measure) -> np.ndarray | None:
    """One number for each deal, whose mean is the strength. None if no game was decided."""
    if measure is WIN_SHARE:
        return parts_of_share(*match.tally.by_deal) if match.tally.decided else None
    return match.score_by_deal if measure is MEAN_SCORE else match.rank_by_deal


def _deal_ins_by_deal(match: Match) -> np.ndarray:
    """The same for the share of its rounds in which a seat deals in."""
    standings = match.columns["standings"]
    return parts_of_share(standings["dealt_in"].sum(axis=1), standings["rounds"].sum(axis=1))


def _learning(group: Group) -> Learning:
    runs = [run for run in group.runs if metrics_path(run).exists()]
    metrics = [run.metrics() for run in runs]
    stages = dict.fromkeys(metrics[0]["stage"]) if runs else {}
    opponents = (stored_recipe(runs[0])[stage]["measure_against"] for stage in stages)
    return Learning(group.name, ", then ".join(dict.fromkeys(opponents)), metrics)


def _notes(groups: list[dict[str, Any]], terms: MatchSettings, games: int) -> list[str]:
    seats = seating_text(terms.seating_name, terms.players)
    notes = [
        f"Each run played the same {games:,} games, in {seats}: "
        f"{rules_text(terms.rules, terms.table_settings())}, test deals of seed {terms.seed}. The "
        "95% intervals hold the luck of the deals, and with several seeds that of training."
    ]
    if has_placement(terms.table_rules):
        notes.append(f"A score is the table's placement points, and {terms.even_score:g} is even.")
    if alone := [one["name"] for one in groups if one["over"] == DEALS_ONLY]:
        notes.append(
            f"With one seed of {' and of '.join(alone)}, this cannot tell how far another seed "
            "would land. It compares these very weights, and not the recipes: for that, train "
            f"three or more with {flag('seeds')}."
        )
    for run in (run for one in groups for run in one["runs"]):
        if run["strength"] is None:
            notes.append(f"{run['name']} is left out, because none of its games was decided.")
        elif UNFINISHED.search(run["source"]):
            notes.append(f"{run['name']} is not finished ({run['source'].partition('; ')[2]}).")
    if any(one["ci95"] is None for one in groups):
        notes.append(f"{TOO_FEW} deals, whose results are not all alike.")
    return notes


def compare_groups(
    groups: Sequence[Group],
    opponent: Loaded,
    terms: MatchSettings,
    quiet: bool,
    workers: Workers = INLINE,
) -> Comparison:
    """Play every run of every group against the opponent."""
    measure, rows, samples = measure_of(terms), [], {}
    deal_ins: dict[str, np.ndarray] = {}  # where matches count them
    with progress_bar(sum(len(group.agents) for group in groups), "runs", quiet) as bar:
        for group in groups:
            runs, found, dealt_in = [], [], []
            for one in group.agents:
                match = play_match(one.agent, opponent.agent, terms, workers=workers)
                figures, by_deal = match.figures(), _by_deal(match, measure)
                runs.append(
                    {"name": one.name, "source": one.source, "strength": figures[measure.key]}
                )
                found += [] if by_deal is None else [by_deal]
                if "standings" in match.columns:
                    dealt_in.append(_deal_ins_by_deal(match))
                bar.update()
            row: dict[str, Any] = {
                "name": group.name,
                "seeds": len(found),
                "strength": None,
                "ci95": None,
                "deal_in_rate": None,
                "deal_in_ci95": None,
            }
            if found:
                samples[group.name] = np.array(found)
                row["strength"], interval = over_seeds_and_deals(samples[group.name])
                row["ci95"] = interval and tuple(np.clip(interval, *measure.bounds).tolist())
            if dealt_in:
                deal_ins[group.name] = np.array(dealt_in)
                row["deal_in_rate"], interval = over_seeds_and_deals(deal_ins[group.name])
                row["deal_in_ci95"] = interval and tuple(np.clip(interval, 0, 1).tolist())
            rows.append(row | {"over": BOTH if len(found) > 1 else DEALS_ONLY, "runs": runs})
    differences = []
    for first, second in combinations(samples, 2):
        gap = over_seeds_and_deals(samples[first], samples[second])
        has_seeds = min(len(samples[first]), len(samples[second])) > 1
        said = verdict(gap, measure.higher_is_better)
        more, interval = None, None
        if deal_ins:
            more, interval = over_seeds_and_deals(deal_ins[first], deal_ins[second])
        differences.append(
            {"first": first, "second": second, "difference": gap.value, "ci95": gap.interval}
            | {"over": BOTH if has_seeds else DEALS_ONLY, "verdict": said}
            | {"deal_in_difference": more, "deal_in_ci95": interval}
        )
    games = match.tally.games
    return Comparison(
        rows,
        differences,
        measure.key,
        opponent.name,
        terms.rules,
        terms.table_settings(),
        int(terms.seed),
        games,
        _notes(rows, terms, games),
        [one for one in map(_learning, groups) if one.seeds],
    )
