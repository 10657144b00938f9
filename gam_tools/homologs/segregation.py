"""GAM's coverage and segregation tables, for all reads and for each homolog."""

import itertools
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gam_tools.assays.base import Library
from gam_tools.errors import UsageError, examples
from gam_tools.formats.gamtools import write_matrix, write_window_table
from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.nups import NupTagger
from gam_tools.homologs.phase_sets import PhaseSets
from gam_tools.homologs.reading import Reader, Scanned
from gam_tools.homologs.windows import Coverage, Stretches, Threshold, best_threshold, npmi
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.regions import Regions
from gam_tools.steps.nup_quality import warn_of_few_nups

log = logging.getLogger(__name__)

TABLES = {"all": "all reads", "hap1": "haplotype 1", "hap2": "haplotype 2"}  # by haplotype
MAX_MATRIX_WINDOWS = 5_000
_WARNED_SHARE = 0.05  # of the phased sites or of the genome, if left out of the homologs


@dataclass(frozen=True, eq=False)
class NupWindows:
    """One NuP at one resolution."""

    coverage: tuple[Coverage, ...]  # for each of TABLES
    threshold: Threshold

    def positive(self, table: int) -> Coverage:
        """All reads set the threshold, so a window that is positive for a homolog is positive in all."""
        return self.coverage[table].positive(self.threshold.bases)


@dataclass(frozen=True, eq=False)
class Segregation:
    """The experiment at one resolution."""

    bins: Bins
    nups: dict[str, NupWindows]

    def write_tables(self, outdir: Path) -> None:
        for table, label in enumerate(TABLES):
            coverage = [nup.coverage[table] for nup in self.nups.values()]
            positive = [nup.positive(table) for nup in self.nups.values()]
            for kind, columns in (("coverage", coverage), ("segregation", positive)):
                path = outdir / f"{kind}.{label}.{self.bins.size}.tsv"
                write_window_table(path, self.bins.rows(), list(self.nups), [(c.window, c.bases) for c in columns])

    def linkage(self, table: int, windows: Ints) -> Floats:
        return npmi(np.array([np.isin(windows, nup.positive(table).window) for nup in self.nups.values()]).T)

    def write_linkage(self, outdir: Path, windows: Ints) -> None:
        from gam_tools.homologs.plots import plot_linkage

        matrices = {title: self.linkage(table, windows) for table, title in enumerate(TABLES.values())}
        rows = list(self.bins.rows(windows))
        for label, matrix in zip(TABLES, matrices.values(), strict=True):
            write_matrix(outdir / f"npmi.{label}.{self.bins.size}.tsv", rows, matrix)
        plot_linkage(outdir / f"npmi.{self.bins.size}.png", matrices, *rows[0][:2], rows[-1][2])

    def calls(self) -> Iterator[tuple[str, int, int, int, int, int, int, int]]:
        for name, nup in self.nups.items():
            first, second = nup.positive(1).window, nup.positive(2).window
            yield name, self.bins.size, *nup.threshold, len(first), len(second), len(np.intersect1d(first, second))

    def summary(self) -> str:
        positive, isolated, first, second, both = np.sum([row[3:] for row in self.calls()], axis=0).tolist()
        return (
            f"at {self.bins.size:,} bp, {positive / len(self.bins) / len(self.nups):.1%} of the windows of "
            f"{len(self.nups):,} NuPs are positive; of those, {isolated / positive:.1%} are isolated, "
            f"{(first + second - both) / positive:.1%} have a homolog and {both / positive:.1%} have both"
        )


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
    if len(picked) != 1 or len(region.text.split()) > 1:
        raise UsageError(f"--npmi takes one contig or range of {examples(bins.contigs)}, not {region}")
    contig, (first, last) = picked[0]
    if first > bins.lengths[contig]:
        raise UsageError(f"--npmi {region} starts past the contig's end, {bins.lengths[contig]:,}")
    low, high = bins.of(contig, np.array([first - 1, last - 1])).tolist()
    if high - low >= MAX_MATRIX_WINDOWS:
        cause = f"has {high - low + 1:,} windows of {bins.size:,} bp, and the limit is {MAX_MATRIX_WINDOWS:,}"
        raise UsageError(f"--npmi {region} {cause}")
    return np.arange(low, high + 1)


def segregate_nups(
    reader: Reader, grids: Sequence[Bins], min_probability: float, threads: int = 1
) -> list[Segregation]:
    """Every resolution comes from the same reading of the files."""
    tagger = NupTagger(reader, reader.libraries, min_probability, threads)

    def windows(files: list[Library], threads: int) -> dict[str, list[NupWindows]]:
        covered = _covered(reader, tagger, files, threads)
        return {name: [_windows(tables, bins) for bins in grids] for name, tables in covered}

    if not reader.options.nup_tag:
        warn_of_few_nups(len({library.name for library in reader.libraries}), only_gam=True)
    _note_unphased_contigs(reader)
    nups = {name: own for found in reader.for_each_name(windows, threads) for name, own in found.items()}
    return [Segregation(bins, {name: nups[name][at] for name in sorted(nups)}) for at, bins in enumerate(grids)]


def _note_unphased_contigs(reader: Reader) -> None:
    genome = reader.genome
    if lengths := dict(itertools.compress(genome.lengths.items(), reader.largest_blocks() < 0)):
        share = sum(lengths.values()) / sum(genome.lengths.values())
        message = "the homologs' tables are 0 on contigs without phased sites, which are %.2g%% of the genome: %s"
        log.log(logging.WARNING if share > _WARNED_SHARE else logging.INFO, message, 100 * share, examples(lengths))


def _windows(tables: list[Stretches], bins: Bins) -> NupWindows:
    coverage = tuple(Coverage.of(covered, bins) for covered in tables)
    return NupWindows(coverage, best_threshold(coverage[0], bins))


def _covered(
    reader: Reader, tagger: NupTagger, files: list[Library], threads: int
) -> Iterator[tuple[str, list[Stretches]]]:
    """Each NuP in these files, with what it covers in each of TABLES."""
    genome, contigs = reader.genome, len(reader.genome.lengths)

    def cover(batch: Scanned) -> dict[str, Stretches]:
        reads, haplotype = batch.called.reads, tagger.tags(batch.called).haplotype.astype(np.int64)
        stretches = Stretches(haplotype * contigs + genome.contig_of(batch.called), reads.start, reads.end)
        return {name: stretches.select(own).merged() for name, own in tagger.reads_by_nup(batch.called).items()}

    parts: dict[str, list[Stretches]] = {name: [] for library in files for name in tagger.declared_nups(library)}
    for library in files:
        for found in reader.scan(library, cover, threads):
            for name, stretches in found.items():
                parts.setdefault(name, []).append(stretches)
    for name, own in parts.items():
        stretches = Stretches.joined(own)
        haplotype, contig = np.divmod(stretches.track, contigs)
        stretches = stretches._replace(track=contig)
        yield name, [stretches.merged(), *(stretches.select(haplotype == side).merged() for side in (1, 2))]


def write_calls(output: Path, resolutions: Sequence[Segregation]) -> None:
    columns = ("nup", "resolution", "threshold", "positive", "isolated", "haplotype1", "haplotype2", "both")
    write_tsv(output, columns, (row for one in resolutions for row in one.calls()))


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
