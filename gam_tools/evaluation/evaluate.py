"""The metrics of a sample's phased variants, per contig and overall."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from gam_tools.errors import DataError
from gam_tools.evaluation.accuracy import Comparison, compare
from gam_tools.evaluation.completeness import Blocks, Metrics, completeness
from gam_tools.evaluation.inputs import read_with_truth
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.contigs import match_contigs
from gam_tools.model.phasing import Phasing
from gam_tools.model.regions import Regions
from gam_tools.model.sites import Sites
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.parallel import ordered_map
from gam_tools.streams.source import Source

# The summary says so if less than this share of the phased sites could be compared. Any truth
# lacks a few sites, which is not worth a remark.
_LEAST_COMPARED_SHARE = 0.98


@dataclass(frozen=True, eq=False)
class Evaluation:
    sample: str
    blocks: dict[str, Blocks]  # of each contig that has a site to count
    comparisons: dict[str, Comparison]  # of the same contigs; empty without a truth

    def metrics(self, *contigs: str) -> Metrics:
        """The metrics of these contigs taken together."""
        metrics = completeness([self.blocks[contig] for contig in contigs])
        if self.comparisons:
            metrics |= Comparison.total([self.comparisons[contig] for contig in contigs]).metrics()
        return metrics

    @cached_property
    def overall(self) -> Metrics:
        return self.metrics(*self.blocks)

    def summary(self) -> str:
        overall = self.overall
        blocks = "{blocks:,} block" if overall["blocks"] == 1 else "{blocks:,} blocks"
        clauses = ["{phased:,} of {sites:,} sites ({phased_percent:.1f}%) are phased in " + blocks]
        if compared := overall.get("compared_sites"):
            clauses.append(
                "switch error rate {switch_percent:.2f}%, "
                "global agreement {global_agreement_percent:.2f}%"
            )
            if compared < _LEAST_COMPARED_SHARE * overall["phased"]:
                clauses.append(
                    "only {compared_sites:,} of the {phased:,} phased sites "
                    "could be compared with the truth"
                )
        if overall.get("parent_sites"):
            clauses.append(
                "{right_parent_percent:.2f}% of {parent_sites:,} are given to the right parent"
            )
        return "; ".join(clauses).format_map(overall)


def evaluate_files(
    phased: Path,
    truth: Path | None,
    sample: str | None,
    truth_sample: str | None,
    regions: Regions | None,
    threads: int,
    by_parent: bool = False,
) -> Evaluation:
    vcf = VcfFile(Source(phased))
    variants, true_variants = read_with_truth(vcf, sample, truth, truth_sample, regions, threads)
    evaluation = evaluate_phasing(variants.declared_by_parent(by_parent), true_variants, threads)
    if true_variants and evaluation.overall["phased"] and not evaluation.overall["compared_sites"]:
        cause = f"has no pair of phased sites in common with {variants.name}"
        raise DataError(true_variants.name, f"{cause}; is it of another sample or build?")
    return evaluation


def evaluate_phasing(
    variants: Variants, truth: Variants | None = None, threads: int = 1
) -> Evaluation:
    """The truth is taken as paternal|maternal if the variants are."""
    # Both are keyed by the contig's name in `variants`.
    true_contigs: dict[str, ContigVariants] = {}
    true_parental_block: dict[str, int] = {}
    if truth:
        truth = truth.declared_by_parent(variants.parental_blocks is not None)
        names = match_contigs(truth.lengths, truth.name, variants.lengths, variants.name)
        for true_name, name in names.items():
            if true_name in truth.contigs:
                true_contigs[name] = truth.contigs[true_name]
                true_parental_block[name] = (truth.parental_blocks or {}).get(true_name, -1)

    def evaluate_contig(contig: str) -> tuple[str, Blocks | None, Comparison | None]:
        sites, phasing = counted_sites(variants, contig)
        if not len(sites):
            return contig, None, None
        blocks = Blocks.of(sites.pos, phasing)
        if not truth:
            return contig, blocks, None
        is_counted = _is_counted(variants, contig)
        span = variants.contigs[contig].span[is_counted]
        true_phasing = _true_phasing(sites, span, true_contigs.get(contig))
        is_parental = variants.is_parental(contig)[is_counted]
        is_parental &= true_phasing.block == true_parental_block.get(contig, -1)
        return contig, blocks, compare(sites.pos, phasing, true_phasing, is_parental)

    results = list(ordered_map(evaluate_contig, variants.contigs, threads))
    return Evaluation(
        variants.sample,
        {contig: blocks for contig, blocks, _ in results if blocks},
        {contig: comparison for contig, _, comparison in results if comparison},
    )


def counted_sites(variants: Variants, contig: str) -> tuple[Sites, Phasing]:
    """The sites that count, and their phase. A site that is alone in its block is unphased."""
    sites, phasing = variants.contigs[contig].sites, variants.contigs[contig].phasing
    counted = _is_counted(variants, contig)
    if counted.all() and np.all(phasing.block_sizes() > 1):
        return sites, phasing
    haplotype, block = phasing.haplotype[counted], phasing.block[counted]
    return sites[counted], Phasing.of_blocks(haplotype, block, phasing.quality[counted])


def _is_counted(variants: Variants, contig: str) -> Bools:
    """The sites inside the regions that pass FILTER or are phased all the same."""
    calls = variants.contigs[contig]
    is_counted = calls.usable | calls.phasing.phased
    if variants.regions:
        is_counted &= variants.regions.cover(contig, calls.sites.pos)
    return is_counted


def _true_phasing(sites: Sites, span: Ints, truth: ContigVariants | None) -> Phasing:
    """The truth's phase at these sites, which replace `span` reference bases each."""
    unphased = Phasing.unphased(len(sites))
    if truth is None:
        return unphased
    true_site = truth.sites.find(sites)
    # The two ALTs of a 1/2 call may be listed the other way round.
    is_swapped = true_site < 0
    if is_swapped.any():
        swapped_sites = Sites(sites.pos, sites.alt, sites.ref)[is_swapped]
        true_site[is_swapped] = truth.sites.find(swapped_sites)

    # Two insertions called 1/2 differ from each other as REF and ALT of a shorter insertion do.
    # They are told apart by how much the first allele changes the length of the reference.
    true_ref = np.where(is_swapped, truth.sites.alt[true_site], truth.sites.ref[true_site])
    length_change = np.strings.str_len(sites.ref) - span
    true_length_change = np.strings.str_len(true_ref) - truth.span[true_site]
    is_matched = (true_site >= 0) & (length_change == true_length_change)

    haplotype = truth.phasing.haplotype[true_site] * is_matched
    haplotype[is_swapped] *= -1
    block = np.where(is_matched, truth.phasing.block[true_site], -1)
    return Phasing(haplotype, block, unphased.quality)
