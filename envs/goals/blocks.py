"""The blocks that complete hands are made of, and the forms in which they go together."""

from functools import cache
from typing import NamedTuple

import numpy as np

from envs.compiler.kind_sets import HONOURS, KNITS, ORPHANS
from envs.details import RUN
from envs.distance import KIND_BITS
from envs.tiles import FIRST_HONOUR, KINDS, MAX_HAND, NO_TILE, RANKS, SETS_TO_WIN

_RUNS = [(k, k + 1, k + 2) for k in range(FIRST_HONOUR) if k % RANKS < RANKS - 2]
_SETS = sorted([*_RUNS, *((kind, kind, kind) for kind in range(KINDS))])

# (blocks, 3) kinds: the sets, then the pairs, then the single tiles, each by their lowest kind.
BLOCKS = np.array(
    [
        *_SETS,
        *((kind, kind, NO_TILE) for kind in range(KINDS)),
        *((kind, NO_TILE, NO_TILE) for kind in range(KINDS)),
    ],
    np.int64,
)
FIRST_PAIR = len(_SETS)
FIRST_SINGLE = FIRST_PAIR + KINDS
BLOCK_BITS = np.array([sum({1 << int(k) for k in block if k != NO_TILE}) for block in BLOCKS])
# The families of forms. Ordinary hands have lower numbers of their own, by their main fan.
ORDINARY, KNITTED, PAIRS, SINGLES = range(32, 36)


def block_of(shape: int, lowest: int) -> int:
    """A meld's block. A kong has its triplet's."""
    return _SETS.index((lowest, lowest + (shape == RUN), lowest + 2 * (shape == RUN)))


class Form(NamedTuple):
    """Some fixed single tiles, perhaps a pair, and so many blocks of one sort."""

    family: int
    fixed: int  # a bit for each kind
    has_pair: bool
    blocks: int
    first: int  # of that sort, in BLOCKS
    end: int
    allowed: int = KIND_BITS  # the kinds in those blocks


@cache
def forms_for(melds: int) -> np.ndarray:
    """The ways of completing a hand with so many melds, as records. The ordinary one is last."""
    forms = [Form(ORDINARY, 0, True, SETS_TO_WIN - melds, 0, FIRST_PAIR)]
    if melds <= 1:
        forms += [Form(KNITTED, knit, True, 1 - melds, 0, FIRST_PAIR) for knit in KNITS]
    if not melds:
        singles = FIRST_SINGLE, len(BLOCKS)
        forms.append(Form(PAIRS, 0, False, MAX_HAND // 2, FIRST_PAIR, FIRST_SINGLE))
        forms += [Form(SINGLES, 0, False, MAX_HAND, *singles, knit | HONOURS) for knit in KNITS]
        forms.append(Form(SINGLES, ORPHANS, False, 1, *singles, ORPHANS))
    return np.array(forms[::-1], [(name, np.int64) for name in Form._fields])
