"""What the search gains, on its learned model and on the true engine."""

from dataclasses import replace
from typing import Any

from agents.search.muzero import MCTS, MuZero
from lsac.arena.match import Match, MatchSettings
from lsac.output.style import GREY, Picture, line_style, new_figure
from lsac.output.table import Table, cell_text, points
from lsac.roster.loading import AgentLike, load_agent
from lsac.studies.cells import paired, score_cell, sees_all_cell
from lsac.studies.context import Parts, Setup, shipped

RULES = "popular"
# The games of each match, by the number of simulations.
LEARNED = {3: 4000, 10: 4000, 50: 3000, 100: 2000}
ENGINE = {3: 2000, 10: 2000, 50: 3000, 100: 600}
USUAL = 50  # simulations
SHIPPED = {"muzero@simulations=0": 6000, "muzero": 2000, "mcts": 1000, "muzero-student": 20_000}
METHOD = (
    "Mean score of a seat in a game under the `popular` rules, in staggered seats on the test "
    "deals, with 95% intervals."
)


def match(setup: Setup, agent: AgentLike, opponent: AgentLike, games: int) -> Match:
    """Under the paper's rules."""
    return setup.match(agent, opponent, MatchSettings(RULES, games=games))


def searcher(weights: AgentLike, simulations: int, kind: type[MuZero] = MuZero) -> MuZero:
    """An agent's networks and settings, in a search of either kind and of another length."""
    trained = load_agent(weights, RULES).agent
    assert isinstance(trained, MuZero)
    agent = kind(trained.encoder, lambda outputs: trained.world)
    agent.configure(replace(trained.settings, simulations=simulations))
    return agent


def _picture(matches: dict[str, dict[int, Match]]) -> Picture:
    figure, (axes,) = new_figure()
    for (label, by_count), name in zip(matches.items(), ("muzero", "mcts"), strict=True):
        cells, style = [score_cell(played) for played in by_count.values()], line_style(name)
        axes.plot(list(by_count), [cell.value for cell in cells], label=label, **style)
        if all(cell.interval for cell in cells):
            ends = zip(*(cell.interval or () for cell in cells), strict=True)
            axes.fill_between(list(by_count), *ends, color=style["color"], alpha=0.2, linewidth=0)
    axes.axhline(0, color=GREY, linestyle=":")
    axes.set(xscale="log", xlabel="Simulations for each move", ylabel="Gain over the raw policy")
    axes.set_xticks(list(LEARNED), map(str, LEARNED))
    axes.legend(frameon=False)
    return Picture(figure, "Strength against the number of simulations", "Bands are 95% intervals.")


def _gains(matches: dict[str, dict[int, Match]]) -> Table:
    rows = [
        {"simulations": count}
        | {label: score_cell(by_count[count]) for label, by_count in matches.items()}
        for count in LEARNED
    ]
    learned, engine = (by_count[USUAL].score_by_deal for by_count in matches.values())
    share = f"{learned.mean() / engine.mean():.0%} of" if engine.mean() > 0 else "no share of"
    beyond = cell_text(points(paired(learned, engine / 2), 1, "+.2f"))
    sizes = [played.tally.games for by_count in matches.values() for played in by_count.values()]
    note = (
        f"{METHOD} Both searches use `muzero`'s weights, of one seed, and see all tiles. Each "
        f"plays {min(sizes):,} to {max(sizes):,} games against the same weights with no search. "
        f"At {USUAL} simulations the learned model gains {share} what the engine gains. Deal by "
        f"deal, its gain less half of the engine's is {beyond}."
    )
    return Table("What the search gains over its raw policy", rows, note)


def strength(setup: Setup) -> Parts:
    """Both searches with the same weights, and the agents that ship."""
    weights = shipped("muzero")
    kinds = {"learned model": (MuZero, LEARNED), "true engine": (MCTS, ENGINE)}
    matches = {
        label: {
            count: match(setup, searcher(weights, count, kind), searcher(weights, 0), games)
            for count, games in sizes.items()
        }
        for label, (kind, sizes) in kinds.items()
    }
    rows: list[dict[str, Any]] = []
    for name, games in SHIPPED.items():
        played = match(setup, shipped(name), "efficiency", games)
        sees_all = sees_all_cell(load_agent(shipped(name), RULES).agent)
        rows.append(
            {"agent": name, "sees all tiles": sees_all}
            | {"games": played.tally.games, "against efficiency": score_cell(played)}
        )
    note = f"{METHOD} `mcts` has smaller networks and fewer games of self-play than `muzero`."
    return {
        "gain": _gains(matches),
        "simulations-curve": _picture(matches),
        "agents": Table("The agents that ship", rows, note),
    }
