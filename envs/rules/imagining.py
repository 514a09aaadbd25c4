"""Changes the hidden tiles in the middle of a game, so that it can be played out many times."""

import numpy as np

from envs.compiler.compiled import compiled, kernel
from envs.compiler.kind_sets import layers_of, plus, without
from envs.deals import luck, shuffle
from envs.details import MOST_INDICATORS, NOT_DECLARED
from envs.distance import distance_table, entry_of
from envs.game import Game
from envs.rules.board import give, take_back
from envs.rules.board_game import BoardGame
from envs.rules.kernel_game import KernelGame
from envs.rules.riichi.game import RiichiGame
from envs.rules.riichi.walls import FIRST_INDICATOR
from envs.rules.rlcard.twin import TwinGame
from envs.rules.shared.description import OWN_WALL
from envs.tiles import KIND_OF, KINDS, NO_TILE, RED, SEATS, SETS_TO_WIN, SUITS, TILES

PLACES, KIND_BIT = np.arange(TILES), 1 << np.arange(KINDS)


def _walls(game: Game, tables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The game's own array of all walls, and the places still hidden at some tables, (n, 136)."""
    if isinstance(game, TwinGame):
        return game.state.wall, game.state.drawn[tables, None] <= PLACES
    assert isinstance(game, BoardGame)
    firsts, last = game.boards["next_tile"][tables], game.boards["last_tile"][tables, None]
    own_walls = isinstance(game, KernelGame) and game.description.own_walls
    hidden = (firsts[:, PLACES // OWN_WALL * own_walls] <= PLACES) & (last >= PLACES)
    if isinstance(game, RiichiGame):
        indicators = FIRST_INDICATOR - 2 * np.arange(MOST_INDICATORS)
        hidden[:, indicators] &= game.boards["indicators"][tables] == NO_TILE
    return game.boards["wall"], hidden


def shuffle_walls(game: Game, tables: np.ndarray, rng: np.random.Generator) -> None:
    """Every hand stays as it is."""
    walls, hidden = _walls(game, tables)
    places = np.argsort(~hidden, axis=1, kind="stable")
    order = np.argsort(np.where(hidden, rng.random(hidden.shape), 1), axis=1, kind="stable")
    walls[tables[:, None], places] = walls[tables[:, None], order]


@kernel
def _improve(
    table: np.ndarray,
    hand: np.ndarray,
    melds: int,
    pool: np.ndarray,
    turns: int,
    nearest: int,
    seed: np.uint64,
) -> None:
    """Draw from the pool, keep what brings a win nearer, and put a spare tile back."""
    entry = entry_of(table, layers_of(hand), SETS_TO_WIN - melds)
    for turn in range(turns if len(pool) else 0):
        place = int(luck(seed, 2 * turn) * len(pool))
        if entry >> KINDS <= nearest or not entry >> pool[place] & 1:
            continue
        drawn, first = pool[place], int(luck(seed, 2 * turn + 1) * KINDS)
        for step in range(KINDS):
            kind = (first + step) % KINDS
            if hand[kind] and kind != drawn:
                tiles = plus(without(layers_of(hand), kind), 1 << drawn)
                after = entry_of(table, tiles, SETS_TO_WIN - melds)
                if after >> KINDS < entry >> KINDS:
                    hand[drawn], hand[kind] = hand[drawn] + 1, hand[kind] - 1
                    pool[place], entry = kind, after
                    break


@compiled
def _imagine(
    table: np.ndarray,
    replaced: np.ndarray,
    melds: np.ndarray,
    turns: np.ndarray,
    nearest: np.ndarray,
    seeds: np.ndarray,
    hidden: np.ndarray,
    hands: np.ndarray,
    walls: np.ndarray,
) -> None:
    """replaced, melds and nearest: (n, 4). It changes hands, (n, 4, 34), and walls of kinds."""
    for row in range(len(hands)):
        counts, places = np.zeros(KINDS, np.int64), np.flatnonzero(hidden[row])
        for place in places:
            counts[walls[row, place]] += 1
        for seat in np.flatnonzero(replaced[row]):
            for kind in range(KINDS):
                counts[kind] += hands[row, seat, kind]
        pool = np.repeat(np.arange(KINDS), counts)  # nothing is left of where each tile was
        for seat in np.flatnonzero(replaced[row]):
            hand, seed = hands[row, seat], seeds[row] + np.uint64(seat)
            size, hand[:] = hand.sum(), 0
            shuffle(seed, pool, pool)
            for index in range(size):
                hand[pool[index]] += 1
            pool = pool[size:]
            _improve(table, hand, melds[row, seat], pool, turns[row], nearest[row, seat], seed)
        for index in range(len(places)):
            walls[row, places[index]] = pool[index]


@compiled
def _put_hands(
    boards: np.ndarray, tables: np.ndarray, replaced: np.ndarray, hands: np.ndarray
) -> None:
    for row, table in enumerate(tables):
        for seat in range(SEATS):
            if not replaced[row, seat]:
                continue
            take_back(boards[table], seat)
            for kind in range(KINDS):
                for _ in range(hands[row, seat, kind]):
                    give(boards[table], seat, kind)


def _put_reds(
    game: RiichiGame,
    tables: np.ndarray,
    replaced: np.ndarray,
    loose: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Make one of the imagined fives red, in each suit whose red five is `loose`, (n, 3)."""
    (walls, hidden), hands = _walls(game, tables), game.boards["hands"][tables]
    for suit, five in enumerate(KIND_OF[RED:]):
        copies = np.hstack([hands[:, :, five] * replaced, hidden & (walls[tables] == five)])
        chosen = (
            rng.random((len(tables), 1)) * copies.sum(1, keepdims=True) < copies.cumsum(1)
        ).argmax(1)
        in_hand, in_wall = loose[:, suit] & (chosen < SEATS), loose[:, suit] & (chosen >= SEATS)
        game.boards["hand_reds"][tables[in_hand], chosen[in_hand], suit] = 1
        walls[tables[in_wall], chosen[in_wall] - SEATS] = RED + suit


def imagine(game: Game, tables: np.ndarray, rng: np.random.Generator) -> None:
    """Deal anew all that the seat to act cannot see. Except under Riichi, it must be its own turn.

    Random hands would be far too slow for the time of the game. So each one is improved by as many
    draws as a seat has had turns. A seat in riichi gets a ready hand.
    """
    view, seeds = game.view(tables), rng.integers(2**63, size=len(tables), dtype=np.uint64)
    replaced, nearest = np.arange(SEATS) != view.seat[:, None], np.ones((len(tables), SEATS), int)
    walls, hidden = _walls(game, tables)
    if isinstance(game, RiichiGame):
        game.redeal(tables, seeds)
        replaced &= view.details["riichi"] == NOT_DECLARED
        nearest += view.meld_count == 0  # if it were ready, it would most likely have declared
        loose = (hidden[:, :, None] & (walls[tables][:, :, None] == RED + np.arange(SUITS))).any(1)
        loose |= (game.boards["hand_reds"][tables] * replaced[:, :, None]).any(axis=1)
    turns = (view.discards.sum(axis=1) + view.meld_count.sum(axis=1)) // SEATS
    hands, own = game.hidden(tables).hands, np.where(hidden, KIND_OF[walls[tables]], walls[tables])
    table = distance_table(None)
    _imagine(table, replaced, view.meld_count, turns, nearest, seeds, hidden, hands, own)
    walls[tables] = own
    shuffle_walls(game, tables, rng)
    if isinstance(game, BoardGame):
        _put_hands(game.boards, tables, replaced, hands)
    if isinstance(game, RiichiGame):
        _put_reds(game, tables, replaced, loose, rng)
    if isinstance(game, TwinGame):
        state = game.state
        state.hands[tables] = hands
        state.held[tables], state.paired[tables] = ((hands >= n) @ KIND_BIT for n in (1, 2))
        for order in (state.last_drawn, state.paired_since):
            order[tables] = np.where(replaced[:, :, None], rng.permutation(KINDS), order[tables])
