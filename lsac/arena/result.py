"""A match as a user gets it: as an object, as JSON, and as text."""

import time
from abc import abstractmethod
from dataclasses import MISSING, asdict, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from envs.errors import LsacError, flag
from envs.rules import RULES
from envs.rules.riichi.ranks import even_points
from envs.rules.tables import table_from
from envs.table_rules import has_placement
from lsac.arena.fouls import told
from lsac.arena.match import FoulError, Match, MatchSettings, play_match, rules_text
from lsac.arena.seatings import seat_names, seating_text
from lsac.arena.standings import RATES, described, standing_figures
from lsac.arena.statistics import TOO_FEW
from lsac.output.progress import progress_bar
from lsac.output.table import ANY_SHARE, Estimate, Shown, Table, cell_text, format_share
from lsac.play.workers import INLINE, Workers
from lsac.records.recorder import MatchRecorder
from lsac.roster.loading import Loaded

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class _Played(Shown):
    """What every result says: who played, and how. docs/evaluation.md explains each field."""

    agent: str
    agent_source: str
    vs: str
    vs_source: str
    rules: str
    table: dict[str, Any] | None
    seating: str
    seed: int
    games: int
    seconds: float
    mean_score: float
    score_ci95: tuple[float, float] | None

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return asdict(self)

    def __str__(self) -> str:
        width = max(10, *map(len, self._rows()))
        rows = (f"  {label:<{width}} {text}" for label, text in self._rows().items())
        return "\n".join([*self._sides(), *rows, *self._notes()])

    def _tables(self) -> list[Table]:
        rows = [{"figure": label, "value": text} for label, text in self._rows().items()]
        return [Table(" ".join(self._sides()), rows, " ".join(self._notes()))]

    def _sides(self) -> list[str]:
        return [f"{self.agent} ({self.agent_source})", f"against {self.vs} ({self.vs_source})"]

    def _seats(self) -> str:
        return seating_text(self.seating, RULES[self.rules].players)

    def _placement(self) -> dict[str, str]:
        """The line of the score, at a table where that is its placement points."""
        table = table_from(self.rules, self.table)
        if not has_placement(table):
            return {}
        mean = cell_text(Estimate(self.mean_score, self.score_ci95, "+,.2f"))
        return {"score": f"{mean} placement points a seat a match; even is {even_points(table):g}"}

    @abstractmethod
    def _rows(self) -> dict[str, str]:
        """The figures in words, by the label of their line."""

    @abstractmethod
    def _notes(self) -> list[str]:
        """The lines under them."""


@dataclass(frozen=True, repr=False)
class RoundsResult(_Played):
    """The first agent's results by round."""

    rounds: int
    predicted_rank: float
    rank_ci95: tuple[float, float] | None
    win_rate: float
    deal_in_rate: float
    call_rate: float
    riichi_rate: float
    kita_rate: float | None
    mean_win: float | None
    silent_win_share: float | None

    def _rows(self) -> dict[str, str]:
        rank = cell_text(Estimate(self.predicted_rank, self.rank_ci95, ".3f"))
        even = (1 + RULES[self.rules].players) / 2
        rows = {"predicted rank": f"{rank}; even is {even}"}
        return rows | self._placement() | described(vars(self))

    def _notes(self) -> list[str]:
        return [
            f"95% interval over deals. {self.rounds:,} single rounds, as many as {self.games:,} "
            f"matches have. {rules_text(self.rules, self.table)}, {self._seats()}, seed "
            f"{self.seed}, {self.seconds:.1f} s."
        ]


@dataclass(frozen=True, repr=False)
class Result(_Played):
    """The first agent's results in whole games."""

    engine: str
    decided: int
    wins: int
    draw_rate: float
    win_share: float | None
    ci95: tuple[float, float]
    score: float
    by_seats: dict[str, dict[str, Any]]
    stopped: str | None
    fouls: list[dict[str, Any]]
    # Only where games are matches of several rounds:
    mean_rank: float | None = None
    rank_ci95: tuple[float, float] | None = None
    stable_rank: float | None = None
    stable_rank_ci95: tuple[float, float] | None = None
    rank_shares: list[float] | None = None
    win_rate: float | None = None
    deal_in_rate: float | None = None
    call_rate: float | None = None
    riichi_rate: float | None = None
    kita_rate: float | None = None
    mean_win: float | None = None
    silent_win_share: float | None = None
    vs_figures: dict[str, Any] | None = None  # the same for the opponent

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        always = {field.name for field in fields(self) if field.default is MISSING}
        return {key: v for key, v in asdict(self).items() if key in always or self.mean_rank}

    def to_frame(self) -> "pd.DataFrame":
        """One row for all the games, then one for each seating."""
        import pandas as pd

        rows = {"all": self.to_dict(), **self.by_seats}
        columns = ["games", "decided", "wins", "draw_rate", "win_share", "score", "mean_score"]
        if self.mean_rank:
            columns += ["mean_rank", "stable_rank", *RATES]
        frame = pd.DataFrame([{name: row[name] for name in columns} for row in rows.values()])
        frame[["ci_low", "ci_high"]] = [row["ci95"] for row in rows.values()]
        return frame.set_axis(pd.Index(rows, name="seats"))

    def _rows(self) -> dict[str, str]:
        score = cell_text(
            Estimate(self.mean_score, self.score_ci95, "+,.0f" if self.mean_rank else "+.3f")
        )
        even = f"; even is {1 / RULES[self.rules].players:.0%}" if self.seating == "solo" else ""
        share = format_share(self.win_share, self.ci95)
        rows = {
            "win share": f"{share} of {self.decided:,} decided games{even}",
            "draws": f"{self.draw_rate:.1%} of {self.games:,} games",
            "score": f"{self.score:+,} in all; {score} a seat a game",
        }
        if self.mean_rank:
            rows = described(vars(self)) | {
                "first": f"{share} of {self.games:,} matches{even}",
                "score": rows["score"],
            }
            rows |= self._placement()
        for seats, row in self.by_seats.items():
            share = format_share(row["win_share"], row["ci95"])
            rows[f"seats {seats}" if "-" in seats else f"seat {seats}"] = (
                f"{share} of {row['decided']:,}"
            )
        if self.vs_figures:
            rows |= {f"vs: {label}": text for label, text in described(self.vs_figures).items()}
        if self.fouls:
            ours = sum(foul["side"] == "agent" for foul in self.fouls)
            rows["fouls"] = (
                f"{ours:,} by this agent, and {len(self.fouls) - ours:,} by its opponent"
            )
        return rows

    def _notes(self) -> list[str]:
        lines = [
            f"95% intervals over deals. {rules_text(self.rules, self.table)}, {self.engine} "
            f"engine, {self._seats()}, seed {self.seed}, {self.seconds:.1f} s.",
        ]
        if self.ci95 == ANY_SHARE or self.score_ci95 is None:
            lines.append(f"{TOO_FEW} deals with a decided game, whose scores are not all alike.")
        if self.fouls and not self.stopped:
            lines.append(f"Each foul forfeited its game. The first was {told(self.fouls[0])}.")
        return lines + ([f"Warning: {self.stopped}"] if self.stopped else [])


def evaluate_match(
    agent: Loaded,
    opponent: Loaded,
    terms: MatchSettings,
    quiet: bool,
    save_games: Path | None = None,
    workers: Workers = INLINE,
) -> Result | RoundsResult:
    """Play a match and sum it up."""
    if terms.by_round and save_games:
        raise LsacError(
            f"{flag('by_round', True)} plays no whole games, so it does not go with "
            f"{flag('save_games')}."
        )
    recorder = (
        MatchRecorder(save_games, terms.rules, agent.name, opponent.name) if save_games else None
    )
    sides, started = (agent.agent, opponent.agent), time.perf_counter()

    def about() -> dict[str, Any]:
        return (
            {"agent": agent.name, "agent_source": agent.source}
            | {"vs": opponent.name, "vs_source": opponent.source}
            | {"rules": terms.rules, "table": terms.table_settings()}
            | {"seating": terms.seating_name, "seed": int(terms.seed)}
            | {"seconds": time.perf_counter() - started}
        )

    with progress_bar(terms.decided or terms.limit, "games", quiet) as bar:

        def show(done: int) -> None:
            bar.update(done - bar.n)

        try:
            return _summed_up(play_match(*sides, terms, show, recorder, workers), about())
        except FoulError as error:
            error.result = error.match and _summed_up(error.match, about())
            error.args = (f"{error} To play on past fouls, add {flag('on_foul', 'forfeit')}.",)
            raise


def _summed_up(match: Match, about: dict[str, Any]) -> Result | RoundsResult:
    terms, columns = match.terms, match.columns
    if terms.by_round:
        rounds = int((columns["standings"]["rounds"] // match.seats.sum(axis=1)).sum())
        return RoundsResult(**about, games=match.tally.games, rounds=rounds, **match.figures())
    by_seats = {
        seat_names(seats): match.rotation(index).figures()
        for index, seats in enumerate(match.seats)
    }
    opposing = columns.get("opposing")
    return Result(
        **about,
        engine=terms.engine,
        **match.figures(),
        by_seats=by_seats,
        stopped=match.stopped,
        fouls=list(match.fouls),
        vs_figures=None if opposing is None else standing_figures(opposing, terms.players),
    )
