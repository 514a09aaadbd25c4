"""The further clues of deep beliefs, in typed positions."""

import numpy as np
import pytest

from envs.features import conduct, opponents
from envs.positions.described import Described
from envs.positions.staging import staged
from envs.records.one_seat import Heard
from envs.tiles import parse_tiles

# East is to discard. West declared with 4p; South has pushed since, and North has folded.
RIVERS = {
    "east": "1z 9m 2z 3z 4z",
    "south": "9p 1s_ 2m 6s 0m_",
    "west": "1p 8m 4p* 7p_ 9s_",
    "north": "5z 6z_ 4p 8m 7p_",
}
SOUTH, WEST, NORTH = range(3)


@pytest.fixture(scope="module")
def view():
    scores = [25_000, 35_000, 20_000, 19_000]
    typed = Described("123m456p234789s77z", seat="east", round="S3", rivers=RIVERS, scores=scores)
    position, _ = staged(typed)
    game, played = Heard(position.table, position.number_of(position.seat)), position.played()
    game.begin(played, 0)
    return game.hear(played.moves)


@pytest.mark.parametrize(
    ("seat", "clue", "tiles"),
    [
        (SOUTH, "passed", "8m7p9s4z"),
        (SOUTH, "passed_before", "4p3z"),
        (SOUTH, "from_hand", "2m9p6s"),
        (SOUTH, "last", "5m"),
        (SOUTH, "not_chowed", "9m234z"),
        (SOUTH, "safe_from_riichi", "58m147p69s34z"),
        (WEST, "safe_from_riichi", ""),
        (WEST, "last", "4p"),
        (NORTH, "passed", "5m9s4z"),
    ],
)
def test_the_kinds_of_a_clue(view, seat, clue, tiles):
    first = conduct.PASSED + 9 * list(conduct.OF_A_KIND).index(clue)
    kinds = np.flatnonzero(conduct.clues(view, deep=True)[0, seat, :, first : first + 9])
    assert kinds.tolist() == sorted(parse_tiles(tiles))


def test_pushes_and_folds_are_counted_from_the_riichi_on(view):
    rows = conduct.clues(view, deep=True)[0, :, -1, conduct.HAND_AT :].tolist()
    south, west, north = (
        {name: count for name, count in zip(conduct.OF_A_HAND, row, strict=True) if count}
        for row in rows
    )
    under_riichi = {"others_riichi": 1, "closing": 2}
    pushing = {"turns_under_riichi": 2, "pushes": 2, "middle_pushes": 2, "just_pushed": 1}
    assert south == under_riichi | pushing | {"changes": 3, "lead": 5, "above_last": 8}
    folding = {"turns_under_riichi": 3, "folds": 2}
    assert north == under_riichi | folding | {"changes": 3, "lead": -8, "above_last": -1}
    assert west == {"changes": 3, "lead": -8, "closing": 2}


def test_they_begin_with_the_plain_clues_and_count_the_whole_table(view):
    deep = conduct.clues(view, deep=True)
    assert np.array_equal(deep[..., : opponents.WIDTH], conduct.clues(view, deep=False))
    on_table = deep[0, :, :, conduct.ON_TABLE : conduct.EARLY].reshape(3, -1)[:, :34]
    assert (on_table == view.discards[0]).all()
    assert np.argwhere(deep[0, :, :, conduct.THREW_RED]).tolist() == [
        [SOUTH, parse_tiles("5m")[0] // 9]
    ]
