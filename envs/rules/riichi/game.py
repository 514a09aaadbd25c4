"""Whole matches of Riichi behind the Game protocol."""

from typing import Any

import numpy as np

from envs.deals import GOLDEN, make_walls, shuffled
from envs.game import ROUND, Ending, Hidden, Outcome, coming_from
from envs.moves import KONGS_IT, STAKES, STARTING_POINTS, Move, Options, Round
from envs.rules.board_game import BoardGame
from envs.rules.following import (
    FIRST_DRAW,
    LIVE_WALL,
    THEIR_ACTIONS,
    follow,
    set_riichi_table,
    set_turns,
)
from envs.rules.riichi.hands import PLAIN_FACES, RED_IDS, library, number_tiles
from envs.rules.riichi.settlement import final_scores, next_round
from envs.rules.riichi.table import Table
from envs.rules.rule_set import RuleSet
from envs.tiles import NOBODY, RED, SEATS, TILES

KINDS_BY_TILE = np.array(PLAIN_FACES)
MOST_ROUNDS = 100  # a match that a dealer could prolong for ever ends here


def summary_of(played: Round) -> tuple[Any, ...]:
    """A finished round as a ROUND record."""
    verbs = {
        (verb, seat) for verb, seat, _, _ in played.moves if verb <= KONGS_IT or verb == STAKES
    }
    seats = (
        {win.seat for win in played.wins},
        {win.source for win in played.wins if win.source != win.seat},
        {seat for verb, seat in verbs if verb != STAKES},
        {seat for verb, seat in verbs if verb == STAKES},
    )
    start = played.dealer, played.wind, played.honba, played.sticks, played.scores
    return True, *start, played.change, *([seat in some for seat in range(SEATS)] for some in seats)


class RiichiGame(BoardGame):
    """riichienv decides what is legal and what is paid. The boards follow it, for the views."""

    def __init__(self, rules: RuleSet, size: int) -> None:
        library()
        super().__init__(rules, size)
        self.tables = [Table(Options()) for _ in range(size)]
        self.rounds: list[list[Round]] = [[] for _ in range(size)]  # the present one is the last
        self.seeds = np.zeros(size, np.uint64)
        self.whole_matches = True  # else a table stops after each round, until `go_on` or `deal`
        self._followed = [0] * size  # how many of the round's moves its board has made
        self._summaries = np.zeros((size, 1), ROUND)
        self._payoffs = np.zeros((size, SEATS), np.float32)

    def reset(self, tables: np.ndarray, seeds: np.ndarray, walls: Any = None) -> None:
        """A given wall is the first round's. In it, the first five of each suit is the red one."""
        given = None if walls is None else make_walls(seeds, walls).tolist()
        self.seeds[tables] = seeds
        for row, table in enumerate(tables.tolist()):
            self.clear(table, Options())
            start = Round(scores=[STARTING_POINTS] * SEATS)
            self.deal(table, start, _with_reds(given[row]) if given else self._wall(table, start))
        self.catch_up(tables)

    def clear(self, table: int, options: Options) -> None:
        """Forget a table's match, so that the next round dealt is the first of another."""
        if self.tables[table].options != options:
            self.tables[table] = Table(options)
        self.rounds[table], self._summaries[table], self._payoffs[table] = [], 0, 0

    def deal(self, table: int, start: Round, wall: list[int]) -> None:
        """Start a round. The table can be viewed after `catch_up`."""
        engine = self.tables[table]
        engine.start(start, wall)
        self.boards[table], self._followed[table] = self.blank[0], 0
        set_riichi_table(self.boards[table], start, len(self.rounds[table]), engine.options)
        self.boards["wall"][table] = KINDS_BY_TILE[wall]
        self.rounds[table].append(engine.round)

    def step(self, tables: np.ndarray, actions: np.ndarray) -> None:
        for table, action in zip(
            tables.tolist(), self.checked(tables, actions).tolist(), strict=True
        ):
            engine = self.tables[table]
            engine.play(action)
            if engine.seat == NOBODY:
                self._end_round(table)
        self.catch_up(tables)

    def catch_up(self, tables: np.ndarray) -> None:
        """Bring the boards to where riichienv is."""
        moves: list[Move] = []
        counts, seats, masks = [], [], []
        for table in tables.tolist():
            engine = self.tables[table]
            fresh = engine.round.moves[self._followed[table] :]
            self._followed[table] += len(fresh)
            moves += fresh
            counts.append(len(fresh))
            seats.append(engine.seat)
            masks.append(engine.mask)
        follow(self.boards, tables.repeat(counts), moves)
        allowed = np.frombuffer(b"".join(masks), np.int8).reshape(-1, THEIR_ACTIONS)
        set_turns(self.boards, tables, np.array(seats, np.int64), allowed)

    def hidden(self, tables: np.ndarray) -> Hidden:
        left = self.boards["wall_left"][tables]
        # Each kong's replacement has shortened the wall at its far end.
        first = FIRST_DRAW + LIVE_WALL - left - [self.tables[t].kongs for t in tables.tolist()]
        coming = coming_from(
            self.boards["wall"][tables], first + self.boards["robbing"][tables], left
        )
        return Hidden(self.boards["hands"][tables], coming)

    def outcome(self) -> Outcome:
        """The payoffs are the points gained over the match, and the winner is its leader."""
        over = (self.boards["turn"] == NOBODY) & self._summaries["played"][:, 0]
        winner = np.where(over, self._payoffs.argmax(axis=1), NOBODY).astype(np.int8)
        ending = np.where(over, Ending.WIN, Ending.PLAYING).astype(np.int8)
        return Outcome(winner, self._payoffs.copy(), ending, self._summaries.copy())

    def copy(self, sources: np.ndarray, targets: np.ndarray) -> None:
        super().copy(sources, targets)
        for array in (self.seeds, self._summaries, self._payoffs):
            array[targets] = array[sources]
        copies = [(self.tables[t].clone(), self.rounds[t][:-1], self._followed[t]) for t in sources]
        for table, (engine, earlier, followed) in zip(targets, copies, strict=True):
            self.tables[table], self._followed[table] = engine, followed
            self.rounds[table] = [*earlier, engine.round]

    def _wall(self, table: int, start: Round) -> list[int]:
        """It depends on the seed and on which round it is, so that replays of a deal share it."""
        number = np.array([start.honba << 8 | start.wind * SEATS + start.dealer], np.uint64)
        return shuffled(self.seeds[table] + number * GOLDEN * GOLDEN, TILES)[0].tolist()

    def _end_round(self, table: int) -> None:
        played, number = self.tables[table].round, len(self.rounds[table])
        if number > self._summaries.shape[1]:
            self._summaries = np.hstack([self._summaries, np.zeros((self.size, number), ROUND)])
        self._summaries[table, number - 1] = summary_of(played)
        if self.whole_matches:
            self.go_on(table)

    def next_start(self, table: int) -> Round | None:
        """After a round: how the next begins, or None if the match is over."""
        engine = self.tables[table]
        return (
            next_round(engine.round, engine.options)
            if len(self.rounds[table]) < MOST_ROUNDS
            else None
        )

    def go_on(self, table: int) -> None:
        """After a round: deal the next, or settle the match."""
        if start := self.next_start(table):
            self.deal(table, start, self._wall(table, start))
        else:
            final = final_scores(self.tables[table].round)
            self._payoffs[table] = np.subtract(final, STARTING_POINTS)


def _with_reds(kinds: list[int]) -> list[int]:
    for suit, tile in enumerate(RED_IDS):
        kinds[kinds.index(PLAIN_FACES[tile])] = RED + suit
    return number_tiles(kinds, red_fives=True)
