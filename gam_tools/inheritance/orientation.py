"""Which haplotype of each block comes first: the father's, or that of the input's phase set."""

from dataclasses import replace

import numpy as np

from gam_tools.inheritance.disagreement import disagreement
from gam_tools.methods.options import MethodName
from gam_tools.methods.traits import IS_INHERITED, rows_with
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, sums_by
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Observations
from gam_tools.model.parentage import Orientation
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import log_odds_to_quality, quality_to_log_odds, same_sign_log_odds
from gam_tools.model.solution import Solution

_FLANK = 5  # inherited sites on either side that vote; that many are never all miscalled
_LEAST_LOG_ODDS = np.log(19)  # an orientation that is under 95% sure is not claimed
_MOST_DISSENT = 2  # of those votes; more mean a switch nearby, not wrong calls
_TIE = 0.1  # log-odds; a PQ of 3
_DEFAULT_QUALITY = 20  # of an inherited allele from a table without qualities: 1% error
_TOP_QUALITY = 100  # keeps log-odds finite


def method_evidence(evidence: Observations, method: MethodName) -> Observations:
    """The evidence that a method is given.

    The published methods would take inheritance for one read among many, so it is added to their
    result instead.
    """
    is_inherited = IS_INHERITED[evidence.molecules.assay]
    if method == "likelihood" or not is_inherited.any():
        return evidence
    return evidence.select(~is_inherited[evidence.molecule])


def oriented(solution: Solution, evidence: Observations, solved: Observations) -> Solution:
    """From the solution of `solved`, which is the `method_evidence`, to one of all the evidence."""
    if not np.isin(evidence.molecules.assay, [Assay.PHASED, Assay.INHERITED]).any():
        return solution
    phasing, false_het, fit = solution.phasing, solution.false_het, solution.fit
    sites = len(evidence.sites)
    if solved is not evidence:
        site = evidence.sites.find(solved.sites)
        phasing = phasing.moved(site, sites)
        false_het = np.isin(np.arange(sites), site[false_het])

    phasing, is_given = _like_given_phase_sets(phasing, evidence)
    is_parental = np.zeros(sites, bool)
    if IS_INHERITED[evidence.molecules.assay].any():
        inherited = _inherited_log_odds(evidence) * ~false_het
        phasing, is_parental = _by_parent(phasing, inherited, is_weighed=solved is evidence)
        fit = fit | {"disagreement": list(disagreement(evidence, inherited))}
    fit = fit | Orientation(is_parental, is_given).as_fit(phasing)
    return replace(solution, sites=evidence.sites, phasing=phasing, false_het=false_het, fit=fit)


def _inherited_log_odds(evidence: Observations) -> Floats:
    """Per site, the log-odds from the parents alone that the paternal allele is `ref`."""
    row = np.flatnonzero(rows_with(IS_INHERITED, evidence))
    quality = np.where(evidence.quality[row], evidence.quality[row], _DEFAULT_QUALITY)
    votes = evidence.allele()[row] * _capped_log_odds(quality)
    return sums_by(evidence.site[row], votes, len(evidence.sites))


def _capped_log_odds(quality: Floats | Ints) -> Floats:
    return quality_to_log_odds(np.minimum(quality, _TOP_QUALITY).astype(float))


def _like_given_phase_sets(phasing: Phasing, evidence: Observations) -> tuple[Phasing, Bools]:
    """Each block oriented like the input's phase set that has most sites in it.

    Also returns the sites of the blocks that have such a set.
    """
    is_phase_set = evidence.molecules.assay == Assay.PHASED
    row = np.flatnonzero(is_phase_set[evidence.molecule] & phasing.phased[evidence.site])
    site, molecules = evidence.site[row], len(evidence.molecules)
    # An overlap is the part of one phase set that lies in one block.
    key = phasing.block[site].astype(np.int64) * molecules + evidence.molecule[row]
    keys, overlap, size = np.unique(key, return_inverse=True, return_counts=True)
    block = keys // molecules
    agreement = sums_by(overlap, evidence.allele()[row] * phasing.haplotype[site])
    largest = best_of_each(block, size)
    opposed_blocks = block[largest[agreement[largest] < 0]]
    is_opposed = np.isin(phasing.block, opposed_blocks)
    haplotype = np.where(is_opposed, -phasing.haplotype, phasing.haplotype)
    return replace(phasing, haplotype=haplotype), np.isin(phasing.block, block)


def _by_parent(phasing: Phasing, inherited: Floats, is_weighed: bool) -> tuple[Phasing, Bools]:
    """All that the parents orient as one block, father first; and the sites of that block.

    Args:
        phasing: The method's.
        inherited: From `_inherited_log_odds`.
        is_weighed: Whether the method's qualities already take `inherited` into account.
    """
    orientation, in_oriented_block = _orientation(phasing, inherited)
    ref_on_first = phasing.haplotype * _capped_log_odds(np.nan_to_num(phasing.quality))
    ref_is_paternal = same_sign_log_odds(ref_on_first, orientation)
    haplotype = phasing.haplotype * np.sign(orientation)

    is_inherited = inherited != 0
    is_near_switch = in_oriented_block & (orientation == 0)
    adds_parents = is_inherited & (is_near_switch | (not is_weighed))
    ref_is_paternal[adds_parents] += inherited[adds_parents]
    haplotype[adds_parents] = np.sign(ref_is_paternal[adds_parents])
    # The parents break a tie, such as where only an unbreakable phase set opposes them.
    is_tie = is_inherited & (haplotype != 0) & (np.abs(ref_is_paternal) < _TIE)
    haplotype[is_tie] = np.sign(inherited[is_tie])
    is_parental = haplotype != 0

    is_unchanged = ~is_parental & ~in_oriented_block
    has_quality = np.isfinite(phasing.quality) | adds_parents
    quality = np.where(has_quality, log_odds_to_quality(np.abs(ref_is_paternal)), np.nan)
    joined = Phasing.of_blocks(
        haplotype=np.where(is_unchanged, phasing.haplotype, haplotype),
        label=np.where(is_parental, -1, phasing.block),  # no other block has the label -1
        quality=np.where(is_parental, quality, phasing.quality),
    )
    return joined, is_parental


def _orientation(phasing: Phasing, inherited: Floats) -> tuple[Floats, Bools]:
    """Per site, the log-odds that its block's first haplotype is paternal there.

    The vote is local, so that a switch in a block affects nothing beyond it. Between two clear
    verdicts that differ, a site may lie on either side of the switch, and its log-odds are 0.
    Also returns the sites of the blocks that have a clear verdict anywhere.
    """
    order = np.flatnonzero(phasing.phased)
    order = order[np.argsort(phasing.block[order], kind="stable")]
    block = phasing.block[order]
    voter, verdict = _clear_verdicts(block, inherited[order] * phasing.haplotype[order])
    orientation = np.zeros(len(phasing))
    if len(voter):
        index = np.arange(len(order))
        previous = np.maximum(voter.searchsorted(index, "right") - 1, 0)
        following = np.minimum(voter.searchsorted(index), len(voter) - 1)
        before = verdict[previous] * (block[voter[previous]] == block)
        after = verdict[following] * (block[voter[following]] == block)
        orientation[order] = np.where(before * after < 0, 0, np.where(before, before, after))
    return orientation, np.isin(phasing.block, block[voter])


def _clear_verdicts(block: Ints, vote: Floats) -> tuple[Ints, Floats]:
    """The voters whose neighbours agree on an orientation, and their summed log-odds."""
    voter = np.flatnonzero(vote)
    block, vote = block[voter], vote[voter]
    verdict = _sums_of_flanks(block, vote)
    dissent = np.minimum(_sums_of_flanks(block, vote > 0), _sums_of_flanks(block, vote < 0))
    is_clear = (np.abs(verdict) >= _LEAST_LOG_ODDS) & (dissent <= _MOST_DISSENT)
    return voter[is_clear], verdict[is_clear]


def _sums_of_flanks(block: Ints, vote: Floats | Bools) -> Floats:
    """Each vote with its neighbours in the same block. The blocks are sorted."""
    index, running_total = np.arange(len(vote)), np.append(0, np.cumsum(vote))
    first = np.maximum(index - _FLANK, block.searchsorted(block))
    stop = np.minimum(index + _FLANK + 1, block.searchsorted(block, "right"))
    return running_total[stop] - running_total[first]
