"""What varies between Riichi tables, and the questions about a match that depend on it.

A round's start, a board and a view's details all begin with these same fields. So any of them can
stand for `rules` in the functions here.
"""

from typing import Any, NamedTuple

import numpy as np

from envs.compiler.compiled import also_compiled
from envs.tiles import SEATS

Rules = Any  # TableRules, or a record that has its fields


class TableRules(NamedTuple):
    """The defaults are Tenhou's. docs/rules.md explains each rule."""

    start_points: int = 25_000
    target: int = 30_000  # the match goes on for up to one more wind, until somebody has this
    last_wind: int = 1  # 0 for East only
    bankruptcy: bool = True  # a score below zero ends the match
    last_dealer_stops: bool = True  # the last dealer, if it leads, does not repeat
    riichi_in_debt: bool = False  # riichi needs no 1,000 points in hand
    red_fives: bool = True
    open_simples: bool = True
    rounded_mangan: bool = False  # 4 han 30 fu, and 3 han 60 fu, are paid as a mangan
    ippatsu: bool = True
    ura_dora: bool = True
    kong_dora: bool = True
    kong_dora_at_once: bool = False  # an open kong's indicator does not wait for the discard
    abortive_draws: bool = True
    river_mangan: bool = True
    three_winners: bool = False  # they are all paid, and the round is not abandoned
    mahjong_soul: bool = False  # its yakuman: the double ones, liability, and robbing for one


TENHOU = TableRules()
TABLE_FIELDS: list[tuple] = [
    ("start_points", np.int32),
    ("target", np.int32),
    ("last_wind", np.int8),
    *((name, np.bool_) for name, kind in TableRules.__annotations__.items() if kind is bool),
]
TABLE_BYTES = np.dtype(TABLE_FIELDS).itemsize


@also_compiled
def table_of(record: Any) -> TableRules:
    """Of one start, board or row of details."""
    return TableRules(
        record["start_points"],
        record["target"],
        record["last_wind"],
        record["bankruptcy"],
        record["last_dealer_stops"],
        record["riichi_in_debt"],
        record["red_fives"],
        record["open_simples"],
        record["rounded_mangan"],
        record["ippatsu"],
        record["ura_dora"],
        record["kong_dora"],
        record["kong_dora_at_once"],
        record["abortive_draws"],
        record["river_mangan"],
        record["three_winners"],
        record["mahjong_soul"],
    )


@also_compiled
def last_round(rules: Rules) -> Any:
    """The number of the last regular round. Rounds are numbered from 0 for East 1."""
    return (rules.last_wind + 1) * SEATS - 1


@also_compiled
def rounds_after(rules: Rules, number: Any) -> Any:
    """The regular rounds after one, without repeats: 0 from the last on. It takes arrays too."""
    left = last_round(rules) - number
    return left * (left > 0)


@also_compiled
def leader_of(scores: Any) -> int:
    """Of equal scores, the seat nearer the first dealer is ahead."""
    leader = 0
    for seat in range(1, SEATS):
        leader = seat if scores[seat] > scores[leader] else leader
    return leader


@also_compiled
def goes_on_after(
    rules: Rules, scores: Any, number: int, dealer_stays: bool, aborted: bool
) -> bool:
    """Whether a match goes on after its round `number`, which has left these scores."""
    if rules.bankruptcy and min(scores[0], scores[1], scores[2], scores[3]) < 0:
        return False
    last, leader = last_round(rules), leader_of(scores)
    is_decided = number >= last and scores[leader] >= rules.target and not aborted
    if dealer_stays:
        return not (is_decided and rules.last_dealer_stops and leader == number % SEATS)
    return not is_decided and number < last + SEATS
