"""Contigs laid end to end, so that one 0-based number, its place, names any base of the genome."""

from collections.abc import Mapping

import numpy as np

from gam_tools.model.arrays import Bools, Ints, offsets
from gam_tools.model.regions import Regions


class Layout:
    """
    Attributes:
        first: The place of each contig's first base, and then the size of the genome.
    """

    def __init__(self, lengths: Mapping[str, int]) -> None:
        self.lengths, self.contigs = dict(lengths), list(lengths)
        self.first = offsets(np.array(list(lengths.values())))
        self.size = int(self.first[-1])

    def locate(self, place: Ints) -> tuple[Ints, Ints]:
        """The contig of each place, and its 0-based position there."""
        contig = np.searchsorted(self.first, place, side="right") - 1
        return contig, place - self.first[contig]

    def inside_contig(self, start: Ints, length: Ints | int) -> Ints:
        """The starts of stretches, moved back where one would hang over its contig's end."""
        contig, _ = self.locate(start)
        return np.minimum(start, self.first[contig + 1] - length)

    def within(self, regions: Regions | None, place: Ints) -> Bools:
        inside = np.zeros(len(place), bool)
        if regions:
            contig, pos = self.locate(place)
            for number, name in enumerate(self.contigs):
                if regions.on(name):
                    inside |= (contig == number) & regions.cover(name, pos + 1)
        return inside
