"""Complete hands, generated so that the rare ones turn up often."""

from typing import NamedTuple

import numpy as np

from envs.compiler.kind_sets import KNITS
from envs.details import CONCEALED_KONG, OPEN_KONG, RUN, TRIPLET
from envs.rules.scoring.readings import Hand, melds_of
from envs.tiles import count_kinds, parse_tiles

SUITS = ("123456789m", "123456789p", "123456789s")
HONOURS, ORPHANS = "1234567z", "19m19p19s1234567z"
THEMES = (
    *["".join(SUITS) + HONOURS] * 4,
    *(*SUITS, *(suit + HONOURS for suit in SUITS), "".join(SUITS)),
    *(HONOURS, "1234z19m", "567z123m", ORPHANS, "19m19p19s", "23468s6z", "1234589p245689s5z"),
    *(f"{ranks}m{ranks}p{ranks}s" for ranks in ("123", "456", "789", "12345", "2468", "34567")),
    *("123789m123789p123789s" + more for more in ("", HONOURS, "5m5p5s")),
    *("12345m", "1234567p", "1235789s"),
)


class Winning(NamedTuple):
    kinds: list  # those that are not melded, with the winning one
    melds: list  # each one's shape and lowest kind
    last: int

    def hand(self, seat_wind=0, round_wind=0, circumstances=0):
        shapes, lowest = np.array(self.melds, np.int8).reshape(-1, 2).T.copy()
        melds = melds_of(shapes, lowest, len(shapes))
        return Hand(count_kinds(self.kinds), melds, self.last, seat_wind, round_wind, circumstances)


def kinds_in(shape, lowest):
    return [lowest + place * (shape == RUN) for place in range(3 + (shape >= OPEN_KONG))]


def _ordinary(rng, theme, sets=4):
    runs = [k for k in theme if k < 27 and k % 9 < 7 and {k + 1, k + 2} <= {*theme}]
    of_runs, of_melds, of_kongs = (
        rng.choice([0, 0.5, 0.8, 1]),
        rng.choice([0, 0.4, 1]),
        rng.random() ** 2,
    )
    kinds, melds = [rng.choice(theme)] * 2, []
    for _ in range(sets):
        is_run = runs and rng.random() < of_runs
        block = (RUN, rng.choice(runs)) if is_run else (TRIPLET, rng.choice(theme))
        is_open = rng.random() < of_melds
        if not is_run and rng.random() < of_kongs:
            melds.append((OPEN_KONG if is_open else CONCEALED_KONG, block[1]))
        elif is_open:
            melds.append(block)
        else:
            kinds += kinds_in(*block)
    return kinds, melds


def _any_form(rng, chinese):
    theme, form = parse_tiles(rng.choice(THEMES)), rng.random()
    knit = [kind for kind in range(34) if KNITS[int(form * 6000) % 6] >> kind & 1]
    if form < 0.03 and chinese:
        return 2 * rng.choices(theme, k=7), []
    if form < 0.08 and len(theme) >= 7:
        return 2 * rng.sample(theme, 7), []
    if form < 0.09:
        return [*parse_tiles(ORPHANS), rng.choice(parse_tiles(ORPHANS))], []
    if form < 0.1:
        suit = rng.choice(SUITS)
        return [*parse_tiles("1199" + suit), rng.choice(parse_tiles(suit))], []
    if form < 0.11 and chinese:
        return rng.sample(knit + parse_tiles(HONOURS), 14), []
    if form < 0.15 and chinese:
        kinds, melds = _ordinary(rng, theme, sets=1)
        return kinds + knit, melds
    return _ordinary(rng, theme)


def winning_hand(rng, chinese=False):
    """rng: a random.Random. Under Chinese rules there are more forms."""
    while True:
        kinds, melds = _any_form(rng, chinese)
        melded = [kind for meld in melds for kind in kinds_in(*meld)]
        if count_kinds(kinds + melded).max() <= 4:
            return Winning(sorted(kinds), melds, rng.choice(kinds))
