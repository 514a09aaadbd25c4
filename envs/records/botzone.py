"""Botzone's Chinese Official games: the judge's log, the text of its data set, and its requests."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from envs.game import View
from envs.moves import (
    CHOWS_IT,
    DRAWS,
    IS_DEALT,
    KONGS_IT,
    MAKES_KONG,
    PONGS_IT,
    STANDS,
    THROWS,
    WINS,
    Move,
    Round,
)
from envs.records.record import CUT_OFF, Record, RecordError, names_of, points_of, seat_of, whole
from envs.rules import BOTZONE_RULES
from envs.tiles import FIRST_HONOUR, NO_TILE, RANKS, SEATS

# Botzone's names for the tiles, in our order of kinds.
BOTZONE_NAMES = (
    *(f"{suit}{rank}" for suit in "TWB" for rank in range(1, RANKS + 1)),
    *("J2", "J1", "J3", "F1", "F3", "F4", "F2"),
)
KINDS = {name: kind for kind, name in enumerate(BOTZONE_NAMES)}
GAME_START = re.compile(r"^[ \t\ufeff]*match\b", re.IGNORECASE | re.MULTILINE)
# The words of both formats. Those of the first line are followed by a tile.
VERBS = {
    **{"DRAW": DRAWS, "PLAY": THROWS, "CHI": CHOWS_IT, "ANGANG": MAKES_KONG, "BUGANG": MAKES_KONG},
    **{"PENG": PONGS_IT, "GANG": KONGS_IT, "HU": WINS, "PASS": STANDS},
}
WORDS = {STANDS: "PASS", WINS: "HU", KONGS_IT: "GANG", PONGS_IT: "PENG", CHOWS_IT: "CHI"}
KEEP_RUNNING = ">>>BOTZONE_REQUEST_KEEP_RUNNING<<<"


def kind_of(name: str) -> int:
    """The kind that has Botzone's name."""
    if name.upper() not in KINDS:
        flowers = ": games with flowers cannot be read" * name.upper().startswith("H")
        raise RecordError(f"it has the unknown tile {name!r:.20}{flowers}")
    return KINDS[name.upper()]


def move_for(word: str, seat: int, tile: int) -> Move:
    """The move for a word and the kind that it names, which for a chow is the middle one."""
    if word.upper() not in VERBS:
        raise RecordError(f"it has the unknown action {word!r:.20}")
    verb = VERBS[word.upper()]
    if verb == CHOWS_IT and not (0 <= tile < FIRST_HONOUR and 0 < tile % RANKS < RANKS - 1):
        raise RecordError("it has a meld of tiles that make none")
    return verb, seat, NO_TILE if verb >= WINS else tile - (verb == CHOWS_IT), 0


def words_for(view: View, move: Move) -> list[str]:
    """A seat's reply for a move, in a view of one row. After a claim, its discard must follow."""
    verb, _, tile, _ = move
    if verb == THROWS:
        return ["PLAY", BOTZONE_NAMES[tile]]
    if verb == MAKES_KONG:
        return ["BUGANG" if view.hand[0, tile] == 1 else "GANG", BOTZONE_NAMES[tile]]
    return [WORDS[verb], *([BOTZONE_NAMES[tile + 1]] if verb == CHOWS_IT else [])]


def deal_of(seat: int, names: Sequence[str]) -> list[Move]:
    """The moves that deal a hand."""
    return [(IS_DEALT, seat, kind_of(name), 0) for name in names]


def texts_in(text: str) -> list[str]:
    """The games of a file in the text format."""
    starts = [found.start() for found in GAME_START.finditer(text)]
    return [text[start:end] for start, end in pairwise([*starts, len(text)])]


def read_text(text: str) -> Record:
    """One game in the text format."""
    played = Round()
    for line in text.splitlines():
        word, *rest = line.upper().split() or [""]
        if word == "WIND":
            played.wind = whole(rest[0], "the wind", 0, SEATS - 1)
        elif word == "PLAYER" and rest[1:2] == ["DEAL"]:
            played.moves += deal_of(seat_of(rest[0]), rest[2:])
        elif word == "PLAYER":
            # "Ignore" lists the claims that lost, so every seat that is not named has passed.
            parts = [part.split() for part in " ".join(rest).split("IGNORE PLAYER")]
            if len(parts[-1]) < 3:
                break
            played.moves += [move_for(verb, seat_of(s), kind_of(tile)) for s, verb, tile in parts]
        elif word == "SCORE" and len(rest) >= SEATS:
            played.change = points_of(rest)
            return Record(BOTZONE_RULES.name, names_of(()), [played])
    raise RecordError(CUT_OFF)


def _answers(replies: dict[str, Any], mover: int, offer: int) -> list[Move]:
    """The claims on a tile, whether they won it or not."""
    moves = []
    for seat in ((mover + step) % SEATS for step in range(1, SEATS)):
        word, *tiles = str(replies.get(str(seat), {}).get("response", "")).split() or ["PASS"]
        if word.upper() != "PASS":
            moves.append(
                move_for(word, seat, kind_of(tiles[0]) if word.upper() == "CHI" else offer)
            )
    return moves


def read_log(entries: list[dict[str, Any]], players: Any = None) -> Record:
    """The game in a judge's log, in which its requests alternate with the bots' replies."""
    played, replies = Round(), {}
    for entry in entries:
        if "output" not in entry:
            replies = entry
            continue
        shown = entry["output"]["display"]
        action, last = shown["action"].upper(), played.moves[-1] if played.moves else (0, 0, 0, 0)
        if last[0] in (THROWS, MAKES_KONG) and action in (*VERBS, "HUANG"):
            played.moves += _answers(replies, last[1], last[2])
        if action == "INIT":
            played.wind = whole(shown["quan"], "the wind", 0, SEATS - 1)
        elif action == "DEAL":
            played.moves += [
                m for s, hand in enumerate(shown["hand"]) for m in deal_of(seat_of(s), hand)
            ]
        elif action in ("DRAW", "PLAY", "BUGANG", "CHI", "PENG") or (
            action == "GANG" and last[0] == DRAWS
        ):
            word = {"CHI": "PLAY", "PENG": "PLAY", "GANG": "ANGANG"}.get(action, action)
            played.moves.append(move_for(word, seat_of(shown["player"]), kind_of(shown["tile"])))
        elif action == "HU" and last[0] == DRAWS:
            played.moves.append(move_for(action, seat_of(shown["player"]), NO_TILE))
        elif action not in ("HU", "HUANG", "GANG"):
            raise RecordError(f"the judge stopped it for a bot's error ({action:.20})")
        if entry["output"].get("command") == "finish":
            played.change = points_of([entry["output"]["content"][str(s)] for s in range(SEATS)])
    named = players if isinstance(players, list) else []
    names = [one.get("name") or one.get("bot") if isinstance(one, dict) else one for one in named]
    return Record(BOTZONE_RULES.name, names_of(names), [played])
