"""`POST /api/move`: an agent's move in a position. docs/page.md gives its keys."""

from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from agents.base import Agent
from envs.errors import LsacError
from envs.game import View
from envs.records.formats import following
from envs.records.mjai import type_of
from envs.records.record import seat_of
from envs.records.snapshot import Snapshot, snapshot_view
from envs.rules import RULES, rules_of
from lsac.bots.mjai import MjaiBot
from lsac.output.scene import Json
from lsac.roster.loading import best_shipped
from lsac.web.advice import Adviser
from lsac.web.roster import Roster

MOST_EVENTS = 5000  # several whole matches


class Message(BaseModel):
    """A request's JSON. A key that is not known is refused."""

    model_config = ConfigDict(extra="forbid")


class Question(Message):
    """A Snapshot, or under `riichi` and `sanma` the mjai events that the seat has heard."""

    rules: str
    agent: str | None = None
    seat: int | None = None
    hand: str | None = None
    wind: int = 0
    melds: list[list[str]] = []
    discards: list[str] = []
    offer: str = ""
    offer_from: int | None = None
    claimed: bool = False
    wall_left: int | None = None
    events: list[dict[str, Any]] = Field([], max_length=MOST_EVENTS)


class _Advised(Agent):
    """Plays an adviser's choice, and keeps the advice."""

    def __init__(self, agent: Agent, rules: str) -> None:
        self.adviser, self.rules = Adviser(agent), rules
        self.advice: Json | None = None

    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        if (found := rules_of(view).name) != self.rules:
            raise LsacError(f"it is of a {found} game, and `rules` is {self.rules}.")
        self.advice = self.adviser.advise(view)
        return np.array([self.advice["options"][0]["action"]])


def _after_events(agent: Agent, rules: str, question: Question) -> Json | None:
    player, reply = _Advised(agent, rules), None
    bot = MjaiBot(player, None if question.seat is None else seat_of(question.seat))
    number = 1
    with following(lambda: f"event {number}"):
        for event in question.events:
            if type_of(event) != "dora":  # it follows the kong or discard that is to be answered
                player.advice, reply = None, None
            answered = bot.reply([event])
            reply, number = reply or answered, number + 1
    return player.advice and player.advice | {"mjai": reply}


def answer(question: Question, roster: Roster) -> Json:
    """The move, and the advice behind it."""
    rules = question.rules.strip().lower()
    name = best_shipped(rules) if question.agent is None else question.agent
    agent, given = roster.agent(name, rules), question.model_fields_set
    if RULES[rules].protocol == "mjai":
        if given - {"seat", "agent"} != {"rules", "events"}:
            raise LsacError(f"under {rules}, the position is `events`: the mjai events so far.")
        advice = _after_events(agent, rules, question)
    elif question.hand is None or "events" in given:
        raise LsacError(f"under {rules}, the position is a `hand`, and not `events`.")
    else:
        fields = question.model_dump(exclude={"agent", "events"})
        fields.update(rules=rules, seat=question.seat or 0)
        view = snapshot_view(Snapshot(**fields))
        advice = Adviser(agent).advise(view) if view.legal.any() else None
    if advice is None:
        return {"move": None, "options": [], "value": None, "goals": []}
    return {"move": advice["options"][0]} | advice
