"""Suphx's rule for declaring a win (its section 2.1)."""

import numpy as np

from envs.compiled import compiled
from envs.details import NOT_DECLARED
from envs.game import View, ranks_of, take_rows
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import Afterstates
from envs.lookahead.risks import risks_of
from envs.moves import DEPOSIT
from envs.rules import rules_of
from envs.rules.scoring.han import Score, base_points, owed, owed_for_counters, score_of
from envs.rules.scoring.readings import IN_RIICHI, SELF_DRAWN, Hand, melds_of
from envs.tiles import KIND_OF, NO_TILE, SEATS, WIN


@compiled
def _scores_after(view: View, ahead: Afterstates, dora: np.ndarray) -> np.ndarray:
    scores = np.empty((len(view.seat), SEATS), np.int64)
    for place, row in enumerate(ahead.row):
        details, seat, tiles = view.details[row], view.seat[row] * 1, view.hand[row].copy()
        self_drawn, dealer = view.offer[row] == NO_TILE, details.dealer * 1
        last = KIND_OF[details.drawn] if self_drawn else view.offer[row] * 1
        tiles[last] += not self_drawn
        count = view.meld_count[row, seat] * 1
        melds = melds_of(details.meld_shapes[seat], details.meld_kinds[seat], count)
        how = SELF_DRAWN * self_drawn | IN_RIICHI * (details.riichi[seat] != NOT_DECLARED)
        hand = Hand(tiles, melds, last, (seat - dealer) % SEATS, details.wind * 1, how)
        yaku, han, fu = score_of(hand, details.open_simples, False)
        # With no han, its yaku is one of luck, such as the last tile.
        base = base_points(Score(yaku, max(han, 1), fu), dora[place] * 1)
        source, gain = seat if self_drawn else view.offer_from[row] * 1, DEPOSIT * details.sticks
        for payer in range(SEATS):
            payment = owed(base, seat, source, payer, dealer)
            payment += owed_for_counters(details.honba * 1, seat, source, payer)
            scores[row, payer], gain = details.scores[payer] - payment, gain + payment
        scores[row, seat] += gain
    return scores


def scores_after_win(view: View) -> np.ndarray:
    """(n, 4), for a view in whose rows a win is legal. Luck under the dora is not counted."""
    view = view._replace(legal=view.legal & (np.arange(view.legal.shape[1]) == WIN))
    ahead = look_ahead(view)
    return _scores_after(view, ahead, risks_of(view, ahead).dora)


def with_wins_decided(view: View) -> View:
    """Where a win is legal, leave only that, unless it would end the match in last place."""
    if view.legal.shape[1] <= WIN or not view.legal[:, WIN].any():
        return view
    legal, details, wins = view.legal.copy(), view.details, view.legal[:, WIN].copy()
    number = details["wind"] * SEATS + details["dealer"]
    is_last_round = number >= (details["last_wind"] + 1) * SEATS - 1
    # Other rules have no match to end, and a dealer's win does not end one.
    is_last_round &= rules_of(view).several_rounds
    if len(at_stake := np.flatnonzero(wins & is_last_round & (details["dealer"] != view.seat))):
        ranks = ranks_of(scores_after_win(take_rows(view, at_stake)))
        declined = at_stake[ranks[np.arange(len(ranks)), view.seat[at_stake]] == SEATS - 1]
        legal[declined, WIN] = wins[declined] = False
    legal[wins] = np.arange(legal.shape[1]) == WIN
    return view._replace(legal=legal)
