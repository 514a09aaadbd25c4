"""The Mxplainer paper's experiments."""

from functools import partial
from itertools import combinations, pairwise

import numpy as np

from agents.mxplainer.player import Mxplainer
from agents.mxplainer.style import Style
from agents.seven_pairs import ORDER
from envs.deals import Stream, deal_seeds
from envs.rules import BOTZONE_RULES
from envs.rules.kernel_game import KernelGame
from envs.tiles import SEATS, TILE_NAMES
from lsac.arena.match import MatchSettings
from lsac.arena.statistics import wilson
from lsac.explain import RULES
from lsac.explain.profile import Profile, make_profile
from lsac.explain.styles import shares, style_picture
from lsac.output.table import Share, Table, points
from lsac.play.rollout import Runner
from lsac.studies.context import Parts, Setup, paired, scaled, score_cell, shipped, verdict

PROFILE_GAMES, STEERED_GAMES, MATCH_GAMES, BATCH = 300, 300, 200, 50
FAN, FACTOR = "All Types", 10
PAPERS = (("its seven-pairs bot", 0.9715), ("a Botzone AI", 0.9275), ("a human", 0.9012))


def _order_table(profile: Profile) -> Table:
    defined, learned = [TILE_NAMES[kind] for kind in ORDER], list(shares(profile.style, "tiles"))
    pairs = [learned.index(one) < learned.index(later) for one, later in combinations(defined, 2)]
    steps = sum(learned.index(one) > learned.index(later) for one, later in pairwise(defined))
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
    """Section 4 and 4.1: two players, fitted."""
    games = scaled(PROFILE_GAMES, setup.scale, 2)
    profiles = {
        name: make_profile(agent, games=games, device="cpu", workers=setup.workers)
        for name, agent in (("seven-pairs", "seven-pairs"), ("lsac-plus", shipped("lsac-plus")))
    }
    rows = []
    for name, profile in profiles.items():
        profile.write(setup.runs / RULES / f"{name}.json")
        rows.append(
            {"player": name, "top-1": profile.share("top1"), "top-3": profile.share("top3")}
            | {"discards tested": profile.fidelity["discards"]}
            | {call: Share(profile.fidelity[call]["top1"]) for call in ("chow", "pong")}
            | {"heaviest fan": next(iter(shares(profile.style, "fans")))}
        )
    rows += [{"player": f"the paper: {name}", "top-3": Share(top3)} for name, top3 in PAPERS]
    note = (
        f"Each player has all four seats in {games:,} games, of which every fifth is held out for "
        "this test; 95% intervals over games. Top-1 and top-3 are of free discards alone. The "
        "paper fitted 8,000 to 50,000 games, and does not say whether it counts claims too."
    )
    return {
        "agreement": Table("Fidelity", rows, note),
        "order": _order_table(profiles["seven-pairs"]),
        "style": style_picture({"lsac-plus": profiles["lsac-plus"].style}),
    }


def _won_with(style: Style, deals: range) -> list[bool]:
    game = KernelGame(BOTZONE_RULES, len(deals))
    seeds = deal_seeds(Stream.TEST, 0, deals.start, len(deals))
    Runner(game, [Mxplainer(style)]).play(seeds, np.zeros((len(deals), SEATS), np.int8))
    return [any(fan[0] == FAN for fan in game.winning_fans(table)) for table in range(len(deals))]


def steering(setup: Setup) -> Parts:
    """Section 4.2: one fan's weight, multiplied. And how well the white box plays."""
    style, deals = Mxplainer().style, range(scaled(STEERED_GAMES, setup.scale, 2))
    batches = [deals[first : first + BATCH] for first in deals[::BATCH]]
    rows, won = [], []
    for factor in (1, FACTOR):
        job = partial(_won_with, style.favouring(FAN, factor))
        won.append(np.concatenate(list(setup.workers.map(job, batches))).astype(float))
        share = float(won[-1].mean())
        rows.append(
            {
                "weight": f"{factor} times",
                "games won with it": Share(share, wilson(share, len(deals))),
            }
        )
    gap = paired(won[1], won[0])
    rows[-1] |= {
        "change in points": points(gap),
        "verdict": {"better": "more often", "worse": "less often"}.get(verdict(gap), verdict(gap)),
    }
    note = (
        f"`mxplainer` in all four seats, on the same {len(deals):,} test deals, with 95% "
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
