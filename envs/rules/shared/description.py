"""How the rule sets of the shared kernel differ."""

from typing import NamedTuple

from envs.tiles import SEATS, TILES

# Who says what a complete hand is worth.
FLAT, MULTIPLIERS, FAN_CALCULATOR = range(3)
# Table A1 of the tree-search paper. A hand that fits several rows has the highest.
ORDINARY_POINTS, ALL_PONGS_POINTS, ONE_SUIT_POINTS, SEVEN_PAIRS_POINTS = 6, 8, 12, 12
OWN_WALL = TILES // SEATS


class Description(NamedTuple):
    """One rule set. The discarder, or after a self-drawn win each other seat, pays the worth."""

    kinds: int
    judge: int
    least_worth: int = 1  # of a hand that may win
    base_payment: int = 0  # what each other seat pays besides
    seven_pairs: bool = False
    irregular_hands: bool = False  # thirteen orphans, and the knitted hands
    own_walls: bool = False  # each seat draws from a quarter of its own
    kongs_face_down: bool = False  # others do not learn the kind of a concealed kong
    round_winds: bool = False
