"""The coverage that parts a tube's signal from its background.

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
from gam_tools.model.arrays import Bools, Floats, sums_by

_ROUNDING_VARIANCE = 0.095  # of the log of a value from 0.5 to 1.5, which is counted as one read
_PRIOR_WINDOWS = 5  # of each class: the plate decides for a tube with a handful, and for no other
_PSEUDOCOUNT = 0.5  # Jeffreys' prior
_PLATE_WINDOWS = 50_000  # covered ones; they fix the plate's means to about 1%
_START_QUANTILE = 0.1  # a low start, so that the background grows only as far as the data demand
_LEAST_CONTRAST = 2  # classes whose means differ by a smaller factor are one class
_NEIGHBOUR_WEIGHT = 0.5  # of its log-odds; at 1, real tubes agree less well with their published calls
_MOST_ROUNDS, _TOLERANCE = 50, 0.002  # the latter is the change in any window's posterior
_CANDIDATES = 256  # thresholds between the two means, about 2% apart


class Threshold(NamedTuple):
    """The least coverage of a positive window. The defaults count every read."""

    anywhere: int = 1
    edge: int = 1  # beside a window that reaches the first

    def positive(self, coverage: Coverage, bins: Bins) -> Coverage:
        """1 for each positive window."""
        is_edge = (coverage.bases >= self.edge) & (coverage.beside(coverage.window, bins) >= self.anywhere)
        window = coverage.window[(coverage.bases >= self.anywhere) | is_edge]
        return Coverage(window, np.ones(len(window), np.uint8))


class _Windows(NamedTuple):
    """Of one tube or several. Coverage is on the log scale, where none is -inf."""

    level: Floats  # of each covered window
    neighbour: Floats  # its better-covered neighbour
    neighbour_of_empty: Floats  # the same for the mappable windows that only lie beside one
    empty: int  # all mappable windows without coverage

    @classmethod
    def of(cls, tubes: Sequence[Coverage], bins: Bins, mappable: Bools) -> "_Windows":
        parts, empty = [], 0
        for tube in tubes:
            around = np.setdiff1d(np.clip([tube.window - 1, tube.window + 1], 0, len(bins) - 1), tube.window)
            parts.append((tube.bases, tube.beside(tube.window, bins), tube.beside(around[mappable[around]], bins)))
            empty += int(np.count_nonzero(mappable) - np.count_nonzero(mappable[tube.window]))
        with np.errstate(divide="ignore"):
            columns = (np.log(np.concatenate(column), dtype=np.float64) for column in zip(*parts, strict=True))
            level, neighbour, neighbour_of_empty = columns
        return cls(level, neighbour, neighbour_of_empty, empty)


class _Moments(NamedTuple):
    """Of the log coverage of one class."""

    mean: float
    variance: float

    @classmethod
    def of(cls, level: Floats, weight: Floats, prior: "_Moments", prior_windows: float) -> "_Moments":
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
        """For signal. It is level outside the two means, so that it never falls as coverage rises."""
        level = np.clip(level, self.background.mean, max(self.background.mean, self.signal.mean))
        # Weibull: a window at the edge of a slice holds any share of it, which gives a long lower tail.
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
        return levels[self.log_likelihood_ratio(levels) + prior_log_odds <= 0].max(initial=-math.inf)


class _Fit(NamedTuple):
    mixture: _Mixture
    boundary: float  # whatever the neighbours
    edge_boundary: float  # beside a positive window

    def threshold(self) -> Threshold:
        # exp(log(n)) may fall just short of n.
        return Threshold(*(math.floor(math.exp(level) + 1e-6) + 1 for level in (self.boundary, self.edge_boundary)))


def find_thresholds(tubes: Sequence[Coverage], bins: Bins) -> list[Threshold]:
    """Each tube's own. If the plate shows no background, every read counts."""
    mappable = mappable_windows(tubes, bins)
    covered = [tube for tube in tubes if len(tube.window)]
    if not covered:
        return [Threshold()] * len(tubes)
    step = math.ceil(sum(len(tube.window) for tube in covered) / _PLATE_WINDOWS)
    by_size = sorted(covered, key=lambda tube: (len(tube.window), tube.bases.sum()))
    plate = _fit(_Windows.of(by_size[::-step], bins, mappable))
    if plate.mixture.signal.mean - plate.mixture.background.mean < math.log(_LEAST_CONTRAST):
        return [Threshold()] * len(tubes)

    def threshold(tube: Coverage) -> Threshold:
        if not len(tube.window):
            return plate.threshold()
        fit = _fit(_Windows.of([tube], bins, mappable), plate.mixture)
        # A tube with one class would pass its background for signal, were it not for the other tubes.
        is_background = fit.boundary == -math.inf and fit.mixture.signal.mean < plate.boundary
        return (plate if is_background else fit).threshold()

    return [threshold(tube) for tube in tubes]


def mappable_windows(tubes: Sequence[Coverage], bins: Bins) -> Bools:
    """Those with reads in a tenth as many tubes as is usual. With few tubes, that is every window."""
    tubes_with_reads = np.zeros(len(bins), np.int32)
    for tube in tubes:
        tubes_with_reads[tube.window] += 1
    seen = tubes_with_reads[tubes_with_reads > 0]
    return tubes_with_reads >= (np.median(seen) // 10 if len(seen) else 0)


def _fit(windows: _Windows, plate: _Mixture | None = None) -> _Fit:
    from scipy.special import expit

    level = windows.level
    flat = _Moments(float(level.mean()), 0)  # only for a class that has no windows
    prior, prior_windows = (plate, _PRIOR_WINDOWS) if plate else (_Mixture(flat, flat), 1e-6)
    boundary = float(np.quantile(level, _START_QUANTILE, method="lower"))
    posterior = (level > boundary).astype(np.float64)  # of signal
    for _ in range(_MOST_ROUNDS):
        is_beside_signal = windows.neighbour > boundary
        # Beside signal, a few reads may be the slice's edge, so the background is learned away from it.
        stray = (1 - posterior) * ~is_beside_signal
        mixture = _Mixture(
            _Moments.of(level, stray, prior.background, prior_windows),
            _Moments.of(level, posterior, prior.signal, prior_windows),
        )
        away, beside = _prior_log_odds(windows, boundary, posterior)
        log_odds = mixture.log_likelihood_ratio(level) + np.where(is_beside_signal, beside, away)
        previous, posterior = posterior, expit(log_odds)
        overall = math.log((posterior.sum() + _PSEUDOCOUNT) / ((1 - posterior).sum() + _PSEUDOCOUNT))
        boundary = mixture.boundary(overall)
        if np.abs(posterior - previous).max() < _TOLERANCE:
            break
    edge = mixture.boundary(overall + _NEIGHBOUR_WEIGHT * max(beside - overall, 0))
    # A typical stray read is no edge of a slice.
    return _Fit(mixture, boundary, min(max(edge, mixture.background.mean), boundary))


def _prior_log_odds(windows: _Windows, boundary: float, posterior: Floats) -> Floats:
    """That a covered window is signal, if it has no positive neighbour and if it has one."""
    stratum = (windows.neighbour > boundary).astype(np.intp)  # 0 away from signal, 1 beside it
    empty_beside = np.count_nonzero(windows.neighbour_of_empty > boundary)
    empty = np.array([windows.empty - empty_beside, empty_beside])
    signal, stray = sums_by(stratum, posterior, 2), sums_by(stratum, 1 - posterior, 2)
    background_rate = (stray[0] + _PSEUDOCOUNT) / (stray[0] + empty[0] + 2 * _PSEUDOCOUNT)
    expected_stray = background_rate * (stray + empty)
    return np.log((signal + _PSEUDOCOUNT) / (expected_stray + _PSEUDOCOUNT))
