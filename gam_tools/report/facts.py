"""The numbers that a report is written from."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gam_tools.errors import DataError, examples
from gam_tools.evaluation.completeness import Metrics, percent
from gam_tools.evaluation.evaluate import Evaluation, counted_sites, evaluate_phasing
from gam_tools.inheritance.kinship import Kinship
from gam_tools.model.arrays import Ints
from gam_tools.model.dataset import Dataset
from gam_tools.model.solution import Solution
from gam_tools.model.variants import Variants
from gam_tools.steps.assign import MAX_QUALITY, Assignment, assign_phase
from gam_tools.steps.nup_quality import NupQuality
from gam_tools.steps.stretches import Located, located

FEWEST_PAIRS = 10  # for a share of them to be worth showing
_MIXED_PERCENT, _MIXED_PAIRS = 40, 200  # a NuP with both homologs everywhere disagrees at 50% of its pairs
_LARGE_FACTOR = 5  # a NuP this much larger than most sways the result, and so disagrees with it less
_EXCESS_PERCENT = 10
_FEWEST_LINKS = 30


class BalanceBin(NamedTuple):
    start: float
    end: float
    share: float  # of one homolog
    molecules: float


@dataclass(frozen=True, eq=False)
class Facts:
    variants: Variants
    evaluation: Evaluation
    assignment: Assignment | None  # known only where the solutions are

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
    def kinship(self) -> Kinship | None:
        return self.assignment.kinship if self.assignment else None

    @property
    def is_by_parent(self) -> bool:
        return self.variants.parental_blocks is not None

    @cached_property
    def parental_percent(self) -> float:
        """Of the phased sites, those whose first allele is the father's."""
        return min(percent(self.variants.parental_sites(), self.metrics["phased"]), 100)  # a lone site is no block

    @property
    def has_accuracy(self) -> bool:
        return bool(self.metrics.get("compared_sites"))

    @property
    def phased_contigs(self) -> int:
        return sum(len(blocks.size) > 0 for blocks in self.evaluation.blocks.values())

    @cached_property
    def quality_counts(self) -> Ints:
        """How many phased sites have each PQ."""
        counts = np.zeros(MAX_QUALITY + 1, np.int64)
        for contig in self.evaluation.blocks:
            quality = counted_sites(self.variants, contig)[1].quality
            counts += np.bincount(np.minimum(quality[quality >= 0], MAX_QUALITY).astype(int), minlength=len(counts))
        return counts

    def expected_error_percent(self, least_quality: int = 0) -> float:
        """The share of wrong sites that PQ predicts among those of this PQ or more."""
        chance = np.minimum(0.5, 10 ** (-np.arange(MAX_QUALITY + 1) / 10))
        counts = self.quality_counts[least_quality:]
        return percent(float(counts @ chance[least_quality:]), int(counts.sum()))

    def kept_percent(self, least_quality: int) -> float:
        return percent(int(self.quality_counts[least_quality:].sum()), int(self.quality_counts.sum()))

    @cached_property
    def typical_disagreement(self) -> float:
        shares = [nup.disagreement_percent for nup in self.nups if nup.compared_pairs >= FEWEST_PAIRS]
        return float(np.median(shares)) if shares else np.nan

    @cached_property
    def outliers(self) -> list[NupQuality]:
        """NuPs that the method distrusted, and others that look like whole nuclei; largest first."""
        large = _LARGE_FACTOR * np.percentile([nup.sites for nup in self.nups] or [0], 90)

        def is_odd(nup: NupQuality) -> bool:
            mixed = nup.compared_pairs >= _MIXED_PAIRS and nup.disagreement_percent >= _MIXED_PERCENT
            stands_out = nup.disagreement_percent >= self.typical_disagreement + _EXCESS_PERCENT
            return nup.flagged or (stands_out and (mixed or nup.sites >= large))

        return sorted(filter(is_odd, self.nups), key=lambda nup: -nup.sites)

    def fitted(self, key: str) -> float:
        """A share that the method learned, averaged over contigs by their sites."""
        values = [
            (fit[key], len(self.variants.contigs[contig].sites))
            for contig, fit in (self.assignment.fits if self.assignment else {}).items()
            if _is_within(fit.get(key), 0, 1)
        ]
        return sum(value * sites for value, sites in values) / sum(sites for _, sites in values) if values else np.nan

    @cached_property
    def stretches(self) -> Located:
        return located(self.assignment.fits) if self.assignment else []

    def balance(self, contig: str) -> list[BalanceBin]:
        try:
            bins = (self.assignment.fits if self.assignment else {})[contig]["balance"]
            rows = zip(bins["start"], bins["share"], bins["molecules"], strict=True)
            every = [BalanceBin(start, start + bins["bin_size"], share, count) for start, share, count in rows]
        except (KeyError, TypeError, ValueError):  # a fit is free-form JSON from a file
            return []
        return [one for one in every if all(_is_within(value, 0, 1e15) for value in one)]

    def decay(self, assay: str) -> list[tuple[float, float]]:
        """By distance, the percent of links that stay on one homolog, pooled over contigs."""
        totals: dict[float, np.ndarray] = {}
        for distance, chance, links in _decay_rows(self.assignment.fits.values() if self.assignment else (), assay):
            totals[distance] = totals.get(distance, 0) + np.array([chance * links, links])
        return [
            (distance, percent(*totals[distance].tolist()))
            for distance in sorted(totals)
            if totals[distance][1] >= _FEWEST_LINKS
        ]


def _decay_rows(fits: Iterable[dict[str, Any]], assay: str) -> Iterator[tuple[float, float, float]]:
    """A fit is free-form JSON from a file, so whatever has another shape is passed over."""
    for fit in fits:
        try:
            curve = fit["decay"][assay]
            rows = list(zip(curve["distance"], curve["same_homolog"], curve["links"], strict=True))
        except (KeyError, TypeError, ValueError):
            continue
        for distance, chance, links in rows:
            if _is_within(distance, 1, 1e12) and _is_within(chance, 0, 1) and _is_within(links, 0, 1e15):
                yield distance, chance, links


def _is_within(value: object, low: float, high: float) -> bool:
    return isinstance(value, int | float) and low <= value <= high


def assignment_behind(variants: Variants, solutions: Sequence[Dataset[Solution]], threads: int = 1) -> Assignment:
    """What gam-assign knew when it wrote these variants. Sites that it was told to leave out are `withheld`."""
    # gam-assign --region writes only some records, so the phase is checked here in place of the fingerprints.
    unchecked = [replace(one, provenance=replace(one.provenance, variants={})) for one in solutions]
    full = assign_phase(unchecked, variants, threads=threads, allow_empty=True)
    check, phased = evaluate_phasing(variants, full.variants, threads), 0
    for contig, blocks in check.blocks.items():
        comparison = check.comparisons[contig]
        if comparison.switches or comparison.sites < blocks.size.sum():
            cause = f"does not hold the phase of {contig} in {variants.name}; give every solution that went into it"
            raise DataError(examples((one.name for one in solutions), 2), cause)
        phased += comparison.sites
    fates = full.fates | {"phased": phased, "withheld": full.fates["phased"] - phased}
    return replace(full, variants=variants, fates=fates)
