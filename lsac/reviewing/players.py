"""Whose moves are reviewed: from `--player`, or from the records, to a seat in each game."""

import re
from collections import Counter
from collections.abc import Sequence

from envs.errors import LsacError, flag
from envs.records.record import Record
from envs.tiles import SEATS
from lsac.records.reading import Reading
from lsac.records.selection import nothing_found, seats_of

WINDS = ("east", "south", "west", "north")
AT_THE_PAGE = "you"  # the name of the person in a game that our page has saved
TENHOU_VIEWER = re.compile(r"[&?]tw=([0-3])(?!\d)[^/\\]*$")  # in the name of a download
MOST_LISTED = 12
SEAT_WORDS = "A seat is 0 to 3, or east, south, west or north."


class Seat(int):
    """A seat as lsac counts them, from 0 for the first dealer."""


def printable(text: str) -> str:
    """A name from a record could hold codes that a terminal would obey."""
    return "".join(
        char if char.isprintable() or char == "\u3000" else ascii(char)[1:-1] for char in text
    )


class WhoIsMeant(LsacError):
    """The records do not tell. `names` has each player's name and number of games."""

    def __init__(self, games: Sequence[Record]) -> None:
        self.names = names_in(games)
        if len(games) == 1:
            seats = sorted(((seat + games[0].first_seat) % SEATS, seat) for seat in range(SEATS))
            listed = [
                f"{games[0].names[seat] or 'no name'} (seat {number})" for number, seat in seats
            ]
        else:
            listed = [
                f"{name} (in {count:,} of {len(games):,} games)" for name, count in self.names
            ]
        if listed[MOST_LISTED:]:
            listed[MOST_LISTED:] = [f"and {len(listed) - MOST_LISTED:,} more"]
        players = f"The players are: {', '.join(listed)}." if listed else "The records name nobody."
        super().__init__(
            f"whose moves should be reviewed? {printable(players)} Add {flag('player')} with a "
            "name or a "
            f"seat. {SEAT_WORDS}"
        )


def names_in(games: Sequence[Record]) -> list[tuple[str, int]]:
    """Each player, with their number of games, the most first."""
    return Counter(
        name for game in games for name in dict.fromkeys(game.names) if name
    ).most_common()


def _viewer(game: Record) -> int | None:
    """The seat from which a record says that it is to be watched."""
    if told := TENHOU_VIEWER.search(game.path):
        return (int(told[1]) - game.first_seat) % SEATS
    return game.names.index(AT_THE_PAGE) if AT_THE_PAGE in game.names else game.viewer


def meant(games: Sequence[Record]) -> str | Seat | None:
    """The one name that most of the games have, or else their viewer. None if it is not clear."""
    (name, most), (_, runner_up) = [*names_in(games), ("", 0), ("", 0)][:2]
    if most > max(runner_up, len(games) / 2, 1):
        return name
    viewers = [(game.names[seat], seat) for game in games if (seat := _viewer(game)) is not None]
    if len(viewers) == len(games) == 1:
        return viewers[0][0] or Seat(viewers[0][1])
    names = {name for name, _ in viewers}
    return (names.pop() or None) if len(names) == 1 else None


def _seat_of(game: Record, name: str) -> int | None:
    """Of several seats with one name, the viewer's, or else the first."""
    seats = [seat for seat, has_it in enumerate(seats_of(game, name)) if has_it]
    return _viewer(game) if _viewer(game) in seats else next(iter(seats), None)


def seats_in(games: Sequence[Record], player: str | int | None) -> list[int | None]:
    """The player's seat in each game, or None where it did not play.

    A name goes before a seat. A seat is a number as the file has it, or the wind at the start.
    """
    if player is None and (player := meant(games)) is None:
        raise WhoIsMeant(games)
    if isinstance(player, Seat):
        return [int(player)] * len(games)
    if isinstance(player, str) and player.strip():
        seats = [_seat_of(game, player) for game in games]
        if any(seat is not None for seat in seats):
            return seats
    word = str(player).strip().lower()
    if word in WINDS:
        return [WINDS.index(word)] * len(games)
    if word in map(str, range(SEATS)):
        return [(int(word) - game.first_seat) % SEATS for game in games]
    error = nothing_found(Reading(), str(player) or " ", dict(names_in(games)) or {""})
    raise LsacError(f"{printable(str(error))} {SEAT_WORDS}")
