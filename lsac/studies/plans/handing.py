"""Two agents in one seat, to find out in which kind of decision one of them is the better."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from agents.base import Agent, TableAgent
from envs.details import NOT_DECLARED
from envs.errors import LsacError, unknown
from envs.game import View, take_rows
from envs.rules import RULES
from envs.table_rules import in_last_round
from envs.tiles import NO_TILE, RIICHI, SEATS

DECISIONS = ("early discards", "later discards", "discards under threat", "calls", "riichi")
EARLY, LATER, UNDER_THREAT, CALLS, MAY_DECLARE = range(len(DECISIONS))
LAST_ROUNDS = "last rounds"  # of any of those kinds
EARLY_TURNS, THREATENING_MELDS = 6, 3


def kinds_of(view: View) -> np.ndarray:
    """(n,): the place of each Riichi decision in DECISIONS."""
    details, others = view.details, view.seat[:, None] != np.arange(SEATS)
    threats = (details["riichi"] != NOT_DECLARED) | (view.meld_count >= THREATENING_MELDS)
    is_early = details["river_length"] < EARLY_TURNS * details["players"]
    cases = view.offer != NO_TILE, view.legal[:, RIICHI], (threats & others).any(axis=1), is_early
    return np.select(cases, (CALLS, MAY_DECLARE, UNDER_THREAT, EARLY), LATER)


def check_handed(handed: str, rules: str) -> None:
    """Refuse a kind of decision that there is not."""
    if handed not in (*DECISIONS, LAST_ROUNDS):
        raise unknown("kind of decision", handed, (*DECISIONS, LAST_ROUNDS))
    if not RULES[rules].has_riichi:
        raise LsacError(f"`handed` needs riichi or sanma, and not {rules}.")


class Handing(Agent):
    """It plays as `agent` does, but hands one kind of decision to `other`."""

    def __init__(self, agent: Agent, handed: str, other: Agent) -> None:
        self.handed, self.agents = handed, (agent, other)
        if any(part.memory_size or isinstance(part, TableAgent) for part in self.agents):
            raise LsacError("an agent that remembers its game cannot share a seat with another.")
        self.takes_threads = agent.takes_threads and other.takes_threads

    @contextmanager
    def frozen(self) -> Iterator[None]:
        with self.agents[0].frozen(), self.agents[1].frozen():
            yield

    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        if self.handed == LAST_ROUNDS:
            is_handed = in_last_round(view.details)
        else:
            is_handed = kinds_of(view) == DECISIONS.index(self.handed)
        actions = np.zeros(len(memory), np.int64)
        for agent, is_its in zip(self.agents, (~is_handed, is_handed), strict=True):
            if len(rows := np.flatnonzero(is_its)):
                actions[rows] = agent.act(take_rows(view, rows), memory[rows])
        return actions
