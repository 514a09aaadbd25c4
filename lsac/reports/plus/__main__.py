"""The pages of evidence for lsac-plus under the `rlcard` rules."""

from collections.abc import Callable

from agents import PLAYERS
from lsac import api
from lsac.loading import shipped_weights
from lsac.reports.league import league_parts
from lsac.reports.pages import Parts, Setup, publish
from lsac.reports.paper import SEEDS
from lsac.reports.paper.evidence import entries
from lsac.reports.plus.ingredients import ingredients
from lsac.reports.plus.strength import ENTRIES, NAME, sprint, strength
from lsac.reports.plus.timeline import timeline
from lsac.reports.study import Study, scaled

LEAGUE_GAMES = 2000


def _strength(setup: Setup) -> Parts:
    tables = strength(Study(ENTRIES, setup.runs / "rlcard", setup.scale))
    return dict(zip(("strength", "engines"), tables, strict=True))


def _timeline(setup: Setup) -> Parts:
    paper = Study(entries(SEEDS))
    studies = {NAME: Study(ENTRIES), "lsac": paper, "dqn": paper}
    picture, ends = timeline(studies, setup.runs / "rlcard", setup.scale)
    return {"timeline": picture, "ends": ends}


def _league(setup: Setup) -> Parts:
    agents = [*PLAYERS, *(f"pretrained:{name}" for name in shipped_weights("rlcard"))]
    return league_parts(api.league(agents, games=scaled(LEAGUE_GAMES, setup.scale), device="cpu"))


PAGES: dict[str, Callable[[Setup], Parts]] = {
    "strength": _strength,
    "sprint": lambda setup: {"sprint": sprint(setup.scale)},
    "ingredients": lambda setup: {"ingredients": ingredients(setup.runs / "rlcard", setup.scale)},
    "timeline": _timeline,
    "league": _league,
}

if __name__ == "__main__":
    publish("plus", "lsac-plus", PAGES)
