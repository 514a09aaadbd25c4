"""The network of the learner `sarsa`: what the hand that each action leaves is worth.

It learns only what it cannot be told. The beliefs give the risk that a discard deals in, and the
features give the worth of each way in which the round can end. The network gives the probability of
each of those endings, and a correction to the sum.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import linear, pad

from agents.nets.tilewise import column_scale, groups_in
from agents.torch_habits import casting_by_hand
from envs.errors import LsacError
from envs.features import Encoder
from envs.features.afterstates import PER_SUIT, TABLE_PER_SUIT
from envs.features.beliefs import ROOT_RISK_STEPS
from envs.features.cells import ACTION_AT, POINTS_UNIT, column_of
from envs.features.endings import ENDINGS
from envs.lookahead.draw_luck import MEASURES
from envs.rules import RULES
from envs.tiles import RANKS, SUITS

Array = TypeVar("Array", Tensor, np.ndarray)
# The first weights are smaller than usual. What games do not correct of them stays as noise.
FIRST_SIZE = 0.3
SINGLE_OUTPUTS = 4
ROWS_A_SHAPE = 128  # in bfloat16, oneDNN compiles and keeps a kernel for each number of rows


class Forecast(NamedTuple, Generic[Array]):
    """The outputs for some rows. Values are in units of reward."""

    value: Array
    if_passed: Array  # the value if its discard does not deal in
    if_dealt_in: Array
    spread: Array  # the logarithm of the typical error
    luck: Array  # (..., measures): what each kind of luck before the next decision would be worth
    endings: Array  # (..., endings): their logits, if the discard passes. Empty except in Riichi


def forecast_of(outputs: Array) -> Forecast[Array]:
    """The parts of `Afterstate.forecast`, without a copy."""
    value, if_passed, if_dealt_in, spread = (outputs[..., at] for at in range(SINGLE_OUTPUTS))
    rest = outputs[..., SINGLE_OUTPUTS:]
    luck, endings = rest[..., :MEASURES], rest[..., MEASURES:]
    return Forecast(value, if_passed, if_dealt_in, spread, luck, endings)


def _inverse_size(units: Tensor) -> Tensor:
    """(n, 1): one over the root of each row's mean square."""
    return units.shape[1] ** 0.5 / (torch.linalg.vector_norm(units, dim=1, keepdim=True) + 1e-6)


def _mirrored(weight: Tensor) -> Tensor:
    """A suit's layer, and below it the same for the ranks from 9 down to 1."""
    return torch.cat([weight, weight.unflatten(1, (-1, RANKS)).flip(2).flatten(1)])


class Block(nn.Module):
    """A gated layer of normalised inputs, with a shortcut. A value is a chance times a price."""

    def __init__(self, hidden: int) -> None:
        super().__init__()
        self.gate, self.amount = (nn.Linear(hidden, hidden // 2, bias=False) for _ in range(2))
        self.down = nn.Linear(hidden // 2, hidden, bias=False)

    def forward(self, units: Tensor) -> Tensor:
        layers = self.gate, self.amount, self.down
        gate, amount, down = (layer.weight.to(units.dtype).T for layer in layers)
        # With no biases, the norm may come after the layers, where there are fewer numbers.
        gated = (units @ gate).relu_() * (units @ amount) * _inverse_size(units).square()
        return torch.addmm(units, gated, down)


class Afterstate(nn.Module):
    """No row sees another, so learning needs only the row that was played.

    One layer of `suit` units reads each suit, from both ends, so a shape is learned only once.
    """

    scale: Tensor
    position_scale: Tensor
    reads_bytes = True
    smallest_piece = 512

    def __init__(
        self,
        shape: tuple[int, ...],
        outputs: int,
        *,
        encoder: Encoder,
        hidden: int = 128,
        blocks: int = 2,
        suit: int = 32,
        ignore: str = "",
    ) -> None:
        super().__init__()
        groups, position, rules = encoder.groups, encoder.position, RULES[encoder.rules]
        if "prospects" not in groups:
            raise LsacError('the network "afterstate" needs features = "afterstates".')
        self.actions, ignored = encoder.actions, groups_in(ignore, encoder)
        self.register_buffer("scale", column_scale(groups, ignored))
        self.register_buffer("position_scale", column_scale(position, ignored))
        self.suits_at = len(self.scale) - SUITS * PER_SUIT
        self.table_at = len(self.position_scale) - SUITS * TABLE_PER_SUIT
        self.risk_at = column_of(groups, "root_risk")
        self.deal_in_at = column_of(groups, "deal_in_worth")
        self.endings = len(ENDINGS) if rules.has_riichi else 0
        self.worths_at = column_of(position, ENDINGS[0]) if rules.has_riichi else 0
        self.unit = (POINTS_UNIT if rules.has_riichi else 1) / rules.points_per_reward

        self.situate = nn.Linear(self.table_at, hidden // 2)
        self.tell = nn.Linear(hidden // 2, hidden)
        self.read_table = nn.Linear(TABLE_PER_SUIT, suit)
        self.read_suit = nn.Linear(PER_SUIT, suit, bias=False)
        self.from_suits = nn.Linear(suit, hidden, bias=False)
        self.embed = nn.Linear(self.suits_at, hidden, bias=False)
        self.blocks = nn.Sequential(*(Block(hidden) for _ in range(blocks)))
        self.heads = nn.Linear(hidden, SINGLE_OUTPUTS - 1 + MEASURES + self.endings)
        self.tell.weight.data *= FIRST_SIZE
        self.embed.weight.data *= FIRST_SIZE
        self.from_suits.weight.data *= FIRST_SIZE**2  # it reads a sum of six
        nn.init.zeros_(self.heads.weight)
        nn.init.zeros_(self.heads.bias)

    def forward(self, features: Tensor) -> Tensor:
        """Each action's value is that of its best row."""
        numbers, values = features[:, :-1, ACTION_AT].long(), self.forecast(features)[:, :, 0]
        outputs = values.new_zeros(len(features), self.actions + 1)
        return outputs.scatter_reduce(1, numbers, values, "amax", include_self=False)[:, 1:]

    def forecast(self, features: Tensor) -> Tensor:
        """(n, rows of actions, outputs), for `forecast_of`. Those of an unused row mean nothing."""
        count, rows = len(features), features.shape[1] - 1
        # A CPU skips the unused rows. A GPU would have to stop to count them.
        skips = features.is_cpu and rows > 1
        if skips:
            places = features[:, :-1, ACTION_AT].flatten().nonzero()[:, 0]
        else:
            places = torch.arange(count * rows, device=features.device)
        with casting_by_hand(features.device) as lower:
            more = -len(places) % ROWS_A_SHAPE if skips and lower else 0
            outputs = self._forecast(features, pad(places, (0, more)), lower)[: len(places)]
        if skips:
            outputs = outputs.new_zeros(count * rows, outputs.shape[1]).index_copy_(
                0, places, outputs
            )
        return outputs.unflatten(0, (count, rows))

    def _forecast(self, features: Tensor, places: Tensor, lower: torch.dtype | None) -> Tensor:
        """For some rows. A value is summed up in full precision, since actions differ by little."""
        decisions, full = places // (features.shape[1] - 1), self.scale.dtype
        cells, places, dtype = features.flatten(0, 1), places + decisions, lower or full
        columns = cells[:, : self.suits_at].index_select(0, places).to(dtype)
        tiles = cells[:, self.suits_at : len(self.scale)].index_select(0, places).to(dtype)
        position = features[:, -1, : len(self.position_scale)].to(full)
        scaled = position * self.position_scale

        situation = self.tell(self.situate(scaled[:, : self.table_at]).relu_())
        units = situation.to(dtype).index_select(0, decisions)
        units.addmm_(columns, (self.embed.weight * self.scale[: self.suits_at]).to(dtype).T)
        suits = self._suits(tiles, scaled[:, self.table_at :], decisions)
        units = self.blocks(units.addmm_(suits, self.from_suits.weight.to(dtype).T))
        heads = linear(units, self.heads.weight.to(dtype)).to(full)
        heads = torch.addcmul(self.heads.bias, heads, _inverse_size(units).to(full))

        if_passed = heads[:, 0]
        if self.endings:
            worths = position[:, self.worths_at :][:, : self.endings].index_select(0, decisions)
            chances = heads[:, -self.endings :].softmax(dim=1)
            if_passed = if_passed + self.unit * (chances * worths).sum(dim=1)
        if_dealt_in = heads[:, 1] + self.unit * columns[:, self.deal_in_at].to(full)
        risk = (columns[:, self.risk_at].to(full) / ROOT_RISK_STEPS).square()
        value = if_passed.lerp(if_dealt_in, risk)
        return torch.column_stack([value, if_passed, if_dealt_in, heads[:, 2:]])

    def _suits(self, tiles: Tensor, table: Tensor, decisions: Tensor) -> Tensor:
        """(rows, suit): the sum of the units over the suits and their mirror images."""
        read_suit = _mirrored(self.read_suit.weight * self.scale[-PER_SUIT:]).to(tiles.dtype)
        read_table, bias = _mirrored(self.read_table.weight), self.read_table.bias.repeat(2)
        table = linear(table.reshape(-1, TABLE_PER_SUIT), read_table, bias).to(tiles.dtype)
        units = table.unflatten(0, (-1, SUITS)).index_select(0, decisions).flatten(0, 1)
        units = units.addmm_(tiles.view(-1, PER_SUIT), read_suit.T).relu_()
        return units.view(len(tiles), 2 * SUITS, self.read_suit.out_features).sum(dim=1)
