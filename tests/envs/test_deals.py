import numpy as np
import pytest
from tables import seeds

from envs.deals import MAX_DEALS, MAX_SEED, Stream, deal_seeds, luck, make_walls
from envs.errors import LsacError
from envs.tiles import count_kinds, format_tiles, parse_tiles


def test_the_deals_of_different_streams_and_seeds_never_overlap():
    spans = [
        (int(deal_seeds(stream, seed, 0, 1)[0]), int(deal_seeds(stream, seed, MAX_DEALS - 1, 1)[0]))
        for stream in Stream
        for seed in (0, 1, MAX_SEED)
    ]
    ends = [end for span in sorted(spans) for end in span]
    assert ends == sorted(set(ends))
    for seed, first in ((MAX_SEED + 1, 0), (-1, 0), (0, MAX_DEALS)):
        with pytest.raises(LsacError):
            deal_seeds(Stream.TEST, seed, first, 1)


def test_every_kind_is_equally_likely_at_every_place():
    walls = make_walls(seeds(6800))
    assert (np.sort(walls) == np.arange(136) // 4).all()
    counts = np.array([np.bincount(column, minlength=34) for column in walls.T])
    chi_square, freedom = ((counts - 200) ** 2 / 200).sum(), 136 * 33
    assert abs(chi_square - freedom) < 5 * np.sqrt(2 * freedom)


def test_luck_is_uniform_and_unrelated_between_steps_and_deals():
    draws = np.array([[luck(seed, step) for step in range(100)] for seed in seeds(100)])
    assert np.abs(np.sort(draws.ravel()) - np.linspace(0, 1, draws.size)).max() < 0.02
    for first, second in ((draws[1:], draws[:-1]), (draws[:, 1:], draws[:, :-1])):
        assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.04


def test_the_notation_follows_rlcards_numbering():
    assert parse_tiles("1s 9M 5p 1234567z") == [0, 17, 22, 30, 33, 31, 32, 29, 27, 28]
    assert format_tiles(count_kinds(parse_tiles("11z987s321m"))) == "123m789s11z"
    with pytest.raises(LsacError, match="8z"):
        parse_tiles("8z")
