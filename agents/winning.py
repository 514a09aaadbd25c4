"""What a win on offer would do to the match, and Suphx's rule for declaring one (section 2.1)."""

import numpy as np

from envs.compiler.compiled import compiled, kernel
from envs.details import NOT_DECLARED, count_norths, is_north_offered
from envs.game import View, take_rows
from envs.lookahead import look_ahead
from envs.lookahead.risks import risks_of
from envs.rules import rules_of
from envs.rules.riichi.ranks import predicted_rank, scores_after, stakes_of
from envs.rules.scoring.han import base_points, score_of
from envs.rules.scoring.readings import (
    BY_KONG,
    FIRST_DRAW,
    IN_DOUBLE_RIICHI,
    IN_RIICHI,
    LAST_IN_WALL,
    ONE_SHOT,
    SELF_DRAWN,
    Hand,
    melds_of,
)
from envs.table_rules import goes_on_after, in_last_round
from envs.tiles import KIND_OF, NO_TILE, NORTH, SEATS, WIN


@kernel
def _circumstances(view: View, row: int) -> int:
    """Those of a win, as far as a view shows them. It does not show when a pong became a kong."""
    details, seat = view.details[row], view.seat[row] * 1
    thrown, declared = details.river_length * 1, details.riichi[seat] * 1
    first_meld, last_meld, last_discard = thrown + 1, -1, -1
    for other in range(SEATS):
        for time in details.meld_times[other, : view.meld_count[row, other]]:
            first_meld, last_meld = min(first_meld, time), max(last_meld, time)
    is_kita = view.offer[row] == NORTH and is_north_offered(details)
    for time in details.north_times[: count_norths(details) - is_kita]:  # each counts as a call
        first_meld, last_meld = min(first_meld, time), max(last_meld, time)
    for place in range(thrown):
        last_discard = place if details.river_seats[place] == seat else last_discard
    if view.offer[row] == NO_TILE:
        how = SELF_DRAWN | BY_KONG * (details.gain_times[0] == details.gain_times[1])
        how |= FIRST_DRAW * (thrown < details.players and last_meld < 0)
    else:
        how = BY_KONG * (not is_kita and view.offer[row] != details.river[thrown - 1])
    if declared != NOT_DECLARED:
        how |= IN_RIICHI | IN_DOUBLE_RIICHI * (declared < min(details.players, first_meld))
        how |= ONE_SHOT * (details.ippatsu and last_discard == declared >= last_meld)
    return how | LAST_IN_WALL * (view.wall_left[row] == 0)


@compiled
def _results(view: View, dora: np.ndarray, ura_dora: int) -> tuple[np.ndarray, np.ndarray]:
    scores, places = np.empty((len(dora), SEATS), np.int64), np.zeros(len(dora), np.int64)
    for row in range(len(dora)):
        details, seat, tiles = view.details[row], view.seat[row] * 1, view.hand[row].copy()
        self_drawn, dealer = view.offer[row] == NO_TILE, details.dealer * 1
        last = KIND_OF[details.drawn] if self_drawn else view.offer[row] * 1
        tiles[last] += not self_drawn
        count, how = view.meld_count[row, seat] * 1, _circumstances(view, row)
        melds = melds_of(details.meld_shapes[seat], details.meld_kinds[seat], count)
        hand = Hand(tiles, melds, last, (seat - dealer) % details.players, details.wind * 1, how)
        score = score_of(hand, details)
        under = ura_dora if details.ura_dora and how & IN_RIICHI else 0
        base = base_points(score, dora[row] + under, details)
        stakes, source = stakes_of(view, row, seat), seat if self_drawn else view.offer_from[row]
        scores[row] = after = scores_after(stakes, base, seat, source * 1)
        if not goes_on_after(details, after, stakes.number, seat == dealer, False):
            places[row] = predicted_rank(stakes.table, after, seat, 0)
    return scores, places


def after_win(view: View, ura_dora: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """For a view in whose rows a win is legal: the scores, (n, 4), and the winner's final place
    from 1, or 0 if the match would go on, (n,). A hand in riichi has so many ura dora."""
    view = view._replace(legal=view.legal & (np.arange(view.legal.shape[1]) == WIN))
    return _results(view, risks_of(view, look_ahead(view)).dora, ura_dora)


def with_wins_decided(view: View) -> View:
    """Where a win is legal, leave only that, unless it would end the match in last place."""
    if view.legal.shape[1] <= WIN or not view.legal[:, WIN].any():
        return view
    legal, wins = view.legal.copy(), view.legal[:, WIN].copy()
    # An earlier win can end the match only by a bankruptcy, and then another seat is last.
    is_late = rules_of(view).several_rounds and in_last_round(view.details)
    if len(at_stake := np.flatnonzero(wins & is_late)):
        _, places = after_win(take_rows(view, at_stake))
        declined = at_stake[places == rules_of(view).players]
        legal[declined, WIN] = wins[declined] = False
    legal[wins] = np.arange(legal.shape[1]) == WIN
    return view._replace(legal=legal)
