"""The numbers that a report is written from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gam_tools.evaluation.completeness import Metrics, percent
from gam_tools.evaluation.evaluate import Evaluation, counted_sites
from gam_tools.inheritance.kinship import Kinship
from gam_tools.model.arrays import Ints
from gam_tools.model.probability import quality_to_error
from gam_tools.model.variants import Variants
from gam_tools.report.fits import BalanceBin, Fit, balance_bins, decay_curve, fitted_share
from gam_tools.steps.assign import MAX_QUALITY, Assignment
from gam_tools.steps.nup_quality import NupQuality
from gam_tools.steps.stretches import Located, located

_FEWEST_PAIRS = 10  # of a NuP's sites, for the share that disagree to be worth showing
# An outlier's disagreement is this far above the median NuP's, and it is either mixed or large.
_EXCESS_PERCENT = 10
_MIXED_PERCENT = 40  # a NuP with both homologs everywhere disagrees at 50% of its pairs
_MIXED_PAIRS = 200  # with fewer, a sound NuP may reach that by chance
_LARGE_FACTOR = 5  # a NuP this much larger than most sways the result, and so disagrees less


@dataclass(frozen=True, eq=False)
class Facts:
    variants: Variants
    evaluation: Evaluation
    assignment: Assignment | None  # None without the solutions

    @property
    def metrics(self) -> Metrics:
        return self.evaluation.overall

    @property
    def nups(self) -> list[NupQuality]:
        return self.assignment.nups if self.assignment else []

    @property
    def fates(self) -> dict[str, int]:
        return self.assignment.fates if self.assignment else {}

    @property
    def fits(self) -> dict[str, Fit]:
        return self.assignment.fits if self.assignment else {}

    @property
    def kinship(self) -> Kinship | None:
        return self.assignment.kinship if self.assignment else None

    @property
    def is_by_parent(self) -> bool:
        return self.variants.parental_blocks is not None

    @cached_property
    def parental_percent(self) -> float:
        """Of the phased sites, those whose first allele is the father's."""
        # A site that is alone in its phase set may be parental, yet does not count as phased.
        return min(percent(self.variants.parental_sites(), self.metrics["phased"]), 100)

    @property
    def has_accuracy(self) -> bool:
        return bool(self.metrics.get("compared_sites"))

    @property
    def phased_contigs(self) -> int:
        return sum(len(blocks.size) > 0 for blocks in self.evaluation.blocks.values())

    @property
    def has_qualities(self) -> bool:
        return bool(self.quality_counts.any())

    @cached_property
    def quality_counts(self) -> Ints:
        """How many phased sites have each PQ."""
        counts = np.zeros(MAX_QUALITY + 1, np.int64)
        for contig in self.evaluation.blocks:
            _, phasing = counted_sites(self.variants, contig)
            quality = np.minimum(phasing.quality[phasing.quality >= 0], MAX_QUALITY)  # not NaN
            counts += np.bincount(quality.astype(int), minlength=len(counts))
        return counts

    def expected_error_percent(self, least_quality: int = 0) -> float:
        """The share of wrong sites that PQ predicts among those of this PQ or more."""
        error = np.minimum(0.5, quality_to_error(np.arange(MAX_QUALITY + 1)))
        counts = self.quality_counts[least_quality:]
        return percent(float(counts @ error[least_quality:]), int(counts.sum()))

    def kept_percent(self, least_quality: int) -> float:
        kept = self.quality_counts[least_quality:].sum()
        return percent(int(kept), int(self.quality_counts.sum()))

    @property
    def compared_nups(self) -> list[NupQuality]:
        """Those with enough pairs of nearby sites to have a disagreement."""
        return [nup for nup in self.nups if nup.compared_pairs >= _FEWEST_PAIRS]

    @cached_property
    def median_disagreement(self) -> float:
        shares = [nup.disagreement_percent for nup in self.compared_nups]
        return float(np.median(shares)) if shares else np.nan

    @cached_property
    def outliers(self) -> list[NupQuality]:
        """NuPs that the method down-weighted, or that look like whole nuclei; largest first."""
        large = _LARGE_FACTOR * np.percentile([nup.sites for nup in self.nups] or [0], 90)

        def is_outlier(nup: NupQuality) -> bool:
            disagreement = nup.disagreement_percent
            stands_out = disagreement >= self.median_disagreement + _EXCESS_PERCENT
            is_mixed = nup.compared_pairs >= _MIXED_PAIRS and disagreement >= _MIXED_PERCENT
            return nup.flagged or (stands_out and (is_mixed or nup.sites >= large))

        return sorted(filter(is_outlier, self.nups), key=lambda nup: -nup.sites)

    def fitted(self, key: str) -> float:
        """A share that the method learned, averaged over contigs by their sites."""
        weighted_sum, total_sites = 0.0, 0
        for contig, fit in self.fits.items():
            if (share := fitted_share(fit, key)) is not None:
                sites = len(self.variants.contigs[contig].sites)
                weighted_sum += share * sites
                total_sites += sites
        return weighted_sum / total_sites if total_sites else np.nan

    @cached_property
    def stretches(self) -> Located:
        return located(self.fits)

    def balance(self, contig: str) -> list[BalanceBin]:
        return balance_bins(self.fits.get(contig, {}))

    def decay(self, assay: str) -> list[tuple[float, float]]:
        return decay_curve(self.fits.values(), assay)
