"""Reads the JSON of Tenhou's viewer, to which Mahjong Soul's games are also exported.

It lists what each seat took and gave, but not whose turn came when. A claim names its tile and
the seat it came from, which may have thrown that tile twice. So the order has to be searched for.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from envs.moves import (
    CHOWS_IT,
    DECLARES,
    DEPOSIT,
    DRAWS,
    EMPTY_WALL,
    FOUR_KONGS,
    FOUR_RIICHI,
    FOUR_WINDS,
    INDICATES,
    IS_DEALT,
    MAKES_KONG,
    NINE_ORPHANS,
    RIVER_MANGAN,
    STAKES,
    THREE_WINNERS,
    THROWS,
    WINS,
    Move,
    Options,
    Round,
)
from envs.records.record import (
    THREE_PLAYERS,
    Record,
    RecordError,
    names_of,
    points_of,
    riichi_round,
)
from envs.records.riichi_shared import end_in_draw, has_red_fives, meld_move, pay
from envs.rules import MJAI_RULES
from envs.rules.riichi.walls import RED_FACES, RED_IDS
from envs.tiles import COPIES, FROM_TENHOU, NO_TILE, RANKS, SEATS

FACES = {
    **{
        10 * (theirs // RANKS + 1) + theirs % RANKS + 1: kind
        for theirs, kind in enumerate(FROM_TENHOU)
    },
    **{51 + tile // COPIES // RANKS: RED_FACES[tile] for tile in RED_IDS},
}
JUST_DRAWN, NO_DISCARD = 60, 0
HEAD, PER_SEAT = 4, 3  # a round's fields: four, then each seat's deal, takes and gives
MOST_TURNS = 40  # of one seat
WON = "和了"
DRAWN_BY = {
    "流局": EMPTY_WALL,
    "九種九牌": NINE_ORPHANS,
    "三家和了": THREE_WINNERS,
    "四風連打": FOUR_WINDS,
    "四家立直": FOUR_RIICHI,
    "四槓散了": FOUR_KONGS,
    "流し満貫": RIVER_MANGAN,
}
MAHJONG_SOUL = re.compile("の間|之间|之間|大会戦|友人戦|room|friendly|tournament", re.IGNORECASE)


class _Take(NamedTuple):
    move: Move
    face: int
    source: int = -1  # of a claim


def _split(text: str) -> tuple[str, int, list[int]]:
    """A meld such as `15p1515`: its letter, the place of the tile after that, and its faces."""
    match = re.fullmatch(r"((?:\d\d)*)([cpmka])((?:\d\d)+)", text.strip().lower())
    if not match:
        raise RecordError(f"it has the unknown meld {text!r:.40}")
    codes = re.findall(r"\d\d", match[1] + match[3])
    return match[2], len(match[1]) // 2, [FACES[int(code)] for code in codes]


def _take(seat: int, entry: Any) -> _Take:
    if not isinstance(entry, str) or entry.isdecimal():
        return _Take((DRAWS, seat, FACES[int(entry)], 0), FACES[int(entry)])
    _, place, faces = _split(entry)
    claimed = faces.pop(place)  # it lies on the side of the seat that threw it
    return _Take(meld_move(seat, claimed, faces), claimed, (seat - min(place, 2) - 1) % SEATS)


def _give(seat: int, entry: Any, drawn: int) -> list[Move]:
    text = str(entry).strip().lower()
    if text.startswith("f"):
        raise RecordError(THREE_PLAYERS)
    if not text.removeprefix("r").isdecimal():
        letter, place, faces = _split(text)
        return [meld_move(seat, NO_TILE, [faces[place]] if letter == "k" else faces)]
    code = int(text.removeprefix("r"))
    if code == NO_DISCARD:
        return []
    throw = (THROWS, seat, drawn, 1) if code == JUST_DRAWN else (THROWS, seat, FACES[code], 0)
    return [(DECLARES, seat, NO_TILE, 0), throw] if text.startswith("r") else [throw]


def _orders(
    takes: list[list[_Take]], gives: list[list[list[Move]]], dealer: int
) -> Iterator[list[Move]]:
    """The orders of play that use every entry. Those with the earliest claims come first."""
    stack: list[tuple[int, tuple[int, ...], list[Move], int]] = [(dealer, (0,) * SEATS, [], -1)]
    tried = set()
    while stack:
        seat, used, moves, claim_on = stack.pop()
        turn = used[seat]
        if turn == len(takes[seat]):
            if all(count == len(own) for count, own in zip(used, takes, strict=True)):
                yield moves
            continue
        if takes[seat][turn].source != claim_on or (seat, used) in tried:
            continue
        tried.add((seat, used))
        given = gives[seat][turn] if turn < len(gives[seat]) else []
        moves, used = (
            [*moves, takes[seat][turn].move, *given],
            (*used[:seat], turn + 1, *used[seat + 1 :]),
        )
        if not given or given[-1][0] == MAKES_KONG:
            stack.append((seat, used, moves, -1))
            continue
        stack.append(((seat + 1) % SEATS, used, moves, -1))
        waiting = [own[count] for count, own in zip(used, takes, strict=True) if count < len(own)]
        claims = [take for take in waiting if (take.source, take.face) == (seat, given[-1][2])]
        for take in sorted(claims, key=lambda take: take.move[0] != CHOWS_IT):
            stack.append((take.move[1], used, moves, seat))


def _with_stakes(moves: list[Move], ends_in_win: bool) -> list[Move]:
    result: list[Move] = []
    for place, move in enumerate(moves):
        result.append(move)
        if place and moves[place - 1][0] == DECLARES and not (ends_in_win and move is moves[-1]):
            result.append((STAKES, move[1], NO_TILE, 0))
    return result


def _add_wins(played: Round, results: list[list[int]]) -> None:
    """Logs from the viewer's editor may misname the winner, and leave out the deposits won."""
    if not any(map(sum, results)):
        deposits = played.sticks + sum(move[0] == STAKES for move in played.moves)
        results[0][results[0].index(max(results[0]))] += DEPOSIT * deposits
    for payments in results:
        played.moves.append((WINS, payments.index(max(payments)), NO_TILE, 0))
        pay(played, payments)


def _round(fields: list[Any]) -> Round:
    played = riichi_round(*fields[0], points_of(fields[1]))  # type: ignore[call-arg]
    lists = [fields[HEAD + PER_SEAT * seat :][:PER_SEAT] for seat in range(SEATS)]
    if not lists[-1][0]:
        raise RecordError(THREE_PLAYERS)
    if any(len(taken) > MOST_TURNS for _, taken, _ in lists):
        raise RecordError("it has a round with too many turns")
    takes = [[_take(seat, entry) for entry in own[1]] for seat, own in enumerate(lists)]
    gives = [
        [_give(seat, entry, take.face) for entry, take in zip(own[2], takes[seat], strict=False)]
        for seat, own in enumerate(lists)
    ]
    moves = next(_orders(takes, gives, played.dealer), None)
    if moves is None:
        raise RecordError("it has a round whose draws and claims fit no order of play")
    for seat, own in enumerate(lists):
        played.moves += [(IS_DEALT, seat, FACES[code], 0) for code in own[0]]
    played.moves += [(INDICATES, 0, FACES[code], 0) for code in fields[2]]
    played.under = [FACES[code] for code in fields[3]]
    name, *result = [*fields[HEAD + PER_SEAT * SEATS :], []][0] or [""]
    won = len(result) > 1 or DRAWN_BY.get(name) == THREE_WINNERS
    played.moves += _with_stakes(moves, won)
    if len(result) > 1:
        _add_wins(played, [points_of(payments) for payments in result[::2]])
    elif name:
        end_in_draw(played, DRAWN_BY.get(name, ""))
        pay(played, points_of(result[0]) if result else [0] * SEATS)
    return played


def read(document: dict[str, Any]) -> Record:
    """The game in a parsed document."""
    rule = document.get("rule") or {}
    title = str(rule.get("disp", ""))
    if "三" in title or document.get("ratingc") == "PF3":
        raise RecordError(THREE_PLAYERS)
    rounds = [_round(fields) for fields in document["log"]]
    stated = any(count for key, count in rule.items() if key.startswith("aka"))
    options = Options(
        red_fives=has_red_fives(rounds, stated),
        # Tenhou's own titles, such as 般南喰赤, have 喰 if all simples counts in an open hand.
        open_simples=not re.fullmatch("[般上特鳳][東南]赤?速?", title),
        last_wind=int(not re.search("東|东|east", title, re.IGNORECASE)),
        mahjong_soul=bool(MAHJONG_SOUL.search(title)),
    )
    return Record(MJAI_RULES.name, names_of(document.get("name")), rounds, options)
