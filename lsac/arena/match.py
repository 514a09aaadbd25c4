"""The one tournament: two agents, the same deals, every seating."""

import math
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np

from agents.base import Agent
from envs.deals import MAX_DEALS, MAX_SEED, Stream, deal_seeds
from envs.errors import LsacError, require_whole, unknown
from envs.rules import check_rules, make_game
from envs.tiles import NOBODY, SEATS
from lsac.arena.statistics import Tally
from lsac.rollout import Room

# For each rotation of a deal, the first agent's seats. They are named from 1, as in the paper.
SEATINGS: dict[str, dict[str, tuple[int, ...]]] = {
    "staggered": {"1-3": (0, 2), "2-4": (1, 3)},
    "solo": {str(seat + 1): (seat,) for seat in range(SEATS)},
}
DEFAULT_GAMES = 2000
GAMES_PER_DECIDED = 500  # the default patience: a match gives up beyond 99.8% draws
ENOUGH_TO_JUDGE = 20_000  # games, after which a hopeless match stops early
TABLES = 2048


@dataclass(frozen=True)
class Terms:
    """The terms of a match: `games` games, or until `decided` have a winner. Deals are whole."""

    rules: str = "rlcard"
    engine: str = "fast"
    seating: str = "staggered"
    games: int | None = None
    decided: int | None = None
    max_games: int | None = None
    seed: int = 0
    stream: Stream = Stream.TEST

    def __post_init__(self) -> None:
        check_rules(self.rules, self.engine)
        if self.seating not in SEATINGS:
            raise unknown("seating", self.seating, SEATINGS)
        require_whole("--seed", self.seed, 0, MAX_SEED)
        numbers = {"--games": self.games, "--decided": self.decided, "--max-games": self.max_games}
        for name, number in numbers.items():
            if number is not None:
                require_whole(name, number, 1, MAX_DEALS)
        if self.games and self.decided:
            raise LsacError("give --games or --decided, not both.")
        if self.max_games and not self.decided:
            raise LsacError("--max-games limits --decided. For a fixed length, use --games.")

    @property
    def limit(self) -> int:
        """The most games to play."""
        if not self.decided:
            return self.games or DEFAULT_GAMES
        patience = max(ENOUGH_TO_JUDGE, GAMES_PER_DECIDED * self.decided)
        return self.max_games or min(patience, MAX_DEALS)


@dataclass(frozen=True)
class Match:
    """The first agent's results."""

    tally: Tally
    scores: np.ndarray  # (deals, rotations) int8: the payoffs of its seats together
    stopped: str | None = None  # why it has fewer decided games than were asked for


def play_match(
    agent: Agent, opponent: Agent, terms: Terms, on_progress: Callable[[int], object] | None = None
) -> Match:
    """Play each deal once in every rotation. `on_progress` gets the games, or decided games."""
    ours = np.array([np.isin(range(SEATS), seats) for seats in SEATINGS[terms.seating].values()])
    rotations, decided = len(ours), terms.decided
    deals = math.ceil(terms.limit / rotations)
    wave = min(deals, TABLES // rotations, max(64, decided // rotations) if decided else deals)
    room = Room(make_game(terms.rules, wave * rotations, terms.engine), [agent, opponent])
    parts = []
    played = found = 0
    while played < deals and not (decided and _settled(terms, played * rotations, found)):
        count = min(wave, deals - played)
        seats = np.tile(ours, (count, 1))
        seeds = deal_seeds(terms.stream, terms.seed, played, count).repeat(rotations)
        with _repeatable_arithmetic():
            outcome = room.play(seeds, ~seats)
        has_winner = outcome.winner != NOBODY
        is_ours = seats[np.arange(len(seats)), outcome.winner]
        score = (outcome.payoffs * seats).sum(axis=1).astype(np.int8)
        parts.append((has_winner & is_ours, has_winner & ~is_ours, score))
        played += count
        found += int(has_winner.sum())
        if on_progress:
            on_progress(found if decided else played * rotations)
    won, lost, scores = (np.concatenate(p).reshape(-1, rotations) for p in zip(*parts, strict=True))
    if decided and found < decided:
        stopped = (
            f"stopped after {won.size:,} games, of which {found:,} were decided: at this draw "
            f"rate, {decided:,} would take more than {terms.limit:,}. Ask for fewer, or raise "
            "--max-games."
        )
        return Match(Tally(won, lost), scores, stopped)
    if decided:  # end with the deal that reached the number
        played = int(np.searchsorted((won | lost).sum(axis=1).cumsum(), decided)) + 1
    return Match(Tally(won[:played], lost[:played]), scores[:played])


def _settled(terms: Terms, games: int, found: int) -> bool:
    """Whether there are enough decided games, or even a generous guess says there never will be."""
    assert terms.decided
    generous = found + 3 * math.sqrt(found) + 5
    hopeless = games >= ENOUGH_TO_JUDGE and generous * terms.limit / games < terms.decided
    return found >= terms.decided or hopeless


def _repeatable_arithmetic() -> AbstractContextManager[None]:
    """One torch thread, without importing torch for a match that has no network in it."""
    if "torch" not in sys.modules:
        return nullcontext()
    from lsac.devices import one_torch_thread

    return one_torch_thread()
