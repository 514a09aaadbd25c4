"""The end of a round: who pays whom. It is written into the round's log."""

import numpy as np

from envs.compiler.compiled import kernel, subroutine
from envs.compiler.kind_sets import ORPHANS, layers_of
from envs.details import CLAIMED, MOST_INDICATORS
from envs.moves import DEPOSIT
from envs.rules.board import Board, is_locked
from envs.rules.riichi.legal import (
    EMPTY_WALL,
    RIVER_MANGAN,
    is_concealed,
    score_at,
    waits_of,
)
from envs.rules.riichi.log import Log
from envs.rules.riichi.walls import layout_of
from envs.rules.scoring.han import (
    ALL_YAKUMAN,
    MANGAN,
    YAKUMAN_POINTS,
    Score,
    base_points,
    owed,
    owed_for_counters,
)
from envs.rules.scoring.yaku import BIG_FOUR_WINDS
from envs.rules.shared.claims import give_turn
from envs.table_rules import dora_after
from envs.tiles import KIND_OF, NO_TILE, NOBODY, NORTH, SEATS, SUITS

# When the wall runs out, those who are not ready pay, together, so much for each player but one.
READY_POINTS = 1000


@kernel
def _copies(board: Board, seat: int, kind: int) -> int:
    """In a winner's hand and melds, or set aside."""
    aside = board.norths[seat] if kind == NORTH else 0
    return board.hands[seat, kind] + board.melds[seat, kind] + (kind == board.offer) + aside


@kernel
def _count_dora(board: Board, log: Log, seat: int) -> int:
    plain, under, first = board.norths[seat] * 1, 0, layout_of(board.players * 1).first_indicator
    for place in range(MOST_INDICATORS):
        if board.indicators[place] != NO_TILE:
            plain += _copies(board, seat, dora_after(board, board.indicators[place] * 1))
            if board.ura_dora and is_locked(board, seat):
                face = log.under[place] = board.wall[first - 2 * place - 1]
                under += _copies(board, seat, dora_after(board, KIND_OF[face]))
                log.under_count = place + 1
    red = board.melded_reds[seat] + (board.offer != NO_TILE and board.offer_is_red)
    for suit in range(SUITS):
        red += board.hand_reds[seat, suit]
    log.dora[seat, 0], log.dora[seat, 1], log.dora[seat, 2] = plain, under, red
    return plain + under + red


@kernel
def _liable_points(board: Board, seat: int, score: Score, base: int) -> int:
    """The part of a win's base points for which a seat is liable: it gave the last of the dragons
    or winds. On Tenhou that is all of them, and elsewhere only those of that yakuman."""
    if board.liable[seat] == NOBODY:
        return 0
    if board.mahjong_soul:
        return YAKUMAN_POINTS * (1 + (score.yaku >> BIG_FOUR_WINDS & 1))
    return YAKUMAN_POINTS if board.m_league else base


@kernel
def _pay_win(board: Board, log: Log, seat: int, is_first: bool) -> None:
    """Of several winners, the first after the discarder has the counters and the deposits."""
    score, dora = score_at(board, seat), _count_dora(board, log, seat)
    base = base_points(score, dora, board)
    source, dealer = board.active * 1, board.dealer * 1
    log.yaku[seat], log.fu[seat], log.base[seat] = score.yaku, score.fu, base
    log.han[seat] = score.han + dora * (score.yaku & ALL_YAKUMAN == 0)
    log.won[seat], log.dealt_in[source], log.source = True, source != seat, source
    liable, part = board.liable[seat] * 1, _liable_points(board, seat, score, base)
    log.liable[seat] = liable
    honba, payments = board.honba * is_first, log.payments[seat]
    for payer in range(SEATS):
        # A liable seat pays for all the others, or half of what one that has dealt in owes.
        shared = 0
        if part and payer == liable:
            for other in range(SEATS):
                shared += owed(board, part, seat, source, other, dealer)
        if source != seat:
            shared = (shared + owed(board, part, seat, source, payer, dealer)) // 2
        counters = owed_for_counters(board, honba, seat, liable if part else source, payer)
        payment = owed(board, base - part, seat, source, payer, dealer) + shared + counters
        payments[payer] -= payment
        payments[seat] += payment
    payments[seat] += DEPOSIT * board.sticks * is_first
    for other in range(SEATS):
        log.change[other] += payments[other]


@kernel
def paid_at_empty_wall(players: int, ready: int, is_ready: bool) -> int:
    """What a seat gains when so many are ready. It is negative for one that is not."""
    if not 0 < ready < players:
        return 0
    return READY_POINTS * (players - 1) // (ready if is_ready else ready - players)


@kernel
def _pay_at_empty_wall(distances: np.ndarray, board: Board, log: Log) -> None:
    """A river of terminals and honours, none of them claimed, is paid in place of being ready."""
    spoilt = ready = 0
    for place in range(board.river_length):
        spoilt |= (board.river_marks[place] & CLAIMED != 0) << board.river_seats[place]
    for seat in range(board.players):
        log.ready[seat] = (
            waits_of(distances, layers_of(board.hands[seat]), board.meld_count[seat] * 1) != 0
        )
        ready += log.ready[seat]
        if board.river_mangan and board.thrown[seat] & ~ORPHANS == 0 and not spoilt >> seat & 1:
            log.drawn_by = RIVER_MANGAN
            for payer in range(SEATS):
                payment = owed(board, MANGAN, seat, seat, payer, board.dealer * 1)
                log.change[payer] -= payment
                log.change[seat] += payment
    if log.drawn_by == EMPTY_WALL:
        for seat in range(board.players):
            log.change[seat] += paid_at_empty_wall(board.players * 1, ready, log.ready[seat] != 0)


@subroutine
def settle(distances: np.ndarray, board: Board, log: Log, drawn_by: int) -> None:
    """End a round: as `drawn_by` says, or with the board's `winners` if that is GOES_ON."""
    log.played, log.drawn_by = True, drawn_by
    for seat in range(SEATS):
        log.change[seat] = board.scores[seat] - log.scores[seat]  # less any deposit
        log.riichi[seat], log.called[seat] = log.change[seat] < 0, not is_concealed(board, seat)
        log.norths[seat] = board.norths[seat]
    if drawn_by == EMPTY_WALL:
        _pay_at_empty_wall(distances, board, log)
    for step in range(SEATS * (not drawn_by)):
        seat = (board.active + step) % SEATS
        if board.winners >> seat & 1:
            _pay_win(board, log, seat, board.winner == NOBODY)
            board.winner = seat if board.winner == NOBODY else board.winner
    for seat in range(SEATS):
        board.payoffs[seat] = log.change[seat]
    give_turn(board, NOBODY)
