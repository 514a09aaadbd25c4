"""The columns of `outlook` that come from a learner's beliefs about its opponents."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from envs.compiler.compiled import kernel, lowest_bit, without_lowest
from envs.compiler.kind_sets import count_in, layers_of
from envs.features.cells import POINTS_UNIT, byte, put
from envs.features.opponents import OPPONENTS, PLACES
from envs.game import View
from envs.lookahead.afterstates import Afterstates
from envs.lookahead.prices import PER_BASE_POINT
from envs.lookahead.seats import seat_after
from envs.rules.riichi.ranks import Stakes, worth_of_win
from envs.tiles import KINDS, NO_TILE, SEATS

OF_AN_ACTION: dict[str, float] = {
    **{"risk": 16, "root_risk": 32, "loss": 16, "extra_loss": 16, "danger": 32, "wanted": 16},
    **{"safe_kept": 3, "least_loss_kept": 16, "mean_loss_kept": 16, "least_danger_kept": 16},
    "useful_in_wall": 8,
}
OF_THE_POSITION: dict[str, float] = {
    **{f"{name}+{seat}": 32 for seat in range(1, SEATS) for name in ("ready", "cost")},
    **{"threats": 32, "greatest_threat": 32, "threatened_loss": 32, "least_loss": 16},
}
SAFE_SHARE = 0.01  # of the loss that the opponents threaten: a tile that risks less counts as safe
LOSS_STEPS = 10  # a column's steps for each unit of an expected loss
ROOT_RISK_STEPS = 200
RISK, LOSS, DANGER, HELD = range(4)
ROOM = HELD + 1, KINDS  # the shape of `kinds`, which has those figures
single: Any = np.float32  # the precision of the beliefs, which the sums here keep


class Beliefs(NamedTuple):
    """About the three opponents, counted round from the viewer. All are float32."""

    ready: np.ndarray  # (n, 3): the probability that one more tile could win
    wins_on: np.ndarray  # (n, 3, 36): that it would win on a discard of each kind, if it is ready
    price: np.ndarray  # (n, 3, 36): of that win, as `opponents.Truth` has it
    held: np.ndarray  # (n, 3, 36): the copies that it is expected to hold
    nearness: np.ndarray  # (n, 3): as `opponents.Truth` has it. Zero unless the beliefs are deep


Believe = Callable[[View], Beliefs]


def no_beliefs(rows: int) -> Beliefs:
    """All zero."""
    ready, nearness = np.zeros((2, rows, OPPONENTS), single)
    wins_on, price, held = np.zeros((3, rows, OPPONENTS, PLACES), single)
    return Beliefs(ready, wins_on, price, held, nearness)


@kernel
def _cost_of(stakes: Stakes, winner: int, price: float) -> float:
    """What it costs the viewer to deal into an opponent's Riichi hand, for each unit of price."""
    base = max(250, int(price * POINTS_UNIT) // PER_BASE_POINT)
    return -worth_of_win(stakes, base, winner, stakes.seat) / (PER_BASE_POINT * base)


@kernel
def weigh(
    view: View,
    row: int,
    beliefs: Beliefs,
    stakes: Stakes,
    has_riichi: bool,
    kinds: np.ndarray,
    cells: np.ndarray,
) -> float:
    """Sum each kind's figures over the opponents, into zeros, and write the position's columns.

    Returns the loss that the opponents threaten: each one's cost, if it is ready.
    """
    threats = greatest = threatened = 0.0
    details = view.details[row]
    for index in range(details.players - 1):
        ready, wins_on = beliefs.ready[row, index], beliefs.wins_on[row, index]
        prices, weights, total = beliefs.price[row, index], single(1e-6), single(0)
        for kind in range(KINDS):
            weights, total = weights + wins_on[kind], total + wins_on[kind] * prices[kind]
        price = total / weights
        winner = seat_after(details, stakes.seat, 1 + index)
        cost = single(_cost_of(stakes, winner, price) if has_riichi else 1.0)
        for kind in range(KINDS):
            kinds[RISK, kind] += ready * wins_on[kind]
            kinds[LOSS, kind] += ready * wins_on[kind] * prices[kind] * cost
            kinds[DANGER, kind] += wins_on[kind]
            kinds[HELD, kind] += beliefs.held[row, index, kind]
        put(cells, 2 * index, (byte(64 * ready), byte(price * cost)))
        threats, greatest = threats + ready, max(greatest, ready)
        threatened += ready * price * cost
    put(cells, 2 * OPPONENTS, (byte(40 * threats), byte(64 * greatest), byte(threatened)))
    return threatened


@kernel
def _put_kept(hand: np.ndarray, kinds: np.ndarray, safe_below: float, cells: np.ndarray) -> None:
    """How well the tiles that are kept would serve in defence."""
    held, safe, count, total = layers_of(hand)[0], 0, 0, 0.0
    least_loss = least_danger = single(np.inf)
    while held:
        kind, held = lowest_bit(held), without_lowest(held)
        safe, count = safe + hand[kind] * (kinds[LOSS, kind] <= safe_below), count + 1
        least_loss, total = min(least_loss, kinds[LOSS, kind]), total + kinds[LOSS, kind]
        least_danger = min(least_danger, kinds[DANGER, kind])
    losses = byte(LOSS_STEPS * least_loss), byte(LOSS_STEPS * total / max(count, 1))
    put(cells, 0, (min(safe, 6), *losses, byte(200 * least_danger)))


@kernel
def put_actions(
    view: View,
    ahead: Afterstates,
    span: tuple[int, int],
    kinds: np.ndarray,
    threatened: float,
    rows: np.ndarray,
    column: int,
    position: np.ndarray,
) -> None:
    """After `weigh`: the columns of one decision's rows from `column` on, and the least loss."""
    (first, end), least, held = span, single(np.inf), single(0)
    unseen = layers_of(view.unseen[ahead.row[first]])
    for place in range(first, end):
        if ahead.discard[place] != NO_TILE:
            least = min(least, kinds[LOSS, ahead.discard[place]])
    position[2 * OPPONENTS + 3] = byte(LOSS_STEPS * least) if least < np.inf else 0
    for kind in range(KINDS):
        held += kinds[HELD, kind]
    for place in range(first, end):
        cells, tile = rows[place - first, column:], ahead.discard[place]
        if tile != NO_TILE:
            risk, loss = kinds[RISK, tile], kinds[LOSS, tile]
            risks = byte(400 * risk), byte(ROOT_RISK_STEPS * math.sqrt(risk))
            losses = byte(LOSS_STEPS * loss), byte(LOSS_STEPS * (loss - least))
            others = byte(200 * kinds[DANGER, tile]), byte(16 * kinds[HELD, tile])
            put(cells, 0, (*risks, *losses, *others))
        _put_kept(ahead.hand[place], kinds, SAFE_SHARE * threatened, cells[6:])
        useful, taken = ahead.kinds[place], 0.0
        usually = count_in(useful, unseen) * held / max(count_in(-1, unseen), 1)
        while useful:
            taken, useful = taken + kinds[HELD, lowest_bit(useful)], without_lowest(useful)
        cells[10] = byte(8 * (usually - taken))
