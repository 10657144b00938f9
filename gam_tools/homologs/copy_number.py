"""Copy number of each haplotype from bulk reads.

The method is equation 2 of Tourdot et al. (2021), Genome Biology 22:139.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gam_tools.errors import DataError
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.depth import count_depth
from gam_tools.homologs.reading import PhasedScanner
from gam_tools.model.arrays import Bools, Floats, Ints

log = logging.getLogger(__name__)

COLUMNS = (
    *("chrom", "start", "stop", "phase_set", "sites", "reads1", "reads2"),
    *("depth", "total", "copies1", "copies2"),
)
_FEW_READS = 50  # over a bin's sites; with fewer, a copy number's standard error is over 0.14


@dataclass(frozen=True, eq=False)
class CopyNumber:
    """One entry per bin. Two rows are haplotypes 1 and 2 of the bin's phase set."""

    bins: Bins
    phase_set: Ints  # -1 if no read covers a phased site
    sites: Ints
    reads: Ints  # two rows
    depth: Floats
    total: Floats
    copies: Floats  # two rows; NaN without a phase set
    is_parental: Bools  # the first row is the father's

    def rows(self) -> Iterator[tuple[object, ...]]:
        phase_sets = [number if number >= 0 else None for number in self.phase_set.tolist()]
        counts = [column.tolist() for column in (self.sites, *self.reads)]
        measures = [column.round(3).tolist() for column in (self.depth, self.total, *self.copies)]
        for interval, *values in zip(self.bins.rows(), phase_sets, *counts, *measures, strict=True):
            yield (*interval, *values)

    def summary(self) -> str:
        is_phased = self.phase_set >= 0
        is_altered = (np.abs(self.copies[:, is_phased] - 1) > 0.5).any(axis=0)
        return (
            f"{is_phased.sum():,} of {len(is_phased):,} bins have a copy number per haplotype, "
            f"at a median depth of {np.median(self.depth[is_phased]):.1f}; "
            f"in {is_altered.sum():,} of them a haplotype's copy number does not round to 1"
        )


def copy_number(scanner: PhasedScanner, resolution: int, threads: int = 1) -> CopyNumber:
    """A haplotype's coverage is a bin's depth times its mean share of the reads at the bin's sites.

    One copy is the median coverage over bins and haplotypes.
    """
    phase, bins = scanner.phase, Bins(scanner.genome.lengths, resolution)
    bases, site_reads = count_depth(scanner, bins, threads)
    if not site_reads.any():
        raise scanner.no_allele_error()
    covered_sites = np.flatnonzero(site_reads.any(axis=0))
    site, site_bin = _sites_in_main_blocks(scanner, bins, covered_sites)
    site_reads = site_reads[:, site]

    def sum_by_bin(rows: Floats | Ints) -> Floats:
        return np.array([np.bincount(site_bin, row, len(bins)) for row in rows])

    sites = np.bincount(site_bin, minlength=len(bins))
    reads = sum_by_bin(site_reads).astype(np.int64)
    typical_reads = np.median(reads.sum(axis=0)[sites > 0])
    if typical_reads < _FEW_READS:
        advice = "a larger --resolution is less noisy"
        log.warning("a typical bin has only %d reads over phased sites; %s", typical_reads, advice)

    depth = bases / (bins.stop - bins.start)
    summed_shares = sum_by_bin(site_reads / site_reads.sum(axis=0))
    coverage = depth * summed_shares / np.where(sites > 0, sites, np.nan)
    one_copy = np.nanmedian(coverage)
    if not one_copy > 0:
        cause = "has too few reads over phased sites to find the depth of one copy"
        raise DataError(scanner.name, cause)

    phase_set = np.full(len(bins), -1)
    phase_set[site_bin] = phase.phase_set(phase.block[site])
    is_parental = np.zeros(len(bins), bool)
    is_parental[site_bin] = np.isin(phase.block[site], phase.parental_blocks)
    total, copies = depth / one_copy, coverage / one_copy
    return CopyNumber(bins, phase_set, sites, reads, depth, total, copies, is_parental)


def _sites_in_main_blocks(scanner: PhasedScanner, bins: Bins, site: Ints) -> tuple[Ints, Ints]:
    """Of these sites, those in the block that has most of them in their bin; and their bins."""
    phase, vcf_contig = scanner.phase, scanner.genome.vcf_contig
    genome_contig = np.zeros(len(phase.variants.contigs), np.int64)  # the inverse of `vcf_contig`
    genome_contig[vcf_contig[vcf_contig >= 0]] = np.flatnonzero(vcf_contig >= 0)
    site_contig = genome_contig[np.searchsorted(phase.first_site, site, "right") - 1]
    pos = np.concatenate([contig.sites.pos for contig in phase.variants.contigs.values()])
    site_bin = bins.containing(site_contig, pos[site] - 1)

    _, main_block = phase.strongest_block(site_bin, site, np.ones(len(site)), len(bins))
    is_kept = phase.block[site] == main_block[site_bin]
    if not is_kept.all():
        percent = 100 * np.mean(~is_kept)
        message = "each bin uses one phase set, which leaves out %.2g%% of the covered sites"
        log.info(message, percent)
    return site[is_kept], site_bin[is_kept]
