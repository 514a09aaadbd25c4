"""Every table and figure of the paper's study, with the agents that it needs."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from lsac.output.style import Picture
from lsac.output.table import Table
from lsac.studies.context import Entry
from lsac.studies.paper import figures, further, tables
from lsac.studies.paper.claims import claims
from lsac.studies.paper.evidence import Evidence
from lsac.studies.paper.runs import ABLATIONS, ADVANTAGES, BASELINES, SEVEN, entries


class Part(NamedTuple):
    """A table or a figure. Most are played by the first seeds' weights, and need no other seed."""

    make: Callable[[Evidence], Table | Picture]
    agents: tuple[str, ...]
    every_seed: bool = False


ALL = tuple(entries())
EIGHT = (*SEVEN, "literal")
RECIPES = tuple(name for name, entry in entries().items() if not entry.settings)
TWO_STAGES = tuple(name for name in ALL if name not in BASELINES and not name.endswith("-zero"))
ABLATED = tuple(
    dict.fromkeys(
        name
        for family in ABLATIONS.values()
        for ablation in family
        for name in (ablation.with_it, ablation.without)
    )
)
RIVALS = tuple(name + suffix for name in BASELINES for suffix in ADVANTAGES)
CLAIMED = (*ABLATED, "literal", *BASELINES, *(f"{name}-lookahead" for name in BASELINES))
REPLAY = ABLATIONS["literal"][0].with_it, ABLATIONS["literal"][0].without


def _against(make: Callable[..., Table | Picture], number: int, rival: str) -> Part:
    return Part(partial(make, number, rival), ("lsac", rival))


TABLES = {
    "claims": Part(claims, CLAIMED, every_seed=True),
    "table4": _against(tables.ablation, 4, "rl-lstm"),
    "table5": _against(tables.ablation, 5, "rl-cnn"),
    "table6": _against(tables.ablation, 6, "rl-zero"),
    "table7": Part(tables.table7, ("lsac", *BASELINES)),
    "table8": _against(tables.head_to_head, 8, "nfsp"),
    "table9": _against(tables.head_to_head, 9, "dqn"),
    "table10": _against(tables.head_to_head, 10, "dueling"),
    "table11": Part(tables.table11, EIGHT, every_seed=True),
    "headline": Part(tables.headline, ("lsac", "literal", *BASELINES)),
    "ablations": Part(further.ablations, ABLATED, every_seed=True),
    "baselines": Part(further.baselines, RIVALS, every_seed=True),
    "stages": Part(further.stages, TWO_STAGES, every_seed=True),
    "harder": Part(further.harder, RECIPES),
    "seeds": Part(further.seeds, ALL, every_seed=True),
    "engines": Part(further.engines, ("lsac", *BASELINES)),
}
FIGURES = {
    "figure7": Part(partial(figures.losses, 7, "actor"), REPLAY, every_seed=True),
    "figure8": Part(partial(figures.losses, 8, "critic"), REPLAY, every_seed=True),
    "figure9": _against(figures.win_rounds, 9, "rl-lstm"),
    "figure10": _against(figures.win_rounds, 10, "rl-cnn"),
    "figure11": _against(figures.win_rounds, 11, "rl-zero"),
    "figure12": Part(figures.figure12, ("lsac", "rl-zero"), every_seed=True),
    "figure13": Part(figures.figure13, ("lsac", "rl-zero")),
    "figure14": _against(figures.scores, 14, "nfsp"),
    "figure15": _against(figures.scores, 15, "dqn"),
    "figure16": _against(figures.scores, 16, "dueling"),
    "learning": Part(figures.learning, EIGHT, every_seed=True),
    "spread": Part(figures.spread, ALL, every_seed=True),
}
PARTS = TABLES | FIGURES


def needed(names: Iterable[str], seeds: int) -> dict[str, Entry]:
    """The runs that some parts are made from."""
    parts, found = [PARTS[name] for name in names], {}
    for name, entry in entries(seeds).items():
        if wants := [part.every_seed for part in parts if name in part.agents]:
            found[name] = entry if any(wants) else replace(entry, seeds=1)
    return found


def made(name: str, evidence: Evidence) -> Table | Picture:
    """A part that says whose weights it is of, and whether it is a trial."""
    return PARTS[name].make(evidence).with_footer(evidence.provenance(PARTS[name].agents))
