"""What each tube of a GAM experiment covers."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from gam_tools.formats.alignments.batch import Batch, Flag
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.windows import Coverage


class ReadCounts(NamedTuple):
    """Of primary records, as samtools flagstat counts them."""

    reads: int = 0
    mapped: int = 0
    duplicates: int = 0

    @classmethod
    def of(cls, records: Batch) -> "ReadCounts":
        is_primary = ~(records.has(Flag.SECONDARY) | records.has(Flag.SUPPLEMENTARY))
        is_mapped = is_primary & ~records.has(Flag.UNMAPPED)
        is_duplicate = is_mapped & records.has(Flag.DUPLICATE)
        return cls(int(is_primary.sum()), int(is_mapped.sum()), int(is_duplicate.sum()))


@dataclass(frozen=True, eq=False)
class Tube:
    coverage: tuple[Coverage, ...]  # by all reads and, with a phased VCF, by each homolog's
    counts: ReadCounts | None = None  # a coverage table has none

    @property
    def all_reads(self) -> Coverage:
        return self.coverage[0]


@dataclass(frozen=True, eq=False)
class Plate:
    """All tubes of an experiment at one resolution."""

    bins: Bins
    tubes: dict[str, Tube]

    def all_reads(self) -> list[Coverage]:
        return [tube.all_reads for tube in self.tubes.values()]

    def without(self, names: Collection[str]) -> "Plate":
        kept = {name: tube for name, tube in self.tubes.items() if name not in names}
        return Plate(self.bins, kept)

    def coarsened(self, size: int) -> "Plate":
        """In windows of a size that is a multiple of the present one."""
        if size == self.bins.size:
            return self
        bins = Bins(dict(zip(self.bins.contigs, self.bins.lengths.tolist(), strict=True)), size)
        new_window = bins.containing(self.bins.contig, self.bins.start)

        def coarsen(tube: Tube) -> Tube:
            tables = [Coverage.summed(new_window[old.window], old.bases) for old in tube.coverage]
            return replace(tube, coverage=tuple(tables))

        return Plate(bins, {name: coarsen(tube) for name, tube in self.tubes.items()})
