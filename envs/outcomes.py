"""How each round ended, in the same terms under every rule set: for rewards and for `info`."""

from typing import NamedTuple

import numpy as np

from envs.game import ROUND, Ending, Game, Outcome, ranks_of
from envs.rules.riichi.ranks import standings_around
from envs.rules.rule_set import RuleSet
from envs.table_rules import TableRules
from envs.tiles import SEATS


class Rounds(NamedTuple):
    """Some finished rounds, a row for each. With three players, seat 3 is empty."""

    won: np.ndarray  # (n, 4) bool
    dealt_in: np.ndarray  # (n, 4) bool: another seat won on its tile
    points: np.ndarray  # (n, 4) int32: won or lost, in the rules' own points
    scores: np.ndarray  # (n, 4) int32: at the round's start; 0 where a game is one round
    ranks: np.ndarray  # (n, 4) int: after the round, from 1
    ends_game: np.ndarray  # (n,) bool
    points_reward: np.ndarray  # (n, 4) float32: what reward = "points" pays
    rank_reward: np.ndarray  # (n, 4) float32: "rank"; where a game is one round, the same
    records: np.ndarray  # (games, most) ROUND: the same rounds by game, for our own rewards


def round_records(game: Game, outcome: Outcome, tables: np.ndarray) -> np.ndarray:
    """(tables, most) ROUND: `Outcome.rounds`, also where a game is one round and so has none."""
    if outcome.rounds.size:
        return outcome.rounds[tables]
    records, winners = np.zeros(len(tables), ROUND), outcome.winner[tables]
    records["played"] = outcome.ending[tables] != Ending.PLAYING
    records["change"] = outcome.points[tables]
    records["won"] = winners[:, None] == np.arange(SEATS)
    for row in np.flatnonzero(outcome.ending[tables] == Ending.WIN):
        if winning_tile := game.latest_tile(tables[row]):
            source, _ = winning_tile
            records["dealt_in"][row, source] = source != winners[row]
    return records[:, None]


def results_of(records: np.ndarray, players: int) -> dict[str, np.ndarray]:
    """The fields of `Rounds` that some ROUND records, (n,), tell by themselves: each (n, 4)."""
    return {
        "won": records["won"].copy(),
        "dealt_in": records["dealt_in"].copy(),
        "points": records["change"].copy(),
        "scores": records["scores"].copy(),
        "ranks": 1 + ranks_of(records["scores"] + records["change"], players),
    }


def rounds_at(
    game: Game, tables: np.ndarray, rules: RuleSet, table: TableRules, single_rounds: bool
) -> Rounds:
    """Of finished games. With `single_rounds`, each has stopped after one round of its match."""
    records = round_records(game, game.outcome(), tables)
    played = records["played"]
    if rules.several_rounds and not single_rounds:
        before, after = standings_around(records, table)
        gains, ends_game = before.points_gained(after)[played], after.left[played] == 0
    else:
        gains, ends_game = game.gains(tables), ~game.next_starts()[1][tables]
    unit = np.float32(rules.points_per_reward)
    return Rounds(
        **results_of(records[played], rules.players),
        ends_game=ends_game,
        points_reward=records["change"][played].astype(np.float32) / unit,
        rank_reward=gains.astype(np.float32) / unit,
        records=records,
    )
