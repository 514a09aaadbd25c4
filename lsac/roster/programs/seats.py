"""What all families share: a guest in each seat, and its misconduct as a foul."""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from agents.base import Foul, TableAgent
from envs.game import Game, View, take_rows
from envs.tiles import ACTION_NAMES, NOBODY
from lsac.roster.programs.process import Misconduct, Process


class Guest(ABC):
    """A program in one seat at one table. It hears only what that seat may."""

    def __init__(self, words: list[str], seat: int) -> None:
        self.words, self.seat = words, seat
        self.process: Process | None = None
        self.is_playing = False
        self.round: int | None = None  # from 1, of what it was told last, if games have several

    @abstractmethod
    def act(self, game: Game, table: int, view: View) -> int:
        """Tell it the news, and return its legal action for a view of one row."""

    @abstractmethod
    def finish(self, game: Game, table: int) -> None:
        """Its game is over."""

    def dismiss(self) -> None:
        """End its process, so that it starts its next game afresh."""
        if self.process:
            self.process.stop()
        self.process, self.is_playing = None, False


def not_legal(reply: str, view: View) -> Misconduct:
    """For a reply that is none of a view's legal actions."""
    legal = ", ".join(ACTION_NAMES[one] for one in np.flatnonzero(view.legal[0]))
    return Misconduct(
        f"replied {reply!r:.200}, which is not legal there. It could choose from: {legal}"
    )


def out_of_turn(reply: str) -> Misconduct:
    """For an action that the program was not asked for."""
    return Misconduct(f"sent {reply!r:.200} out of turn")


class Program(TableAgent):
    """Each seat that it fills has a process of its own. No move is ever made in its place."""

    most_tables = 1

    def __init__(self, make_guest: Callable[[list[str], int], Guest], words: list[str]) -> None:
        self.make_guest, self.words = make_guest, words
        self.guests: dict[tuple[int, int], Guest] = {}

    def sit(self, game: Game, tables: np.ndarray) -> None:
        for (table, _), guest in self.guests.items():
            if table in tables and guest.is_playing:
                guest.dismiss()

    def act_at(self, game: Game, tables: np.ndarray, view: View, memory: np.ndarray) -> np.ndarray:
        actions = []
        for row, (table, seat) in enumerate(zip(tables.tolist(), view.seat.tolist(), strict=True)):
            guest = self.guests.setdefault((table, seat), self.make_guest(self.words, seat))
            with self._answering(table, guest):
                actions.append(guest.act(game, table, take_rows(view, slice(row, row + 1))))
        return np.array(actions)

    def leave(self, game: Game) -> None:
        for (table, _), guest in self.guests.items():
            if guest.is_playing and game.turn()[table] != NOBODY:
                guest.dismiss()
            elif guest.is_playing:
                with self._answering(table, guest):
                    guest.finish(game, table)

    @contextmanager
    def _answering(self, table: int, guest: Guest) -> Iterator[None]:
        try:
            yield
        except Misconduct as error:
            guest.dismiss()
            raise Foul(
                table, guest.seat, guest.round, f"{shlex.join(self.words)} {error}"
            ) from None
