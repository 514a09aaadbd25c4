"""The distance to a complete hand of any form, whether it may win or not."""

from functools import cache
from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import count_bits, kernel, subroutine
from envs.compiler.kind_sets import Layers, layers_of
from envs.distance import FAR, KIND_BITS, distance_table, entry_of, nearer
from envs.game import View
from envs.lookahead.forms import form_entry
from envs.rules import rules_of
from envs.rules.riichi.legal import PAIRS_TO_WIN
from envs.rules.routes import DISTINCT_PAIRS, KNITTED, PAIRS, THIRTEEN
from envs.rules.rule_set import RuleSet
from envs.tiles import KINDS, SETS_TO_WIN

KNITTED_SETS = 3  # that a knitted straight stands for


class Shapes(NamedTuple):
    """What decides how the tiles of a hand can be completed."""

    distances: np.ndarray  # the table
    forms: np.ndarray  # from `forms_of`
    melds: np.ndarray  # (4, 2): shape and lowest kind
    meld_count: int


@cache
def forms_of(rules: RuleSet) -> np.ndarray:
    """(n, 3): the form, allowed kinds and knit of each plan that is not four sets and a pair."""
    plans = [plan for route in rules.routes for plan in route.plans]
    special = (PAIRS, DISTINCT_PAIRS, THIRTEEN, KNITTED)
    rows = [(p.form, p.allowed, p.singles) for p in plans if p.singles or p.form in special]
    return np.array(rows, np.int64).reshape(-1, 3)


@kernel
def _knitted_straight(shapes: Shapes, tiles: Layers, knit: int) -> int:
    sets, missing = SETS_TO_WIN - KNITTED_SETS - shapes.meld_count, knit & ~tiles[0]
    if sets < 0:
        return FAR
    once, twice, thrice, all_four = tiles
    rest = once & ~knit | twice, twice & ~knit | thrice, thrice & ~knit | all_four, all_four & ~knit
    return entry_of(shapes.distances, rest, sets) + (count_bits(missing) << KINDS) | missing


@subroutine
def complete_entry(shapes: Shapes, tiles: Layers) -> int:
    """For the nearest complete hands of any form."""
    best = entry_of(shapes.distances, tiles, SETS_TO_WIN - shapes.meld_count)
    for plan in range(len(shapes.forms)):
        form, allowed, knit = shapes.forms[plan, 0], shapes.forms[plan, 1], shapes.forms[plan, 2]
        if knit:
            entry = _knitted_straight(shapes, tiles, knit)
        else:
            entry = form_entry(form, allowed, tiles, shapes.melds, shapes.meld_count)
        if form == DISTINCT_PAIRS and count_bits(tiles[0]) < PAIRS_TO_WIN:
            entry |= KIND_BITS & ~tiles[0]  # a new kind is a step too
        best = nearer(best, entry)
    return best


@kernel
def _put_distances(
    distances: np.ndarray, forms: np.ndarray, view: View, melds: np.ndarray, out: np.ndarray
) -> None:
    for row in range(len(out)):
        shapes = Shapes(distances, forms, melds, view.meld_count[row, view.seat[row]] * 1)
        out[row] = complete_entry(shapes, layers_of(view.hand[row])) >> KINDS


def complete_in(view: View) -> np.ndarray:
    """(n,) int8: the tiles that would complete the hand. This costs far less than a look-ahead."""
    rules, out = rules_of(view), np.empty(len(view.seat), np.int8)
    melds = np.zeros((SETS_TO_WIN, 2), np.int8)  # these forms ask only how many there are
    _put_distances(distance_table(None, rules.players), forms_of(rules), view, melds, out)
    return out
