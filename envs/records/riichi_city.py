"""Reads the JSON of Riichi City's replays, by telling its events again in mjai."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from envs.moves import EMPTY_WALL, FOUR_KONGS, FOUR_RIICHI, FOUR_WINDS, NINE_ORPHANS, THREE_WINNERS
from envs.records import mjai
from envs.records.dates import date_in
from envs.records.json_text import json_values
from envs.records.mjai import Event
from envs.records.record import MALFORMED, Record, RecordError, worded
from envs.records.table_words import KEY
from envs.rules.board import DEALT_TILES

ROUNDS = "hand_record"
SUITS, IS_RED = {0x00: "p", 0x10: "s", 0x20: "m"}, 0x100
TILES = {
    **{first + rank: f"{rank}{suit}" for first, suit in SUITS.items() for rank in range(1, 10)},
    **{IS_RED + first + 5: f"5{suit}r" for first, suit in SUITS.items()},
    **{0x31 + 0x10 * place: name for place, name in enumerate("ESWNPFC")},
}
# The types of event that matter. The others are offers and notices.
DEAL, DRAW, ACTION, ROUND_END, GAME_END, INDICATOR = 1, 2, 4, 5, 6, 7
MELDS = {2: "chi", 3: "chi", 4: "chi", 5: "pon", 6: "daiminkan", 8: "ankan", 9: "kakan"}
DISCARD, KITA = 11, 13  # a win or an abortive draw is read from the round's end
# As `end_type`. A friendly game can be called off within a round, by a vote or by force.
BY_A_WIN, CALLED_OFF = (0, 1), (8, 11)
NO_WINNER = {
    **{2: FOUR_WINDS, 3: FOUR_KONGS, 4: FOUR_RIICHI, 5: THREE_WINNERS, 6: NINE_ORPHANS},
    **{7: EMPTY_WALL, 9: "a foul win", 10: "a foul at the empty wall"},
}
LENGTHS = {1: "east", 2: "south"}
TILES_IN_A_SET = 3


def is_game(value: Any) -> bool:
    """Whether some JSON is the `data` of a replay."""
    return type(value) is dict and ROUNDS in value


def _tile(code: Any) -> str:
    if code not in TILES:
        raise RecordError(f"it has the unknown tile {code!r:.20}")
    return TILES[code]


def _by_seat(entries: list[dict[str, Any]], key: str, users: list[Any]) -> list[Any]:
    values = {entry["user_id"]: entry[key] for entry in entries}
    return [values[user] for user in users]


def _deal(deals: list[dict[str, Any]], users: list[Any]) -> Iterator[Event]:
    """Each seat has an event of its own. The dealer's has its first draw too."""
    hands, first = [[_tile(code) for code in deal["hand_cards"]] for deal in deals], deals[0]
    drawn = hands[first["dealer_pos"]].pop(DEALT_TILES)
    yield {
        "type": "start_kyoku",
        "bakaze": _tile(first["quan_feng"]),
        "kyoku": first["chang_ci"],
        "oya": first["dealer_pos"],
        "honba": first["ben_chang_num"],
        "kyotaku": first["li_zhi_bang_num"],
        "scores": _by_seat(first["user_info_list"], "hand_points", users),
        "dora_marker": _tile(first["bao_pai_card"]),
        "tehais": hands,
    }
    yield {"type": "tsumo", "actor": first["dealer_pos"], "pai": drawn}


def _action(seat: int, data: dict[str, Any], melds: Counter[int]) -> Iterator[Event]:
    if data["action"] not in (DISCARD, KITA, *MELDS):
        return
    move = {"actor": seat, "pai": _tile(data["card"])}
    if data["action"] == DISCARD:
        if data.get("is_li_zhi"):
            yield {"type": "reach", "actor": seat}
        # A discard names its place in the hand, from 1, and the tile just drawn lies last.
        last = DEALT_TILES + 1 - TILES_IN_A_SET * melds[seat]
        just_drawn = (data.get("move_cards_pos") or [last])[0] == last
        yield move | {"type": "dahai", "tsumogiri": just_drawn}
    elif data["action"] == KITA:
        yield move | {"type": "nukidora"}
    else:
        kind, codes = MELDS[data["action"]], data.get("group_cards") or [data["card"]]
        melds[seat] += kind != "kakan"
        yield move | {"type": kind, "consumed": [_tile(code) for code in codes]}


def _end(data: dict[str, Any], users: list[Any]) -> Iterator[Event]:
    if (ending := data["end_type"]) in CALLED_OFF:
        yield {"type": "end_game"}
        return
    scores = _by_seat(data["user_profit"], "user_point", users)
    if ending not in BY_A_WIN:
        reason = NO_WINNER.get(ending, f"end_type {ending}")
        yield {"type": "ryukyoku", "reason": reason, "scores": scores}
        return
    for win in data["win_info"]:
        under = [_tile(code) for code in win.get("li_bao_card") or ()]
        actor = users.index(win["user_id"])
        yield {"type": "hora", "actor": actor, "ura_markers": under, "scores": scores}


def _data_of(event: dict[str, Any]) -> dict[str, Any]:
    """It is JSON within a string, unless another program has unpacked it."""
    (data,) = json_values(event["data"]) if isinstance(event["data"], str) else [event["data"]]
    return data


def _round(theirs: list[dict[str, Any]], users: list[Any]) -> Iterator[Event]:
    deals = {event["user_id"]: _data_of(event) for event in theirs if event["event_type"] == DEAL}
    yield from _deal([deals[user] for user in users], users)
    melds = Counter[int]()
    for event in theirs:
        kind = event["event_type"]
        if kind == DRAW and (code := _data_of(event)["in_card"]):
            yield {"type": "tsumo", "actor": users.index(event["user_id"]), "pai": _tile(code)}
        elif kind == ACTION:
            yield from _action(users.index(event["user_id"]), _data_of(event), melds)
        elif kind == INDICATOR:
            yield {"type": "dora", "dora_marker": _tile(_data_of(event)["cards"][-1])}
        elif kind == ROUND_END:
            yield from _end(_data_of(event), users)
        elif kind == GAME_END:
            yield {"type": "end_game"}


def read(document: dict[str, Any]) -> Record:
    """The game in a replay's parsed `data`."""
    rounds = document[ROUNDS] or []
    players = sorted(rounds[0]["players"] if rounds else (), key=lambda player: player["position"])
    table: dict[str, Any] = {"kong_dora_at_once": True}
    if document.get("round") in LENGTHS:
        table["length"] = LENGTHS[document["round"]]
    names, users = [p.get("nickname") for p in players], [p["user_id"] for p in players]
    events: list[Event] = [{"type": "start_game", "names": names, KEY: table}]
    for number, played in enumerate(rounds, 1):
        with worded(f"round {number}"):
            events += _round(played["hand_event_record"], users)
    record = mjai.read(events)
    with suppress(*MALFORMED):  # no move depends on it
        record.date = date_in(str(rounds[0]["hand_event_record"][0]["start_time"] // 1000))
    return record
