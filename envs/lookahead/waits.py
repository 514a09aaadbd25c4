"""Ready hands, put to the rules' own judge: which waits may win, and for how much."""

from functools import lru_cache

import numpy as np

from envs.details import CONCEALED_KONG
from envs.game import View
from envs.lookahead.afterstates import Afterstates
from envs.rules.riichi.hands import judge_hand
from envs.rules.rule_set import RuleSet
from envs.rules.shared.fans import list_fans, names_of, packs_of, total_of
from envs.tiles import SEATS

NO_WIN = -1
DRAWN_PER_CLAIMED = 3  # a wait that only wins self-drawn is worth about a third of another
SPOILT_USEFUL = 2  # what a ready hand that may not win is taken to have, one step further off
REMEMBERED = 2**15  # a ready hand usually stays the same for several turns

# Both pricers take a hand's counts and its melds as bytes, a wait, and the winds of seat and round.
# They give its worth on a discard and self-drawn, each perhaps NO_WIN.


@lru_cache(REMEMBERED)
def _in_fans(
    hand: bytes, melds: bytes, tile: int, winds: tuple[int, int], last_copy: bool, least: int
) -> tuple[int, int]:
    tiles = packs_of(melds[::2], melds[1::2]), names_of(np.frombuffer(hand, np.int8))
    if (fans := total_of(list_fans(*tiles, tile, winds, False, last_copy))) >= least:
        return fans, fans
    fans = total_of(list_fans(*tiles, tile, winds, True, last_copy))
    return NO_WIN, fans if fans >= least else NO_WIN


@lru_cache(REMEMBERED)
def _in_han(
    hand: bytes, melds: bytes, tile: int, winds: tuple[int, int], open_simples: bool
) -> tuple[int, int]:
    han, _ = judge_hand(hand, melds, tile, winds, open_simples)
    if all(shape == CONCEALED_KONG for shape in melds[::2]):
        return han, han  # riichi gives it a yaku if it has none
    return han or NO_WIN, han or NO_WIN


def price_waits(rules: RuleSet, view: View, out: Afterstates) -> None:
    """Correct the distance and the useful tiles of ready hands, and set their worth."""
    if not (rules.has_riichi or rules.counts_fans):
        return
    least = rules.kernel.least_worth if rules.kernel else 0
    places = np.flatnonzero(out.waits)
    rows = out.row[places]
    seats, details = view.seat[rows], view.details[rows]
    winds = zip(
        ((seats - details["dealer"]) % SEATS).tolist(), details["wind"].tolist(), strict=True
    )
    # Furiten: a Riichi hand that waits on one of its own discards may only win self-drawn.
    own = np.where(details["river_seats"] == seats[:, None], 1 << details["river"].astype(int), 0)
    thrown = np.bitwise_or.reduce(own, axis=1) | 1 << out.discard[places].astype(int)
    furiten = (thrown & out.waits[places] != 0) & rules.has_riichi
    for place, unseen, two_winds, blocked, simples in zip(
        places.tolist(),
        view.unseen[rows].tolist(),
        winds,
        furiten.tolist(),
        details["open_simples"].tolist(),
        strict=True,
    ):
        hand, melds = out.hand[place].tobytes(), out.melds[place, : out.meld_count[place]].tobytes()
        waits, kinds, claimed, drawn, total = int(out.waits[place]), 0, 0, 0, 0
        while waits:
            tile = waits.bit_length() - 1
            waits ^= 1 << tile
            if not unseen[tile]:
                continue
            if rules.has_riichi:
                on_discard, self_drawn = _in_han(hand, melds, tile, two_winds, simples)
            else:
                last_copy = unseen[tile] == 1 and not hand[tile]
                on_discard, self_drawn = _in_fans(hand, melds, tile, two_winds, last_copy, least)
            if self_drawn != NO_WIN:
                kinds |= 1 << tile
                total += self_drawn * unseen[tile]
                if on_discard == NO_WIN or blocked:
                    drawn += unseen[tile]
                else:
                    claimed += unseen[tile]
        if kinds:
            out.distance[place], out.kinds[place], out.only_drawn[place] = 1, kinds, drawn
            out.useful[place] = claimed - -drawn // DRAWN_PER_CLAIMED
            out.worth[place] = round(total / (claimed + drawn))
        elif out.distance[place] == 1:
            out.distance[place], out.useful[place] = 2, SPOILT_USEFUL
