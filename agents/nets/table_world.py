"""The tree-search paper's networks on its own inputs: every hand, river and meld, and the wall.

The paper carries all those planes through twelve convolutional blocks at every step, which two
cores cannot afford. Here they stay as they were at the root, and each step looks up the tiles that
concern it: the one acted on, the one drawn, and the next ten of the wall. What has changed since
the root is in the state's vector, a quarter of which belongs to each seat.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import linear, one_hot, pad

from agents.nets.tilewise import column_scale
from agents.nets.world import (
    DREW,
    GAME_OVER,
    Root,
    RowWorld,
    State,
    Step,
    World,
    residuals,
    round_from,
)
from envs.errors import LsacError
from envs.features import Encoder
from envs.features.action_rows import MOST_LEGAL, groups_of
from envs.features.cells import ACTION_AT
from envs.features.oracle import ROW_GROUPS
from envs.features.table_planes import HELPS, IN_HAND, SHOWN, WINS, Layout
from envs.game import COMING
from envs.rules import RULES
from envs.tiles import KINDS, OWN_GONG, SEATS

AHEAD = 10  # tiles of the wall
TILES = KINDS + 1  # a tile is its kind plus one, and 0 is none
COLUMNS = len(SHOWN) + len(IN_HAND)
OF_A_TILE = SEATS * (COLUMNS + 2)


class Marks(NamedTuple):
    """What the model counts on its way down from the root, (n,) each."""

    row: Tensor  # of the action taken at the root, plus one; 0 at the root itself
    mover: Tensor  # the seat to act, counted round from the root's
    drawn: Tensor  # the tiles that have left the wall
    tile: Tensor  # on offer, or just drawn


class Table(NamedTuple):
    """The root's planes, to look tiles up in."""

    planes: Tensor  # (n, 4, TILES, COLUMNS) int8
    # (n, 3 + 1 + 16, TILES) int8: of the other seats; zeros; of the root's seat after each action
    needs: Tensor
    wall: Tensor  # (n, 12 + AHEAD) tiles

    def needs_of(self, trees: Tensor, row: Tensor, seats: Tensor, tiles: Tensor) -> Tensor:
        """(n, seats, tiles, 2): whether each tile helps each seat, and whether it wins for it."""
        hands = torch.where(seats == 0, SEATS - 1 + row[:, None], seats - 1)
        places = (trees[:, None] * self.needs.shape[1] + hands)[:, :, None] * TILES + tiles[:, None]
        return _bits(self.needs.take(places))

    def columns_of(self, trees: Tensor, seats: Tensor, tiles: Tensor) -> Tensor:
        """(n, seats, COLUMNS), of one tile at each table."""
        places = (trees[:, None] * SEATS + seats) * TILES + tiles[:, None]
        return (
            self.planes.view(-1, COLUMNS).index_select(0, places.ravel()).unflatten(0, seats.shape)
        )

    def coming(self, trees: Tensor, drawn: Tensor) -> Tensor:
        """(n, AHEAD): the wall's next tiles, after so many have been drawn."""
        first = trees * self.wall.shape[1] + drawn.clamp(max=COMING)
        return self.wall.take(first[:, None] + torch.arange(AHEAD, device=first.device))


def _bits(needs: Tensor) -> Tensor:
    return torch.stack([needs & HELPS, needs // WINS], dim=-1)


def _tile_of(actions: Tensor, latest: Tensor) -> Tensor:
    """The tile that an action is about, as in the paper's Table 2."""
    kongs = torch.where(actions >= OWN_GONG, actions - OWN_GONG + 1, latest)
    return torch.where(actions < KINDS, actions + 1, kongs)


class TableWorld(World):
    """A step has two halves. The first foresees the turn, and the second looks at what follows."""

    follows_wall = reads_bytes = True
    row_scale: Tensor
    scale: Tensor

    def __init__(self, encoder: Encoder, hidden: int, width: int, blocks: int) -> None:
        groups = groups_of(RULES[encoder.rules])
        row_scale = column_scale(groups | ROW_GROUPS)
        columns = len(row_scale) + SEATS * COLUMNS + 2 * (SEATS - 1) + 2 * AHEAD + SEATS
        super().__init__(encoder.actions, columns, hidden, width, blocks)
        self.layout = Layout(sum(map(len, groups.values())))
        self.register_buffer("row_scale", row_scale)
        self.register_buffer("scale", column_scale({"planes": SHOWN | IN_HAND}))
        self.acted_on = nn.Linear(OF_A_TILE, width, bias=False)
        self.turn = nn.Linear(width, 2 * DREW)
        self.turned = nn.Embedding(2 * DREW, width)
        self.turned.weight.data *= 0.3
        self.see = nn.Linear(OF_A_TILE + 2 * SEATS * AHEAD, width, bias=False)
        self.settle = nn.Sequential(*residuals(width, blocks))
        # Each action's logit; how much each column speaks for a discard; and for the drawn tile.
        self.policy = nn.Linear(width, self.actions + COLUMNS + 1)

    def root(self, features: Tensor) -> Root:
        parts = self.layout.split(features.to(torch.int8))
        count, trees = len(features), torch.arange(len(features), device=features.device)
        no_needs = parts.needs.new_zeros(count, 1, KINDS)
        table = Table(
            pad(torch.cat([parts.shown, parts.hands], dim=3), (0, 0, 1, 0)),
            pad(torch.cat([parts.needs, no_needs, parts.own_needs], dim=1), (1, 0)),
            pad(parts.coming.long(), (0, AHEAD)),
        )
        numbers, (latest, thrower) = parts.rows[:, :, ACTION_AT].long(), parts.latest.long().T
        # Each row is told what its tile is to every seat, and which of the wall's tiles it needs.
        tiles = _tile_of(numbers - 1, latest[:, None])
        places = (trees[:, None, None] * SEATS + round_from(0 * trees)[:, None]) * TILES
        columns = table.planes.view(-1, COLUMNS).index_select(
            0, (places + tiles[..., None]).ravel()
        )
        others = table.needs[:, : SEATS - 1].mT.gather(
            1, tiles[..., None].expand(-1, -1, SEATS - 1)
        )
        own = table.needs[:, SEATS:].gather(
            2, table.wall[:, None, :AHEAD].expand(-1, MOST_LEGAL, -1)
        )
        whose = one_hot(thrower, SEATS).to(torch.int8)[:, None].expand(-1, MOST_LEGAL, -1)
        cells = [parts.rows, parts.oracle_rows, columns.view(count, MOST_LEGAL, -1)]
        cells += [_bits(others).flatten(2), _bits(own).flatten(2), whose]
        scale = torch.cat([self.row_scale, self.scale.repeat(SEATS)])
        weight = self.read.weight * pad(scale, (0, self.read.in_features - len(scale)), value=1)
        rows = linear(torch.cat(cells, dim=2).to(weight.dtype), weight, self.read.bias).relu_()
        root = self.root_of_rows(rows, numbers)
        marks = Marks(0 * trees, 0 * trees, 0 * trees, latest)
        return root._replace(state=self._look(table, trees, root.state.vector, marks), table=table)

    def step(
        self, root: Root, trees: Tensor, state: State, actions: Tensor, turn: Tensor | None = None
    ) -> Step:
        table, marks = root.table, Marks(*state.marks.T)
        row = torch.where(marks.row == 0, root.slots[trees, actions] + 1, marks.row)
        marks = marks._replace(row=row, tile=_tile_of(actions, marks.tile))
        vector = self.with_action(root, trees, state, actions)
        vector = self.dynamics(vector + self.acted_on(self._describe(table, trees, marks)))
        turns = self.turn(vector).float()
        turn = turns.argmax(dim=1) if turn is None else turn

        shift, drew = turn % DREW % GAME_OVER, turn >= DREW
        tile = torch.where(drew, table.coming(trees, marks.drawn)[:, 0], marks.tile)
        marks = Marks(row, (marks.mover + shift) % SEATS, marks.drawn + drew, tile)
        vector = _turned(vector, shift) + self.turned(turn).to(vector.dtype)
        state = self._look(table, trees, vector, marks)
        values = self.value(state.vector).float().gather(1, round_from(-shift))
        return Step(state, turn, turns, values, self._logits(table, trees, state.vector, marks))

    def _describe(self, table: Table, trees: Tensor, marks: Marks) -> Tensor:
        """(n, OF_A_TILE): what the marked tile is to each seat, from the mover round."""
        seats = round_from(marks.mover)
        needs = table.needs_of(trees, marks.row, seats, marks.tile[:, None])[:, :, 0]
        columns = table.columns_of(trees, seats, marks.tile) * self.scale
        return torch.cat([columns, needs], dim=2).flatten(1)

    def _look(self, table: Table, trees: Tensor, vector: Tensor, marks: Marks) -> State:
        """Take in the mover's new tile, and whom each of the wall's next tiles would help."""
        coming = table.coming(trees, marks.drawn)
        needs = table.needs_of(trees, marks.row, round_from(marks.mover), coming).flatten(1)
        seen = self.see(torch.cat([self._describe(table, trees, marks), needs], dim=1))
        return State(self.settle(vector + seen), torch.stack(marks, dim=1))

    def _logits(self, table: Table, trees: Tensor, vector: Tensor, marks: Marks) -> Tensor:
        """A discard's logit also depends on its tile's columns, so all tiles share one rule."""
        logits, weights, if_drawn = self.policy(vector).float().split([self.actions, COLUMNS, 1], 1)
        planes = table.planes.flatten(0, 1).index_select(0, trees * SEATS + marks.mover)
        discards = (planes * (weights * self.scale)[:, None]).sum(dim=2)
        discards = discards.scatter_add(1, marks.tile[:, None], if_drawn)[:, 1:]
        return logits + pad(discards, (0, self.actions - KINDS))


def _turned(vector: Tensor, shift: Tensor) -> Tensor:
    """The seats' quarters of a vector, with the one that is `shift` seats on moved to the front."""
    first = SEATS * torch.arange(len(vector), device=vector.device)
    places = (first[:, None] + round_from(shift)).ravel()
    return vector.reshape(len(places), -1).index_select(0, places).view_as(vector)


def world(
    shape: tuple[int, ...],
    outputs: int,
    *,
    encoder: Encoder,
    hidden: int = 48,
    width: int = 96,
    blocks: int = 1,
) -> World:
    """The network `world`: the one of the two that reads these features."""
    has_rows, has_table = encoder.groups and "place" not in encoder.groups, len(shape) == 1
    if not (has_rows or has_table) or outputs != encoder.actions + SEATS:
        raise LsacError(
            'the network "world" needs the learner "muzero" or "mcts", and look-ahead features.'
        )
    if has_table:  # the seats have equal shares of the width
        return TableWorld(encoder, hidden, width + -width % SEATS, blocks)
    return RowWorld(encoder, hidden, width, blocks)
