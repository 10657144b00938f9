"""Phasing a stretch that shows one haplotype only. See "Lost heterozygosity" in docs/likelihood.md.

Every molecule in it agrees with every other, whichever homolog it came in on. Its own phase is therefore plain, but the
molecules that cross its ends may say nothing of how it joins its flanks.
"""

import numpy as np

from gam_tools.methods.fragments import BEST_QUALITY
from gam_tools.methods.heterozygosity import Alleles
from gam_tools.methods.likelihood.alt_side import AltSide
from gam_tools.methods.likelihood.joins import tolerated_sites
from gam_tools.methods.likelihood.quality import either, error_of, quality_of
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.solver import Solved
from gam_tools.methods.likelihood.switches import probability
from gam_tools.methods.traits import IS_MEASURED, IS_POPULATION, IS_UNBREAKABLE, rows_with
from gam_tools.model.arrays import Bools, Floats, Ints, sums_by
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import log_odds_to_quality
from gam_tools.model.stretches import Stretch

_LEAST_STRAY_SHARE = 0.01
_NOISY_SHARE = 0.003  # of the sites, as elsewhere before learning
_MARGIN = 10  # sites on either side of an end, which may have been put on the wrong side of it
_NEAR = 200  # sites on either side of an end that speak for their blocks
_MOST_SWITCH = 0.01  # however few sites are at stake
_SURE = 10  # a PQ; a site with less does not speak for its block
# The share of the cells in which the crossing molecules are of the kept homolog: none if the lost one was replaced by
# a copy, all if it was deleted. The values are equally likely, so the first case has a prior of a half.
_INFORMATIVE_SHARES = np.array([0, 0, 0, 0, 0.25, 0.5, 0.75, 1])


def consensus_molecule(evidence: Observations, alleles: Alleles, stretch: Stretch) -> Observations:
    """The stretch's haplotype as one phase set, to stand in for all that was measured there."""
    sites = evidence.sites
    site = np.flatnonzero(stretch.covers(sites.pos) & alleles.is_one_sided & (alleles.ref != alleles.alt))
    # Overlapping phase sets would leave no place at which a switch between two given ones could be repaired.
    site = np.setdiff1d(site, evidence.site[rows_with(IS_UNBREAKABLE, evidence)])
    if_ref, if_alt = alleles.one_haplotype(max(1 - (stretch.share or 1), _LEAST_STRAY_SHARE))
    noise = np.log(_NOISY_SHARE)
    log_odds = np.logaddexp(if_ref[site], noise) - np.logaddexp(if_alt[site], noise)
    quality = np.minimum(np.rint(log_odds_to_quality(np.abs(log_odds))), BEST_QUALITY).astype(np.uint8)
    is_ref = alleles.ref[site] > alleles.alt[site]
    molecules = Molecules.named([f"LOH:{stretch.start}"], Assay.PHASED)
    molecule = np.zeros(len(site), np.int32)
    return Observations.from_rows(sites, molecules, molecule, site, 1 * is_ref, 1 * ~is_ref, quality)


def without_panel_joins(evidence: Observations, is_lost: Bools) -> Observations:
    """Less what a panel's pseudo-reads from a flank say inside a lost stretch.

    They are too weak to join so many sites. And where long links bridge the stretch, a switch at both of its ends
    would be neither repaired nor shown by PQ.
    """
    if not is_lost.any():
        return evidence
    is_inside = is_lost[evidence.site]
    reaches_flank = sums_by(evidence.molecule, ~is_inside, len(evidence.molecules)) > 0
    is_join = reaches_flank & IS_POPULATION[evidence.molecules.assay]
    return evidence.select(~(is_inside & is_join[evidence.molecule]))


def joined_to_flanks(phasing: Phasing, stretch: Stretch, evidence: Observations, solved: Solved) -> Phasing:
    """The stretch's block joined to each neighbouring block for which the evidence is enough."""
    pos = evidence.sites.pos
    first, stop = int(pos.searchsorted(stretch.start)), int(pos.searchsorted(stretch.end, "right"))
    for end in (first, stop):
        is_sure = phasing.phased & (phasing.quality >= _SURE)
        before = np.flatnonzero(is_sure[:end])[::-1][:_NEAR]
        after = end + np.flatnonzero(is_sure[end:])[:_NEAR]
        if min(len(before), len(after)) <= _MARGIN:
            continue
        left, right = (np.bincount(phasing.block[near]).argmax() for near in (before, after))
        if left == right:
            continue
        in_left, in_right = phasing.block == left, phasing.block == right
        speaks = np.where(np.arange(len(pos)) < end, in_left, in_right) & is_sure
        speaks[before[_MARGIN] + 1 : after[_MARGIN]] = False
        log_odds = _crossing_log_odds(evidence, phasing.haplotype * speaks, end, solved)
        if solved.alt_side and speaks[before].any() and speaks[after].any():
            near = np.append(before[speaks[before]][::-1], after[speaks[after]])
            log_odds += _alt_side_log_odds(solved.alt_side, pos[near], phasing.haplotype[near], int(np.sum(near < end)))
        phasing = _joined(phasing, in_left, in_right, log_odds, tolerated_sites(solved))
    return phasing


def _crossing_log_odds(evidence: Observations, sign: Ints, end: int, solved: Solved) -> float:
    """That the two sides have the right orientation, from the molecules that cross from one to the other."""
    is_measured = rows_with(IS_MEASURED, evidence)
    rows = np.flatnonzero((sign[evidence.site] != 0) & is_measured)
    runs, chains = Runs.of_molecules(evidence.select(rows)), solved.chains
    site = evidence.site[rows]
    right = runs.followers[(site[runs.followers] >= end) & (site[runs.followers - 1] < end)]
    homolog = sign[site] * runs.allele * chains.emissions.fidelity[runs.kind]
    agreement = homolog[right - 1] * homolog[right] * (1 - 2 * chains.transitions.change_rate()[runs.link[right]])
    as_is, turned = (np.log1p(np.outer(_INFORMATIVE_SHARES, way * agreement)).sum(axis=1) for way in (1, -1))
    return float(np.logaddexp.reduce(as_is) - np.logaddexp.reduce(turned))


def _alt_side_log_odds(alt_side: AltSide, pos: Ints, sign: Ints, end: int) -> float:
    """The same from the ALT-side prior, with its chain run up to the end from either side."""

    def expected_side(pos: Ints, sign: Ints) -> float:
        side = 0.0
        for distance, vote in zip(np.abs(np.diff(pos, prepend=pos[0])), sign * (2 * alt_side.share - 1), strict=True):
            side *= np.exp(-distance / alt_side.length)
            side = (side + vote) / (1 + side * vote)
        return side

    left, right = expected_side(pos[:end], sign[:end]), expected_side(pos[end:][::-1], sign[end:][::-1])
    return float(2 * np.arctanh(left * right * np.exp((pos[end - 1] - pos[end] - 1) / alt_side.length)))


def _joined(phasing: Phasing, one: Bools, other: Bools, log_odds: float, tolerated: float) -> Phasing:
    smaller, larger = sorted((one, other), key=np.count_nonzero)
    switch_probability: Floats = probability(np.array(-abs(log_odds)))
    if switch_probability > _MOST_SWITCH or switch_probability * smaller.sum() > tolerated:
        return phasing
    return Phasing.of_blocks(
        np.where(smaller & (log_odds < 0), -phasing.haplotype, phasing.haplotype),
        np.where(smaller, phasing.block[larger][0], phasing.block),
        np.where(smaller, quality_of(either(error_of(phasing.quality), switch_probability)), phasing.quality),
    )
