"""What the Riichi formats share: melds as lists of faces, and how a round's end is told."""

from collections import Counter
from collections.abc import Sequence

from envs.moves import (
    ABORTS,
    CHOWS_IT,
    DEPOSIT,
    DRAWS,
    INDICATES,
    IS_DEALT,
    KINDS_OF,
    KONGS_IT,
    MAKES_KONG,
    PONGS_IT,
    STAKES,
    THROWS,
    WINS,
    Move,
    Round,
)
from envs.records.record import RecordError
from envs.rules.riichi.settlement import NINE_ORPHANS, THREE_WINNERS
from envs.tiles import COPIES, FIRST_HONOUR, NO_TILE, RANKS, RED, SEATS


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


def has_red_fives(rounds: Sequence[Round], stated: bool) -> bool:
    """Whether a game has red fives. What its tiles show goes before what its header states."""
    shown = [
        Counter(m[2] for m in one.moves if m[0] in (IS_DEALT, DRAWS, INDICATES)) for one in rounds
    ]
    if any(face >= RED for faces in shown for face in faces):
        return True
    return stated and all(faces[five] < COPIES for faces in shown for five in KINDS_OF[RED:])


def last_mover(played: Round) -> tuple[int, int]:
    """The verb and the seat of the last draw, discard or own kong."""
    for verb, seat, _, _ in reversed(played.moves):
        if verb in (DRAWS, THROWS, MAKES_KONG):
            return verb, seat
    raise RecordError("it has a round that ends before anybody has drawn")


def end_in_draw(played: Round, reason: str) -> None:
    """Add the moves that a round without a winner implies."""
    _, seat = last_mover(played)
    if reason == NINE_ORPHANS:
        played.moves.append((ABORTS, seat, NO_TILE, 0))
    elif reason == THREE_WINNERS:
        played.moves += [(WINS, (seat + step) % SEATS, NO_TILE, 0) for step in range(1, SEATS)]


def pay(played: Round, payments: Sequence[int]) -> None:
    """Add a result's payments to the round's change. The first brings the deposits with it."""
    if played.change is None:
        staked = {seat for verb, seat, _, _ in played.moves if verb == STAKES}
        played.change = [-DEPOSIT * (seat in staked) for seat in range(SEATS)]
    played.change = [sum(pair) for pair in zip(played.change, payments, strict=True)]
