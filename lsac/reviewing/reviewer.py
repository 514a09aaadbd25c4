"""Who reviews: one agent names the best move, and a critic and beliefs put figures on all moves."""

import json
from typing import Any, NamedTuple

import numpy as np

from agents.base import Agent, TableAgent, best_legal
from agents.learner import Learner, memory_size
from envs.errors import LsacError, flag
from envs.game import View, take_rows
from envs.moves import NO_ACTION
from envs.rules import RULES
from envs.texts import restored, sentences, tr
from envs.tiles import RIICHI, SEATS
from lsac.reviewing.standing import at_even_scores
from lsac.reviewing.whole_moves import with_discards
from lsac.roster.loading import (
    PRETRAINED,
    SHIPPED_SOURCE,
    Loaded,
    best_shipped,
    load_agent,
    shipped_weights,
)
from lsac.system.files import read_text

# What has been measured of the shipped reviewers. `python -m lsac.studies.ship` writes it.
MEASURED = PRETRAINED / "reviewers.json"
UNMEASURED = tr("Its strength has not been measured here. `lsac evaluate` can do that.")


class Opinion(NamedTuple):
    """About some decisions."""

    best: np.ndarray  # (n,): the move that the agent would make
    values: np.ndarray  # (n, actions), in points
    then: np.ndarray  # (n, actions): its discard after each call or riichi, and else NO_ACTION
    # (n,): what the move played would cost if the standing did not matter. NaN where it is no
    # mistake, and under rules that have no standing.
    even_cost: np.ndarray


def _as_valuer(agent: Agent) -> Learner | None:
    """The agent itself, if it values each action."""
    return agent if isinstance(agent, Learner) and agent.values_each_action else None


def shipped_valuer(rules: str) -> tuple[str, Learner]:
    """The shipped agent whose values stand in where a reviewer has none, and its name."""
    for name in (name for name in (best_shipped(rules), "lsac") if name in shipped_weights(rules)):
        if valuer := _as_valuer(load_agent(f"pretrained:{name}", rules).agent):
            return name, valuer
    raise LsacError(
        f"no shipped agent values each move under the {rules} rules. Add {flag('agent')}."
    )


class Reviewer:
    """It must be asked at every decision of the player, for the sake of its memory.

    A call or a riichi is valued with the agent's discard, so the step after it is charged only for
    another discard.
    """

    def __init__(self, loaded: Loaded, rules: str, games: int) -> None:
        if loaded.agent.sees_all or isinstance(loaded.agent, TableAgent):
            raise LsacError(
                f"{loaded.name} cannot review: a reviewer must judge from the player's view alone. "
                "Choose a learner without a search, or a rule-based player."
            )
        self.loaded, self.rules = loaded, RULES[rules]
        own = _as_valuer(loaded.agent)
        self.stand_in, believer = ("", own) if own and own.beliefs else shipped_valuer(rules)
        self.valuer, self.beliefs = own or believer, believer.beliefs
        sizes = loaded.agent.memory_size, memory_size(getattr(self.valuer, "critic", self.valuer))
        self.memories = [np.zeros((games, SEATS, size), np.float32) for size in sizes]
        # What was cut off the value of each game's last move, if a discard is to follow it, and
        # the melds by then.
        self.cut_off, self.melds_due = np.zeros(games), np.zeros(games, np.int64)
        self.measured = json.loads(read_text(MEASURED)).get(rules, {})
        self.error: float = self.measured.get("error", 0.0)

    def _step(
        self, view: View, memories: list[np.ndarray], played: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The agent's actions and the critic's values. Of actions that tie, the one played."""
        agent = self.loaded.agent
        choice = agent.narrowed(view) if isinstance(agent, Learner) else view
        liking, values = agent.rate(choice, memories[0]), self.valuer.q_estimates(view, memories[1])
        assert values is not None
        best, rows = best_legal(liking, choice.legal, view.luck), np.arange(len(liking))
        if played is not None:
            ties = choice.legal[rows, played] & np.isclose(liking[rows, played], liking[rows, best])
            best = np.where(ties, played, best)
        return best, values * self.rules.points_per_reward

    def _moves(
        self, view: View, memories: list[np.ndarray], played: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same with the discards that follow, and those discards."""
        best, values = self._step(view, memories, played)
        are_whole = self.valuer.values_whole_moves
        return best, *with_discards(view, memories, values, self._step, are_whole)

    def judge(self, view: View, games: np.ndarray, played: np.ndarray | None = None) -> Opinion:
        """For one decision in each of some games."""
        rows, even_cost = np.arange(len(games)), np.full(len(games), np.nan)
        before = [memory[games, view.seat] for memory in self.memories]
        after = [memory.copy() for memory in before]
        best, values, then = self._moves(view, after, played)
        for memory, changed in zip(self.memories, after, strict=True):
            memory[games, view.seat] = changed
        # The agent's own choice is what has been measured in play. Where the critic likes another
        # move better still, that move counts as just as good, at both of its steps.
        melds = view.meld_count[rows, view.seat]
        is_due = melds == self.melds_due[games]
        ceilings = values[rows, best] - np.where(is_due, self.cut_off[games], 0)
        cut_off = np.maximum(values - ceilings[:, None], 0)
        values = np.minimum(values, ceilings[:, None])
        if played is None:
            return Opinion(best, values, then, even_cost)
        self.cut_off[games] = np.where(then[rows, played] != NO_ACTION, cut_off[rows, played], 0)
        self.melds_due[games] = melds + (played != RIICHI)
        wrong = np.flatnonzero(values[rows, best] - values[rows, played] > self.error)
        if len(wrong) and self.rules.several_rounds:
            even = at_even_scores(take_rows(view, wrong))
            evenly, places = (
                self._moves(even, [memory[wrong] for memory in before])[1],
                rows[: len(wrong)],
            )
            even_cost[wrong] = evenly[places, best[wrong]] - evenly[places, played[wrong]]
        return Opinion(best, values, then, even_cost)

    def about(self) -> dict[str, Any]:
        """What a report says of it."""
        name, source = self.loaded.name.removeprefix("pretrained:"), self.loaded.source
        is_shipped = source.startswith(SHIPPED_SOURCE)
        measured = self.measured if is_shipped and name == best_shipped(self.rules.name) else {}
        said = [restored(measured.get("strength", UNMEASURED))]
        if self.valuer is not self.loaded.agent:
            said.append(
                tr(
                    "It does not value each move, so the values are those of {name}.",
                    name=self.stand_in,
                )
            )
        elif self.error and not measured:
            said.append(tr("The error of its values is taken to be that of the shipped agent's."))
        if not self.error:
            said.append(
                tr("The error of its values is not known, so every loss counts as a mistake.")
            )
        return {
            "agent": name,
            "agent_source": source,
            "reviewer": tr("the shipped {name}", name=name) if is_shipped else f"{name} ({source})",
            "strength": sentences(said),
            "error": self.error,
            "scale": [row | {"who": tr(row["who"])} for row in measured.get("scale", [])],
        }
