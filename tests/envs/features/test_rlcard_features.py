from types import SimpleNamespace

import numpy as np
import pytest
from tables import dealt, kind, positions, random_steps, same, view_of

from agents.efficiency import EfficiencyGuide
from envs.distance import distances
from envs.features import ENCODERS
from envs.features.rlcard_rows import GROUPS, rlcard_rows
from envs.lookahead import look_ahead
from envs.lookahead.afterstates import by_action
from envs.rules.rlcard.judge import can_accept
from envs.tiles import CHOW, GONG, KINDS, PONG, STAND, count_kinds

COLUMNS = [name for group in GROUPS.values() for name in group]
FOR_ANY_RULES = [name for name in ENCODERS if name.startswith(("planes", "lookahead"))]
lookahead_by_action = ENCODERS["lookahead-by-action"]("rlcard").encode


def by_actions(view, accepts=None):
    """The look-ahead's columns, each as (n, actions)."""
    columns = look_ahead(view, accepts)._asdict().items()
    return SimpleNamespace(**{name: by_action(view, one) for name, one in columns if one.ndim == 1})


def shuffle_hidden_tiles(state, table, rng):
    """Deal the wall and the other seats' hands again."""
    others = [seat for seat in range(4) if seat != state.turn[table]]
    places = [np.repeat(np.arange(KINDS), state.hands[table, seat]) for seat in others]
    places.append(state.wall[table, state.drawn[table] :])
    tiles = iter(rng.permutation(np.concatenate(places)))
    for place in places:
        place[:] = [next(tiles) for _ in place]
    for seat, place in zip(others, places, strict=False):
        state.hands[table, seat] = count_kinds(place)


def test_shuffling_the_hidden_tiles_changes_no_view_and_no_feature():
    game, other, rng = dealt(4), dealt(4), np.random.default_rng(0)
    for tables, view in random_steps(game):
        for source, target in zip(game.state, other.state, strict=True):
            target[:] = source
        for table in tables:
            shuffle_hidden_tiles(other.state, table, rng)
        assert not np.array_equal(game.state.hands, other.state.hands)
        assert same(view, other.view(tables))
        for encoder in (ENCODERS[name]("rlcard") for name in FOR_ANY_RULES):
            assert np.array_equal(encoder.encode(view), encoder.encode(other.view(tables)))


@pytest.mark.parametrize("name", FOR_ANY_RULES)
def test_an_encoder_gives_its_stated_shape(name):
    view = positions(2)
    features = ENCODERS[name]("rlcard").encode(view)
    assert (features.shape, features.dtype) == (
        (len(view.seat), *ENCODERS[name]("rlcard").shape),
        np.int8,
    )
    assert features.min() == 0


def test_the_afterstate_of_a_discard_is_that_of_the_hand_without_the_tile():
    view = positions(10)
    ahead, melds = by_actions(view), view.meld_count[np.arange(len(view.seat)), view.seat]
    whole = view.hand.sum(axis=1) + 3 * melds == 14
    for tile in range(KINDS):
        rows = np.flatnonzero(view.legal[:, tile] & whole)
        hands = view.hand[rows]
        hands[:, tile] -= 1
        distance, useful = distances(hands, melds[rows])
        assert np.array_equal(ahead.distance[rows, tile], distance)
        assert np.array_equal(ahead.useful[rows, tile], (useful * view.unseen[rows]).sum(axis=1))


@pytest.mark.parametrize(
    ("hand", "melds", "offer", "claim", "after", "standing", "discard"),
    [
        ("123m456p23s11557z", 0, "5z", PONG, 1, 2, "7z"),
        ("123m456p12s78s117z", 0, "3s", CHOW, 1, 2, "7z"),
        ("11z47m", 3, "1z", PONG, 0, 2, None),
    ],
)
def test_a_claim_is_judged_with_its_best_discard(
    hand, melds, offer, claim, after, standing, discard
):
    ahead = by_actions(view_of(hand, melds=melds, offer=offer, claim=claim))
    assert (ahead.distance[0, claim], ahead.distance[0, STAND]) == (after, standing)
    assert ahead.discard[0, claim] == (kind(discard) if discard else -1)


def test_the_claims_that_are_said_to_win_do_win():
    game, guide, said, missed = dealt(400), EfficiencyGuide(), 0, 0
    while len(tables := np.flatnonzero(game.turn() >= 0)):
        view = game.view(tables)
        actions = guide.act(view, None)
        wins = by_actions(view, can_accept).wins
        game.step(tables, actions)
        won = (game.outcome().winner[tables] == view.seat) & (actions >= PONG) & (actions < STAND)
        assert np.array_equal(wins.any(axis=1), wins[np.arange(len(tables)), actions])
        assert wins.any(axis=1)[won].all()
        said, missed = said + wins.sum(), missed + wins[~won].sum()
    assert missed < said / 20  # the order of drawing can still spoil a verdict


def test_a_gong_that_leaves_the_hand_short_counts_as_further():
    ahead = by_actions(view_of("123m456p23s11555z", offer="5z", claim=GONG))
    assert ahead.distance[0, GONG] > ahead.distance[0, STAND] == 1


def test_lookahead_counts_only_waits_that_rlcard_accepts():
    view = view_of("11123m456p789s557z")  # waits on 1m, 4m and 5z, but RLCard refuses 111123m
    row = lookahead_by_action(view)[0, kind("7z")]
    assert by_actions(view).useful[0, kind("7z")] == 1 + 4 + 2
    assert row[COLUMNS.index("waits")] == 4


def test_lookahead_is_the_same_for_every_suit_and_seat():
    view = positions(4)
    turned = np.r_[9:27, 0:9, 27:34]
    moved = view._replace(
        seat=(view.seat + 1) % 4,
        hand=np.ascontiguousarray(view.hand[:, turned]),
        unseen=np.ascontiguousarray(view.unseen[:, turned]),
        meld_count=np.roll(view.meld_count, 1, axis=1),
        legal=np.ascontiguousarray(view.legal[:, [*turned, 34, 35, 36, 37]]),
    )
    discarding = view.offer < 0
    moved.legal[~discarding] = False
    expected = lookahead_by_action(view)[discarding][:, turned, 1:]
    assert np.array_equal(lookahead_by_action(moved)[discarding][:, :KINDS, 1:], expected)


def test_lookahead_lists_exactly_the_legal_actions():
    view = positions(4)
    for legal, numbers in zip(view.legal, rlcard_rows(view)[:, :, 0], strict=True):
        assert (numbers[numbers > 0] - 1).tolist() == np.flatnonzero(legal).tolist()
