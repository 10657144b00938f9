"""From the reads of one NuP to the windows that it covers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gam_tools.homologs.bins import Bins
from gam_tools.model.arrays import Bools, Ints, starts_of_runs


class Intervals(NamedTuple):
    """Half-open intervals of sequence, each on a numbered track such as a contig."""

    track: Ints  # int64
    start: Ints  # int64
    stop: Ints  # int64

    @classmethod
    def joined(cls, parts: Sequence["Intervals"]) -> "Intervals":
        empty = cls(*np.zeros((3, 0), np.int64))  # so that there may be no parts
        return cls(*map(np.concatenate, zip(empty, *parts, strict=True)))

    def select(self, chosen: Bools | Ints | slice) -> "Intervals":
        return Intervals(*(column[chosen] for column in self))

    def merged(self) -> "Intervals":
        """The same bases as sorted intervals that do not overlap."""
        if not len(self.track):
            return self
        # Laid end to end on one axis, tracks cannot touch, so one running maximum serves them all.
        tracks, rank = np.unique(self.track, return_inverse=True)
        stride = int(self.stop.max()) + 1
        start, stop = rank * stride + self.start, rank * stride + self.stop
        order = np.argsort(start, kind="stable")
        start, furthest_stop = start[order], np.maximum.accumulate(stop[order])
        first = np.flatnonzero(np.append(True, start[1:] > furthest_stop[:-1]))
        last = np.append(first[1:], len(start)) - 1
        merged_rank, merged_start = np.divmod(start[first], stride)
        return Intervals(tracks[merged_rank], merged_start, furthest_stop[last] % stride)


@dataclass(frozen=True, eq=False)
class Coverage:
    """The windows in which one NuP covers anything, in order."""

    window: Ints  # int32
    bases: Ints  # or whatever else a coverage table counts

    @classmethod
    def of(cls, covered: Intervals, bins: Bins) -> "Coverage":
        """From merged intervals whose tracks are the contigs of `bins`."""
        return cls.summed(*bins.overlaps(*covered))

    @classmethod
    def summed(cls, window: Ints, bases: Ints) -> "Coverage":
        """From windows that are in order, but may repeat."""
        runs = np.flatnonzero(starts_of_runs(window))
        sums = np.add.reduceat(bases, runs, dtype=np.int64)
        smallest_type = np.min_scalar_type(sums.max(initial=0))  # a plate is held in memory whole
        return cls(window[runs].astype(np.int32), sums.astype(smallest_type))

    def at(self, windows: Ints) -> Ints:
        """The coverage of any windows."""
        index = np.searchsorted(self.window, windows)  # may be one past the end
        is_covered = np.append(self.window, -1)[index] == windows
        return np.append(self.bases, 0)[index] * is_covered

    def beside(self, windows: Ints, bins: Bins) -> Ints:
        """The coverage of each window's better-covered neighbour on its contig."""
        has_left, has_right = bins.has_neighbours(windows)
        return np.maximum(self.at(windows - 1) * has_left, self.at(windows + 1) * has_right)

    def isolated(self, bins: Bins) -> Bools:
        """Whether each window lacks a covered neighbour."""
        return self.beside(self.window, bins) == 0
