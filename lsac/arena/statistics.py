"""Shares and scores with 95% intervals. The unit is the deal: its replays are not independent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from lsac.output.table import Difference, Share

Z95 = NormalDist().inv_cdf(0.975)


def wilson(share: float, count: float) -> tuple[float, float]:
    """Wilson's 95% interval for a share of `count` independent trials."""
    middle = share + Z95**2 / (2 * count)
    half = Z95 * math.sqrt(share * (1 - share) / count + Z95**2 / (4 * count**2))
    scale = 1 + Z95**2 / count
    return min(share, max(0.0, (middle - half) / scale)), max(
        share, min(1.0, (middle + half) / scale)
    )


def clustered_interval(hits: np.ndarray, trials: np.ndarray) -> tuple[float, float]:
    """Wilson's interval, at the number of independent trials that some clusters are worth."""
    hits, trials = hits[trials > 0], trials[trials > 0]
    if not len(trials):
        return 0.0, 1.0
    share = int(hits.sum()) / int(trials.sum())
    # The variance of a ratio of sums over clusters. Two made-up ones, one all hits and one all
    # misses, keep it honest when the real ones happen to agree.
    spread = np.square(hits - share * trials).sum() + 2 * share * (1 - share) * trials.mean() ** 2
    worth = share * (1 - share) * int(trials.sum()) ** 2 / spread if spread else len(trials)
    return wilson(share, float(worth))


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
    """The normal 95% interval for the mean of one value per deal. One deal gives none."""
    if len(values) < 2:
        return None
    mean, half = float(values.mean()), Z95 * float(values.std(ddof=1)) / math.sqrt(len(values))
    return mean - half, mean + half


def student_95(freedom: int) -> float:
    """The two-sided 95% quantile of Student's t, by integrating its density."""
    # With t = sqrt(freedom) tan(angle), the density is proportional to cos(angle) ** (freedom - 1).
    edges = np.linspace(0, math.pi / 2, 100_001)
    mass = np.cumsum(np.cos((edges[1:] + edges[:-1]) / 2) ** (freedom - 1))
    return math.sqrt(freedom) * math.tan(np.interp(0.95, mass / mass[-1], edges[1:]))


def share_difference(first: Share, second: Share) -> Difference:
    """Newcombe's interval. It treats the matches as independent, which errs on the wide side."""
    if first.value is None or second.value is None:
        return Difference(0.0, None)
    ours, theirs = first.interval or (first.value,) * 2, second.interval or (second.value,) * 2
    gap = first.value - second.value
    below = math.hypot(first.value - ours[0], theirs[1] - second.value)
    above = math.hypot(ours[1] - first.value, second.value - theirs[0])
    return Difference(gap, (gap - below, gap + above))


def mean_difference(first: Sequence[float], second: Sequence[float]) -> Difference:
    """Welch's interval for the means of two small samples, such as seeds."""
    samples = [np.asarray(sample, np.float64) for sample in (first, second)]
    gap = float(samples[0].mean() - samples[1].mean()) if min(map(len, samples)) else 0.0
    if min(map(len, samples)) < 2:
        return Difference(gap, None)
    variances = [sample.var(ddof=1) / len(sample) for sample in samples]
    if not sum(variances):
        return Difference(gap, (gap, gap))
    weights = sum(v**2 / (len(sample) - 1) for v, sample in zip(variances, samples, strict=True))
    freedom = math.floor(sum(variances) ** 2 / weights + 1e-9)  # down, to err on the wide side
    half = student_95(freedom) * math.sqrt(sum(variances))
    return Difference(gap, (gap - half, gap + half))
