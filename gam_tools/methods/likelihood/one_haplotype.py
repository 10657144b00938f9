"""Phasing a stretch that shows one haplotype only. See "Lost heterozygosity" in docs/likelihood.md.

Every molecule in it agrees with every other, whichever homolog it came in on. Its own phase is
therefore plain, but the molecules that cross its ends may say nothing of how it joins its flanks.
"""

import numpy as np

from gam_tools.methods.fragments import BEST_QUALITY
from gam_tools.methods.heterozygosity import Alleles
from gam_tools.methods.likelihood.alt_side import AltSide
from gam_tools.methods.likelihood.blocks import most_expected_wrong
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.solver import Solved
from gam_tools.methods.traits import IS_MEASURED, IS_POPULATION, IS_UNBREAKABLE, rows_with
from gam_tools.model.arrays import Bools, Floats, Ints, sums_by
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import (
    either_flip,
    error_to_quality,
    log_odds_to_probability,
    log_odds_to_quality,
    quality_to_error,
)
from gam_tools.model.stretches import Stretch

_LEAST_STRAY_SHARE = 0.01  # the usual error of an allele
_NOISY_SHARE = 0.003  # of the sites, as elsewhere before learning
_MARGIN = 10  # sites on either side of an end, which may have been put on the wrong side of it
_NEAR = 200  # sites on either side of an end that stand for their blocks
_MOST_SWITCH = 0.01  # however few sites are at stake
_SURE = 10  # a PQ; a site with less does not stand for its block
# The share of the cells in which the crossing molecules are of the kept homolog: none if the lost
# one was replaced by a copy, all if it was deleted. The values are equally likely, so the first
# case has a prior of a half.
_INFORMATIVE_SHARES = np.array([0, 0, 0, 0, 0.25, 0.5, 0.75, 1])


def consensus_molecule(evidence: Observations, alleles: Alleles, stretch: Stretch) -> Observations:
    """The stretch's haplotype as one phase set, to stand in for all that was measured there."""
    has_consensus = alleles.is_one_sided & (alleles.ref != alleles.alt)
    site = np.flatnonzero(stretch.covers(evidence.sites.pos) & has_consensus)
    # Overlapping phase sets would leave no place at which to repair a switch between given ones.
    site = np.setdiff1d(site, evidence.site[rows_with(IS_UNBREAKABLE, evidence)])
    if_ref, if_alt = alleles.one_haplotype(max(1 - (stretch.share or 1), _LEAST_STRAY_SHARE))
    noise = np.log(_NOISY_SHARE)
    log_odds = np.logaddexp(if_ref[site], noise) - np.logaddexp(if_alt[site], noise)
    quality = np.minimum(np.rint(log_odds_to_quality(np.abs(log_odds))), BEST_QUALITY)
    is_ref = alleles.ref[site] > alleles.alt[site]
    molecules = Molecules.named([f"LOH:{stretch.start}"], Assay.PHASED)
    rows = np.zeros(len(site), np.int32), site, 1 * is_ref, 1 * ~is_ref, quality.astype(np.uint8)
    return Observations.from_rows(evidence.sites, molecules, *rows)


def without_panel_joins(evidence: Observations, is_lost: Bools) -> Observations:
    """Less what a panel's pseudo-reads from a flank say inside a lost stretch.

    They are too weak to join so many sites. And where long links bridge the stretch, a switch at
    both of its ends would be neither repaired nor shown by PQ.
    """
    if not is_lost.any():
        return evidence
    is_inside = is_lost[evidence.site]
    reaches_flank = sums_by(evidence.molecule, ~is_inside, len(evidence.molecules)) > 0
    is_join = reaches_flank & IS_POPULATION[evidence.molecules.assay]
    return evidence.select(~(is_inside & evidence.by_row(is_join)))


def joined_to_flanks(
    phasing: Phasing, stretch: Stretch, evidence: Observations, solved: Solved
) -> Phasing:
    """The stretch's block joined to each neighbouring block for which the evidence is enough."""
    pos = evidence.sites.pos
    for end in (pos.searchsorted(stretch.start), pos.searchsorted(stretch.end, "right")):
        phasing = _joined_at(int(end), phasing, evidence, solved)
    return phasing


def _joined_at(end: int, phasing: Phasing, evidence: Observations, solved: Solved) -> Phasing:
    pos, is_sure = evidence.sites.pos, phasing.phased & (phasing.quality >= _SURE)
    before = np.flatnonzero(is_sure[:end])[::-1][:_NEAR]  # both run away from the end
    after = end + np.flatnonzero(is_sure[end:])[:_NEAR]
    if min(len(before), len(after)) <= _MARGIN:
        return phasing
    left, right = (np.bincount(phasing.block[near]).argmax() for near in (before, after))
    if left == right:
        return phasing
    in_left, in_right = phasing.block == left, phasing.block == right
    is_used = np.where(np.arange(len(pos)) < end, in_left, in_right) & is_sure
    is_used[before[_MARGIN] + 1 : after[_MARGIN]] = False
    log_odds = _crossing_log_odds(evidence, phasing.haplotype * is_used, end, solved)
    before, after = before[is_used[before]], after[is_used[after]]
    if solved.alt_side and len(before) and len(after):
        log_odds += _alt_side_log_odds(solved.alt_side, pos, phasing.haplotype, before, after)
    return _joined(phasing, in_left, in_right, log_odds, most_expected_wrong(solved))


def _crossing_log_odds(evidence: Observations, sign: Ints, end: int, solved: Solved) -> float:
    """That the two sides have the right orientation, from the molecules that cross the end."""
    rows = np.flatnonzero((sign[evidence.site] != 0) & rows_with(IS_MEASURED, evidence))
    runs, site = Runs.of_molecules(evidence.select(rows)), evidence.site[rows]
    right = np.flatnonzero(~runs.is_first() & (site >= end) & (np.roll(site, 1) < end))
    parameters = solved.chains.parameters
    homolog = sign[site] * runs.allele * parameters.emissions.fidelity[runs.kind]
    correlation = 1 - 2 * parameters.transitions.change_rate()[runs.link[right]]
    agreement = np.outer(_INFORMATIVE_SHARES, homolog[right - 1] * homolog[right] * correlation)
    as_it_is, flipped = np.log1p(agreement).sum(axis=1), np.log1p(-agreement).sum(axis=1)
    return float(np.logaddexp.reduce(as_it_is) - np.logaddexp.reduce(flipped))


def _alt_side_log_odds(
    alt_side: AltSide, pos: Ints, sign: Ints, before: Ints, after: Ints
) -> float:
    """The same from the ALT-side prior, with its chain run up to the end from either side."""

    def expected_side(sites: Ints) -> float:
        distances = np.abs(np.diff(pos[sites], prepend=pos[sites[0]]))
        side = 0.0
        for distance, vote in zip(distances, sign[sites] * (2 * alt_side.share - 1), strict=True):
            side *= np.exp(-distance / alt_side.length)
            side = (side + vote) / (1 + side * vote)
        return side

    gap = pos[after[0]] - pos[before[0]] + 1
    agreement = expected_side(before[::-1]) * expected_side(after[::-1])
    return float(2 * np.arctanh(agreement * np.exp(-gap / alt_side.length)))


def _joined(
    phasing: Phasing, in_left: Bools, in_right: Bools, log_odds: float, tolerated: float
) -> Phasing:
    smaller, larger = sorted((in_left, in_right), key=np.count_nonzero)
    switch_probability: Floats = log_odds_to_probability(np.array(-abs(log_odds)))
    if switch_probability > _MOST_SWITCH or switch_probability * smaller.sum() > tolerated:
        return phasing
    joined_error = either_flip(quality_to_error(phasing.quality), switch_probability)
    return Phasing.of_blocks(
        np.where(smaller & (log_odds < 0), -phasing.haplotype, phasing.haplotype),
        np.where(smaller, phasing.block[larger][0], phasing.block),
        np.where(smaller, error_to_quality(joined_error), phasing.quality),
    )
