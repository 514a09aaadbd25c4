"""The search without each of its parts, at a share of its training."""

from typing import Any

from lsac.output.table import Table, points, verdict
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import read_named
from lsac.studies.context import Parts, Setup, minutes, paired, score_cell
from lsac.studies.search.strength import METHOD, RULES, match, searcher

GAMES = 2000
BUDGET = 0.2  # the share of its recipe's games for which each variant is trained
# The folder of each variant's run, and its changes.
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "muzero": ("muzero-short", {}),
    "without the paper's inputs": ("muzero-rows", {"features": "lookahead-oracle"}),
    "without any hidden tile": ("muzero-blind", {"features": "lookahead"}),
    "without the guided stage": (
        "muzero-zero",
        {"stages": ["selfplay"], "selfplay.from_scratch": True},
    ),
}


def ablations(setup: Setup) -> Parts:
    """Each variant's strength, and what its search adds to its raw policy."""
    stages = parse(read_named("muzero")).stage_settings
    budget = {f"{name}.games": int(BUDGET * stages[name].games) for name in ("guided", "selfplay")}
    budget |= {"guided.measurements": 1, "selfplay.measurements": 1}
    rows, first = list[dict[str, Any]](), None
    for label, (name, changes) in VARIANTS.items():
        run = setup.trained("muzero", RULES, name, budget | changes)
        raw = searcher(run, 0)
        played, without = (match(setup, agent, "efficiency", GAMES) for agent in (run, raw))
        gain = paired(played.score_by_deal, without.score_by_deal)
        row: dict[str, Any] = {"agent": label, "sees all tiles": "yes" if raw.sees_all else "no"}
        row |= {"minutes on one core": minutes(run), "against efficiency": score_cell(played)}
        rows.append(row | {"owed to the search": points(gain, 1, "+.2f")})
        if first:
            gap = paired(played.score_by_deal, first.score_by_deal)
            rows[-1] |= {"beside the first row": points(gap, 1, "+.2f"), "verdict": verdict(gap)}
        first = first or played
    note = (
        f"{METHOD} One seed, and {played.tally.games:,} games a match. The first row is trained "
        f"for {BUDGET:.0%} of its recipe's games, and each stage of the others likewise. "
        "Without the paper's inputs, the model reads only the look-ahead's rows. The row without "
        "any hidden tile lacks those inputs too, so compare it with the row above. What is owed to "
        "the search is the score with 50 simulations less the score with none."
    )
    return {"search": Table("The search without each of its parts", rows, note)}
