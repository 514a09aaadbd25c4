"""The look-ahead's second step: each afterstate after one more draw, and the best discard then.

It follows ordinary hands and seven pairs, and prices those that are ready. It costs far more than
the first step, so it studies only the actions that a player would weigh for their speed.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import copy_bytes, kernel, lowest_bit, without_lowest
from envs.compiler.kind_sets import Layers, count_in, layers_of, near_kinds, plus, without
from envs.compiler.lanes import load, spread, store, where
from envs.details import NOT_DECLARED
from envs.distance import FAR, KIND_BITS, distance_table, entry_of, nearer
from envs.game import View
from envs.lookahead.afterstates import Afterstates
from envs.lookahead.draws import (
    Draws,
    Words,
    begin_decision,
    begin_hand,
    distance_after,
    kinds_in,
    lanes_of,
    most_useful,
    room_for_draws,
    useful_after,
    words_of,
)
from envs.lookahead.forms import pairs_entry
from envs.lookahead.memo import Memo, era_of
from envs.lookahead.prices import (
    Holder,
    Key,
    Price,
    holder_of,
    key_of,
    price_of,
    price_of_wait,
    prices_memo,
)
from envs.lookahead.route_distances import rows_of
from envs.lookahead.waits import Fans, pricers_of
from envs.rules import rules_of
from envs.rules.routes import DISTINCT_PAIRS, PAIRS, SETS
from envs.rules.rule_set import RuleSet
from envs.tiles import ABORT, KIND_OF, KINDS, NO_TILE, SETS_TO_WIN, STAND, SUITS, WIN

FARTHEST = 4  # the greatest distance that is studied
IMPROVED_WITHIN = 2  # up to this distance, draws that do not shorten it are studied too
STEPS_BACK = 2  # how many of the actions that give up a step are studied, if they are that near
WIDE_WAIT = 5  # tiles, or more
CLEARLY = 1.2  # times as good: an improvement


class SecondStep(NamedTuple):
    """One row for each afterstate; all are float32, and 0 where it was not studied."""

    studied: np.ndarray
    next_useful: np.ndarray  # the mean number of useful tiles after a useful draw
    wide: np.ndarray  # the useful tiles that lead to a wide wait
    improving: np.ndarray  # unseen tiles that leave the distance, and make the hand clearly better
    improvement: np.ndarray  # their sum, each weighted by the share that it adds
    # The useful tiles times the next useful tiles. Within two steps of a win: the number of ways
    # to it, each times its price.
    promise: np.ndarray
    points: np.ndarray  # the mean price of those ways: see envs/lookahead/prices.py
    silent_points: np.ndarray  # that of the ways that win on a discard without riichi
    silent_share: np.ndarray  # their share of all the ways


class _Study(NamedTuple):
    """What stays the same for all the draws of one afterstate."""

    hand: np.ndarray  # the counts, in which a draw and a discard may be tried
    tiles: Layers
    melds: int
    pairs_form: int  # how seven pairs are counted, or SETS if they cannot be made
    unseen: Layers
    dora: int
    lone_reds: int  # a bit for each five whose only copy in the hand is red
    holder: Holder
    memo: Memo
    key: Key


@kernel
def _pairs_entry(study: _Study, tiles: Layers) -> int:
    return FAR if study.pairs_form == SETS else pairs_entry(study.pairs_form, tiles)


@kernel
def _with_pairs(room: Draws, study: _Study, drawn: int, entry: int, words: Words) -> Words:
    """Add what is useful to seven pairs, after each discard that keeps their entry's distance."""
    tiles, singles, spare = plus(study.tiles, 1 << drawn), entry & KIND_BITS, 0
    for alike in (singles, tiles[2] & ~singles):  # any other discard breaks a pair
        if alike:
            after = _pairs_entry(study, without(tiles, lowest_bit(alike)))
            spare |= alike * (after >> KINDS == entry >> KINDS)
    keeps, (first, second, third) = lanes_of(room, spare & ~(1 << drawn)), words_of(singles)
    return (
        words[0] | keeps & first & (load(room.kinds[0]) ^ -1),
        words[1] | keeps & second & (load(room.kinds[1]) ^ -1),
        words[2] | keeps & third & (load(room.kinds[2]) ^ -1),
    )


@kernel
def _dearer(
    best: Price,
    study: _Study,
    drawn: int,
    discard: int,
    waits: int,
    han: bool | None,
    fans: Fans | None,
) -> Price:
    """The price of the ready hand that a draw and a discard leave, if it beats the best so far."""
    holder, hand, unseen = study.holder, study.hand, without(study.unseen, drawn)
    dora = study.dora + count_in(1 << drawn, holder.dora) - count_in(1 << discard, holder.dora)
    dora -= study.lone_reds >> discard & 1
    furiten = han is not None and waits & (holder.thrown | 1 << discard) != 0
    hand[drawn] += 1
    hand[discard] -= 1
    ready = hand, without(plus(study.tiles, 1 << drawn), discard)
    price = price_of(study.memo, study.key, ready, holder, waits, unseen, dora, furiten, han, fans)
    hand[drawn] -= 1
    hand[discard] += 1
    return price if price.points > best.points else best


@kernel
def _after_draw(
    table: np.ndarray, room: Draws, study: _Study, drawn: int, han: bool | None, fans: Fans | None
) -> tuple[int, Price]:
    """The distance after a draw and the best discard, and that hand's price.

    If it is not ready, the price has only its useful tiles.
    """
    tiles, best = plus(study.tiles, 1 << drawn), Price(0.0, 0.0, 0.0, 0.0)
    ordinary, by_pairs = distance_after(table, room, drawn), _pairs_entry(study, tiles)
    distance, words = min(ordinary, by_pairs >> KINDS), (spread(0), spread(0), spread(0))
    if distance == 0:  # complete, but it may not win: any discard leaves it ready
        discards = study.tiles[0] & ~(1 << drawn)
        while discards:
            discard, discards = lowest_bit(discards), without_lowest(discards)
            left = without(tiles, discard)
            entry = entry_of(table, left, SETS_TO_WIN - study.melds)
            waits = nearer(entry, _pairs_entry(study, left)) & KIND_BITS
            best = _dearer(best, study, drawn, discard, waits, han, fans)
        return 1, best
    if ordinary == distance:
        words = useful_after(table, room, drawn)
    if by_pairs >> KINDS == distance:
        words = _with_pairs(room, study, drawn, by_pairs, words)
    if distance > 1:
        return distance, Price(most_useful(room, words, drawn) * 1.0, 0.0, 0.0, 0.0)
    for suit in range(SUITS):
        store(room.best[suit], words[suit])
    lanes = where(words[0] | words[1] | words[2])
    while lanes:
        lane, lanes = lowest_bit(lanes), without_lowest(lanes)
        discard, waits = lowest_bit(kinds_in(room.kinds, lane)), kinds_in(room.best, lane)
        best = _dearer(best, study, drawn, discard, waits, han, fans)
    return 1, best


@kernel
def _put_price(out: SecondStep, place: int, price: Price) -> None:
    out.promise[place] = price.points
    if price.tiles:
        out.points[place] = price.points / price.tiles
        out.silent_share[place] = price.silent_tiles / price.tiles
    if price.silent_tiles:
        out.silent_points[place] = price.silent_points / price.silent_tiles


@kernel
def _study(
    table: np.ndarray,
    ahead: Afterstates,
    place: int,
    room: Draws,
    study: _Study,
    han: bool | None,
    fans: Fans | None,
    out: SecondStep,
) -> None:
    distance, unseen, draws = ahead.distance[place] * 1, study.unseen, ahead.kinds[place]
    now = ahead.useful[place] * 1.0  # what an improvement has to beat
    if distance <= IMPROVED_WITHIN:
        draws |= near_kinds(study.tiles[0])
    if distance == 1:
        waits, draws = ahead.waits[place], draws & ~ahead.waits[place]
        furiten = han is not None and waits & study.holder.thrown != 0
        ready, holder = (study.hand, study.tiles), study.holder
        price = price_of(
            study.memo, study.key, ready, holder, waits, unseen, study.dora, furiten, han, fans
        )
        _put_price(out, place, price)
        now = price.points
    begin_hand(table, room, rows_of(table, study.tiles), study.tiles[0], study.melds)
    useful = ways = points = silent_ways = silent_points = 0.0
    draws &= unseen[0]
    while draws:
        drawn, draws = lowest_bit(draws), without_lowest(draws)
        copies = count_in(1 << drawn, unseen)
        nearest, price = _after_draw(table, room, study, drawn, han, fans)
        if nearest < distance and price.tiles:
            useful, ways = useful + copies, ways + copies * price.tiles
            points += copies * price.points
            silent_ways += copies * price.silent_tiles
            silent_points += copies * price.silent_points
            out.wide[place] += copies * (nearest == 1 and price.tiles >= WIDE_WAIT)
        elif nearest == distance:
            times = (price.points if distance == 1 else price.tiles) / max(now, 1.0)
            out.improving[place] += copies * (times >= CLEARLY)
            out.improvement[place] += copies * max(0.0, min(times - 1, 2.0))
    if distance > 1:
        out.next_useful[place], out.promise[place] = ways / max(useful, 1.0), ways
    if distance == 2:
        _put_price(out, place, Price(ways, points, silent_ways, silent_points))


@kernel
def _price_win(
    view: View,
    row: int,
    tiles: np.ndarray,
    study: _Study,
    han: bool | None,
    fans: Fans | None,
) -> int:
    details, wait = view.details[row], view.offer[row] * 1
    if wait == NO_TILE:
        wait = KIND_OF[details.drawn]
        tiles[wait] -= 1
    dora = study.dora - count_in(1 << wait, study.holder.dora)
    silent, best = price_of_wait(tiles, study.holder, wait, 0, dora, han, fans)
    return silent if silent and details.riichi[view.seat[row]] == NOT_DECLARED else best


@kernel
def _weighed(ahead: Afterstates, first: int, end: int) -> int:
    """A bit for each afterstate of one decision that is worth studying, from the first."""
    nearest, chosen, behind, possible = FARTHEST + 1, 0, 0, 0
    for place in range(first, end):
        nearest = min(nearest, ahead.distance[place])
    for place in range(first, end):
        distance, action, at = ahead.distance[place], ahead.action[place], place - first
        chosen |= ((distance == nearest) | (action == STAND)) << at
        behind |= (distance == nearest + 1) << at
        possible |= ((distance <= FARTHEST) & (action != ABORT)) << at
    for _ in range(STEPS_BACK if nearest <= IMPROVED_WITHIN else 0):
        widest, most, left = 0, -1, behind
        while left:
            bit, useful = left & -left, ahead.useful[first + lowest_bit(left)]
            left = without_lowest(left)
            widest, most = bit if useful > most else widest, max(most, useful)
        chosen, behind = chosen | widest, behind & ~widest
    return chosen & possible


@kernel
def _fill(
    table: np.ndarray,
    view: View,
    ahead: Afterstates,
    dora: np.ndarray,
    reds: np.ndarray,
    pairs_form: int,
    room: Draws,
    hand: np.ndarray,
    memo: Memo,
    han: bool | None,
    fans: Fans | None,
    out: SecondStep,
) -> None:
    end = 0
    while end < len(ahead.row):
        first, row = end, ahead.row[end]
        while end < len(ahead.row) and ahead.row[end] == row:
            end += 1
        places, unseen = _weighed(ahead, first, end), layers_of(view.unseen[row])
        era = era_of(memo, view, row)
        begin_decision(room, layers_of(view.hand[row])[0], unseen)
        while places:
            place, places = first + lowest_bit(places), without_lowest(places)
            copy_bytes(hand, ahead.hand[place], KINDS)
            melds, tiles = ahead.meld_count[place] * 1, layers_of(ahead.hand[place])
            holder, form = holder_of(view, ahead, place), SETS if melds else pairs_form
            key = key_of(view, ahead, place, era)
            of_dora = dora[place] * 1, reds[place] & ~tiles[1]
            study = _Study(hand, tiles, melds, form, unseen, *of_dora, holder, memo, key)
            out.studied[place] = 1
            if ahead.action[place] == WIN:
                out.points[place] = _price_win(view, row, hand, study, han, fans)
            else:
                _study(table, ahead, place, room, study, han, fans, out)


@cache
def _pairs_form(rules: RuleSet) -> int:
    forms = {plan.form for route in rules.routes for plan in route.plans}
    return max(forms & {SETS, PAIRS, DISTINCT_PAIRS})


def second_step(view: View, ahead: Afterstates, dora: np.ndarray, reds: np.ndarray) -> SecondStep:
    """Under one of the real rule sets. dora and reds: (m,), from `dora_held` and `reds_held`."""
    rules = rules_of(view)
    out = SecondStep(*np.zeros((len(SecondStep._fields), len(ahead.row)), np.float32))
    room = room_for_draws(), np.empty(KINDS, np.int8), prices_memo()
    table = distance_table(None, rules.players)
    _fill(table, view, ahead, dora, reds, _pairs_form(rules), *room, *pricers_of(rules), out)
    return out
