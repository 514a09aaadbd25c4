"""Whose moves are reviewed: from `--player`, or from the records, to a seat in each game."""

import re
from collections import Counter
from collections.abc import Sequence

from envs.errors import LsacError, flag
from envs.positions.described import WINDS
from envs.records.record import Record
from envs.texts import listed, marked, sentences, tr
from lsac.records.reading import Reading
from lsac.records.selection import nothing_found, seats_of

AT_THE_PAGE = "you"  # the name of the person in a game that our page has saved
TENHOU_VIEWER = re.compile(r"[&?]tw=([0-3])(?!\d)[^/\\]*$")  # in the name of a download
MOST_LISTED = 12
SEAT_WORDS = {
    4: tr("A seat is 0 to 3, or east, south, west or north."),
    3: tr("A seat is 0 to 2, or east, south or west."),
}


class Seat(int):
    """A seat as lsac counts them, from 0 for the first dealer."""


class Viewer(str):
    """Whoever has kept logs that show one seat's tiles, under any name."""


VIEWER = Viewer()


def number_in_file(game: Record, seat: int) -> int:
    """A seat as its record numbers it."""
    return (seat + game.first_seat) % game.players


def name_of(game: Record, seat: int) -> str:
    """A seat's name, or else its number."""
    return game.names[seat] or tr("seat {number}", number=number_in_file(game, seat))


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
            seats = sorted((number_in_file(games[0], at), at) for at in range(games[0].players))
            names = [printable(name) or tr("no name") for name in games[0].names]
            told = [
                tr("{name} (seat {number})", name=names[seat], number=number)
                for number, seat in seats
            ]
        else:
            message = marked("{name} (in {count:,} of {games:,} games)")
            told = [
                tr(message, name=printable(name), count=count, games=len(games))
                for name, count in self.names[:MOST_LISTED]
            ]
        if rest := self.names[MOST_LISTED:]:
            told.append(tr("and {count:,} more", count=len(rest)))
        players = tr("The players are: {names}.", names=listed(told))
        said = (
            tr("whose moves should be reviewed?"),
            players if told else tr("The records name nobody."),
            tr("Add {flag} with a name or a seat.", flag=flag("player")),
            SEAT_WORDS[games[0].players],
        )
        super().__init__(sentences(said))


def names_in(games: Sequence[Record]) -> list[tuple[str, int]]:
    """Each player, with their number of games, the most first."""
    return Counter(
        name for game in games for name in dict.fromkeys(game.names) if name
    ).most_common()


def _viewer(game: Record) -> int | None:
    """The seat from which a record says that it is to be watched."""
    if game.shows_one_seat:
        return game.viewer
    if told := TENHOU_VIEWER.search(game.path):
        return (int(told[1]) - game.first_seat) % game.players
    return game.names.index(AT_THE_PAGE) if AT_THE_PAGE in game.names else game.viewer


def meant(games: Sequence[Record]) -> str | Seat | None:
    """The one name that most of the games have, or else their viewer. None if it is not clear."""
    if any(game.shows_one_seat for game in games):
        return VIEWER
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


def _viewers_seats(games: Sequence[Record]) -> list[int | None]:
    """In a whole record among such logs, the viewer is known by a name from them."""
    names = {game.names[game.viewer or 0] for game in games if game.shows_one_seat} - {""}
    return [
        game.viewer
        if game.shows_one_seat
        else next((seat for seat, name in enumerate(game.names) if name in names), None)
        for game in games
    ]


def _seats_named(games: Sequence[Record], player: str | int) -> list[int | None]:
    if isinstance(player, Viewer):
        return _viewers_seats(games)
    if isinstance(player, Seat):
        return [int(player)] * len(games)
    if isinstance(player, str) and player.strip():
        seats = [_seat_of(game, player) for game in games]
        if any(seat is not None for seat in seats):
            return seats
    word, players = str(player).strip().lower(), games[0].players
    if word in WINDS[:players]:
        return [WINDS.index(word)] * len(games)
    if word in map(str, range(players)):
        return [(int(word) - game.first_seat) % players for game in games]
    error = nothing_found(Reading(), str(player) or " ", dict(names_in(games)) or {""})
    raise LsacError(f"{printable(str(error))} {SEAT_WORDS[players]}")


def seats_in(games: Sequence[Record], player: str | int | None) -> list[int | None]:
    """The player's seat in each game, or None where it did not play or its tiles are hidden.

    A name goes before a seat. A seat is a number as the file has it, or the wind at the start.
    """
    if player is None and (player := meant(games)) is None:
        raise WhoIsMeant(games)
    named = list(zip(games, _seats_named(games, player), strict=True))
    seats = [None if game.shows_one_seat and seat != game.viewer else seat for game, seat in named]
    if all(seat is None for seat in seats):
        game = next(game for game, seat in named if seat is not None)
        name = printable(name_of(game, game.viewer or 0))
        raise LsacError(tr("this log shows only the tiles of {name}.", name=name))
    return seats


def player_in(games: Sequence[Record], seats: Sequence[int], player: str | int | None) -> str:
    """What to call whoever has those seats."""
    names = Counter(map(name_of, games, seats))
    if len(names) == 1:
        return next(iter(names))
    if player is not None and not isinstance(player, Viewer):
        return tr("The players in seat {seat}", seat=player)
    known = Counter(game.names[seat] for game, seat in zip(games, seats, strict=True))
    return next((name for name, _ in known.most_common() if name), tr("The player of these logs"))
