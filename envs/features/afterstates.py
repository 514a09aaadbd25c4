"""The features `afterstates`: those of `outlook`, the tiles themselves, and each ending's worth.

A claim or a riichi has a row for each of a few discards that may follow it.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import copy_bytes, kernel, lowest_bit, without_lowest
from envs.compiler.kind_sets import RANK_BITS, Layers, count_in, layers_of
from envs.details import NOT_DECLARED
from envs.features import endings, outlook
from envs.features.beliefs import HELD, LOSS, LOSS_STEPS, RISK, Beliefs, Believe, single
from envs.features.cells import POINTS_UNIT, Groups, byte, put, span_of, starts
from envs.features.endings import in_cells, put_worths, worths_memo
from envs.features.opponents import BY_RANK, OPPONENTS
from envs.features.outlook import Findings, fill_outlook
from envs.features.standing import own_win
from envs.game import View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import Afterstates
from envs.lookahead.memo import Memo
from envs.lookahead.prices import PER_BASE_POINT
from envs.lookahead.risks import danger_of, dora_of, reds_held
from envs.lookahead.seats import seat_after
from envs.rules import rules_of
from envs.rules.riichi.ranks import Stakes, stakes_of
from envs.rules.rule_set import RuleSet
from envs.tiles import (
    FIRST_HONOUR,
    KINDS,
    NO_TILE,
    RANKS,
    SEATS,
    SUITS,
    WIN,
)

MOST_ROWS = 20
PROSPECTS: dict[str, float] = {
    **{"deal_in_worth": 24, "one_shot_share": 16, "spare_loss": 16, "folding_loss": 32},
    **{"waits_look": 32, "waits_risk": 16, "silent_worth": 24, "dearer_worth": 32},
}
TURN: dict[str, float] = {
    **{"draws_left": 3, "mean_loss": 16},
    **{f"{name}+{seat}": 1 for seat in range(1, SEATS) for name in ("dealer", "one_shot")},
    **{f"nearness+{seat}": 24 for seat in range(1, SEATS)},
}
# For each rank of each suit.
OF_A_HAND: dict[str, float] = {"held": 1, "more_held": 1, "useful": 1, "dora_held": 1}
OF_THE_TABLE: dict[str, float] = {"unseen": 4, "dora": 1, "loss": 16, "others_hold": 16}
PER_SUIT, TABLE_PER_SUIT = RANKS * len(OF_A_HAND), RANKS * len(OF_THE_TABLE)
DORA_AT = RANKS * list(OF_A_HAND).index("dora_held")
PRICE_SPREAD = (0.3, 0.4), (0.45, 1.0), (0.25, 1.72)  # shares of a hand's prices, and their sizes
FOLDING_TURNS, MOST_DRAWS = 3, 6
LEAST_PRICE, MOST_FOR_A_HAN = 1000 / POINTS_UNIT, 4000
DEAL_IN_AT, _, SPARE_AT, _, WAITS_AT, _, SILENT_AT, DEARER_AT = range(len(PROSPECTS))
DEALER_AT, ONE_SHOT_AT, NEARNESS_AT = (
    list(TURN).index(f"{name}+1") for name in ("dealer", "one_shot", "nearness")
)


def _by_suit(columns: dict[str, float]) -> dict[str, float]:
    return {
        f"{name}{rank}{suit}": size
        for suit in "smp"
        for name, size in columns.items()
        for rank in range(1, RANKS + 1)
    }


def groups_of(rules: RuleSet) -> Groups:
    """The columns of an action's row."""
    return outlook.groups_of(rules) | {"prospects": PROSPECTS, "suits": _by_suit(OF_A_HAND)}


def position_of(rules: RuleSet) -> Groups:
    """The columns of the last row."""
    worths = endings.WORTHS if rules.has_riichi else {}
    more = {"turn": TURN, "worths": worths, "suits": _by_suit(OF_THE_TABLE)}
    return outlook.position_of(rules) | more


@cache
def shape_of(rules: RuleSet) -> tuple[int, int]:
    """Its rows and columns."""
    return MOST_ROWS + 1, max(starts(groups_of(rules))[-1], starts(position_of(rules))[-1])


class _Layout(NamedTuple):
    has_riichi: bool
    prospects: int
    suits: int
    turn: int
    worths: int
    table_suits: int


@cache
def _layout(rules: RuleSet) -> _Layout:
    return _Layout(
        rules.has_riichi, *starts(groups_of(rules))[-3:-1], *starts(position_of(rules))[-4:-1]
    )


@kernel
def _put_hand(hand: np.ndarray, useful: int, cells: np.ndarray) -> None:
    held = layers_of(hand)[0]
    for suit in range(SUITS):
        first, at = suit * RANKS, suit * PER_SUIT
        copy_bytes(cells[at:], BY_RANK[held >> first & RANK_BITS], RANKS)
        for rank in range(RANKS):
            cells[at + RANKS + rank] = max(hand[first + rank] - 1, 0)
        copy_bytes(cells[at + 2 * RANKS :], BY_RANK[useful >> first & RANK_BITS], RANKS)


@kernel
def _put_dora(hand: np.ndarray, dora: Layers, reds: int, cells: np.ndarray) -> None:
    kinds = (dora[0] | reds) & (1 << FIRST_HONOUR) - 1
    while kinds:
        kind, kinds = lowest_bit(kinds), without_lowest(kinds)
        at = kind // RANKS * PER_SUIT + DORA_AT + kind % RANKS
        cells[at] = hand[kind] * count_in(1 << kind, dora) + (reds >> kind & 1)


@kernel
def _put_table(view: View, row: int, kinds: np.ndarray, dora: Layers, cells: np.ndarray) -> None:
    for kind in range(FIRST_HONOUR):
        at = kind // RANKS * TABLE_PER_SUIT + kind % RANKS
        cells[at], cells[at + RANKS] = view.unseen[row, kind], count_in(1 << kind, dora)
        cells[at + 2 * RANKS] = byte(LOSS_STEPS * kinds[LOSS, kind])
        cells[at + 3 * RANKS] = byte(16 * kinds[HELD, kind])


@kernel
def _is_one_shot(view: View, row: int, seat: int) -> bool:
    """Whether a seat's last discard declared riichi, with no claim since."""
    details = view.details[row]
    declared = details.riichi[seat] * 1
    if declared == NOT_DECLARED or not details.ippatsu:
        return False
    for other in range(SEATS):
        for time in details.meld_times[other, : view.meld_count[row, other]]:
            if time > declared:
                return False
    for place in range(declared + 1, details.river_length):
        if details.river_seats[place] == seat:
            return False
    return True


@kernel
def _put_turn(view: View, row: int, kinds: np.ndarray, cells: np.ndarray) -> None:
    details, seat, loss, unseen = view.details[row], view.seat[row] * 1, single(0), 0
    for kind in range(KINDS):
        loss += kinds[LOSS, kind] * view.unseen[row, kind]
        unseen += view.unseen[row, kind]
    since = 0 if view.offer[row] == NO_TILE else (view.offer_from[row] - seat) % details.players
    draws = min((view.wall_left[row] + since) // details.players, MOST_DRAWS)
    put(cells, 0, (draws * 1, byte(LOSS_STEPS * loss / max(unseen, 1))))
    for rival in range(details.players - 1):
        other = seat_after(details, seat, 1 + rival)
        signs = (other == details.dealer) * 1, _is_one_shot(view, row, other) * 1
        put(cells, DEALER_AT + len(signs) * rival, signs)


@kernel
def _weigh_costs(
    view: View, row: int, believed: Beliefs, stakes: Stakes, has_riichi: bool, costs: np.ndarray
) -> None:
    """For each opponent: the worth of dealing into its hand, for each unit of that hand's price."""
    details = view.details[row]
    for rival in range(details.players - 1):
        costs[rival], weights, total = -1, single(1e-6), single(0)
        if not has_riichi:
            continue
        for kind in range(KINDS):
            weights += believed.wins_on[row, rival, kind]
            total += believed.wins_on[row, rival, kind] * believed.price[row, rival, kind]
        price, worth = max(total / weights, single(LEAST_PRICE)), 0.0
        other = seat_after(details, stakes.seat, 1 + rival)
        for share, size in PRICE_SPREAD:
            base = int(size * price * POINTS_UNIT) // PER_BASE_POINT
            worth += share * in_cells(stakes, base, other, stakes.seat)
        costs[rival] = worth / price


@kernel
def _deal_in(
    believed: Beliefs, row: int, tile: int, costs: np.ndarray, turn: np.ndarray
) -> tuple[int, int]:
    """What a discard is worth if it deals in, and the share of that risk that is of one shot."""
    risks, worth, one_shot = single(1e-12), single(0), single(0)
    for rival in range(OPPONENTS):
        risk = believed.ready[row, rival] * believed.wins_on[row, rival, tile]
        risks, one_shot = risks + risk, one_shot + risk * turn[ONE_SHOT_AT + 2 * rival]
        worth += risk * believed.price[row, rival, tile] * costs[rival]
    return byte(worth / risks), byte(16 * one_shot / risks)


@kernel
def _folding_loss(hand: np.ndarray, kinds: np.ndarray) -> int:
    """The sum over the three safest tiles of a hand. A second copy is safe if the first passes."""
    held, none = layers_of(hand)[0], single(np.inf)
    first = second = third = none
    while held:
        kind, held = lowest_bit(held), without_lowest(held)
        for _ in range(min(hand[kind], FOLDING_TURNS)):
            loss = kinds[LOSS, kind] / single(hand[kind])
            third, loss = min(third, max(second, loss)), min(second, loss)
            first, second = min(first, loss), max(first, loss)
    if third == none:  # four melds leave one tile
        return byte(LOSS_STEPS * FOLDING_TURNS * first)
    return byte(LOSS_STEPS * (first + second + third))


@kernel
def _spare_loss(ahead: Afterstates, span: tuple[int, int], place: int, kinds: np.ndarray) -> int:
    """The least loss of the other discards that leave the hand as near: it may have to go next."""
    least = single(np.inf)
    for other in range(span[0], span[1]):
        tile = ahead.discard[other]
        is_as_near = ahead.distance[other] <= ahead.distance[place]
        if tile != NO_TILE and tile != ahead.discard[place] and is_as_near:
            least = min(least, kinds[LOSS, tile])
    return byte(LOSS_STEPS * least) if least < np.inf else 0


@kernel
def _of_waits(view: View, ahead: Afterstates, place: int, kinds: np.ndarray) -> tuple[int, int]:
    """Means over a ready hand's waits: how dangerous each looks to the others by the viewer's own
    river, and its risk against them. A tile that looks safe is thrown sooner."""
    row, waits, look, risk, count = ahead.row[place], ahead.kinds[place], 0, 0.0, 1e-6
    unseen = layers_of(view.unseen[row])
    while waits:
        wait, waits = lowest_bit(waits), without_lowest(waits)
        copies = view.unseen[row, wait]
        look += copies * danger_of(unseen, ahead.thrown[place], wait)
        risk, count = risk + copies * kinds[RISK, wait], count + copies
    return byte(2 * look / count), byte(400 * risk / count)


@kernel
def _win_worth(stakes: Stakes, price: int) -> int:
    return byte(own_win(stakes, price // PER_BASE_POINT) / POINTS_UNIT)


@kernel
def _fill(
    view: View,
    ahead: Afterstates,
    reds: np.ndarray,
    found: Findings,
    layout: _Layout,
    memo: Memo,
    costs: np.ndarray,
    features: np.ndarray,
) -> None:
    first, deeper, believed = 0, found.deeper, found.believed
    while first < len(ahead.row):
        row, (end, _) = ahead.row[first], span_of(ahead, first)
        stakes, kinds = stakes_of(view, row, view.seat[row] * 1), found.kinds[row]
        turn, believes = features[row, -1, layout.turn :], len(believed.ready) > 0
        _put_turn(view, row, kinds, turn)
        dora = dora_of(view, row)
        _put_table(view, row, kinds, dora, features[row, -1, layout.table_suits :])
        if layout.has_riichi:
            put_worths(view, row, stakes, memo, features[row, -1, layout.worths :])
        if believes:
            _weigh_costs(view, row, believed, stakes, layout.has_riichi, costs)
            for rival in range(OPPONENTS):
                turn[NEARNESS_AT + rival] = byte(32 * believed.nearness[row, rival])
        for place in range(first, end):
            cells, tile = features[row, place - first, layout.prospects :], ahead.discard[place]
            suits = features[row, place - first, layout.suits :]
            _put_hand(ahead.hand[place], ahead.kinds[place], suits)
            _put_dora(ahead.hand[place], dora, reds[place], suits)
            if believes and tile != NO_TILE:
                put(cells, DEAL_IN_AT, _deal_in(believed, row, tile * 1, costs, turn))
            spare = _spare_loss(ahead, (first, end), place, kinds)
            put(cells, SPARE_AT, (spare, _folding_loss(ahead.hand[place], kinds)))
            if ahead.distance[place] == 1:
                put(cells, WAITS_AT, _of_waits(view, ahead, place, kinds))
            if layout.has_riichi and deeper.points[place] and ahead.action[place] != WIN:
                silent, best = int(deeper.silent_points[place]), int(deeper.points[place])
                cells[SILENT_AT] = _win_worth(stakes, silent) if silent else 0
                cells[DEARER_AT] = _win_worth(stakes, best + min(best, MOST_FOR_A_HAN))
        first = end


def afterstates(view: View, believe: Believe | None = None) -> np.ndarray:
    """(n, 21, columns) int8: the legal actions in order, rows of zeros, and the position."""
    rules, ahead = rules_of(view), look_ahead(view, most_rows=MOST_ROWS)
    features = np.zeros((len(view.seat), *shape_of(rules)), np.int8)
    reds = reds_held(view, ahead)
    found = fill_outlook(view, ahead, reds, believe, features)
    _fill(
        view,
        ahead,
        reds,
        found,
        _layout(rules),
        worths_memo(),
        np.zeros(OPPONENTS, single),
        features,
    )
    return features
