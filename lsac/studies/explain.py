"""The Mxplainer paper's experiments."""

from collections import Counter
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from agents.base import Agent
from agents.mxplainer.player import Mxplainer
from agents.seven_pairs import ORDER
from envs.deals import Stream, deal_seeds
from envs.rules import BOTZONE_RULES, make_game
from envs.tiles import SEATS, TILE_NAMES
from lsac.arena.match import MatchSettings
from lsac.arena.statistics import wilson
from lsac.explain import RULES
from lsac.explain.profile import LEAD, Profile, make_profile
from lsac.explain.profile_files import REFERENCE
from lsac.explain.styles import Comparison, throwing_order
from lsac.output.table import Difference, Estimate, Share, Table, points, verdict
from lsac.play.rollout import Runner, repeatable_arithmetic
from lsac.roster.loading import load_agent
from lsac.studies.cells import paired, score_cell
from lsac.studies.context import Parts, Setup, scaled, shipped

PROFILE_GAMES, STEERED_GAMES, MATCH_GAMES, BATCH = 300, 300, 200, 50
COUNTED_GAMES = 20_000  # in which a player's winning fans are counted
MAJOR_FAN, LEAST_GAP = 4, 0.01  # points, and a share of wins: the rows of the paper's Table 2C
FAN, FACTOR = "All Types", 10
PLAYERS = {"seven-pairs": "seven-pairs", "lsac-plus": shipped("lsac-plus"), REFERENCE: REFERENCE}
PAPERS = (("its seven-pairs bot", 0.9715), ("a Botzone AI", 0.9275), ("a human", 0.9012))


def _winning_fans(agent: Agent, deals: range) -> list[dict[str, int]]:
    """The points of each fan in each game's winning hand. The agent has all four seats."""
    game = make_game(BOTZONE_RULES.name, len(deals))
    seeds = deal_seeds(Stream.TEST, 0, deals.start, len(deals))
    with repeatable_arithmetic():
        Runner(game, [agent]).play(seeds, np.zeros((len(deals), SEATS), np.int8))
    return [{fan[0]: fan[1] for fan in game.winning_fans(table)} for table in range(len(deals))]


def _all_winning_fans(setup: Setup, agent: Agent, games: int, batch: int) -> list[dict[str, int]]:
    batches = [range(games)[first : first + batch] for first in range(0, games, batch)]
    return [
        fans
        for found in setup.workers.map(partial(_winning_fans, agent), batches)
        for fans in found
    ]


def _fidelity_table(profiles: dict[str, Profile], games: int) -> Table:
    rows: list[dict[str, Any]] = []
    for name, profile in profiles.items():
        for row in profile.beside_baselines():
            judged = {"the fit is": verdict(Difference(*row[LEAD][:2]))} if LEAD in row else {}
            rows.append({"player": name} | row | judged)
    rows += [{"player": f"the paper: {name}", "top-3": Share(top3)} for name, top3 in PAPERS]
    tested = ", ".join(
        f"{profile.fidelity['discards']:,} of {name}" for name, profile in profiles.items()
    )
    note = (
        f"Each player has all four seats in {games:,} games, of which every fifth is held out for "
        f"this test; 95% intervals over games. Only free discards count: {tested}. The unfitted "
        "model has all weights equal, and the plain guide is the rule-based player `guide`. Where "
        "the fit is not better than both, the weights say little about that player. The paper "
        "gives only top-3, which the baselines reach as well. It fitted 8,000 to 50,000 games."
    )
    return Table("Each fit beside two models that need no fitting", rows, note)


def _across_players(setup: Setup, comparison: Comparison) -> Table:
    """The paper's Table 2C."""
    games, frequencies = scaled(COUNTED_GAMES, setup.scale), []
    for name in comparison.names:
        agent = load_agent(PLAYERS[name], RULES).agent
        wins = [fans for fans in _all_winning_fans(setup, agent, games, 500) if fans]
        counts = Counter(fan for fans in wins for fan in fans if fans[fan] >= MAJOR_FAN)
        frequencies.append({fan: count / len(wins) for fan, count in counts.items()})
    rows: list[dict[str, Any]] = []
    for fan in comparison.fans():
        first, second = (shares.get(fan["name"], 0.0) for shares in frequencies)
        if abs(first - second) >= LEAST_GAP:
            same = (first > second) == (fan["difference"] > 0)
            rows.append(
                {"fan": fan["name"], "more often, points": points(Difference(first - second, None))}
                | {"more weight": Estimate(fan["difference"], None, "+.2f")}
                | {"same sign": "yes" if same else "no"}
            )
    rows.sort(key=lambda row: -row["more often, points"].value)
    note = (
        f"The fans of {MAJOR_FAN} points or more whose share of the two players' wins differs by "
        f"at least a point, in {games:,} test games of each, if their weights have enough support. "
        f"The signs agree for {sum(row['same sign'] == 'yes' for row in rows)} of {len(rows)}; in "
        "the paper, for 7 of 8."
    )
    return Table("{} less {}: fans won and fans weighed".format(*comparison.names), rows, note)


def _order_table(profile: Profile) -> Table:
    defined, learned = [TILE_NAMES[kind] for kind in ORDER], throwing_order(profile.style)
    pairs = [
        learned.index(first) < learned.index(later) for first, later in combinations(defined, 2)
    ]
    steps = sum(learned.index(first) > learned.index(later) for first, later in pairwise(defined))
    rows = [
        {"order": "defined", "tiles": " ".join(defined)},
        {"order": "learned", "tiles": " ".join(learned)},
    ]
    note = (
        f"{sum(pairs)} of the {len(pairs)} pairs of tiles are in the right order. Along the "
        f"defined order, the weight rises in {steps} places; the paper has three exceptions."
    )
    return Table("The order in which seven-pairs throws its tiles", rows, note)


def fidelity(setup: Setup) -> Parts:
    """Sections 4 and 4.1: three players, fitted."""
    games, profiles = scaled(PROFILE_GAMES, setup.scale, 2), {}
    for name, agent in PLAYERS.items():
        profiles[name] = make_profile(agent, games=games, device="cpu", workers=setup.workers)
        profiles[name].write(setup.runs / RULES / f"{name}.json")
    pair = Comparison.of(*((name, profiles[name].style) for name in ("lsac-plus", REFERENCE)))
    return {
        "agreement": _fidelity_table(profiles, games),
        "order": _order_table(profiles["seven-pairs"]),
        "across-players": _across_players(setup, pair),
        "style": pair.picture(),
    }


def steering(setup: Setup) -> Parts:
    """Section 4.2: one fan's weight, multiplied. And how well the white box plays."""
    style, games = Mxplainer().style, scaled(STEERED_GAMES, setup.scale, 2)
    rows, won = [], []
    for factor in (1, FACTOR):
        played = _all_winning_fans(setup, Mxplainer(style.favouring(FAN, factor)), games, BATCH)
        won.append(np.array([FAN in fans for fans in played], float))
        share = Share(float(won[-1].mean()), wilson(float(won[-1].mean()), games))
        rows.append({"weight": f"{factor} times", "games won with it": share})
    gap = paired(won[1], won[0])
    rows[-1] |= {
        "change in points": points(gap),
        "verdict": {"better": "more often", "worse": "less often"}.get(verdict(gap), verdict(gap)),
    }
    note = (
        f"`mxplainer` in all four seats, on the same {games:,} test deals, with 95% "
        "intervals. In the paper, it rose from 2.59% to 5.76%."
    )
    match = setup.match("mxplainer", "efficiency", MatchSettings(RULES, games=MATCH_GAMES))
    strength = [{"games": match.tally.games, "mean score": score_cell(match)}]
    return {
        "all-types": Table(f"The weight of {FAN}", rows, note),
        "strength": Table(
            "mxplainer against efficiency",
            strength,
            "Staggered seats on the test deals, with the 95% interval.",
        ),
    }
