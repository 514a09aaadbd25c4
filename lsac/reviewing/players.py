"""Whose moves are reviewed: from `--player` to a seat in each game."""

from collections import Counter
from collections.abc import Sequence

from envs.errors import LsacError
from envs.records.record import Record
from envs.tiles import SEATS
from lsac.records.reading import Reading
from lsac.records.selection import nothing_found, seats_of

WINDS = ("east", "south", "west", "north")


class Seat(int):
    """A seat as lsac counts them, from 0 for the first dealer."""


def _regular(games: Sequence[Record]) -> str | None:
    """The name that is in more of several games than any other, if there is one."""
    counts = Counter(name for game in games for name in set(game.names) if name).most_common(2)
    return counts[0][0] if counts and (not counts[1:] or counts[0][1] > counts[1][1]) else None


def seats_in(games: Sequence[Record], player: str | int | None) -> list[int | None]:
    """The player's seat in each game, or None where it did not play.

    A name goes before a seat. A seat is a number as the file has it, or the wind at the start.
    """
    if player is None:
        player = _regular(games) if games[1:] else None
    if player is None or isinstance(player, Seat):
        return [int(player or 0)] * len(games)
    if isinstance(player, str):
        found = [seats_of(game, player) for game in games] if player.strip() else []
        if any(map(any, found)):
            return [own.index(True) if any(own) else None for own in found]
    word = str(player).strip().lower()
    if word in WINDS:
        return [WINDS.index(word)] * len(games)
    if word in map(str, range(SEATS)):
        return [(int(word) - game.first_seat) % SEATS for game in games]
    error = nothing_found(
        Reading(), str(player) or " ", {name for game in games for name in game.names}
    )
    raise LsacError(f"{error} A seat is 0 to 3, or east, south, west or north.")
