"""How a round ended, for the page: the winners' hands are the only ones that are shown."""

from envs.game import Game
from envs.moves import (
    EMPTY_WALL,
    FOUR_KONGS,
    FOUR_RIICHI,
    FOUR_WINDS,
    NINE_ORPHANS,
    RIVER_MANGAN,
    THREE_WINNERS,
)
from envs.rules.kernel_game import KernelGame
from envs.rules.riichi.game import RiichiGame
from envs.rules.scoring import yaku
from envs.tiles import NO_TILE, NOBODY, TILE_NAMES
from lsac.web.scene import Json, open_hand

WALL_RAN_OUT = "The wall has run out"
DRAWS = {
    EMPTY_WALL: WALL_RAN_OUT,
    RIVER_MANGAN: "A river of terminals and honours",
    NINE_ORPHANS: "Abandoned: nine terminals and honours",
    FOUR_WINDS: "Abandoned: four winds",
    FOUR_RIICHI: "Abandoned: four riichi",
    FOUR_KONGS: "Abandoned: four kongs",
    THREE_WINNERS: "Abandoned: three winners",
}


def _win(game: Game, seat: int, source: int, notes: list[str]) -> Json:
    offer = int(game.boards["offer"][0]) if source != seat else NO_TILE  # type: ignore[attr-defined]
    tile = None if offer == NO_TILE else TILE_NAMES[offer]
    return {
        "seat": seat,
        "from": source,
        "hand": open_hand(game, 0, seat),
        "tile": tile,
        "notes": notes,
    }


def ending_of(game: Game) -> Json:
    """At a game's first table, whose round is over."""
    if isinstance(game, RiichiGame):
        played = game.present_round(0)
        wins = [
            _win(
                game,
                win.seat,
                win.source,
                [
                    *(yaku.NAMES[number] for number, han in win.yaku.items() if han),
                    f"{win.han} han, {win.fu} fu",
                ],
            )
            for win in played.wins
        ]
        return {"wins": wins, "change": played.change, "drawn": DRAWS.get(played.drawn_by)}
    outcome = game.outcome()
    seat, change = int(outcome.winner[0]), outcome.payoffs[0].astype(int).tolist()
    if seat == NOBODY:
        return {"wins": [], "change": change, "drawn": WALL_RAN_OUT}
    if not isinstance(game, KernelGame):
        return {"wins": [_win(game, seat, seat, [])], "change": change, "drawn": None}
    source = int(game.boards["active"][0])
    notes = [f"{name} {points * times}" for name, points, times in game.winning_fans(0)]
    return {"wins": [_win(game, seat, source, notes)], "change": change, "drawn": None}
