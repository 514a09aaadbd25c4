"""Plays a wave of training games, and turns it into rows for a learner."""

from collections import defaultdict

import numpy as np

from agents.base import Agent, Guide, checked_values
from agents.learner import Learner, Progress, Rows
from envs.game import Outcome, View
from envs.tiles import SEATS
from lsac.rollout import Room
from lsac.training.stages import Role, Seating


class Explorer(Agent):
    """A learner as it plays in training. It keeps the columns of its latest decisions."""

    def __init__(self, learner: Learner) -> None:
        self.learner = learner
        self.memory_size = learner.memory_size
        self.progress = Progress(0.0, 0)
        self.seen: Rows = {}
        self.notes: Rows = {}

    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        self.seen = self.learner.observe(view)
        actions, self.notes = self.learner.explore(self.seen, view.luck, memory, self.progress)
        return actions


def play_wave(
    room: Room,
    explorer: Explorer,
    teacher: Guide | None,
    seeds: np.ndarray,
    seating: Seating,
    points_per_reward: float,
) -> tuple[Rows, Outcome]:
    """The recorded decisions of whole games, as `Learner.prepare` takes them, and the outcome."""
    parts: dict[str, list[np.ndarray]] = defaultdict(list)
    # What `explore` notes exists only for the learner's own decisions.
    with_notes = seating.recorded == (Role.LEARNER,)

    def record(role: int, tables: np.ndarray, view: View, actions: np.ndarray) -> None:
        if role not in seating.recorded:
            return
        with room.clock.phase("recording"):
            rows = explorer.seen if role == Role.LEARNER else explorer.learner.observe(view)
            rows = rows | {"action": actions, "owner": tables * SEATS + view.seat}
            rows["round"] = view.details["round"].copy()
            rows |= explorer.notes if with_notes else {}
            rows |= {"guide": checked_values(teacher, view)} if teacher else {}
            for name, column in rows.items():
                parts[name].append(column)

    outcome = room.play(seeds, seating.roles, record)
    if not parts:
        return {}, outcome
    with room.clock.phase("recording"):
        order = np.argsort(np.concatenate(parts["owner"]), kind="stable")
        played = {name: np.concatenate(columns)[order] for name, columns in parts.items()}
        owner, number = played.pop("owner"), played.pop("round")
        played["turn"] = np.arange(len(owner)) - np.searchsorted(owner, owner)
        played["last"] = np.append((owner[1:] != owner[:-1]) | (number[1:] != number[:-1]), True)
        by_round = outcome.rounds["change"] if outcome.rounds.size else outcome.payoffs[:, None]
        points = by_round[owner // SEATS, number, owner % SEATS].astype(np.float32)
        played["reward"] = points * played["last"] / np.float32(points_per_reward)
    return played, outcome
