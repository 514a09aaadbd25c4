"""What the Riichi formats share: melds as lists of faces, and how a round's end is told."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

from envs.compiler.kind_sets import ORPHANS
from envs.moves import (
    ABORTS,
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
    KINDS_OF,
    KONGS_IT,
    MAKES_KONG,
    NINE_ORPHANS,
    PONGS_IT,
    RIVER_MANGAN,
    SETS_ASIDE,
    STAKES,
    THREE_WINNERS,
    THROWS,
    WINS,
    Move,
    Round,
)
from envs.records.record import Record, RecordError
from envs.rules.riichi.walls import layout_of
from envs.table_rules import TableRules, give_deposits
from envs.tiles import COPIES, FIRST_HONOUR, NO_TILE, RANKS, RED, SEATS

# Exporters name a round's ending in Japanese, in romaji, in English, or by a code. The moves tell
# all the endings but these two.
BY_THREE_WINNERS = re.compile("三家和|sancha|ron3|(three|triple|3).?(ron|win)", re.IGNORECASE)
BY_A_FAULT = re.compile("error|illegal|foul|chombo|chonbo|錯和|チョンボ", re.IGNORECASE)


def meld_move(seat: int, claimed: int, own: Sequence[int]) -> Move:
    """The move that melds faces from the hand with a claimed one, or with NO_TILE: an own kong."""
    kinds = sorted(KINDS_OF[face] for face in (*own, claimed) if face != NO_TILE)
    lowest, same = kinds[0], kinds[0] == kinds[-1]
    is_run = kinds == [lowest, lowest + 1, lowest + 2] and lowest % RANKS < RANKS - 2
    if claimed == NO_TILE and same:
        verb = MAKES_KONG
    elif same and len(own) in (2, 3):
        verb = PONGS_IT if len(own) == 2 else KONGS_IT
    elif is_run and lowest < FIRST_HONOUR and claimed != NO_TILE:
        verb = CHOWS_IT
    else:
        raise RecordError("it has a meld of tiles that make none")
    return verb, seat, lowest, int(any(face >= RED for face in own))


def own_faces(move: Move, offer: int, added: bool = False) -> list[int]:
    """The faces that a meld takes from the hand, with any red five first among its equals."""
    verb, _, lowest, red = move
    if verb == CHOWS_IT:
        faces = [kind for kind in range(lowest, lowest + 3) if kind != KINDS_OF[offer]]
    else:
        faces = [lowest] * (1 if added else {PONGS_IT: 2, KONGS_IT: 3, MAKES_KONG: 4}[verb])
    for place, face in enumerate(faces):
        if red and face in KINDS_OF[RED:]:
            faces[place] = KINDS_OF.index(face, RED)
            break
    return faces


def infer_red_fives(record: Record) -> None:
    """What a game's tiles show goes before what its header states."""
    reds, without_red, most_red = set[int](), set[int](), 0
    for played in record.rounds:
        shown = Counter(m[2] for m in played.moves if m[0] in (IS_DEALT, DRAWS, INDICATES))
        if record.shows_one_seat:
            shown.update(m[2] for m in played.moves if m[0] == THROWS and m[1] != record.viewer)
        for face, five in enumerate(KINDS_OF[RED:], RED):
            reds |= {face} if shown[face] else set()
            without_red |= {face} if shown[five] == COPIES and not shown[face] else set()
            most_red = max(most_red, shown[face])
    if most_red > 1 or (reds and without_red - reds):
        number = "four red fives or more" if most_red > 1 else "red fives in only some suits"
        raise RecordError(f"it is from a table with {number}, and only three or none can be read")
    if reds or without_red:
        record.infer(red_fives=bool(reds))


def with_stakes(moves: Sequence[Move]) -> list[Move]:
    """A whole round's moves with each riichi's deposit, which a record need not mention."""
    result, declaring = list[Move](), NO_TILE
    for place, move in enumerate(moves):
        if move[0] != STAKES:
            result.append(move)
        if move[0] == DECLARES:
            declaring = move[1]
        elif move[0] == THROWS and move[1] == declaring:
            following = next((m[0] for m in moves[place + 1 :] if m[0] != INDICATES), STAKES)
            if following != WINS:
                result.append((STAKES, declaring, NO_TILE, 0))
            declaring = NO_TILE
    return result


def from_first_dealer(record: Record, first_seat: int) -> None:
    """Renumber the seats of a record whose first dealer is another than seat 0."""
    if first_seat:
        record.first_seat = first_seat
        record.names = turned_list(record.names, -first_seat, record.players)
        record.grades = turned_list(record.grades, -first_seat, record.players)
        record.rounds = [turned(played, -first_seat) for played in record.rounds]


def turned_list(values: Sequence[Any], steps: int, players: int = SEATS) -> list[Any]:
    """One value for each seat, where each player's number has grown by `steps`."""
    return [*(values[(seat - steps) % players] for seat in range(players)), *values[players:]]


def turned(played: Round, steps: int) -> Round:
    """The same for a round as its record tells it."""
    seats = turned_list(range(SEATS), -steps, played.players)
    return replace(
        played,
        dealer=seats[played.dealer],
        scores=turned_list(played.scores, steps, played.players),
        change=played.change and turned_list(played.change, steps, played.players),
        moves=[
            (verb, 0 if verb == INDICATES else seats[seat], tile, flag)
            for verb, seat, tile, flag in played.moves
        ],
    )


def last_mover(played: Round) -> tuple[int, int]:
    """The verb and the seat of the last draw, discard, own kong or kita."""
    for verb, seat, _, _ in reversed(played.moves):
        if verb in (DRAWS, THROWS, MAKES_KONG, SETS_ASIDE):
            return verb, seat
    raise RecordError("it has a round that ends before anybody has drawn")


def why_drawn(played: Round) -> str:
    """Why a round that nobody won has ended. Three winners on one tile need not be written."""
    told = [move for move in played.moves if move[0] != IS_DEALT]
    verbs = Counter(map(itemgetter(0), told))
    kong_makers = [seat for verb, seat, _, _ in told if KONGS_IT <= verb <= MAKES_KONG]
    thrown = [(seat, KINDS_OF[face]) for verb, seat, face, _ in told if verb == THROWS]
    if verbs[ABORTS] or verbs[WINS]:
        return NINE_ORPHANS if verbs[ABORTS] else THREE_WINNERS
    if verbs[STAKES] == SEATS:
        return FOUR_RIICHI
    if len(kong_makers) == SEATS and len(set(kong_makers)) > 1:
        return FOUR_KONGS
    if verbs[DRAWS] < layout_of(played.players).live:
        same = len(thrown) == SEATS == played.players and len({kind for _, kind in thrown}) == 1
        return FOUR_WINDS if same else THREE_WINNERS
    thrower, spoilt = 0, {seat for seat, kind in thrown if not ORPHANS >> kind & 1}
    for verb, seat, _, _ in told * (len(spoilt) < played.players):
        if verb == THROWS:
            thrower = seat
        elif verb <= KONGS_IT:
            spoilt.add(thrower)
    return EMPTY_WALL if len(spoilt) == played.players else RIVER_MANGAN


def end_in_draw(played: Round, name: str) -> None:
    """Add the moves that a round without a winner implies. `name` is the record's for its ending.

    Without a name, an early end can only be three winners.
    """
    if BY_A_FAULT.search(name):
        played.stopped = f"it was stopped for a bot's error or a player's foul ({name:.40})"
        return
    verb, seat = last_mover(played)
    is_early = (
        verb != DRAWS
        and why_drawn(replace(played, moves=with_stakes(played.moves))) == THREE_WINNERS
    )
    if played.players == SEATS and (BY_THREE_WINNERS.search(name) or (is_early and not name)):
        played.moves += [(WINS, (seat + step) % SEATS, NO_TILE, 0) for step in range(1, SEATS)]
    elif verb == DRAWS:
        played.moves.append((ABORTS, seat, NO_TILE, 0))
    elif is_early:
        played.stopped = f"it ends in a draw ({name:.40}) where the rules would go on"


def pay(played: Round, payments: Sequence[int] | None) -> None:
    """Add a result's payments, if they are given, to the round's change.

    The first result brings the deposits with it.
    """
    if played.change is None:
        declared = {seat for verb, seat, _, _ in played.moves if verb == DECLARES}
        if declared - {seat for verb, seat, _, _ in played.moves if verb == STAKES}:
            played.moves[:] = with_stakes(played.moves)
        staked = {seat for verb, seat, _, _ in played.moves if verb == STAKES}
        played.change = [-DEPOSIT * (seat in staked) for seat in range(SEATS)]
    played.unpriced |= payments is None
    played.change = [sum(pair) for pair in zip(played.change, payments or [0] * SEATS, strict=True)]


def payments_of(played: Round) -> list[int]:
    """A finished round's change without the deposits that were staked in it."""
    assert played.change is not None
    staked = {seat for verb, seat, _, _ in played.moves if verb == STAKES}
    return [change + DEPOSIT * (seat in staked) for seat, change in enumerate(played.change)]


def standing_after(played: Round) -> tuple[list[int], int]:
    """The scores and the deposits on the table after a finished round."""
    assert played.change is not None
    scores = [score + change for score, change in zip(played.scores, played.change, strict=True)]
    return scores, played.sticks - sum(played.change) // DEPOSIT


def final_scores(played: Round, table: TableRules) -> list[int]:
    """The scores after a match's last round. The leader takes the deposits that are left."""
    scores, sticks = standing_after(played)
    give_deposits(table, scores, sticks)
    return scores


def summary_of(played: Round) -> tuple[Any, ...]:
    """A finished round as a ROUND record."""
    verbs = {
        (verb, seat) for verb, seat, _, _ in played.moves if verb <= KONGS_IT or verb == STAKES
    }
    seats = (
        {win.seat for win in played.wins},
        {win.source for win in played.wins if win.source != win.seat},
        {seat for verb, seat in verbs if verb != STAKES},
        {seat for verb, seat in verbs if verb == STAKES},
    )
    start = played.dealer, played.wind, played.honba, played.sticks, played.scores
    return True, *start, played.change, *([seat in some for seat in range(SEATS)] for some in seats)
