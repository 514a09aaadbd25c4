"""Our own format for a game of one round: its wall, and every decision."""

import json
from typing import Any

from envs.deals import make_walls
from envs.errors import LsacError, too_new
from envs.moves import Round
from envs.records.record import Record, RecordError, names_of, points_of, seat_of, whole
from envs.rules import RULES
from envs.tiles import ACTION_NAMES, SEATS, TILE_NAMES

FORMAT = 1
KEY = "lsac_game"
ACTIONS = {name: action for action, name in enumerate(ACTION_NAMES)}  # a discard is its kind


def write(record: Record) -> str:
    """A game as one JSON object."""
    document = {
        KEY: FORMAT,
        "rules": record.rules,
        "names": record.names,
        "wind": record.rounds[0].wind,
        "wall": [TILE_NAMES[kind] for kind in record.wall],
        "actions": [[seat, ACTION_NAMES[action]] for seat, action in record.actions],
        "payoffs": record.rounds[0].change,
    }
    return json.dumps(document) + "\n"


def _action(name: str) -> int:
    if name.strip().lower() not in ACTIONS:
        raise RecordError(f"it has the unknown tile or action {name!r:.20}")
    return ACTIONS[name.strip().lower()]


def read(document: dict[str, Any]) -> Record:
    """The inverse of `write`."""
    if whole(document[KEY], "its format", 1, 10**6) > FORMAT:
        raise RecordError(too_new("it", document[KEY], FORMAT))
    rules = document["rules"].strip().lower()
    if rules not in RULES or RULES[rules].several_rounds:
        raise RecordError(f"it has the unknown rules {rules!r:.20}")
    wall = [_action(name) for name in document["wall"]]
    try:
        make_walls([0], [wall], RULES[rules].kinds)  # type: ignore[arg-type]
    except LsacError as error:
        raise RecordError(str(error).rstrip(".")) from error
    played = Round(wind=whole(document["wind"], "the wind", 0, SEATS - 1))
    played.change = points_of(document["payoffs"])
    actions = [(seat_of(seat), _action(name)) for seat, name in document["actions"]]
    return Record(rules, names_of(document.get("names")), [played], wall=wall, actions=actions)
