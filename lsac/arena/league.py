"""A league: all pairings on the same deals, and ratings from their decided games."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from envs.errors import LsacError
from envs.rules import RULES
from envs.rules.tables import table_from
from envs.table_rules import has_placement
from lsac.arena.match import Match, MatchSettings, play_match, rules_text
from lsac.arena.seatings import seating_text
from lsac.arena.statistics import FEWEST, TOO_FEW, Tally, student_95
from lsac.output.progress import progress_bar
from lsac.output.table import Estimate, Share, Shown, Table
from lsac.play.workers import INLINE, Workers
from lsac.roster.loading import Loaded

if TYPE_CHECKING:
    import pandas as pd

ELO = 400 / math.log(10)
PRIOR = 0.5  # made-up wins for each side of a pairing, so that a clean sweep has a finite rating
RESAMPLES = 1000
SEATING = "staggered"  # both sides are alike there, so one match serves both


def fit_ratings(wins: np.ndarray) -> np.ndarray:
    """Bradley-Terry ratings on Elo's scale, with mean 0. wins: (..., n, n), of row over column."""
    size = wins.shape[-1]
    wins = wins + PRIOR * (1 - np.eye(size))
    games = wins + np.swapaxes(wins, -1, -2)
    strength = np.zeros(wins.shape[:-1])
    for _ in range(200):  # Newton's method, with the step limited so that it cannot overshoot far
        chance = 1 / (1 + np.exp(strength[..., None, :] - strength[..., :, None]))
        gradient = (wins - games * chance).sum(axis=-1)
        curvature = games * chance * (1 - chance)
        # Adding 1 to every cell pins the mean, which the games leave free.
        hessian = np.eye(size) * curvature.sum(axis=-1, keepdims=True) - curvature + 1
        step = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        strength += step / np.maximum(1, np.abs(step).max(axis=-1, keepdims=True))
        if np.abs(step).max() < 1e-9:
            break
    return ELO * strength


@dataclass(frozen=True, repr=False)
class League(Shown):
    """`ratings` is sorted from best to worst, and `pairings` has each pair once from each side."""

    ratings: list[dict[str, Any]]
    pairings: list[dict[str, Any]]
    rules: str
    table: dict[str, Any] | None
    engine: str
    seed: int
    games: int  # in each pairing
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return dict(vars(self))

    def to_frame(self) -> "pd.DataFrame":
        """The ratings."""
        import pandas as pd

        frame = pd.DataFrame(self.ratings).set_index("agent")
        frame[["ci_low", "ci_high"]] = [ends or (math.nan,) * 2 for ends in frame.pop("ci95")]
        return frame

    def _tables(self) -> list[Table]:
        crosses = [cross_table(self, intervals=False), score_table(self)]
        return [rating_table(self), *crosses[: 1 + RULES[self.rules].scored]]

    def __str__(self) -> str:
        ratings, *crosses = self._tables()
        blocks = [
            ratings.text(),
            *(f"{cross.title}\n{cross.text()}" for cross in crosses),
            ratings.note,
        ]
        return "\n\n".join(blocks)


def rating_table(league: League) -> Table:
    """The ratings, best first."""
    rows = [
        {
            "rank": rank,
            "agent": row["agent"],
            "rating": Estimate(row["rating"], row["ci95"], "+.0f"),
            "draws": Share(row["draw_rate"]),
            "weights": row["source"],
        }
        for rank, row in enumerate(league.ratings, 1)
    ]
    seats = seating_text(SEATING, RULES[league.rules].players)
    note = (
        f"{league.games:,} games a pairing in {seats}, "
        f"{rules_text(league.rules, league.table)}, seed {league.seed}. Ratings are on Elo's scale "
        "with mean 0, and their 95% intervals come from resampling the deals."
    )
    if league.ratings[0]["ci95"] is None:
        note += f" {TOO_FEW} deals."
    return Table("Ratings", rows, note)


def _crossed(league: League, title: str, cell: Callable[[dict[str, Any]], Any]) -> Table:
    pairings = {(row["agent"], row["vs"]): cell(row) for row in league.pairings}
    names = [row["agent"] for row in league.ratings]
    rows = [
        {"rank": rank, "agent": name}
        | {str(place): pairings.get((name, other)) for place, other in enumerate(names, 1)}
        for rank, name in enumerate(names, 1)
    ]
    return Table(f"{title}, against the agent of each rank", rows)


def cross_table(league: League, intervals: bool = True) -> Table:
    """Each agent's share against each other one, which is named by its rank."""
    title = "Share of decided games won by the row"
    return _crossed(
        league, title, lambda m: Share(m["win_share"], m["ci95"] if intervals else None)
    )


def score_table(league: League) -> Table:
    """The same for mean scores."""
    is_placed = has_placement(table_from(league.rules, league.table))
    title = f"Mean {'placement points' if is_placed else 'score'} of the row"
    return _crossed(league, title, lambda m: Estimate(m["mean_score"], m["score_ci95"], "+,.2f"))


def play_league(
    entrants: Sequence[Loaded], terms: MatchSettings, quiet: bool, workers: Workers = INLINE
) -> League:
    """Play every pair once, and rate them."""
    names = [entrant.name for entrant in entrants]
    if len(names) < 2:
        raise LsacError("a league needs two agents or more, such as lsac, guide and dqn.")
    for name in (name for name in names if names.count(name) > 1):
        raise LsacError(
            f"'{name}' is in the league twice. Enter each agent once, and give two objects of one "
            "class each a `name`."
        )
    started, pairs = time.perf_counter(), list(combinations(range(len(names)), 2))
    terms, matches = replace(terms, seating=SEATING), dict[tuple[int, int], Match]()
    with progress_bar(len(pairs), "pairings", quiet) as bar:
        for first, second in pairs:
            match = play_match(
                entrants[first].agent, entrants[second].agent, terms, workers=workers
            )
            matches[first, second], matches[second, first] = match, match.swapped()
            bar.update()
    tallies = {pair: played.tally for pair, played in matches.items()}
    values, intervals = rate_league(tallies, len(names), terms.seed)
    ratings = [
        {
            "agent": names[index],
            "source": entrants[index].source,
            "rating": float(values[index]),
            "ci95": tuple(intervals[index].tolist()) if len(match.scores) >= FEWEST else None,
            "draw_rate": float(
                np.mean([t.draw_rate for pair, t in tallies.items() if pair[0] == index])
            ),
        }
        for index in np.argsort(-values, kind="stable")
    ]
    pairings = [
        {"agent": names[a], "vs": names[b], **m.figures()} for (a, b), m in sorted(matches.items())
    ]
    seconds = time.perf_counter() - started
    rules = terms.rules, terms.table_settings(), terms.engine
    return League(ratings, pairings, *rules, int(terms.seed), match.tally.games, seconds)


def rate_league(
    tallies: dict[tuple[int, int], Tally], size: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Ratings, (n,), and intervals, (n, 2), by the Bayesian bootstrap over deals.

    A deal has the same weight in every pairing, since they all played it. The made-up wins are
    resampled too, so that a pairing with few decided games stays uncertain.
    """
    by_deal = np.stack([tally.won.sum(axis=1, dtype=np.float32) for tally in tallies.values()])
    rows, columns = zip(*tallies, strict=True)
    rng = np.random.default_rng(seed)
    wins = np.zeros((1 + RESAMPLES, size, size))
    wins[0, rows, columns] = by_deal.sum(axis=1)
    for resample in wins[1:]:
        made_up = rng.gamma(PRIOR, size=len(rows)) - PRIOR
        resample[rows, columns] = (
            by_deal @ rng.standard_exponential(by_deal.shape[1], np.float32) + made_up
        )
    ratings = fit_ratings(wins)
    # Resampling few deals spreads too little, so this takes wider percentiles (Hesterberg, 2015).
    deals = max(by_deal.shape[1], FEWEST)
    tail = NormalDist().cdf(-math.sqrt((deals + 1) / (deals - 1)) * student_95(deals - 1))
    return ratings[0], np.quantile(ratings[1:], (tail, 1 - tail), axis=0).T
