"""Riichi's kernel behind the Game protocol. A game is a whole match, or else a single round."""

from typing import Any

import numpy as np

from envs.deals import make_walls
from envs.distance import distance_table
from envs.errors import LsacError
from envs.game import ROUND, Hidden, Outcome, coming_from, outcome_of
from envs.moves import NO_ACTION, Round
from envs.rules.board_game import BoardGame
from envs.rules.riichi import match, unseen
from envs.rules.riichi.log import LOG, round_in
from envs.rules.riichi.match import START, Tables
from envs.rules.riichi.walls import with_red_fives
from envs.rules.rule_set import RuleSet
from envs.table_rules import TENHOU, TableRules
from envs.tiles import KIND_OF, NOBODY, SEATS

MORE_LOGS = 8  # rounds, for each table, whenever one runs out of room
# What a checkpoint keeps of a START, and where: the standing. The table's rules are its run's.
STORED = np.dtype(
    {
        "names": ["dealer", "wind", "honba", "sticks", "scores"],
        "formats": [np.int16, np.int16, np.int16, np.int16, (np.int32, SEATS)],
        "itemsize": 40,
    }
)


def start_of(
    standing: Round | None = None,
    table: TableRules = TENHOU,
    number: int = 0,
    goes_on: bool = False,
) -> np.ndarray:
    """(1,) START: a round after `number` others. With `goes_on`, the rest of its match follows."""
    standing = standing or Round(scores=[table.start_points] * SEATS)
    counters = standing.dealer, standing.wind, standing.honba, standing.sticks
    return np.array([(*table, *counters, standing.scores, number, goes_on, 0)], START)


def stored_standings(starts: np.ndarray) -> np.ndarray:
    """The standings of START records, as bytes."""
    stored = np.zeros(len(starts), STORED)
    stored[:] = starts[list(STORED.names or ())]
    return stored.view(np.uint8)


def restored_standings(starts: np.ndarray, stored: np.ndarray) -> np.ndarray:
    """START records like the first of `starts`, with the standings of `stored_standings`."""
    restored = starts[:1].repeat(len(stored) // STORED.itemsize)
    restored[list(STORED.names or ())] = stored.view(STORED)
    return restored


class RiichiGame(BoardGame):
    """Besides the protocol, it starts at any standing, and tells its rounds move by move."""

    def __init__(self, rules: RuleSet, size: int) -> None:
        super().__init__(rules, size)
        logs = np.zeros((size, 2), LOG)
        self.state = Tables(self.boards, logs, self.blank, np.zeros(1, START), distance_table(None))
        # How `reset` starts each table. Without `goes_on`, one waits for `go_on` after its round.
        self.starts = start_of(goes_on=True).repeat(size)

    def reset(self, tables: np.ndarray, seeds: np.ndarray, walls: Any = None) -> None:
        """A given wall is the first round's. In it, the first five of each suit is the red one."""
        faces = None if walls is None else with_red_fives(make_walls(seeds, walls))
        self.start(tables, self.starts[tables], seeds, faces)

    def start(
        self, tables: np.ndarray, starts: np.ndarray, seeds: Any = 0, walls: Any = None
    ) -> None:
        """Deal from START records, one for all or one each, and from seeds or walls of faces.

        The payoffs of a game are what each seat has gained since its start.
        """
        starts = np.broadcast_to(starts, len(tables)).copy()
        starts["seed"] = seeds
        faces = np.empty((len(tables), 0)) if walls is None else walls
        match.begin(self.state, tables, starts, np.ascontiguousarray(faces, np.int8))

    def step(self, tables: np.ndarray, actions: np.ndarray) -> None:
        self._step(tables, self.checked(tables, actions))

    def has_next_round(self, table: int) -> bool:
        """At a table that has stopped after a round: whether its match would go on."""
        return match.has_next_round(self.state, table)

    def next_starts(self) -> tuple[np.ndarray, np.ndarray]:
        """When all tables have stopped after a round: how each would start the next, (size,)
        START, and whether its match would go on. Each start is numbered as a first round."""
        starts, goes_on = np.zeros(self.size, START), np.zeros(self.size, np.bool_)
        match.next_starts(self.state, starts, goes_on)
        starts["round"] = 0
        return starts, goes_on

    def go_on(self, tables: np.ndarray) -> None:
        """At tables that have stopped after a round: deal the next, or settle the match."""
        if (self.boards["turn"][tables] != NOBODY).any():
            raise LsacError("a table can go on to its next round only when this one is over.")
        self._step(tables, np.full(len(tables), NO_ACTION))

    def hidden(self, tables: np.ndarray) -> Hidden:
        walls, firsts = self.boards["wall"][tables], self.boards["next_tile"][tables, 0]
        coming = coming_from(KIND_OF[walls], firsts, self.boards["wall_left"][tables])
        return Hidden(self.boards["hands"][tables], coming)

    def outcome(self) -> Outcome:
        """A match's winner is its leader. A single round's is its first winner, if it has one."""
        boards, logs = self.boards, self.state.logs
        most = int(boards["logged"].max(initial=0)) + 1
        heads = logs.view((np.uint8, LOG.itemsize))[:, :most, : ROUND.itemsize]
        is_played = (logs["played"][:, :most] != 0) & (np.arange(most) <= boards["logged"][:, None])
        rounds = (heads * is_played[:, :, None]).view(ROUND)[:, :, 0]
        return outcome_of(boards["winner"], boards["turn"], boards["payoffs"])._replace(
            rounds=rounds
        )

    def copy(self, sources: np.ndarray, targets: np.ndarray) -> None:
        if np.isin(sources, targets).any():  # one at a time would overwrite a source too early
            self.state.logs[targets] = self.state.logs[sources]
            super().copy(sources, targets)
        else:
            match.copy_tables(self.state, sources, targets)

    def redeal(self, tables: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        """Deal anew all that the seat to act cannot see, and the walls of the rounds to come.

        The moves that `rounds_of` tells are then no longer a possible record. Returns whether
        each table was dealt anew. One is not if its tiles make no ready hand for a seat in riichi.
        """
        if (self.boards["turn"][tables] == NOBODY).any():
            raise LsacError("a table can be dealt anew only while a seat is to act.")
        room, done = np.zeros(unseen.ROOM_SHAPE, np.int8), np.zeros(len(tables), np.bool_)
        unseen.redeal_tables(self.state, tables, seeds, room, self.blank.copy(), done)
        return done

    def rounds_of(self, table: int, first: int = 0) -> list[Round]:
        """A table's rounds from the `first` on, the present one included."""
        last = self.boards["logged"][table]
        return [round_in(log) for log in self.state.logs[table, first : last + 1]]

    def present_round(self, table: int) -> Round:
        """The round that is being played at a table, or the last one."""
        return round_in(self.state.logs[table, self.boards["logged"][table]])

    def _step(self, tables: np.ndarray, actions: np.ndarray) -> None:
        logs = self.state.logs
        if match.step(self.state, tables, actions) == logs.shape[1]:
            wider = np.zeros((self.size, logs.shape[1] + MORE_LOGS), LOG)
            wider.view((np.void, LOG.itemsize))[:, : logs.shape[1]] = logs.view(
                (np.void, LOG.itemsize)
            )
            self.state = self.state._replace(logs=wider)
