"""The paper's numbers and our measurements. Each match is played once, when first needed."""

import math
import time
import tomllib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from agents.base import Agent
from agents.registry import PLAYERS
from envs.game import View
from lsac.arena.match import Match, MatchSettings
from lsac.arena.statistics import Tally
from lsac.output.progress import say
from lsac.roster.loading import load_agent
from lsac.studies.context import play, scaled, trial_notice
from lsac.studies.paper.runs import SEVEN
from lsac.studies.seeds import Study
from lsac.system.files import read_text

PAPER = tomllib.loads(read_text(Path(__file__).with_name("paper.toml")))
SEATS = ("1-3", "2-4")
MARKS = 10  # the paper reports after each tenth of its decided games
DECIDED = 1000
PAPERS_MARKS = range(DECIDED // MARKS, DECIDED + 1, DECIDED // MARKS)


@dataclass(frozen=True)
class Protocol:
    """A match under the paper's protocol: in each seating, the first so many decided games."""

    tally: Tally  # the later decided games are blanked out
    draw_rate: float

    def wins(self, seating: int) -> np.ndarray:
        """Whether each decided game of a seating was won, in order."""
        return self.tally.won[:, seating][(self.tally.won | self.tally.lost)[:, seating]]


class Stopwatch(Agent):
    """Times another agent's decisions, by this thread's processor time."""

    def __init__(self, agent: Agent) -> None:
        self.agent, self.memory_size = agent, agent.memory_size
        self.seconds, self.decisions = 0.0, 0

    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        started = time.thread_time()
        actions = self.agent.act(view, memory)
        self.seconds += time.thread_time() - started
        self.decisions += len(actions)
        return actions


class Evidence:
    """Matches of a study's first seed, on the test deals."""

    def __init__(self, study: Study, quiet: bool) -> None:
        self.study, self.scale, self.quiet = study, study.scale, quiet
        self.step = scaled(DECIDED // MARKS, self.scale, least=1)
        self.decided = self.step * MARKS
        self._known: dict[Any, Any] = {}

    def whose(self, name: str) -> str:
        """Such as `shipped, after 40,000 games`."""
        if ("whose", name) not in self._known:
            origin, games = self.study.origin(name), self.study.games(name)
            self._known["whose", name] = f"{origin}, after {games:,} games"
        return self._known["whose", name]

    def provenance(self, names: Iterable[str]) -> str:
        """Whose weights these learners have, and whether this is a trial."""
        groups = defaultdict(list)
        for name in names:
            groups[self.whose(name)].append(name)
        clauses = [f"Weights of {', '.join(group)}: {whose}." for whose, group in groups.items()]
        return " ".join([trial_notice(self.scale), *clauses]).strip()

    def agent(self, name: str) -> Agent:
        """A learner of the study, or a rule-based player."""
        if name not in self._known:
            spec = name if name in PLAYERS else self.study.weights(name)
            self._known[name] = load_agent(spec, trust_code=self.study.trust_code).agent
        return self._known[name]

    def match(self, agent: str, opponent: str, terms: MatchSettings) -> Match:
        if (agent, opponent, terms) not in self._known:
            say(f"Playing {agent} against {opponent}", self.quiet)
            self._known[agent, opponent, terms] = play(
                self.agent(agent), self.agent(opponent), terms
            )
        return self._known[agent, opponent, terms]

    def games(self, agent: str, opponent: str, games: int) -> Tally:
        """A match of a fixed length."""
        return self.match(agent, opponent, MatchSettings(games=scaled(games, self.scale))).tally

    def protocol(self, agent: str, opponent: str) -> Protocol:
        # The seatings decide their games at different rates, so ask for more than twice the number.
        wanted = math.ceil(2.3 * self.decided)
        while True:
            terms = MatchSettings(
                decided=wanted, max_games=math.ceil(500 * wanted * min(1, 10 * self.scale))
            )
            match = self.match(agent, opponent, terms)
            fewest = min(match.tally.rotation(index).decided for index in range(len(SEATS)))
            if match.stopped or fewest >= self.decided:
                return Protocol(match.tally.first_decided(self.decided), match.tally.draw_rate)
            wanted *= 2

    @cached_property
    def decision_times(self) -> dict[str, np.ndarray]:
        """For each agent, (2, 10): seconds in each block of games, microseconds a decision.

        The agents take turns, so that a machine that speeds up or slows down favours none.
        """
        blocks = defaultdict(list)
        names = [name for name in (*SEVEN, "literal") if name in self.study.entries]
        for block in range(MARKS + 1):
            for name in names:
                watch = Stopwatch(self.agent(name))
                play(watch, "random", MatchSettings(games=max(2, self.step), seed=block))
                blocks[name].append((watch.seconds, 1e6 * watch.seconds / watch.decisions))
        return {name: np.array(times[1:]).T for name, times in blocks.items()}  # the first warms up
