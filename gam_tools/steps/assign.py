"""Carrying solutions over to the sites of a VCF, and accounting for every site."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gam_tools.errors import DataError, examples
from gam_tools.inheritance.kinship import Kinship, refuse_or_warn
from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.contigs import match_contigs
from gam_tools.model.dataset import Dataset, by_contig, shared_provenance
from gam_tools.model.options import warn_of_ignored
from gam_tools.model.parentage import PARENTAL_PHASE_SET, Orientation
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import NupCounts, Solution
from gam_tools.model.stretches import covered, stretches_in
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.steps.known_sites import respelled_for
from gam_tools.steps.nup_quality import NupQuality, nup_quality, warn_of_few_nups, warn_of_poor_nups
from gam_tools.steps.stretches import located, warn_of_stretches
from gam_tools.storage.shelf import Shelf

log = logging.getLogger(__name__)

MAX_QUALITY = 99
_MAX_PHASE_SET = (1 << 31) - 1  # PS is a 32-bit integer
FATES = {
    "phased": "phased",
    "unseen": "not seen by any molecule",
    "unlinked": "seen but not linked surely to another site",
    "false_het": "behaving as false heterozygotes",
    "masked": "in stretches whose alleles do not follow the homologs",
    "low_quality": "below --min-quality",
    "minor_block": "outside the main block",
    "filtered": "failing FILTER",
    "unsupported": "with symbolic or long alleles",
}


@dataclass(frozen=True)
class AssignOptions:
    """
    Attributes:
        min_quality: Leave a site unphased if its phase quality (PQ) is below this. At 10 a site is
            90% sure, and at 20 it is 99% sure.
        main_block_only: Phase only each contig's largest block. Use this if the next program
            ignores the phase set (PS).
    """

    min_quality: float = 0
    main_block_only: bool = False


@dataclass(frozen=True, eq=False)
class Assignment:
    variants: Variants  # with their new phase
    fates: dict[str, int]  # heterozygous sites, by the keys of FATES
    nups: list[NupQuality]
    fits: dict[str, dict[str, Any]]  # what the method learned on each contig
    kinship: Kinship | None = None  # how well the parents fit, if it is phased by parent

    def summary(self) -> str:
        total, phased = sum(self.fates.values()), self.fates["phased"]
        blocks = sum(len(contig.phase_sets) for contig in self.variants.contigs.values())
        in_blocks = f"in {blocks:,} block{'s' * (blocks != 1)}"
        parts = [f"phased {phased:,} of {total:,} heterozygous sites {in_blocks}"]
        if left := {
            fate: count for fate, count in self.fates.items() if count and fate != "phased"
        }:
            parts.append("left " + ", ".join(f"{left[fate]:,} {FATES[fate]}" for fate in left))
        if self.kinship:
            parts.append(f"{self.variants.parental_sites():,} are paternal|maternal")
            parts.append(self.kinship.summary())
        return "; ".join(parts)


def assign_phase(
    solutions: Sequence[Dataset[Solution]],
    variants: Variants,
    options: AssignOptions = AssignOptions(),
    threads: int = 1,
    allow_empty: bool = False,
) -> Assignment:
    """Whatever phase the variants had is replaced."""
    solved = _on_contigs_of(variants, solutions)
    contigs: Shelf[ContigVariants] = Shelf()
    for name, contig in variants.contigs.items():
        contigs[name] = replace(contig, phasing=Phasing.unphased(len(contig.sites)), phase_sets=())
    fates: Counter[str] = Counter(unsupported=variants.other_hets)
    nups: list[NupCounts] = []
    fits, parental, unknown_sites = {}, {}, 0
    for name, solution in solved.items(threads):
        place = contigs[name].sites.find(solution.sites)
        unknown_sites += int(np.sum(place < 0))
        contigs[name], parental[name] = _assigned(contigs[name], solution, place, options, fates)
        nups.append(solution.nups)
        fits[name] = solution.fit
    kinship = Kinship.of(solved.provenance.parents, fits)
    for name, block in parental.items():
        contigs[name] = _with_phase_sets(contigs[name], block, by_parent=kinship is not None)
    usable = variants.usable_sites()
    fates["unseen"] = usable + variants.other_hets - fates.total()
    fates["filtered"] = sum(_inside(variants, name) for name in contigs) - usable
    phased = replace(variants, contigs=contigs, parental_blocks=None)
    phased = phased.phased_by_parent() if kinship else phased
    ordered_fates = {fate: fates[fate] for fate in FATES}
    result = Assignment(phased, ordered_fates, nup_quality(nups), fits, kinship)

    vcf = f"{variants.sample} in {variants.name}"
    mismatch = f"{unknown_sites:,} observed sites are not heterozygous sites of {vcf}"
    if not fates["phased"] and not allow_empty:
        cause = mismatch if unknown_sites else result.summary()
        raise DataError(solved.name, f"nothing was phased: {cause}")
    if unknown_sites:
        log.warning("%s; they were left out", mismatch)
    _review(result, options, allow_empty)
    return result


def _review(result: Assignment, options: AssignOptions, allow_empty: bool) -> None:
    """Warns of what is odd in a result, and refuses parents that cannot be this sample's."""
    variants = result.variants
    if options.min_quality > 0 and any(map(_lacks_quality, variants.contigs.values())):
        methods = "a method that gives each site a quality, such as likelihood"
        warn_of_ignored("--min-quality", methods)
    if not allow_empty:  # a small scaffold is seen by few NuPs
        warn_of_few_nups(len(result.nups))
    warn_of_poor_nups(result.nups)
    warn_of_stretches(located(result.fits))
    if result.kinship:
        refuse_or_warn(variants.name, result.kinship.problems_of_molecules())
        if not variants.parental_blocks and not allow_empty:
            log.warning("the parents orient no block, so no haplotype is known to be paternal")


def _lacks_quality(contig: ContigVariants) -> bool:
    return bool(np.isnan(contig.phasing.quality[contig.phasing.phased]).any())


def _inside(variants: Variants, contig: str) -> int:
    pos = variants.contigs[contig].sites.pos
    return len(pos) if variants.regions is None else int(variants.regions.cover(contig, pos).sum())


def _on_contigs_of(variants: Variants, solutions: Sequence[Dataset[Solution]]) -> Dataset[Solution]:
    """The solutions as one dataset under the VCF's contig names."""
    solutions = [respelled_for(variants, solution) for solution in solutions]
    name = examples((solution.name for solution in solutions), 2)
    of_vcf: Dataset[Solution] = Dataset.in_memory(variants.name, variants.provenance(), {})
    provenance = shared_provenance([*solutions, of_vcf])
    holders = by_contig(solutions)
    for contig, held in holders.items():
        if len(held) > 1:
            cause = f"{contig} is solved here and in {held[0].name}; give one of them"
            raise DataError(held[1].name, cause)
    matched = match_contigs(dict.fromkeys(holders), name, variants.lengths, variants.name)
    theirs = {ours: contig for contig, ours in matched.items() if ours in variants.contigs}

    def load(contig: str, threads: int) -> Solution:
        return holders[contig][0].load(contig, threads)

    return Dataset(name, provenance, tuple(holders), load).renamed(theirs)


def _assigned(
    contig: ContigVariants,
    solution: Solution,
    place: Ints,
    options: AssignOptions,
    fates: Counter[str],
) -> tuple[ContigVariants, int]:
    """The contig with its new, unnamed blocks; and the block that is paternal|maternal, or -1."""
    known = (place >= 0) & contig.usable[place]
    phasing = solution.phasing.only(known)
    phasing = replace(phasing, quality=np.minimum(np.rint(phasing.quality), MAX_QUALITY))
    masked = (stretch for stretch in stretches_in(solution.fit) if stretch.kind == "masked")
    is_masked = covered(masked, solution.sites.pos)
    is_false = known & solution.false_het & ~phasing.phased
    fates["masked"] += int(np.sum(is_false & is_masked))
    fates["false_het"] += int(np.sum(is_false & ~is_masked))
    fates["unlinked"] += int(np.sum(known & ~solution.false_het & ~phasing.phased))

    def kept(keep: Bools, fate: str) -> Phasing:
        narrower = phasing.only(keep)
        fates[fate] += int(phasing.phased.sum() - narrower.phased.sum())
        return narrower

    if len(contig.rivals):
        is_outranked = _outranked(phasing.moved(place, len(contig.sites)), contig.rivals)
        phasing = kept(~is_outranked[place], "unlinked")
    if options.min_quality > 0:
        is_low = phasing.quality < options.min_quality  # false where the method gives no quality
        phasing = kept(~is_low, "low_quality")
    if options.main_block_only and phasing.phased.any():
        phasing = kept(phasing.block == phasing.block_sizes().argmax(), "minor_block")
    fates["phased"] += int(phasing.phased.sum())
    orientation = Orientation.of_fit(solution.fit, solution.phasing)
    is_oriented = orientation.is_parental | orientation.is_given
    placed = phasing.ref_first(keep=is_oriented).moved(place, len(contig.sites))
    parental = phasing.block[orientation.is_parental].max(initial=-1)
    return replace(contig, phasing=placed), int(parental)


def _outranked(phasing: Phasing, rivals: Ints) -> Bools:
    """The weaker of each two rivals whose ALTs came out on one haplotype."""
    one, other, product = rivals.T
    in_one_block = phasing.block[one] == phasing.block[other]
    clash = in_one_block & (phasing.haplotype[one] * phasing.haplotype[other] == product)
    weaker = np.where(phasing.quality[one] < phasing.quality[other], one, other)
    return np.bincount(weaker[clash], minlength=len(phasing)) > 0


def _with_phase_sets(
    contig: ContigVariants, parental_block: int, by_parent: bool
) -> ContigVariants:
    """Each block's first position, or the next free number where that is taken or too large."""
    taken = {int(PARENTAL_PHASE_SET)} if by_parent else set()
    first_positions = contig.sites.pos[contig.phasing.first_sites()]
    labels = []
    for block, number in enumerate((first_positions % _MAX_PHASE_SET).tolist()):
        while number in taken:
            number = (number + 1) % _MAX_PHASE_SET
        taken.add(number)
        labels.append(PARENTAL_PHASE_SET if block == parental_block else str(number))
    return replace(contig, phase_sets=tuple(labels))
