"""A sharper way to compare two Riichi agents: single rounds, from the same starts.

In a match, the rotations of a deal part ways in their first round, and luck then piles up. Here all
rotations of a deal begin each round from one standing, and each seat has the same draws in all of
them. A round is scored by what it does to the predicted final rank, less the luck of its draws.
Then all go on from the standing that one of them reached.
"""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from agents.base import Agent
from envs.deals import deal_seeds
from envs.errors import LsacError
from envs.lookahead.draw_luck import MEASURES, DrawLuck, explained
from envs.rules import RULES
from envs.rules.riichi.game import RiichiGame, start_of
from envs.rules.riichi.match import MOST_ROUNDS
from envs.rules.riichi.own_draws import OwnDraws
from envs.rules.riichi.ranks import standing_at
from envs.tiles import SEATS
from lsac.arena.match import MatchSettings, seats_of
from lsac.arena.result import sides_and_terms
from lsac.arena.standings import STANDING, described, standings_of, style_figures
from lsac.arena.statistics import mean_interval
from lsac.output.progress import progress_bar
from lsac.output.table import Estimate, Shown, Table, cell_text
from lsac.play.rollout import Runner, repeatable_arithmetic
from lsac.play.workers import INLINE, Workers
from lsac.roster.loading import Loaded

EVEN = (1 + SEATS) / 2
TABLES = 512  # that are played together, as one job
# From fewer deals, the weights of the luck would add more noise than they remove.
LEAST_FOR_LUCK = 100
# For one deal: the first agent's predicted mean rank, its luck, and how its rounds went.
DEAL = np.dtype([("rank", np.float64), ("luck", np.float64, MEASURES), ("standing", STANDING)])


def _play_deals(agents: list[Agent], terms: MatchSettings, deals: range) -> np.ndarray:
    ours, found = seats_of(terms.seating), np.zeros(len(deals), DEAL)
    seeds = deal_seeds(terms.stream, terms.seed, deals.start, len(deals))
    going, starts, found["rank"] = np.arange(len(deals)), start_of().repeat(len(deals)), EVEN
    # To an agent that sees the wall, a draw is not luck, and the wall must not be rearranged.
    is_fair = not any(one.sees_all for one in agents)
    kind = OwnDraws if is_fair else RiichiGame
    for number in range(MOST_ROUNDS):
        game = kind(RULES[terms.rules], len(going) * len(ours))
        game.starts, seats = starts.repeat(len(ours)), np.tile(ours, (len(going), 1))
        luck, own = DrawLuck(game), seeds[going].repeat(len(ours))
        with repeatable_arithmetic():
            outcome = Runner(game, agents).play(own, ~seats, luck.watch if is_fair else None)
        following, goes_on = game.next_starts()
        change = standing_at(following, goes_on).ranks() - standing_at(game.starts).ranks()
        found["rank"][going] += change[seats].reshape(len(going), -1).mean(axis=1)
        in_ranks = luck.totals * standing_at(game.starts).slopes()[:, :, None]
        found["luck"][going] += in_ranks[seats].reshape(len(going), -1, MEASURES).mean(axis=1)
        standings = standings_of(outcome, seats).reshape(len(going), -1)
        for name in set(STANDING.names or ()) - {"places"}:
            found["standing"][name][going] += standings[name].sum(axis=1)
        followed = np.arange(len(going)) * len(ours) + (going + number) % len(ours)
        going, starts = going[goes_on[followed]], following[followed][goes_on[followed]]
        if not len(going):
            break
    return found


@dataclass(frozen=True)
class Rounds:
    """The first agent's results."""

    deals: np.ndarray  # (deals,) DEAL

    @property
    def rank_by_deal(self) -> np.ndarray:
        """Its predicted mean rank on each deal, less what it owes to luck."""
        ranks = self.deals["rank"]
        return ranks - (explained(ranks, self.deals["luck"]) if len(ranks) >= LEAST_FOR_LUCK else 0)

    def figures(self) -> dict[str, Any]:
        """All that a result reports, by name."""
        by_deal, style = self.rank_by_deal, style_figures(self.deals["standing"])
        return {
            "predicted_rank": float(by_deal.mean()),
            "rank_ci95": mean_interval(by_deal),
        } | style


def play_rounds(
    agent: Agent,
    opponent: Agent,
    terms: MatchSettings,
    on_progress: Callable[[int], object] | None = None,
    workers: Workers = INLINE,
) -> Rounds:
    """A game here is as many rounds as a match has."""
    if not RULES[terms.rules].several_rounds:
        raise LsacError("--by-round needs matches of several rounds. Add --rules riichi.")
    if terms.decided or terms.on_foul != "stop":
        raise LsacError("--by-round does not go with --decided or --on-foul.")
    rotations = len(seats_of(terms.seating))
    deals = range(math.ceil(terms.limit / rotations))
    size = max(1, min(TABLES, agent.most_tables, opponent.most_tables) // rotations)
    work, parts = partial(_play_deals, [agent, opponent], terms), []
    for part in workers.map(work, (deals[first:][:size] for first in deals[::size])):
        parts.append(part)
        if on_progress:
            on_progress(rotations * sum(map(len, parts)))
    return Rounds(np.concatenate(parts))


@dataclass(frozen=True, repr=False)
class RoundsResult(Shown):
    """The first agent's results by round. docs/evaluation.md explains each field."""

    agent: str
    agent_source: str
    vs: str
    vs_source: str
    rules: str
    seating: str
    seed: int
    games: int
    rounds: int
    predicted_rank: float
    rank_ci95: tuple[float, float] | None
    win_rate: float
    deal_in_rate: float
    call_rate: float
    riichi_rate: float
    mean_win: float | None
    silent_win_share: float | None
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return asdict(self)

    def _tables(self) -> list[Table]:
        rank = cell_text(Estimate(self.predicted_rank, self.rank_ci95, ".3f"))
        lines = {"predicted rank": f"{rank}; even is 2.5"} | described(vars(self))
        note = (
            f"95% interval over deals. {self.rounds:,} single rounds, as many as {self.games:,} "
            f"matches have. {self.seating} seats, seed {self.seed}, {self.seconds:.1f} s."
        )
        title = f"{self.agent} ({self.agent_source})\nagainst {self.vs} ({self.vs_source})"
        return [Table(title, [{"figure": a, "value": b} for a, b in lines.items()], note)]

    def __str__(self) -> str:
        (table,) = self._tables()
        rows = (f"  {row['figure']:<14} {row['value']}" for row in table.rows)
        return "\n".join([table.title, *rows, table.note])


def evaluate_rounds(
    agent: Loaded, opponent: Loaded, terms: MatchSettings, quiet: bool, workers: Workers = INLINE
) -> RoundsResult:
    """Play the rounds and sum them up."""
    started, rotations = time.perf_counter(), len(seats_of(terms.seating))
    with progress_bar(terms.limit, "games", quiet) as bar:
        played = play_rounds(
            agent.agent, opponent.agent, terms, lambda done: bar.update(done - bar.n), workers
        )
    return RoundsResult(
        **sides_and_terms(agent, opponent, terms),
        games=len(played.deals) * rotations,
        rounds=int(played.deals["standing"]["rounds"].sum()) * rotations // SEATS,
        **played.figures(),
        seconds=time.perf_counter() - started,
    )
