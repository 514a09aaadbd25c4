"""Riichi's wall: 136 faces, and which of its places are dealt, drawn and turned up."""

from collections.abc import Sequence

import numpy as np

from envs.compiler.compiled import kernel
from envs.deals import GOLDEN, shuffle
from envs.errors import LsacError
from envs.tiles import COPIES, FROM_TENHOU, KIND_OF, NO_TILE, RED, SEATS, TILE_NAMES, TILES

FIRST_DRAW, LIVE_WALL, MOST_KONGS = 52, 70, 4
# The replacement tiles are the last four. Before them lie the dora indicators, from the first
# backwards, each after the tile that is under it.
FIRST_INDICATOR = TILES - MOST_KONGS - 1
# Where each seat's thirteen tiles lie in the wall, from the dealer: three times four, then one.
DEALT = np.array(
    [
        (*(16 * block + 4 * seat + tile for block in range(3) for tile in range(4)), 48 + seat)
        for seat in range(SEATS)
    ]
)
# Tenhou numbers the tiles from 0 to 135. The first copy of each five is the red one.
PLAIN_FACES = tuple(FROM_TENHOU[tile // COPIES] for tile in range(TILES))
RED_IDS = tuple(PLAIN_FACES.index(kind) for kind in KIND_OF[RED:])
RED_FACES = tuple(
    RED + RED_IDS.index(tile) if tile in RED_IDS else face for tile, face in enumerate(PLAIN_FACES)
)
ALL_FACES = np.array([PLAIN_FACES, RED_FACES], np.int8)  # without red fives, and with them
COUNTS = np.array([np.bincount(faces, minlength=len(KIND_OF)) for faces in ALL_FACES])
MJAI_NAMES = (
    *(name if name[1] != "z" else "ESWNPFC"[int(name[0]) - 1] for name in TILE_NAMES),
    *(f"{TILE_NAMES[kind]}r" for kind in KIND_OF[RED:]),
)


@kernel
def shuffle_wall(
    seed: np.uint64, number: int, honba: int, red_fives: bool, wall: np.ndarray
) -> None:
    """A wall depends on the seed and on which round it is, so that replays of a deal share it."""
    shuffle(seed + np.uint64(honba << 8 | number) * GOLDEN * GOLDEN, ALL_FACES[red_fives * 1], wall)


def with_red_fives(walls: np.ndarray) -> np.ndarray:
    """Walls of kinds, (n, 136), with the first five of each suit made red."""
    walls = walls.copy()
    for face in range(RED, len(KIND_OF)):
        walls[np.arange(len(walls)), (walls == KIND_OF[face]).argmax(axis=1)] = face
    return walls


def completed(faces: Sequence[int] | np.ndarray, red_fives: bool) -> np.ndarray:
    """A wall with these faces, in which the tiles that are left over fill each NO_TILE."""
    wall = np.array(faces, np.int8)
    unknown = wall == NO_TILE
    left = COUNTS[int(red_fives)] - np.bincount(wall[~unknown], minlength=len(KIND_OF))
    if left.min() < 0:
        raise LsacError(f"it shows more tiles {MJAI_NAMES[left.argmin()]} than there are")
    wall[unknown] = np.arange(len(left)).repeat(left)
    return wall
