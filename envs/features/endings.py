"""The ways in which a Riichi round can end for one seat, and what each would be worth to it.

A win is one of a few sizes, in base points. One between two sizes counts as a share of each.
"""

import numpy as np

from envs.compiler.compiled import compiled, copy_bytes, kernel, subroutine
from envs.details import NOT_DECLARED
from envs.features.cells import POINTS_UNIT, byte
from envs.features.standing import standing_key
from envs.game import ROUND, View
from envs.lookahead.memo import Memo, era_of, new_memo, per_thread, recall
from envs.lookahead.seats import Details, seat_after
from envs.moves import DEPOSIT
from envs.rules.riichi.ranks import Stakes, worth_of, worth_of_win
from envs.rules.riichi.settlement import paid_at_empty_wall
from envs.rules.scoring.han import PER_COUNTER
from envs.tiles import SEATS

OWN_SIZES = np.array([270, 520, 1000, 2000, 3000, 6000])
DEAL_IN_SIZES, THEIR_DRAWN_SIZES, THEIR_CLAIMED_SIZE = (
    np.array([320, 1300, 4000]),
    np.array([500, 3000]),
    1500,
)
OTHERS = range(1, SEATS)
ENDINGS = (
    *(f"draws{size}" for size in OWN_SIZES),
    *(f"claims{size}" for size in OWN_SIZES),
    *(f"deals_in{size}+{seat}" for seat in OTHERS for size in DEAL_IN_SIZES),
    *(f"draws{size}+{seat}" for seat in OTHERS for size in THEIR_DRAWN_SIZES),
    *(f"claims+{seat}" for seat in OTHERS),
    *("ready", "unready"),
)
DRAWS, CLAIMS, DEALS_IN, THEY_DRAW, THEY_CLAIM, READY, UNREADY = (
    ENDINGS.index(name)
    for name in (
        "draws270",
        "claims270",
        "deals_in320+1",
        "draws500+1",
        "claims+1",
        "ready",
        "unready",
    )
)
# After the endings comes the mean change in the worth of those without a win of the viewer's, if
# it lays down a deposit.
WORTHS: dict[str, float] = dict.fromkeys(ENDINGS, 32) | {"deposit": 4}
WORTH_COUNT, DEPOSIT_AT = len(WORTHS), len(ENDINGS)
AS_BYTES = np.dtype([(n, "i1" if k == "|b1" else k, *s) for n, k, *s in ROUND.descr])
READY_SHARE = 0.4  # of the seats that are not in riichi when the wall runs out


@per_thread
def worths_memo() -> Memo:
    """For `put_worths`: room for each seat of some thousand tables."""
    return new_memo(1 << 13, 10)


@subroutine
def _by_others(stakes: Stakes, base: int, winner: int) -> float:
    """The mean worth of a win on the discard of any seat but the viewer."""
    worth, count = 0.0, 0
    for source in range(stakes.table.players):
        if source != winner and source != stakes.seat:
            worth, count = worth + worth_of_win(stakes, base, winner, source), count + 1
    return worth / count


@kernel
def _after_draw(stakes: Stakes, ready: int) -> float:
    """The worth of an empty wall. ready: a bit for each seat."""
    players, count = stakes.table.players * 1, 0
    for seat in range(players):
        count += ready >> seat & 1
    gain, loss = paid_at_empty_wall(players, count, True), paid_at_empty_wall(players, count, False)
    now = stakes.scores
    scores = (
        now[0] + (gain if ready & 1 else loss),
        now[1] + (gain if ready & 2 else loss),
        now[2] + (gain if ready & 4 else loss),
        now[3] + (gain if ready & 8 else loss) if players == SEATS else now[3],
    )
    return worth_of(stakes, scores, ready >> stakes.dealer & 1 != 0)


@subroutine
def _drawn(details: Details, stakes: Stakes, is_ready: bool) -> float:
    """The mean of that, over which of the others are ready."""
    worth = 0.0
    for ready in range(1 << details.players):
        chance = 1.0 if ready >> stakes.seat & 1 == is_ready else 0.0
        for seat in range(details.players):
            share = READY_SHARE if details.riichi[seat] == NOT_DECLARED else 1.0
            if seat != stakes.seat:
                chance *= share if ready >> seat & 1 else 1 - share
        if chance:
            worth += chance * _after_draw(stakes, ready)
    return worth


@subroutine
def _without_a_win(details: Details, stakes: Stakes) -> float:
    worth = _drawn(details, stakes, True)
    for offset in range(1, details.players):
        other = seat_after(details, stakes.seat, offset)
        worth += _by_others(stakes, THEIR_CLAIMED_SIZE, other)
    return worth / details.players


@kernel
def _less_a_deposit(stakes: Stakes) -> Stakes:
    (first, second, third, fourth), seat = stakes.scores, stakes.seat
    scores = (
        first - DEPOSIT * (seat == 0),
        second - DEPOSIT * (seat == 1),
        third - DEPOSIT * (seat == 2),
        fourth - DEPOSIT * (seat == 3),
    )
    _, _, dealer, number, table, honba, deposits, rank, points, slope = stakes
    return Stakes(
        scores, seat, dealer, number, table, honba, deposits + DEPOSIT, rank, points, slope
    )


@subroutine
def in_cells(stakes: Stakes, base: int, winner: int, source: int) -> float:
    """`worth_of_win`, in a column's units."""
    return worth_of_win(stakes, base, winner, source) / POINTS_UNIT


@kernel
def _work_out(details: Details, stakes: Stakes, cells: np.ndarray) -> None:
    seat = stakes.seat
    for index, base in enumerate(OWN_SIZES):
        cells[DRAWS + index] = byte(in_cells(stakes, base, seat, seat))
        cells[CLAIMS + index] = byte(_by_others(stakes, base, seat) / POINTS_UNIT)
    for rival in range(details.players - 1):
        other = seat_after(details, seat, 1 + rival)
        for index, base in enumerate(DEAL_IN_SIZES):
            place = DEALS_IN + rival * len(DEAL_IN_SIZES) + index
            cells[place] = byte(in_cells(stakes, base, other, seat))
        for index, base in enumerate(THEIR_DRAWN_SIZES):
            place = THEY_DRAW + rival * len(THEIR_DRAWN_SIZES) + index
            cells[place] = byte(in_cells(stakes, base, other, other))
        cells[THEY_CLAIM + rival] = byte(
            _by_others(stakes, THEIR_CLAIMED_SIZE, other) / POINTS_UNIT
        )
    cells[READY] = byte(_drawn(details, stakes, True) / POINTS_UNIT)
    cells[UNREADY] = byte(_drawn(details, stakes, False) / POINTS_UNIT)
    change = _without_a_win(details, _less_a_deposit(stakes)) - _without_a_win(details, stakes)
    cells[DEPOSIT_AT] = byte(change / POINTS_UNIT)


@kernel
def put_worths(view: View, row: int, stakes: Stakes, memo: Memo, cells: np.ndarray) -> None:
    """The columns WORTHS, into zeros."""
    details = view.details[row]
    answer, is_known = recall(memo, standing_key(details, stakes, era_of(memo, view, row)))
    if not is_known:
        _work_out(details, stakes, cells)
        copy_bytes(answer, cells, WORTH_COUNT)
    copy_bytes(cells, answer, WORTH_COUNT)


@kernel
def _share_out(base: float, sizes: np.ndarray, shares: np.ndarray) -> None:
    upper = 1
    while upper < len(sizes) - 1 and sizes[upper] < base:
        upper += 1
    share = max(0.0, min((base - sizes[upper - 1]) / (sizes[upper] - sizes[upper - 1]), 1.0))
    shares[upper - 1], shares[upper] = 1 - share, share


def endings_of(rounds: np.ndarray, seats: np.ndarray, players: int) -> np.ndarray:
    """(n, endings) float32: how each of some ROUND records ended for a seat. Each row adds up to 1.

    A win's size is judged from the winner's gain. An abortive draw counts as unready.
    """
    return _endings_of(rounds.view(AS_BYTES), seats, players)


@compiled
def _endings_of(rounds: np.ndarray, seats: np.ndarray, players: int) -> np.ndarray:
    shares = np.zeros((len(rounds), len(ENDINGS)), np.float32)
    for index, seat in enumerate(seats):
        played, row, winner, is_claimed, staked = rounds[index], shares[index], -1, False, 0
        for offset in range(players - 1, -1, -1):
            other = (seat + offset) % players
            winner = other if played.won[other] else winner
            is_claimed |= played.dealt_in[other] != 0
            staked += played.riichi[other] != 0 and not played.won[other]
        if winner < 0:
            row[READY if played.riichi[seat] or played.change[seat] > 0 else UNREADY] = 1
            continue
        gain = played.change[winner] - DEPOSIT * (played.sticks + staked)
        gain -= PER_COUNTER * (players - 1) * played.honba
        base = gain / (6 if winner == played.dealer else 4)
        rival = (winner - seat) % players - 1
        if winner == seat:
            _share_out(base, OWN_SIZES, row[CLAIMS if is_claimed else DRAWS :])
        elif played.dealt_in[seat]:
            _share_out(base, DEAL_IN_SIZES, row[DEALS_IN + rival * len(DEAL_IN_SIZES) :])
        elif is_claimed:
            row[THEY_CLAIM + rival] = 1
        else:
            _share_out(base, THEIR_DRAWN_SIZES, row[THEY_DRAW + rival * len(THEIR_DRAWN_SIZES) :])
    return shares
