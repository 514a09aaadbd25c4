"""A network that reads the opponents: whether each is ready, on what, and for how much.

It learns in the games that a learner plays anyway, where the truth is free. In play it sees only
the clues that every seat has, and what it believes becomes columns of the learner's features.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as binary_cross_entropy
from torch.nn.functional import linear

from agents.objective import Batch, Objective, Progress, Rows
from agents.torch_habits import sole_use
from envs.features import conduct, opponents
from envs.features.beliefs import Beliefs
from envs.features.believer import FURITEN, Believer, as_layer
from envs.features.opponents import PLACES, SAFE, UNSEEN
from envs.game import Game, View
from envs.rules.rule_set import RuleSet
from envs.tiles import RANKS

RATE, BATCH = 5e-3, 1024
WATCHED_SHARE = 0.1  # of the decisions, which are much alike from one turn to the next
# Each output starts near its usual value, so that an untrained network raises no alarm.
RARELY_READY, RARELY_WINS = -2.0, -3.0
HELD_SHARE = 0.13  # of the unseen copies, in one opponent's hand
WAIT_WEIGHT = 10.0  # few kinds are waits, so their loss is small beside the others
NEARNESS_WEIGHT = 0.1


class BeliefNetwork(nn.Module):
    """One small network, shared by the three opponents, the three suits and the honours.

    A deep one also reads their `conduct`, has a second layer in which the suits see each other,
    and tells how near each hand is to complete.
    """

    scale: Tensor

    def __init__(self, rules: RuleSet, hidden: int, deep: bool = False) -> None:
        super().__init__()
        self.furiten, self.opponents = FURITEN if rules.has_riichi else 0.0, rules.players - 1
        self._copy: tuple[list[int | None], Believer] | None = None
        self.usual_price = 24.0 if rules.has_riichi else 12.0 if rules.counts_fans else 1.0
        sizes, joined = conduct.sizes_of(deep), -(-hidden // 2) if deep else 0
        self.register_buffer("scale", 1 / torch.tensor(sizes, dtype=torch.float32))
        self.read = nn.Linear(len(sizes), hidden)
        self.join = nn.Linear(2 * hidden, joined) if deep else None
        usual = [*[RARELY_WINS] * RANKS, *[1.0] * RANKS, *[HELD_SHARE] * RANKS, RARELY_READY]
        usual += [0.0] if deep else []
        self.tell = nn.Linear(hidden + joined, len(usual))
        nn.init.zeros_(self.tell.weight)
        self.tell.bias.data = torch.tensor(usual)

    def forward(self, clues: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor, Tensor]:
        """(n, 4, columns) of one opponent each -> the logit that it is ready, (n,); for each kind,
        (n, 36): the logit that it wins on it, the price over the usual, and the copies; and its
        nearness, (n,)."""
        clues = clues.float()
        hidden = linear(clues, self.read.weight * self.scale, self.read.bias).relu_()
        if self.join:
            own, of_all = self.join.weight.chunk(2, dim=1)
            shared = linear(hidden.mean(dim=1, keepdim=True), of_all, self.join.bias)
            hidden = torch.cat([hidden, (linear(hidden, own) + shared).relu_()], dim=2)
        wins_on, price, share, of_hand = self.tell(hidden).split(RANKS, dim=2)
        if self.furiten:
            wins_on = torch.add(wins_on, clues[:, :, SAFE : SAFE + RANKS], alpha=self.furiten)
        held, of_hand = share * clues[:, :, UNSEEN : UNSEEN + RANKS], of_hand.mean(dim=1)
        ready, nearness = of_hand[:, 0], of_hand[:, 1:].sum(dim=1)
        return ready, wins_on.flatten(1), price.flatten(1), held.flatten(1), nearness

    def on_host(self) -> Believer:
        """A copy of the weights as they are now, which believes without torch."""
        with sole_use(self.scale.device):
            parts = [self.read.weight * self.scale, self.read.bias, *self.tell.parameters()]
            parts += self.join.parameters() if self.join else []
            flat = torch.cat([part.detach().flatten() for part in parts]).cpu().numpy()
        pieces = np.split(flat, np.cumsum([part.numel() for part in parts[:-1]]))
        read, read_bias, tell, tell_bias, *join = (
            piece.reshape(part.shape) for piece, part in zip(pieces, parts, strict=True)
        )
        second = as_layer(*join) if join else as_layer(np.zeros((0, 0)), np.zeros(0))
        layers = as_layer(read, read_bias), second, as_layer(tell, tell_bias)
        return Believer(*layers, self.furiten, self.usual_price, self.opponents)

    def believe(self, view: View) -> Beliefs:
        """It copies the weights again only when they have changed."""
        versions = [None if part.is_inference() else part._version for part in self.parameters()]
        if not (copy := self._copy) or copy[0] != versions:
            self._copy = copy = versions, self.on_host()
        return copy[1](view)

    def _forget_copy(self, *_: Any) -> None:
        """For the changes that torch does not count, such as a step in a captured graph."""
        self._copy = None

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_copy": None}  # a new tensor counts its changes anew

    def loss(self, batch: Batch, progress: Progress) -> dict[str, Tensor]:
        """The waits are learned from hands that are ready, and the prices from their waits."""
        ready, wins_on, price, held, nearness = self(batch["clues"])
        is_ready, wins = batch["ready"].float(), (batch["price"] > 0).float()
        waits = binary_cross_entropy(wins_on, wins, is_ready[:, None], reduction="sum")
        prices = (wins * (price - batch["price"] / self.usual_price).square()).sum()
        terms = {
            "ready": binary_cross_entropy(ready, is_ready),
            "waits": WAIT_WEIGHT * waits / (PLACES * is_ready.sum()).clamp(min=1),
            "price": 0.3 * prices / wins.sum().clamp(min=1),
            "held": 3 * (held - batch["held"]).square().mean(),
        }
        if self.join:
            terms["nearness"] = NEARNESS_WEIGHT * (nearness - batch["nearness"]).square().mean()
        return terms

    def objective(self) -> Objective:
        rates, forget = [(self, RATE)], self._forget_copy
        return Objective("beliefs", self.loss, rates, BATCH, 1.0, 0, "shuffled", forget)

    def examples(self, game: Game, tables: np.ndarray, view: View) -> Rows:
        """A row for each opponent of each viewer: the clues, and the truth."""
        columns, deep = opponents.truth(game, tables, view)._asdict(), self.join is not None
        if not deep:
            del columns["nearness"]
        return {
            name: part[:, : self.opponents].reshape(-1, *part.shape[2:])
            for name, part in ({"clues": conduct.clues(view, deep)} | columns).items()
        }
