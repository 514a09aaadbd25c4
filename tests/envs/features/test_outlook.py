"""The second step of the look-ahead, the truth about opponents, and the luck of the draws."""

from itertools import islice

import numpy as np
import pytest
from tables import FIRST, dealt, kind, played_by, seeds

from agents.efficiency import EfficiencyGuide
from agents.guide import PriorityGuide
from envs.compiler.kind_sets import layers_of, near_kinds
from envs.distance import distances
from envs.features import opponents
from envs.game import join_views, start_of
from envs.lookahead import look_ahead
from envs.lookahead.draw_luck import DrawLuck, explained
from envs.lookahead.risks import dora_held, reds_held
from envs.lookahead.second_step import second_step
from envs.moves import DRAWS, INDICATES, IS_DEALT, Round
from envs.records.walls import riichi_wall
from envs.rules import RULES, make_game
from envs.rules.following import as_array
from envs.table_rules import TableRules
from envs.tiles import KINDS, NO_TILE, WIN, parse_tiles
from lsac.play.rollout import Runner

ONE = np.eye(KINDS, dtype=np.int8)


def deeper(view):
    ahead = look_ahead(view)
    return ahead, second_step(view, ahead, dora_held(view, ahead), reds_held(view, ahead))


def nearest(hands, melds, rules):
    """The distance to sets or to seven pairs, and the useful kinds, of each hand."""
    distance, useful = distances(hands, np.full(len(hands), melds), rules.players)
    if rules.name != "standard" and not melds:
        pairs, singles = (hands // 2).sum(axis=1), hands % 2 == 1
        if rules.has_riichi:  # its pairs must differ
            pairs, singles = (hands > 1).sum(axis=1), hands == 1
        by_pairs = 14 - 2 * pairs - np.minimum(singles.sum(axis=1), 7 - pairs)
        useful = (
            useful & (distance <= by_pairs)[:, None] | singles & (by_pairs <= distance)[:, None]
        )
        distance = np.minimum(distance, by_pairs)
    return distance, useful


def by_brute_force(hand, melds, unseen, rules):
    """The ways to take two steps, and the tiles that only make the hand clearly wider."""
    (distance,), (useful,) = nearest(hand[None], melds, rules)
    ways = improving = 0
    for drawn in np.flatnonzero(unseen):
        hands = hand + ONE[drawn] - ONE[(hand > 0) & (np.arange(KINDS) != drawn)]
        after, kinds = nearest(hands, melds, rules)
        most = (kinds * (unseen - ONE[drawn]))[after == after.min()].sum(axis=1).max()
        if useful[drawn]:
            ways += int(unseen[drawn]) * most
        elif near_kinds(layers_of(hand)[0]) >> drawn & 1 and after.min() == distance == 2:
            improving += int(unseen[drawn]) * (most / max(unseen[useful].sum(), 1) >= 1.2)
    return ways, improving


@pytest.mark.parametrize("rules", ["standard", "popular", "riichi", "sanma"])
def test_the_second_step_finds_what_brute_force_finds(rules):
    rules, steps = RULES[rules], played_by(EfficiencyGuide(), dealt(8, 0, rules))
    view = join_views([view for _, view, _ in islice(steps, 50)])
    ahead, found = deeper(view)
    # Those that follow no other route. Under Riichi, the ways of the last two steps are priced.
    other = [route.name in ("all pongs", "thirteen orphans") for route in rules.routes]
    is_plain = (ahead.distance[:, None] < ahead.route_distance[:, other]).all(axis=1)
    is_plain &= (ahead.concealed > 0) | (not rules.has_riichi)
    places = np.flatnonzero((found.studied > 0) & (ahead.distance > 1) & is_plain)
    places = places[:: len(places) // 200]
    ways, improving = np.transpose(
        [
            by_brute_force(ahead.hand[at], ahead.meld_count[at], view.unseen[ahead.row[at]], rules)
            for at in places
        ]
    )
    counted = (ahead.distance[places] > 2) | (not rules.has_riichi)
    assert counted.sum() > 80 and np.array_equal(found.promise[places][counted], ways[counted])
    assert improving.any() and np.array_equal(found.improving[places], improving)


@pytest.mark.parametrize(
    ("hand", "silent", "declared"),
    [
        ("234m678p34678s22p", 2000, (3900 + 7700) / 2),  # pinfu and all simples: 2 han, 30 fu
        ("123m678p13678s22p", 0, (1300 + 2600) / 2),  # no yaku but riichi: 40 fu
    ],
)
def test_a_ready_hand_has_its_price_with_and_without_riichi(hand, silent, declared):
    told, game = Round(scores=[25_000] * 4), make_game("riichi", 1)
    hands = (hand, "147m147p147s1234z", "19m19p19s1234567z", "147m147p147s1234z")
    told.moves = [
        (IS_DEALT, n, face, 0) for n, own in enumerate(hands) for face in parse_tiles(own)
    ]
    told.moves += [(INDICATES, 0, kind("7z"), 0), (DRAWS, 0, kind("6z"), 0)]
    wall = riichi_wall(told, as_array(told.moves), TableRules(red_fives=False))
    game.start(FIRST, start_of(told), walls=wall[None])
    ahead, found = deeper(game.view(FIRST))
    (place,) = np.flatnonzero(ahead.action == kind("6z"))
    prices = found.silent_points[place], found.points[place]
    assert prices == pytest.approx((silent, declared), rel=0.05)  # ours are not rounded up


@pytest.mark.parametrize("rules", ["mcr", "riichi", "sanma"])
def test_the_truth_names_the_discards_on_which_the_engine_offers_a_win(rules):
    game, foretold, offered = dealt(60 if rules == "mcr" else 8, 0, rules), set(), set()
    for tables, view, actions in played_by(PriorityGuide(), game):
        prices = opponents.truth(game, tables, view).price
        for row, table in enumerate(tables):
            when = table, view.details["round"][row], view.details["river_length"][row]
            if view.offer[row] != NO_TILE and view.legal[row, WIN]:
                offered.add((*when[:2], when[2] - 1, view.seat[row]))
            if actions[row] < KINDS:
                seats = view.seat[row] + 1 + np.flatnonzero(prices[row, :, actions[row]])
                foretold |= {(*when, seat % RULES[rules].players) for seat in seats}
    # It leaves out what a hand owes to the moment, such as a win on the last tile.
    assert len(foretold) > 25 and len(foretold & offered) > 0.9 * len(foretold | offered)


def test_the_luck_of_the_draws_has_a_mean_of_zero_and_explains_much_of_a_round():
    game = make_game("riichi", 2000)
    game.starts["goes_on"] = False
    luck = DrawLuck(game)
    outcome = Runner(game, [PriorityGuide()]).play(seeds(2000), np.zeros((2000, 4)), luck.watch)
    own, points = luck.totals[:, 0], outcome.payoffs[:, 0]
    assert (np.abs(own.mean(axis=0)) < 3.5 * own.std(axis=0) / 2000**0.5).all()
    assert (points - explained(points, own)).var() < 0.75 * points.var()
