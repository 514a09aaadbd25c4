"""Shares and scores with 95% intervals. The unit is the deal: its replays are not independent.

tests/lsac/arena/test_coverage.py simulates each kind of interval, to show that it holds the truth
about 95 times in 100. SciPy is imported only when it is needed, because that takes a while.
"""

import math
import warnings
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


def student_95(freedom: int) -> float:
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
    def ci95(self) -> tuple[float, float]:
        """The interval of the share, whose unit is the deal."""
        return clustered_interval(self.won.sum(axis=1), (self.won | self.lost).sum(axis=1))

    @property
    def surplus(self) -> np.ndarray:
        """Each deal's wins, less those that the whole share would give it."""
        return self.won.sum(axis=1) - (self.win_share or 0) * (self.won | self.lost).sum(axis=1)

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


def share_difference(first: Share, second: Share, correlation: float = 0.0) -> Difference:
    """Newcombe's interval. For shares of the same deals, it is too wide without the correlation."""
    if first.value is None or second.value is None:
        return Difference(0.0, None)
    gap = first.value - second.value
    if ANY_SHARE in (first.interval, second.interval):
        return Difference(gap, None)
    ours, theirs = first.interval or (first.value,) * 2, second.interval or (second.value,) * 2

    def combined(one: float, other: float) -> float:
        return math.sqrt(max(0.0, one**2 + other**2 - 2 * correlation * one * other))

    below = combined(first.value - ours[0], theirs[1] - second.value)
    above = combined(ours[1] - first.value, second.value - theirs[0])
    return Difference(gap, (gap - below, gap + above))


def tally_difference(first: Tally, second: Tally) -> Difference:
    """The difference of two shares that were played on the same deals, as far as both went."""
    ours, theirs = first.surplus, second.surplus
    count, scale = min(len(ours), len(theirs)), np.linalg.norm(ours) * np.linalg.norm(theirs)
    correlation = float(ours[:count] @ theirs[:count] / scale) if scale else 0.0
    return share_difference(first.share, second.share, correlation)


def mean_difference(first: Sequence[float], second: Sequence[float]) -> Difference:
    """Welch's interval for the means of two small samples, such as seeds. Each needs two values."""
    from scipy.stats import ttest_ind

    samples = [np.asarray(sample, np.float64) for sample in (first, second)]
    gap = float(samples[0].mean() - samples[1].mean()) if min(map(len, samples)) else 0.0
    if min(map(len, samples)) < 2 or not any(map(np.ptp, samples)):
        return Difference(gap, None)
    with warnings.catch_warnings():  # of a sample whose values are all alike, such as a target
        warnings.simplefilter("ignore", RuntimeWarning)
        low, high = ttest_ind(*samples, equal_var=False).confidence_interval()
    return Difference(gap, (float(low), float(high)))
