"""Which haplotype of each block comes first: the father's, or that of a phase set which the input had."""

from dataclasses import replace

import numpy as np

from gam_tools.inheritance.disagreement import disagreement
from gam_tools.methods.options import MethodName
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, sums_by
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Observations
from gam_tools.model.parentage import Orientation
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import log_odds_to_quality, quality_to_log_odds, same_sign_log_odds
from gam_tools.model.solution import Solution

_FLANK = 5  # inherited sites on either side that vote on the orientation; that many are never all miscalled
_LEAST_LOG_ODDS = np.log(19)  # an orientation that is under 95% sure is not claimed
_MOST_DISSENT = 2  # of those votes; more mean a switch nearby, not wrong calls
_TIE = 0.1  # log-odds; a PQ of 3
_UNSTATED_QUALITY = 20  # of an inherited allele from a table without qualities
_TOP_QUALITY = 100


def method_evidence(evidence: Observations, method: MethodName) -> Observations:
    """The published methods would take inheritance for one read among many, so it joins their result instead."""
    is_inherited = evidence.molecules.assay == Assay.INHERITED
    if method == "likelihood" or not is_inherited.any():
        return evidence
    return evidence.select(~is_inherited[evidence.molecule])


def oriented(solution: Solution, evidence: Observations, solved: Observations) -> Solution:
    """`solution` is of `solved`, which is the `method_evidence` of `evidence`. The result is of all sites."""
    assay = evidence.molecules.assay
    if not np.isin(assay, [Assay.PHASED, Assay.INHERITED]).any():
        return solution
    phasing, false_het, fit = solution.phasing, solution.false_het, solution.fit
    if solved is not evidence:
        place = evidence.sites.find(solved.sites)
        phasing = phasing.moved(place, len(evidence.sites))
        false_het = np.isin(np.arange(len(evidence.sites)), place[false_het])

    phasing, is_given = _as_given(phasing, evidence)
    is_parental = np.zeros(len(phasing), bool)
    if (row := np.flatnonzero(assay[evidence.molecule] == Assay.INHERITED)).size:
        quality = np.where(evidence.quality[row], evidence.quality[row], _UNSTATED_QUALITY)
        votes = evidence.allele()[row] * quality_to_log_odds(np.minimum(quality, _TOP_QUALITY).astype(float))
        inherited = sums_by(evidence.site[row], votes, len(phasing)) * ~false_het
        phasing, is_parental = _by_parent(phasing, inherited, is_weighed=solved is evidence)
        fit = fit | {"disagreement": list(disagreement(evidence, inherited))}
    fit = fit | Orientation(is_parental, is_given).as_fit(phasing)
    return replace(solution, sites=evidence.sites, phasing=phasing, false_het=false_het, fit=fit)


def _as_given(phasing: Phasing, evidence: Observations) -> tuple[Phasing, Bools]:
    """Each block turned like the given phase set with most sites in it, and the sites of the blocks that have one."""
    is_phase_set = evidence.molecules.assay == Assay.PHASED
    row = np.flatnonzero(is_phase_set[evidence.molecule] & phasing.phased[evidence.site])
    site, molecules = evidence.site[row], len(evidence.molecules)
    key = phasing.block[site].astype(np.int64) * molecules + evidence.molecule[row]
    keys, pair, size = np.unique(key, return_inverse=True, return_counts=True)
    block = keys // molecules
    agreement = sums_by(pair, evidence.allele()[row] * phasing.haplotype[site])
    largest = best_of_each(block, size)
    turned = np.isin(phasing.block, block[largest[agreement[largest] < 0]])
    haplotype = np.where(turned, -phasing.haplotype, phasing.haplotype)
    return replace(phasing, haplotype=haplotype), np.isin(phasing.block, block)


def _by_parent(phasing: Phasing, inherited: Floats, is_weighed: bool) -> tuple[Phasing, Bools]:
    """All that the parents orient as one block, father first, and the sites of that block.

    Args:
        phasing: The method's.
        inherited: Per site, the log-odds from the parents alone that the paternal allele is `ref`.
        is_weighed: Whether the method's qualities already take `inherited` into account.
    """
    orientation, in_oriented_block = _orientation(phasing, inherited)
    has_quality = np.isfinite(phasing.quality)
    within_block = quality_to_log_odds(np.minimum(np.nan_to_num(phasing.quality), _TOP_QUALITY).astype(float))
    paternal_ref = same_sign_log_odds(phasing.haplotype * within_block, orientation)
    haplotype = phasing.haplotype * np.sign(orientation)

    is_near_switch = in_oriented_block & (orientation == 0)
    is_added = (inherited != 0) & (is_near_switch | (not is_weighed))
    paternal_ref[is_added] += inherited[is_added]
    haplotype[is_added] = np.sign(paternal_ref[is_added])
    # The parents break a tie, such as a site that only an unbreakable phase set holds against them.
    is_tie = (inherited != 0) & (haplotype != 0) & (np.abs(paternal_ref) < _TIE)
    haplotype[is_tie] = np.sign(inherited[is_tie])
    is_parental = haplotype != 0

    keeps_own = ~is_parental & ~in_oriented_block
    quality = np.where(has_quality | is_added, log_odds_to_quality(np.abs(paternal_ref)), np.nan)
    joined = Phasing.of_blocks(
        np.where(keeps_own, phasing.haplotype, haplotype),
        np.where(is_parental, -1, phasing.block),
        np.where(is_parental, quality, phasing.quality),
    )
    return joined, is_parental


def _orientation(phasing: Phasing, inherited: Floats) -> tuple[Floats, Bools]:
    """Per site, the log-odds that its block's first haplotype is paternal there; and whether that is known anywhere.

    The vote is local, so that a switch in a block turns over nothing beyond it. Between two clear verdicts that
    differ, nobody knows on which side of the switch a site lies, and its log-odds are 0.
    """
    order = np.flatnonzero(phasing.phased)
    order = order[np.argsort(phasing.block[order], kind="stable")]
    block, vote = phasing.block[order], inherited[order] * phasing.haplotype[order]
    voter = np.flatnonzero(vote)
    verdict = _sums_of_flanks(block[voter], vote[voter])
    dissent = np.minimum(*(_sums_of_flanks(block[voter], way * vote[voter] > 0) for way in (1, -1)))
    is_clear = (np.abs(verdict) >= _LEAST_LOG_ODDS) & (dissent <= _MOST_DISSENT)
    voter, verdict = voter[is_clear], verdict[is_clear]
    orientation = np.zeros(len(phasing))
    if len(voter):
        place = np.arange(len(order))
        previous = np.maximum(voter.searchsorted(place, "right") - 1, 0)
        following = np.minimum(voter.searchsorted(place), len(voter) - 1)
        before, after = (verdict[at] * (block[voter[at]] == block) for at in (previous, following))
        orientation[order] = np.where(before * after < 0, 0, np.where(before, before, after))
    return orientation, np.isin(phasing.block, block[voter])


def _sums_of_flanks(block: Ints, vote: Floats | Bools) -> Floats:
    """Each vote with its neighbours in the same block. The blocks are sorted."""
    place, running = np.arange(len(vote)), np.append(0, np.cumsum(vote))
    first = np.maximum(place - _FLANK, block.searchsorted(block))
    stop = np.minimum(place + _FLANK + 1, block.searchsorted(block, "right"))
    return running[stop] - running[first]
