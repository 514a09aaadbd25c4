"""The pages of evidence for lsac-plus under the `rlcard` rules."""

from collections.abc import Callable

from agents import PLAYERS
from lsac import api
from lsac.loading import shipped_weights
from lsac.reports.league import league_parts
from lsac.reports.pages import Parts, Workshop, publish
from lsac.reports.paper import SEEDS
from lsac.reports.paper.evidence import entries
from lsac.reports.plus.ingredients import ingredients
from lsac.reports.plus.strength import ENTRIES, NAME, sprint, strength
from lsac.reports.plus.timeline import timeline
from lsac.reports.study import Study, scaled

LEAGUE_GAMES = 2000


def _strength(shop: Workshop) -> Parts:
    tables = strength(Study(ENTRIES, shop.runs / "rlcard", shop.scale))
    return dict(zip(("strength", "engines"), tables, strict=True))


def _timeline(shop: Workshop) -> Parts:
    paper = Study(entries(SEEDS))
    studies = {NAME: Study(ENTRIES), "lsac": paper, "dqn": paper}
    picture, ends = timeline(studies, shop.runs / "rlcard", shop.scale)
    return {"timeline": picture, "ends": ends}


def _league(shop: Workshop) -> Parts:
    agents = [*PLAYERS, *(f"pretrained:{name}" for name in shipped_weights("rlcard"))]
    return league_parts(api.league(agents, games=scaled(LEAGUE_GAMES, shop.scale), device="cpu"))


PAGES: dict[str, Callable[[Workshop], Parts]] = {
    "strength": _strength,
    "sprint": lambda shop: {"sprint": sprint(shop.scale)},
    "ingredients": lambda shop: {"ingredients": ingredients(shop.runs / "rlcard", shop.scale)},
    "timeline": _timeline,
    "league": _league,
}

if __name__ == "__main__":
    publish("plus", "lsac-plus", PAGES)
