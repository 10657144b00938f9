"""Copy number of each haplotype from bulk reads, by equation 2 of Tourdot et al. (2021), Genome Biology 22:139."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gam_tools.errors import DataError
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.depth import count_depth
from gam_tools.homologs.reading import Reader
from gam_tools.model.arrays import Bools, Floats, Ints

log = logging.getLogger(__name__)

COLUMNS = ("chrom", "start", "stop", "phase_set", "sites", "reads1", "reads2", "depth", "total", "copies1", "copies2")
_FEW_READS = 50  # over a bin's sites; with fewer, a haplotype's copy number is uncertain by over 0.14


@dataclass(frozen=True, eq=False)
class CopyNumber:
    """One entry per bin. Where there are two rows, they are haplotypes 1 and 2 of the bin's phase set."""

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
        numbers = (self.sites, *self.reads, *(column.round(3) for column in (self.depth, self.total, *self.copies)))
        for place, *values in zip(self.bins.rows(), phase_sets, *(column.tolist() for column in numbers), strict=True):
            yield (*place, *values)

    def summary(self) -> str:
        known = self.phase_set >= 0
        changed = np.count_nonzero((np.abs(self.copies[:, known] - 1) > 0.5).any(axis=0))
        return (
            f"{known.sum():,} of {len(known):,} bins have a copy number per haplotype, at a median depth of "
            f"{np.median(self.depth[known]):.1f}; in {changed:,} of them a haplotype is nearer another number than 1"
        )


def copy_number(reader: Reader, resolution: int, threads: int = 1) -> CopyNumber:
    """Depth times the mean haplotype fraction at a bin's sites, in units of the median over bins and haplotypes."""
    bins = Bins(reader.genome.lengths, resolution)
    bases, site_reads = count_depth(reader, bins, threads)
    if not site_reads.any():
        raise reader.no_allele()
    site, site_bin = _voting_sites(reader, bins, np.flatnonzero(site_reads.any(axis=0)))
    sites, site_reads = np.bincount(site_bin, minlength=len(bins)), site_reads[:, site]

    def summed(rows: Floats | Ints) -> Floats:
        return np.array([np.bincount(site_bin, row, len(bins)) for row in rows])

    depth, reads = bases / (bins.stop - bins.start), summed(site_reads).astype(np.int64)
    coverage = depth * summed(site_reads / site_reads.sum(axis=0)) / np.where(sites > 0, sites, np.nan)
    one_copy = np.nanmedian(coverage)
    if (typical := np.median(reads.sum(axis=0)[sites > 0])) < _FEW_READS:
        log.warning("a typical bin has only %d reads over phased sites; a larger --resolution is less noisy", typical)
    if not one_copy > 0:
        raise DataError(reader.name, "has too few reads over phased sites to find the depth of one copy")
    phase_set = np.full(len(bins), -1)
    phase_set[site_bin] = reader.phase.number(reader.phase.block[site])
    is_parental = np.zeros(len(bins), bool)
    is_parental[site_bin] = np.isin(reader.phase.block[site], reader.phase.parental)
    return CopyNumber(bins, phase_set, sites, reads, depth, depth / one_copy, coverage / one_copy, is_parental)


def _voting_sites(reader: Reader, bins: Bins, site: Ints) -> tuple[Ints, Ints]:
    """Of these sites, those in the block that has most of them in their bin; and their bins."""
    phase, vcf_contig = reader.phase, reader.genome.vcf_contig
    contig_of_vcf = np.zeros(len(phase.variants.contigs), np.int64)
    contig_of_vcf[vcf_contig[vcf_contig >= 0]] = np.flatnonzero(vcf_contig >= 0)
    pos = np.concatenate([contig.sites.pos for contig in phase.variants.contigs.values()])
    site_bin = bins.of(contig_of_vcf[np.searchsorted(phase.first_site, site, "right") - 1], pos[site] - 1)
    _, chief = phase.votes(site_bin, site, np.ones(len(site)), len(bins))
    is_kept = phase.block[site] == chief[site_bin]
    if not is_kept.all():
        share = 100 * np.mean(~is_kept)
        log.info("each bin uses one phase set, which leaves out %.2g%% of the covered sites", share)
    return site[is_kept], site_bin[is_kept]
