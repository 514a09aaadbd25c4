"""RLCard's Mahjong as compiled functions over arrays. docs/rlcard.md lists the quirks."""

from typing import NamedTuple

import numpy as np

from envs.compiler.compiled import copy_bytes, kernel
from envs.deals import luck
from envs.game import View, empty_view
from envs.rules.rlcard.judge import might_win, wins
from envs.tiles import (
    CHOW,
    COPIES,
    FIRST_HONOUR,
    GONG,
    KINDS,
    MAX_HAND,
    NO_TILE,
    NOBODY,
    PONG,
    RANKS,
    SEATS,
    STAND,
    TILES,
)

NO_CLAIM = 0
ALL_FINE = -1


class State(NamedTuple):
    """Every table's state. Each array's first axis is the table."""

    seed: np.ndarray
    steps: np.ndarray
    wall: np.ndarray  # (136,) kinds in the order drawn
    drawn: np.ndarray  # how many have left the wall
    hands: np.ndarray  # (4, 34) counts
    # The verdict depends on the order of drawing. RLCard gives up the oldest copy of a kind first,
    # so a pair is always the last two copies drawn.
    last_drawn: np.ndarray  # (4, 34) the place in the wall of a seat's latest copy of each kind
    paired_since: np.ndarray  # (4, 34) that of the copy before it
    held: np.ndarray  # (4,) a bit for each kind in the hand
    paired: np.ndarray  # (4,) a bit for each kind held twice or more
    hand_size: np.ndarray  # (4,)
    melds: np.ndarray  # (4, 34) counts
    meld_count: np.ndarray  # (4,)
    discards: np.ndarray  # (34,) counts, ponged and gonged tiles included
    face_down: np.ndarray  # (34,) counts of the tiles in the wall or in a hand
    turn: np.ndarray  # the seat to act, or NOBODY
    claim: np.ndarray  # PONG, CHOW or GONG if the seat to act is offered one
    last_discard: np.ndarray
    discarder: np.ndarray
    previous: np.ndarray  # the seat that acted last; the one after it may be offered a chow
    winner: np.ndarray


def new_state(size: int) -> State:
    """`size` tables, all over until they are dealt."""

    def zeros(*shape: int, dtype: type = np.int8) -> np.ndarray:
        return np.zeros((size, *shape), dtype)

    return State(
        seed=zeros(dtype=np.uint64),
        steps=zeros(dtype=np.int16),
        wall=zeros(TILES),
        drawn=zeros(dtype=np.int16),
        hands=zeros(SEATS, KINDS),
        last_drawn=zeros(SEATS, KINDS, dtype=np.uint8),
        paired_since=zeros(SEATS, KINDS, dtype=np.uint8),
        held=zeros(SEATS, dtype=np.int64),
        paired=zeros(SEATS, dtype=np.int64),
        hand_size=zeros(SEATS),
        melds=zeros(SEATS, KINDS),
        meld_count=zeros(SEATS),
        discards=zeros(KINDS),
        face_down=zeros(KINDS),
        turn=zeros() + NOBODY,
        claim=zeros(),
        last_discard=zeros(),
        discarder=zeros(),
        previous=zeros(),
        winner=zeros() + NOBODY,
    )


@kernel
def claim_tiles(claim: int, tile: int) -> tuple[int, int, int]:
    """The tiles that a claim on `tile` takes from the hand, padded with NO_TILE."""
    if claim == GONG:
        return tile, tile, tile
    if claim == PONG:
        return tile, tile, NO_TILE
    if tile % RANKS == 0:
        return tile + 1, tile + 2, NO_TILE
    if tile % RANKS == 1:  # a chow on a 2 is a meld of two tiles
        return tile - 1, NO_TILE, NO_TILE
    return tile - 2, tile - 1, NO_TILE


@kernel
def _can_chow(hand: np.ndarray, tile: int) -> bool:
    if tile >= FIRST_HONOUR:
        return False
    first, second, _ = claim_tiles(CHOW, tile)
    if second == NO_TILE:  # the search for two ranks below a 2 wraps round to the 9
        second = first + RANKS - 1
    return hand[first] > 0 and hand[second] > 0


@kernel
def _change_hand(state: State, table: int, seat: int, tile: int, change: int) -> None:
    count, others = state.hands[table, seat, tile] + change, ~(1 << tile)
    state.hands[table, seat, tile] = count
    state.hand_size[table, seat] += change
    state.held[table, seat] = state.held[table, seat] & others | (count >= 1) << tile
    state.paired[table, seat] = state.paired[table, seat] & others | (count >= 2) << tile


@kernel
def _draw(state: State, table: int, seat: int) -> None:
    tile = state.wall[table, state.drawn[table]]
    state.paired_since[table, seat, tile] = state.last_drawn[table, seat, tile]
    state.last_drawn[table, seat, tile] = state.drawn[table]
    state.drawn[table] += 1
    _change_hand(state, table, seat, tile, 1)


@kernel
def _show(state: State, table: int, seat: int, tile: int) -> None:
    _change_hand(state, table, seat, tile, -1)
    state.face_down[table, tile] -= 1


@kernel
def _judge(state: State, table: int, seat: int) -> None:
    """Judge a hand that has changed. Of two winners at one step, the higher seat wins."""
    size, melds = state.hand_size[table, seat], state.meld_count[table, seat]
    if not might_win(state.held[table, seat], state.paired[table, seat], size, melds):
        return
    if wins(state.hands[table, seat], state.paired_since[table, seat], melds):
        state.winner[table] = max(state.winner[table], seat)


@kernel
def _next_seat_draws(state: State, table: int) -> None:
    seat = (state.discarder[table] + 1) % SEATS
    state.turn[table] = seat
    _draw(state, table, seat)
    _judge(state, table, seat)


@kernel
def _end_if_over(state: State, table: int) -> None:
    if state.winner[table] != NOBODY or state.drawn[table] == TILES:
        state.turn[table] = NOBODY


@kernel
def _discard(state: State, table: int, seat: int, tile: int) -> None:
    _show(state, table, seat, tile)
    state.discards[table, tile] += 1
    state.last_discard[table] = tile
    state.discarder[table] = seat
    _judge(state, table, seat)  # after a two-tile chow, a hand can be complete without a draw
    for other in range(SEATS):
        held = state.hands[table, other, tile]
        if held >= 2 and other != seat:
            state.claim[table] = PONG if held == 2 else GONG
            state.turn[table] = other
            return
    _next_seat_draws(state, table)


@kernel
def _meld(state: State, table: int, seat: int, claim: int) -> None:
    tile = np.int64(state.last_discard[table])
    for own in claim_tiles(claim, tile):  # type: ignore[arg-type]
        if own != NO_TILE:
            _show(state, table, seat, own)
            state.melds[table, seat, own] += 1
    state.melds[table, seat, tile] += 1
    state.meld_count[table, seat] += 1
    if claim == CHOW:  # a ponged or gonged tile stays on the table as well
        state.discards[table, tile] -= 1
    _judge(state, table, seat)


@kernel
def _stand(state: State, table: int) -> None:
    seat = state.previous[table] + 1  # no wrap-around, so never seat 0
    tile = np.int64(state.last_discard[table])
    if seat < SEATS and _can_chow(state.hands[table, seat], tile):  # type: ignore[arg-type]
        state.claim[table] = CHOW
        state.turn[table] = seat
    else:
        _next_seat_draws(state, table)


@kernel
def _is_legal(state: State, table: int, action: int) -> bool:
    if state.turn[table] == NOBODY:
        return False
    if state.claim[table] != NO_CLAIM:
        return action == STAND or action == state.claim[table]
    return 0 <= action < KINDS and state.hands[table, state.turn[table], action] > 0


@kernel
def deal(state: State, tables: np.ndarray, seeds: np.ndarray, walls: np.ndarray) -> None:
    """Start a game at each of `tables`."""
    for row, table in enumerate(tables):
        state.seed[table] = seeds[row]
        state.steps[table] = state.drawn[table] = 0
        state.claim[table] = NO_CLAIM
        state.winner[table] = NOBODY
        copy_bytes(state.wall[table], walls[row], TILES)
        for kind in range(KINDS):
            state.discards[table, kind] = 0
            state.face_down[table, kind] = COPIES
        for seat in range(SEATS):
            state.hand_size[table, seat] = state.meld_count[table, seat] = 0
            state.held[table, seat] = state.paired[table, seat] = 0
            for kind in range(KINDS):
                state.hands[table, seat, kind] = state.melds[table, seat, kind] = 0
            for _ in range(MAX_HAND - 1):
                _draw(state, table, seat)
        state.discarder[table] = SEATS - 1
        _next_seat_draws(state, table)
        _end_if_over(state, table)


@kernel
def step(state: State, tables: np.ndarray, actions: np.ndarray) -> int:
    """Play the actions and return ALL_FINE, or play none and return an illegal one's row."""
    for row, table in enumerate(tables):
        if not _is_legal(state, table, actions[row]):
            return row
    for row, table in enumerate(tables):
        seat, action = np.int64(state.turn[table]), actions[row]
        state.claim[table] = NO_CLAIM
        if action < KINDS:
            _discard(state, table, seat, action)  # type: ignore[arg-type]
        elif action == STAND:
            _stand(state, table)
        else:
            _meld(state, table, seat, action)  # type: ignore[arg-type]
        state.previous[table] = seat
        state.steps[table] += 1
        _end_if_over(state, table)
    return ALL_FINE


@kernel
def _copy_view(state: State, tables: np.ndarray, seats: np.ndarray, view: View) -> None:
    for row, table in enumerate(tables):
        seat, claim = seats[row], state.claim[table]
        acting = seat == state.turn[table]
        claiming = acting and claim != NO_CLAIM
        view.seat[row] = seat
        view.offer[row] = state.last_discard[table] if claiming else NO_TILE
        view.offer_from[row] = state.discarder[table] if claiming else NOBODY
        view.wall_left[row] = TILES - state.drawn[table]
        view.luck[row] = luck(state.seed[table], state.steps[table])
        copy_bytes(view.hand[row], state.hands[table, seat], KINDS)
        copy_bytes(view.discards[row], state.discards[table], KINDS)
        copy_bytes(view.melds[row], state.melds[table], SEATS * KINDS)
        copy_bytes(view.meld_count[row], state.meld_count[table], SEATS)
        copy_bytes(view.unseen[row], state.face_down[table], KINDS)
        if claiming:
            view.legal[row, claim] = view.legal[row, STAND] = True
        elif acting:
            copy_bytes(view.legal[row], state.hands[table, seat], KINDS)


def view_of(state: State, tables: np.ndarray, seats: np.ndarray) -> View:
    """What each of `seats` sees at its table."""
    view = empty_view(len(tables))
    view.legal.fill(False)
    _copy_view(state, tables, seats, view)
    # Two fields were only copied. Finishing them for the whole batch is far faster than by row.
    np.subtract(view.unseen, view.hand, out=view.unseen)
    np.not_equal(view.legal.view(np.int8), 0, out=view.legal)
    return view
