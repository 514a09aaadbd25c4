"""What a seat may do under Riichi. It needs only what that seat knows, so bots ask here too.

`distances` is the table of distances: see envs/distance.py.
"""

import numpy as np

from envs.compiler.compiled import (
    copy_bytes,
    count_bits,
    kernel,
    lowest_bit,
    subroutine,
    without_lowest,
)
from envs.compiler.kind_sets import (
    BELOW,
    ORPHANS,
    WIND_KINDS,
    Layers,
    count_in,
    layers_of,
    plus,
    without,
)
from envs.details import CONCEALED_KONG, NOT_DECLARED, count_norths
from envs.distance import KIND_BITS, entry_of
from envs.moves import DEPOSIT
from envs.rules.board import DEALT_TILES, Board, is_locked
from envs.rules.riichi.walls import MOST_KONGS
from envs.rules.scoring.han import Score, score_of
from envs.rules.scoring.readings import (
    FIRST_DRAW,
    IN_DOUBLE_RIICHI,
    IN_RIICHI,
    LAST_IN_WALL,
    NO_SPLIT,
    ONE_SHOT,
    next_split,
)
from envs.rules.shared.claims import ask_about, give_turn, meld_of, melds_on_offer, swaps_of
from envs.rules.shared.shapes import is_ordinary, winning_hand, with_offer
from envs.tiles import (
    ABORT,
    CHOWS,
    FIRST_HONOUR,
    FIVE,
    GONG,
    KIND_OF,
    KINDS,
    KITA,
    NO_TILE,
    NORTH,
    OWN_GONG,
    PONG,
    RANKS,
    RED_CHOW_LOWEST,
    RED_DISCARD,
    RED_PONG,
    RIICHI,
    SEATS,
    SETS_TO_WIN,
    SUITS,
    WIN,
)

PAIRS_TO_WIN, ALL_ORPHANS, ORPHANS_TO_ABORT, MOST_OUTSIDE_SETS = 7, 13, 9, 5
# How a round ends without a winner. The last three end it once a discard has not been won on.
GOES_ON, EMPTY_WALL, RIVER_MANGAN, NINE_ORPHANS, THREE_WINNERS = range(5)
FOUR_WINDS, FOUR_KONGS, FOUR_RIICHI = range(5, 8)


@subroutine
def waits_of(distances: np.ndarray, tiles: Layers, melds: int) -> int:
    """The kinds that complete a hand, with or without a yaku. Not one that it holds four times."""
    once, twice, _, _ = tiles
    entry = entry_of(distances, tiles, SETS_TO_WIN - melds)
    waits = entry & KIND_BITS if entry >> KINDS == 1 else 0
    if count_bits(twice) == PAIRS_TO_WIN - 1:
        waits |= once & ~twice
    if melds == 0 and once & ~ORPHANS == 0 and count_bits(once) >= ALL_ORPHANS - 1:
        waits |= ORPHANS & ~once or ORPHANS
    return waits


@kernel
def _can_be_ready(distances: np.ndarray, tiles: Layers, melds: int) -> bool:
    """Whether some discard leaves a hand ready."""
    once, twice, _, _ = tiles
    if count_bits(twice) >= PAIRS_TO_WIN - 1 and count_bits(once) >= PAIRS_TO_WIN:
        return True
    if count_bits(once & ORPHANS) + (twice & ORPHANS != 0) >= ALL_ORPHANS:
        return True
    # Most hands have too many tiles that are in no set. There may be a pair, two that wait, and the
    # discard.
    runs = once & once >> 1 & once >> 2 & BELOW[2]
    if count_in(~(runs | runs << 1 | runs << 2 | tiles[2]), tiles) > MOST_OUTSIDE_SETS:
        return False
    return entry_of(distances, tiles, SETS_TO_WIN - melds) >> KINDS <= 1


@kernel
def _total(counts: np.ndarray) -> int:
    """Of a number for each seat."""
    return counts[0] + counts[1] + counts[2] + counts[3]


@kernel
def count_kongs(board: Board) -> int:
    """At the whole table."""
    return _total(board.kongs)


@kernel
def is_first_go_around(board: Board) -> bool:
    """Whether the seat on turn has not yet discarded, and nobody has made a meld or a kita."""
    is_early = board.river_length < board.players
    return is_early and _total(board.meld_count) == 0 and count_norths(board) == 0


@kernel
def pending_abort(board: Board) -> int:
    """Why the round ends unless the last discard is won on, or GOES_ON."""
    if not board.abortive_draws:
        return GOES_ON
    river, riichi, kongs = board.river, board.riichi, board.kongs
    if board.river_length == SEATS == board.players and _total(board.meld_count) == 0:
        is_wind = WIND_KINDS >> river[0] & 1 != 0
        if is_wind and river[0] == river[1] == river[2] == river[3]:
            return FOUR_WINDS
    if (
        count_kongs(board) == MOST_KONGS
        and max(kongs[0], kongs[1], kongs[2], kongs[3]) < MOST_KONGS
    ):
        return FOUR_KONGS
    if min(riichi[0], riichi[1], riichi[2], riichi[3]) != NOT_DECLARED:
        return FOUR_RIICHI
    return GOES_ON


@subroutine
def score_at(board: Board, seat: int) -> Score:
    """Of a seat's hand, which the tile just drawn, or now on offer, completes."""
    circumstances = (
        IN_RIICHI * is_locked(board, seat)
        | IN_DOUBLE_RIICHI * (board.double_riichi >> seat & 1)
        | ONE_SHOT * (board.one_shot >> seat & 1)
        | LAST_IN_WALL * (board.wall_left == 0)
        | FIRST_DRAW * (board.offer == NO_TILE and is_first_go_around(board))
    )
    hand = winning_hand(board, seat, circumstances, board.counted)
    return score_of(hand, board)


@kernel
def _is_complete(board: Board, seat: int) -> bool:
    held, odd = with_offer(board, seat, board.offer * 1)
    is_special = held == ORPHANS or (odd == 0 and count_bits(held) == PAIRS_TO_WIN)
    return is_special or is_ordinary(board, seat, board.offer * 1)


@kernel
def _leaves_a_discard(board: Board, seat: int, chow: int) -> bool:
    shape, lowest = meld_of(chow, board.offer * 1)
    left, swaps = (
        DEALT_TILES - 3 * board.meld_count[seat] - 2,
        swaps_of(shape, lowest, board.offer * 1),
    )
    while swaps:
        left -= board.hands[seat, lowest_bit(swaps)]
        swaps = without_lowest(swaps)
    return left > 0


@kernel
def _allow_reds(board: Board, seat: int) -> None:
    """Allow the red twin of each action that leaves a choice between a red five and a plain one."""
    legal, offer = board.legal, board.offer * 1
    for suit in range(SUITS):
        five = suit * RANKS + FIVE
        if not board.hand_reds[seat, suit] or board.hands[seat, five] < 2:
            continue
        legal[RED_DISCARD + suit] = legal[five]
        if offer == five:
            legal[RED_PONG] = legal[PONG] * (board.hands[seat, five] > 2)
        elif 0 <= offer < FIRST_HONOUR:
            for place in range(len(CHOWS)):
                if 0 <= five - offer + place < len(CHOWS):
                    legal[RED_CHOW_LOWEST - place] = legal[CHOWS[place]]


@kernel
def is_concealed(board: Board, seat: int) -> bool:
    """Whether a seat has claimed no tile."""
    concealed = True
    for place in range(board.meld_count[seat]):
        concealed = concealed and board.meld_shapes[seat, place] == CONCEALED_KONG
    return concealed


@subroutine
def _is_always_a_triplet(tiles: Layers, waits: int, kind: int) -> bool:
    """Whether a ready hand's three tiles of a kind are a set however it is completed and read."""
    while waits:
        complete, waits = plus(tiles, waits & -waits), without_lowest(waits)
        split = next_split(complete, NO_SPLIT)
        while split.pair != NO_TILE:
            if not split.triplets >> kind & 1:
                return False
            split = next_split(complete, split)
    return True


@kernel
def _may_kong_in_riichi(distances: np.ndarray, board: Board, seat: int, kind: int) -> bool:
    """The waits must stay the same. In M-League, so must the sets."""
    before, melds = without(layers_of(board.hands[seat]), kind), board.meld_count[seat] * 1
    after = without(without(without(before, kind), kind), kind)
    waits = waits_of(distances, before, melds)
    if board.m_league and not _is_always_a_triplet(before, waits, kind):
        return False
    return waits == waits_of(distances, after, melds + 1)


@kernel
def _allow_declaring_discards(distances: np.ndarray, board: Board, seat: int) -> None:
    tiles, kinds = layers_of(board.hands[seat]), board.held[seat]
    while kinds:
        kind, kinds = lowest_bit(kinds), without_lowest(kinds)
        board.legal[kind] = (
            waits_of(distances, without(tiles, kind), board.meld_count[seat] * 1) != 0
        )


@kernel
def _allow_after_claim(board: Board, seat: int) -> None:
    last, claimed = board.meld_count[seat] - 1, board.river[board.river_length - 1] * 1
    swaps = swaps_of(board.meld_shapes[seat, last] * 1, board.true_kinds[seat, last] * 1, claimed)
    copy_bytes(board.legal, board.hands[seat], KINDS)
    while swaps:
        board.legal[lowest_bit(swaps)] = False
        swaps = without_lowest(swaps)


@kernel
def _allow_after_draw(distances: np.ndarray, board: Board, seat: int) -> None:
    legal, kongs, drawn = board.legal, board.for_kongs[seat], KIND_OF[board.last_draw]
    legal[WIN] = _is_complete(board, seat) and score_at(board, seat).han > 0
    kongs *= board.wall_left > 0 and count_kongs(board) < MOST_KONGS
    if board.players < SEATS and board.wall_left > 0:
        legal[KITA] = drawn == NORTH if is_locked(board, seat) else board.hands[seat, NORTH] > 0
    if is_locked(board, seat):
        legal[drawn] = True
        if kongs >> drawn & 1:
            legal[OWN_GONG + drawn] = _may_kong_in_riichi(distances, board, seat, drawn)
        return
    copy_bytes(legal, board.hands[seat], KINDS)
    while kongs:
        legal[OWN_GONG + lowest_bit(kongs)] = True
        kongs = without_lowest(kongs)
    can_stake = board.scores[seat] >= DEPOSIT or board.riichi_in_debt
    is_in_time = board.wall_left >= (1 if board.late_riichi else board.players)
    if can_stake and is_in_time and is_concealed(board, seat):
        legal[RIICHI] = _can_be_ready(
            distances, layers_of(board.hands[seat]), board.meld_count[seat] * 1
        )
    if board.abortive_draws and is_first_go_around(board):
        legal[ABORT] = count_bits(board.held[seat] & ORPHANS) >= ORPHANS_TO_ABORT


@subroutine
def open_turn(distances: np.ndarray, board: Board) -> None:
    """Let the active seat move, after its draw, its claim or its declaration of riichi."""
    seat = board.active * 1
    give_turn(board, seat)
    if board.last_draw == NO_TILE:
        _allow_after_claim(board, seat)
    elif board.riichi[seat] == board.river_length:
        _allow_declaring_discards(distances, board, seat)
    else:
        _allow_after_draw(distances, board, seat)
    if not is_locked(board, seat):
        _allow_reds(board, seat)


@kernel
def offer_concealed_kong(board: Board, kind: int) -> None:
    """Mahjong Soul lets thirteen orphans rob a kong that has just been laid down concealed."""
    if board.mahjong_soul and board.offer == NO_TILE and ORPHANS >> kind & 1:
        board.offer, board.offer_is_red, board.robbing = kind, False, True


@kernel
def is_concealed_kong_on_offer(board: Board) -> bool:
    """As against an added tile, a North that was set aside, or a discard."""
    seat, last = board.active, max(0, board.meld_count[board.active] - 1)
    is_that_meld = board.robbing and board.true_kinds[seat, last] == board.offer
    return is_that_meld and board.meld_shapes[seat, last] == CONCEALED_KONG


@subroutine
def _may_win_on_offer(distances: np.ndarray, board: Board, seat: int) -> bool:
    """For a hand that the offer completes."""
    if is_concealed_kong_on_offer(board) and board.held[seat] | 1 << board.offer != ORPHANS:
        return False
    waits = waits_of(distances, layers_of(board.hands[seat]), board.meld_count[seat] * 1)
    is_furiten = waits & (board.thrown[seat] | board.passed[seat]) != 0
    return not is_furiten and score_at(board, seat).han > 0


@kernel
def ask(distances: np.ndarray, board: Board, seat: int) -> bool:
    """Let a seat answer the tile on offer, if it has any claim on it."""
    claims = 0
    if not board.robbing and board.wall_left > 0 and board.riichi[seat] == NOT_DECLARED:
        claims = melds_on_offer(board, seat)
    if claims:
        claims *= pending_abort(board) == GOES_ON
        claims &= ~((count_kongs(board) == MOST_KONGS) << GONG)
        for chow in CHOWS:
            if claims >> chow & 1 and not _leaves_a_discard(board, seat, chow):
                claims ^= 1 << chow
    if _is_complete(board, seat) and _may_win_on_offer(distances, board, seat):
        claims |= 1 << WIN
    if claims:
        ask_about(board, seat, claims)
        _allow_reds(board, seat)
    return claims != 0
