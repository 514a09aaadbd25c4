"""Tile kinds, action numbers, and the `123m456p789s11z` notation. The numbering is RLCard's."""

import re
from collections.abc import Iterable

import numpy as np

from envs.errors import LsacError

SEATS = 4
KINDS = 34
COPIES = 4
TILES = KINDS * COPIES
RANKS = 9
FIRST_HONOUR = 27  # 0-8 bamboo, 9-17 characters, 18-26 dots, 27-29 dragons, 30-33 winds
FIRST_WIND = 30
MAX_HAND = 14
SETS_TO_WIN = 4
NO_TILE = -1
NOBODY = -1

# An action below KINDS discards that kind.
PONG, CHOW, GONG, STAND = 34, 35, 36, 37
ACTIONS = 38

# The notation numbers honours as east, south, west, north, white, green, red.
TILE_NAMES = (
    *(f"{rank}{suit}" for suit in "smp" for rank in range(1, RANKS + 1)),
    *("6z", "7z", "5z", "1z", "3z", "4z", "2z"),
)
ACTION_NAMES = (*TILE_NAMES, "pong", "chow", "gong", "stand")


def parse_tiles(text: str) -> list[int]:
    """The kinds of a hand such as `123m456p789s11z`, in the order written."""
    compact = "".join(text.lower().split())
    if not re.fullmatch(r"([1-9]+[mps]|[1-7]+z)*", compact):
        raise LsacError(f"cannot read the tiles '{text}'. Write them like 123m456p789s11z.")
    groups = re.findall(r"(\d+)([mpsz])", compact)
    return [TILE_NAMES.index(rank + suit) for ranks, suit in groups for rank in ranks]


def count_kinds(kinds: Iterable[int]) -> np.ndarray:
    """How many there are of each kind: (34,) int8."""
    return np.bincount(np.fromiter(kinds, np.int64), minlength=KINDS).astype(np.int8)


def format_tiles(counts: np.ndarray) -> str:
    """The notation for counts: (34,)."""
    names = [name for name, count in zip(TILE_NAMES, counts, strict=True) for _ in range(count)]
    ranks = {suit: "".join(sorted(n[0] for n in names if n[1] == suit)) for suit in "mpsz"}
    return "".join(digits + suit for suit, digits in ranks.items() if digits)
