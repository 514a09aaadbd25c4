"""The `imitate` stage: recorded decisions in place of played ones."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from agents.imitation import behaviour_cloning
from agents.learner import Learner, memory_size
from agents.objective import Objective, Progress, Rows
from envs.deals import Stream
from envs.errors import LsacError
from envs.features.symmetry import exchange_suits
from envs.tiles import SUITS
from lsac.arena.agreement import DECISIONS, TOP1, count_agreement
from lsac.records.dataset import view_in
from lsac.records.selection import TRAINING, VALIDATION
from lsac.runs.recipe import Recipe
from lsac.training.experience import Experience
from lsac.training.stage import Resources, Stage

MOST_CHECKED = 32  # validation games


class Imitate(Stage):
    """Goes round the training games, in a new order each time."""

    name, deals = "imitate", Stream.IMITATE

    def __init__(self, recipe: Recipe, learner: Learner, resources: Resources) -> None:
        super().__init__(recipe, learner, resources)
        assert resources.data
        self.data, self.training = resources.data, resources.data.numbers(TRAINING)
        if not len(self.training):
            games = len(self.data.games)
            raise LsacError(
                f"all {games} of these games are held out for testing. Give more records."
            )
        passed_over = math.ceil(self.settings.passes * len(self.training))
        self.tracker.planned = min(self.settings.games, passed_over)

    def objectives(self) -> list[Objective]:
        """The buffer holds the last wave's views. A batch of them is encoded when it is drawn."""
        cloning = behaviour_cloning(self.learner)
        return [replace(cloning, expand=self._encoded, reuse=1.0, buffer="once")]

    def collect(self, count: int, progress: Progress, rng: np.random.Generator) -> list[Experience]:
        seed, training = self.basics.seed, self.training
        with self.clock.phase("reading"):
            passes, places = np.divmod(self.tracker.games + np.arange(count), len(training))
            orders = {n: np.random.default_rng([seed, n]).permutation(training) for n in {*passes}}
            games = [orders[number][place] for number, place in zip(passes, places, strict=True)]
            decisions = self._shuffled(self.data.decisions(np.array(games)), rng)
            rows: Rows = {name: decisions[name].astype(np.int64) for name in ("action", "turn")}
            rows["stored"] = decisions.view(np.uint8).reshape(len(decisions), -1)
        return [Experience(len(decisions), {"copy": rows})]

    def measure(self) -> dict[str, Any]:
        """Adds the top-1 accuracy of discards on the validation games, if there are any."""
        row, player, counts = super().measure(), self.player, np.zeros(2, np.int64)
        for game in self.data.numbers(VALIDATION)[:MOST_CHECKED]:
            decisions = self.data.decisions(np.array([game]))
            view, turn = view_in(decisions), decisions["turn"].astype(np.int64)
            rows = {"features": player.encode(view), "turn": turn}
            liking = player.infer_games(player.policy().network, rows)[:, : player.actions]
            found = count_agreement(liking, view.legal, decisions["action"], view.luck)
            counts += found[decisions["free"], 0][:, [TOP1, DECISIONS]].sum(axis=0)
        return row | {"top1": float(counts[0] / counts[1]) if counts[1] else None}

    def _shuffled(self, decisions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A memory must see the forced moves too, and all in order for as long as it lasts."""
        network = self.learner.policy().network
        if not memory_size(network):
            return decisions.take(rng.permutation(np.flatnonzero(decisions["free"])))
        begins = decisions["turn"] == 0
        if getattr(network, "forgets_rounds", False):
            begins |= np.diff(decisions["details"]["round"], prepend=-1) != 0
        sequences, firsts = begins.cumsum() - 1, np.flatnonzero(begins)
        decisions["turn"] = np.arange(len(decisions)) - firsts[sequences]
        return decisions.take(np.argsort(rng.permutation(len(firsts))[sequences], kind="stable"))

    def _encoded(self, rows: Rows, rng: np.random.Generator) -> Rows:
        decisions = rows["stored"].view(self.data.kind)[:, 0]
        view, actions = view_in(decisions), rows["action"]
        if self.settings.exchange_suits:
            view, actions = exchange_suits(view, actions, rng.permutation(SUITS).tolist())
        target = (actions[:, None] == np.arange(self.learner.actions)) & decisions["free"][:, None]
        seen = {"features": self.learner.encode(view), "legal": view.legal}
        return seen | {"turn": rows["turn"], "target": target.astype(np.float32)}
