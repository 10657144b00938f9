"""The metrics of a sample's phased variants, per contig and overall."""

import logging
import operator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from gam_tools.errors import DataError, UsageError, examples
from gam_tools.evaluation.accuracy import Comparison, compare
from gam_tools.evaluation.completeness import Blocks, Metrics, completeness
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.contigs import match_contigs
from gam_tools.model.phasing import Phasing
from gam_tools.model.regions import Regions
from gam_tools.model.sites import Sites
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.parallel import ordered_map
from gam_tools.streams.source import Source

log = logging.getLogger(__name__)

_NEARLY_ALL = 0.98  # of the phased sites; with fewer compared, the summary says so


@dataclass(frozen=True, eq=False)
class Evaluation:
    sample: str
    blocks: dict[str, Blocks]  # of each contig that has a site to count
    comparisons: dict[str, Comparison]  # of the same contigs; empty without a truth

    def metrics(self, *contigs: str) -> Metrics:
        """Of these contigs taken together."""
        metrics = completeness([self.blocks[contig] for contig in contigs])
        if self.comparisons:
            metrics |= Comparison.total([self.comparisons[contig] for contig in contigs]).metrics()
        return metrics

    @cached_property
    def overall(self) -> Metrics:
        return self.metrics(*self.blocks)

    def summary(self) -> str:
        overall = self.overall
        text = "{phased:,} of {sites:,} sites ({phased_percent:.1f}%) are phased in {blocks:,} block"
        text += "s" * (overall["blocks"] != 1)
        if compared := overall.get("compared_sites"):
            text += "; switch error rate {switch_percent:.2f}%, global agreement {global_agreement_percent:.2f}%"
            if compared < _NEARLY_ALL * (overall["phased"] or 0):
                text += "; only {compared_sites:,} of the {phased:,} phased sites could be compared with the truth"
        if overall.get("parent_sites"):
            text += "; {right_parent_percent:.2f}% of {parent_sites:,} are given to the right parent"
        return text.format_map(overall)


def read_truth(path: Path, sample: str, truth_sample: str | None = None, regions: Regions | None = None) -> Variants:
    """The truth for `sample`: the column that `truth_sample` names, else the only one, else that of the same name."""
    vcf = VcfFile(Source(path))
    if truth_sample is None and len(vcf.samples) > 1:
        if sample not in vcf.samples:
            names = examples(vcf.samples, 60)
            raise UsageError(f"{vcf.source}: has no sample {sample}; choose one with --truth-sample: {names}")
        truth_sample = sample
    truth = read_variants(vcf, truth_sample, regions, include_filtered=True)
    if not any(contig.phasing.phased.any() for contig in truth.contigs.values()):
        raise DataError(truth.name, f"is no truth: it phases no heterozygous site of {truth.sample}")
    if truth_sample is None and truth.sample != sample:
        log.info("%s: took its only sample, %s, as the truth for %s", truth.name, truth.sample, sample)
    return truth


def read_with_truth(
    phased: VcfFile,
    sample: str | None,
    truth: Path | None,
    truth_sample: str | None,
    regions: Regions | None = None,
    threads: int = 1,
    include_filtered: bool = False,
) -> tuple[Variants, Variants | None]:
    """Both at once, given two threads, since reading is most of an evaluation."""
    if truth_sample and not truth:
        raise UsageError("--truth-sample needs --truth")
    sample = phased.choose_sample(sample)
    readers = [partial(_read_phased, phased, sample, regions, include_filtered)]
    if truth:
        readers.append(partial(read_truth, truth, sample, truth_sample, regions))
    variants, *true = ordered_map(operator.call, readers, threads)
    return variants, true[0] if true else None


def _read_phased(vcf: VcfFile, sample: str, regions: Regions | None, include_filtered: bool) -> Variants:
    """Where no site passes FILTER, all count: the file was evidently phased without regard to it."""
    variants = read_variants(vcf, sample, regions, include_filtered, allow_empty=True)
    if any(contig.usable.any() for contig in variants.contigs.values()):
        return variants
    return read_variants(vcf, sample, regions, include_filtered=True)


def evaluate_files(
    phased: Path,
    truth: Path | None,
    sample: str | None,
    truth_sample: str | None,
    regions: Regions | None,
    threads: int,
    by_parent: bool = False,
) -> Evaluation:
    variants, true = read_with_truth(VcfFile(Source(phased)), sample, truth, truth_sample, regions, threads)
    evaluation = evaluate_phasing(variants.declared_by_parent(by_parent), true, threads)
    if true and evaluation.overall["phased"] and not evaluation.overall["compared_sites"]:
        raise DataError(true.name, f"phases no two sites that {variants.name} does; is it of another sample or build?")
    return evaluation


def evaluate_phasing(variants: Variants, truth: Variants | None = None, threads: int = 1) -> Evaluation:
    """A truth is taken as paternal|maternal if the variants are."""
    true_contigs: dict[str, ContigVariants] = {}
    true_parental: dict[str, int] = {}
    if truth:
        names = match_contigs(truth.lengths, truth.name, variants.lengths, variants.name)
        true_contigs = {names[name]: contig for name, contig in truth.contigs.items() if name in names}
        parental = truth.declared_by_parent(variants.parental_blocks is not None).parental_blocks or {}
        true_parental = {names[name]: block for name, block in parental.items() if name in names}

    def evaluated(contig: str) -> tuple[str, Blocks | None, Comparison | None]:
        sites, phasing = counted_sites(variants, contig)
        if not len(sites):
            return contig, None, None
        comparison = None
        if truth:
            counted = _is_counted(variants, contig)
            true = _true_phase(sites, variants.contigs[contig].span[counted], true_contigs.get(contig))
            is_parental = variants.is_parental(contig)[counted] & (true.block == true_parental.get(contig, -1))
            comparison = compare(sites.pos, phasing, true, is_parental)
        return contig, Blocks.of(sites.pos, phasing), comparison

    results = list(ordered_map(evaluated, variants.contigs, threads))
    return Evaluation(
        variants.sample,
        {contig: blocks for contig, blocks, _ in results if blocks},
        {contig: comparison for contig, _, comparison in results if comparison},
    )


def counted_sites(variants: Variants, contig: str) -> tuple[Sites, Phasing]:
    """The sites that count, and their phase. One alone in its block is unphased."""
    own, counted = variants.contigs[contig], _is_counted(variants, contig)
    phasing = own.phasing
    if counted.all() and np.all(phasing.block_sizes() > 1):
        return own.sites, phasing
    return own.sites[counted], Phasing.of_blocks(
        phasing.haplotype[counted], phasing.block[counted], phasing.quality[counted]
    )


def _is_counted(variants: Variants, contig: str) -> Bools:
    """The sites inside the regions that pass FILTER or are phased all the same."""
    own = variants.contigs[contig]
    counted = own.usable | own.phasing.phased
    return counted & variants.regions.cover(contig, own.sites.pos) if variants.regions else counted


def _true_phase(sites: Sites, span: Ints, truth: ContigVariants | None) -> Phasing:
    if truth is None:
        return Phasing.unphased(len(sites))
    place, turn = truth.sites.find(sites), np.ones(len(sites), np.int8)
    if len(missing := np.flatnonzero(place < 0)):  # the two ALTs of a 1/2 call may be listed the other way round
        place[missing] = truth.sites.find(Sites(sites.pos, sites.alt, sites.ref)[missing])
        turn[missing] = -1
    # Alleles that differ alike may still be other alleles: 1/2 for two insertions, against 0/1 for a shorter one.
    true_ref = np.where(turn > 0, truth.sites.ref[place], truth.sites.alt[place])
    place[np.strings.str_len(sites.ref) - span != np.strings.str_len(true_ref) - truth.span[place]] = -1
    return Phasing(
        np.append(truth.phasing.haplotype, np.int8(0))[place] * turn,
        np.append(truth.phasing.block, np.int32(-1))[place],
        Phasing.unphased(len(sites)).quality,
    )
