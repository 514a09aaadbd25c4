"""Riichi's kernel behind the Game contract. A game is a whole match, or else a single round."""

from typing import Any, Self

import numpy as np

from envs.deals import make_walls
from envs.details import MOST_INDICATORS
from envs.distance import distance_table
from envs.errors import LsacError
from envs.game import ROUND, START, Hidden, Outcome, coming_from, outcome_of, ranks_of
from envs.moves import NO_ACTION, Round
from envs.rules.board_game import BoardGame
from envs.rules.riichi import match
from envs.rules.riichi.log import LOG, round_in
from envs.rules.riichi.match import Tables
from envs.rules.riichi.ranks import standing_at
from envs.rules.riichi.walls import dealt_places, layout_of, with_red_fives
from envs.rules.rule_set import RuleSet
from envs.tiles import KIND_OF, NO_TILE, SEATS

MORE_LOGS = 8  # rounds, for each table, whenever one runs out of room
# What a checkpoint keeps of a START, and where: the standing. The table's rules are its run's.
STORED = np.dtype(
    {
        "names": ["dealer", "wind", "honba", "sticks", "scores"],
        "formats": [np.int16, np.int16, np.int16, np.int16, (np.int32, SEATS)],
        "itemsize": 40,
    }
)


def stored_standings(starts: np.ndarray) -> np.ndarray:
    """The standings of START records, as bytes."""
    stored = np.zeros(len(starts), STORED)
    stored[:] = starts[list(STORED.names or ())]
    return stored.view(np.uint8)


def restored_standings(starts: np.ndarray, stored: np.ndarray) -> np.ndarray:
    """START records like `starts`, one or one each, with the standings of `stored_standings`."""
    restored = np.broadcast_to(starts, len(stored) // STORED.itemsize).copy()
    restored[list(STORED.names or ())] = stored.view(STORED)
    return restored


class RiichiGame(BoardGame):
    """It starts at any standing, and tells its rounds move by move."""

    def __init__(self, rules: RuleSet, size: int) -> None:
        super().__init__(rules, size)
        logs = np.zeros((size, 2), LOG)
        self.players, self.layout = rules.players, layout_of(rules.players)
        distances = distance_table(None, rules.players)
        self.state = Tables(self.boards, logs, self.blank, np.zeros(1, START), distances)

    def reset(self, tables: np.ndarray, seeds: np.ndarray, walls: Any = None) -> None:
        """A given wall is the first round's. In it, the first five of each suit is the red one."""
        starts = self.starts[tables]
        if walls is not None:
            kinds = make_walls(seeds, walls, players=self.players)
            walls = with_red_fives(kinds, starts["red_fives"])
        self.start(tables, starts, seeds, walls)

    def start(
        self, tables: np.ndarray, starts: np.ndarray, seeds: Any = 0, walls: Any = None
    ) -> None:
        """Without walls, they are shuffled from the seeds."""
        starts = np.broadcast_to(starts, len(tables)).copy()
        starts["seed"] = seeds
        faces = np.empty((len(tables), 0)) if walls is None else np.asarray(walls)
        is_a_wall = faces.shape[1] in (0, self.layout.tiles)
        if not is_a_wall or (starts["players"] != self.players).any():
            raise LsacError(f"this game needs starts and walls for {self.players} players.")
        match.begin(self.state, tables, starts, np.ascontiguousarray(faces, np.int8))

    def step(self, tables: np.ndarray, actions: np.ndarray) -> None:
        self._step(tables, self.checked(tables, actions))

    def throw_drawn(self, tables: np.ndarray, just_drawn: np.ndarray) -> None:
        self.boards["throws_drawn"][tables] = just_drawn

    def gains(self, tables: np.ndarray) -> np.ndarray:
        return standing_at(self.starts).points_gained(standing_at(*self.next_starts()))[tables]

    def has_next_round(self, table: int) -> bool:
        return match.has_next_round(self.state, table)

    def next_starts(self) -> tuple[np.ndarray, np.ndarray]:
        starts, goes_on = np.zeros(self.size, START), np.zeros(self.size, np.bool_)
        match.next_starts(self.state, starts, goes_on)
        starts["round"] = 0
        return starts, goes_on

    def go_on(self, tables: np.ndarray) -> None:
        super().go_on(tables)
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
        outcome = outcome_of(boards["winner"], boards["turn"], boards["payoffs"])
        return outcome._replace(
            payoffs=np.where(boards["is_placed"][:, None], boards["placed"], outcome.points),
            rounds=rounds,
            ranks=ranks_of(logs["scores"][:, 0] + boards["payoffs"], self.players).astype(np.int8),
            norths=logs["norths"][:, :most] * is_played[:, :, None],
        )

    def copy(self, sources: np.ndarray, targets: np.ndarray, origin: Self | None = None) -> None:
        if origin is None and not np.isin(sources, targets).any():
            match.copy_tables(self.state, sources, targets)  # in turn, so none may be in both
            return
        logs = (origin or self).state.logs[sources]
        self._make_room(logs.shape[1])
        self.state.logs[targets, : logs.shape[1]] = logs
        super().copy(sources, targets, origin)

    def is_hidden(self, boards: np.ndarray) -> np.ndarray:
        hidden = super().is_hidden(boards)
        places = self.layout.first_indicator - 2 * np.arange(MOST_INDICATORS)
        hidden[:, places] &= boards["indicators"] == NO_TILE
        return hidden

    def places_seen(self, seat: int, dealer: int) -> list[int]:
        dealt = dealt_places(self.players, (seat - dealer) % self.players)
        return [*dealt, self.layout.first_indicator]

    def rounds_of(self, table: int, first: int = 0) -> list[Round]:
        last = self.boards["logged"][table]
        return [round_in(log, self.players) for log in self.state.logs[table, first : last + 1]]

    def present_round(self, table: int) -> Round:
        return round_in(self.state.logs[table, self.boards["logged"][table]], self.players)

    def _step(self, tables: np.ndarray, actions: np.ndarray) -> None:
        self._make_room(match.step(self.state, tables, actions) + 1)

    def _make_room(self, rounds: int) -> None:
        logs, whole = self.state.logs, (np.void, LOG.itemsize)
        if rounds > logs.shape[1]:
            wider = np.zeros((self.size, rounds - 1 + MORE_LOGS), LOG)
            wider.view(whole)[:, : logs.shape[1]] = logs.view(whole)
            self.state = self.state._replace(logs=wider)
