"""PQ: each site's chance of being wrong within its block. See "PQ" in docs/likelihood.md.

Sites that are added or joined later get their PQ there: in duplications.py, one_haplotype.py and
inheritance/orientation.py. steps/assign.py rounds it.
"""

import numpy as np

from gam_tools.methods.likelihood.blocks import cut_blocks, most_expected_wrong
from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.emissions import SHOWS_BOTH
from gam_tools.methods.likelihood.groups import phase_groups
from gam_tools.methods.likelihood.joins import settle_joins
from gam_tools.methods.likelihood.phase_sets import restore_phase_sets
from gam_tools.methods.likelihood.solver import Solved
from gam_tools.model.arrays import Bools, sums_by
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import either_flip, error_to_quality
from gam_tools.model.solution import POOR_WEIGHT

# Error probabilities.
_SURE_ENOUGH = 0.05  # to phase a site that only poor NuPs saw, or only with both alleles
_TIE = 0.45  # leaves nothing to choose between the two phases

_NOTABLE_MOVE = 0.05  # of a sign, by sampling; after less, the groups need not be solved again


def graded_phasing(solved: Solved) -> Phasing:
    """Settles the phase at given sets and weak joins, which changes `solved`, and grades it.

    A site is wrong by itself, through a switch, with its group, or because it is noise.
    """
    chains, switches, groups = solved.chains, solved.switches, solved.groups
    contradicted = restore_phase_sets(chains)
    if len(contradicted):
        switches.score()
        switches.switch_at(switches.gaining_places())  # a set's neighbours may have followed them
        switches.score()
    sign_before = chains.expected_sign()
    joins = settle_joins(switches, solved.assays)
    block, switch_error = cut_blocks(switches, joins, most_expected_wrong(solved))
    was_cut = block.max() + 1 > switches.is_first.sum()
    if was_cut or np.abs(chains.expected_sign() - sign_before).max() > _NOTABLE_MOVE:
        groups = phase_groups(chains, block)  # for their errors; the sampled phase is the better

    site_error = chains.error_given_others()
    if joins.is_sampled.any():
        site_error = np.where(joins.is_sampled, chains.error_probability(), site_error)
    site_error[contradicted] = 0.5
    site_or_switch = either_flip(site_error, switch_error)
    # A site that is a group by itself has its own error in that of the group.
    site_or_group = np.where(groups.is_alone, groups.error, either_flip(site_error, groups.error))
    # A switch flips groups too, so the two overlap, and the larger stands for both.
    error = solved.false_sites.with_noise(np.maximum(site_or_switch, site_or_group))

    is_tie = joins.is_sampled & (site_error > _TIE)
    is_phased = (_is_seen_soundly(chains) | (site_or_group < _SURE_ENOUGH)) & ~is_tie
    sign = np.sign(chains.expected_sign()).astype(np.int8) * is_phased
    return Phasing.of_blocks(sign, block, error_to_quality(error))


def _is_seen_soundly(chains: Chains) -> Bools:
    """Whether a trusted molecule shows one allele at each site."""
    runs, observed = chains.runs, chains.runs.observed
    is_trusted = runs.by_row(chains.parameters.chain_weight() >= POOR_WEIGHT)[observed]
    is_sound = is_trusted & ~SHOWS_BOTH.take(runs.kind[observed])
    return sums_by(runs.site[observed], is_sound, chains.sites) > 0
