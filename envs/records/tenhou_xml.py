"""Reads Tenhou's XML, the `mjlog`."""

from urllib.parse import unquote
from xml.parsers import expat

from envs.moves import (
    DECLARES,
    DRAWS,
    FOUR_KONGS,
    FOUR_RIICHI,
    FOUR_WINDS,
    INDICATES,
    IS_DEALT,
    NINE_ORPHANS,
    RIVER_MANGAN,
    STAKES,
    THREE_WINNERS,
    THROWS,
    WINS,
    Options,
    Round,
)
from envs.records.record import (
    CUT_OFF,
    THREE_PLAYERS,
    Record,
    RecordError,
    points_of,
    riichi_round,
    seat_of,
    whole,
)
from envs.records.riichi_shared import end_in_draw, meld_move, pay
from envs.rules import MJAI_RULES
from envs.rules.riichi.walls import PLAIN_FACES, RED_FACES
from envs.tiles import COPIES, NO_TILE, RANKS, SEATS, TILES

# The bits of a game's type.
NO_RED_FIVES, NO_OPEN_SIMPLES, EAST_AND_SOUTH, THREE = 2, 4, 8, 16
# The bits of a meld's code. Its lowest two say who threw the tile, counted from the claimant.
IS_CHOW, IS_PONG, IS_ADDED, IS_NORTH = 4, 8, 16, 32
DRAW_TAGS, DISCARD_TAGS = "TUVW", "DEFG"
HUNDRED = 100
DRAWN_BY = {
    "yao9": NINE_ORPHANS,
    "ron3": THREE_WINNERS,
    "kaze4": FOUR_WINDS,
    "reach4": FOUR_RIICHI,
    "kan4": FOUR_KONGS,
    "nm": RIVER_MANGAN,
}
TILE_TAGS = {
    f"{letter}{tile}": (verb, seat, tile)
    for verb, letters in ((DRAWS, DRAW_TAGS), (THROWS, DISCARD_TAGS))
    for seat, letter in enumerate(letters)
    for tile in range(TILES)
}
ENDS_EARLY = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
}


def unpack_meld(code: int) -> tuple[int, list[int]]:
    """The tile that was claimed, or NO_TILE, and those that leave the hand."""
    if code & IS_CHOW:
        run, called = divmod(code >> 10, 3)
        lowest = run // (RANKS - 2) * RANKS + run % (RANKS - 2)
        tiles = [COPIES * (lowest + place) + (code >> 3 + 2 * place & 3) for place in range(3)]
    elif code & (IS_PONG | IS_ADDED):
        (kind, called), fourth = divmod(code >> 9, 3), code >> 5 & 3
        if code & IS_ADDED:
            return NO_TILE, [COPIES * kind + fourth]
        tiles = [COPIES * kind + copy for copy in range(COPIES) if copy != fourth]
    elif code & IS_NORTH:
        raise RecordError(THREE_PLAYERS)
    else:
        kind, called = divmod(code >> 8, COPIES)
        tiles = [COPIES * kind + copy for copy in range(COPIES)]
        if not code & 3:
            return NO_TILE, tiles
    return tiles.pop(called), tiles


class _Reader:
    def __init__(self) -> None:
        self.record = Record(MJAI_RULES.name, [""] * SEATS, [])
        self.faces = RED_FACES
        self.round = Round()
        self.drawn = NO_TILE

    def read(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.upper()
        if tag in TILE_TAGS:
            verb, seat, tile = TILE_TAGS[tag]
            just_drawn = verb == THROWS and tile == self.drawn
            self.round.moves.append((verb, seat, self.faces[tile], int(just_drawn)))
            self.drawn = tile
        elif tag in ("T", "U", "V", "W"):
            raise RecordError("it shows the tiles of one player only")
        elif tag in ("GO", "UN", "INIT", "N", "REACH", "DORA", "AGARI", "RYUUKYOKU"):
            getattr(self, tag.lower())({key.lower(): text for key, text in attributes.items()})

    def tiles(self, text: str) -> list[int]:
        return [self.faces[whole(t, "a tile", 0, TILES - 1)] for t in text.split(",") if t.strip()]

    def go(self, given: dict[str, str]) -> None:
        bits = int(given["type"])
        if bits & THREE:
            raise RecordError(THREE_PLAYERS)
        last_wind = int(bits & EAST_AND_SOUTH != 0)
        self.record.options = Options(
            not bits & NO_RED_FIVES, not bits & NO_OPEN_SIMPLES, last_wind
        )
        self.faces = PLAIN_FACES if bits & NO_RED_FIVES else RED_FACES

    def un(self, given: dict[str, str]) -> None:
        for seat, name in enumerate(self.record.names):  # it comes again when a player reconnects
            self.record.names[seat] = name or unquote(given.get(f"n{seat}", ""))

    def init(self, given: dict[str, str]) -> None:
        if not given.get("hai3") and given.get("hai2"):
            raise RecordError(THREE_PLAYERS)
        number, honba, sticks, *_, indicator = given["seed"].split(",")
        self.round = riichi_round(
            number, honba, sticks, points_of(given["ten"].split(","), HUNDRED)
        )
        self.round.dealer = seat_of(given["oya"])
        for seat in range(SEATS):
            self.round.moves += [(IS_DEALT, seat, f, 0) for f in self.tiles(given[f"hai{seat}"])]
        self.dora({"hai": indicator})
        self.record.rounds.append(self.round)

    def n(self, given: dict[str, str]) -> None:
        claimed, own = unpack_meld(whole(given["m"], "a meld", 0, 2**16 - 1))
        face = NO_TILE if claimed == NO_TILE else self.faces[claimed]
        self.round.moves.append(
            meld_move(seat_of(given["who"]), face, [self.faces[t] for t in own])
        )
        self.drawn = NO_TILE

    def reach(self, given: dict[str, str]) -> None:
        verb = DECLARES if int(given["step"]) == 1 else STAKES
        self.round.moves.append((verb, seat_of(given["who"]), NO_TILE, 0))

    def dora(self, given: dict[str, str]) -> None:
        self.round.moves.append((INDICATES, 0, self.tiles(given["hai"])[0], 0))

    def agari(self, given: dict[str, str]) -> None:
        self.round.moves.append((WINS, seat_of(given["who"]), NO_TILE, 0))
        self.round.under = self.round.under or self.tiles(given.get("dorahaiura", ""))
        pay(self.round, points_of(given["sc"].split(",")[1 : 2 * SEATS : 2], HUNDRED))

    def ryuukyoku(self, given: dict[str, str]) -> None:
        end_in_draw(self.round, DRAWN_BY.get(given.get("type", "").lower(), ""))
        pay(self.round, points_of(given["sc"].split(",")[1 : 2 * SEATS : 2], HUNDRED))


def _refuse_doctype(*_: object) -> None:
    raise RecordError("it declares a document type, which no Tenhou record does")


def read(text: str) -> Record:
    """The game in a document. Entities are never expanded."""
    reader, parser = _Reader(), expat.ParserCreate("utf-8")
    parser.StartElementHandler = reader.read
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        parser.Parse(text.strip().encode(), True)
    except expat.ExpatError as error:
        reason = CUT_OFF if error.code in ENDS_EARLY else f"its XML is broken: {error}"
        raise RecordError(reason) from error
    return reader.record
