"""What each ingredient of `lsac-plus` gives: all of them together, then each left out."""

from typing import Any

from lsac.arena.match import MatchSettings
from lsac.arena.statistics import clustered_difference
from lsac.output.table import Table, points
from lsac.studies.context import Entry, Parts, Setup
from lsac.studies.seeds import Study

BUDGET = {"selfplay.games": 20_000, "selfplay.measurements": 4, "selfplay.measure_games": 2000}
NETWORK = {"network.memory": 32, "network.ignore": ""}
STAGE = BUDGET | {"selfplay.snapshots": 4, "selfplay.keep_best": True}
ALL = NETWORK | STAGE
SCORE_GAMES = 12_000
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "all": ("all ingredients", ALL),
    "no-lookahead": ("without distance and useful tiles", ALL | {"network.ignore": "distance"}),
    "no-unseen": ("without the unseen neighbours and the wall", ALL | {"network.ignore": "unseen"}),
    "no-seats": ("without the other seats", ALL | {"network.ignore": "seats"}),
    "no-memory": ("without the LSTM", ALL | {"network.memory": 0}),
    "no-sharing": (
        "without shared weights, or the LSTM",
        STAGE | {"features": "lookahead-by-action", "network.kind": "mlp"},
    ),
    "no-snapshots": ("without snapshots as opponents", ALL | {"selfplay.snapshots": 0}),
    "no-keep-best": ("with the last weights, not the best", ALL | {"selfplay.keep_best": False}),
    "no-guide": (
        "without the guided stage",
        ALL | {"stages": ["selfplay"], "selfplay.from_scratch": True, "selfplay.games": 22_000},
    ),
    "default": ("the default recipe", BUDGET),
}


def ingredients(setup: Setup) -> Parts:
    """Train what is missing, and compare."""
    entries = {name: Entry("lsac-plus", 1, settings) for name, (_, settings) in VARIANTS.items()}
    trained = Study(entries, setup.runs / "rlcard" / "ingredients", setup.scale)
    trained.train(MatchSettings(), (), quiet=False)
    terms = MatchSettings(games=SCORE_GAMES)
    tallies = {
        name: setup.match(trained.run(name, 0), "efficiency", terms).tally for name in entries
    }
    rows = []
    for name, (label, _) in VARIANTS.items():
        gap = clustered_difference(tallies[name].by_deal, tallies["all"].by_deal)
        row: dict[str, Any] = {"variant": label, "against efficiency": tallies[name].share}
        row["points above all"] = None if name == "all" else points(gap)
        rows.append(row | {"CPU minutes": trained.cpu_minutes(name)[0]})
    games = int(trained.metrics("all")[0]["games"].max())
    note = (
        f"Share of decided games after {games:,} training games, one seed each: "
        f"{tallies['all'].games:,} games on the test deals. The 95% intervals "
        "cover the luck of the deals, not that of the seed. So small a budget favours what "
        "learns fast."
    )
    return {"ingredients": Table("What each ingredient gives", rows, note)}
