"""riichienv's numbers for tiles, and its judge of hands."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from envs.details import CONCEALED_KONG, RUN, TRIPLET
from envs.errors import LsacError, import_extra
from envs.tiles import (
    COPIES,
    FIVE,
    FROM_TENHOU,
    NO_TILE,
    RANKS,
    RED,
    SEATS,
    SUITS,
    TILE_NAMES,
    TILES,
    TO_TENHOU,
)

RED_IDS = tuple(COPIES * TO_TENHOU[suit * RANKS + FIVE] for suit in range(SUITS))
PLAIN_FACES = tuple(FROM_TENHOU[tile // COPIES] for tile in range(TILES))
RED_FACES = tuple(
    RED + RED_IDS.index(tile) if tile in RED_IDS else face for tile, face in enumerate(PLAIN_FACES)
)
MJAI_NAMES = (
    *(name if name[1] != "z" else "ESWNPFC"[int(name[0]) - 1] for name in TILE_NAMES),
    *(f"{TILE_NAMES[PLAIN_FACES[tile]]}r" for tile in RED_IDS),
)
WIND_NAMES = ("East", "South", "West", "North")
# Some of its numbers for yaku.
ALL_SIMPLES, DORA, RED_DORA, UNDER_DORA = 12, 31, 32, 33


@cache
def library() -> Any:
    """riichienv's compiled classes, without the slower wrappers that its package puts on some."""
    return import_extra("riichienv._riichienv", "riichi", "Riichi")


def judge_hand(
    hand: bytes,
    melds: bytes,
    tile: int,
    winds: tuple[int, int],
    open_simples: bool,
    self_drawn: bool = False,
    riichi: bool = False,
) -> tuple[int, int]:
    """The han without dora, and the fu, of a hand with one more tile. No han if it has no yaku.

    hand: 34 counts. melds: each one's shape and lowest kind. winds: of the seat and the round.
    """
    engine = library()
    types = (
        engine.MeldType.Chi,
        engine.MeldType.Pon,
        engine.MeldType.Daiminkan,
        engine.MeldType.Ankan,
    )

    def plain(kind: int) -> int:  # only kinds matter to the judge, and this copy is never red
        return COPIES * TO_TENHOU[kind] + 1

    made = []
    for shape, lowest in zip(melds[::2], melds[1::2], strict=True):
        size = 3 if shape <= TRIPLET else COPIES
        tiles = [plain(lowest + place * (shape == RUN)) for place in range(size)]
        made.append(engine.Meld(types[shape], tiles, shape != CONCEALED_KONG))
    held = [plain(kind) for kind, count in enumerate(hand) if count for _ in range(count)]
    seat_wind, round_wind = (getattr(engine.Wind, WIND_NAMES[wind]) for wind in winds)
    conditions = engine.Conditions(self_drawn, riichi, player_wind=seat_wind, round_wind=round_wind)
    result = engine.HandEvaluator(held, made).calc(plain(tile), [], [], conditions)
    is_open = any(shape != CONCEALED_KONG for shape in melds[::2])
    barred = is_open and not open_simples and ALL_SIMPLES in result.yaku
    return (result.han - barred if result.is_win else 0), result.fu


def payments_for(han: int, fu: int, seat: int, source: int, dealer: int, honba: int) -> list[int]:
    """What each seat gets for a win. `source` is the winner itself, if it was self-drawn."""
    score = library().calculate_score(han, fu, seat == dealer, seat == source, honba)
    payments = [0] * SEATS
    for payer in {*range(SEATS)} - {seat}:
        self_drawn = score.pay_tsumo_oya if payer == dealer else score.pay_tsumo_ko
        payments[payer] = -self_drawn if seat == source else -score.pay_ron * (payer == source)
    payments[seat] = -sum(payments)
    return payments


def tile_named(name: str) -> int:
    """A tile that has mjai's name."""
    face = MJAI_NAMES.index(name)
    return RED_IDS[face - RED] if face >= RED else COPIES * TO_TENHOU[face] + 1


def number_tiles(faces: Sequence[int], red_fives: bool) -> list[int]:
    """A wall of riichienv's tiles with these faces. What is left over fills each NO_TILE."""
    free = [[COPIES * theirs + copy for copy in (0, 3, 2, 1)] for theirs in TO_TENHOU]
    free += [[free[PLAIN_FACES[tile]].pop(0)] * red_fives for tile in RED_IDS]
    if not red_fives:  # the copy that riichienv takes for red comes last
        for tile in RED_IDS:
            free[PLAIN_FACES[tile]].insert(0, tile)
    wall = []
    for face in faces:
        if face != NO_TILE and not free[face]:
            raise LsacError(f"it shows more tiles {MJAI_NAMES[face]} than there are")
        wall.append(NO_TILE if face == NO_TILE else free[face].pop())
    rest = iter([tile for tiles in free for tile in tiles])
    return [next(rest) if tile == NO_TILE else tile for tile in wall]
