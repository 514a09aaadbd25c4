"""Plays records through the engines, many side by side, so that their decisions are live ones."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from envs.game import Game, View, take_rows
from envs.moves import Round
from envs.records.record import Record, RecordError
from envs.records.script import (
    ANSWERED,
    ENDED,
    SCRIPT,
    Answers,
    answers_of,
    write_listed,
    write_told,
)
from envs.records.walls import own_walls, riichi_wall
from envs.rules import make_game
from envs.rules.following import as_array
from envs.rules.kernel_game import KernelGame
from envs.rules.riichi.game import RiichiGame, start_of
from envs.tiles import NOBODY

TABLES = 128


@dataclass
class Replayed:
    """A record, and what the engine made of it."""

    record: Record
    rounds: list[Round] = field(default_factory=list)  # the exact ones, as the engine played them
    faults: list[tuple[int, str]] = field(default_factory=list)  # the others' numbers, and why

    def as_played(self) -> Record:
        """The record with all that the engine knows of its rounds."""
        return replace(self.record, rounds=self.rounds)


class Decisions(NamedTuple):
    """One decision at each of several tables."""

    game: Game
    records: list[Record]  # of all tables; a new list means new games
    tables: np.ndarray
    view: View
    actions: np.ndarray
    known: np.ndarray  # false for a pass that only stands in for an unrecorded wish


Watcher = Callable[[Decisions], None]


class _Batch:
    """Records of one rule set, a table each. Python sees a table only between its rounds."""

    def __init__(self, records: list[Record]) -> None:
        self.records, self.results = records, [Replayed(record) for record in records]
        self.game = make_game(records[0].rules, len(records))
        self.scripts = np.zeros(len(records), SCRIPT)
        self.numbers, self.is_playing = [-1] * len(records), np.ones(len(records), np.bool_)
        for table in range(len(records)):
            self._next_round(table)

    def play(self, watch: Watcher | None) -> list[Replayed]:
        game, nothing = self.game, np.zeros((len(self.records), 0), np.bool_)
        while len(tables := np.flatnonzero(self.is_playing)):
            turn = game.turn()[tables]
            if len(over := tables[turn == NOBODY]):
                self._end_rounds(
                    over, answers_of(self.scripts, over, turn[turn == NOBODY], nothing)
                )
                continue
            view = game.view(tables)
            answers = answers_of(self.scripts, tables, turn, view.legal)
            if answers.verdict.any():
                self._end_rounds(tables, answers)
                going = answers.verdict == ANSWERED
                tables, view = tables[going], take_rows(view, going)
                answers = Answers(*(column[going] for column in answers))
            if watch and len(tables):
                watch(Decisions(game, self.records, tables, view, answers.action, answers.known))
            if isinstance(game, RiichiGame):
                game.boards["throws_drawn"][tables] = answers.just_drawn
            game.step(tables, answers.action)
        return self.results

    def _end_rounds(self, tables: np.ndarray, answers: Answers) -> None:
        """At the tables whose scripts gave no action. Their rounds are over, exactly or not."""
        for row in np.flatnonzero(answers.verdict != ANSWERED).tolist():
            table = int(tables[row])
            fault = self._compare(table) if answers.verdict[row] == ENDED else answers.fault(row)
            if fault:
                self.results[table].faults.append((self.numbers[table], fault))
            self._next_round(table)

    def _compare(self, table: int) -> str:
        """Keep a round if it is exact, or else say how it differs."""
        played = told = self.records[table].rounds[self.numbers[table]]
        if told.change is not None and isinstance(self.game, RiichiGame):
            played = self.game.present_round(table)
        elif told.change is not None:
            played = replace(told, change=self.game.outcome().payoffs[table].astype(int).tolist())
        if played.change != told.change:
            return f"the scores change by {played.change}, not by {told.change}"
        self.results[table].rounds.append(played)
        return ""

    def _next_round(self, table: int) -> None:
        record = self.records[table]
        while self.numbers[table] + 1 < len(record.rounds):
            self.numbers[table] += 1
            try:
                return self._deal(table, record, record.rounds[self.numbers[table]])
            except RecordError as error:
                self.results[table].faults.append((self.numbers[table], str(error)))
        self.is_playing[table] = False

    def _deal(self, table: int, record: Record, told: Round) -> None:
        game, tables, moves = self.game, np.array([table]), as_array(told.moves)
        script, is_riichi = self.scripts[table], isinstance(game, RiichiGame)
        if isinstance(game, RiichiGame):
            wall = riichi_wall(told, moves, record.options.red_fives)
            game.start(tables, start_of(told, record.options, self.numbers[table]), 0, wall[None])
        elif isinstance(game, KernelGame):
            walls = np.array([record.wall or own_walls(told)], np.int8)
            game.deal(tables, walls, np.array([told.wind]))
        else:
            game.reset(tables, np.zeros(1, np.uint64), np.array([record.wall], np.int8))
        # A record may break off within a round. It is then replayed as far as it goes.
        script["breaks_off"] = told.change is None
        if record.wall:
            write_listed(script, record.actions)
        else:
            write_told(script, moves, not is_riichi)


def replay(records: Iterable[Record], watch: Watcher | None = None) -> Iterator[Replayed]:
    """Replay records in their order. `watch` is told of every decision before it is played."""
    waiting: list[Record] = []
    for record in records:
        if waiting and (len(waiting) == TABLES or record.rules != waiting[0].rules):
            yield from _Batch(waiting).play(watch)
            waiting = []
        waiting.append(record)
    if waiting:
        yield from _Batch(waiting).play(watch)
