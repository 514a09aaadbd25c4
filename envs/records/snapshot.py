"""A position as a person describes it: one hand, and what lies on the table."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from envs.details import CONCEALED_KONG, MOST_DISCARDS, OPEN_KONG, RUN, TRIPLET
from envs.errors import LsacError, require_whole, unknown
from envs.game import ONLY, View
from envs.moves import DRAWS, IS_DEALT, MAKES_KONG, THROWS, Move
from envs.notation import read_tiles
from envs.records.position import asked_view
from envs.rules import RULES
from envs.rules.board import DEALT_TILES, blank_board, view_of
from envs.rules.following import follow
from envs.rules.shared.description import OWN_WALL
from envs.tiles import (
    COPIES,
    FIRST_HONOUR,
    KERNEL_ACTIONS,
    NO_TILE,
    RANKS,
    SEATS,
    SETS_TO_WIN,
    TILE_NAMES,
    count_kinds,
)


@dataclass(frozen=True)
class Snapshot:
    """Tiles are written like `123m456p`. Seats count from 0 for the dealer."""

    rules: str
    hand: str  # of a hand that is to move, the last tile is the one just drawn
    seat: int = 0
    wind: int = 0  # of the round
    melds: Sequence[Sequence[str]] = ()  # each seat's; a concealed kong in brackets: "(5555p)"
    discards: Sequence[str] = ()  # each seat's, in order, without those that were claimed
    offer: str = ""  # a tile that has just been thrown, and is not among the discards
    offer_from: int | None = None  # by default, the seat before
    claimed: bool = False  # the hand has just claimed, and so has not drawn
    wall_left: int | None = None  # by default, what the tiles in sight imply


def read_meld(text: str) -> tuple[int, list[int]]:
    """A meld's shape and kinds."""
    inner = text.strip().strip("()[]")
    kinds = sorted(read_tiles(inner))
    if len(kinds) in (3, COPIES) and kinds[0] == kinds[-1]:
        kong = OPEN_KONG if inner == text.strip() else CONCEALED_KONG
        return TRIPLET if len(kinds) == 3 else kong, kinds
    low = kinds[0] if kinds else FIRST_HONOUR
    if kinds == [low, low + 1, low + 2] and low < FIRST_HONOUR and low % RANKS < RANKS - 2:
        return RUN, kinds
    raise LsacError(f"{text!r:.40} is no meld. Write one like 123m, 555p, 7777z or (7777z).")


def _meld_moves(seat: int, shape: int, kinds: list[int]) -> list[Move]:
    dealt = [(IS_DEALT, seat, kind, 0) for kind in kinds]
    if shape == CONCEALED_KONG:
        return [*dealt, (MAKES_KONG, seat, kinds[0], 0)]
    thrown = _thrown((seat - 1) % SEATS, kinds[0])
    return [*dealt[1:], *thrown, (shape, seat, kinds[0], 0)]


def _thrown(seat: int, kind: int) -> list[Move]:
    return [(IS_DEALT, seat, kind, 0), (THROWS, seat, kind, 0)]


def _check_tiles(rules: str, tiles: list[int]) -> None:
    counts = count_kinds(tiles[: 2 * MOST_DISCARDS])
    if counts[RULES[rules].kinds :].any():
        raise LsacError(f"the {rules} rules have no honours.")
    for kind in np.flatnonzero(counts.view(np.uint8) > COPIES):
        raise LsacError(f"there are only four {TILE_NAMES[kind]}, and this position has more.")


def snapshot_view(snapshot: Snapshot) -> View:
    """One row. No action is legal in it if the seat has nothing to decide."""
    rules, seat = snapshot.rules, snapshot.seat
    kernels = {name: one.kernel for name, one in RULES.items() if one.kernel}
    if rules not in kernels:
        raise unknown("rules for a typed position:", rules, kernels)
    thrower = (seat - 1) % SEATS if snapshot.offer_from is None else snapshot.offer_from
    for name, number in (("seat", seat), ("wind", snapshot.wind), ("offer_from", thrower)):
        require_whole(name, number, 0, SEATS - 1)
    if max(map(len, (snapshot.melds, snapshot.discards, *snapshot.melds))) > SETS_TO_WIN:
        raise LsacError("there are four seats, and each has at most four melds.")
    hand, offer = read_tiles(snapshot.hand), read_tiles(snapshot.offer)
    melds = [(who, *read_meld(text)) for who, own in enumerate(snapshot.melds) for text in own]
    rivers = [read_tiles(text) for text in snapshot.discards]
    thrown = [(w, k) for turn in zip_longest(*rivers) for w, k in enumerate(turn) if k is not None]
    shown = [kind for _, kind in thrown] + [kind for _, _, kinds in melds for kind in kinds]
    _check_tiles(rules, hand + offer + shown)
    size = DEALT_TILES - 3 * sum(who == seat for who, _, _ in melds)
    if len(offer) > 1 or (offer and thrower == seat):
        raise LsacError("the offer is one tile, which another seat has thrown.")
    if len(hand) not in ((size,) if offer else (size, size + 1)):
        sizes = f"{size}" if offer else f"{size} or {size + 1}"
        raise LsacError(f"beside its melds, this hand must have {sizes} tiles, not {len(hand)}.")
    own_turn, kongs = len(hand) > size, sum(shape >= OPEN_KONG for _, shape, _ in melds)
    drawn = own_turn and not snapshot.claimed
    full = kernels[rules].kinds * COPIES - SEATS * DEALT_TILES
    implied = full - len(thrown) - len(offer) - kongs - own_turn
    if implied < 0:
        raise LsacError("this position has more discards than a wall has tiles.")
    left = implied if snapshot.wall_left is None else snapshot.wall_left
    require_whole("wall_left", left, 0, full)

    moves = [move for meld in melds for move in _meld_moves(*meld)]
    moves += [move for who, kind in thrown for move in _thrown(who, kind)]
    moves += [(IS_DEALT, seat, kind, 0) for kind in hand[: len(hand) - drawn]]
    moves += [(DRAWS, seat, hand[-1], 0)] if drawn else _thrown(thrower, offer[0]) if offer else []
    boards = blank_board(RULES[rules].number)
    board = boards[0]
    follow(board, moves, kernels[rules].kongs_face_down)
    board["wind"], board["wall_left"], board["replacing"] = snapshot.wind, left, False
    if not offer:
        board["active"], board["offer"] = seat, NO_TILE
    # Where each seat has a wall of its own, the next to draw have the odd tiles.
    places = (np.arange(SEATS) - board["active"] - 1) % SEATS
    board["next_tile"] = np.arange(1, SEATS + 1) * OWN_WALL - (left + SEATS - 1 - places) // SEATS
    view = asked_view(kernels[rules], boards, seat, own_turn) if own_turn or offer else None
    return view or view_of(boards, ONLY, ONLY + seat, KERNEL_ACTIONS)
