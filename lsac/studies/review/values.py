"""Whether a move costs what the review says: its values beside play-outs of the same positions."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from envs.deals import Stream, deal_seeds
from envs.game import ONLY, Game, View
from envs.rules import RULES, make_game
from envs.rules.riichi.own_draws import OwnDraws
from envs.tiles import NO_TILE, SEATS
from lsac.arena.statistics import mean_interval
from lsac.output.table import Estimate, Table
from lsac.play.playouts import PlayOuts
from lsac.play.rollout import Runner
from lsac.reviewing.reviewer import Reviewer
from lsac.roster.loading import BEST, load_agent
from lsac.studies.context import Parts, Setup, scaled


class Trial(NamedTuple):
    """How positions are played out."""

    games: dict[str, int]  # under each of some rules. About one position is taken from each
    samples: int  # for each of the two moves
    new_hands: bool  # or else only the wall is dealt anew
    rivals: int  # the other move is one of so many next best


REAL = Trial({"riichi": 3000, "mcr": 1500}, 48, False, 8)
IMAGINED = Trial(
    {"riichi": 300, "mcr": 150, "popular": 80, "standard": 80, "rlcard": 200}, 512, True, 2
)
TAKEN_SHARE, TABLES, GROUPS = 1 / 60, 50, 5
MATCHES = 4  # that give the standings for one job


def _tables(rules: str, size: int, seeds: np.ndarray, agent: Any) -> Game:
    """Under Riichi, the rounds start from standings that self-play has reached."""
    if not RULES[rules].several_rounds:
        return make_game(rules, size)
    game, rng = OwnDraws(RULES[rules], size), np.random.default_rng(int(seeds[0]))
    runner, others = Runner(make_game(rules, MATCHES), [agent]), ~np.resize(seeds, MATCHES)
    rounds = runner.play(others, np.zeros((MATCHES, SEATS))).rounds
    chosen = rng.choice(rounds[rounds["played"]], len(seeds))
    for name in ("dealer", "wind", "honba", "sticks", "scores"):
        game.starts[name][: len(seeds)] = chosen[name]
    return game


def _play(rules: str, trial: Trial, games: range) -> list[tuple[float, float, float]]:
    """For each position: the other move's stated cost, and that in each half of the play-outs."""
    loaded, rng = load_agent(BEST, rules), np.random.default_rng(games.start)
    seeds, seating = deal_seeds(Stream.TEST, 0, games.start, len(games)), np.zeros((TABLES, SEATS))
    game = _tables(rules, TABLES + 2 * trial.samples, seeds, loaded.agent)
    playouts, reviewer = PlayOuts(game, [loaded.agent], TABLES), Reviewer(loaded, rules, 1)
    takes_claims = not trial.new_hands or RULES[rules].has_riichi

    def wanted(agent: int, view: View) -> np.ndarray:
        is_free = (view.legal.sum(axis=1) > 1) & (takes_claims | (view.offer == NO_TILE))
        return is_free & (rng.random(len(is_free)) < TAKEN_SHARE)

    found = []
    for at in playouts.positions(seeds, seating, wanted):
        (best,), (values,), *_ = reviewer.judge(at.view, ONLY)
        others = [move for move in np.argsort(-values) if at.view.legal[0, move] and move != best]
        pair = np.array([best, rng.choice(others[: trial.rivals])])
        tables = playouts.play(at.table, pair, seating[0], trial.samples, trial.new_hands, rng)
        costs = np.subtract(*game.gains(tables.ravel())[:, at.view.seat[0]].reshape(tables.shape))
        found.append((np.subtract(*values[pair]), costs[::2].mean(), costs[1::2].mean()))
    return found


def _tried(setup: Setup, rules: str, trial: Trial) -> np.ndarray:
    games = range(scaled(trial.games[rules], setup.scale, 2 * GROUPS))
    trial = trial._replace(samples=scaled(trial.samples, min(1, setup.scale), 4))
    parts = setup.workers.map(
        partial(_play, rules, trial), (games[first:][:TABLES] for first in games[::TABLES])
    )
    return np.array([position for part in parts for position in part]).T


def _form(rules: str) -> str:
    return ",.0f" if RULES[rules].has_riichi else ".2f"


def errors_of(setup: Setup, trial: Trial) -> Table:
    """The error of a single cost, under each of the trial's rules."""
    errors = []
    for rules in trial.games:
        stated, first, second = _tried(setup, rules, trial)
        near = stated <= np.median(stated)
        squares = ((first - stated) * (second - stated))[near]
        ends = mean_interval(squares)
        low, high, error = np.sqrt(np.maximum(0, [*(ends or (0, 0)), squares.mean()])).tolist()
        row = {"rules": rules, "positions": len(stated)}
        row["correlation"] = float(np.corrcoef(stated, first + second)[0, 1])
        row["correlation of the two halves"] = float(np.corrcoef(first, second)[0, 1])
        row["near moves: up to"] = Estimate(float(np.median(stated)), None, _form(rules))
        errors.append(row | {"error": Estimate(error, ends and (low, high), _form(rules))})
    of_errors = (
        f"Here the other move is one of the next {trial.rivals}, and each is played out "
        f"{trial.samples} times with all hidden tiles imagined anew, since a fair value cannot "
        "know the real hands. The first correlation is between stated and played costs. The "
        "second, between two halves of the play-outs, shows their own noise. The error is the root "
        "mean square by which a stated cost is off, for the half of the moves that are nearest to "
        "the best. It is found from the product of the two halves' deviations, which leaves their "
        "noise out. It includes the faults of the imagined hands. A review shows moves within this "
        "error as equal, or within half of its interval's upper end if that is more."
    )
    return Table("The error of one value", errors, of_errors)


def values(setup: Setup) -> Parts:
    """The costs on average, and the error of a single one."""
    groups = []
    for rules in REAL.games:
        stated, *halves = _tried(setup, rules, REAL)
        played, form = np.mean(halves, axis=0), _form(rules)
        for group in np.array_split(np.argsort(stated), GROUPS):
            row: dict[str, Any] = {"rules": rules, "positions": len(group)}
            row["stated cost"] = Estimate(float(stated[group].mean()), None, form)
            row["cost in play-outs"] = Estimate(
                float(played[group].mean()), mean_interval(played[group]), form
            )
            groups.append(row)
    of_groups = (
        "Positions come from the shipped agent's self-play on the test deals. In each, its move "
        f"and one of the next {REAL.rivals} are played out {REAL.samples} times by the agent in "
        "all seats, with the real hands and new walls. The positions are grouped by the cost that "
        "the review states. Under Riichi, both costs are changes in the predicted rank, in points. "
        "The intervals are 95%."
    )
    return {
        "costs": Table("Stated costs beside played ones", groups, of_groups),
        "errors": errors_of(setup, IMAGINED),
    }
