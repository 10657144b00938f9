"""A phased VCF against its truth: gam-eval's counts, and whether PQ is honest."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gam_tools.evaluation.evaluate import evaluate_phasing
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.streams.source import Source

PQ_RANGES = (0, 10, 20, 30)  # where each starts
PQ_COLUMN = "Errors found/predicted by PQ"
# The project's bar for an honest PQ. The share is for ranges in which few errors are predicted.
_MOST_ERRORS_PER_PREDICTED, _SPARE_SHARE_OF_SITES = 1.5, 0.0005


class Score(NamedTuple):
    """Counts, which add up over seeds. docs/metrics.md defines those that gam-eval has."""

    sites: int
    phased: int
    largest_block: int  # summed over contigs
    compared_sites: int  # phased in the truth too, and so without false sites
    compared_transitions: int
    switches: int
    hamming: int
    pq_counts: Floats  # see `count_by_pq`

    @property
    def blocks(self) -> int:
        return self.compared_sites - self.compared_transitions

    @property
    def switch_percent(self) -> float:
        return 100 * self.switches / self.compared_transitions

    @property
    def agreement(self) -> float:
        """Percent of the sites that are right when each block is turned its better way."""
        return 100 - 100 * self.hamming / self.compared_sites

    @property
    def largest_block_percent(self) -> float:
        return 100 * self.largest_block / self.phased

    @property
    def accuracy(self) -> str:
        return f"{self.switch_percent:.2f} / {self.agreement:.1f}"

    @property
    def pq_verdict(self) -> str:
        return pq_verdict(self.pq_counts)


def pooled(scores: Iterable[Score]) -> Score:
    return Score._make(map(sum, zip(*scores, strict=True)))


def score(phased: Path, truth: Path, best_sites: int | None = None) -> Score:
    """With `best_sites`, sites of lowest PQ are dropped until that many are left to compare."""
    variants, true = read_calls(phased), read_calls(truth)
    if best_sites is not None:
        variants = _without_worst(variants, true, best_sites)
    evaluation = evaluate_phasing(variants, true)
    counts: dict[str, Any] = dict(evaluation.overall)
    counts["largest_block"] = sum(
        evaluation.metrics(name)["largest_block"] for name in evaluation.blocks
    )
    counts["pq_counts"] = sum(
        count_by_pq(*_errors(contig, true.contigs[name]))
        for name, contig in variants.contigs.items()
    )
    return Score._make(counts[field] for field in Score._fields)


def read_calls(path: Path) -> Variants:
    """Of the first sample."""
    vcf = VcfFile(Source(path))
    return read_variants(vcf, vcf.samples[0], include_filtered=True)


def same_phase(contig: ContigVariants, truth: ContigVariants) -> Ints:
    """Per site: 1 if the truth has the same allele first, -1 if the other, 0 if it is unphased."""
    place = truth.sites.find(contig.sites)
    return contig.phasing.haplotype * np.where(place >= 0, truth.phasing.haplotype[place], 0)


def count_by_pq(quality: Floats, is_wrong: Bools) -> Floats:
    """Three rows, with a column per range of PQ: sites, errors predicted and errors found."""
    quality = np.nan_to_num(quality)
    pq_range = np.digitize(quality, PQ_RANGES[1:])
    weights = (None, 10 ** (-quality / 10), is_wrong)
    return np.array([np.bincount(pq_range, weight, len(PQ_RANGES)) for weight in weights])


def pq_verdict(pq_counts: Floats) -> str:
    """Errors come in clumps, so judge sums over five seeds or more, or twelve with reads."""
    sites, predicted, found = pq_counts
    allowed = _MOST_ERRORS_PER_PREDICTED * predicted + _SPARE_SHARE_OF_SITES * sites
    text = ", ".join(
        f"{errors:,.0f}/{bar:,.0f}" for errors, bar in zip(found, predicted, strict=True)
    )
    return text if np.all(found <= allowed) else f"{text} (over)"


def _errors(contig: ContigVariants, truth: ContigVariants) -> tuple[Floats, Bools]:
    """The PQ of each compared site, and whether it is wrong in its block's better orientation."""
    sign = same_phase(contig, truth)
    compared = np.flatnonzero(sign)
    true_block = truth.phasing.block[truth.sites.find(contig.sites)[compared]]
    both_blocks = contig.phasing.block[compared].astype(np.int64) << 32 | true_block
    _, block, size = np.unique(both_blocks, return_inverse=True, return_counts=True)
    orientation = np.where(np.bincount(block, sign[compared]) >= 0, 1, -1)
    is_wrong = sign[compared] != orientation[block]
    has_partner = size[block] > 1
    return contig.phasing.quality[compared][has_partner], is_wrong[has_partner]


def _without_worst(variants: Variants, truth: Variants, sites: int) -> Variants:
    """Ties, and the sites of a method that gives no PQ, are dropped at random."""
    contigs = variants.contigs
    signs = [same_phase(contig, truth.contigs[name]) for name, contig in contigs.items()]
    quality = np.concatenate([contig.phasing.quality for contig in contigs.values()])
    compared = np.random.default_rng(0).permutation(np.flatnonzero(np.concatenate(signs)))
    best_first = compared[np.argsort(-quality[compared], kind="stable")]
    contig_ends = np.cumsum([len(sign) for sign in signs])[:-1]
    count = sites
    while True:  # a site that is left alone in its block is lost too, and must be made up for
        is_kept = np.zeros(len(quality), bool)
        is_kept[best_first[:count]] = True
        kept = {
            name: replace(contigs[name], phasing=contigs[name].phasing.only(mask))
            for name, mask in zip(contigs, np.split(is_kept, contig_ends), strict=True)
        }
        shortfall = sites - sum(int(contig.phasing.phased.sum()) for contig in kept.values())
        if shortfall <= 0 or count >= len(compared):
            return replace(variants, contigs=kept)
        count += shortfall
