"""The stable rank, and its interval."""

import numpy as np
import pytest

from lsac.arena.standings import stable_rank_of

SHARES = [0.29, 0.27, 0.25, 0.19]  # (5 * 0.29 + 2 * 0.27) / 0.19 - 2


@pytest.mark.parametrize("matches", [20, 100, 1000])
def test_the_interval_holds_the_truth_about_95_times_in_100(matches):
    rng, truth = np.random.default_rng(0), 1.99 / 0.19 - 2
    found = [stable_rank_of(rng.multinomial(1, SHARES, matches))[1] for _ in range(1000)]
    assert 0.93 <= np.mean([low <= truth <= high for low, high in filter(None, found)]) <= 0.98


def test_there_is_none_without_a_last_place_and_no_interval_from_few_matches():
    places = np.eye(4, dtype=int)
    assert stable_rank_of(places[:3].repeat(10, axis=0)) == (None, None)
    assert stable_rank_of(places) == (5, None)
    assert stable_rank_of(places[2:].repeat(10, axis=0)) == (-2, None)
