"""Hi-C pairs counted by the bins and the homologs of their two ends."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gam_tools.formats.pairs import Ends
from gam_tools.homologs.bins import Bins, divide_up
from gam_tools.model.arrays import Ints, offsets, starts_of_runs

COLUMNS = (
    *("chrom1", "start1", "stop1", "chrom2", "start2", "stop2"),
    *("phase_set1", "phase_set2", "AA", "AB", "BA", "BB"),
)
_MAP_BINS = 400  # per haplotype, about; finer cells would not show
_ROWS_PER_CHUNK = 100_000  # bounds the Python objects that exist at once


class HomologMap(NamedTuple):
    """A symmetric matrix with the rows of each contig's homolog A and then of its B."""

    counts: Ints
    edges: Ints
    homologs: list[str]


class ContactCounts:
    """Counts of AA, AB, BA and BB in each cell, which is a pair of bins and a pair of phase sets.

    Attributes:
        by_phased_ends: The pairs that have a haplotype at neither end, at one, and at both.
    """

    def __init__(self, bins: Bins) -> None:
        self.bins = bins
        self.by_phased_ends = np.zeros(3, np.int64)
        self._parts: list[tuple[Ints, Ints]] = []

    def add(self, first: Ends, second: Ends) -> None:
        phased_ends = (first.haplotype > 0).astype(np.uint8) + (second.haplotype > 0)
        self.by_phased_ends += np.bincount(phased_ends, minlength=3)
        first, second = first.select(phased_ends == 2), second.select(phased_ends == 2)
        first_bin = self.bins.containing(first.contig, first.pos - 1)
        second_bin = self.bins.containing(second.contig, second.pos - 1)
        cells = np.array([first_bin, second_bin, first.phase_set, second.phase_set], np.uint32)
        kind = 2 * (first.haplotype - 1) + (second.haplotype - 1)  # AA, AB, BA, BB
        self._parts.append(_sum_by_cell(cells, np.eye(4, dtype=np.uint32)[kind]))

    @cached_property
    def _table(self) -> tuple[Ints, Ints]:
        """A column per cell, with its two bins and two phase sets; and a row of counts for each."""
        cells, counts = zip(*self._parts, strict=True)
        return _sum_by_cell(np.concatenate(cells, axis=1), np.concatenate(counts))

    def rows(self) -> Iterator[tuple[object, ...]]:
        """The rows of COLUMNS. Empty cells are left out."""
        cells, counts = self._table
        for start in range(0, len(counts), _ROWS_PER_CHUNK):
            chunk = slice(start, start + _ROWS_PER_CHUNK)
            first_bin, second_bin, *phase_sets = cells[:, chunk]
            numbers = np.column_stack([*phase_sets, counts[chunk]]).tolist()
            parts = self.bins.rows(first_bin), self.bins.rows(second_bin), numbers
            for first, second, rest in zip(*parts, strict=True):
                yield (*first, *second, *rest)

    def homolog_map(self, phase_set: Ints, names: Sequence[tuple[str, str]]) -> HomologMap:
        """The contacts within one phase set of each contig.

        Args:
            phase_set: Of each contig; -1 leaves the contig out.
            names: Of each contig's two homologs.
        """
        bins = self.bins
        phased = np.flatnonzero(phase_set >= 0)
        longest_first = phased[np.argsort(-bins.lengths[phased], kind="stable")]
        shown = np.sort(longest_first[:_MAP_BINS])  # each takes a pixel at least
        contig_bins = np.diff(bins.first)[shown]
        bins_per_pixel = math.ceil(contig_bins.sum() / _MAP_BINS)
        edges = offsets(np.repeat(divide_up(contig_bins, bins_per_pixel), 2))

        # These have a row for each end of the pairs, and a column per cell.
        cells, counts = self._table
        end_bin, end_phase_set = cells[:2], cells[2:]
        contig = bins.contig[end_bin]
        is_shown = ((phase_set[contig] == end_phase_set) & np.isin(contig, shown)).all(axis=0)
        contig, end_bin, counts = contig[:, is_shown], end_bin[:, is_shown], counts[is_shown]
        pixel = (end_bin - bins.first[contig]) // bins_per_pixel
        homolog_a = 2 * np.searchsorted(shown, contig)

        matrix = np.zeros((edges[-1], edges[-1]), np.int64)
        for kind, (first_is_b, second_is_b) in enumerate(np.ndindex(2, 2)):
            row = edges[homolog_a[0] + first_is_b] + pixel[0]
            column = edges[homolog_a[1] + second_is_b] + pixel[1]
            np.add.at(matrix, (row, column), counts[:, kind])
        symmetric = matrix + matrix.T - np.diag(matrix.diagonal())
        homologs = [f"{bins.contigs[number]} {name}" for number in shown for name in names[number]]
        return HomologMap(symmetric, edges, homologs)

    def summary(self) -> str:
        pairs = self.by_phased_ends.sum()
        _, one, both = (self.by_phased_ends / pairs).tolist()
        return f"wrote {pairs:,} pairs; {both:.1%} have a haplotype at both ends, {one:.1%} at one"


def _sum_by_cell(cells: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """The distinct cells in order, and the sums of their counts."""
    order = np.lexsort(cells[::-1])
    first = np.flatnonzero(starts_of_runs(*cells[:, order]))
    return cells[:, order[first]], np.add.reduceat(counts[order], first, dtype=np.uint32)
