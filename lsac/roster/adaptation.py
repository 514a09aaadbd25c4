"""Suphx's run-time adaptation, pMCPA (its section 3.4): `AGENT@adapt=N`."""

import numpy as np
import torch

from agents.base import Agent, TableAgent, sample
from agents.learner import Learner
from agents.masked import at, log_policy, probabilities
from agents.torch_habits import copy_of, one_torch_thread
from envs.errors import LsacError
from envs.game import Game, View, join_views, take_rows
from envs.rules import RULES
from envs.rules.redeal import redealt
from lsac.play.rollout import Runner

STEPS, RATE = 2, 3e-4


class _Sampler(Agent):
    """The offline policy, which draws its actions."""

    def __init__(self, learner: Learner, rng: np.random.Generator) -> None:
        self.learner, self.rng = learner, rng

    def act(self, view: View, memory: np.ndarray) -> np.ndarray:
        view = self.learner.narrowed(view)
        logits = self.learner.policy().gain * self.learner.rate(view, memory)
        # Not the view's luck, which is the same in all these deals until they part.
        return sample(probabilities(logits, view.legal), self.rng.random(len(logits)))


@one_torch_thread()
def adapted(learner: Learner, view: View, deals: int, rate: float = RATE) -> Learner:
    """A copy of a learner, tuned to the hand that a view of one row shows at its round's start."""
    rng, seat = np.random.default_rng(int(view.luck[0] * 2**53)), view.seat[0]
    runner = Runner(
        redealt(view, rng.integers(2**63, size=deals, dtype=np.uint64)), [_Sampler(learner, rng)]
    )
    runner.seating[:] = 0
    steps: list[tuple[np.ndarray, View, np.ndarray]] = []

    def keep(agent: int, tables: np.ndarray, seen: View, actions: np.ndarray) -> None:
        own = (seen.seat == seat) & (seen.legal.sum(axis=1) > 1)
        steps.append((tables[own], take_rows(seen, own), actions[own]))

    runner.advance(keep)
    points = runner.game.outcome().payoffs[:, seat]
    tables, views, actions = zip(*steps, strict=True)
    seen, tuned = learner.narrowed(join_views(list(views))), copy_of(learner)
    if not len(seen.seat) or not points.std():
        return learner
    advantage = ((points - points.mean()) / points.std()).astype(np.float32)[np.concatenate(tables)]
    columns = learner.encoder.encode(seen), seen.legal, np.concatenate(actions), advantage
    features, legal, action, gain = map(tuned.tensor, columns)
    policy, offline = tuned.policy(), None
    for layer in policy.network.modules():
        if isinstance(layer, torch.nn.RNNBase):  # cuDNN has no backward pass in eval mode
            layer.train()
    optimiser = torch.optim.Adam(policy.network.parameters(), rate)
    for _ in range(STEPS):  # equation 6, with an importance weight for each decision
        logits = policy.gain * tuned.run(policy.network, features)[:, : tuned.actions]
        chance = at(log_policy(logits, legal), action)
        offline = chance.detach() if offline is None else offline
        optimiser.zero_grad()
        (-((chance - offline).exp() * gain).mean()).backward()
        optimiser.step()
    return tuned.eval()


class Adapting(TableAgent):
    """Plays each round with a copy of a learner that is tuned to the hand it was dealt."""

    most_tables = 16

    def __init__(self, learner: Learner, deals: int) -> None:
        rules = learner.encoder.rules
        if learner.memory_size or learner.sees_all or RULES[rules].has_quirks:
            raise LsacError(
                "adapt needs one of the real rule sets, and a learner without a memory or a search."
            )
        self.learner, self.deals = learner, deals
        self.tuned: dict[tuple[int, int], tuple[int, Learner]] = {}  # with its round's number

    def act_at(self, game: Game, tables: np.ndarray, view: View, memory: np.ndarray) -> np.ndarray:
        actions = []
        for row, place in enumerate(zip(tables.tolist(), view.seat.tolist(), strict=True)):
            own, number = take_rows(view, slice(row, row + 1)), view.details["round"][row]
            if place not in self.tuned or self.tuned[place][0] != number:
                self.tuned[place] = number, adapted(self.learner, own, self.deals)
            actions.append(self.tuned[place][1].act(own, memory[row : row + 1])[0])
        return np.array(actions)

    def leave(self, game: Game) -> None:
        self.tuned.clear()
