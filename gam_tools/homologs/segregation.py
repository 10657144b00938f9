"""GAM's coverage and segregation tables, for all reads and for each homolog."""

import itertools
import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gam_tools.errors import UsageError, examples
from gam_tools.formats.gamtools import write_matrix, write_window_table
from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.phase_sets import PhaseSets
from gam_tools.homologs.plate import Plate
from gam_tools.homologs.reading import Reader
from gam_tools.homologs.thresholds import Threshold, find_thresholds
from gam_tools.homologs.windows import Coverage, npmi
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.regions import Regions

log = logging.getLogger(__name__)

TABLES = ("all", "hap1", "hap2")  # by haplotype
MAX_MATRIX_WINDOWS = 5_000
_WARNED_SHARE = 0.05  # of the phased sites or of the genome, if left out of the homologs


class CallCounts(NamedTuple):
    """A row of thresholds.tsv. Without a phased VCF, the homologs' are unknown."""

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
    """The experiment at one resolution."""

    plate: Plate
    thresholds: dict[str, Threshold]

    @classmethod
    def called(cls, plate: Plate, without_signal: Collection[str] = ()) -> "Segregation":
        """The tubes without signal get a threshold that none of their windows reaches."""
        thresholds = dict(zip(plate.tubes, find_thresholds(plate.all_reads(), plate.bins), strict=True))
        for name in without_signal:
            unreached = int(plate.tubes[name].coverage[0].bases.max(initial=0)) + 1
            thresholds[name] = Threshold(*(max(least, unreached) for least in thresholds[name]))
        return cls(plate, thresholds)

    def without(self, names: Collection[str]) -> "Segregation":
        return replace(self, plate=self.plate.without(names))

    @property
    def labels(self) -> list[str]:
        """Those of TABLES that there are."""
        return list(TABLES)[: len(next(iter(self.plate.tubes.values())).coverage)]

    def positive(self, name: str, table: int = 0) -> Coverage:
        """All reads set the threshold, so a window that is positive for a homolog is positive in all."""
        return self.thresholds[name].positive(self.plate.tubes[name].coverage[table], self.plate.bins)

    def write_tables(self, outdir: Path) -> None:
        bins, tubes = self.plate.bins, self.plate.tubes
        for table, label in enumerate(self.labels):
            coverage = [tube.coverage[table] for tube in tubes.values()]
            positive = [self.positive(name, table) for name in tubes]
            for kind, columns in (("coverage", coverage), ("segregation", positive)):
                path = outdir / f"{kind}.{label}.{bins.size}.tsv"
                write_window_table(path, bins.rows(), list(tubes), [(c.window, c.bases) for c in columns])

    def linkage(self, table: int, windows: Ints) -> Floats:
        return npmi(np.array([np.isin(windows, self.positive(name, table).window) for name in self.plate.tubes]).T)

    def write_linkage(self, outdir: Path, windows: Ints, phase: PhaseSets | None) -> None:
        from gam_tools.homologs.plots import plot_linkage

        bins = self.plate.bins
        rows = list(bins.rows(windows))
        titles = ["all reads", *(phase.names_on(rows[0][0]) if phase else ())]
        matrices = {title: self.linkage(table, windows) for table, title in enumerate(titles)}
        for label, matrix in zip(self.labels, matrices.values(), strict=True):
            write_matrix(outdir / f"npmi.{label}.{bins.size}.tsv", rows, matrix)
        plot_linkage(outdir / f"npmi.{bins.size}.png", matrices, *rows[0][:2], rows[-1][2])

    def counts(self, name: str) -> CallCounts:
        bins, positive, threshold = self.plate.bins, self.positive(name), self.thresholds[name]
        isolated = int(positive.isolated(bins).sum())
        homologs: tuple[int | None, int | None, int | None] = None, None, None
        if len(self.labels) > 1:
            first, second = self.positive(name, 1).window, self.positive(name, 2).window
            homologs = len(first), len(second), len(np.intersect1d(first, second))
        return CallCounts(
            name, bins.size, threshold.anywhere, len(positive.window), isolated, *homologs, threshold.edge
        )

    def summary(self) -> str:
        bins, tubes = self.plate.bins, self.plate.tubes
        rows = [self.counts(name)[3:8] for name in tubes]
        positive, isolated, first, second, both = np.sum(np.array(rows, float), axis=0).tolist()
        text = f"at {bins.size:,} bp, {positive / len(bins) / len(tubes):.1%} of the windows of {len(tubes):,} NuPs"
        if not positive:
            return f"{text} are positive"
        text += f" are positive; of those, {isolated / positive:.1%} are isolated"
        if len(self.labels) == 1:
            return text
        return f"{text}, {(first + second - both) / positive:.1%} have a homolog and {both / positive:.1%} have both"


def largest_phase_sets(phase: PhaseSets) -> PhaseSets:
    """A table's column runs along a whole contig, so only one phase set of each can say what haplotype 1 is."""
    chosen = phase.only(phase.largest())
    if left_out := 1 - chosen.sizes().sum() / phase.sizes().sum():
        message = "using only the largest phase set of each contig, which leaves out %.2g%% of the phased sites"
        log.log(logging.WARNING if left_out > _WARNED_SHARE else logging.INFO, message, 100 * left_out)
    return chosen


def windows_in(region: Regions, bins: Bins) -> Ints:
    """The windows that a region for a matrix touches."""
    picked = [(number, span) for number, contig in enumerate(bins.contigs) for span in region.on(contig)]
    if len(picked) != 1 or region.unknown(bins.contigs):
        raise UsageError(f"--npmi takes one contig or range of {examples(bins.contigs)}, not {region}")
    contig, (first, last) = picked[0]
    if first > bins.lengths[contig]:
        raise UsageError(f"--npmi {region} starts past the contig's end, {bins.lengths[contig]:,}")
    low, high = bins.of(contig, np.array([first - 1, last - 1])).tolist()
    if high - low >= MAX_MATRIX_WINDOWS:
        cause = f"has {high - low + 1:,} windows of {bins.size:,} bp, and the limit is {MAX_MATRIX_WINDOWS:,}"
        raise UsageError(f"--npmi {region} {cause}")
    return np.arange(low, high + 1)


def note_unphased_contigs(reader: Reader) -> None:
    genome = reader.genome
    if lengths := dict(itertools.compress(genome.lengths.items(), reader.largest_blocks() < 0)):
        share = sum(lengths.values()) / sum(genome.lengths.values())
        message = "the homologs' tables are 0 on contigs without phased sites, which are %.2g%% of the genome: %s"
        log.log(logging.WARNING if share > _WARNED_SHARE else logging.INFO, message, 100 * share, examples(lengths))


def write_calls(output: Path, resolutions: Sequence[Segregation]) -> None:
    write_tsv(output, CallCounts._fields, (one.counts(name) for one in resolutions for name in one.plate.tubes))


def write_phase_sets(output: Path, reader: Reader, whole: PhaseSets) -> None:
    """Which phase set stands behind the homologs of each contig, and how much of the contig's phase it holds."""
    largest, sizes, contigs = whole.largest(), whole.sizes(), list(whole.variants.contigs.values())
    rows = []
    for name, contig in zip(reader.genome.lengths, reader.genome.vcf_contig.tolist(), strict=True):
        if contig >= 0 and (block := largest[contig]) >= 0:
            first, last = whole.first_site[contig : contig + 2]
            pos = contigs[contig].sites.pos[whole.block[first:last] == block]
            others = sizes[whole.first_block[contig] : whole.first_block[contig + 1]].sum() - len(pos)
            rows.append((name, pos[0] - 1, pos[-1], whole.number(block), len(pos), others))
    write_tsv(output, ("chrom", "start", "stop", "phase_set", "sites", "other_sites"), rows)
