"""What varies between Riichi tables, and the questions about a match that depend on it.

A round's start, a board and a view's details all begin with these same fields. So any of them can
stand for `rules` in the functions here. Arrays are always four seats wide. With three players, seat
3 is empty, and the rounds that it would deal are skipped: South 1 is number 4 at any table.
"""

from typing import Any, NamedTuple

import numpy as np

from envs.compiler.compiled import also_compiled
from envs.compiler.kind_sets import DORA_AFTER
from envs.tiles import FIRST_CHARACTER, LAST_CHARACTER, SEATS, THREE_PLAYERS

Rules = Any  # TableRules, or a record that has its fields
Placement = tuple[float, float, float, float]
NO_PLACEMENT: Placement = (0.0, 0.0, 0.0, 0.0)
DEPOSIT = 1000
LEAST_PAYMENT = 100
PER_PLACEMENT_POINT = 1000  # points of the score


class TableRules(NamedTuple):
    """The defaults are Tenhou's. docs/rules.md explains each rule."""

    start_points: int = 25_000
    target: int = 30_000  # the match goes on for up to one more wind, until somebody has this
    return_points: int = 0  # if not 0, a score's thousands above this add to its placement points
    placement: Placement = NO_PLACEMENT  # from first to last
    players: int = SEATS
    last_wind: int = 1  # 0 for East only
    shared_places: bool = False  # equal scores share their placement points
    bankruptcy: bool = True  # a score below zero ends the match
    last_dealer_stops: bool = True  # the last dealer, if it leads, does not repeat
    riichi_in_debt: bool = False  # riichi needs no 1,000 points in hand
    late_riichi: bool = False  # riichi needs no draw to come
    red_fives: bool = True
    open_simples: bool = True
    rounded_mangan: bool = False  # 4 han 30 fu, and 3 han 60 fu, are paid as a mangan
    counted_yakuman: bool = True  # thirteen han of lesser yaku are paid as a yakuman
    double_wind_pair: bool = True  # a pair of the seat's and the round's wind has 4 fu, and not 2
    ippatsu: bool = True
    ura_dora: bool = True
    kong_dora: bool = True
    kong_dora_at_once: bool = False  # an open kong's indicator does not wait for the discard
    abortive_draws: bool = True
    river_mangan: bool = True
    two_winners: bool = True  # without it, only the first after the discarder wins
    three_winners: bool = False  # they are all paid, and the round is not abandoned
    mahjong_soul: bool = False  # its yakuman: the double ones, liability, and robbing for one
    m_league: bool = False  # its liability, and its kongs in riichi


TENHOU = TableRules()
TENHOU_SANMA = TableRules(start_points=35_000, target=40_000, players=THREE_PLAYERS)
# They are in an order that needs no padding, so that one copy of bytes takes them all.
TABLE_FIELDS: list[tuple] = [
    *((name, np.int32) for name in ("start_points", "target", "return_points")),
    ("placement", np.float32, SEATS),
    *((name, np.int8) for name in ("players", "last_wind")),
    *((name, np.bool_) for name, kind in TableRules.__annotations__.items() if kind is bool),
]
TABLE_BYTES = np.dtype(TABLE_FIELDS).itemsize


def usual_table(players: int) -> TableRules:
    """Tenhou's, for three or four."""
    return TENHOU_SANMA if players == THREE_PLAYERS else TENHOU


@also_compiled
def table_of(record: Any) -> TableRules:
    """Of one start, board or row of details."""
    placement = record["placement"]
    return TableRules(
        record["start_points"],
        record["target"],
        record["return_points"],
        (placement[0], placement[1], placement[2], placement[3]),
        record["players"],
        record["last_wind"],
        record["shared_places"],
        record["bankruptcy"],
        record["last_dealer_stops"],
        record["riichi_in_debt"],
        record["late_riichi"],
        record["red_fives"],
        record["open_simples"],
        record["rounded_mangan"],
        record["counted_yakuman"],
        record["double_wind_pair"],
        record["ippatsu"],
        record["ura_dora"],
        record["kong_dora"],
        record["kong_dora_at_once"],
        record["abortive_draws"],
        record["river_mangan"],
        record["two_winners"],
        record["three_winners"],
        record["mahjong_soul"],
        record["m_league"],
    )


@also_compiled
def next_seat(rules: Rules, seat: int) -> int:
    """The one that plays after a seat."""
    return seat + 1 if seat + 1 < rules.players else 0


@also_compiled
def dora_after(rules: Rules, indicator: int) -> int:
    """The kind to which an indicator's kind points."""
    if rules.players == THREE_PLAYERS and indicator == FIRST_CHARACTER:
        return LAST_CHARACTER
    return int(DORA_AFTER[indicator])


@also_compiled
def next_round(rules: Rules, number: int) -> int:
    """The number of the round that the next dealer deals. Rounds are numbered from 0 for East 1."""
    return number + 1 if number % SEATS + 1 < rules.players else (number // SEATS + 1) * SEATS


@also_compiled
def last_round(rules: Rules) -> Any:
    """The number of the last regular round."""
    return rules.last_wind * SEATS + rules.players - 1


@also_compiled
def rounds_after(rules: Rules, number: Any) -> Any:
    """The regular rounds after one, without repeats: 0 from the last on. It takes arrays too."""
    left = (rules.last_wind + 1 - number // SEATS) * rules.players - 1 - number % SEATS
    return left * (left > 0)


def in_last_round(records: np.ndarray) -> np.ndarray:
    """For DETAILS or START records: whether no regular round follows."""
    number = records["wind"] * SEATS + records["dealer"]
    return rounds_after(records.view(np.recarray), number) == 0


@also_compiled
def leader_of(rules: Rules, scores: Any) -> int:
    """Of equal scores, the seat nearer the first dealer is ahead."""
    leader = 0
    for seat in range(1, rules.players):
        leader = seat if scores[seat] > scores[leader] else leader
    return leader


@also_compiled
def goes_on_after(
    rules: Rules, scores: Any, number: int, dealer_stays: bool, aborted: bool
) -> bool:
    """Whether a match goes on after its round `number`, which has left these scores."""
    if rules.bankruptcy and min(scores[0], scores[1], scores[2], scores[3]) < 0:
        return False
    last, leader = last_round(rules), leader_of(rules, scores)
    is_decided = number >= last and scores[leader] >= rules.target and not aborted
    if dealer_stays:
        return not (is_decided and rules.last_dealer_stops and leader == number % SEATS)
    return not is_decided and number < last + SEATS


@also_compiled
def give_deposits(rules: Rules, scores: Any, sticks: int) -> None:
    """Add those left after a match to its leader's score. Seats that share the lead share them."""
    leader, rest = leader_of(rules, scores), DEPOSIT * sticks
    if rules.shared_places:
        top, leaders = scores[leader], 0
        for seat in range(rules.players):
            leaders += scores[seat] == top
        share = rest // leaders // LEAST_PAYMENT * LEAST_PAYMENT
        for seat in range(rules.players):
            if scores[seat] == top:
                scores[seat] += share
                rest -= share
    scores[leader] += rest


@also_compiled
def has_placement(rules: Rules) -> bool:
    """Whether a match is worth its `match_points`. If not, its payoffs are the points gained."""
    return rules.placement[0] != rules.placement[rules.players - 1] or rules.return_points != 0


@also_compiled
def match_points(rules: Rules, scores: Any, seat: int) -> float:
    """What final scores bring a seat: its placement points, and any for its score."""
    if seat >= rules.players:
        return 0.0
    ahead, equals, points = 0, 0, 0.0
    for other in range(rules.players):
        if scores[other] == scores[seat] and (rules.shared_places or other == seat):
            equals += 1
        elif scores[other] > scores[seat] or (scores[other] == scores[seat] and other < seat):
            ahead += 1
    for place in range(ahead, ahead + equals):
        points += rules.placement[place] / equals
    if rules.return_points:
        points += (scores[seat] - rules.return_points) / PER_PLACEMENT_POINT
    return points
