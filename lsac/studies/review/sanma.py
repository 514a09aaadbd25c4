"""The error and the scale of the three-player reviewer, by the same methods as for four."""

from lsac.studies.context import Parts, Setup
from lsac.studies.review.scale import Recorded, scale_of
from lsac.studies.review.values import IMAGINED, errors_of

RULES = "sanma"
RECORDED = {"people in Tenhou's top lobby": Recorded("sanma")}
TRIAL, GAMES = IMAGINED._replace(games={RULES: 200}, samples=1024), 40


def sanma(setup: Setup) -> Parts:
    """All that a review says of it, but for its strength."""
    return {"errors": errors_of(setup, TRIAL), "scale": scale_of(setup, RECORDED, [RULES], GAMES)}
