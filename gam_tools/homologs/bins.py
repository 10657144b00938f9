"""A genome cut into bins of one size."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from gam_tools.errors import UsageError
from gam_tools.model.arrays import Bools, Ints, offsets, ranges

MAX_BINS = 50_000_000  # an array of 8 bytes per bin then takes 400 MB


def divide_up(counts: Ints, size: int) -> Ints:
    """The groups of this size that each count needs: its quotient, rounded up."""
    return -(-counts // size)


class Bins:
    """Bins are 0-based, half-open and numbered through the genome. A contig's last may be short.

    Attributes:
        first: The number of each contig's first bin, and then the count of all bins.
    """

    def __init__(self, lengths: Mapping[str, int], size: int) -> None:
        if size < 1:
            raise UsageError(
                "--resolution takes a number of bases, 1 or more, written as 50000 and not 50,000"
            )
        self.size, self.contigs = size, list(lengths)
        self.lengths = np.array(list(lengths.values()), np.int64)
        self.first = offsets(divide_up(self.lengths, size))
        if len(self) > MAX_BINS:
            cause = f"makes {len(self):,} bins, and the limit is {MAX_BINS:,}"
            raise UsageError(f"--resolution {size} {cause}")

    def __len__(self) -> int:
        return int(self.first[-1])

    @cached_property
    def contig(self) -> Ints:
        return np.repeat(np.arange(len(self.contigs)), np.diff(self.first))

    @cached_property
    def start(self) -> Ints:
        return (np.arange(len(self)) - self.first[self.contig]) * self.size

    @cached_property
    def stop(self) -> Ints:
        return np.minimum(self.start + self.size, self.lengths[self.contig])

    def containing(self, contig: Ints | int, position: Ints) -> Ints:
        """The bin of each 0-based position. One past its contig's end counts as the last base."""
        return self.first[contig] + np.clip(position, 0, self.lengths[contig] - 1) // self.size

    def overlaps(self, contig: Ints, start: Ints, stop: Ints) -> tuple[Ints, Ints]:
        """Cut intervals at the bins' edges, and return the bin and the length of each piece."""
        first_bin, last_bin = self.containing(contig, start), self.containing(contig, stop - 1)
        pieces = np.maximum(last_bin - first_bin + 1, 0)
        interval = np.repeat(np.arange(len(pieces)), pieces)
        piece_bin = ranges(first_bin, pieces)
        piece_stop = np.minimum(stop[interval], self.stop[piece_bin])
        length = piece_stop - np.maximum(start[interval], self.start[piece_bin])
        return piece_bin[length > 0], length[length > 0]

    def has_neighbours(self, chosen: Ints) -> tuple[Bools, Bools]:
        """Whether each bin has another of its contig before it, and after it."""
        return self.start[chosen] > 0, self.stop[chosen] < self.lengths[self.contig[chosen]]

    def rows(self, chosen: Ints | slice = slice(None)) -> Iterator[tuple[str, int, int]]:
        """The contig, start and stop of each bin."""
        names = (self.contigs[contig] for contig in self.contig[chosen].tolist())
        return zip(names, self.start[chosen].tolist(), self.stop[chosen].tolist(), strict=True)
