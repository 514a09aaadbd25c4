"""The columns of `outlook` about a Riichi match: what each result of the round would be worth."""

from typing import Any

import numpy as np

from envs.compiler.compiled import copy_bytes, kernel, subroutine
from envs.compiler.kind_sets import Layers, count_in
from envs.details import NOT_DECLARED
from envs.features.action_rows import Decision
from envs.features.cells import POINTS_UNIT, byte, put
from envs.game import View
from envs.lookahead.memo import ERA_BITS, Memo, era_of, new_memo, per_thread, recall
from envs.lookahead.seats import Details, seat_after
from envs.rules.riichi.ranks import Stakes, transferred, worth_of, worth_of_win
from envs.rules.scoring.han import PER_COUNTER
from envs.table_rules import rounds_after
from envs.tiles import NO_TILE, SEATS

PRICED_BASES = (250, 1000, 2000, 4000)  # wins of 1,000 to 16,000 points
DEAL_IN_BASE, OTHERS_BASE = 1500, 1500
SELF_DRAWN_SHARE = 0.4  # of wins
OF_THE_ROUND: dict[str, float] = {
    **{"dealer": 1, "declared": 1, "rounds_left": 4, "last_round": 1, "predicted_rank": 16},
    **{"pot": 8, "indicators": 1, "unseen_dora": 2, "offer_dora": 1},
}
# These change only with the scores and with a riichi.
WORTHS: dict[str, float] = {
    **{f"win_worth{number}": 16 * (number + 1) for number in range(len(PRICED_BASES))},
    **{"ready_worth": 12, "unready_worth": 12},
    **{
        f"{name}+{seat}": size
        for seat in range(1, SEATS)
        for name, size in {"riichi": 1, "gap": 15, "deal_in_worth": 24, "their_win": 12}.items()
    },
}
STANDING = OF_THE_ROUND | WORTHS
WORTHS_AT, WORTH_COUNT = len(OF_THE_ROUND), len(WORTHS)


@per_thread
def standings_memo() -> Memo:
    """For `put_standing`: room for each seat of some thousand tables."""
    return new_memo(1 << 13, 8)


@subroutine
def own_win(stakes: Stakes, base: int) -> float:
    """The mean worth of the viewer's win, from whichever seat it comes."""
    worth, others = 0.0, stakes.table.players - 1
    for source in range(stakes.table.players):
        share = SELF_DRAWN_SHARE if source == stakes.seat else (1 - SELF_DRAWN_SHARE) / others
        worth += share * worth_of_win(stakes, base, stakes.seat, source)
    return worth


@kernel
def _put_worths(details: Details, stakes: Stakes, cells: np.ndarray) -> None:
    seat, at = stakes.seat, len(PRICED_BASES)
    for index, base in enumerate(PRICED_BASES):
        cells[index] = byte(own_win(stakes, base) / POINTS_UNIT)
    # At an empty wall, being ready is worth about 500 points from each other seat.
    for each in (500, -500):
        scores, stays = transferred(stakes.table, stakes.scores, seat, each), each > 0
        cells[at] = byte(worth_of(stakes, scores, stays and stakes.dealer == seat) / POINTS_UNIT)
        at += 1
    for offset in range(1, details.players):
        other = seat_after(details, seat, offset)
        theirs = (
            (details.riichi[other] != NOT_DECLARED) * 1,
            max(-30, min((stakes.scores[other] - stakes.scores[seat]) // 1000, 30)),
            byte(worth_of_win(stakes, DEAL_IN_BASE, other, seat) / POINTS_UNIT),
            byte(worth_of_win(stakes, OTHERS_BASE, other, other) / POINTS_UNIT),
        )
        put(cells, at, theirs)
        at += len(theirs)


@kernel
def standing_key(details: Details, stakes: Stakes, era: int) -> tuple[Any, ...]:
    """For a memo: all that the worths of a round's endings depend on."""
    first, second, third, fourth = stakes.scores
    facts = (details.sticks << 16 | stakes.honba) << 8 | stakes.number << 2 | stakes.seat
    declared = 0
    for seat in range(SEATS):
        declared |= (details.riichi[seat] != NOT_DECLARED) << seat
    return (
        (first << 32) + second,
        (third << 32) + fourth,
        (facts << SEATS | declared) << ERA_BITS | era,
        np.float64(stakes.points).view(np.int64),
        np.float64(stakes.slope).view(np.int64),
    )


@kernel
def put_standing(
    view: View, now: Decision, dora: Layers, stakes: Stakes, memo: Memo, cells: np.ndarray
) -> None:
    """The columns STANDING, into zeros."""
    details, seat, offer = view.details[now.row], stakes.seat, view.offer[now.row] * 1
    left = rounds_after(stakes.table, stakes.number)
    columns = (
        (stakes.dealer == seat) * 1,
        (details.riichi[seat] != NOT_DECLARED) * 1,
        left,
        (left == 0) * 1,
        byte(16 * (stakes.rank - (details.players + 1) / 2)),
        byte((stakes.deposits + PER_COUNTER * (details.players - 1) * stakes.honba) / POINTS_UNIT),
        count_in(dora[0], dora) - 1,
        count_in(dora[0], now.unseen),
        count_in((offer != NO_TILE) << max(offer, 0), dora),
    )
    put(cells, 0, columns)
    answer, is_known = recall(memo, standing_key(details, stakes, era_of(memo, view, now.row)))
    if not is_known:
        _put_worths(details, stakes, cells[WORTHS_AT:])
        copy_bytes(answer, cells[WORTHS_AT:], WORTH_COUNT)
    copy_bytes(cells[WORTHS_AT:], answer, WORTH_COUNT)
