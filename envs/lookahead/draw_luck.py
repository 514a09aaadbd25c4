"""How lucky each seat has been in the draws of a game, measured with the hidden tiles in view.

Most of a game's result is luck: who draws a winning tile, or one that helps. For each draw, each
of some measures is compared with its mean over all the tiles that could have been drawn. These
differences have a mean of zero however anybody plays, so any multiple of them can be taken off a
result without biasing it. They are *control variates*, and `explained` finds the best multiples.
"""

from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import kernel, lowest_bit, without_lowest
from envs.compiler.kind_sets import Layers, count_in, layers_of
from envs.details import NOT_DECLARED
from envs.game import Game, View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import Afterstates
from envs.lookahead.prices import PER_BASE_POINT, holder_of, price_of_wait
from envs.lookahead.risks import dora_held, dora_of
from envs.lookahead.seats import seat_after
from envs.lookahead.waits import Fans, pricers_of
from envs.rules import rules_of
from envs.rules.riichi.ranks import stakes_of, worth_of_win
from envs.rules.shared.description import FLAT
from envs.tiles import KIND_OF, KINDS, NO_TILE, SEATS

# The measures. First, the draw is a wait: what that win would be worth to the seat, in units of
# reward. It is the drawer's own wait; or another's, and the drawer is in riichi, is ready, may well
# fold against a riichi, or has no warning.
SELF_DRAWN, MUST_THROW, LIKELY_THROWS, MAY_FOLD, UNWARNED = range(5)
# The draw is sure to end the round; that times the price of the seat's own ready hand.
ENDS, ENDS_OWN_HOPE = 5, 6
# The draw is useful to the seat itself, or to another: from a distance of 2, of 3, and of more.
OWN_STEP, OTHERS_STEP = 7, 10
OWN_STEP_WITH_DORA, OWN_DORA, MEASURES = 13, 14, 15
# A hand as its seat's last action left it.
HAND = np.dtype(
    [
        ("round", np.int64),  # from 1; 0 before its first action
        ("distance", np.int64),
        ("useful", np.int64),  # a bit for each kind
        ("claimable", np.int64),  # those on whose discard it would win
        ("price", np.int64),  # the mean over its waits
        ("dora", np.int64),
    ]
)


class _Payments(NamedTuple):
    has_riichi: bool
    base: int  # that every other seat pays a winner
    all_liable: bool  # all pay the hand's price too, even for a win on a discard
    unit: float  # of reward


@kernel
def _remember(
    view: View,
    ahead: Afterstates,
    dora: np.ndarray,
    han: bool | None,
    fans: Fans | None,
    tables: np.ndarray,
    hands: np.ndarray,
) -> None:
    for row, table in enumerate(tables):
        details, seat = view.details[row], view.seat[row]
        hand = hands[table, seat]
        hand.round, hand.distance = details.round + 1, ahead.distance[row]
        hand.useful, hand.dora, hand.claimable, hand.price = ahead.kinds[row], dora[row], 0, 0
        if hand.distance != 1:
            continue
        holder, waits, count = holder_of(view, ahead, row), hand.useful, 0
        declared, tiles = details.riichi[seat] != NOT_DECLARED, ahead.hand[row]
        while waits:
            wait, waits = lowest_bit(waits), without_lowest(waits)
            silent, best = price_of_wait(tiles, holder, wait, 0, hand.dora, han, fans)
            hand.claimable |= (declared or silent > 0) << wait
            hand.price, count = hand.price + (best if declared or not silent else silent), count + 1
        hand.price //= max(count, 1)
        hand.claimable *= han is None or ahead.waits[row] & holder.thrown == 0


@kernel
def _worth(
    view: View, row: int, pay: _Payments, seat: int, winner: int, source: int, price: int
) -> float:
    if pay.has_riichi:
        base = price // PER_BASE_POINT
        return worth_of_win(stakes_of(view, row, seat), base, winner, source) / pay.unit
    all_pay = pay.all_liable or source == winner
    if seat == winner:
        return ((SEATS - 1) * pay.base + price * (SEATS - 1 if all_pay else 1)) / pay.unit
    return -(pay.base + price * (all_pay or seat == source)) / pay.unit


@kernel
def _surprise(kinds: int, drawn: int, wall: Layers) -> float:
    """1 if the draw is one of some kinds, less the probability of that."""
    return (kinds >> drawn & 1) - count_in(kinds, wall) / count_in(-1, wall)


@kernel
def _weigh_waits(
    view: View, row: int, pay: _Payments, hands: np.ndarray, wall: Layers, totals: np.ndarray
) -> None:
    details, drawer = view.details[row], view.seat[row] * 1
    drawn, own, taken = KIND_OF[details.drawn], hands[drawer], 0
    for step in range(details.players):
        winner = seat_after(details, drawer, step)
        hand = hands[winner]
        if hand.round != own.round or hand.distance != 1:
            continue
        if step == 0:
            measure, kinds = SELF_DRAWN, hand.useful
        elif details.riichi[drawer] != NOT_DECLARED:
            measure, kinds = MUST_THROW, hand.claimable & ~taken
        else:
            wary = MAY_FOLD if details.riichi[winner] != NOT_DECLARED else UNWARNED
            measure = LIKELY_THROWS if own.distance == 1 else wary
            kinds = hand.claimable & ~taken & ~own.useful
        surprise, taken = _surprise(kinds, drawn, wall), taken | kinds
        for seat in range(details.players):
            totals[seat, measure] += surprise * _worth(
                view, row, pay, seat, winner, drawer, hand.price
            )
            if measure <= LIKELY_THROWS:
                hope = hands[seat].price * (hands[seat].round == own.round) / pay.unit
                totals[seat, ENDS] += surprise
                totals[seat, ENDS_OWN_HOPE] += surprise * hope


@kernel
def _weigh_draws(
    view: View,
    pay: _Payments,
    tables: np.ndarray,
    held: np.ndarray,
    counts: np.ndarray,
    hands: np.ndarray,
    totals: np.ndarray,
) -> None:
    for row, table in enumerate(tables):
        details, drawer = view.details[row], view.seat[row] * 1
        own = hands[table, drawer]
        if details.drawn == NO_TILE or view.offer[row] != NO_TILE or own.round != details.round + 1:
            continue
        if details.riichi[drawer] == details.river_length:  # it was asked about this draw before
            continue
        drawn = KIND_OF[details.drawn]
        for kind in range(KINDS):
            others = (
                held[row, 0, kind] + held[row, 1, kind] + held[row, 2, kind] + held[row, 3, kind]
            )
            counts[kind] = view.unseen[row, kind] - others + view.hand[row, kind] + (kind == drawn)
        wall, time_left = layers_of(counts), view.wall_left[row] / 70
        _weigh_waits(view, row, pay, hands[table], wall, totals[table])
        if own.distance > 1:
            step = _surprise(own.useful, drawn, wall) * time_left
            for seat in range(details.players):
                first = OWN_STEP if seat == drawer else OTHERS_STEP
                totals[table, seat, first + min(own.distance, 4) - 2] += step
            totals[table, drawer, OWN_STEP_WITH_DORA] += step * own.dora / own.distance
            dora = _surprise(dora_of(view, row)[0], drawn, wall)
            totals[table, drawer, OWN_DORA] += dora * time_left


class DrawLuck:
    """Follows the games at some tables, under one of the real rule sets, from their start."""

    def __init__(self, game: Game) -> None:
        self.game, self.hands = game, np.zeros((game.size, SEATS), HAND)
        self.totals = np.zeros((game.size, SEATS, MEASURES), np.float32)  # so far

    def forget(self, tables: np.ndarray) -> None:
        """At tables that have been dealt again."""
        self.hands[tables], self.totals[tables] = 0, 0

    def watch(self, agent: int, tables: np.ndarray, view: View, actions: np.ndarray) -> None:
        """An observer for the runner. It must be told of every decision before it is played."""
        rules, held = rules_of(view), self.game.hidden(tables).hands
        base, flat = (
            (rules.kernel.base_payment, rules.kernel.judge == FLAT) if rules.kernel else (0, False)
        )
        pay = _Payments(rules.has_riichi, base, flat, rules.points_per_reward)
        _weigh_draws(view, pay, tables, held, np.empty(KINDS, np.int8), self.hands, self.totals)
        played = view._replace(legal=actions[:, None] == np.arange(rules.actions))
        ahead = look_ahead(played)
        dora = dora_held(played, ahead)
        _remember(played, ahead, dora, *pricers_of(rules), tables, self.hands)


def explained(results: np.ndarray, luck: np.ndarray) -> np.ndarray:
    """The part of each result, (n,), that is owed to its luck, (n, measures): by least squares.

    Each half of the rows gets the weights of the other, so that no result is fitted to itself.
    """
    parts, luck = np.zeros(len(results)), luck.astype(np.float64)
    for fitted, used in ((np.s_[::2], np.s_[1::2]), (np.s_[1::2], np.s_[::2])):
        own, centred = luck[fitted], results[fitted] - results.mean()
        parts[used] = luck[used] @ np.linalg.lstsq(own.T @ own, own.T @ centred, rcond=1e-9)[0]
    return parts
