"""Which games and seats of some records count: one player's, or a part that is held out."""

import zlib
from collections.abc import Collection
from difflib import get_close_matches

from envs.errors import LsacError
from envs.moves import IS_DEALT
from envs.records.record import Record

TRAINING, VALIDATION, TEST = range(3)
TEST_SHARE, VALIDATION_SHARE = 0.1, 0.02


def split_of(record: Record) -> int:
    """It depends on the first deal alone, so a game falls the same way in any folder and format."""
    dealt = sorted(move[1:3] for move in record.rounds[0].moves if move[0] == IS_DEALT)
    chance = zlib.crc32(repr(record.wall or dealt).encode()) / 2**32
    return (
        TEST
        if chance < TEST_SHARE
        else VALIDATION
        if chance < TEST_SHARE + VALIDATION_SHARE
        else TRAINING
    )


def seats_of(record: Record, player: str | None) -> list[bool]:
    """Which seats a player has. The exact name goes before one in another letter case."""
    if not player or player in record.names:
        return [not player or player == name for name in record.names]
    return [name.strip().casefold() == player.strip().casefold() for name in record.names]


def nobody_called(player: str, names: Collection[str]) -> LsacError:
    """The error for a player who sat in none of the games."""
    nearest = get_close_matches(player, sorted({*names} - {""}), n=5, cutoff=0)
    known = f"The nearest names are: {', '.join(nearest)}." if nearest else "They name nobody."
    return LsacError(f"no player in these records is called '{player}'. {known}")
