"""Suphx's rule for declaring a win (its section 2.1)."""

import numpy as np

from envs.details import NOT_DECLARED
from envs.game import View, ranks_of, take_rows
from envs.lookahead import look_ahead
from envs.lookahead.risks import risks_of
from envs.moves import DEPOSIT, KINDS_OF
from envs.rules.riichi.hands import judge_hand, payments_for
from envs.tiles import NO_TILE, SEATS, WIN


def scores_after_win(view: View) -> np.ndarray:
    """(4,), for a view of one row in which a win is legal. Luck under the dora is not counted."""
    details, seat, ahead = view.details[0], int(view.seat[0]), look_ahead(view)
    (place,) = np.flatnonzero(ahead.action == WIN)
    self_drawn, hand = view.offer[0] == NO_TILE, view.hand[0].copy()
    tile = KINDS_OF[details["drawn"]] if self_drawn else int(view.offer[0])
    hand[tile] -= self_drawn
    han, fu = judge_hand(
        hand.tobytes(),
        ahead.melds[place, : ahead.meld_count[place]].tobytes(),
        tile,
        ((seat - int(details["dealer"])) % SEATS, int(details["wind"])),
        bool(details["open_simples"]),
        self_drawn=bool(self_drawn),
        riichi=bool(details["riichi"][seat] != NOT_DECLARED),
    )
    # With no han, its yaku is one of chance, such as the last tile.
    han = max(han, 1) + int(risks_of(view, ahead).dora[place])
    source = seat if self_drawn else int(view.offer_from[0])
    scores = details["scores"] + payments_for(
        han, fu or 30, seat, source, int(details["dealer"]), int(details["honba"])
    )
    scores[seat] += DEPOSIT * int(details["sticks"])
    return scores


def with_wins_decided(view: View) -> View:
    """Where a win is legal, leave only that, unless it would end the match in last place."""
    if view.legal.shape[1] <= WIN or not view.legal[:, WIN].any():
        return view
    legal, details = view.legal.copy(), view.details
    is_last_round = (
        details["wind"] * SEATS + details["dealer"] >= (details["last_wind"] + 1) * SEATS - 1
    )
    for row in np.flatnonzero(legal[:, WIN]):
        # A dealer's win does not end the match, and other rules have no match to end.
        at_stake = is_last_round[row] and details["dealer"][row] != view.seat[row]
        if (
            at_stake
            and ranks_of(scores_after_win(take_rows(view, slice(row, row + 1))))[view.seat[row]]
            == SEATS - 1
        ):
            legal[row, WIN] = False
        else:
            legal[row] = np.arange(legal.shape[1]) == WIN
    return view._replace(legal=legal)
