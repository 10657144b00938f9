"""From the reads of one NuP to the windows that it covers, and from windows to linkage."""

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
    bases: Ints  # or whatever else a coverage table counts

    @classmethod
    def of(cls, covered: Stretches, bins: Bins) -> "Coverage":
        """From merged stretches whose tracks are the contigs of `bins`."""
        return cls.summed(*bins.overlaps(*covered))

    @classmethod
    def summed(cls, window: Ints, bases: Ints) -> "Coverage":
        """From windows that are in order, but may repeat."""
        runs = np.flatnonzero(starts_of_runs(window))
        sums = np.add.reduceat(bases, runs, dtype=np.int64)
        return cls(window[runs].astype(np.int32), sums.astype(np.min_scalar_type(sums.max(initial=0))))

    def at(self, windows: Ints) -> Ints:
        """The coverage of any windows."""
        place = np.searchsorted(self.window, windows)
        return np.append(self.bases, 0)[place] * (np.append(self.window, -1)[place] == windows)

    def beside(self, windows: Ints, bins: Bins) -> Ints:
        """The coverage of each window's better-covered neighbour on its contig."""
        has_left, has_right = bins.has_neighbours(windows)
        return np.maximum(self.at(windows - 1) * has_left, self.at(windows + 1) * has_right)

    def isolated(self, bins: Bins) -> Bools:
        """Whether each window lacks a covered neighbour."""
        return self.beside(self.window, bins) == 0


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
