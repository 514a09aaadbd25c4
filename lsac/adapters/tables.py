"""Tables at which some seats are played from outside: the part the environments share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from agents.base import Agent, pick
from envs.deals import MAX_SEED, Stream, deal_seeds
from envs.errors import LsacError, unknown
from envs.features import planes
from envs.game import as_indices
from envs.rules import RULES, make_game
from envs.tiles import ACTION_NAMES, NOBODY, SEATS, STAND, TILE_NAMES, format_tiles
from lsac.play.rollout import Runner

ILLEGAL_ACTION = ("lose", "random", "raise")
RENDER_MODES = ["ansi", "human"]
FORFEIT = -1.0


def observation_space() -> spaces.Box:
    """RLCard's planes."""
    return spaces.Box(0, 1, planes.SHAPE, np.int8)


class OpenTables:
    """Each table has its own run of deals, so it plays the same alone as in a batch."""

    def __init__(
        self,
        rules: str,
        size: int,
        agents: Sequence[Agent],
        illegal_action: str,
        render_mode: str | None,
    ) -> None:
        if illegal_action not in ILLEGAL_ACTION:
            raise unknown("illegal_action", illegal_action, ILLEGAL_ACTION)
        if render_mode not in (None, *RENDER_MODES):
            raise unknown("render_mode", render_mode, RENDER_MODES)
        self.game = make_game(rules, size)
        self.actions = RULES[rules].actions
        self.runner = Runner(self.game, agents)
        self.illegal_action, self.render_mode = illegal_action, render_mode
        self.everywhere = np.arange(size)
        self.next_deals: np.ndarray | None = None
        self.forfeited = np.full(size, NOBODY)  # the seat that lost by an illegal action

    def seed(self, seeds: Sequence[int] | None) -> None:
        """Start each table's deals afresh. None goes on, from fresh entropy if never seeded."""
        if seeds is None and self.next_deals is None:
            seeds = np.random.default_rng().integers(MAX_SEED, size=self.game.size).tolist()
        if seeds is not None:
            firsts = [deal_seeds(Stream.ADAPTER, seed % (MAX_SEED + 1), 0, 1) for seed in seeds]
            self.next_deals = np.concatenate(firsts)

    def deal(self, tables: np.ndarray, seating: np.ndarray, wall: Any = None) -> None:
        """Start games. `wall` is one for all the tables, or one for each."""
        assert self.next_deals is not None
        if wall is not None and np.ndim(wall) == 1:
            wall = np.tile(wall, (len(tables), 1))
        self.runner.deal(tables, self.next_deals[tables], seating, wall)
        self.next_deals[tables] += 1
        self.forfeited[tables] = NOBODY

    def step(self, tables: np.ndarray, actions: Any) -> np.ndarray:
        """Play the outside seats' actions. Returns which were illegal."""
        actions = as_indices(actions, len(tables), "actions")
        view = self.game.view(tables)
        illegal = ~(view.legal & (actions[:, None] == np.arange(self.actions))).any(axis=1)
        if self.illegal_action == "random":
            actions = np.where(illegal, pick(view.legal, view.luck), actions)
        elif self.illegal_action == "lose":
            self.forfeited[tables[illegal]] = view.seat[illegal]
            tables, actions = tables[~illegal], actions[~illegal]
        self.game.step(tables, actions)
        return illegal

    def require_dealt(self) -> None:
        """Refuse to go on before the first reset."""
        if self.next_deals is None:
            raise LsacError("call reset() first.")

    def over(self) -> np.ndarray:
        """Where the game has ended: (tables,) bool."""
        return (self.game.turn() == NOBODY) | (self.forfeited != NOBODY)

    def payoffs(self) -> np.ndarray:
        """(tables, 4). A forfeit costs the offender 1 and gives the others nothing."""
        return self.game.outcome().payoffs + FORFEIT * (self.forfeited[:, None] == np.arange(SEATS))

    def observe(self, seats: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Planes and int8 masks. A finished table allows `stand`, so that no softmax is empty."""
        view, over = self.game.view(self.everywhere, seats), self.over()
        view.legal[over] = np.arange(self.actions) == STAND
        return planes.planes(view), view.legal.view(np.int8)

    def render(self, table: int, seat: int) -> str | None:
        """What a seat sees, as text: returned in `ansi` mode and printed in `human` mode."""
        self.require_dealt()
        if self.render_mode is None:
            return None
        view = self.game.view(np.array([table]), np.array([seat]))
        lines = [f"wall {view.wall_left[0]}, table {format_tiles(view.discards[0]) or '-'}"]
        for other in range(SEATS):
            hand = f", hand {format_tiles(view.hand[0]) or '-'}" * int(other == seat)
            lines.append(f"seat {other}: melds {format_tiles(view.melds[0, other]) or '-'}{hand}")
        winner = self.game.outcome().winner[table]
        if self.forfeited[table] != NOBODY:
            lines.append(f"seat {self.forfeited[table]} loses by an illegal action")
        elif self.over()[table]:
            lines.append("drawn" if winner == NOBODY else f"seat {winner} wins")
        else:
            offer = f" on {TILE_NAMES[view.offer[0]]}" * int(view.offer[0] >= 0)
            choices = (f"{ACTION_NAMES[a]} ({a})" for a in np.flatnonzero(view.legal[0]))
            lines.append(f"seat {seat} to act{offer}: {', '.join(choices)}")
        if self.render_mode == "human":
            print(*lines, sep="\n", end="\n\n")
            return None
        return "\n".join(lines)
