"""Who plays in the Riichi studies, and on what terms."""

from lsac.arena.match import MatchSettings
from lsac.studies.context import shipped

OURS, YARDSTICK = shipped("lsac-plus"), shipped("lsac-plus-1")


def solo(games: int) -> MatchSettings:
    """One against three, in every seat."""
    return MatchSettings("riichi", seating="solo", games=games)
