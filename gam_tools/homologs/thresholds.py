"""The coverage that separates a tube's signal from its background.

The logs of the covered windows are a mixture of two classes, fitted by expectation-maximisation.
Background falls anywhere at one rate, and signal comes in runs, so a window's prior depends on
whether a neighbour is positive. Only ratios of coverage enter, so the unit does not matter.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gam_tools.homologs.bins import Bins
from gam_tools.homologs.windows import Coverage
from gam_tools.model.arrays import Bools, Floats, Ints, sums_by

_ROUNDING_VARIANCE = 0.095  # of the log of a value from 0.5 to 1.5, which is counted as one read
_PRIOR_WINDOWS = 5  # the plate's fit counts as this many per class, so it sways only sparse tubes
_NO_PRIOR_WINDOWS = 1e-6  # for the plate itself: just enough to define a class without windows
_PSEUDOCOUNT = 0.5  # Jeffreys' prior
_PLATE_WINDOWS = 50_000  # covered ones; they fix the plate's means to about 1%
_START_QUANTILE = 0.1  # a low start, so that the background grows only as far as the data demand
_LEAST_CONTRAST = 2  # classes whose means differ by a smaller factor are one class
_NEIGHBOUR_WEIGHT = 0.5  # of its log-odds; at 1, real tubes agree less with their published calls
_TOLERANCE = 0.002  # the fit has converged when no window's posterior changes by this much
_MOST_ROUNDS = 50  # bounds a fit that cycles, as windows cross the boundary and back
_CANDIDATES = 256  # thresholds between the two means, about 2% apart


class Threshold(NamedTuple):
    """The least coverage of a positive window. The defaults count every read."""

    anywhere: int = 1
    edge: int = 1  # beside a window that reaches the first

    def positive(self, coverage: Coverage, bins: Bins) -> Coverage:
        """1 for each positive window."""
        is_beside_positive = coverage.beside(coverage.window, bins) >= self.anywhere
        is_edge = is_beside_positive & (coverage.bases >= self.edge)
        window = coverage.window[(coverage.bases >= self.anywhere) | is_edge]
        return Coverage(window, np.ones(len(window), np.uint8))


class _Windows(NamedTuple):
    """The windows of one tube or several. A level is a log coverage, and so -inf without reads."""

    level: Floats  # of each covered window
    neighbour: Floats  # the level of its better-covered neighbour
    neighbour_of_empty: Floats  # the same for the empty, mappable windows beside a covered one
    empty: int  # all mappable windows without coverage

    @classmethod
    def of(cls, tubes: Sequence[Coverage], bins: Bins, mappable: Bools) -> "_Windows":
        coverage, neighbour, neighbour_of_empty = [], [], []
        empty = 0
        for tube in tubes:
            adjacent = np.clip([tube.window - 1, tube.window + 1], 0, len(bins) - 1)
            empty_adjacent = np.setdiff1d(adjacent, tube.window)
            coverage.append(tube.bases)
            neighbour.append(tube.beside(tube.window, bins))
            neighbour_of_empty.append(tube.beside(empty_adjacent[mappable[empty_adjacent]], bins))
            empty += int(np.count_nonzero(mappable) - np.count_nonzero(mappable[tube.window]))
        return cls(_levels(coverage), _levels(neighbour), _levels(neighbour_of_empty), empty)


def _levels(coverages: Sequence[Ints]) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(np.concatenate(coverages), dtype=np.float64)


class _Moments(NamedTuple):
    """Of the log coverage of one class."""

    mean: float
    variance: float

    @classmethod
    def of(
        cls, level: Floats, weight: Floats, prior: "_Moments", prior_windows: float
    ) -> "_Moments":
        windows = weight.sum() + prior_windows
        mean = (np.sum(weight * level) + prior_windows * prior.mean) / windows
        squares = np.sum(weight * (level - mean) ** 2) + prior_windows * prior.variance
        return cls(mean, squares / windows)

    @property
    def deviation(self) -> float:
        return math.sqrt(self.variance + _ROUNDING_VARIANCE)


class _Mixture(NamedTuple):
    background: _Moments
    signal: _Moments

    def log_likelihood_ratio(self, level: Floats) -> Floats:
        """Of signal to background. It is constant outside the two means, so that it never falls."""
        level = np.clip(level, self.background.mean, max(self.background.mean, self.signal.mean))
        # Weibull: a slice's edge may fill any share of a window, which gives a long lower tail.
        scale = self.signal.deviation * math.sqrt(6) / math.pi
        score = (level - self.signal.mean) / scale - np.euler_gamma
        signal = score - np.exp(score) - math.log(scale)
        # Log-logistic: some stray DNA is amplified, which gives a long upper tail.
        scale = self.background.deviation * math.sqrt(3) / math.pi
        score = (level - self.background.mean) / scale
        background = -score - 2 * np.log1p(np.exp(-score)) - math.log(scale)
        return signal - background

    def boundary(self, prior_log_odds: float) -> float:
        """The highest level at which background is the likelier class."""
        levels = np.linspace(self.background.mean, self.signal.mean, _CANDIDATES)
        is_background = self.log_likelihood_ratio(levels) + prior_log_odds <= 0
        return levels[is_background].max(initial=-math.inf)


class _Fit(NamedTuple):
    mixture: _Mixture
    boundary: float  # whatever the neighbours
    edge_boundary: float  # beside a positive window

    def threshold(self) -> Threshold:
        return Threshold(_coverage_above(self.boundary), _coverage_above(self.edge_boundary))


def _coverage_above(level: float) -> int:
    return math.floor(math.exp(level) + 1e-6) + 1  # exp(log(n)) may fall just short of n


def find_thresholds(tubes: Sequence[Coverage], bins: Bins) -> list[Threshold]:
    """A threshold for each tube. If the plate shows no background, every read counts."""
    mappable = mappable_windows(tubes, bins)
    covered = [tube for tube in tubes if len(tube.window)]
    if not covered:
        return [Threshold()] * len(tubes)
    # The plate is fitted to a sample of its tubes, spread evenly from the largest down.
    step = math.ceil(sum(len(tube.window) for tube in covered) / _PLATE_WINDOWS)
    by_size = sorted(covered, key=lambda tube: (len(tube.window), tube.bases.sum()))
    plate = _fit(_Windows.of(by_size[::-step], bins, mappable))
    if plate.mixture.signal.mean - plate.mixture.background.mean < math.log(_LEAST_CONTRAST):
        return [Threshold()] * len(tubes)

    def threshold(tube: Coverage) -> Threshold:
        if not len(tube.window):
            return plate.threshold()
        fit = _fit(_Windows.of([tube], bins, mappable), plate.mixture)
        # A tube of background alone fits as all signal; the plate shows that it is too faint.
        is_background = fit.boundary == -math.inf and fit.mixture.signal.mean < plate.boundary
        return (plate if is_background else fit).threshold()

    return [threshold(tube) for tube in tubes]


def mappable_windows(tubes: Sequence[Coverage], bins: Bins) -> Bools:
    """Those with reads in a tenth as many tubes as is usual. With few tubes, all windows are."""
    tubes_with_reads = np.zeros(len(bins), np.int32)
    for tube in tubes:
        tubes_with_reads[tube.window] += 1
    seen = tubes_with_reads[tubes_with_reads > 0]
    return tubes_with_reads >= (np.median(seen) // 10 if len(seen) else 0)


def _fit(windows: _Windows, plate: _Mixture | None = None) -> _Fit:
    """Expectation-maximisation, with the plate's mixture as a prior if it is known."""
    from scipy.special import expit

    level = windows.level
    flat = _Moments(float(level.mean()), 0)
    prior = plate or _Mixture(flat, flat)
    prior_windows = _PRIOR_WINDOWS if plate else _NO_PRIOR_WINDOWS
    boundary = float(np.quantile(level, _START_QUANTILE, method="lower"))
    posterior = (level > boundary).astype(np.float64)  # of signal
    for _ in range(_MOST_ROUNDS):
        is_beside_signal = windows.neighbour > boundary
        # Beside signal, a few reads may be the slice's edge, so background is fitted away from it.
        background_weight = (1 - posterior) * ~is_beside_signal
        mixture = _Mixture(
            _Moments.of(level, background_weight, prior.background, prior_windows),
            _Moments.of(level, posterior, prior.signal, prior_windows),
        )
        prior_away, prior_beside = _prior_log_odds(windows, boundary, posterior)
        log_odds = mixture.log_likelihood_ratio(level)
        log_odds += np.where(is_beside_signal, prior_beside, prior_away)
        previous, posterior = posterior, expit(log_odds)
        signal, background = posterior.sum(), (1 - posterior).sum()
        prior_anywhere = math.log((signal + _PSEUDOCOUNT) / (background + _PSEUDOCOUNT))
        boundary = mixture.boundary(prior_anywhere)
        if np.abs(posterior - previous).max() < _TOLERANCE:
            break
    neighbour_log_odds = max(prior_beside - prior_anywhere, 0)
    edge = mixture.boundary(prior_anywhere + _NEIGHBOUR_WEIGHT * neighbour_log_odds)
    edge = max(edge, mixture.background.mean)  # typical background is never a slice's edge
    return _Fit(mixture, boundary, min(edge, boundary))


def _prior_log_odds(windows: _Windows, boundary: float, posterior: Floats) -> Floats:
    """The log-odds that a covered window is signal: without a positive neighbour, and with one."""
    stratum = (windows.neighbour > boundary).astype(np.intp)  # 0 away from signal, 1 beside it
    empty_beside = np.count_nonzero(windows.neighbour_of_empty > boundary)
    empty = np.array([windows.empty - empty_beside, empty_beside])
    signal, stray = sums_by(stratum, posterior, 2), sums_by(stratum, 1 - posterior, 2)
    background_rate = (stray[0] + _PSEUDOCOUNT) / (stray[0] + empty[0] + 2 * _PSEUDOCOUNT)
    expected_stray = background_rate * (stray + empty)
    return np.log((signal + _PSEUDOCOUNT) / (expected_stray + _PSEUDOCOUNT))
