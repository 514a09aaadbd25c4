"""Plays the twin and the installed RLCard side by side, and counts the quirks that were reached.

    python -m envs.rlcard_check --games 10000

Random play almost never wins, so it tests little. These players head for a complete hand but claim
at random, and some walls are bunched by suit or by kind, which makes the rare hands common.
"""

import argparse
import sys
from collections import Counter
from typing import Any

import numpy as np

from envs.deals import Stream, deal_seeds, make_walls
from envs.distance import distances
from envs.features.planes import planes
from envs.game import View
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import by_action
from envs.rules.rlcard.judge import wins
from envs.rules.rlcard.kernel import State
from envs.rules.rlcard.stock import StockGame
from envs.rules.rlcard.twin import TwinGame
from envs.tiles import CHOW, GONG, KINDS, NOBODY, PONG, RANKS, SEATS, SETS_TO_WIN, STAND, TILES

QUIRKS = (
    "a winning discard was not offered",
    "four melds won without a pair",
    "a complete hand was refused",
    "the verdict depended on the order of drawing",
    "a chow was offered after a stand on a pong or gong",
    "a chow was offered after a stand on a chow",
    "seat 0 was passed over for a chow",
    "a chow on a 2 made a meld of two tiles",
    "a gong drew no replacement",
    "a claimed tile stayed on the table",
    "the empty wall ended the game",
)
BATCH = 100


class MismatchError(AssertionError):
    """The twin and RLCard disagree."""


def compare(games: int, seed: int = 0) -> Counter[str]:
    """Raise at the first difference. Returns the counts of games, steps, wins and quirks."""
    counts: Counter[str] = Counter()
    rng = np.random.default_rng(seed)
    twin, stock = TwinGame(BATCH), StockGame(BATCH)
    for first in range(0, games, BATCH):
        tables = np.arange(min(BATCH, games - first))
        seeds = deal_seeds(Stream.SELECTION, seed, first, len(tables))
        walls = np.array([_bunched(wall, n % 4, rng) for n, wall in enumerate(make_walls(seeds))])
        for game in (twin, stock):
            game.reset(tables, seeds, walls)
        counts["games"] += len(tables)
        while len(tables):
            view = _agreed_view(twin, stock, tables, first)
            if not view.legal.any(axis=1).all():
                tables = tables[view.legal.any(axis=1)]
                continue
            actions = _choose(view, rng)
            for game in (twin, stock):
                game.step(tables, actions)
            counts["steps"] += len(tables)
            counts.update(_quirks_reached(twin.state, tables, view, actions))
    return counts


def _bunched(wall: np.ndarray, style: int, rng: np.random.Generator) -> np.ndarray:
    """The wall as it is (styles 0 and 1), or with suits (2) or neighbouring kinds (3) together."""
    if style < 2:
        return wall
    place = (
        wall // RANKS + rng.normal(0, 0.4, TILES) if style == 2 else wall + rng.normal(0, 5, TILES)
    )
    return wall[np.argsort(place)]


def _agreed_view(twin: TwinGame, stock: StockGame, tables: np.ndarray, first: int) -> View:
    view = twin.view(tables)
    ours: dict[str, Any] = view._asdict() | twin.outcome()._asdict() | {"turn": twin.turn()}
    theirs: dict[str, Any] = stock.view(tables)._asdict() | stock.outcome()._asdict()
    theirs["turn"] = stock.turn()
    # The observation is held against RLCard's own array, for the seat that RLCard has on turn.
    on_turn = np.array([stock.envs[table].get_player_id() for table in tables])
    ours["observation"] = planes(twin.view(tables, on_turn))
    theirs["observation"] = np.array([stock.states[table]["obs"] for table in tables])
    for name, value in ours.items():
        if not np.array_equal(value, theirs[name]):
            raise MismatchError(f"the twin's {name} differs in one of the games from {first} on")
    return view


def _choose(view: View, rng: np.random.Generator) -> np.ndarray:
    ahead = look_ahead(view)
    values = by_action(view, ahead.useful - 200.0 * ahead.distance)
    careless = view.legal[:, STAND] | (rng.random(len(values)) < 0.05)
    values = np.where(careless[:, None], 0, values) + rng.random(values.shape)
    return np.where(view.legal, values, -np.inf).argmax(axis=1)


def _quirks_reached(
    state: State, tables: np.ndarray, before: View, actions: np.ndarray
) -> Counter[str]:
    """What the step from `before` has shown."""
    hands, melds = state.hands[tables], state.meld_count[tables]
    sizes, winner, rows = state.hand_size[tables], state.winner[tables], np.arange(len(tables))
    distance, useful = distances(hands.reshape(-1, KINDS), melds.ravel())
    distance, useful = distance.reshape(-1, SEATS), useful.reshape(-1, SEATS, KINDS)
    tile, others = state.last_discard[tables], np.arange(SEATS) != before.seat[:, None]
    complete = (distance == 0) & (sizes + 3 * melds == 14)
    chow_offered, stood = state.claim[tables] == CHOW, actions == STAND
    rank = tile % RANKS
    seat_zero_could = (
        (tile < 27) & (rank >= 2) & (hands[rows, 0, tile - 1] * hands[rows, 0, tile - 2] > 0)
    )
    own_size = sizes[rows, before.seat]
    reached = (
        (actions < KINDS) & (others & (distance == 1) & useful[rows, :, tile]).any(axis=1),
        (winner != NOBODY) & (melds[rows, winner] == SETS_TO_WIN) & ~complete[rows, winner],
        (winner == NOBODY) & complete.any(axis=1),
        [_order_matters(state, tables[row], seat) for row, seat in np.argwhere(complete)],
        stood & chow_offered & ~before.legal[:, CHOW],
        stood & chow_offered & before.legal[:, CHOW],
        stood & ~before.legal[:, CHOW] & (state.discarder[tables] == SEATS - 1) & seat_zero_could,
        (actions == CHOW) & (before.hand.sum(axis=1) - own_size == 1),
        (actions == GONG) & (TILES - state.drawn[tables] == before.wall_left),
        np.isin(actions, (PONG, GONG)) & (state.discards[tables] == before.discards).all(axis=1),
        (state.turn[tables] == NOBODY) & (winner == NOBODY),
    )
    found = {quirk: int(np.sum(where)) for quirk, where in zip(QUIRKS, reached, strict=True)}
    return Counter(found | {"wins": int((winner != NOBODY).sum())})


def _order_matters(state: State, table: int, seat: int) -> bool:
    hand, melds = state.hands[table, seat], state.meld_count[table, seat]
    each_first = ((np.arange(KINDS) != pair).view(np.uint8) for pair in np.flatnonzero(hand == 2))
    return len({wins(hand, since, melds) for since in each_first}) > 1


def summary(counts: Counter[str]) -> str:
    """What `compare` found, as text."""
    head = "No difference in {games:,} games: {steps:,} steps, {wins:,} wins.".format_map(counts)
    return "\n".join([head, *(f"{counts[quirk]:>9,}  {quirk}" for quirk in QUIRKS)])


def main() -> int:
    """Exits 1 if a quirk was never reached."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--games", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    counts = compare(**vars(parser.parse_args()))
    print(summary(counts))
    return int(not all(counts[quirk] for quirk in QUIRKS))


if __name__ == "__main__":
    sys.exit(main())
