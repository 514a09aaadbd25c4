"""What the encoders remember between decisions changes no feature."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import islice

import numpy as np
import pytest
from tables import played_by, seeds

from agents.guide import PriorityGuide
from envs.features.afterstates import afterstates
from envs.features.endings import worths_memo
from envs.features.standing import standings_memo
from envs.game import join_views, take_rows
from envs.lookahead.memo import ERA_BITS
from envs.lookahead.prices import prices_memo
from envs.rules import make_game
from envs.table_rules import TableRules

OTHER_TABLE = TableRules(open_simples=False, rounded_mangan=True, placement=(90, 45, 0, -135))
MEMOS = prices_memo, standings_memo, worths_memo


@cache
def decisions():
    """Of some rounds. Then the same again, each time with one change that a price depends on."""
    game = make_game("riichi", 1)
    game.reset(np.arange(1), seeds(1))
    views = [join_views([view for _, view, _ in islice(played_by(PriorityGuide(), game), 250)])]
    details = views[0].details
    changes = [
        OTHER_TABLE._asdict(),
        {"wind": 1},
        {"dealer": (details["dealer"] + 1) % 4},
        {"honba": 7},
        {"sticks": 3},
        {"scores": details["scores"][:, ::-1]},
        {"indicators": np.where(details["indicators"] < 0, -1, details["indicators"] // 2)},
    ]
    for change in changes:
        views.append(views[0]._replace(details=details.copy()))
        for name, value in change.items():
            views[-1].details[name] = value
    return join_views(views)


@cache
def without_memory():
    view, rows = decisions(), []
    for row in range(len(view.seat)):
        for memo in MEMOS:
            memo().rules["kept"] = -1  # which begins a new era
        rows.append(afterstates(take_rows(view, slice(row, row + 1))))
    return np.concatenate(rows)


@pytest.mark.parametrize("era", [1, (1 << ERA_BITS) - 2])
def test_a_row_has_the_same_features_whatever_came_before_it(era):
    view, wanted = decisions(), without_memory()
    for memo in MEMOS:
        memo().slots[:], memo().rules["kept"], memo().rules["latest"] = 0, -1, era
    assert np.array_equal(afterstates(view), wanted)
    assert all(memo().slots.any() for memo in MEMOS)


def test_threads_may_encode_at_once():
    view, wanted = decisions(), without_memory()
    orders = [np.random.default_rng(seed).permutation(len(view.seat)) for seed in range(4)]
    with ThreadPoolExecutor(len(orders)) as pool:
        found = pool.map(lambda order: afterstates(take_rows(view, order)), orders)
    assert all(np.array_equal(rows, wanted[at]) for rows, at in zip(found, orders, strict=True))
