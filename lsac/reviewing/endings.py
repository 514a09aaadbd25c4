"""How a round ended, for the page. It shows only the hands that a real table would show."""

from envs.game import Game
from envs.moves import (
    EMPTY_WALL,
    FOUR_KONGS,
    FOUR_RIICHI,
    FOUR_WINDS,
    NINE_ORPHANS,
    RIVER_MANGAN,
    THREE_WINNERS,
    Round,
    Win,
)
from envs.rules.kernel_game import KernelGame
from envs.rules.riichi.game import RiichiGame
from envs.rules.scoring import yaku
from envs.tiles import NO_TILE, NOBODY, TILE_NAMES
from lsac.reviewing.scene import Json, open_hand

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


def _win(game: Game, table: int, seat: int, source: int, notes: list[str]) -> Json:
    offer = int(game.boards["offer"][table]) if source != seat else NO_TILE  # type: ignore[attr-defined]
    tile = None if offer == NO_TILE else TILE_NAMES[offer]
    hand = open_hand(game, table, seat)
    return {"seat": seat, "from": source, "hand": hand, "tile": tile, "notes": notes}


def _yaku_of(win: Win) -> list[str]:
    names = (yaku.NAMES[number] for number, han in win.yaku.items() if han)
    return [*names, f"{win.han} han, {win.fu} fu"]


def ending_of(game: Game, table: int = 0, played: Round | None = None) -> Json:
    """At a table whose round is over. `played` is that round, if a record has corrected it."""
    if isinstance(game, RiichiGame):
        played = played or game.present_round(table)
        wins = [_win(game, table, win.seat, win.source, _yaku_of(win)) for win in played.wins]
        seats = (seat for seat, is_ready in enumerate(played.ready) if is_ready)
        ready = [{"seat": seat, "hand": open_hand(game, table, seat)} for seat in seats]
        drawn = DRAWS.get(played.drawn_by)
        return {"wins": wins, "change": played.change, "drawn": drawn, "ready": ready}
    outcome = game.outcome()
    seat, change = int(outcome.winner[table]), outcome.payoffs[table].astype(int).tolist()
    if seat == NOBODY:
        return {"wins": [], "change": change, "drawn": WALL_RAN_OUT, "ready": []}
    source, notes = seat, []
    if isinstance(game, KernelGame):
        source = int(game.boards["active"][table])
        notes = [f"{name} {points * times}" for name, points, times in game.winning_fans(table)]
    wins = [_win(game, table, seat, source, notes)]
    return {"wins": wins, "change": change, "drawn": None, "ready": []}
