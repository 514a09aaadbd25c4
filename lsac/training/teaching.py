"""Any agent as a teacher. It reads its own features, so the student's may be any."""

import numpy as np

from agents.base import Agent, Guide, TableAgent, checked_values
from agents.learner import Learner, memory_size
from agents.objective import Rows
from envs.errors import LsacError
from envs.game import Game, View

LEAST_PROBABILITY = 1e-6  # so that an action that a teacher never takes has a finite value


def lend_beliefs(teacher: Agent, student: Learner) -> bool:
    """Give a student its teacher's beliefs, if they are of its shape. Returns whether they were.

    They take far more games to learn than a policy takes to copy, and its defence rests on them.
    """
    theirs = teacher.beliefs if isinstance(teacher, Learner) else None
    if not (theirs and student.beliefs) or (
        theirs.read.weight.shape != student.beliefs.read.weight.shape
    ):
        return False
    student.beliefs.load_state_dict(theirs.state_dict())
    return True


class Teacher(TableAgent):
    """It plays as its agent does, and keeps the policy of its latest decisions."""

    def __init__(self, agent: Agent) -> None:
        self.agent, self.memory_size = agent, agent.memory_size
        self.policy = np.zeros(0, np.float32)

    def act_at(self, game: Game, tables: np.ndarray, view: View, memory: np.ndarray) -> np.ndarray:
        actions, self.policy = self.agent.demonstrate(game, tables, view, memory)
        return actions

    def guidance(self, view: View) -> np.ndarray:
        """The values of its latest decisions: a guide's own, or else its policy's logarithm."""
        if isinstance(self.agent, Guide):
            return checked_values(self.agent, view)
        if not (self.policy * view.legal).any(axis=1).all():
            raise LsacError(f"the teacher {type(self.agent).__name__} chose an illegal action.")
        return np.log(self.policy.clip(min=LEAST_PROBABILITY), dtype=np.float32) * view.legal

    def look_on(self, game: Game, tables: np.ndarray, view: View, memories: np.ndarray) -> None:
        """Decide in another's seat, and remember that seat's game. memories: (size, 4, width)."""
        if not isinstance(self.agent, Guide):
            memory = memories[tables, view.seat]
            self.act_at(game, tables, view, memory)
            memories[tables, view.seat] = memory

    def estimates(self, view: View) -> Rows:
        """The column `guide_q`, the reward that it expects of each action, if it can tell that."""
        agent = self.agent
        if not (isinstance(agent, Learner) and agent.values_each_action):
            return {}
        if any(map(memory_size, agent.children())):  # a critic's memory has no place at a table
            return {}
        values = agent.q_estimates(view, np.zeros((len(view.seat), 0), np.float32))
        assert values is not None
        return {"guide_q": np.where(view.legal, values, 0).astype(np.float32)}

    def sit(self, game: Game, tables: np.ndarray) -> None:
        if isinstance(self.agent, TableAgent):
            self.agent.sit(game, tables)

    def watch(self, tables: np.ndarray, view: View, actions: np.ndarray) -> None:
        if isinstance(self.agent, TableAgent):
            self.agent.watch(tables, view, actions)

    def leave(self, game: Game) -> None:
        if isinstance(self.agent, TableAgent):
            self.agent.leave(game)
