"""Chinese Official fans, counted by PyMahjongGB."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from envs.details import CONCEALED_KONG, RUN
from envs.errors import import_extra
from envs.rules.board import Board
from envs.rules.shared.kernel import OWN_WALL
from envs.tiles import KINDS, NO_TILE, RANKS, SEATS

# Botzone's names, which PyMahjongGB shares, in our order of kinds.
BOTZONE_NAMES = (
    *(f"{suit}{rank}" for suit in "TWB" for rank in range(1, RANKS + 1)),
    *("J2", "J1", "J3", "F1", "F3", "F4", "F2"),
)
PACKS = ("CHI", "PENG", "GANG", "GANG")
Packs = tuple[tuple[str, str, int], ...]
Fans = tuple[tuple[str, int, int], ...]  # each one's English name, its points, and how many times


@cache
def calculator() -> Any:
    """PyMahjongGB's function."""
    return import_extra("MahjongGB", "mcr", "--rules mcr").MahjongFanCalculator


def packs_of(shapes: Sequence[int], kinds: Sequence[int]) -> Packs:
    """Melds as the calculator takes them: a chow names its middle, and 0 means concealed."""
    return tuple(
        (PACKS[shape], BOTZONE_NAMES[kind + (shape == RUN)], int(shape != CONCEALED_KONG))
        for shape, kind in zip(shapes, kinds, strict=True)
    )


def names_of(hand: np.ndarray) -> tuple[str, ...]:
    """The tiles of counts, (34,), as the calculator takes them."""
    return tuple([BOTZONE_NAMES[kind] for kind in np.arange(KINDS).repeat(hand).tolist()])


def list_fans(
    packs: Packs,
    hand: tuple[str, ...],
    tile: int,
    winds: tuple[int, int],
    self_drawn: bool,
    last_copy: bool = False,
    by_kong: bool = False,
    last_in_wall: bool = False,
) -> Fans:
    """The fans of a hand with one more tile; none if that is not complete. winds: seat, round."""
    chances = self_drawn, last_copy, by_kong, last_in_wall
    try:
        fans = calculator()(packs, hand, BOTZONE_NAMES[tile], 0, *chances, *winds, True)
    except TypeError as error:
        if "ERROR_NOT_WIN" not in str(error):
            raise
        return ()
    return tuple([(name, points, times) for points, times, _, name in fans])


def total_of(fans: Fans) -> int:
    """The points of some fans."""
    return sum([points * times for _, points, times in fans])


def fans_at(board: Board, seat: int) -> Fans:
    """Of a seat's hand with the tile just drawn, or now on offer."""
    active, self_drawn = int(board["active"]), bool(board["offer"] == NO_TILE)
    tile, following = int(board["last_draw" if self_drawn else "offer"]), (active + 1) % SEATS
    melds, hand = board["meld_count"][seat], board["hands"][seat].copy()
    hand[tile] -= self_drawn
    return list_fans(
        packs_of(board["meld_shapes"][seat, :melds], board["true_kinds"][seat, :melds]),
        names_of(hand),
        tile,
        (seat, int(board["wind"])),
        self_drawn,
        last_copy=bool(board["face_down"][tile] == int(self_drawn)),
        by_kong=bool(board["replacing"]),
        last_in_wall=bool(board["next_tile"][following] == (following + 1) * OWN_WALL),
    )


def count_waiting(board: Board) -> None:
    """Set `worth` for the seats that a board wants judged."""
    for seat in range(SEATS):
        if board["to_judge"] >> seat & 1:
            board["worth"][seat] = total_of(fans_at(board, seat))
