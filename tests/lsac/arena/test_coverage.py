"""Each kind of 95% interval holds the truth 93 to 97 times in 100, at the sizes that we use."""

from itertools import permutations

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import ttest_ind

from lsac.arena import league
from lsac.arena.statistics import (
    Tally,
    clustered_difference,
    clustered_interval,
    mean_difference,
    mean_interval,
    over_seeds_and_deals,
    parts_of_share,
    share_over_seeds,
    wilson,
)

TRIALS = 2000  # so a coverage is known to within about one point
DECIDED = 0.85  # of the games


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def check(interval_of, truth, trials=TRIALS):
    """interval_of: from a generator, one sample's interval, or one for each of some truths."""
    rng = np.random.default_rng(0)
    ends = np.array([interval_of(rng) for _ in range(trials)])
    coverage = ((ends[..., 0] <= truth) & (truth <= ends[..., 1])).mean()
    assert 0.93 <= coverage <= 0.97


def played(rng, luck, edge):
    """A match of one side with this edge over the other. luck: (deals, rotations)."""
    won = rng.random((len(luck), 2)) < expit(edge + luck)
    decided = rng.random(won.shape) < DECIDED
    return Tally(won & decided, ~won & decided)


def luck_of(rng, deals, seats, sides=0.0):
    """seats: how much a deal favours two seats. sides: how much it suits one of the agents."""
    return rng.normal(size=(deals, 1)) * [seats, -seats] + rng.normal(size=(deals, 1)) * sides


def true_share(edge, seats, sides=0.0):
    points, weights = np.polynomial.hermite_e.hermegauss(60)
    return expit(edge + np.hypot(seats, sides) * points) @ weights / weights.sum()


@pytest.mark.parametrize("deals", [30, 200, slow(3000)])
@pytest.mark.parametrize("terms", [(0.0, 2.0, 0.0), (0.8, 1.0, 0.5), (2.0, 0.0, 2.0)])
def test_a_share_of_decided_games(deals, terms):
    check(
        lambda rng: played(rng, luck_of(rng, deals, *terms[1:]), terms[0]).ci95, true_share(*terms)
    )


def test_a_share_near_to_all():
    check(lambda rng: played(rng, luck_of(rng, 1000, 1.0), 5.0).ci95, true_share(5.0, 1.0))


@pytest.mark.parametrize("games", [10, 70, slow(700)])
@pytest.mark.parametrize(("decisions", "share"), [(480, 0.7), (8, 0.4), (480, 0.96)])
def test_agreement_with_records(games, decisions, share):
    def interval(rng):
        trials = rng.poisson(decisions * rng.gamma(12, 1 / 12, games)) + 1
        shares = rng.beta(300 * share, 300 * (1 - share), games)  # players and games differ
        return clustered_interval(rng.binomial(trials, shares), trials)

    check(interval, share)


@pytest.mark.parametrize("deals", [10, 50, slow(1000)])
def test_a_mean_rank(deals):
    ranks = [0.32, 0.27, 0.23, 0.18]
    check(lambda rng: mean_interval(rng.choice(4, (deals, 4), p=ranks).mean(axis=1)), 1.27)


@pytest.mark.parametrize("deals", [30, 200, slow(1000)])
def test_a_mean_score_with_a_few_very_large_wins(deals):
    fans, odds = np.array([8, 10, 14, 24, 48, 88]), [0.45, 0.25, 0.18, 0.09, 0.02, 0.01]

    def interval(rng):
        signs = rng.choice([1, -1, 0], (deals, 2), p=[0.5, 0.4, 0.1])
        return mean_interval((signs * (8 + rng.choice(fans, (deals, 2), p=odds))).mean(axis=1))

    check(interval, 0.1 * (8 + fans @ odds))


@pytest.mark.parametrize(
    ("deals", "edges"), [(100, (0.5, 0.2)), slow(1000, (0.5, 0.2)), (1000, (4, 3))]
)
def test_the_difference_of_two_shares_on_the_same_deals(deals, edges):
    def interval(rng):
        luck = luck_of(rng, deals, 1.5, 1.5)
        return clustered_difference(*(played(rng, luck, edge).by_deal for edge in edges)).interval

    check(interval, true_share(edges[0], 1.5, 1.5) - true_share(edges[1], 1.5, 1.5))


@pytest.mark.parametrize("games", [10, 60, slow(600)])
def test_the_lead_of_one_model_over_another_on_the_same_decisions(games):
    def interval(rng):
        trials = rng.poisson(48 * rng.gamma(12, 1 / 12, games)) + 1
        odds = rng.dirichlet([60, 12, 8, 20], games)  # both right, one, the other, neither
        both, first, second, _ = rng.multinomial(trials, odds).T
        return clustered_difference((both + first, trials), (both + second, trials)).interval

    check(interval, 0.04)


@pytest.mark.parametrize("spreads", [(1.0, 1.0), (1.0, 3.0), (1.0, 0.0)])
def test_the_difference_of_the_means_of_three_seeds(spreads):
    check(
        lambda rng: mean_difference(*(rng.normal(0, spread, 3) for spread in spreads)).interval, 0
    )


def test_that_interval_is_scipys():
    first, second = [0.3, 0.5, 0.55], [0.1, 0.12, 0.2, 0.11]
    expected = ttest_ind(first, second, equal_var=False).confidence_interval()
    assert mean_difference(first, second).interval == pytest.approx(tuple(expected))


def test_the_mean_share_of_three_seeds():
    check(lambda rng: share_over_seeds(rng.beta(60, 240, 3).tolist()).interval, 0.2)


def parts_of_seeds(rng, luck, edges):
    """As `played`, for several seeds at once. Gives (seeds, deals)."""
    chances = expit(np.float32(edges[:, None, None] + luck.T.copy()))
    draws = rng.random(chances.shape, np.float32)
    wins, decided = (draws < DECIDED * chances).sum(axis=1), (draws < DECIDED).sum(axis=1)
    return np.array(list(map(parts_of_share, wins, decided)))


@pytest.mark.parametrize(
    ("seeds", "deals", "spread"),
    [
        *((1, 200, 0.0), (3, 200, 0.0), (3, 200, 0.25), (10, 100, 0.2)),
        *(slow(3, 1000, 0.1), slow(3, 1000, 0.3), slow(5, 1000, 0.1)),
    ],
)
@pytest.mark.parametrize("edges", [(0.5,), (0.5, 0.2)])
def test_a_groups_strength_and_the_difference_of_two_over_seeds_and_deals(
    edges, seeds, deals, spread
):
    def interval(rng):
        luck = luck_of(rng, deals, 1.0, 1.0)
        samples = (parts_of_seeds(rng, luck, rng.normal(edge, spread, seeds)) for edge in edges)
        return over_seeds_and_deals(*samples).interval

    truths = [true_share(edge, 1.0, np.hypot(1.0, spread)) for edge in edges]
    check(interval, truths[0] - sum(truths[1:]))


@pytest.mark.parametrize(("count", "share"), [(400, 0.3), (2000, 0.02)])
def test_a_share_of_independent_games(count, share):
    check(lambda rng: wilson(rng.binomial(count, share) / count, count), share)


@pytest.mark.parametrize(
    ("deals", "resamples"), [(30, 300), *(slow(deals, league.RESAMPLES) for deals in (10, 30, 500))]
)
def test_the_ratings_of_a_league(deals, resamples, monkeypatch):
    monkeypatch.setattr(league, "RESAMPLES", resamples)
    edges, pairs = np.array([0.9, 0.3, 0.0, -1.2]), list(permutations(range(4), 2))
    expected = np.zeros((4, 4))
    for first, second in pairs:
        expected[first, second] = 1e9 * true_share(edges[first] - edges[second], 1.0)

    def intervals(rng):
        luck, tallies = luck_of(rng, deals, 1.0), {}
        for first, second in (pair for pair in pairs if pair[0] < pair[1]):
            tally = tallies[first, second] = played(rng, luck, edges[first] - edges[second])
            tallies[second, first] = Tally(tally.lost, tally.won)
        return league.rate_league(tallies, 4, rng.integers(2**31))[1]

    check(intervals, league.fit_ratings(expected), trials=300)
