"""The Features seam: named, versioned encoders from a View to an array.

`encode` gets a View and nothing else, so no hidden tile can reach it. An oracle's encoder leaves
some cells at zero, which only its `reveal` fills. Weights record the version: raise it whenever
an encoder's output changes.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from envs.errors import LsacError, flag
from envs.features import (
    action_rows,
    afterstates,
    full,
    gao,
    oracle,
    outlook,
    planes,
    rlcard_rows,
    table_planes,
    tile_rows,
)
from envs.features.beliefs import Believe
from envs.features.cells import ACTION_AT, Groups, starts
from envs.features.own import Features, checked_features, checked_shape
from envs.game import Hidden, View
from envs.rules import RULES
from envs.tiles import KINDS, MAX_HAND


@dataclass(frozen=True)
class Oracle:
    """The part of an encoder that reads hidden tiles."""

    cells: tuple[slice, ...]  # of a batch of features
    reveal: Callable[[View, Hidden, np.ndarray], None]  # fills them in a batch
    is_extra: bool = False  # the features are made for fair play, in which these cells stay zero

    def revealed(
        self,
        features: np.ndarray,
        view: View,
        hidden: Hidden,
        sight: float = 1.0,
        rng: np.random.Generator | None = None,
    ) -> np.ndarray:
        """Fill the hidden cells of a view's features, each with the probability `sight`."""
        self.reveal(view, hidden, features)
        if sight < 1:
            assert rng
            self.fade(features, sight, rng)
        return features

    def fade(self, features: np.ndarray, sight: float, rng: np.random.Generator) -> None:
        """Keep each hidden cell with the chance `sight`, and set the others to zero.

        This is the Bernoulli matrix of both Suphx's oracle guiding and dropout learning.
        """
        cells = features[self.cells]
        cells *= rng.integers(256, size=cells.shape, dtype=np.uint8) < round(256 * sight)


@dataclass(frozen=True)
class Encoder:
    """Features under one rule set. `encode` gives (n, *shape) of `dtype`, within `bounds`."""

    version: int
    shape: tuple[int, ...]
    encode: Callable[[View], np.ndarray]
    rules: str
    groups: Groups = field(default_factory=dict)  # the columns, if each legal action has a row
    oracle: Oracle | None = None
    dtype: Any = np.int8
    bounds: tuple[float, float] = -128, 127
    position: Groups = field(default_factory=dict)  # the columns of a last row, beside `groups`
    # If some columns are for beliefs: `encode` with a second argument, `believe`.
    encode_believing: Callable[..., np.ndarray] | None = None

    @property
    def actions(self) -> int:
        return RULES[self.rules].actions

    def encode_with(
        self, view: View, hidden: Hidden, sight: float = 1.0, rng: np.random.Generator | None = None
    ) -> np.ndarray:
        """An oracle's features, each hidden cell kept with the probability `sight`."""
        assert self.oracle
        return self.oracle.revealed(self.encode(view), view, hidden, sight, rng)


def _planes(rules: str) -> Encoder:
    return Encoder(1, planes.SHAPE, planes.planes, rules, bounds=(0, 1))


def _full(rules: str) -> Encoder:
    encode = partial(full.full, RULES[rules])
    return Encoder(
        1, full.shape_of(RULES[rules]), encode, rules, dtype=np.float32, bounds=full.BOUNDS
    )


def encoder_of(features: Features, rules: str) -> Encoder:
    """A user's features, checked each time that they are asked."""
    shape = checked_shape(features)
    encode = partial(checked_features, features, shape)
    return Encoder(
        features.version, shape, encode, rules, dtype=np.float32, bounds=(-np.inf, np.inf)
    )


def _lookahead(rules: str) -> Encoder:
    if RULES[rules].has_quirks:
        rows, groups, encode = MAX_HAND, rlcard_rows.GROUPS, rlcard_rows.rlcard_rows
    else:
        rows, groups = action_rows.MOST_LEGAL, action_rows.groups_of(RULES[rules])
        encode = action_rows.action_rows
    return Encoder(1, (rows, starts(groups)[-1]), encode, rules, groups)


def _outlook(rules: str) -> Encoder:
    if RULES[rules].has_quirks:
        raise LsacError("the features 'outlook' need one of the real rule sets. Use 'lookahead'.")
    groups, position = outlook.groups_of(RULES[rules]), outlook.position_of(RULES[rules])
    shape, encode = (action_rows.MOST_LEGAL + 1, starts(groups)[-1]), outlook.outlook
    return Encoder(1, shape, encode, rules, groups, position=position, encode_believing=encode)


def _afterstates(rules: str) -> Encoder:
    if RULES[rules].has_quirks:
        raise LsacError("the features 'afterstates' need one of the real rule sets.")
    groups, position = afterstates.groups_of(RULES[rules]), afterstates.position_of(RULES[rules])
    shape, encode = afterstates.shape_of(RULES[rules]), afterstates.afterstates
    return Encoder(1, shape, encode, rules, groups, position=position, encode_believing=encode)


def _lookahead_by_action(rules: str) -> Encoder:
    """The same rows, each at its action's place, for ordinary networks."""
    packed = _lookahead(rules)
    shape = (packed.actions, packed.shape[1])

    def encode(view: View) -> np.ndarray:
        rows, features = packed.encode(view), np.zeros((len(view.seat), *shape), np.int8)
        features[action_rows.with_rows(view).legal] = rows[rows[:, :, ACTION_AT] > 0]
        return features

    return replace(packed, shape=shape, encode=encode, groups={})


def _widened(plain: Encoder, shape: tuple[int, ...], part: Oracle, groups: Groups) -> Encoder:
    def encode(view: View, believe: Believe | None = None) -> np.ndarray:
        features, believing = np.zeros((len(view.seat), *shape), np.int8), plain.encode_believing
        own = believing(view, believe) if believing and believe else plain.encode(view)
        features[:, *map(slice, plain.shape)] = own
        return features

    wide = replace(plain, shape=shape, encode=encode, groups=groups, oracle=part)
    return replace(wide, encode_believing=encode) if plain.encode_believing else wide


def _planes_oracle(rules: str) -> Encoder:
    plain = _planes(rules)
    cells = np.s_[:, plain.shape[0] :]
    part = Oracle(cells, lambda view, hidden, out: oracle.fill_planes(view, hidden, out[cells]))
    return _widened(plain, (plain.shape[0] + oracle.PLANES, *plain.shape[1:]), part, {})


def _rows_oracle(make_plain: Callable[[str], Encoder], rules: str) -> Encoder:
    plain = make_plain(rules)
    groups, cells = plain.groups | oracle.ROW_GROUPS, np.s_[:, :, plain.shape[1] :]
    part = Oracle(cells, lambda view, hidden, out: oracle.fill_rows(view, hidden, out, out[cells]))
    return _widened(plain, (plain.shape[0], starts(groups)[-1]), part, groups)


def _table(rules: str) -> Encoder:
    if not RULES[rules].kernel:
        names = ", ".join(name for name, own in RULES.items() if own.kernel)
        raise LsacError(
            f"the features 'table' are for tree search, which runs under {names}. "
            f"Add {flag('rules', 'popular')}."
        )
    layout = table_planes.Layout(_lookahead(rules).shape[1])
    part = Oracle(np.s_[:, layout.first_hidden :], layout.reveal)
    return Encoder(1, (layout.size,), layout.encode, rules, oracle=part)


def _require_riichi(features: str, rules: str) -> None:
    if not RULES[rules].has_riichi:
        raise LsacError(
            f"the features '{features}' describe only Riichi. Use {flag('rules', 'riichi')}."
        )


def _suphx(rules: str, two_steps: bool = False) -> Encoder:
    _require_riichi("suphx" + "-outlook" * two_steps, rules)
    groups = tile_rows.ROW_GROUPS | (tile_rows.OF_OUTLOOK if two_steps else {}) | oracle.ROW_GROUPS
    first, width = starts(groups)[-2:]

    def reveal(view: View, hidden: Hidden, out: np.ndarray) -> None:
        oracle.fill_tiles(view, hidden, out[:, :KINDS, first : first + len(oracle.TILE_COLUMNS)])
        oracle.fill_rows(view, hidden, out[:, KINDS:], out[:, KINDS:, first:])

    shape = (KINDS + action_rows.MOST_LEGAL, width)
    encode = partial(tile_rows.with_outlook if two_steps else tile_rows.tile_rows, width)
    return Encoder(
        1, shape, encode, rules, groups, Oracle(np.s_[:, :, first:], reveal, is_extra=True)
    )


def _gao(name: str, rules: str) -> Encoder:
    _require_riichi(name, rules)
    layout = gao.LAYOUTS[name]
    return Encoder(1, layout.shape, partial(gao.gao_planes, layout), rules, bounds=(0, 1))


# Each takes the name of the rules.
ENCODERS: dict[str, Callable[[str], Encoder]] = {
    "planes": _planes,
    "full": _full,
    "planes-oracle": _planes_oracle,
    "lookahead": _lookahead,
    "lookahead-oracle": partial(_rows_oracle, _lookahead),
    "lookahead-by-action": _lookahead_by_action,
    "outlook": _outlook,
    "outlook-oracle": partial(_rows_oracle, _outlook),
    "afterstates": _afterstates,
    "table": _table,
    "suphx": _suphx,
    "suphx-outlook": partial(_suphx, two_steps=True),
    **{name: partial(_gao, name) for name in gao.LAYOUTS},
}
