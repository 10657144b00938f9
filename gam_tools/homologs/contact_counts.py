"""Hi-C pairs counted by the bins and the homologs of their two ends."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gam_tools.formats.pairs import Ends
from gam_tools.homologs.bins import Bins
from gam_tools.model.arrays import Ints, offsets, starts_of_runs

COLUMNS = ("chrom1", "start1", "stop1", "chrom2", "start2", "stop2", "phase_set1", "phase_set2", "AA", "AB", "BA", "BB")
_MAP_BINS = 400  # per haplotype, about; finer cells would not show


class HomologMap(NamedTuple):
    """A symmetric matrix with the rows of each contig's homolog A and then of its B."""

    counts: Ints
    edges: Ints
    homologs: list[str]


class ContactCounts:
    """
    Attributes:
        by_known_ends: The pairs that have a haplotype at neither end, at one, and at both.
    """

    def __init__(self, bins: Bins) -> None:
        self.bins, self.by_known_ends = bins, np.zeros(3, np.int64)
        self._parts: list[tuple[Ints, Ints]] = []

    def add(self, first: Ends, second: Ends) -> None:
        known = (first.haplotype > 0).astype(np.uint8) + (second.haplotype > 0)
        self.by_known_ends += np.bincount(known, minlength=3)
        ends = first.select(known == 2), second.select(known == 2)
        cells = [*(self.bins.of(end.contig, end.pos - 1) for end in ends), *(end.phase_set for end in ends)]
        kind = 2 * ends[0].haplotype + ends[1].haplotype - 3
        self._parts.append(_summed(np.array(cells, np.uint32), np.eye(4, dtype=np.uint32)[kind]))

    @cached_property
    def _table(self) -> tuple[Ints, Ints]:
        """Each cell's two bins and two phase sets, as four rows; and its counts of AA, AB, BA and BB."""
        cells, counts = zip(*self._parts, strict=True)
        return _summed(np.concatenate(cells, axis=1), np.concatenate(counts))

    def rows(self) -> Iterator[tuple[object, ...]]:
        """Pairs of bins that have no pair with both ends known are left out."""
        (first, second, *phase_sets), counts = self._table
        for at in range(0, len(counts), 100_000):
            own = slice(at, at + 100_000)
            numbers = np.column_stack([phase_sets[0][own], phase_sets[1][own], counts[own]]).tolist()
            for one, other, rest in zip(self.bins.rows(first[own]), self.bins.rows(second[own]), numbers, strict=True):
                yield (*one, *other, *rest)

    def homolog_map(self, phase_set: Ints, names: Sequence[tuple[str, str]]) -> HomologMap:
        """The contacts within one phase set per contig, whose homologs have `names`. One of -1 is left out."""
        bins, shown = self.bins, np.flatnonzero(phase_set >= 0)
        shown = np.sort(shown[np.argsort(-bins.lengths[shown], kind="stable")[:_MAP_BINS]])
        widths = np.diff(bins.first)[shown]
        pooled = -(-widths.sum() // _MAP_BINS)
        edges = offsets(np.repeat(-(-widths // pooled), 2))
        cells, counts = self._table
        contig = bins.contig[cells[:2]]
        is_kept = ((phase_set[contig] == cells[2:]) & np.isin(contig, shown)).all(axis=0)
        contig, counts = contig[:, is_kept], counts[is_kept]
        along, homolog = (cells[:2, is_kept] - bins.first[contig]) // pooled, 2 * np.searchsorted(shown, contig)
        matrix = np.zeros((edges[-1], edges[-1]), np.int64)
        for kind, (one, other) in enumerate(np.ndindex(2, 2)):
            np.add.at(
                matrix, (edges[homolog[0] + one] + along[0], edges[homolog[1] + other] + along[1]), counts[:, kind]
            )
        homologs = [f"{bins.contigs[number]} {name}" for number in shown.tolist() for name in names[number]]
        return HomologMap(matrix + matrix.T - np.diag(matrix.diagonal()), edges, homologs)

    def summary(self) -> str:
        _, one, both = (self.by_known_ends / self.by_known_ends.sum()).tolist()
        return f"wrote {self.by_known_ends.sum():,} pairs; {both:.1%} have a haplotype at both ends, {one:.1%} at one"


def _summed(cells: Ints, counts: Ints) -> tuple[Ints, Ints]:
    order = np.lexsort(cells[::-1])
    first = np.flatnonzero(starts_of_runs(*cells[:, order]))
    return cells[:, order[first]], np.add.reduceat(counts[order], first, dtype=np.uint32)
