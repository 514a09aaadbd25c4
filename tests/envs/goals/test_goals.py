from itertools import combinations_with_replacement

import numpy as np
import pytest

from envs.details import CONCEALED_KONG, OPEN_KONG, RUN, TRIPLET
from envs.goals.blocks import BLOCKS, FIRST_PAIR
from envs.goals.ceiling import ENOUGH, ceiling
from envs.goals.names import FAN_NAMES
from envs.goals.search import CHOWED, DRAWN, OF_THE_LAST_TILE, PUNGED, Hand, find_goals
from envs.rules.scoring.fans import list_fans, total_of
from envs.tiles import WINDS, count_kinds, parse_tiles


def hand_of(text, melds=(), dead=""):
    tiles = count_kinds(parse_tiles(text))
    melds = tuple((shape, parse_tiles(name)[0]) for shape, name in melds)
    shown = [
        kind + place * (shape == RUN)
        for shape, kind in melds
        for place in range(3 + (shape >= OPEN_KONG))
    ]
    return Hand(tiles, melds, 4 - tiles - count_kinds(shown + parse_tiles(dead)), (0, 1))


def fans_of(counts, melds, last, winds):
    kinds = bytes(np.arange(34).repeat(counts).tolist())
    return list_fans(kinds, bytes(int(part) for meld in melds for part in meld), int(last), winds)


def lasting(fans):
    return [fan for fan in fans if fan[0] not in OF_THE_LAST_TILE]


def test_the_ceiling_is_never_below_the_calculator():
    rng, legal, spared = np.random.default_rng(0), 0, 0
    for _ in range(8000):
        # Few ranks and suits, so that the rare fans turn up.
        kinds = (rng.random(9) < rng.uniform(0.3, 1.5)) & (rng.random((3, 1)) < 0.8)
        kinds = np.r_[kinds.ravel(), rng.random(7) < rng.random()]
        pool = np.flatnonzero(kinds[BLOCKS[:FIRST_PAIR, 0]])
        if not len(pool):
            continue
        sets, pair, claimed = rng.choice(pool, 4), BLOCKS[rng.choice(pool), 1], rng.integers(5)
        if count_kinds([*BLOCKS[sets].ravel(), pair, pair]).max() > 4:
            continue
        lows = BLOCKS[sets[:claimed], 0]
        melds = zip(np.where(lows == BLOCKS[sets[:claimed], 1], TRIPLET, RUN), lows, strict=True)
        held = count_kinds([*BLOCKS[sets[claimed:]].ravel(), pair])
        winds = tuple(rng.integers(4, size=2).tolist())
        fans = lasting(fans_of(held + count_kinds([pair]), melds, pair, winds))
        assert {name for name, *_ in fans} <= {*FAN_NAMES}
        points = total_of([fan for fan in fans if fan[0] != "Tile Hog"])
        most, _ = ceiling(sets, pair, claimed, (WINDS[winds[0]], WINDS[winds[1]]))
        if most < min(points, ENOUGH):  # the calculator may have split the tiles otherwise
            assert claimed < 3 and splits_otherwise(held, pair, sets[claimed:]), fans
        legal, spared = legal + (points >= ENOUGH), spared + (most < ENOUGH)
    assert legal > 1200 and spared > 1200


def splits_otherwise(held, pair, sets):
    tiles = held + count_kinds([pair])
    pool = [b for b in range(FIRST_PAIR) if (count_kinds(BLOCKS[b]) <= tiles).all()]
    rests = [
        tiles - count_kinds(BLOCKS[list(blocks)].ravel())
        for blocks in combinations_with_replacement(pool, len(sets))
    ]
    return sum(rest.min() == 0 and rest.max() == 2 for rest in rests) > 1 or not (tiles % 2).any()


@pytest.mark.parametrize(
    ("text", "melds"),
    [
        ("123m456p78s1177z9p", ()),
        ("1133m4488p22s157z", ()),
        ("147m258p36s12345z", ()),
        ("19m19p19s123455z5m", ()),
        ("147m258p369s1z", ((RUN, "2m"),)),
        ("234m23p34s55z9m", ((TRIPLET, "6z"),)),
        ("456s34p11z", ((RUN, "3m"), (CONCEALED_KONG, "7p"))),
    ],
)
def test_no_goal_within_two_tiles_is_missed(text, melds):
    hand = hand_of(text, melds)
    size = 14 - 3 * len(melds)
    assert hand.tiles.sum() == size - 1
    goals = [goal for goal in find_goals(hand, most=300) if len(goal.missing) <= 2]
    found = {(tuple(kind for kind, _ in goal.missing), goal.spare) for goal in goals}
    expected = set()
    for spare in np.flatnonzero(hand.tiles).tolist():
        for missing in combinations_with_replacement(range(34), 2):
            if spare in missing or (count_kinds(missing) > hand.unseen).any():
                continue
            tiles = hand.tiles + count_kinds(missing) - count_kinds([spare])
            worths = (
                total_of(lasting(fans_of(tiles, hand.melds, k, (0, 1))))
                for k in np.flatnonzero(tiles).tolist()
            )
            if max(worths) >= ENOUGH:
                expected.add((missing, (spare,)))
    assert expected and {goal for goal in found if goal[1]} == expected


@pytest.mark.parametrize(
    ("text", "fan", "missing", "source"),
    [
        ("1133m4488p22s117z5z", "Seven Pairs", "5z7z", PUNGED),
        ("19m19p19s1234566z5m", "Thirteen Orphans", "7z", PUNGED),
        ("147m258p36s12345z5m", "Lesser Honors and Knitted Tiles", "9s67z", PUNGED),
        ("147m258p369s11z23m9p", "Knitted Straight", "14m", PUNGED),
    ],
)
def test_special_shapes_are_goals(text, fan, missing, source):
    nearest = find_goals(hand_of(text))[0]
    ((kind, claimed_from),) = nearest.missing
    assert fan in [name for name, *_ in nearest.fans]
    assert kind in parse_tiles(missing) and claimed_from == source


def test_goals_are_at_most_64_legal_and_nearest_first():
    goals = find_goals(hand_of("1469m2358p147s135z"))
    distances = [len(goal.missing) for goal in goals]
    assert len(goals) == 64 and distances == sorted(distances)
    assert all(goal.points >= 8 and len(goal.spare) == len(goal.missing) for goal in goals)


def test_a_special_shape_a_little_further_is_not_hidden_by_ordinary_hands():
    goals = find_goals(hand_of("1233m3456p45567s1z"))
    pairs = [goal for goal in goals if goal.fans[0][0] == "Seven Pairs"]
    ordinary = [goal for goal in goals if goal not in pairs]
    assert len(goals) == 64 and len(pairs) == 6
    assert len(pairs[0].missing) == 5 > max(len(goal.missing) for goal in ordinary[:40])


def test_a_missing_tile_says_from_whom_it_can_be_claimed():
    goals = find_goals(hand_of("12m456m789m55p77z12s"))
    assert ((11, CHOWED), (28, PUNGED)) in [goal.missing for goal in goals]


def test_a_goal_that_needs_concealment_claims_nothing():
    goals = find_goals(hand_of("23m567m23p567p88s19s"), most=500)
    for goal in goals:
        if "Concealed Hand" in [name for name, *_ in goal.fans]:
            assert {source for _, source in goal.missing} == {DRAWN}
    assert any("Concealed Hand" in str(goal.fans) for goal in goals)


def test_a_dead_tile_is_in_no_goal():
    goals = find_goals(hand_of("12m456m789m55p777z1s", dead="3333m"))
    assert goals and all(kind != 11 for goal in goals for kind, _ in goal.missing)
