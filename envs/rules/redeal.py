"""Other deals that a seat cannot tell from its own at the start of a round."""

import numpy as np

from envs.deals import shuffled
from envs.game import Game, View
from envs.moves import DEPOSIT, KINDS_OF, Round
from envs.rules import make_game, rules_of
from envs.rules.kernel_game import KernelGame
from envs.rules.riichi.game import RiichiGame, start_of
from envs.rules.riichi.walls import DEALT, FIRST_INDICATOR, completed
from envs.rules.shared.description import OWN_WALL
from envs.table_rules import table_of
from envs.tiles import COPIES, KINDS, MAX_HAND, NO_TILE, RED, SEATS, TILES


def dealt_faces(view: View) -> list[int]:
    """The thirteen that were dealt, for a view of one row at its seat's first decision."""
    details, faces = view.details[0], np.arange(KINDS).repeat(view.hand[0]).tolist()
    for face in RED + np.flatnonzero(details["reds"]):
        faces[faces.index(KINDS_OF[face])] = int(face)
    if details["drawn"] != NO_TILE:
        faces.remove(details["drawn"])
    return faces


def _shuffled_around(wall: np.ndarray, kept: list[int], seeds: np.ndarray) -> np.ndarray:
    free = np.setdiff1d(np.arange(len(wall)), kept)
    walls = np.tile(wall, (len(seeds), 1))
    walls[:, free] = wall[free][shuffled(seeds, len(free))]
    return walls


def redealt(view: View, seeds: np.ndarray, game: Game | None = None) -> Game:
    """One round for each seed, with the viewer's dealt hand, the standing and the first dora."""
    details, seat, tables = view.details[0], int(view.seat[0]), np.arange(len(seeds))
    game, own = game or make_game(rules_of(view).name, len(seeds)), dealt_faces(view)
    if isinstance(game, KernelGame):
        first = seat * (OWN_WALL if game.description.own_walls else MAX_HAND - 1)
        left = COPIES - np.bincount(own, minlength=game.description.kinds)
        wall = np.insert(np.arange(len(left)).repeat(left), first, own).astype(np.int8)
        walls = _shuffled_around(wall, list(range(first, first + len(own))), seeds)
        game.deal(tables, walls, np.full(len(seeds), details["wind"]))
        return game
    assert isinstance(game, RiichiGame)
    staked = details["riichi"] >= 0  # another seat may have declared before this one's first turn
    sticks = int(details["sticks"] - staked.sum())
    scores = (details["scores"] + DEPOSIT * staked).tolist()
    start = Round(
        int(details["dealer"]), int(details["wind"]), int(details["honba"]), max(sticks, 0), scores
    )
    kept, faces = [*DEALT[(seat - start.dealer) % SEATS], FIRST_INDICATOR], np.full(TILES, NO_TILE)
    indicator, table = int(details["indicators"][0]), table_of(details)
    faces[kept] = (
        *own,
        KINDS_OF.index(indicator, RED)
        if table.red_fives and own.count(indicator) == COPIES - 1 and indicator in KINDS_OF[RED:]
        else indicator,
    )
    game.starts[:] = start_of(start, table)
    walls = _shuffled_around(completed(faces, table.red_fives), kept, seeds)
    game.start(tables, game.starts, seeds, walls)
    return game
