"""Whose moves a review is of."""

import pytest
from games import write_matches

import lsac
from envs.records.record import Record
from lsac.reviewing.players import WhoIsMeant, seats_in


def game(names, path="game.mjlog", **more):
    return Record("riichi", [name.strip("_") for name in names.split()], [], path=path, **more)


@pytest.mark.parametrize(
    ("games", "seats"),
    [
        ([game("A B C D", "2024010100gm-00a9-0000-1a2b3c4d&tw=2.mjlog")], [2]),
        ([game("_ _ _ _", "logs.zip/a&tw=3.mjlog")], [3]),
        ([game("X X X X", "a&tw=1.mjlog")], [1]),
        ([game("A B C D", "a&tw=0.mjlog", first_seat=1)], [3]),
        ([game("A B C D", viewer=1)], [1]),
        ([game("guide guide you guide")], [2]),
        ([game("A B C D", "a&tw=2.mjlog"), game("C A D B", "b&tw=0.mjlog")], [2, 0]),
        ([game("A B C D", "a&tw=2.mjlog"), game("B A D C")], [2, 3]),
        ([game("A B C D", "a&tw=0.mjlog"), game("E F G B"), game("H I J K")], [1, 3, None]),
    ],
)
def test_the_player_is_the_regular_or_the_seat_that_a_file_names(games, seats):
    assert seats_in(games, None) == seats


@pytest.mark.parametrize(
    ("games", "words"),
    [
        ([game("A B C D")], "A (seat 0); B (seat 1); C (seat 2); D (seat 3)"),
        ([game("A B C D", "a&tw=2/game.mjlog", first_seat=1)], "D (seat 0); A (seat 1)"),
        ([game("A B C D"), game("D C B A")], "A (in 2 of 2 games); B (in 2 of 2 games)"),
        ([game("A B C D", "a&tw=0"), game("A B C D", "b&tw=1")], "B (in 2 of 2 games)"),
        ([game(f"{'A' if n < 2 else n} a{n} b{n} c{n}") for n in range(5)], "and 7 more"),
        ([game("_ _ _ _"), game("_ _ _ _")], "The records name nobody"),
    ],
)
def test_where_that_is_not_clear_the_names_are_listed(games, words):
    with pytest.raises(WhoIsMeant) as error:
        seats_in(games, None)
    assert words in str(error.value) and "Add `player`" in str(error.value)


def test_a_download_is_reviewed_for_its_seat_and_its_copy_is_left_out(tmp_path):
    file = write_matches(tmp_path / "games", 3) / "00.mjson"
    (tmp_path / "a&tw=2.mjson").write_bytes(file.read_bytes())
    review = lsac.review(["a&tw=2.mjson", file])
    assert (review.player, review.warnings) == ("Cy", ["Copies of these games, left out: 1."])
