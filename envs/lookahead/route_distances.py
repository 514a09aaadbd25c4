"""For one hand, the entry of every route after each discard, and after none."""

from functools import cache
from typing import NamedTuple

import numpy as np

from envs.compiled import copy_bytes, kernel, lowest_bit, subroutine
from envs.details import RUN
from envs.distance import FAR, GOALS, KIND_BITS, SCRATCH_SHAPE, entry_of, nearer, survey
from envs.lookahead.forms import Layers, five_types_entry, form_entry, layers_of, without
from envs.rules.routes import FIVE_TYPES, MOST_FIXED, VALUED
from envs.rules.rule_set import RuleSet
from envs.tiles import KINDS, SETS_TO_WIN

NO_DISCARD = KINDS
REACH = 2  # a plan more than this many steps behind the ordinary hand is not followed
ONE_STEP = 1 << KINDS
HOPELESS = 99


class Plans(NamedTuple):
    """A rule set's plans as arrays, in the order of their routes."""

    first_plan: np.ndarray  # (routes + 1,)
    wins: np.ndarray  # (routes,)
    form: np.ndarray  # (plans,)
    fixed_count: np.ndarray  # (plans,)
    fixed: np.ndarray  # (plans, 3, 2)
    allowed: np.ndarray  # (plans,)
    singles: np.ndarray  # (plans,)


@cache
def plans_of(rules: RuleSet) -> Plans | None:
    """The routes of a rule set, for compiled code. RLCard's rules have none."""
    if not (routes := rules.routes):
        return None
    plans = [plan for route in routes for plan in route.plans]
    columns = (
        np.cumsum([0, *(len(route.plans) for route in routes)]),
        [route.wins for route in routes],
        [plan.form for plan in plans],
        [len(plan.fixed) for plan in plans],
        [[*plan.fixed, *[(0, 0)] * MOST_FIXED][:MOST_FIXED] for plan in plans],
        [plan.allowed for plan in plans],
        [plan.singles for plan in plans],
    )
    return Plans(*(np.array(column, np.int64) for column in columns))


class Hand(NamedTuple):
    """The hand being studied, and room for working."""

    tiles: np.ndarray  # (34,) int8
    melds: np.ndarray  # (4, 2) int64: shape and lowest kind
    entries: np.ndarray  # (35, routes) int64: the answer, by the kind discarded
    rest: np.ndarray  # (34,) int8: the tiles that a plan's fixed sets leave
    studied: np.ndarray  # (35,) int8: the last rest that was studied, and its number of sets
    rest_entries: np.ndarray  # (35,) int64: what was found, by the kind discarded
    bounds: np.ndarray  # (plans,) int64
    scratch: np.ndarray
    goals: np.ndarray


def new_hand(plans: Plans | None) -> Hand:
    """Room for one hand at a time."""
    return Hand(
        tiles=np.zeros(KINDS, np.int8),
        melds=np.zeros((SETS_TO_WIN, 2), np.int64),
        entries=np.zeros((KINDS + 1, len(plans.wins) if plans else 1), np.int64),
        rest=np.zeros(KINDS, np.int8),
        studied=np.zeros(KINDS + 1, np.int8),
        rest_entries=np.zeros(KINDS + 1, np.int64),
        bounds=np.zeros(len(plans.form) if plans else 0, np.int64),
        scratch=np.zeros(SCRATCH_SHAPE, np.int64),
        goals=np.zeros(GOALS, np.int64),
    )


@kernel
def _set_bits(shape: int, lowest: int) -> int:
    return (0b111 if shape == RUN else 1) << lowest


@kernel
def _lay_out(
    plans: Plans, plan: int, hand: Hand, melds: int, unseen: np.ndarray
) -> tuple[int, int, int]:
    """Take a plan's fixed tiles out of `rest`. Returns the missing tiles' entry, a bit for each
    kind that the fixed sets use, and the number of sets still free: negative if it cannot be."""
    fixed, made, singles = plans.fixed[plan], 0, plans.singles[plan]
    free = SETS_TO_WIN - plans.fixed_count[plan] - MOST_FIXED * (singles != 0)
    for place in range(melds):
        shape, lowest = hand.melds[place, 0], hand.melds[place, 1]
        for index in range(plans.fixed_count[plan]):
            same = (fixed[index, 0] == RUN) == (shape == RUN) and fixed[index, 1] == lowest
            if same and not made >> index & 1:
                made |= 1 << index
                break
        else:
            free -= HOPELESS if _set_bits(shape, lowest) & ~plans.allowed[plan] else 1
    if free < 0:
        return 0, 0, free
    rest, used, missing = hand.rest, singles, 0
    copy_bytes(rest, hand.tiles, KINDS)
    for index in range(plans.fixed_count[plan]):
        if not made >> index & 1:
            shape, lowest = fixed[index, 0], fixed[index, 1]
            used |= _set_bits(shape, lowest)
            for step in range(3):
                kind = lowest + step * (shape == RUN)
                rest[kind] -= 1
                if rest[kind] < 0:
                    missing = missing + ONE_STEP | 1 << kind
                    free -= HOPELESS * (-rest[kind] > unseen[kind])
    for kind in range(KINDS * (singles != 0)):
        rest[kind] -= singles >> kind & 1
        if rest[kind] < 0:
            missing = missing + ONE_STEP | 1 << kind
            free -= HOPELESS * (unseen[kind] == 0)
    return missing, used, free


@kernel
def _bound(plans: Plans, plan: int, hand: Hand, melds: int, unseen: np.ndarray) -> int:
    """The plan is at least this far."""
    missing, _, free = _lay_out(plans, plan, hand, melds, unseen)
    if free < 0:
        return HOPELESS
    lacking = 0
    if plans.allowed[plan] != KIND_BITS:
        lacking = 3 * free + 2
        for kind in range(KINDS):
            lacking -= hand.tiles[kind] * (plans.allowed[plan] >> kind & 1)
    return (missing >> KINDS) + max(lacking, 0)


@kernel
def _study_rest(table: np.ndarray, hand: Hand, free: int, discards: int) -> None:
    rest = hand.rest
    copy_bytes(hand.studied, rest, KINDS)
    hand.studied[KINDS] = free
    survey(table, rest, free, hand.scratch)
    hand.rest_entries[NO_DISCARD] = entry_of(table, rest, 0, free, hand.scratch)
    discards &= layers_of(rest)[0]
    while discards:
        kind, discards = lowest_bit(discards), discards & discards - 1
        rest[kind] -= 1
        hand.rest_entries[kind] = entry_of(table, rest, kind, free, hand.scratch)
        rest[kind] += 1


@kernel
def find_ordinary(table: np.ndarray, hand: Hand, melds: int, discards: int) -> None:
    """`find_distances` for four sets and a pair alone."""
    copy_bytes(hand.rest, hand.tiles, KINDS)
    _study_rest(table, hand, SETS_TO_WIN - melds, discards)
    for kind in range(KINDS + 1):
        hand.entries[kind, 0] = hand.rest_entries[kind]


@subroutine
def _follow_sets(
    table: np.ndarray,
    plans: Plans,
    plan: int,
    route: int,
    hand: Hand,
    melds: int,
    unseen: np.ndarray,
    discards: int,
) -> None:
    missing, used, free = _lay_out(plans, plan, hand, melds, unseen)
    rest, allowed = hand.rest, plans.allowed[plan]
    changed = 0
    for kind in range(KINDS):
        rest[kind] = max(rest[kind], 0) * (allowed >> kind & 1)
        changed |= rest[kind] ^ hand.studied[kind]
    # Plans that find none of their tiles in the hand, as most pongs of honours do, leave the same.
    if changed or plan == 0 or hand.studied[KINDS] != free:
        _study_rest(table, hand, free, discards)
    keep, steps, kinds = ~KIND_BITS | allowed, missing & ~KIND_BITS, missing & KIND_BITS
    whole = (hand.rest_entries[NO_DISCARD] & keep) + steps | kinds
    hand.entries[NO_DISCARD, route] = nearer(hand.entries[NO_DISCARD, route], whole)
    while discards:
        kind, discards = lowest_bit(discards), discards & discards - 1
        spare = (hand.rest_entries[kind] & keep) + steps | kinds
        needed = whole + ONE_STEP | 1 << kind if used >> kind & 1 else whole
        entry = spare if rest[kind] else needed
        hand.entries[kind, route] = nearer(hand.entries[kind, route], entry)


@kernel
def _form_entry(
    table: np.ndarray, plans: Plans, plan: int, hand: Hand, melds: int, layers: Layers
) -> int:
    if plans.form[plan] == FIVE_TYPES:
        return five_types_entry(table, hand.tiles, hand.melds, melds, hand.goals)
    return form_entry(plans.form[plan], plans.allowed[plan], layers, hand.melds, melds)


@kernel
def _follow_form(
    table: np.ndarray, plans: Plans, plan: int, route: int, hand: Hand, melds: int, discards: int
) -> None:
    layers = layers_of(hand.tiles)
    whole = _form_entry(table, plans, plan, hand, melds, layers)
    if whole >> KINDS > (hand.entries[NO_DISCARD, 0] >> KINDS) + REACH:
        return
    hand.entries[NO_DISCARD, route] = nearer(hand.entries[NO_DISCARD, route], whole)
    while discards:
        kind, discards = lowest_bit(discards), discards & discards - 1
        hand.tiles[kind] -= 1
        entry = _form_entry(table, plans, plan, hand, melds, without(layers, kind))
        hand.tiles[kind] += 1
        hand.entries[kind, route] = nearer(hand.entries[kind, route], entry)


@subroutine
def find_distances(
    table: np.ndarray,
    plans: Plans,
    hand: Hand,
    melds: int,
    unseen: np.ndarray,
    valued: int,
    discards: int,
) -> None:
    """Fill `hand.entries`. `valued` and `discards` have a bit for each kind: the honours whose
    pong scores, and the discards to study. A route that is out of reach stays FAR."""
    hand.entries[:] = FAR
    _follow_sets(table, plans, 0, 0, hand, melds, unseen, discards)
    reach = (hand.entries[NO_DISCARD, 0] >> KINDS) + REACH
    for route in range(1, len(plans.wins)):
        least = HOPELESS
        for plan in range(plans.first_plan[route], plans.first_plan[route + 1]):
            hand.bounds[plan] = HOPELESS
            if plans.form[plan] > VALUED:
                _follow_form(table, plans, plan, route, hand, melds, discards)
            elif plans.form[plan] != VALUED or valued >> plans.fixed[plan, 0, 1] & 1:
                hand.bounds[plan] = _bound(plans, plan, hand, melds, unseen)
                least = min(least, hand.bounds[plan])
        # The bound leaves out the free sets, so plans a step behind the least may still be best.
        for bound in range(least, min(least + 1, reach) + 1):
            for plan in range(plans.first_plan[route], plans.first_plan[route + 1]):
                if bound == hand.bounds[plan] <= hand.entries[NO_DISCARD, route] >> KINDS:
                    _follow_sets(table, plans, plan, route, hand, melds, unseen, discards)
