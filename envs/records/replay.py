"""Plays records through the engines, many side by side, so that their decisions are live ones."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

import numpy as np

from envs.game import Game, View, take_rows
from envs.moves import Round
from envs.records.record import Record, RecordError
from envs.records.script import Answer, Listed, Script, Told, own_walls, riichi_wall
from envs.rules import RULES, make_game
from envs.rules.kernel_game import KernelGame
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
    """Records of one rule set, a table each."""

    def __init__(self, records: list[Record]) -> None:
        self.records, self.results = records, [Replayed(record) for record in records]
        self.game = cast(Any, make_game(records[0].rules, len(records)))
        self.scripts: dict[int, Script] = {}
        self.numbers = [-1] * len(records)
        self.is_riichi = RULES[records[0].rules].has_riichi
        for table, record in enumerate(records):
            if self.is_riichi:
                self.game.whole_matches = False
                self.game.clear(table, record.options)
            self._next_round(table)

    def play(self, watch: Watcher | None) -> list[Replayed]:
        while self.scripts:
            tables = np.fromiter(self.scripts, np.int64)
            view, answers = self.game.view(tables), []
            for table, seat, legal in zip(
                tables.tolist(), self.game.turn()[tables].tolist(), view.legal, strict=True
            ):
                answers.append(self._answer(table, seat, legal))
            going = np.array([answer is not None for answer in answers])
            if not going.any():
                continue
            actions, known, _ = np.array([a for a in answers if a is not None], np.int64).T
            if watch:
                seen = view if going.all() else take_rows(view, going)
                watch(Decisions(self.game, self.records, tables[going], seen, actions, known != 0))
            self.game.step(tables[going], actions)
        return self.results

    def _answer(self, table: int, seat: int, legal: np.ndarray) -> Answer | None:
        """None if the table's round is over, exactly or not."""
        script, told = self.scripts[table], self.records[table].rounds[self.numbers[table]]
        try:
            # A record may break off within a round. It is then replayed as far as it goes.
            if seat != NOBODY and not (told.change is None and script.is_used_up()):
                answer = script.answer(seat, legal)
                if self.is_riichi:
                    self.game.tables[table].throws_drawn = answer.just_drawn
                return answer
            if not script.is_used_up():
                raise RecordError("the round is over before the record is")
            self._compare(table, told)
        except RecordError as error:
            self.results[table].faults.append((self.numbers[table], str(error)))
        self._next_round(table)
        return None

    def _compare(self, table: int, told: Round) -> None:
        if told.change is None:
            played = told
        elif self.is_riichi:
            played = self.game.tables[table].round
        else:
            played = replace(told, change=self.game.outcome().payoffs[table].astype(int).tolist())
        if played.change != told.change:
            raise RecordError(f"the scores change by {played.change}, not by {told.change}")
        self.results[table].rounds.append(played)

    def _next_round(self, table: int) -> None:
        record = self.records[table]
        while self.numbers[table] + 1 < len(record.rounds):
            self.numbers[table] += 1
            try:
                self.scripts[table] = self._deal(table, record, record.rounds[self.numbers[table]])
                return
            except RecordError as error:
                self.results[table].faults.append((self.numbers[table], str(error)))
        self.scripts.pop(table, None)

    def _deal(self, table: int, record: Record, told: Round) -> Script:
        tables = np.array([table])
        if self.is_riichi:
            self.game.deal(table, told, riichi_wall(told, record.options.red_fives))
            self.game.catch_up(tables)
            return Told(told.moves, all_claims_told=False)
        walls = np.array([record.wall or own_walls(told)], np.int8)
        if isinstance(self.game, KernelGame):
            self.game.deal(tables, walls, np.array([told.wind]))
        else:
            self.game.reset(tables, np.zeros(1, np.uint64), walls)
        return Listed(record.actions) if record.wall else Told(told.moves, all_claims_told=True)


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
