"""Suphx's reinforcement learning, step by step: its Figure 8, at our budget.

The network is `lsac-plus`'s. Suphx's own plays too slowly for enough games to show a difference.
"""

from typing import Any

import numpy as np

from agents.base import TableAgent, best_legal
from agents.learner import Learner
from envs.game import Game, View
from lsac.arena.match import MatchSettings
from lsac.arena.rounds import EVEN
from lsac.output.table import Table, points, verdict
from lsac.roster.loading import AgentLike, load_agent
from lsac.runs.folder import Run
from lsac.studies.context import Parts, Setup, minutes, paired
from lsac.studies.riichi.imitation import TOP_LOBBY
from lsac.studies.riichi.strength import RELEASE_1, predicted_rank, solo, style_cells

GAMES, MATCHES, SIGHTED_MATCHES, RATE = 8000, 5600, 1000, 2e-3
# Suphx's update. An oracle knows its draws, so no step takes their luck out of its returns.
LEARNING = {
    **{"games": GAMES, "tables": 64, "single_rounds": True, "reward": "rank"},
    **{"measurements": 1, "measure_games": 2, "update": "importance", "entropy_target": 0.6},
    **{"entropy": 0.02, "entropy_rate": 1e-3, "critic_lead": 0.05, "remove_luck": False},
    **{"batch": 4096, "capacity": 60_000, "actor_rate": RATE, "critic_rate": RATE},
    **{"critic_reuse": 1.0, "action_scale": 1.0, "trace": 0.6, "weight_decay": 0.0},
}
WITH_SIGHT = {"games": GAMES // 2, "fade_from": 1.0, "fade_until": 1.0, "rate_end": 0.5}
FADING = {"games": GAMES // 2, "fade_from": 0.0, "fade_until": 0.6, "critic_lead": 0.0}
FADING |= {"actor_rate": RATE / 2, "critic_rate": RATE / 2}
CHEAP_GAMES, CHEAP_MATCH, CHEAP_ADAPTED = 30_000, 20_000, (400, 256)


class Sighted(TableAgent):
    """An oracle that plays with the hidden tiles in view."""

    sees_all = True

    def __init__(self, run: Run) -> None:
        learner = load_agent(run, "riichi").agent
        assert isinstance(learner, Learner)
        self.learner = learner

    def act_at(self, game: Game, tables: np.ndarray, view: View, memory: np.ndarray) -> np.ndarray:
        learner, oracle = self.learner, self.learner.encoder.oracle
        assert oracle
        features = oracle.revealed(learner.encode(view), view, game.hidden(tables))
        return best_legal(learner.scores(features, memory), view.legal, view.luck)


def ladder(setup: Setup) -> Parts:
    """Each step against three of the step below it."""
    records = setup.records(*TOP_LOBBY)

    def trained(name: str, stage: str, start: Run | None, changes: dict[str, Any]) -> Run:
        settings = {f"{stage}.{key}": value for key, value in changes.items()}
        settings |= {"features": "outlook-oracle", "stages": [stage]}
        settings |= {"start": str(start.path)} if start else {}
        if stage == "imitate" or changes.get("reward") == "predicted":
            settings["records"] = list(map(str, records))
        return setup.trained("lsac-plus", "riichi", f"ladder-{name}", settings)

    beliefs = trained("beliefs", "guided", None, {"games": 600})
    copied = trained("imitation", "imitate", beliefs, {"games": 14_000, "passes": 6, "rate_end": 0})
    by_points = trained("points", "selfplay", copied, LEARNING | {"reward": "points"})
    by_rank = trained("rank", "selfplay", copied, LEARNING)
    by_gru = trained("gru", "selfplay", copied, LEARNING | {"reward": "predicted"})
    oracle = trained("oracle", "oracle", copied, LEARNING | WITH_SIGHT)
    faded = trained("faded", "oracle", oracle, LEARNING | FADING)
    steps: list[tuple[str, AgentLike, str, AgentLike, float]] = [
        ("imitation", copied, "lsac-plus-1", RELEASE_1, minutes(beliefs) + minutes(copied)),
        ("+ RL", by_points, "imitation", copied, minutes(by_points)),
        ("+ reward prediction, by the GRU", by_gru, "+ RL", by_points, minutes(by_gru)),
        ("+ reward prediction, by the formula", by_rank, "+ RL", by_points, minutes(by_rank)),
        (
            "the oracle, seeing all tiles",
            Sighted(oracle),
            "the row above",
            by_rank,
            minutes(oracle),
        ),
        ("+ oracle guiding", faded, "the same", by_rank, minutes(oracle) + minutes(faded)),
    ]
    rows = []
    for name, agent, below, opponent, time in steps:
        games = SIGHTED_MATCHES if isinstance(agent, Sighted) else MATCHES
        rounds = setup.rounds(agent, opponent, solo(games))
        gap = paired(rounds.rank_by_deal, np.full(len(rounds.deals), EVEN))
        row: dict[str, Any] = {
            "agent": name,
            "against three of": below,
            "predicted rank": predicted_rank(rounds),
        }
        row |= {"verdict": verdict(gap, higher_is_better=False), "processor minutes": time}
        rows.append(row | style_cells(rounds.figures()))
    note = (
        f"`--by-round` on the test deals, {MATCHES:,} games each and {SIGHTED_MATCHES:,} for the "
        "oracle, with 95% intervals. Even is 2.5, and less is better. Every step of RL starts from "
        f"the imitation agent and plays {GAMES:,} games. Oracle guiding spends the first half of "
        "them with all tiles in view, which gives the oracle, and then fades them out. There is "
        "one seed, and the intervals do not cover its luck. Adaptation has [its own "
        "page](adaptation.md)."
    )
    return {"steps": Table("The ladder", rows, note)}


def cheap(setup: Setup) -> Parts:
    """Under `standard`. A game is one round there, so there is no reward to predict."""
    oracle, terms = {"features": "outlook-oracle"}, MatchSettings("standard", games=CHEAP_MATCH)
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
            "remove_luck": False,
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
