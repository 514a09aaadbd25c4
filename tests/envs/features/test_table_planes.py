"""The features `table`, on a deal that is written out."""

import numpy as np
import pytest
from tables import FIRST, kind, stacked

from envs.features import ENCODERS
from envs.features.table_planes import HELPS, IN_HAND, SHOWN, WINS, Layout
from envs.tiles import STAND, count_kinds, format_tiles, parse_tiles

HANDS = ["147m147p147s1477m", "23456m234p345s66s", "2258m2558p25888s", "3369m3669p36999s"]
ENCODER, LAYOUT = ENCODERS["table"]("popular"), Layout(ENCODERS["lookahead"]("popular").shape[1])


@pytest.fixture
def game():
    return stacked("popular", HANDS, "9p1s8p")


def parts_of(game):
    parts = LAYOUT.split(ENCODER.encode_with(game.view(FIRST), game.hidden(FIRST)))
    return type(parts)(*(part[0] for part in parts))


def column(parts, name):
    cells, names = (parts.shown, SHOWN) if name in SHOWN else (parts.hands, IN_HAND)
    return cells[:, :, list(names).index(name)]


def test_each_hand_is_there_with_what_it_needs_and_can_spare(game):
    parts = parts_of(game)
    held = sum(column(parts, f"held{count}") for count in (1, 2, 3))
    assert np.array_equal(held[1:], [count_kinds(parse_tiles(hand)) for hand in HANDS[1:]])
    assert format_tiles(parts.needs[0] // (HELPS + WINS)) == "147m"
    assert format_tiles(column(parts, "others_win")[0]) == "147m"
    assert not column(parts, "spare")[1].any() and column(parts, "spare")[2, kind("8m")]
    assert parts.latest.tolist() == [kind("9p") + 1, 0]
    assert parts.coming[:2].tolist() == [kind("1s") + 1, kind("8p") + 1]


def test_seats_are_counted_from_the_viewer_and_the_latest_discards_keep_their_order(game):
    game.step(FIRST, [kind("1m")])
    asked = parts_of(game)
    assert asked.latest.tolist() == [kind("1m") + 1, 3]
    assert column(asked, "thrown")[:, kind("1m")].tolist() == [0, 0, 0, 1]
    thrown = []
    while len(thrown) < 2 or game.turn()[0]:
        view = game.view(FIRST)
        action = STAND if view.offer[0] >= 0 else view.details["drawn"][0]
        thrown += [action] if view.seat[0] == 0 and action != STAND else []
        game.step(FIRST, [action])
    recent = np.zeros(34, int)
    for age, tile in zip((2, 3, 4), (kind("1m"), *thrown), strict=True):
        recent[tile] = age
    assert column(parts_of(game), "recent")[0].tolist() == recent.tolist()
