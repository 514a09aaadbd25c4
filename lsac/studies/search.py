"""The tree-search paper's experiments. Its test data is private, so these are matches."""

from typing import Any

from lsac.arena.match import Match, MatchSettings
from lsac.output.style import GREY, Picture, line_style, new_figure
from lsac.output.table import Table, points
from lsac.roster.loading import AgentLike
from lsac.runs.recipe import parse
from lsac.runs.recipe_files import read_named
from lsac.studies.context import Parts, Setup, paired, score_cell, shipped, verdict

RULES = "popular"
# The games of each match, by the number of simulations.
LEARNED = {1: 4000, 10: 4000, 50: 3000, 100: 1500, 250: 1000}
ENGINE = {1: 2000, 10: 1000, 50: 1000, 100: 400, 250: 200}
GAMES, STUDENT_GAMES = 3000, 20_000
BUDGET = 0.2  # the share of its recipe for which each variant of the search is trained
METHOD = (
    "Mean score of a seat in a game under the `popular` rules, in staggered seats on the test "
    "deals, with 95% intervals. One seed."
)


def _match(setup: Setup, agent: Any, opponent: Any, games: int) -> Match:
    return setup.match(agent, opponent, MatchSettings(RULES, games=games))


def _at(name: str, simulations: int) -> str:
    return f"{shipped(name)}@simulations={simulations}"


def _picture(rows: list[dict[str, Any]]) -> Picture:
    figure, (axes,) = new_figure()
    for name in dict.fromkeys(row["agent"] for row in rows):
        own = [row for row in rows if row["agent"] == name]
        places = [row["simulations"] for row in own]
        cells = [row["against efficiency"] for row in own]
        style, ends = line_style(name), zip(*(cell.interval for cell in cells), strict=True)
        axes.plot(places, [cell.value for cell in cells], label=f"{name} (sees all tiles)", **style)
        axes.fill_between(places, *ends, color=style["color"], alpha=0.2, linewidth=0)
    axes.axhline(0, color=GREY, linestyle=":")
    axes.set(
        xscale="log", xlabel="Simulations for each move", ylabel="Mean score against efficiency"
    )
    axes.set_xticks(list(LEARNED), map(str, LEARNED))
    axes.legend(frameon=False)
    return Picture(figure, "Strength against the number of simulations", "Bands are 95% intervals.")


def strength(setup: Setup) -> Parts:
    """Both searches, at each number of simulations and against their raw policies."""
    rows, gains = [], []
    for name, sizes in (("muzero", LEARNED), ("mcts", ENGINE)):
        about = {"agent": name, "sees all tiles": "yes"}
        for simulations, games in sizes.items():
            match = _match(setup, _at(name, simulations), "efficiency", games)
            rows.append(
                about
                | {
                    "simulations": simulations,
                    "games": match.tally.games,
                    "against efficiency": score_cell(match),
                }
            )
        match = _match(
            setup, _at(name, 50), _at(name, 0), 2 * sizes[50] if name == "muzero" else sizes[50]
        )
        gain = {"games": match.tally.games, "50 simulations against none": score_cell(match)}
        gains.append(
            about
            | gain
            | {"verdict": verdict(paired(match.score_by_deal, 0 * match.score_by_deal))}
        )
    return {
        "gain": Table(
            "Search against its own raw policy",
            gains,
            f"{METHOD} The paper measured agreement with private records instead.",
        ),
        "simulations-curve": _picture(rows),
        "simulations": Table(
            "The same in numbers",
            rows,
            "`muzero` searches its learned model, and `mcts` the true engine.",
        ),
    }


def ablations(setup: Setup) -> Parts:
    """Hidden features, the guided start, and dropout learning."""
    recipe = parse(read_named("muzero"))
    budget = {
        f"{stage}.games": int(BUDGET * recipe.stage_settings[stage].games)
        for stage in recipe.stages
    }
    budget["selfplay.measurements"] = max(
        1, int(BUDGET * recipe.stage_settings["selfplay"].measurements)
    )
    from_nothing = {"stages": ["selfplay"], "selfplay.from_scratch": True}
    searchers: dict[str, tuple[str, AgentLike]] = {
        label: (sees_all, setup.trained("muzero", RULES, name, budget | changes))
        for label, sees_all, name, changes in (
            ("muzero", "yes", "muzero-short", {}),
            ("without hidden features", "no", "muzero-blind", {"features": "lookahead"}),
            ("without the guided stage", "yes", "muzero-zero", from_nothing),
        )
    }
    students: dict[str, tuple[str, AgentLike]] = {
        "muzero-student": ("no", shipped("muzero-student")),
        "without dropout learning": (
            "no",
            setup.trained("muzero-student", RULES, "student-blind", {"distil.fade_until": 0.0}),
        ),
    }
    firsts = {
        "search": f"The first row is trained for {BUDGET:.0%} of its recipe's games.",
        "student": "The first row is the shipped agent.",
    }
    parts: Parts = {}
    for title, runs, games in (("search", searchers, GAMES), ("student", students, STUDENT_GAMES)):
        rows, first = list[dict[str, Any]](), None
        for name, (sees_all, run) in runs.items():
            match = _match(setup, run, "efficiency", games)
            rows.append({"agent": name, "sees all tiles": sees_all})
            if title == "student":
                rows[-1]["against guide"] = score_cell(_match(setup, run, "guide", games))
            rows[-1]["against efficiency"] = score_cell(match)
            if first:
                gap = paired(match.score_by_deal, first.score_by_deal)
                rows[-1] |= {
                    "beside the first row": points(gap, 1, "+.2f"),
                    "verdict": verdict(gap),
                }
            first = first or match
        parts[title] = Table(
            f"The {title}",
            rows,
            f"{METHOD} {match.tally.games:,} games a match. {firsts[title]} The others differ "
            "from it in the one change.",
        )
    return parts
