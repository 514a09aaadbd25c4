"""An outside mjai program in a seat: `--vs "mjai:COMMAND"`."""

import contextlib
import os
import queue
import re
import shlex
import subprocess
import threading
import weakref

import numpy as np

from agents.base import TableAgent
from envs.errors import LsacError
from envs.game import Game, View
from envs.moves import ABORTS, NO_ACTION, STANDS, Options, action_of, among_legal
from envs.records.formats import MALFORMED, json_values
from envs.records.mjai import Event, EventWriter, line_of, move_in, start_game, type_of
from envs.rules import RULES
from envs.rules.riichi.game import RiichiGame
from envs.tiles import ACTION_NAMES, NO_TILE, SEATS
from lsac.system.limits import LONGEST_MESSAGE

PATIENCE = 120.0  # seconds for a reply; the first may have to load or compile a model
SEAT = "{seat}"


def split_command(command: str, windows: bool) -> list[str]:
    """A command's words, without their quotes. On Windows a backslash belongs to a path."""
    if not windows:
        return shlex.split(command)
    if command.count('"') % 2:
        raise ValueError("No closing quotation")
    # An apostrophe may be part of a name, so single quotes count only around a whole word.
    words = re.findall(r"""'([^']*)'(?!\S)|((?:"[^"]*"|[^\s"])+)""", command)
    return [quoted or plain.replace('"', "") for quoted, plain in words]


class _Gone(LsacError):
    """The program has closed its output."""


def _stop(process: "subprocess.Popen[str]") -> None:
    assert process.stdin
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        process.stdin.close()
        process.wait(2)
    process.kill()
    process.wait()


def _relay(process: "subprocess.Popen[str]", lines: "queue.Queue[str]") -> None:
    assert process.stdout
    with process.stdout as output:
        while line := output.readline(LONGEST_MESSAGE):
            if line.strip():
                lines.put(line)
    lines.put("")


class _Pipe:
    """One running program, which answers each event with one line."""

    def __init__(self, command: list[str]) -> None:
        self.name = shlex.join(command)
        try:
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
            )
        except OSError as error:
            raise LsacError(f"cannot start {self.name}: {error.strerror}.") from error
        self.lines: queue.Queue[str] = queue.Queue(1024)
        threading.Thread(target=_relay, args=(self.process, self.lines), daemon=True).start()
        weakref.finalize(self, _stop, self.process)

    def ask(self, events: list[Event]) -> list[str]:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # its silence will tell
            self.process.stdin.write("".join(map(line_of, events)))
            self.process.stdin.flush()
        replies = []
        for event in events:
            try:
                replies.append(self.lines.get(timeout=PATIENCE))
            except queue.Empty:
                raise LsacError(
                    f"{self.name} gave no reply to {event['type']} in {PATIENCE:.0f} s. "
                    "It must answer every event with one line, and flush it."
                ) from None
            if not replies[-1]:
                raise _Gone(
                    f"{self.name} stopped without a reply to {line_of(event).strip():.200}."
                )
        return replies


class _Guest:
    """The program in one seat at one table. It is kept from game to game, if it stays alive."""

    def __init__(self, command: list[str], seat: int) -> None:
        self.command, self.seat = [part.replace(SEAT, str(seat)) for part in command], seat
        self.pipe: _Pipe | None = None
        self.writers: list[EventWriter] = []

    def tell(self, game: RiichiGame, table: int) -> str:
        """Send the news. Returns the reply to the last event that can ask for one."""
        if not self.writers:
            names = [f"seat {seat}" for seat in range(SEATS)]
            self._start(start_game(names, Options()) | {"id": self.seat})
        assert self.pipe
        rounds = game.rounds_of(table, max(0, len(self.writers) - 1))
        if self.writers:
            self.writers[-1].round = rounds.pop(0)
        self.writers += [EventWriter(one, self.seat) for one in rounds]
        events = [event for writer in self.writers for event in writer.news()]
        replies = zip(events, self.pipe.ask(events), strict=True)
        return ["", *(reply for event, reply in replies if event["type"] != "dora")][-1]

    def _start(self, start: Event) -> None:
        if self.pipe:
            with contextlib.suppress(_Gone):
                self.pipe.ask([start])
                return
        self.pipe = _Pipe(self.command)
        self.pipe.ask([start])

    def end(self) -> None:
        assert self.pipe
        self.writers = []
        try:
            self.pipe.ask([{"type": "end_game"}])
        except _Gone:
            self.pipe = None


class MjaiProgram(TableAgent):
    """Each seat that it fills has a process of its own, which hears only what that seat may."""

    most_tables = 1

    def __init__(self, command: str, rules: str) -> None:
        if RULES[rules].protocol != "mjai":
            raise LsacError("an mjai program plays only Riichi. Add --rules riichi.")
        try:
            self.command = split_command(command, windows=os.name == "nt")
        except ValueError as error:
            raise LsacError(f"cannot read the command '{command}': {error}.") from error
        if not self.command:
            raise LsacError('name the program after the colon, such as "mjai:python bot.py".')
        self.guests: dict[tuple[int, int], _Guest] = {}

    def act_at(self, game: Game, tables: np.ndarray, view: View, memory: np.ndarray) -> np.ndarray:
        assert isinstance(game, RiichiGame)
        actions = []
        for row, (table, seat) in enumerate(zip(tables.tolist(), view.seat.tolist(), strict=True)):
            guest = self.guests.setdefault((table, seat), _Guest(self.command, seat))
            reply = guest.tell(game, table)
            action = _action_in(reply, seat, int(view.offer[row]), view.legal[row])
            if action == NO_ACTION:
                legal = ", ".join(ACTION_NAMES[one] for one in np.flatnonzero(view.legal[row]))
                raise LsacError(
                    f"{shlex.join(guest.command)} replied {reply.strip()!r:.200} in seat {seat}, "
                    f"which is not legal there. It could choose from: {legal}."
                )
            actions.append(action)
        return np.array(actions)

    def leave(self, game: Game) -> None:
        assert isinstance(game, RiichiGame)
        for (table, _), guest in self.guests.items():
            if guest.writers:
                guest.tell(game, table)
                guest.end()


def _action_in(reply: str, seat: int, offer: int, legal: np.ndarray) -> int:
    try:
        event = {"actor": seat} | next(json_values(reply))
        bare = {"none": STANDS, "ryukyoku": ABORTS}.get(type_of(event))
        move = move_in(event) if bare is None else (bare, seat, NO_TILE, 0)
        return among_legal(action_of(move, offer), legal) if move else NO_ACTION
    except (*MALFORMED, StopIteration):
        return NO_ACTION
