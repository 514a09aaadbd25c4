"""Reads the JSON of Tenhou's viewer, to which Mahjong Soul's games are also exported.

It lists what each seat took and gave, but not whose turn came when. A claim names its tile and
the seat it came from, which may have thrown that tile twice. So the order has to be searched for.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise, zip_longest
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
    seat_of,
    worded,
)
from envs.records.riichi_shared import end_in_draw, has_red_fives, meld_move, pay, with_stakes
from envs.rules import MJAI_RULES
from envs.rules.riichi.match import TARGET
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
WON, UNFINISHED = "和了", "不明"
ENDINGS = {  # as Tenhou names them
    EMPTY_WALL: "流局",
    NINE_ORPHANS: "九種九牌",
    THREE_WINNERS: "三家和了",
    FOUR_WINDS: "四風連打",
    FOUR_RIICHI: "四家立直",
    FOUR_KONGS: "四槓散了",
    RIVER_MANGAN: "流し満貫",
}
BY_A_WIN = re.compile("和了|和牌|agari|ron|tsumo|win|hora|ロン|ツモ", re.IGNORECASE)
BY_A_RIVER = re.compile("流し|nagashi|at draw", re.IGNORECASE)
MAHJONG_SOUL = re.compile("の間|之间|之間|大会戦|友人戦|room|friendly|tou?r?nament", re.IGNORECASE)
EAST, SOUTH = (
    re.compile("東|东|east|tonpu", re.IGNORECASE),
    re.compile("南|半[荘庄]|south|hanchan", re.IGNORECASE),
)
# Tenhou's own titles, such as 般南喰赤, have 喰 if all simples counts in an open hand.
CLOSED_SIMPLES = re.compile("([般上特鳳]|友人戦)[東南]赤?速?")
YAKUMAN_PAYMENT = 32_000


class _Take(NamedTuple):
    move: Move
    face: int
    source: int = -1  # of a claim


def _face(code: Any) -> int:
    face = FACES.get(int(code) if str(code).strip().isdecimal() else 0)
    if face is None:
        raise RecordError(f"it has the unknown tile {code!r:.20}")
    return face


def _split(text: str) -> tuple[str, int, list[int]]:
    """A meld such as `15p1515`: its letter, the place of the tile after that, and its faces."""
    match = re.fullmatch(r"((?:\d\d)*)([cpmka])((?:\d\d)+)", text.strip().lower())
    if not match:
        raise RecordError(f"it has the unknown meld {text!r:.40}")
    codes = re.findall(r"\d\d", match[1] + match[3])
    return match[2], len(match[1]) // 2, [_face(code) for code in codes]


def _take(seat: int, entry: Any) -> _Take:
    if not isinstance(entry, str) or entry.isdecimal():
        return _Take((DRAWS, seat, _face(entry), 0), _face(entry))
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
    throw = (THROWS, seat, drawn, 1) if code == JUST_DRAWN else (THROWS, seat, _face(code), 0)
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


def _add_wins(played: Round, results: list[Any]) -> None:
    """results: for each winner, the payments and then the details. Either may be empty.

    Logs from the viewer's editor may misname the winner, and leave out the deposits won.
    """
    payments = [points_of(own) if own and any(own) else None for own in results[::2]]
    for own, details in zip_longest(payments, results[1::2]):
        if not (own or details):
            raise RecordError("it has a win without a winner")
        winner = own.index(max(own)) if own else seat_of(details[0])
        played.moves.append((WINS, winner, NO_TILE, 0))
    played.moves[:] = with_stakes(played.moves)
    if payments[0] and not any(sum(own or ()) for own in payments):
        deposits = played.sticks + sum(move[0] == STAKES for move in played.moves)
        payments[0][payments[0].index(max(payments[0]))] += DEPOSIT * deposits
    for own in payments:
        pay(played, own)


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
        played.moves += [(IS_DEALT, seat, _face(code), 0) for code in own[0]]
    played.moves += [(INDICATES, 0, _face(code), 0) for code in fields[2]]
    played.under = [_face(code) for code in fields[3] or ()]
    played.moves += moves
    name, *result = [*fields[HEAD + PER_SEAT * SEATS :], []][0] or [""]
    if BY_A_WIN.fullmatch(name.strip()) or (len(result) > 1 and not BY_A_RIVER.search(name)):
        _add_wins(played, result or [[]])
    elif name and name != UNFINISHED:
        end_in_draw(played, name)
        pay(played, points_of(result[0]) if result and result[0] else None)
    else:
        played.moves[:] = with_stakes(played.moves)
    return played


def _is_east_only(rounds: list[Round]) -> bool:
    """Whether the rounds allow it. Such a match goes into the south while nobody has 30,000."""
    if rounds and rounds[0].wind:
        return False
    return not any(
        now.wind > 1 or (now.wind and now.dealer != last.dealer and max(now.scores) >= TARGET)
        for last, now in pairwise(rounds)
    )


def _settle_options(record: Record) -> None:
    """The tiles and the rounds go before the title. What they cannot show, a replay will."""
    options, rounds = record.options, record.rounds
    record.options = options = options._replace(
        red_fives=has_red_fives(rounds, options.red_fives),
        last_wind=options.last_wind or int(not _is_east_only(rounds)),
    )
    is_rare = any(  # Mahjong Soul differs only in yakuman, and in three winners on one tile
        sum(move[0] == WINS for move in one.moves[-SEATS:]) == SEATS - 1
        or max(one.change or [0]) >= YAKUMAN_PAYMENT - DEPOSIT
        for one in rounds
    )
    record.other_options = [
        options._replace(open_simples=simples, mahjong_soul=soul)
        for simples in dict.fromkeys([options.open_simples, True])
        for soul in dict.fromkeys([options.mahjong_soul, options.mahjong_soul ^ is_rare])
    ][1:]


def read(document: dict[str, Any]) -> Record:
    """The game in a parsed document."""
    rule, rounds = document.get("rule") or {}, []
    if document.get("ratingc") == "PF3":
        raise RecordError(THREE_PLAYERS)
    for number, fields in enumerate(document["log"], 1):
        with worded(f"round {number}"):
            rounds.append(_round(fields))
    title, reds = str(rule.get("disp", "")), [n for key, n in rule.items() if key.startswith("aka")]
    options = Options(
        red_fives=not reds or any(count and count != "0" for count in reds),
        open_simples=not CLOSED_SIMPLES.fullmatch(title),
        last_wind=int(bool(SOUTH.search(title) or not EAST.search(title))),
        mahjong_soul=bool(MAHJONG_SOUL.search(title)),
    )
    record = Record(MJAI_RULES.name, names_of(document.get("name")), rounds, options)
    _settle_options(record)
    return record


def join(game: Record, part: Record) -> bool:
    """Add a record of one round to a game, if it has the same players and comes later in it."""
    last, new = (((one.wind, one.dealer, one.honba)) for one in (game.rounds[-1], part.rounds[0]))
    if game.rules != part.rules or game.names != part.names or len(part.rounds) > 1 or new <= last:
        return False
    game.rounds += part.rounds
    with suppress(RecordError):  # rounds that disagree about red fives show that in the replay
        _settle_options(game)
    return True
