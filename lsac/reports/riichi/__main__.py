"""The pages of evidence for the Riichi agents."""

from lsac.reports.pages import publish
from lsac.reports.riichi import imitation, ladder, strength

PAGES = {
    "strength": strength.strength,
    "imitation": imitation.accuracy,
    "encodings": imitation.encodings,
    "predictor": ladder.predictor,
    "ladder": ladder.ladder,
    "cheap": ladder.cheap,
}

if __name__ == "__main__":
    publish("riichi", "riichi", PAGES)
