"""The yaku of Tenhou's rules. Each has Tenhou's number, and its han when concealed and when open.

A yaku with no han when open needs a concealed hand.
"""

from collections.abc import Callable
from typing import NamedTuple

from envs.compiler.compiled import count_bits, kernel
from envs.compiler.kind_sets import (
    DRAGONS,
    GREENS,
    HONOURS,
    ORPHANS,
    SUITED,
    TERMINALS,
    WIND_KINDS,
    in_all_suits,
)
from envs.rules.scoring.patterns import (
    happened,
    has_little_dragons,
    has_little_winds,
    has_nine_gates,
    has_straight,
    is_all_triplets,
    is_flush,
    is_outside,
    only,
    waited_at_nine_gates,
    wind_bit,
)
from envs.rules.scoring.readings import (
    BY_KONG,
    FIRST_DRAW,
    IN_DOUBLE_RIICHI,
    IN_RIICHI,
    LAST_IN_WALL,
    ONE_SHOT,
    SELF_DRAWN,
    SINGLE,
    TWO_SIDED,
    Reading,
)
from envs.tiles import MAX_HAND, SEATS, kind_bits

Test = Callable[[Reading], bool]
YAKUMAN = 13  # the han that one stands for
WHITE, GREEN, RED = kind_bits("5z"), kind_bits("6z"), kind_bits("7z")
# The numbers that other code asks for. Tenhou adds the wind, from 0 for east, to two of them.
PINFU, ALL_SIMPLES, SEAT_WIND, ROUND_WIND, SEVEN_PAIRS = 7, 8, 10, 14, 22
BIG_THREE_DRAGONS, BIG_FOUR_WINDS, DORA, UNDER_DORA, RED_DORA = 39, 49, 52, 53, 54


class Yaku(NamedTuple):
    """One entry of the table."""

    name: str
    concealed_han: int
    open_han: int
    test: Test
    may_be_double: bool  # a yakuman that Mahjong Soul counts twice


YAKU: dict[int, Yaku] = {}


def yaku(
    number: int, name: str, han: tuple[int, int], may_be_double: bool = False
) -> Callable[[Test], Test]:
    """Enter a function into the table."""

    def enter(test: Test) -> Test:
        YAKU[number] = Yaku(name, *han, kernel(test), may_be_double)
        return YAKU[number].test

    return enter


@yaku(0, "Menzen Tsumo", (1, 0))
def concealed_self_draw(hand: Reading) -> bool:
    return happened(hand, SELF_DRAWN)


@yaku(1, "Riichi", (1, 0))
def riichi(hand: Reading) -> bool:
    return happened(hand, IN_RIICHI) and not happened(hand, IN_DOUBLE_RIICHI)


@yaku(2, "Ippatsu", (1, 0))
def one_shot(hand: Reading) -> bool:
    return happened(hand, ONE_SHOT)


@yaku(3, "Chankan", (1, 1))
def robbing_a_kong(hand: Reading) -> bool:
    return happened(hand, BY_KONG) and not happened(hand, SELF_DRAWN)


@yaku(4, "Rinshan Kaihou", (1, 1))
def after_a_kong(hand: Reading) -> bool:
    return happened(hand, BY_KONG | SELF_DRAWN)


@yaku(5, "Haitei Raoyue", (1, 1))
def last_draw(hand: Reading) -> bool:
    return happened(hand, LAST_IN_WALL | SELF_DRAWN) and not happened(hand, BY_KONG)


@yaku(6, "Houtei Raoyui", (1, 1))
def last_discard(hand: Reading) -> bool:
    return happened(hand, LAST_IN_WALL) and not happened(hand, SELF_DRAWN)


@yaku(PINFU, "Pinfu", (1, 0))
def pinfu(hand: Reading) -> bool:
    valued = DRAGONS | wind_bit(hand.seat_wind) | wind_bit(hand.round_wind)
    return hand.triplets == 0 and hand.wait == TWO_SIDED and hand.pair & valued == 0


@yaku(ALL_SIMPLES, "Tanyao", (1, 1))
def all_simples(hand: Reading) -> bool:
    return hand.kinds & ORPHANS == 0


@yaku(32, "Ryanpeikou", (3, 0))
def twice_pure_double_run(hand: Reading) -> bool:
    return count_bits(hand.runs[1]) + count_bits(hand.runs[3]) == 2


@yaku(9, "Iipeikou", (1, 0))
def pure_double_run(hand: Reading) -> bool:
    return hand.runs[1] != 0 and not twice_pure_double_run(hand)


@yaku(SEAT_WIND, "Seat Wind", (1, 1))
def seat_wind(hand: Reading) -> bool:
    return hand.triplets & wind_bit(hand.seat_wind) != 0


@yaku(ROUND_WIND, "Round Wind", (1, 1))
def round_wind(hand: Reading) -> bool:
    return hand.triplets & wind_bit(hand.round_wind) != 0


@yaku(18, "White Dragon", (1, 1))
def white_dragon(hand: Reading) -> bool:
    return hand.triplets & WHITE != 0


@yaku(19, "Green Dragon", (1, 1))
def green_dragon(hand: Reading) -> bool:
    return hand.triplets & GREEN != 0


@yaku(20, "Red Dragon", (1, 1))
def red_dragon(hand: Reading) -> bool:
    return hand.triplets & RED != 0


@yaku(21, "Double Riichi", (2, 0))
def double_riichi(hand: Reading) -> bool:
    return happened(hand, IN_DOUBLE_RIICHI)


@yaku(SEVEN_PAIRS, "Chiitoitsu", (2, 0))
def seven_pairs(hand: Reading) -> bool:
    return hand.pair == 0 and count_bits(hand.tiles[1]) == MAX_HAND // 2


@yaku(23, "Chanta", (2, 1))
def half_outside_hand(hand: Reading) -> bool:
    return is_outside(hand) and hand.runs[0] != 0 and not only(hand, SUITED)


@yaku(24, "Ittsu", (2, 1))
def pure_straight(hand: Reading) -> bool:
    return has_straight(hand)


@yaku(25, "Sanshoku Doujun", (2, 1))
def mixed_triple_run(hand: Reading) -> bool:
    return in_all_suits(hand.runs[0])


@yaku(26, "Sanshoku Doukou", (2, 2))
def triple_triplets(hand: Reading) -> bool:
    return in_all_suits(hand.triplets)


@yaku(27, "Sankantsu", (2, 2))
def three_kongs(hand: Reading) -> bool:
    return count_bits(hand.kongs) == 3


@yaku(28, "Toitoi", (2, 2))
def all_triplets(hand: Reading) -> bool:
    return is_all_triplets(hand)


@yaku(29, "Sanankou", (2, 2))
def three_concealed_triplets(hand: Reading) -> bool:
    return count_bits(hand.concealed_triplets) == 3


@yaku(30, "Shousangen", (2, 2))
def little_three_dragons(hand: Reading) -> bool:
    return has_little_dragons(hand)


@yaku(31, "Honroutou", (2, 2))
def all_terminals_and_honours(hand: Reading) -> bool:
    return only(hand, ORPHANS)


@yaku(33, "Junchan", (3, 2))
def fully_outside_hand(hand: Reading) -> bool:
    return is_outside(hand) and hand.runs[0] != 0 and only(hand, SUITED)


@yaku(34, "Honitsu", (3, 2))
def half_flush(hand: Reading) -> bool:
    return is_flush(hand) and not only(hand, SUITED)


@yaku(35, "Chinitsu", (6, 5))
def full_flush(hand: Reading) -> bool:
    return is_flush(hand) and only(hand, SUITED)


@yaku(37, "Tenhou", (YAKUMAN, 0))
def blessing_of_heaven(hand: Reading) -> bool:
    return happened(hand, FIRST_DRAW) and hand.seat_wind == 0


@yaku(38, "Chiihou", (YAKUMAN, 0))
def blessing_of_earth(hand: Reading) -> bool:
    return happened(hand, FIRST_DRAW) and hand.seat_wind != 0


@yaku(BIG_THREE_DRAGONS, "Daisangen", (YAKUMAN, YAKUMAN))
def big_three_dragons(hand: Reading) -> bool:
    return hand.triplets & DRAGONS == DRAGONS


@yaku(40, "Suuankou", (YAKUMAN, 0))
def four_concealed_triplets(hand: Reading) -> bool:
    return count_bits(hand.concealed_triplets) == 4 and hand.wait != SINGLE


@yaku(41, "Suuankou Tanki", (YAKUMAN, 0), may_be_double=True)
def four_concealed_triplets_on_the_pair(hand: Reading) -> bool:
    return count_bits(hand.concealed_triplets) == 4 and hand.wait == SINGLE


@yaku(42, "Tsuuiisou", (YAKUMAN, YAKUMAN))
def all_honours(hand: Reading) -> bool:
    return only(hand, HONOURS)


@yaku(43, "Ryuuiisou", (YAKUMAN, YAKUMAN))
def all_green(hand: Reading) -> bool:
    return only(hand, GREENS)


@yaku(44, "Chinroutou", (YAKUMAN, YAKUMAN))
def all_terminals(hand: Reading) -> bool:
    return only(hand, TERMINALS)


@yaku(45, "Chuuren Poutou", (YAKUMAN, 0))
def nine_gates(hand: Reading) -> bool:
    return has_nine_gates(hand) and not waited_at_nine_gates(hand)


@yaku(46, "Junsei Chuuren Poutou", (YAKUMAN, 0), may_be_double=True)
def true_nine_gates(hand: Reading) -> bool:
    return waited_at_nine_gates(hand)


@yaku(48, "Kokushi Musou Juusanmen", (YAKUMAN, 0), may_be_double=True)
def thirteen_orphans_on_all_thirteen(hand: Reading) -> bool:
    # Any of the dealer's first fourteen tiles may be taken for the winning one.
    on_the_pair = hand.tiles[1] == 1 << hand.last or blessing_of_heaven(hand)
    return hand.kinds == ORPHANS and on_the_pair


@yaku(47, "Kokushi Musou", (YAKUMAN, 0))
def thirteen_orphans(hand: Reading) -> bool:
    return hand.kinds == ORPHANS and not thirteen_orphans_on_all_thirteen(hand)


@yaku(BIG_FOUR_WINDS, "Daisuushii", (YAKUMAN, YAKUMAN), may_be_double=True)
def big_four_winds(hand: Reading) -> bool:
    return hand.triplets & WIND_KINDS == WIND_KINDS


@yaku(50, "Shousuushii", (YAKUMAN, YAKUMAN))
def little_four_winds(hand: Reading) -> bool:
    return has_little_winds(hand)


@yaku(51, "Suukantsu", (YAKUMAN, YAKUMAN))
def four_kongs(hand: Reading) -> bool:
    return count_bits(hand.kongs) == 4


def _finder(numbers: list[int]) -> Callable[[Reading], int]:
    """Compiled code cannot loop over functions, so this joins the tests two by two."""
    if len(numbers) > 1:
        first, second = _finder(numbers[::2]), _finder(numbers[1::2])
        return kernel(lambda hand: first(hand) | second(hand))
    test, number = YAKU[numbers[0]].test, numbers[0]
    return kernel(lambda hand: test(hand) << number)


# A bit for the number of each yaku whose test a reading passes, be it open or concealed.
yaku_in = _finder(list(YAKU))
NAMES = {
    **{number: one.name for number, one in YAKU.items()},
    **{
        first + wind: YAKU[first].name for first in (SEAT_WIND, ROUND_WIND) for wind in range(SEATS)
    },
    **{DORA: "Dora", UNDER_DORA: "Ura Dora", RED_DORA: "Red Five"},
}
