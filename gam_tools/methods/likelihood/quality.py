"""Each site's chance of being wrong within its block. See "PQ" in docs/likelihood.md."""

import numpy as np

from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.emissions import SHOWS_BOTH
from gam_tools.methods.likelihood.groups import phase_groups
from gam_tools.methods.likelihood.joins import cut_blocks, tolerated_sites, weigh_joins
from gam_tools.methods.likelihood.phase_sets import restore_phase_sets
from gam_tools.methods.likelihood.solver import Solved
from gam_tools.model.arrays import Bools, Floats, sums_by
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import POOR_WEIGHT

_SURE_ENOUGH = 0.05  # an error probability, to phase a site that only poor NuPs saw, or only with both alleles
_TIE = 0.45  # an error probability that leaves nothing to choose between the two phases
_LEAST_ERROR = 1e-10


def graded_phasing(solved: Solved) -> Phasing:
    chains, switches, groups = solved.chains, solved.switches, solved.groups
    if (is_contradicted := restore_phase_sets(chains)).any():
        switches.score()
    joins = weigh_joins(switches, solved.assays)
    block, switch_error = cut_blocks(switches, joins, tolerated_sites(solved))
    if joins.is_sampled.any() or block.max() + 1 > switches.is_first.sum():
        groups = phase_groups(chains, block)

    site_error = np.where(joins.is_sampled, chains.error_probability(), chains.error_given_others())
    site_error[is_contradicted] = 0.5
    # A site is wrong through a switch or with its group. The two overlap, since a switch turns groups.
    by_group = np.where(groups.is_alone, groups.error, either(site_error, groups.error))
    error = solved.false_sites.with_noise(np.maximum(either(site_error, switch_error), by_group))

    is_tie = joins.is_sampled & (site_error > _TIE)
    is_phased = (_is_seen_soundly(chains) | (by_group < _SURE_ENOUGH)) & ~is_tie
    sign = np.sign(chains.expected_sign()).astype(np.int8) * is_phased
    return Phasing.of_blocks(sign, block, quality_of(error))


def quality_of(error: Floats) -> Floats:
    return -10 * np.log10(np.maximum(error, _LEAST_ERROR))


def error_of(quality: Floats) -> Floats:
    return 10 ** (quality.astype(float) / -10)


def either(one: Floats, other: Floats) -> Floats:
    """The chance of exactly one of two independent flips, since two cancel."""
    return one + other - 2 * one * other


def _is_seen_soundly(chains: Chains) -> Bools:
    runs, observed = chains.runs, chains.runs.observed
    is_trusted = chains.molecule_weight() >= POOR_WEIGHT
    is_sound = ~SHOWS_BOTH[runs.kind[observed]] & is_trusted[runs.chain[observed]]
    return sums_by(runs.site[observed], is_sound, chains.sites) > 0
