"""The installed RLCard behind the Game contract. It never imports `rlcard.agents`."""

import contextlib
import copy
import io
from collections.abc import Iterable
from functools import cache
from typing import Any, Self

import numpy as np

from envs.deals import luck, make_walls, shuffled
from envs.game import (
    COMING,
    FaceDown,
    Game,
    Hidden,
    IllegalActionError,
    Outcome,
    View,
    as_indices,
    counts_of_faces,
    empty_view,
    join_views,
    winner_takes_all,
)
from envs.tiles import (
    COPIES,
    KINDS,
    MAX_HAND,
    NO_TILE,
    NOBODY,
    RLCARD_ACTIONS,
    SEATS,
    STAND,
    TILES,
    count_kinds,
)


@cache
def _action_numbers() -> dict[str, int]:
    from rlcard.games.mahjong.utils import card_encoding_dict

    return card_encoding_dict


def _kinds(cards: Iterable[Any]) -> list[int]:
    numbers = _action_numbers()
    return [numbers[card.get_str()] for card in cards]


def view_of_state(state: dict[str, Any], chance: float) -> View:
    """A one-row view from one of RLCard's states, with `chance` as its luck."""
    raw = state["raw_obs"]
    view = empty_view(1)
    piles = [[_kinds(meld) for meld in raw["players_pile"][seat]] for seat in range(SEATS)]
    melds = [meld for pile in piles for meld in pile]
    view.seat[0] = raw["player"]
    view.hand[0] = count_kinds(_kinds(raw["current_hand"]))
    view.discards[0] = count_kinds(_kinds(raw["table"]))
    view.melds[0] = [count_kinds(kind for meld in pile for kind in meld) for pile in piles]
    view.meld_count[0] = [len(pile) for pile in piles]
    counted_twice = count_kinds(meld[0] for meld in melds if meld[0] == meld[1])
    shown = view.discards[0] + view.melds[0].sum(axis=0) - counted_twice
    view.unseen[0] = COPIES - shown - view.hand[0]
    view.legal[0] = False
    view.legal[0, list(state["legal_actions"])] = True
    claiming = view.legal[0, STAND]
    view.offer[0] = _kinds(raw["table"][-1:])[0] if claiming else NO_TILE
    throwers = (
        seat for seat, move in reversed(state["action_record"]) if not isinstance(move, str)
    )
    view.offer_from[0] = next(throwers) if claiming else NOBODY
    # RLCard's state does not give the wall's length. Each discard is followed by a draw, unless
    # it was claimed or is on offer now; a chowed discard has left the table.
    draws = 1 + len(raw["table"]) - counted_twice.sum() - claiming
    view.wall_left[0] = TILES - SEATS * (MAX_HAND - 1) - int(draws)
    view.luck[0] = chance
    return view


class _Stacker:
    """Stands in for RLCard's generator, so that its shuffle gives the wall we want."""

    def __init__(self, wall: np.ndarray) -> None:
        self.wall = wall

    def shuffle(self, deck: list[Any]) -> None:
        cards = dict(zip(_kinds(deck), deck, strict=True))
        deck[:] = [cards[kind] for kind in self.wall[::-1]]  # RLCard draws from the end


class StockGame(Game):
    """A Game that runs one RLCard environment for each table."""

    def __init__(self, size: int) -> None:
        import rlcard

        super().__init__(size)
        self.envs = [rlcard.make("mahjong") for _ in range(size)]
        self.states: list[dict[str, Any]] = [{} for _ in range(size)]  # as RLCard returned them
        self._seeds = np.zeros(size, np.uint64)
        self._turn = np.full(size, NOBODY, np.int8)
        self._winner = np.full(size, NOBODY, np.int8)

    def reset(self, tables: np.ndarray, seeds: np.ndarray, walls: Any = None) -> None:
        for table, wall in zip(tables, make_walls(seeds, walls), strict=True):
            self.envs[table].game.np_random = _Stacker(wall)
            self._keep(table, *self.envs[table].reset())
        self._seeds[tables] = seeds

    def turn(self) -> np.ndarray:
        return self._turn.copy()

    def view(self, tables: np.ndarray, seats: np.ndarray | None = None) -> View:
        if seats is None:
            seats = np.maximum(self._turn[tables], 0)
        rows = [self._view(table, int(seat)) for table, seat in zip(tables, seats, strict=True)]
        return join_views([empty_view(0), *rows])

    def hidden(self, tables: np.ndarray) -> Hidden:
        games = [self.envs[table].game for table in tables]
        hands = [[count_kinds(_kinds(player.hand)) for player in game.players] for game in games]
        coming = [[*_kinds(game.dealer.deck[::-1]), *[NO_TILE] * COMING][:COMING] for game in games]
        return Hidden(np.array(hands), np.array(coming, np.int8))

    def step(self, tables: np.ndarray, actions: np.ndarray) -> None:
        moves = list(zip(tables, as_indices(actions, len(tables), "actions").tolist(), strict=True))
        for table, action in moves:
            legal = self._legal(table, self._turn[table])
            if action not in legal:
                mask = np.isin(np.arange(RLCARD_ACTIONS), legal)
                raise IllegalActionError(table, self._turn[table], action, mask)
        with contextlib.redirect_stdout(io.StringIO()):  # it prints when a last hand is empty
            for table, action in moves:
                self._keep(table, *self.envs[table].step(action))

    def outcome(self) -> Outcome:
        return winner_takes_all(self._winner, self._turn)

    def copy(self, sources: np.ndarray, targets: np.ndarray, origin: Self | None = None) -> None:
        origin = origin or self
        copies = [copy.deepcopy((origin.envs[table], origin.states[table])) for table in sources]
        for table, (env, state) in zip(targets, copies, strict=True):
            self.envs[table], self.states[table] = env, state
        self._seeds[targets] = origin._seeds[sources]
        self._turn[targets], self._winner[targets] = origin._turn[sources], origin._winner[sources]

    def face_down(self, tables: np.ndarray) -> FaceDown:
        walls = np.full((len(tables), TILES), NO_TILE, np.int8)
        for wall, table in zip(walls, tables, strict=True):
            deck = self.envs[table].game.dealer.deck
            wall[::-1][: len(deck)] = _kinds(deck)
        hands = counts_of_faces(self.hidden(tables).hands)
        return FaceDown(hands, walls, np.zeros((len(tables), SEATS), np.int64))

    def rearrange(
        self, tables: np.ndarray, tiles: FaceDown, replaced: np.ndarray, seeds: np.ndarray
    ) -> None:
        for row, order in enumerate(shuffled(~seeds, KINDS)):
            game, wall = self.envs[tables[row]].game, tiles.wall[row]
            loose = [*game.dealer.deck, *(card for player in game.players for card in player.hand)]
            cards = dict(zip(_kinds(loose), loose, strict=True))
            game.dealer.deck[:] = [cards[kind] for kind in wall[::-1] if kind != NO_TILE]
            for seat in np.flatnonzero(replaced[row]):
                kinds = order.repeat(tiles.hands[row, seat, order])
                game.players[seat].hand[:] = [cards[kind] for kind in kinds]

    def _keep(self, table: int, state: dict[str, Any], seat: int) -> None:
        self.states[table] = state
        self._turn[table] = NOBODY if self.envs[table].is_over() else seat
        self._winner[table] = self.envs[table].game.winner

    def _legal(self, table: int, seat: int) -> list[int]:
        acting = seat == self._turn[table] != NOBODY
        return list(self.states[table]["legal_actions"]) if acting else []

    def _view(self, table: int, seat: int) -> View:
        env = self.envs[table]
        # During a claim, RLCard's own `get_state` shows every seat the claimant's hand.
        own = {"player": seat, "current_hand": env.game.players[seat].hand}
        state = self.states[table]
        state = state | {
            "raw_obs": state["raw_obs"] | own,
            "legal_actions": self._legal(table, seat),
        }
        view = view_of_state(state, luck(self._seeds[table], len(env.action_recorder)))
        if seat != self._turn[table]:
            view.wall_left[0] = len(env.game.dealer.deck)
        return view
