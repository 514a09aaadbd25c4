"""The `imitate` stage's supply: recorded decisions in place of played ones."""

import math
from dataclasses import replace

import numpy as np

from agents.learner import Learner, Lesson, Rows, memory_size
from envs.errors import LsacError
from envs.features.symmetry import exchange_suits
from envs.tiles import SUITS
from lsac.records.agreement import DECISIONS, TOP1, count_agreement
from lsac.records.choosing import TRAINING, VALIDATION
from lsac.records.dataset import Dataset, view_in
from lsac.training.experience import Harvest
from lsac.training.stages import ImitateSettings

MOST_CHECKED = 32  # validation games
DECISIONS_A_GAME = 1000  # more than most matches have


class Studying:
    """Goes round the training games, in a new order each time."""

    def __init__(self, data: Dataset, learner: Learner, plan: ImitateSettings, seed: int) -> None:
        self.data, self.learner, self.plan, self.seed = data, learner, plan, seed
        self.training = data.numbers(TRAINING)
        if not len(self.training):
            raise LsacError(
                f"all {len(data.games)} of these games are held out for testing. Give more records."
            )
        self.games = min(plan.games, math.ceil(plan.passes * len(self.training)))
        self.in_sequences = bool(memory_size(learner.policy().network))

    def lesson(self) -> Lesson:
        """The buffer holds the last wave's views. A batch of them is encoded when it is drawn."""
        lesson = replace(self.learner.copying(), expand=self._encoded)
        if self.in_sequences:
            return replace(lesson, capacity=self.plan.tables * DECISIONS_A_GAME, reuse=1.0)
        return replace(lesson, buffer="none", reuse=1.0)

    def read(self, first: int, count: int, rng: np.random.Generator) -> Harvest:
        """The games from the `first` that the stage reads."""
        passes, places = np.divmod(first + np.arange(count), len(self.training))
        orders = {
            n: np.random.default_rng([self.seed, n]).permutation(self.training) for n in set(passes)
        }
        decisions = self.data.decisions(
            np.array([orders[n][p] for n, p in zip(passes, places, strict=True)])
        )
        if not self.in_sequences:  # a memory must also see the forced moves, and in their order
            decisions = decisions.take(rng.permutation(np.flatnonzero(decisions["free"])))
        rows: Rows = {name: decisions[name].astype(np.int64) for name in ("action", "turn")}
        rows["stored"] = decisions.view(np.uint8).reshape(len(decisions), -1)
        return Harvest(len(decisions), {"copy": rows})

    def agreement(self, player: Learner) -> float | None:
        """The top-1 accuracy of discards on the validation games, if there are any."""
        counts = np.zeros(2, np.int64)
        for game in self.data.numbers(VALIDATION)[:MOST_CHECKED]:
            decisions = self.data.decisions(np.array([game]))
            view, turn = view_in(decisions), decisions["turn"].astype(np.int64)
            rows = {"features": player.encoder.encode(view), "turn": turn}
            liking = player.infer_games(player.policy().network, rows)[:, : player.actions]
            found = count_agreement(liking, view.legal, decisions["action"], view.luck)
            counts += found[decisions["free"], 0][:, [TOP1, DECISIONS]].sum(axis=0)
        return float(counts[0] / counts[1]) if counts[1] else None

    def _encoded(self, rows: Rows, rng: np.random.Generator) -> Rows:
        decisions = rows["stored"].view(self.data.kind)[:, 0]
        view, actions = view_in(decisions), rows["action"]
        if self.plan.exchange_suits:
            view, actions = exchange_suits(view, actions, rng.permutation(SUITS).tolist())
        target = (actions[:, None] == np.arange(self.learner.actions)) & decisions["free"][:, None]
        features = self.learner.encoder.encode(view)
        return {
            "features": features,
            "legal": view.legal,
            "turn": rows["turn"],
            "target": target.astype(np.float32),
        }
