"""GAM's coverage and segregation tables, for all reads and for each homolog."""

import itertools
import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gam_tools.errors import examples
from gam_tools.formats.gamtools import write_window_table
from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs.phase_sets import PhaseSets, log_level
from gam_tools.homologs.plate import Plate
from gam_tools.homologs.reading import PhasedScanner
from gam_tools.homologs.thresholds import Threshold, find_thresholds
from gam_tools.homologs.windows import Coverage

log = logging.getLogger(__name__)

TABLES = ("all", "hap1", "hap2")  # by haplotype


class CallCounts(NamedTuple):
    """A row of thresholds.tsv. Without a phased VCF, the counts by homolog are None."""

    nup: str
    resolution: int
    threshold: int
    positive: int
    isolated: int
    haplotype1: int | None
    haplotype2: int | None
    both: int | None
    edge_threshold: int


@dataclass(frozen=True, eq=False)
class Segregation:
    """The positive windows of every tube, at one resolution."""

    plate: Plate
    thresholds: dict[str, Threshold]

    @classmethod
    def called(cls, plate: Plate, without_signal: Collection[str] = ()) -> "Segregation":
        """The tubes without signal get a threshold that none of their windows reaches."""
        fitted = find_thresholds(plate.all_reads(), plate.bins)
        thresholds = dict(zip(plate.tubes, fitted, strict=True))
        for name in without_signal:
            unreached = int(plate.tubes[name].all_reads.bases.max(initial=0)) + 1
            thresholds[name] = Threshold(*(max(least, unreached) for least in thresholds[name]))
        return cls(plate, thresholds)

    def without(self, names: Collection[str]) -> "Segregation":
        return replace(self, plate=self.plate.without(names))

    @property
    def has_homologs(self) -> bool:
        any_tube = next(iter(self.plate.tubes.values()))
        return len(any_tube.coverage) > 1

    @property
    def labels(self) -> Sequence[str]:
        return TABLES if self.has_homologs else TABLES[:1]

    def positive(self, name: str, table: int = 0) -> Coverage:
        """All reads set the threshold, so a window positive for a homolog is positive in `all`."""
        coverage = self.plate.tubes[name].coverage[table]
        return self.thresholds[name].positive(coverage, self.plate.bins)

    def write_tables(self, outdir: Path) -> None:
        bins, tubes = self.plate.bins, self.plate.tubes
        for table, label in enumerate(self.labels):
            coverage = [tube.coverage[table] for tube in tubes.values()]
            positive = [self.positive(name, table) for name in tubes]
            for kind, by_tube in (("coverage", coverage), ("segregation", positive)):
                path = outdir / f"{kind}.{label}.{bins.size}.tsv"
                columns = [(tube.window, tube.bases) for tube in by_tube]
                write_window_table(path, bins.rows(), list(tubes), columns)

    def counts(self, name: str) -> CallCounts:
        bins, positive, threshold = self.plate.bins, self.positive(name), self.thresholds[name]
        haplotype1 = haplotype2 = both = None
        if self.has_homologs:
            first, second = self.positive(name, 1).window, self.positive(name, 2).window
            haplotype1, haplotype2 = len(first), len(second)
            both = len(np.intersect1d(first, second))
        return CallCounts(
            nup=name,
            resolution=bins.size,
            threshold=threshold.anywhere,
            positive=len(positive.window),
            isolated=int(positive.isolated(bins).sum()),
            haplotype1=haplotype1,
            haplotype2=haplotype2,
            both=both,
            edge_threshold=threshold.edge,
        )

    def summary(self) -> str:
        bins = self.plate.bins
        rows = [self.counts(name) for name in self.plate.tubes]
        positive = sum(row.positive for row in rows)
        share = positive / len(bins) / len(rows)
        tubes = "1 tube" if len(rows) == 1 else f"{len(rows):,} tubes"
        text = f"at {bins.size:,} bp, {share:.1%} of the windows of {tubes} are positive"
        if not positive:
            return text
        isolated = sum(row.isolated for row in rows)
        text += f"; of those, {isolated / positive:.1%} are isolated"
        if not self.has_homologs:
            return text
        both = sum(row.both or 0 for row in rows)
        either = sum((row.haplotype1 or 0) + (row.haplotype2 or 0) for row in rows) - both
        return f"{text}, {either / positive:.1%} have a homolog and {both / positive:.1%} have both"


def largest_phase_sets(phase: PhaseSets) -> PhaseSets:
    """A table's column runs along a whole contig, so one phase set must define its haplotype 1."""
    chosen = phase.only(phase.largest_blocks())
    if left_out := 1 - chosen.block_sizes().sum() / phase.block_sizes().sum():
        message = (
            "using only the largest phase set of each contig, "
            "which leaves out %.2g%% of the phased sites"
        )
        log.log(log_level(left_out), message, 100 * left_out)
    return chosen


def note_unphased_contigs(scanner: PhasedScanner) -> None:
    lengths = scanner.genome.lengths
    if unphased := dict(itertools.compress(lengths.items(), scanner.largest_blocks() < 0)):
        share = sum(unphased.values()) / sum(lengths.values())
        message = (
            "the homologs' tables are 0 on contigs without phased sites, "
            "which are %.2g%% of the genome: %s"
        )
        log.log(log_level(share), message, 100 * share, examples(unphased))


def write_calls(output: Path, resolutions: Sequence[Segregation]) -> None:
    rows = (calls.counts(name) for calls in resolutions for name in calls.plate.tubes)
    write_tsv(output, CallCounts._fields, rows)


def write_phase_sets(output: Path, scanner: PhasedScanner, all_sets: PhaseSets) -> None:
    """The phase set behind the homologs of each contig, and the phased sites in and outside it."""
    largest = all_sets.largest_blocks()
    variants = list(all_sets.variants.contigs.values())
    rows = []
    for name, contig in zip(scanner.genome.lengths, scanner.genome.vcf_contig, strict=True):
        if contig >= 0 and (block := largest[contig]) >= 0:
            first, stop = all_sets.first_site[contig : contig + 2]
            pos = variants[contig].sites.pos[all_sets.block[first:stop] == block]
            other_sites = variants[contig].usable.sum() - len(pos)
            phase_set = all_sets.phase_set(block)
            rows.append((name, pos[0] - 1, pos[-1], phase_set, len(pos), other_sites))
    write_tsv(output, ("chrom", "start", "stop", "phase_set", "sites", "other_sites"), rows)
