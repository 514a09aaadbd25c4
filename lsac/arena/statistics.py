"""Shares and scores with 95% intervals. The unit is the deal: its replays are not independent.

tests/lsac/arena/test_coverage.py simulates each kind of interval, to show that it holds the truth
about 95 times in 100. SciPy is imported only when it is needed, because that takes a while.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from lsac.output.table import ANY_SHARE, Difference, Share

Z95 = NormalDist().inv_cdf(0.975)
# Fewer deals, or games of a record, say too little about their own spread to give an interval.
FEWEST = 10
TOO_FEW = f"An interval needs at least {FEWEST}"
Counts = tuple[np.ndarray, np.ndarray]  # each cluster's hits, and its trials


def student_95(freedom: float) -> float:
    """The two-sided 95% quantile of Student's t."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))


def wilson(share: float, count: float) -> tuple[float, float]:
    """Wilson's 95% interval for a share of `count` independent trials.

    SciPy has it only for a whole number of trials.
    """
    middle = share + Z95**2 / (2 * count)
    half = Z95 * math.sqrt(share * (1 - share) / count + Z95**2 / (4 * count**2))
    scale = 1 + Z95**2 / count
    return min(share, max(0.0, (middle - half) / scale)), max(
        share, min(1.0, (middle + half) / scale)
    )


def clustered_interval(hits: np.ndarray, trials: np.ndarray) -> tuple[float, float]:
    """Wilson's interval, at the number of independent trials that some clusters are worth.

    That number is Korn and Graubard's (1998). Too few clusters give ANY_SHARE.
    """
    hits, trials = hits[trials > 0], trials[trials > 0]
    count = len(trials)
    if count < FEWEST:
        return ANY_SHARE
    share = int(hits.sum()) / int(trials.sum())
    # The variance of a ratio of sums over clusters. One made-up hit and one made-up miss keep it
    # above zero when the replays of every deal happen to cancel out.
    spread = np.square(hits - share * trials).sum() * count / (count - 1) + 2 * share * (1 - share)
    worth = share * (1 - share) * int(trials.sum()) ** 2 / spread if spread else count
    return wilson(share, float(worth) * (Z95 / student_95(count - 1)) ** 2)


@dataclass(frozen=True)
class Tally:
    """One side's results. Each array is (deals, rotations)."""

    won: np.ndarray  # bool
    lost: np.ndarray  # bool

    @property
    def games(self) -> int:
        return self.won.size

    @property
    def wins(self) -> int:
        return int(self.won.sum())

    @property
    def decided(self) -> int:
        return self.wins + int(self.lost.sum())

    @property
    def draw_rate(self) -> float:
        return 1 - self.decided / self.games

    @property
    def win_share(self) -> float | None:
        """The share of decided games won, or None if none was decided."""
        return self.wins / self.decided if self.decided else None

    @property
    def share(self) -> Share:
        """The win share with its interval, as a table's cell."""
        return Share(self.win_share, self.ci95)

    @property
    def by_deal(self) -> Counts:
        """Each deal's wins and decided games."""
        return self.won.sum(axis=1), (self.won | self.lost).sum(axis=1)

    @property
    def ci95(self) -> tuple[float, float]:
        """The interval of the share, whose unit is the deal."""
        return clustered_interval(*self.by_deal)

    def figures(self) -> dict[str, Any]:
        """The numbers above, by name."""
        names = ("games", "decided", "wins", "draw_rate", "win_share", "ci95")
        return {name: getattr(self, name) for name in names}

    def first_decided(self, games: int) -> "Tally":
        """Only the first so many decided games of each seating; the later ones count as drawn."""
        counted = (self.won | self.lost).cumsum(axis=0) <= games
        return Tally(self.won & counted, self.lost & counted)

    def rotation(self, index: int) -> "Tally":
        """The games of one seating."""
        return Tally(self.won[:, [index]], self.lost[:, [index]])


def mean_interval(values: np.ndarray) -> tuple[float, float] | None:
    """Student's interval for the mean of one value per deal. Too few, or all alike, give none."""
    if len(values) < FEWEST or values.min() == values.max():
        return None
    error = float(values.std(ddof=1)) / math.sqrt(len(values))
    mean, half = float(values.mean()), student_95(len(values) - 1) * error
    return mean - half, mean + half


def share_above(share: Share, level: float) -> Difference:
    """How far a share is above a fixed level, such as even."""
    if share.value is None or share.interval is None or share.interval == ANY_SHARE:
        return Difference(0.0 if share.value is None else share.value - level, None)
    return Difference(share.value - level, (share.interval[0] - level, share.interval[1] - level))


def parts_of_share(hits: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """Each cluster's part in a share, to the first order. Their mean is the share."""
    share = hits.sum() / trials.sum()
    return share + (hits - share * trials) / trials.mean()


def clustered_difference(first: Counts, second: Counts) -> Difference:
    """Student's interval for the difference of two shares that come from the same clusters."""
    if not (first[1].any() and second[1].any()):
        return Difference(0.0, None)
    gaps = parts_of_share(*first) - parts_of_share(*second)
    return Difference(float(gaps.mean()), mean_interval(gaps))


def share_over_seeds(shares: Sequence[float]) -> Share:
    """The mean of several seeds' shares, with Student's interval."""
    mean, interval = mean_difference(shares, [0.0] * len(shares))
    return Share(mean if shares else None, interval and (max(0, interval[0]), min(1, interval[1])))


def mean_difference(first: Sequence[float], second: Sequence[float]) -> Difference:
    """Welch's interval for the means of two small samples, such as seeds. Each needs two values."""
    samples = [np.asarray(sample, np.float64) for sample in (first, second)]
    gap = float(samples[0].mean() - samples[1].mean()) if min(map(len, samples)) else 0.0
    if min(map(len, samples)) < 2 or not any(map(np.ptp, samples)):
        return Difference(gap, None)
    variances = np.array([sample.var(ddof=1) / len(sample) for sample in samples])
    freedoms = [len(sample) - 1 for sample in samples]
    freedom = variances.sum() ** 2 / (variances**2 / freedoms).sum()
    half = student_95(freedom) * math.sqrt(variances.sum())
    return Difference(gap, (gap - half, gap + half))


def over_seeds_and_deals(first: np.ndarray, second: np.ndarray | None = None) -> Difference:
    """The mean of a group of runs, less that of another. Each is (seeds, deals), on the same deals.

    Seeds and deals are crossed random effects. The spread of a group's seeds has all the luck in it
    but that which its seeds share, of having played these deals; that part is added. The degrees of
    freedom are Satterthwaite's. A group of one seed brings only the luck of the deals.
    """
    groups = [first] if second is None else [first, -second]
    by_deal, deals = np.sum([group.mean(axis=0) for group in groups], axis=0), first.shape[1]
    mean = float(by_deal.mean())
    if deals < FEWEST:
        return Difference(mean, None)
    shared, terms = by_deal.var(ddof=1) / deals, []
    for group in (group for group in groups if len(group) > 1):
        seeds, means = len(group), group.mean(axis=1)
        residuals = group - means[:, None] - group.mean(axis=0) + means.mean()
        own_luck = np.square(residuals).sum() / ((seeds - 1) * (deals - 1)) / (seeds * deals)
        shared -= own_luck
        terms.append((means.var(ddof=1) / seeds, seeds - 1))
    shared = max(shared, 0.0)
    variance = shared + sum(part for part, _ in terms)
    if variance < 1e-24:  # all alike, but for rounding
        return Difference(mean, None)
    # A few seeds often lie close together by luck, and then claim too many degrees of freedom.
    # So their part weighs more here. Without this, three seeds hold the truth only 92 times in 100.
    weight = 1 + 2 / max(1, sum(degrees for _, degrees in terms))
    terms = [*((weight * part, degrees) for part, degrees in terms), (shared, deals - 1)]
    freedom = sum(part for part, _ in terms) ** 2 / sum(
        part**2 / degrees for part, degrees in terms
    )
    half = student_95(freedom) * math.sqrt(variance)
    return Difference(mean, (mean - half, mean + half))
