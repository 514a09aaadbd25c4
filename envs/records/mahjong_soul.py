"""Reads the events of Mahjong Soul's own client, as JSON, by telling them again in mjai.

They come from Protocol Buffers, so any field that is 0, false or empty may be missing.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from envs.moves import EMPTY_WALL, FOUR_KONGS, FOUR_RIICHI, FOUR_WINDS, NINE_ORPHANS, THREE_WINNERS
from envs.records import mjai
from envs.records.dates import date_in
from envs.records.lobbies import soul_grade, soul_lobby
from envs.records.mjai import WIND_NAMES, Event
from envs.records.record import MALFORMED, Record, RecordError, points_of, seat_of, whole, worded
from envs.records.table_words import KEY
from envs.rules.board import DEALT_TILES
from envs.texts import marked, tr
from envs.tiles import SEATS

TILES = {
    **{f"{rank}{suit}": f"{rank}{suit}" for suit in "mps" for rank in range(1, 10)},
    **{f"0{suit}": f"5{suit}r" for suit in "mps"},
    **{f"{rank}z": name for rank, name in enumerate("ESWNPFC", 1)},
}
PREFIX, NEW_ROUND = ".lq.", "RecordNewRound"
CLAIMS = ("chi", "pon", "daiminkan")  # by an event's `type`, as are the next two
ADDED_KONG = 2
ABORTIVE = {1: NINE_ORPHANS, 2: FOUR_WINDS, 3: FOUR_KONGS, 4: FOUR_RIICHI, 5: THREE_WINNERS}
LENGTHS = {1: "east", 2: "south", 11: "east", 12: "south"}  # by the mode
# What a friendly room or a tournament may set, and our keys for it. The rest shows in the play.
ROOM_RULES = {
    "init_point": "start_points",
    "fandian": "target",
    "can_jifei": "bankruptcy",
    "shiduan": "open_simples",
}
SPECIAL_MODE = marked("it has the event {name}, of a special mode that lsac does not play")
DEEPEST = 4  # objects around the list of events
NOT_DECODED = tr(
    "it is a game of Mahjong Soul whose moves are missing, or still in the client's binary form. "
    "Only decoded events can be read"
)


def _name_of(entry: Any) -> str:
    """Such as `RecordNewRound`. It is empty for anything but an event."""
    name = entry.get("name") if type(entry) is dict else None
    name = name.removeprefix(PREFIX) if isinstance(name, str) else ""
    return name if name.startswith("Record") else ""


def _events_in(value: Any) -> list[dict[str, Any]]:
    """Since August 2021 each is the `result` of an action, among actions such as a log-in."""
    for _ in range(DEEPEST):
        if type(value) is dict:
            value = value.get("actions") or value.get("records") or value.get("data")
    entries = value if type(value) is list else []
    events = (entry.get("result", entry) for entry in entries if type(entry) is dict)
    return [event for event in events if _name_of(event)]


def is_game(value: Any) -> bool:
    """Whether some JSON is a game with its head, or a bare list of events."""
    head = value.get("head") if type(value) is dict else None
    return (type(head) is dict and "accounts" in head) or bool(_events_in(value))


def _tile(name: Any) -> str:
    if str(name) not in TILES:
        raise RecordError(f"it has the unknown tile {name!r:.20}")
    return TILES[str(name)]


def _indicators(data: dict[str, Any]) -> list[str]:
    """All that have been turned up so far, if this event lists them."""
    lists = (part.get("doras") or [] for part in (data, *data.get("hules", ())))
    return [_tile(name) for name in max(lists, key=len)]


def _deal(data: dict[str, Any]) -> Iterator[Event]:
    """The dealer is dealt 14 tiles, of which the last stands for its first draw."""
    seats, dealer = range(len(data["scores"])), seat_of(data.get("ju", 0))
    hands = [[_tile(name) for name in data[f"tiles{seat}"]] for seat in seats]
    drawn = hands[dealer].pop(DEALT_TILES)
    yield {
        "type": "start_kyoku",
        "bakaze": WIND_NAMES[whole(data.get("chang", 0), "the wind", 0, len(WIND_NAMES) - 1)],
        "oya": dealer,
        "honba": data.get("ben", 0),
        "kyotaku": data.get("liqibang", 0),
        "scores": data["scores"],
        "dora_marker": (_indicators(data) or [_tile(data["dora"])])[0],
        "tehais": hands,
    }
    yield {"type": "tsumo", "actor": dealer, "pai": drawn}


def _wins(data: dict[str, Any], nothing: list[int]) -> Iterator[Event]:
    """One list holds the payments of all the winners."""
    payments = data["delta_scores"]
    for win in data["hules"]:
        under = [_tile(name) for name in win.get("li_doras") or ()]
        actor = win.get("seat", 0)
        yield {"type": "hora", "actor": actor, "ura_markers": under, "deltas": payments}
        payments = nothing


def _told(name: str, data: dict[str, Any], players: int) -> Iterator[Event]:
    actor, nothing = {"actor": data.get("seat", 0)}, [0] * players
    if name == NEW_ROUND:
        yield from _deal(data)
    elif name == "RecordDealTile":
        yield actor | {"type": "tsumo", "pai": _tile(data["tile"])}
    elif name == "RecordDiscardTile":
        if data.get("is_liqi") or data.get("is_wliqi"):
            yield actor | {"type": "reach"}
        just_drawn = bool(data.get("moqie"))
        yield actor | {"type": "dahai", "pai": _tile(data["tile"]), "tsumogiri": just_drawn}
    elif name == "RecordChiPengGang":
        consumed = [_tile(name) for name in data["tiles"]]
        claimed = consumed.pop([seat == actor["actor"] for seat in data["froms"]].index(False))
        yield actor | {"type": CLAIMS[data.get("type", 0)], "pai": claimed, "consumed": consumed}
    elif name == "RecordAnGangAddGang":
        kind, tile = "kakan" if data["type"] == ADDED_KONG else "ankan", _tile(data["tiles"])
        yield actor | {"type": kind, "pai": tile, "consumed": [tile]}
    elif name == "RecordBaBei":
        yield actor | {"type": "nukidora", "pai": "N"}
    elif name == "RecordHule":
        yield from _wins(data, nothing)
    elif name == "RecordNoTile":  # each nagashi mangan has its own payments
        parts = [part.get("delta_scores") or nothing for part in data.get("scores", ())]
        points = (points_of(part, players=players) for part in parts)
        payments = [sum(column) for column in zip(nothing, *points, strict=False)]
        yield {"type": "ryukyoku", "reason": EMPTY_WALL, "deltas": payments}
    elif name == "RecordLiuJu":
        yield {"type": "ryukyoku", "reason": ABORTIVE[data["type"]], "deltas": nothing}
    else:
        raise RecordError(tr(SPECIAL_MODE, name=name[:40]))


def _start(head: dict[str, Any], players: int) -> Event:
    mode = (head.get("config") or {}).get("mode") or {}
    room, names = mode.get("detail_rule") or {}, [""] * players  # the computer has no account
    for account in head.get("accounts", ()):
        names[seat_of(account.get("seat", 0))] = account.get("nickname", "")
    table = {"length": LENGTHS[mode["mode"]]} if mode.get("mode") in LENGTHS else {}
    if room.get("init_point"):  # a ranked game sets none of them, but may list them all as 0
        table |= {key: room[theirs] for theirs, key in ROOM_RULES.items() if theirs in room}
    return {"type": "start_game", "names": names, "mahjong_soul": True, KEY: table}


def _note_occasion(record: Record, head: dict[str, Any], players: int) -> None:
    """No move depends on these, so one that is missing or wrong is passed over."""
    record.date = date_in(str(head.get("start_time")))
    with suppress(*MALFORMED):
        record.lobby = soul_lobby(head["config"]["meta"]["mode_id"])
    for account in head.get("accounts", ()):
        with suppress(*MALFORMED):
            level = account["level" if players == SEATS else "level3"]
            record.grades[account.get("seat", 0)] = soul_grade(level["id"])


def read(document: Any) -> Record:
    """The game in some parsed JSON."""
    head = (document.get("head") if type(document) is dict else None) or {}
    if not (theirs := _events_in(document)):
        raise RecordError(NOT_DECODED)
    if _name_of(theirs[0]) != NEW_ROUND:
        raise RecordError(f"it has the event {_name_of(theirs[0]):.40} before any {NEW_ROUND}")
    players = len(theirs[0]["data"]["scores"])
    events, shown = [_start(head, players)], 0
    for event in theirs:
        name, data = _name_of(event), event.get("data") or {}
        shown = 1 if name == NEW_ROUND else shown
        with worded(f"its event {name:.40}"):
            news = _indicators(data)[shown:]
            events += [{"type": "dora", "dora_marker": tile} for tile in news]
            events += _told(name, data, players)
        shown += len(news)
    if head.get("result"):
        events.append({"type": "end_game"})
    record = mjai.read(events)
    _note_occasion(record, head, players)
    return record
