"""The learner `actor-critic`. Each stage's `update` chooses the module that trains it.

Such a module has two functions. `prepare` turns finished games into the rows to store, and
`objectives` gives the losses that learn from those rows.
"""

from types import ModuleType

from agents.actor_critic import a2c, all_actions, expected, guided, ppo, suphx
from agents.actor_critic.networks import Networks
from agents.objective import Objective, Rows

UPDATES: dict[str, ModuleType] = {
    "paper-guided": a2c,
    "paper": a2c,
    "imitate": guided,
    "all-actions": all_actions,
    "clipped": ppo,
    "importance": suphx,
    "expected": expected,
}


class ActorCritic(Networks):
    """An actor and a critic of action values, which learn from replayed games."""

    def prepare(self, played: Rows) -> dict[str, Rows]:
        return UPDATES[self.settings.update].prepare(self, played)

    def objectives(self) -> list[Objective]:
        return UPDATES[self.settings.update].objectives(self)
