"""The Review tab: `lsac review` for a file that has been uploaded."""

from itertools import islice

from envs.errors import LsacError, require_whole
from envs.records.record import Record
from envs.records.sources import Refusal, pieces_in, read_piece
from envs.tiles import SEATS
from lsac.records.reading import Reading
from lsac.reviewing.players import Seat
from lsac.reviewing.review import review_games
from lsac.reviewing.scene import Json
from lsac.web.roster import Roster

MOST_GAMES, MOST_FILES, MOST_ROUNDS = 100, 100, 100  # of one upload, and of one game


def _games_in(data: bytes) -> tuple[list[Record], Reading]:
    """The first games of a file or an archive, and why any of its files were skipped."""
    pieces, reading = islice(pieces_in("the file", data), MOST_FILES), Reading()
    found = list(islice((one for piece in pieces for one in read_piece(piece)), MOST_GAMES))
    for one in found:
        if isinstance(one, Refusal):
            reading.refuse(one.path, one.reason, one.game)
    games = [one for one in found if isinstance(one, Record)]
    if not games:
        raise reading.nothing_read()
    return games, reading


def review(
    data: bytes, roster: Roster, name: str | None, game: int, seat: int, all_games: bool
) -> Json:
    """Of one seat in one game, or of all the games of the player who sits there."""
    games, reading = _games_in(data)
    require_whole("the game", game, 0, len(games) - 1)
    require_whole("the seat", seat, 0, SEATS - 1)
    rules, player = games[game].rules, games[game].names[seat] if all_games else ""
    chosen = [one for one in games if one.rules == rules] if all_games else [games[game]]
    if any(len(one.rounds) > MOST_ROUNDS for one in chosen):
        raise LsacError(f"a game has more than {MOST_ROUNDS} rounds.")
    name = name or roster.names(rules)[0]
    found = review_games(chosen, player or Seat(seat), roster.loaded(name, rules), reading)
    return found.for_the_page() | {"in_file": [one.names for one in games]}
