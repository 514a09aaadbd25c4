"""Writes one part of the evidence for lsac-plus: a page, with its tables, pictures and manifest.

Training can be stopped, and goes on when the command is run again.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from agents import PLAYERS
from lsac import api
from lsac.files import write_text
from lsac.loading import shipped_weights
from lsac.reports.league import league_parts
from lsac.reports.manifest import manifest, write_json
from lsac.reports.paper import SEEDS
from lsac.reports.paper.evidence import entries
from lsac.reports.plus.ingredients import ingredients
from lsac.reports.plus.strength import ENTRIES, NAME, sprint, strength
from lsac.reports.plus.timeline import timeline
from lsac.reports.study import Study, scaled
from lsac.reports.style import Picture
from lsac.reports.table import Table

PAGES = ("strength", "sprint", "ingredients", "timeline", "league")
LEAGUE_GAMES = 2000


def make(page: str, runs: Path, scale: float) -> dict[str, Table | Picture]:
    """A page's parts, by the names of their files."""
    if page == "strength":
        return dict(
            zip(("strength", "engines"), strength(Study(ENTRIES, runs, scale)), strict=True)
        )
    if page == "sprint":
        return {"sprint": sprint(scale)}
    if page == "ingredients":
        return {"ingredients": ingredients(runs, scale)}
    if page == "timeline":
        paper = Study(entries(SEEDS))
        picture, ends = timeline({NAME: Study(ENTRIES), "lsac": paper, "dqn": paper}, runs, scale)
        return {"timeline": picture, "ends": ends}
    agents = [*PLAYERS, *(f"pretrained:{name}" for name in shipped_weights("rlcard"))]
    return league_parts(api.league(agents, games=scaled(LEAGUE_GAMES, scale), device="cpu"))


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m lsac.reports.plus", description=__doc__)
    parser.add_argument("page", choices=PAGES)
    parser.add_argument("--out", type=Path, default=Path("results/lsac-plus"))
    parser.add_argument("--runs", type=Path, default=Path("runs/plus"))
    parser.add_argument("--scale", type=float, default=1.0, help="shrink every budget, for a trial")
    options = parser.parse_args(argv)
    parts = make(options.page, options.runs, options.scale)
    trial = f" --scale {options.scale:g}" * (options.scale != 1)
    made = manifest(f"{parser.prog} {options.page}{trial}")
    for name, part in parts.items():
        part.write(options.out, name)
    write_json(options.out / f"{options.page}.json", made)
    head = (
        f"# lsac-plus: {options.page}\n\nWritten by `{made['command']}` on {made['hardware']} "
        f"([manifest]({options.page}.json)). Do not edit it by hand.\n"
    )
    sections = [part.section(name, level=2) for name, part in parts.items()]
    write_text(options.out / f"{options.page}.md", "\n".join([head, *sections]))
    print(f"Wrote {options.out / options.page}.md")


if __name__ == "__main__":
    main()
