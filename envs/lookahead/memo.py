"""Remembers costly answers that are soon asked for again.

A memo changes no result: a key holds all that its answer depends on, and is compared whole. A key
has one slot, where it takes the place of any other. Each thread has memos of its own.

A table's rules are too long for a key. So a memo keeps the last few that it saw, each with a
number of its own, its *era*. Every key must hold the era, which is never 0.
"""

import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np

from envs.compiler.compiled import copy_bytes, kernel
from envs.compiler.lanes import aligned_zeros
from envs.game import View
from envs.table_rules import TABLE_BYTES

ERA_BITS = 20
MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2 ** 64 over the golden ratio
RULE_WORDS, KEPT_RULES = (
    1 + -(-TABLE_BYTES // 8),
    16,
)  # the rule set's number, and the table's rules
RULES = np.dtype(
    [
        ("latest", np.int64),  # era
        ("asked", np.int64, RULE_WORDS),
        ("kept", np.int64, (KEPT_RULES, RULE_WORDS)),  # each at the remainder of its era
    ]
)
Kept = TypeVar("Kept")


class Memo(NamedTuple):
    """Its slots, and the rules that they are for."""

    slots: np.ndarray  # (a power of two, words) int64: a key, and then its answer
    rules: np.ndarray  # (1,) RULES


def per_thread(make: Callable[..., Kept]) -> Callable[..., Kept]:
    """As `functools.cache`, but each thread has its own. For memos, and for room to work in."""
    local = threading.local()

    @wraps(make)
    def kept(*arguments: Hashable) -> Kept:
        made: dict[Any, Kept] = vars(local)
        if arguments not in made:
            made[arguments] = make(*arguments)
        return made[arguments]

    return kept


def new_memo(slots: int, words: int) -> Memo:
    """One that knows nothing."""
    cells = aligned_zeros(slots * words, np.dtype(np.int64))
    return Memo(cells.reshape(slots, words), np.zeros(1, RULES))


@kernel
def era_of(memo: Memo, view: View, row: int) -> int:
    """For the rules of a row. It holds until another row's is asked for."""
    rules = memo.rules[0]
    rules.asked[0] = view.details[row].rules
    copy_bytes(rules.asked[1:], view.details[row:], TABLE_BYTES)
    for era in range(rules.latest, max(0, rules.latest - KEPT_RULES), -1):
        changes = 0
        for place in range(RULE_WORDS):
            changes |= rules.kept[era % KEPT_RULES, place] ^ rules.asked[place]
        if not changes:
            return era
    rules.latest += 1
    if rules.latest >> ERA_BITS:
        memo.slots[:], rules.latest = 0, 1
    for place in range(RULE_WORDS):
        rules.kept[rules.latest % KEPT_RULES, place] = rules.asked[place]
    return rules.latest


@kernel
def recall(memo: Memo, key: tuple[int, ...]) -> tuple[np.ndarray, bool]:
    """The words for a key's answer, and whether it is there. If not, the caller must put it in."""
    mixed = np.uint64(0)
    for word in key:
        mixed = (mixed ^ mixed >> np.uint64(32) ^ np.uint64(word)) * MIXER
    slot, changes = memo.slots[mixed >> np.uint64(40) & np.uint64(len(memo.slots) - 1)], 0
    for place in range(len(key)):
        changes |= slot[place] ^ key[place]
    if changes:
        for place in range(len(key)):
            slot[place] = key[place]
    return slot[len(key) :], changes == 0
