"""The fans of Chinese Official Mahjong, from the dearest down, and which of them rule out others.

The names, and the verdicts where rule books differ, are those of PyMahjongGB, which Botzone uses.
"""

from collections import namedtuple
from typing import Any, cast

import numpy as np

_BY_POINTS = {
    88: "Big Four Winds, Big Three Dragons, All Green, Nine Gates, Four Kongs, "
    "Seven Shifted Pairs, Thirteen Orphans",
    64: "All Terminals, Little Four Winds, Little Three Dragons, All Honors, Four Concealed Pungs, "
    "Pure Terminal Chows",
    48: "Quadruple Chow, Four Pure Shifted Pungs",
    32: "Four Pure Shifted Chows, Three Kongs, All Terminals and Honors",
    24: "Seven Pairs, Greater Honors and Knitted Tiles, All Even Pungs, Full Flush, "
    "Pure Triple Chow, Pure Shifted Pungs, Upper Tiles, Middle Tiles, Lower Tiles",
    16: "Pure Straight, Three-Suited Terminal Chows, Pure Shifted Chows, All Five, Triple Pung, "
    "Three Concealed Pungs",
    12: "Lesser Honors and Knitted Tiles, Knitted Straight, Upper Four, Lower Four, "
    "Big Three Winds",
    8: "Mixed Straight, Reversible Tiles, Mixed Triple Chow, Mixed Shifted Pungs, Chicken Hand, "
    "Last Tile Draw, Last Tile Claim, Out with Replacement Tile, Robbing The Kong",
    6: "All Pungs, Half Flush, Mixed Shifted Chows, All Types, Melded Hand, Two Concealed Kongs, "
    "Two Dragons Pungs",
    5: "Concealed Kong and Melded Kong",
    4: "Outside Hand, Fully Concealed Hand, Two Melded Kongs, Last Tile",
    2: "Dragon Pung, Prevalent Wind, Seat Wind, Concealed Hand, All Chows, Tile Hog, Double Pung, "
    "Two Concealed Pungs, Concealed Kong, All Simples",
    1: "Pure Double Chow, Mixed Double Chow, Short Straight, Two Terminal Chows, "
    "Pung of Terminals or Honors, Melded Kong, One Voided Suit, No Honors, Edge Wait, Closed Wait, "
    "Single Wait, Self-Drawn",
}
_OF_ORPHANS = "All Pungs, Outside Hand, Pung of Terminals or Honors"
# The dearer fans come first. A fan that is ruled out rules out nothing itself.
_RULES_OUT = {
    "Big Four Winds": "All Pungs, Prevalent Wind, Seat Wind, Pung of Terminals or Honors",
    "All Green": "Half Flush",
    "Nine Gates": "Full Flush, Fully Concealed Hand, Concealed Hand, No Honors",
    "Four Kongs": "All Pungs, Single Wait",
    "Seven Shifted Pairs": "Seven Pairs, Full Flush, No Honors",
    "Thirteen Orphans": "All Terminals and Honors, All Types",
    "All Terminals": f"All Terminals and Honors, {_OF_ORPHANS}, Double Pung, No Honors",
    "Little Four Winds": "Big Three Winds, Pung of Terminals or Honors",
    "Little Three Dragons": "Two Dragons Pungs",
    "All Honors": f"All Terminals and Honors, {_OF_ORPHANS}",
    "Four Concealed Pungs": "All Pungs, Fully Concealed Hand, Concealed Hand",
    "Pure Terminal Chows": "Full Flush, All Chows, No Honors",
    "Quadruple Chow": "Tile Hog",
    "Four Pure Shifted Pungs": "Pure Shifted Pungs, All Pungs",
    "All Terminals and Honors": _OF_ORPHANS,
    "Greater Honors and Knitted Tiles": "Lesser Honors and Knitted Tiles, All Types",
    "All Even Pungs": "All Pungs, All Simples, No Honors",
    "Full Flush": "No Honors",
    "Upper Tiles": "Upper Four, No Honors",
    "Middle Tiles": "All Simples, No Honors",
    "Lower Tiles": "Lower Four, No Honors",
    "Three-Suited Terminal Chows": "All Chows, No Honors",
    "All Five": "All Simples, No Honors",
    "Lesser Honors and Knitted Tiles": "All Types",
    "Upper Four": "No Honors",
    "Lower Four": "No Honors",
    "Reversible Tiles": "One Voided Suit",
    "Last Tile Draw": "Self-Drawn",
    "Out with Replacement Tile": "Self-Drawn",
    "Robbing The Kong": "Last Tile",
    "Melded Hand": "Single Wait",
    "Two Concealed Kongs": "Two Concealed Pungs",
    "Fully Concealed Hand": "Self-Drawn",
    "All Chows": "No Honors",
    "All Simples": "No Honors",
}

FAN_NAMES = tuple(name for names in _BY_POINTS.values() for name in names.split(", "))
FAN_POINTS = np.array([points for points, names in _BY_POINTS.items() for _ in names.split(", ")])
FANS = len(FAN_NAMES)
# Each fan's number, such as Fan.SELF_DRAWN for "Self-Drawn".
_IN_CAPITALS = [name.upper().replace(" ", "_").replace("-", "_") for name in FAN_NAMES]
Fan = cast(Any, namedtuple)("FanNumbers", _IN_CAPITALS)(*range(FANS))
# A row for each fan and one that it rules out.
RULED_OUT = np.array(
    [
        (FAN_NAMES.index(name), FAN_NAMES.index(other))
        for name, others in _RULES_OUT.items()
        for other in others.split(", ")
    ]
)
