"""What each tube of a GAM experiment covers, from its alignments or from a coverage table."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gam_tools.assays.base import Library
from gam_tools.errors import DataError, UsageError, examples
from gam_tools.formats.alignments.batch import Batch, Flag
from gam_tools.formats.tables.coverage import read_coverage_table
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.nups import NupNames, NupTagger
from gam_tools.homologs.reading import Scanned, Scanner
from gam_tools.homologs.windows import Coverage, Stretches
from gam_tools.inputs import Input, Kind
from gam_tools.steps.nup_quality import warn_of_few_nups
from gam_tools.streams.source import Source

log = logging.getLogger(__name__)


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
    coverage: tuple[Coverage, ...]  # by all reads and then, with a phased VCF, by those of each homolog
    counts: ReadCounts | None = None  # a coverage table has none


@dataclass(frozen=True, eq=False)
class Plate:
    """All tubes of an experiment at one resolution."""

    bins: Bins
    tubes: dict[str, Tube]

    def all_reads(self) -> list[Coverage]:
        return [tube.coverage[0] for tube in self.tubes.values()]

    def without(self, names: Collection[str]) -> "Plate":
        return Plate(self.bins, {name: tube for name, tube in self.tubes.items() if name not in names})

    def coarsened(self, size: int) -> "Plate":
        """In windows of a size that is a multiple of the present one."""
        if size == self.bins.size:
            return self
        bins = Bins(dict(zip(self.bins.contigs, self.bins.lengths.tolist(), strict=True)), size)
        wider = bins.of(self.bins.contig, self.bins.start)

        def coarse(tube: Tube) -> Tube:
            tables = (Coverage.summed(wider[one.window], one.bases) for one in tube.coverage)
            return replace(tube, coverage=tuple(tables))

        return Plate(bins, {name: coarse(tube) for name, tube in self.tubes.items()})


class Exclusion:
    """--exclude. Files are left out unread; the tubes of a merged file or a table are known only later."""

    def __init__(self, names: Collection[str]) -> None:
        self._unmet = set(names)

    def of_files(self, libraries: Sequence[Library]) -> list[Library]:
        excluded = self._among({library.name for library in libraries})
        return [library for library in libraries if library.name not in excluded]

    def of_plates(self, plates: Sequence[Plate]) -> list[Plate]:
        excluded = self._among(plates[0].tubes.keys())
        if self._unmet:
            log.warning("--exclude matches no NuP: %s", examples(sorted(self._unmet)))
        return [plate.without(excluded) for plate in plates]

    def _among(self, names: Collection[str]) -> set[str]:
        excluded = self._unmet.intersection(names)
        if len(excluded) == len(names):
            raise UsageError("--exclude leaves no NuP")
        self._unmet -= excluded
        return excluded


def coverage_table_among(inputs: Sequence[Input], vcf: Path | None) -> Source | None:
    table = next((one.source for one in inputs if one.kind is Kind.COVERAGE), None)
    if table and len(inputs) > 1:
        raise DataError(table, "is a coverage table, which must be the only input")
    if table and vcf:
        raise DataError(table, "is a coverage table, which holds no alleles: give the alignments, or leave out --vcf")
    return table


def plates_from_table(source: Source, sizes: Sequence[int]) -> list[Plate]:
    """At each of these resolutions, or else at the table's."""
    table = read_coverage_table(source)
    tubes = {name: Tube((Coverage(*column),)) for name, column in table.columns.items()}
    plate = Plate(Bins(table.lengths, table.size), tubes)
    for size in (size for size in sizes if size % table.size):
        cause = f"{source} has windows of {table.size:,} bp, which cannot be joined to that size"
        raise UsageError(f"--resolution {size}: {cause}")
    return [plate.coarsened(size) for size in sizes or [table.size]]


def plates_from_alignments(
    scanner: Scanner, tagger: NupTagger | None, grids: Sequence[Bins], threads: int = 1
) -> list[Plate]:
    """Every resolution comes from the same reading of the files. With a tagger, tubes have homologs."""
    names, tag = NupNames(scanner, scanner.libraries), scanner.options.nup_tag

    def read_tubes(files: list[Library], threads: int) -> dict[str, list[Tube]]:
        parts: dict[str, list[_Part]] = {name: [] for library in files for name in names.declared(library)}
        for library in files:
            for batch in scanner.scan(library, partial(_parts, scanner, names, tagger), threads):
                for name, part in batch.items():
                    parts.setdefault(name, []).append(part)
        return {name: _tube_on_grids(its_parts, grids, tagger is not None) for name, its_parts in parts.items()}

    if not tag:
        warn_of_few_nups(len({library.name for library in scanner.libraries}), only_gam=True)
    tubes = {name: tube for group in scanner.for_each_name(read_tubes, threads) for name, tube in group.items()}
    if not any(len(on_grids[0].coverage[0].window) for on_grids in tubes.values()):
        tagged = f" with the {tag} tag" if tag else ""
        raise DataError(scanner.name, f"no read{tagged} is mapped, is no duplicate and passes --min-mapq")
    return [Plate(bins, {name: tubes[name][at] for name in sorted(tubes)}) for at, bins in enumerate(grids)]


class _Part(NamedTuple):
    """One tube's share of a batch."""

    covered: Stretches  # a track is haplotype * contigs + contig, where haplotype 0 is unknown
    counts: ReadCounts


def _parts(scanner: Scanner, names: NupNames, tagger: NupTagger | None, batch: Scanned) -> dict[str, _Part]:
    called, genome = batch.called, scanner.genome
    track = genome.contig_of(called).astype(np.int64)
    if tagger:
        track += tagger.tags(called).haplotype.astype(np.int64) * len(genome.lengths)
    stretches = Stretches(track, called.reads.start, called.reads.end)
    among_usable = np.cumsum(batch.is_usable) - 1
    parts = {}
    for name, records in names.places(called.library, batch.records).items():
        usable = among_usable[records[batch.is_usable[records]]]
        parts[name] = _Part(stretches.select(usable).merged(), ReadCounts.of(batch.records[records]))
    return parts


def _tube_on_grids(parts: Sequence[_Part], grids: Sequence[Bins], has_homologs: bool) -> list[Tube]:
    stretches = Stretches.joined([part.covered for part in parts])
    haplotype, contig = np.divmod(stretches.track, len(grids[0].contigs))
    stretches = stretches._replace(track=contig)
    tables = [stretches.merged()]
    if has_homologs:
        tables += [stretches.select(haplotype == side).merged() for side in (1, 2)]
    counts = ReadCounts(*map(sum, zip(*(part.counts for part in parts), strict=True)))
    return [Tube(tuple(Coverage.of(covered, bins) for covered in tables), counts) for bins in grids]
