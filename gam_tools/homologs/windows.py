"""From the reads of one NuP to the windows that it holds, and from windows to linkage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gam_tools.homologs.bins import Bins
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs


class Stretches(NamedTuple):
    """Half-open stretches of sequence, each on a numbered track such as a contig."""

    track: Ints  # int64
    start: Ints  # int64
    stop: Ints  # int64

    @classmethod
    def joined(cls, parts: Sequence["Stretches"]) -> "Stretches":
        return cls(*map(np.concatenate, zip(cls(*np.zeros((3, 0), np.int64)), *parts, strict=True)))

    def select(self, chosen: Bools | Ints | slice) -> "Stretches":
        return Stretches(*(column[chosen] for column in self))

    def merged(self) -> "Stretches":
        """The same bases as sorted stretches that do not overlap."""
        if not len(self.track):
            return self
        # Laid end to end on one axis, tracks cannot touch, so one running maximum serves them all.
        tracks, rank = np.unique(self.track, return_inverse=True)
        room = int(self.stop.max()) + 1
        order = np.argsort(rank * room + self.start, kind="stable")
        start, reach = (rank * room + self.start)[order], np.maximum.accumulate((rank * room + self.stop)[order])
        first = np.flatnonzero(np.append(True, start[1:] > reach[:-1]))
        last = np.append(first[1:], len(start)) - 1
        return Stretches(tracks[start[first] // room], start[first] % room, reach[last] % room)


@dataclass(frozen=True, eq=False)
class Coverage:
    """The windows in which one NuP covers anything, in order."""

    window: Ints  # int32
    bases: Ints  # uint32

    @classmethod
    def of(cls, covered: Stretches, bins: Bins) -> "Coverage":
        """From merged stretches whose tracks are the contigs of `bins`."""
        window, bases = bins.overlaps(*covered)
        runs = np.flatnonzero(starts_of_runs(window))
        return cls(window[runs].astype(np.int32), np.add.reduceat(bases, runs).astype(np.uint32))

    def positive(self, threshold: int) -> "Coverage":
        """1 for each window with this many covered bases or more."""
        window = self.window[self.bases >= threshold]
        return Coverage(window, np.ones(len(window), np.uint8))


class Threshold(NamedTuple):
    bases: int
    positive: int
    isolated: int


def best_threshold(coverage: Coverage, bins: Bins) -> Threshold:
    """The covered bases that a positive window needs, so that the least share of them has no positive neighbour.

    A slice holds runs of windows, while stray reads fall anywhere. The share is estimated by Laplace's rule, or the
    two best-covered windows would win whenever they happened to be neighbours. Of equal thresholds, the lowest wins.
    """
    window, bases = coverage.window, coverage.bases
    if not len(window):
        return Threshold(1, 0, 0)
    adjacent = (np.diff(window) == 1) & (np.diff(bins.contig[window]) == 0)
    neighbour = np.maximum(np.append(0, bases[:-1] * adjacent), np.append(bases[1:] * adjacent, 0))
    candidates = np.unique(bases)

    def reaching(values: Ints) -> Ints:
        return len(values) - np.searchsorted(np.sort(values), candidates)

    positive = reaching(bases)
    isolated = positive - reaching(np.minimum(bases, neighbour))
    # Where no two windows touch, nothing tells signal from noise, and a smaller set only looks better.
    best = np.argmin(np.where(isolated < positive, (isolated + 1) / (positive + 2), 1))
    return Threshold(int(candidates[best]), int(positive[best]), int(isolated[best]))


def npmi(positive: Bools) -> Floats:
    """Normalised pointwise mutual information, log(p(x,y) / p(x) p(y)) / -log p(x,y), from a row per window.

    It is -1 for windows never seen together, 1 for those always seen together, and NaN for a window never seen.
    """
    seen = positive.astype(np.float32)  # counts stay exact up to 16 million NuPs
    together = (seen @ seen.T).astype(np.float64) / positive.shape[1]
    alone = together.diagonal()
    expected = np.outer(alone, alone)
    with np.errstate(divide="ignore", invalid="ignore"):
        linkage = np.log(expected) / np.log(together) - 1
    return np.select([expected == 0, together == 0, together == 1], [np.nan, -1, 1], linkage)
