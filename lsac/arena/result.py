"""A match as a user gets it: as an object, as JSON, and as text."""

import sys
import time
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from lsac.arena.match import SEATINGS, Match, Terms, play_match
from lsac.arena.statistics import format_share, mean_interval
from lsac.loading import Loaded

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """The first agent's results. docs/evaluation.md explains each field."""

    agent: str
    agent_source: str
    vs: str
    vs_source: str
    rules: str
    engine: str
    seating: str
    seed: int
    games: int
    decided: int
    wins: int
    draw_rate: float
    win_share: float | None
    ci95: tuple[float, float]
    score: int
    mean_score: float
    score_ci95: tuple[float, float] | None
    by_seats: dict[str, dict[str, Any]]
    seconds: float
    stopped: str | None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return asdict(self)

    def to_frame(self) -> "pd.DataFrame":
        """One row for all the games, then one for each seating."""
        import pandas as pd

        rows = {"all": self.to_dict(), **self.by_seats}
        columns = ["games", "decided", "wins", "draw_rate", "win_share", "score", "mean_score"]
        frame = pd.DataFrame([{name: row[name] for name in columns} for row in rows.values()])
        frame[["ci_low", "ci_high"]] = [row["ci95"] for row in rows.values()]
        return frame.set_axis(pd.Index(rows, name="seats"))

    def __str__(self) -> str:
        spread = " ({:+.3f} to {:+.3f})".format(*self.score_ci95) if self.score_ci95 else ""
        even = "; even is 25%" * (self.seating == "solo")
        share = format_share(self.win_share, self.ci95)
        rows = {
            "win share": f"{share} of {self.decided:,} decided games{even}",
            "draws": f"{self.draw_rate:.1%} of {self.games:,} games",
            "score": f"{self.score:+,} in all; {self.mean_score:+.3f}{spread} a seat a game",
        }
        for seats, row in self.by_seats.items():
            share = format_share(row["win_share"], row["ci95"])
            rows[f"seat{'s' * ('-' in seats)} {seats}"] = f"{share} of {row['decided']:,}"
        lines = [
            f"{self.agent} ({self.agent_source})",
            f"against {self.vs} ({self.vs_source})",
            *(f"  {label:<10} {text}" for label, text in rows.items()),
            f"95% intervals over deals. {self.rules} rules, {self.engine} engine, "
            f"{self.seating} seats, seed {self.seed}, {self.seconds:.1f} s.",
        ]
        return "\n".join(lines + ([f"Warning: {self.stopped}"] if self.stopped else []))


def _figures(match: Match, seats: int) -> dict[str, Any]:
    per_deal = match.scores.mean(axis=1) / seats
    return match.tally.figures() | {
        "score": int(match.scores.sum()),
        "mean_score": float(per_deal.mean()),
        "score_ci95": mean_interval(per_deal),
    }


def progress_bar(total: int, unit: str, quiet: bool) -> "tqdm[Any]":
    """A bar on stderr that shows only at a terminal, and only if the wait is long."""
    hidden = quiet or not sys.stderr.isatty()
    return tqdm(total=total, unit=f" {unit}", delay=2, leave=False, disable=hidden)


def contest(agent: Loaded, opponent: Loaded, terms: Terms, quiet: bool) -> Result:
    """Play a match and sum it up."""
    started = time.perf_counter()
    with progress_bar(terms.decided or terms.limit, "games", quiet) as bar:
        match = play_match(
            agent.agent, opponent.agent, terms, lambda done: bar.update(done - bar.n)
        )
    by_seats = {}
    for index, (name, seats) in enumerate(SEATINGS[terms.seating].items()):
        part = Match(match.tally.rotation(index), match.scores[:, [index]])
        by_seats[name] = _figures(part, len(seats))
    return Result(
        agent=agent.name,
        agent_source=agent.source,
        vs=opponent.name,
        vs_source=opponent.source,
        rules=terms.rules,
        engine=terms.engine,
        seating=terms.seating,
        seed=int(terms.seed),
        **_figures(match, len(seats)),
        by_seats=by_seats,
        seconds=time.perf_counter() - started,
        stopped=match.stopped,
    )
