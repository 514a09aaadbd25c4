"""A position as it is typed, and what it says of each seat. A seat is a wind: 0 is the dealer."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from envs.errors import LsacError
from envs.moves import CHOWS_IT, KINDS_OF, KONGS_IT, MAKES_KONG, SETS_ASIDE
from envs.notation import FACE_NAMES, read_faces
from envs.records.record import RecordError
from envs.records.riichi_shared import meld_move
from envs.table_rules import TableRules, dora_after
from envs.texts import marked, tr
from envs.tiles import COPIES, KINDS, NO_TILE, NOBODY, NORTH, RED, copies_of

Tiles = str | Sequence[str]
WINDS = ("east", "south", "west", "north")
WIND_WORDS = (
    "e|east|ton|東家?|东家?",
    "s|south|nan|南家?",
    "w|west|sha|西家?",
    "n|north|pei|北家?",
)
# From the player on. Of three players, nobody sits opposite.
SIDE_WORDS = (
    *("self|me|自家", "right|shimocha|下家"),
    *("opposite|toimen|対面|对面|对家", "left|kamicha|上家"),
)
MARKS = re.compile(r"([_*+?]|>[eswn])", re.IGNORECASE)
MELD = re.compile(r"([^+@]+)(?:\+([^+@]+))?(?:@(\d\d?))?")


@dataclass(frozen=True)
class Described:
    """The arguments of `lsac.advise`. A seat is named by its wind, or as `left`, `self` and so on.

    `melds` and `rivers` are the player's own, or else a mapping from seats.
    """

    hand: Tiles  # the tile just drawn is the last
    rules: str = "riichi"
    table: Mapping[str, Any] | None = None
    dora: Tiles = ""  # the dora themselves, and not their indicators
    seat: str | None = None
    round: str | None = None  # such as east-2
    turn: int | None = None  # one more than the player's discards
    scores: Sequence[int] | None = None  # from East on, as the table shows them now
    repeats: int | None = None
    deposits: int | None = None  # those from earlier rounds
    melds: Tiles | Mapping[str, Tiles] = ""
    rivers: Tiles | Mapping[str, Tiles] = ""
    riichi: str | Sequence[str] = ()
    offer: Tiles = ""  # a tile that has just been thrown, and is not in a river
    offer_from: str | None = None


class Discard(NamedTuple):
    """Its face is NO_TILE if it is not known."""

    face: int = NO_TILE
    drawn: bool = False
    declares: bool = False
    caller: int = NOBODY


class Meld(NamedTuple):
    """A claim, whose first face is the called one; or an own kong, an added tile or a North."""

    verb: int
    faces: tuple[int, ...]
    turn: int | None = None  # of its seat


@dataclass
class Laid:
    """What one seat has put on the table, each in its order."""

    river: list[Discard] = field(default_factory=list)
    claims: list[Meld] = field(default_factory=list)
    asides: list[Meld] = field(default_factory=list)  # made after a draw, and replaced
    declares_now: bool = False  # it has said riichi, and is still to discard

    def count_melds(self) -> int:
        return len(self.claims) + sum(len(meld.faces) == COPIES for meld in self.asides)

    def faces(self) -> list[int]:
        """A called tile counts with its meld."""
        thrown = (discard.face for discard in self.river if discard.caller == NOBODY)
        melded = (face for meld in self.claims + self.asides for face in meld.faces)
        return [face for face in (*thrown, *melded) if face != NO_TILE]


def text_of(tiles: Any) -> str:
    """Of some tiles, which may be a list of names."""
    parts = tiles if isinstance(tiles, list | tuple) else [tiles or ""]
    words = ("".join(map(str, part)) if isinstance(part, list) else str(part) for part in parts)
    return unicodedata.normalize("NFKC", " ".join(words))


def _place_among(name: object, words: Sequence[str]) -> int | None:
    word = text_of(name).strip().lower()
    return next((place for place, known in enumerate(words) if re.fullmatch(known, word)), None)


def wind_of(name: object, players: int, own: int | None = None) -> int:
    """The seat that has a name. With the player's `own`, it may be named by its side."""
    if (wind := _place_among(name, WIND_WORDS[:players])) is not None:
        return wind
    sides = SIDE_WORDS if players == len(SIDE_WORDS) else (*SIDE_WORDS[:2], SIDE_WORDS[-1])
    if own is not None and (side := _place_among(name, sides)) is not None:
        return (own + side) % players
    known = [*WINDS[:players], *(words.partition("|")[0] for words in sides if own is not None)]
    message = marked("there is no seat {name}. Choose from: {seats}.")
    raise LsacError(tr(message, name=repr(name)[:40], seats=", ".join(known)))


def round_of(name: object, players: int) -> tuple[int, int]:
    """The wind and the dealer of a round such as `east-2`, `E2` or `東2局`."""
    found = re.fullmatch(r"(\D+?)[ -]?(\d)局?", text_of(name).strip())
    wind = _place_among(found[1], WIND_WORDS[:players]) if found else None
    if not found or wind is None or not 1 <= int(found[2]) <= players:
        message = tr("there is no round {name}. Write one like east-2.", name=repr(name)[:40])
        raise LsacError(message)
    return wind, int(found[2]) - 1


def read_river(text: str, players: int) -> tuple[list[Discard], bool]:
    """Its discards, and whether it ends with a riichi that has none yet."""
    stands_alone = re.fullmatch(r"(.*\s|)\*\s*", text)
    river: list[Discard] = []
    for part in MARKS.split(stands_alone[1] if stands_alone else text):
        if not MARKS.fullmatch(part):
            river += map(Discard, read_faces(part))
        elif part == "?":
            river.append(Discard())
        elif not river or part == "+":
            raise LsacError(tr("the mark {mark} has no meaning where it stands.", mark=part))
        elif part == "_":
            river[-1] = river[-1]._replace(drawn=True)
        elif part == "*":
            river[-1] = river[-1]._replace(declares=True)
        else:
            river[-1] = river[-1]._replace(caller=wind_of(part[1], players))
    return river, bool(stands_alone)


def _no_meld(word: str) -> LsacError:
    message = marked(
        "{meld} is no meld. Write one like 345m, 777z, 5550p or (5550p), or 4z for a kita."
    )
    return LsacError(tr(message, meld=repr(word)[:40]))


def _add_meld(laid: Laid, word: str, players: int) -> None:
    if not (found := MELD.fullmatch(re.sub("^kita", "4z", word, flags=re.IGNORECASE))):
        raise _no_meld(word)
    inner, turn = found[1].strip("()[]"), int(found[3]) if found[3] else None
    faces, added = tuple(read_faces(inner)), tuple(read_faces(found[2] or ""))
    if faces == (NORTH,) and not added:
        if players == len(WINDS):
            raise LsacError(tr("a lone 4z is a kita, which only three players have."))
        return laid.asides.append(Meld(SETS_ASIDE, faces, turn))
    is_one_kind = len({KINDS_OF[face] for face in faces + added}) == 1
    if inner != found[1] or added:
        if not is_one_kind or (len(faces), len(added)) not in ((COPIES, 0), (COPIES - 1, 1)):
            raise _no_meld(word)
        laid.asides.append(Meld(MAKES_KONG, added or faces, turn))
        if not added:
            return None
    try:
        verb = meld_move(0, faces[0], faces[1:])[0]
    except (RecordError, IndexError):
        raise _no_meld(word) from None
    if verb == CHOWS_IT and players < len(WINDS):
        raise LsacError(tr("three players may not chow, as {meld} does.", meld=word))
    return laid.claims.append(Meld(verb, faces, None if added else turn))


def _by_seat(given: Any, players: int, own: int) -> list[str]:
    texts = [""] * players
    for name, tiles in given.items() if isinstance(given, Mapping) else [("self", given)]:
        texts[wind_of(name, players, own)] += f" {text_of(tiles)}"
    return texts


def read_seats(described: Described, players: int, own: int) -> list[Laid]:
    """Each seat's river and melds."""
    seats = []
    melds, rivers = (_by_seat(part, players, own) for part in (described.melds, described.rivers))
    for words, text in zip(melds, rivers, strict=True):
        laid = Laid()
        laid.river, laid.declares_now = read_river(text, players)
        for word in words.replace(",", " ").replace("、", " ").split():
            _add_meld(laid, word, players)
        seats.append(laid)
    return seats


def count_kongs(melds: Sequence[Meld]) -> int:
    """Each turns up an indicator."""
    return sum(meld.verb in (KONGS_IT, MAKES_KONG) for meld in melds)


def _not_in_this_game(face: int) -> LsacError:
    return LsacError(tr("three players have no {tile}.", tile=FACE_NAMES[face]))


def indicator_of(table: TableRules, dora: int) -> int:
    """The kind that points to a dora's face."""
    copies = copies_of(table.players)
    if not copies[KINDS_OF[dora]]:
        raise _not_in_this_game(dora)
    kinds = (kind for kind in range(KINDS) if copies[kind])
    return next(kind for kind in kinds if dora_after(table, kind) == KINDS_OF[dora])


def check_tiles(table: TableRules, faces: Sequence[int], indicators: Sequence[int]) -> None:
    """Refuse more of a tile than the game has. A five among the indicators may be the red one."""
    counts, copies = Counter(faces), copies_of(table.players)
    kinds = Counter(KINDS_OF[face] for face in faces)
    for face, count in counts.items():
        kind, tile = KINDS_OF[face], FACE_NAMES[face]
        if not copies[kind]:
            raise _not_in_this_game(face)
        if kinds[kind] > COPIES:
            message = marked("there are only four {tile}, and this has more.")
            raise LsacError(tr(message, tile=FACE_NAMES[kind]))
        if face >= RED and not table.red_fives:
            raise LsacError(tr("{tile} is a red five, and this table has none.", tile=tile))
        if face >= RED and count > 1:
            raise LsacError(tr("there is only one red five {tile}, and this has more.", tile=tile))
        if table.red_fives and face in KINDS_OF[RED:] and count == COPIES:
            red = FACE_NAMES[KINDS_OF.index(face, RED)]
            raise LsacError(
                tr("one of the four {tile} is red: write it {red}.", tile=tile, red=red)
            )
    for kind in indicators:
        if kinds[kind] + indicators.count(kind) > COPIES:
            message = marked(
                "the dora {dora} needs {tile} as its indicator, and there are only four."
            )
            dora = FACE_NAMES[dora_after(table, kind)]
            raise LsacError(tr(message, dora=dora, tile=FACE_NAMES[kind]))
