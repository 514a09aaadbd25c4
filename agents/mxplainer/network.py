"""The differentiable network of the paper's section 3.4, and its training.

Each loop of the plain algorithm becomes a sum over a list of links, which is worked out once.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from agents.masked import at, log_policy
from agents.mxplainer.player import DISCARDING, NOTHING, Position
from agents.mxplainer.style import MELD_FEATURES, Style
from envs.goals.names import FAN_NAMES
from envs.goals.search import PUNGED
from envs.tiles import KERNEL_ACTIONS, KINDS, OWN_GONG, TILE_NAMES

FAN_NUMBERS = {name: number for number, name in enumerate(FAN_NAMES)}
SOURCES = PUNGED + 1
# A meld parameter is learned in these units, so that a step in each matters about as much.
MELD_UNITS = (0.003, 10.0, 0.1, 0.01, 0.3, 0.3, 0.1, 0.1, 0.1, 0.1, 0.1, 0.3)
PRIOR = 0.25  # the pull of a parameter towards its start, in decisions
SLIP = 1e-4  # of a decision's worth, which the loss lends to every action: goals explain not all
STEPS = 80
MATTERS = 0.05  # a fan matters in a decision if its goals have this share of the win rate


class Links(NamedTuple):
    """Pairs of places: each adds an input to an output."""

    outputs: np.ndarray  # (links,) int32
    inputs: np.ndarray  # (links,) int32

    def sum(self, inputs: Tensor, size: int) -> Tensor:
        to, of = (torch.from_numpy(places).to(inputs.device) for places in self)
        return inputs.new_zeros(size).index_add(0, to, inputs.flatten().index_select(0, of))


class Positions(NamedTuple):
    """Some decisions, as the network takes them."""

    draws: np.ndarray  # (n, 34)
    features: np.ndarray  # (n, 34, 12)
    goals: int
    missing: Links  # from a decision, kind and number of sources, to a goal
    fans: Links  # from a fan to a goal
    votes: Links  # from a goal to a decision's action
    rows: np.ndarray  # (goals,): each goal's decision


def pack(positions: Sequence[Position]) -> Positions:
    """Number the goals, and list their links."""
    missing, fans, votes, number = list[int](), list[int](), list[int](), 0
    counts = [sum(map(len, position.goals.values())) for position in positions]
    for row, position in enumerate(positions):
        for claim, goals in position.goals.items():
            for goal in goals:
                for kind, sources in goal.missing:
                    missing += number, (row * KINDS + kind) * SOURCES + sources
                for name, _, times in goal.fans:
                    fans += [number, FAN_NUMBERS[name]] * times
                for action in set(goal.spare) if claim == DISCARDING else [claim]:
                    votes += row * KERNEL_ACTIONS + action, number
                number += 1
    draws = np.array([one.draws for one in positions])
    features = np.array([one.features for one in positions])
    pairs = (np.array(flat, np.int32).reshape(-1, 2).T.copy() for flat in (missing, fans, votes))
    to_goals, from_fans, to_actions = (Links(*pair) for pair in pairs)
    rows = np.arange(len(positions), dtype=np.int32).repeat(counts)
    return Positions(draws, features, number, to_goals, from_fans, to_actions, rows)


class Network(nn.Module):
    """Departure: fans and tiles are learned as logarithms, which keeps them positive."""

    units: Tensor
    start: Tensor

    def __init__(self, style: Style) -> None:
        super().__init__()
        fans, melds, tiles = (
            torch.tensor(list(group.values()), dtype=torch.float64)
            for group in (style.fans, style.melds, style.tiles)
        )
        self.fans, self.tiles = nn.Parameter(fans.log()), nn.Parameter(tiles.log())
        self.melds = nn.Parameter(torch.zeros_like(melds))
        self.register_buffer("start", melds)
        self.register_buffer("units", torch.tensor(MELD_UNITS, dtype=torch.float64))
        # How surely the player takes the best discard, and the best claim. Only the loss uses it.
        self.sharpness = nn.Parameter(fans.new_zeros(2))

    def win_rates(self, positions: Positions) -> Tensor:
        """Algorithm 1, for each goal."""
        draws, features = (torch.from_numpy(part).to(self.fans) for part in positions[:2])
        thrown = (features @ (self.start + self.units * self.melds)).relu()
        gains = 1 + thrown[:, :, None] * torch.arange(SOURCES).to(thrown)
        chances = (draws[:, :, None] * gains).clamp(min=NOTHING).log()
        rates = 100 * positions.missing.sum(chances, positions.goals).exp()
        return rates * positions.fans.sum(self.fans.exp(), positions.goals)

    def forward(self, positions: Positions) -> Tensor:
        """`worths` of each decision: (n, actions)."""
        size = len(positions.draws) * KERNEL_ACTIONS
        worth = positions.votes.sum(self.win_rates(positions), size).view(-1, KERNEL_ACTIONS)
        return worth * nn.functional.pad(self.tiles, (0, KERNEL_ACTIONS - KINDS)).exp()

    def loss(self, positions: Positions, legal: np.ndarray, actions: np.ndarray) -> Tensor:
        """The summed cross-entropy to the actions played. Kongs of a seat's own are not learned."""
        worth, device = self(positions), self.fans.device
        allowed = torch.from_numpy(legal & (np.arange(KERNEL_ACTIONS) < OWN_GONG)).to(device)
        worth = worth + SLIP * worth.sum(dim=1, keepdim=True) + NOTHING
        sharpness = self.sharpness.exp()[torch.from_numpy(1 * (actions >= KINDS)).to(device)]
        logits = log_policy(sharpness[:, None] * worth.log(), allowed)
        return -at(logits, torch.from_numpy(actions).to(device)).sum()

    @torch.no_grad()
    def fans_that_matter(self, positions: Positions) -> np.ndarray:
        """(n, fans) bool, for each decision."""
        rates, decisions = self.win_rates(positions).cpu().numpy(), len(positions.draws)
        goals, fans = np.unique(np.stack(positions.fans), axis=1)  # a goal may have a fan twice
        by_fan = np.zeros((decisions, len(FAN_NAMES)))
        np.add.at(by_fan, (positions.rows[goals], fans), rates[goals])
        return by_fan > MATTERS * np.bincount(positions.rows, rates, decisions)[:, None]

    def style(self) -> Style:
        """The parameters, for the plain algorithm."""
        groups = self.fans.exp(), self.start + self.units * self.melds, self.tiles.exp()
        pairs = zip((FAN_NAMES, MELD_FEATURES, TILE_NAMES), groups, strict=True)
        fans, melds, tiles = (dict(zip(n, group.tolist(), strict=True)) for n, group in pairs)
        return Style(fans, melds, tiles)


def fit(
    batches: Sequence[tuple[Positions, np.ndarray, np.ndarray]],
    on_step: Callable[[], object] = lambda: None,
) -> Style:
    """The style that best explains batches of positions, legal masks and actions played."""
    network, decisions = Network(Style()), sum(len(actions) for _, _, actions in batches)
    optimiser = torch.optim.LBFGS(
        network.parameters(), max_iter=STEPS, history_size=STEPS, line_search_fn="strong_wolfe"
    )

    def total_loss() -> float:
        optimiser.zero_grad()
        prior = PRIOR * torch.cat(list(network.parameters())).square().sum() / decisions
        prior.backward()
        total = prior.item()
        for batch in batches:
            loss = network.loss(*batch) / decisions
            loss.backward()
            total += loss.item()
        on_step()
        return total

    optimiser.step(total_loss)
    # A fan that the player shuns matters only before the fit, and one that it seeks only after.
    unfitted = Network(Style())
    support = np.sum(
        [
            (network.fans_that_matter(positions) | unfitted.fans_that_matter(positions)).sum(axis=0)
            for positions, _, _ in batches
        ],
        axis=0,
    )
    return replace(network.style(), support=dict(zip(FAN_NAMES, support.tolist(), strict=True)))
