"""The one tournament: two agents, the same deals, every seating."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from agents.base import Agent, Foul
from envs.deals import MAX_DEALS, MAX_SEED, Stream, deal_seeds
from envs.errors import LsacError, flag, require_whole, unknown
from envs.rules import DEFAULT_RULES, RULES, check_rules, make_game
from envs.tiles import NOBODY, SEATS
from lsac.arena.fouls import ON_FOUL, forfeit, told
from lsac.arena.rounds import Rounds, by_round
from lsac.arena.standings import standing_figures, standings_of
from lsac.arena.statistics import Tally, mean_interval
from lsac.play.rollout import Runner, repeatable_arithmetic
from lsac.play.workers import INLINE, Workers
from lsac.records.recorder import MatchRecorder

# For each rotation of a deal, the first agent's seats. They are named from 1, as in the paper.
SEATINGS: dict[str, dict[str, tuple[int, ...]]] = {
    "staggered": {"1-3": (0, 2), "2-4": (1, 3)},
    "solo": {str(seat + 1): (seat,) for seat in range(SEATS)},
}
GAMES_PER_DECIDED = 500  # the default patience: a match gives up beyond 99.8% draws
TABLES_BY_ROUND = 512  # that are played together, as one job
ENOUGH_TO_JUDGE = 20_000  # games, after which a hopeless match stops early


@dataclass(frozen=True)
class MatchSettings:
    """The terms of a match: `games` games, or until `decided` have a winner. Deals are whole."""

    rules: str = DEFAULT_RULES
    engine: str = "fast"
    seating: str = "staggered"
    games: int | None = None
    decided: int | None = None
    max_games: int | None = None
    seed: int = 0
    stream: Stream = Stream.TEST
    on_foul: str = "stop"
    by_round: bool = False  # see rounds.py

    def __post_init__(self) -> None:
        check_rules(self.rules, self.engine)
        if self.seating not in SEATINGS:
            raise unknown("seating", self.seating, SEATINGS)
        if self.on_foul not in ON_FOUL:
            raise unknown("answer to a foul", self.on_foul, ON_FOUL)
        require_whole(flag("seed"), self.seed, 0, MAX_SEED)
        numbers = {
            flag("games"): self.games,
            flag("decided"): self.decided,
            flag("max_games"): self.max_games,
        }
        for name, number in numbers.items():
            if number is not None:
                require_whole(name, number, 1, MAX_DEALS)
        if self.games and self.decided:
            raise LsacError(f"give {flag('games')} or {flag('decided')}, not both.")
        if self.max_games and not self.decided:
            raise LsacError(
                f"{flag('max_games')} limits {flag('decided')}. For a fixed length, use "
                f"{flag('games')}."
            )
        if self.by_round and not RULES[self.rules].several_rounds:
            raise LsacError(
                f"{flag('by_round', True)} needs matches of several rounds. Add "
                f"{flag('rules', 'riichi')}."
            )
        if self.by_round and (self.decided or self.on_foul != "stop"):
            raise LsacError(
                f"{flag('by_round', True)} does not go with {flag('decided')} or {flag('on_foul')}."
            )

    @property
    def limit(self) -> int:
        """The most games to play."""
        if not self.decided:
            return self.games or RULES[self.rules].default_games
        patience = max(ENOUGH_TO_JUDGE, GAMES_PER_DECIDED * self.decided)
        return self.max_games or min(patience, MAX_DEALS)


@dataclass(frozen=True)
class Match:
    """The first agent's results."""

    tally: Tally
    scores: np.ndarray  # (deals, rotations) int32: the payoffs of its seats together
    seats: int  # that it has in each game
    standings: np.ndarray | None = None  # (deals, rotations) STANDING, if games are matches
    stopped: str | None = None  # why it has fewer decided games than were asked for
    opposing: np.ndarray | None = None  # the standings of the other side
    fouls: tuple[dict[str, Any], ...] = ()

    @property
    def score_by_deal(self) -> np.ndarray:
        """The mean payoff of one of its seats in one game."""
        return self.scores.mean(axis=1) / self.seats

    def figures(self) -> dict[str, Any]:
        """All that a result reports, by name."""
        return self.tally.figures() | {
            "score": int(self.scores.sum()),
            "mean_score": float(self.score_by_deal.mean()),
            "score_ci95": mean_interval(self.score_by_deal),
            **({} if self.standings is None else standing_figures(self.standings)),
        }

    def rotation(self, index: int) -> "Match":
        """The games of one seating."""
        standings = None if self.standings is None else self.standings[:, [index]]
        return Match(self.tally.rotation(index), self.scores[:, [index]], self.seats, standings)


class FoulError(LsacError):
    """A match was stopped by a foul. `match` has the deals before it, if there were any."""

    result: Any = None  # the same as a user gets it

    def __init__(self, foul: dict[str, Any], match: Match | None) -> None:
        super().__init__(f"{told(foul)}.")
        self.match = match


class _Batch(NamedTuple):
    """Some deals' results, each array (deals, rotations), and the games' records if asked for."""

    columns: list[np.ndarray]  # won, lost, scores, and perhaps both sides' standings
    texts: list[str]
    fouls: list[dict[str, Any]]


def seats_of(seating: str) -> np.ndarray:
    """(rotations, 4) bool: the first agent's."""
    return np.array([np.isin(range(SEATS), seats) for seats in SEATINGS[seating].values()])


def _play_batch(
    agents: list[Agent], terms: MatchSettings, recorder: MatchRecorder | None, deals: range
) -> _Batch:
    ours = seats_of(terms.seating)
    seats = np.tile(ours, (len(deals), 1))
    seeds = deal_seeds(terms.stream, terms.seed, deals.start, len(deals)).repeat(len(ours))
    game = make_game(terms.rules, len(seeds), terms.engine)
    runner = Runner(game, agents, forfeits=terms.on_foul == "forfeit")

    def noted(foul: Foul) -> dict[str, Any]:
        number = deals.start * len(ours) + foul.table
        where = {"deal": number // len(ours) + 1, "game": number + 1, "round": foul.round}
        side = "agent" if seats[foul.table, foul.seat] else "vs"
        return where | {"seat": foul.seat, "side": side, "reason": foul.reason}

    try:
        with repeatable_arithmetic():
            outcome = runner.play(seeds, ~seats, recorder.note if recorder else None)
    except Foul as foul:
        return _Batch([], [], [noted(foul)])
    for table, foul_there in runner.fouls.items():
        forfeit(outcome, foul_there, seats[table], game.turn()[table] == NOBODY)
    has_winner, is_ours = outcome.winner != NOBODY, seats[np.arange(len(seats)), outcome.winner]
    columns = [has_winner & is_ours, has_winner & ~is_ours]
    columns.append((outcome.payoffs * seats).sum(axis=1).astype(np.int32))
    if outcome.rounds.size:
        columns += [standings_of(outcome, side) for side in (seats, ~seats)]
    texts = recorder.texts(runner.game, seeds, seats) if recorder else []
    fouls = [noted(runner.fouls[table]) for table in sorted(runner.fouls)]
    return _Batch([column.reshape(len(deals), -1) for column in columns], texts, fouls)


def _batches(agents: list[Agent], terms: MatchSettings, tables: int) -> Iterator[range]:
    """The deals of each job. They do not depend on the workers, so neither does any rounding."""
    rotations = len(SEATINGS[terms.seating])
    deals = range(math.ceil(terms.limit / rotations))
    size = max(1, min(tables, *(agent.most_tables for agent in agents)) // rotations)
    if terms.decided:
        size = min(size, max(64, terms.decided // rotations))
    return (deals[first:][:size] for first in deals[::size])


def _play_batch_by_round(agents: list[Agent], terms: MatchSettings, deals: range) -> np.ndarray:
    seeds = deal_seeds(terms.stream, terms.seed, deals.start, len(deals))
    return by_round(agents, terms.rules, seats_of(terms.seating), seeds)


def play_rounds(
    agent: Agent,
    opponent: Agent,
    terms: MatchSettings,
    on_progress: Callable[[int], object] | None = None,
    workers: Workers = INLINE,
) -> Rounds:
    """`play_match`, scored by round. A game here is as many rounds as a match has."""
    agents, parts = [agent, opponent], []
    work = partial(_play_batch_by_round, agents, terms)
    for part in workers.map(work, _batches(agents, terms, TABLES_BY_ROUND)):
        parts.append(part)
        if on_progress:
            on_progress(len(SEATINGS[terms.seating]) * sum(map(len, parts)))
    return Rounds(np.concatenate(parts))


def play_match(
    agent: Agent,
    opponent: Agent,
    terms: MatchSettings,
    on_progress: Callable[[int], object] | None = None,
    recorder: MatchRecorder | None = None,
    workers: Workers = INLINE,
) -> Match:
    """Play each deal once in every rotation. `on_progress` gets the games, or decided games."""
    rotations, decided, agents = len(SEATINGS[terms.seating]), terms.decided, [agent, opponent]
    work = partial(_play_batch, agents, terms, recorder)
    batches = _batches(agents, terms, RULES[terms.rules].batch)
    parts, fouls, games, found = list[list[np.ndarray]](), list[dict[str, Any]](), 0, 0
    for columns, texts, own in workers.map(work, batches):
        fouls += own
        if not columns:
            stopped = f"a foul stopped the match after {games:,} games."
            raise FoulError(
                own[0], replace(_joined(parts, fouls), stopped=stopped) if parts else None
            )
        so_far = found + (columns[0] | columns[1]).sum(axis=1).cumsum()
        # With `decided`, end with the deal that reaches the number.
        count = len(so_far[: np.searchsorted(so_far, decided) + 1] if decided else so_far)
        parts.append([column[:count] for column in columns])
        if recorder:
            recorder.save(texts[: count * rotations], games)
        games, found = games + count * rotations, int(so_far[count - 1])
        if on_progress:
            on_progress(found if decided else games)
        if decided and _settled(terms, games, found):
            break
    match = _joined(parts, fouls)
    if decided and found < decided:
        stopped = (
            f"stopped after {games:,} games, of which {found:,} were decided: at this draw "
            f"rate, {decided:,} would take more than {terms.limit:,}. Ask for fewer, or raise "
            f"{flag('max_games')}."
        )
        return replace(match, stopped=stopped)
    return match


def _joined(parts: list[list[np.ndarray]], fouls: list[dict[str, Any]]) -> Match:
    won, lost, scores, *standings = (np.concatenate(part) for part in zip(*parts, strict=True))
    own, opposing = standings or (None, None)
    return Match(Tally(won, lost), scores, SEATS // won.shape[1], own, None, opposing, tuple(fouls))


def _settled(terms: MatchSettings, games: int, found: int) -> bool:
    """Whether there are enough decided games, or even a generous guess says there never will be."""
    assert terms.decided
    generous = found + 3 * math.sqrt(found) + 5
    hopeless = games >= ENOUGH_TO_JUDGE and generous * terms.limit / games < terms.decided
    return found >= terms.decided or hopeless
