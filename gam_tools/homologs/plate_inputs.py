"""Making plates from alignments or from a coverage table."""

import logging
from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gam_tools.assays.base import Library
from gam_tools.errors import DataError, UsageError, examples
from gam_tools.formats.tables.coverage import read_coverage_table
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.nups import NupNames, NupTagger
from gam_tools.homologs.plate import Plate, ReadCounts, Tube
from gam_tools.homologs.reading import ScannedBatch, Scanner
from gam_tools.homologs.windows import Coverage, Intervals
from gam_tools.inputs import Input, Kind
from gam_tools.steps.nup_quality import warn_of_few_nups
from gam_tools.streams.source import Source

log = logging.getLogger(__name__)


class Exclusion:
    """Applies --exclude.

    Files are left out unread. The tubes of a merged file or a table are known only after reading.
    """

    def __init__(self, names: Collection[str]) -> None:
        self._unmatched = set(names)

    def of_files(self, libraries: Sequence[Library]) -> list[Library]:
        excluded = self._match({library.name for library in libraries})
        return [library for library in libraries if library.name not in excluded]

    def of_plates(self, plates: Sequence[Plate]) -> list[Plate]:
        excluded = self._match(plates[0].tubes.keys())
        if self._unmatched:
            log.warning("--exclude matches no NuP: %s", examples(sorted(self._unmatched)))
        return [plate.without(excluded) for plate in plates]

    def _match(self, names: Collection[str]) -> set[str]:
        excluded = self._unmatched.intersection(names)
        if len(excluded) == len(names):
            raise UsageError("--exclude leaves no NuP")
        self._unmatched -= excluded
        return excluded


def coverage_table_among(inputs: Sequence[Input], vcf: Path | None) -> Source | None:
    table = next((file.source for file in inputs if file.kind is Kind.COVERAGE), None)
    if table and len(inputs) > 1:
        raise DataError(table, "is a coverage table, which must be the only input")
    if table and vcf:
        advice = "give the alignments, or leave out --vcf"
        raise DataError(table, f"is a coverage table, which holds no alleles: {advice}")
    return table


def plates_from_table(source: Source, sizes: Sequence[int]) -> list[Plate]:
    """At each of these resolutions, or else at the table's."""
    table = read_coverage_table(source)
    tubes = {name: Tube((Coverage(*column),)) for name, column in table.columns.items()}
    plate = Plate(Bins(table.lengths, table.size), tubes)
    for size in sizes:
        if size % table.size:
            cause = f"has windows of {table.size:,} bp, which cannot be joined to that size"
            raise UsageError(f"--resolution {size}: {source} {cause}")
    return [plate.coarsened(size) for size in sizes or [table.size]]


def plates_from_alignments(
    scanner: Scanner, tagger: NupTagger | None, grids: Sequence[Bins], threads: int = 1
) -> list[Plate]:
    """A plate for each grid, from one reading of the files. With a tagger, tubes have homologs."""
    names, tag = NupNames(scanner, scanner.libraries), scanner.options.nup_tag
    split_by_tube = partial(_split_by_tube, scanner, names, tagger)

    def read_tubes(files: list[Library], threads: int) -> dict[str, list[Tube]]:
        declared = [name for library in files for name in names.declared(library)]
        parts: dict[str, list[_TubePart]] = {name: [] for name in declared}
        for library in files:
            for batch_parts in scanner.scan(library, split_by_tube, threads):
                for name, part in batch_parts.items():
                    parts.setdefault(name, []).append(part)
        return {name: _tube_on_grids(parts[name], grids, tagger is not None) for name in parts}

    if not tag:
        warn_of_few_nups(len({library.name for library in scanner.libraries}), only_gam=True)
    tubes: dict[str, list[Tube]] = {}  # each on every grid
    for group in scanner.for_each_name(read_tubes, threads):
        tubes |= group
    if not any(len(on_grids[0].all_reads.window) for on_grids in tubes.values()):
        read = f"read with the {tag} tag" if tag else "read"
        cause = f"has no usable {read}: all are unmapped, duplicates or under --min-mapq"
        raise DataError(scanner.name, cause)
    return [
        Plate(bins, {name: tubes[name][grid] for name in sorted(tubes)})
        for grid, bins in enumerate(grids)
    ]


class _TubePart(NamedTuple):
    """One tube's share of a batch."""

    covered: Intervals  # a track is haplotype * contigs + contig, where haplotype 0 is unknown
    counts: ReadCounts


def _split_by_tube(
    scanner: Scanner, names: NupNames, tagger: NupTagger | None, batch: ScannedBatch
) -> dict[str, _TubePart]:
    called, genome = batch.called, scanner.genome
    track = genome.contig_of(called).astype(np.int64)
    if tagger:
        track += tagger.tags(called).haplotype.astype(np.int64) * len(genome.lengths)
    intervals = Intervals(track, called.reads.start, called.reads.end)  # one per usable record
    interval_of_record = np.cumsum(batch.is_usable) - 1
    parts = {}
    for name, records in names.records_by_nup(called.library, batch.records).items():
        usable_records = records[batch.is_usable[records]]
        covered = intervals.select(interval_of_record[usable_records]).merged()
        parts[name] = _TubePart(covered, ReadCounts.of(batch.records[records]))
    return parts


def _tube_on_grids(
    parts: Sequence[_TubePart], grids: Sequence[Bins], has_homologs: bool
) -> list[Tube]:
    intervals = Intervals.joined([part.covered for part in parts])
    haplotype, contig = np.divmod(intervals.track, len(grids[0].contigs))
    intervals = intervals._replace(track=contig)
    tables = [intervals.merged()]
    if has_homologs:
        tables += [intervals.select(haplotype == number).merged() for number in (1, 2)]
    counts_by_field = zip(*(part.counts for part in parts), strict=True)
    counts = ReadCounts(*map(sum, counts_by_field))
    return [Tube(tuple(Coverage.of(table, bins) for table in tables), counts) for bins in grids]
