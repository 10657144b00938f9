"""The sequenced fragments of all cells on one contig, with or without an allele."""

from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Ints, starts_of_runs

Bounds = tuple[int, int]  # 0-based, half open


@dataclass(frozen=True, eq=False)
class Fragments:
    cell: Ints
    pos: Ints  # 0-based, of the middle
    is_reverse: Bools

    def __len__(self) -> int:
        return len(self.pos)

    def __getitem__(self, chosen: Bools | Ints) -> "Fragments":
        return Fragments(self.cell[chosen], self.pos[chosen], self.is_reverse[chosen])

    def distinct(self) -> "Fragments":
        """Sorted by cell and position, as the models expect.

        Mates, unmarked duplicates and the several alleles of a read count once.
        """
        # One key packs all three columns, since sorting it is much quicker than a lexsort.
        key = self.cell.astype(np.int64) << 33 | self.pos.astype(np.int64) << 1 | self.is_reverse
        key = np.sort(key)
        key = key[starts_of_runs(key)]
        return Fragments(key >> 33, (key >> 1) & 0xFFFF_FFFF, (key & 1) > 0)


@dataclass(frozen=True)
class Grid:
    """Bins of equal width."""

    start: int
    width: int
    bins: int

    @classmethod
    def over(cls, pos: Ints, most_bins: int) -> "Grid":
        span = int(np.ptp(pos))
        width = span // most_bins + 1
        return cls(int(pos.min()), width, span // width + 1)

    def bin_of(self, pos: Ints) -> Ints:
        return (pos - self.start) // self.width

    def start_of(self, bins: Ints) -> Ints:
        return self.start + bins * self.width


def true_runs(is_inside: Bools) -> Ints:
    """A row for each run of True: its first index, and the index past its last."""
    return np.flatnonzero(np.diff(is_inside, prepend=False, append=False)).reshape(-1, 2)
