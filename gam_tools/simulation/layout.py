"""Contigs laid end to end, so that one 0-based number, a locus, names any base of the genome."""

from collections.abc import Mapping

import numpy as np

from gam_tools.model.arrays import Bools, Ints, offsets
from gam_tools.model.regions import Regions


class Layout:
    """
    Attributes:
        starts: The locus of each contig's first base.
        stops: The locus after each contig's last base.
    """

    def __init__(self, lengths: Mapping[str, int]) -> None:
        self.lengths, self.contigs = dict(lengths), list(lengths)
        edges = offsets(np.array(list(lengths.values())))
        self.starts, self.stops = edges[:-1], edges[1:]
        self.size = int(edges[-1])

    def locate(self, locus: Ints) -> tuple[Ints, Ints]:
        """The contig of each locus, and its 0-based position there."""
        contig = np.searchsorted(self.starts, locus, side="right") - 1
        return contig, locus - self.starts[contig]

    def fit_in_contig(self, start: Ints, length: Ints | int) -> Ints:
        """The starts of intervals, moved back where one would hang over its contig's end."""
        contig, _ = self.locate(start)
        return np.minimum(start, self.stops[contig] - length)

    def is_within(self, regions: Regions | None, locus: Ints) -> Bools:
        is_inside = np.zeros(len(locus), bool)
        if regions:
            contig, pos = self.locate(locus)
            for number, name in enumerate(self.contigs):
                if regions.on(name):
                    is_inside |= (contig == number) & regions.cover(name, pos + 1)
        return is_inside
