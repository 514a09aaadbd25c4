"""Suphx's reinforcement learning, step by step: its Figure 8 and its section 4.3, at our budget."""

from typing import Any

from agents.torch_habits import one_torch_thread
from lsac.arena.match import Match, MatchSettings
from lsac.output.table import Table, points, verdict
from lsac.records.dataset import Dataset
from lsac.roster.loading import load_agent
from lsac.studies.context import Parts, Setup, minutes, paired, scaled
from lsac.studies.riichi.imitation import EVERYTHING, TOP_LOBBY
from lsac.studies.riichi.strength import rank_gap_cells, ranks, solo, standing_cells
from lsac.training import prediction

MATCHES, ADAPTED_MATCHES, ADAPTED_DEALS = 400, 16, 32
PREDICTOR_MATCHES = 1000
STEPS: dict[str, dict[str, Any]] = {
    "+ RL": {"stages": ["selfplay"]},
    "+ reward prediction": {"stages": ["selfplay"], "selfplay.reward": "predicted"},
    "+ oracle": {"stages": ["oracle"], "oracle.reward": "predicted"},
}
CHEAP_GAMES, CHEAP_MATCH, CHEAP_ADAPTED = 30_000, 20_000, (400, 256)


def predictor(setup: Setup) -> Parts:
    """The GRU beside the present rank, from records and from self-play."""
    games = scaled(PREDICTOR_MATCHES, setup.scale)
    sources = {
        "records": prediction.recorded_matches(
            Dataset(setup.records(*EVERYTHING), "riichi", workers=setup.workers)
        ),
        "the guide's self-play": prediction.played_matches(
            load_agent("guide").agent, "riichi", games, 0, setup.workers
        ),
    }
    rows = []
    for name, (known, unseen) in sources.items():
        with one_torch_thread():
            ours, by_rank = prediction.train_predictor(known, unseen, 0)[1].values()
        gap = paired(ours, by_rank)
        row = {"trained on": name, "matches": len(known), "unseen matches": len(unseen)}
        row |= {"GRU": float(ours.mean()), "present rank only": float(by_rank.mean())}
        rows.append(
            row
            | {
                "difference": points(gap, 1, "+.3f"),
                "verdict": verdict(gap, higher_is_better=False),
            }
        )
    note = (
        "Mean squared error of the final reward (2, 1, 0 or -3 by rank), as foreseen after each "
        "round but the last. The 95% interval is over matches."
    )
    return {"errors": Table("Error on unseen matches", rows, note)}


def ladder(setup: Setup) -> Parts:
    """Under `riichi`."""
    records = setup.records(*TOP_LOBBY)
    runs = {"imitation": setup.trained("suphx", "riichi", records=records)}
    for number, (name, settings) in enumerate(STEPS.items(), 1):
        start = {"start": str(runs["imitation"].path), "records": list(map(str, records))}
        runs[name] = setup.trained("suphx", "riichi", f"suphx-step{number}", settings | start)
    rows, matches = [], dict[str, Match]()
    for name, run in runs.items():
        matches[name] = setup.match(run, "efficiency", solo(MATCHES))
        rows.append({"agent": name, "minutes": minutes(run)} | standing_cells(matches[name]))
        if name != "imitation":
            rows[-1] |= rank_gap_cells(paired(ranks(matches[name]), ranks(matches["imitation"])))
    adapted = setup.match(
        f"{runs['+ oracle'].path}@adapt={ADAPTED_DEALS}", "efficiency", solo(ADAPTED_MATCHES)
    )
    gap = paired(ranks(adapted), ranks(matches["+ oracle"]))
    rows.append({"agent": "+ adaptation"} | standing_cells(adapted) | rank_gap_cells(gap))
    note = (
        "One against three `efficiency` players on the same test deals, with 95% intervals. Each "
        "trained step starts from the imitation agent, has the same budget, and is compared with "
        f"that agent deal by deal. Adaptation simulates {ADAPTED_DEALS} deals a round, and is "
        "compared with the row above on the deals that both played. One seed; minutes are of one "
        "core."
    )
    return {"steps": Table("The ladder", rows, note)}


def cheap(setup: Setup) -> Parts:
    """Under `standard`. A game is one round there, so there is no reward to predict."""
    oracle, terms = {"features": "lookahead-oracle"}, MatchSettings("standard", games=CHEAP_MATCH)
    runs = {
        "imitation of the guide": setup.trained(
            "lsac-plus", "standard", "cheap-guided", oracle | {"stages": ["guided"]}
        )
    }
    for name, stage in (("+ RL", "selfplay"), ("+ oracle", "oracle")):
        settings = {
            "games": CHEAP_GAMES,
            "update": "importance",
            "entropy_target": 0.2,
            "measurements": 1,
        }
        changes = oracle | {f"{stage}.{key}": value for key, value in settings.items()}
        changes |= {"stages": [stage], "start": str(runs["imitation of the guide"].path)}
        runs[name] = setup.trained("lsac-plus", "standard", f"cheap-{stage}", changes)
    matches = {name: setup.match(run, "efficiency", terms) for name, run in runs.items()}
    games, deals = CHEAP_ADAPTED
    matches["+ adaptation"] = setup.match(
        f"{runs['+ oracle'].path}@adapt={deals}",
        "efficiency",
        MatchSettings("standard", games=games),
    )
    rows, before = [], None
    for name, match in matches.items():
        rows.append({"agent": name, "games": match.tally.games, "share of wins": match.tally.share})
        if before:
            gap = paired(match.tally.won.mean(axis=1), before.tally.won.mean(axis=1))
            rows[-1] |= {"points above the row before": points(gap), "verdict": verdict(gap)}
        before = match
    note = (
        "`lsac-plus` against `efficiency` in staggered seats on the same test deals, with 95% "
        "intervals. RL and the oracle stage each start from the first row and play "
        f"{CHEAP_GAMES:,} games. Adaptation simulates {deals} deals a game. One seed."
    )
    return {"cheap-steps": Table("The same steps under the standard rules", rows, note)}
