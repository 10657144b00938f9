"""From settled beliefs to blocks, and to each site's chance of being wrong within its block."""

import math

import numpy as np

from gam_tools.methods.likelihood.emissions import SHOWS_BOTH
from gam_tools.methods.likelihood.false_sites import FalseSites
from gam_tools.methods.likelihood.groups import GroupPhase
from gam_tools.methods.likelihood.phase_sets import restore_phase_sets
from gam_tools.methods.likelihood.switches import Switches, smaller_side
from gam_tools.methods.traits import IS_POPULATION, IS_SLICE, SPANS_CHROMOSOME
from gam_tools.model.arrays import Floats, Ints, best_of_each, sums_by
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import POOR_WEIGHT

_SURE_ENOUGH = 0.9  # to phase a site that only poor NuPs saw, or only with both alleles


def graded_phasing(switches: Switches, groups: GroupPhase, false_sites: FalseSites, assays: Ints) -> Phasing:
    chains, runs = switches.chains, switches.chains.runs
    inside_group = np.where(groups.is_alone, 0, chains.error_probability())
    inside_group[restore_phase_sets(chains)] = 0.5  # the reads say otherwise
    block, across = _split_at_weak_joins(switches, _tolerated_sites(assays))
    local = (1 - 2 * inside_group) * (1 - 2 * groups.error)  # as correlations, since two flips cancel
    wrong = false_sites.with_noise((1 - local * (1 - 2 * across)) / 2)

    observed = runs.observed
    is_sound = ~SHOWS_BOTH[runs.kind[observed]] & (chains.molecule_weight() >= POOR_WEIGHT)[runs.chain[observed]]
    is_supported = (sums_by(runs.site[observed], is_sound, chains.sites) > 0) | (local > _SURE_ENOUGH)
    sign = np.sign(chains.expected_sign()).astype(np.int8) * is_supported
    return Phasing.of_blocks(sign, block, -10 * np.log10(np.maximum(wrong, 1e-10)))


def _tolerated_sites(assays: Ints) -> float:
    """A join is given up if more sites than this are expected to be wrong because of it."""
    if IS_SLICE[assays].any():
        return 10
    if IS_POPULATION[assays].any() and not SPANS_CHROMOSOME[assays].any():
        return math.inf  # as from any population phaser: one block, right locally, whose PQ falls with distance
    return 45  # reads make short blocks, so more risk is taken for length


def _split_at_weak_joins(switches: Switches, tolerated: float) -> tuple[Ints, Floats]:
    """Each site's block, and its chance of lying across a switch from the middle of that block."""
    places, switch_probability = _joins(switches)
    is_first = switches.is_first.copy()
    while True:
        risk = switch_probability * smaller_side(is_first)[places]
        risky = np.flatnonzero(risk > tolerated)
        if not len(risky):
            break
        block_of_join = np.cumsum(is_first, dtype=np.int32)[places[risky]]
        weakest_per_block = risky[best_of_each(block_of_join, switch_probability[risky])]
        is_first[places[weakest_per_block]] = True
    block, bounds = np.cumsum(is_first) - 1, np.append(np.flatnonzero(is_first), len(is_first))
    correlation = np.cumsum(np.bincount(places, np.log1p(-2 * switch_probability), len(block)))
    across = -np.expm1(-np.abs(correlation - correlation[(bounds[block] + bounds[block + 1]) // 2])) / 2
    return block[switches.rank], across[switches.rank]


def _joins(switches: Switches) -> tuple[Ints, Floats]:
    """The weakest place between each two firm sites of a block, and the chance of a switch there."""
    gain, firm = switches.gains(), switches.firm()
    between = np.flatnonzero(smaller_side(switches.is_first, firm) > 0)
    places = between[best_of_each(np.cumsum(firm, dtype=np.int32)[between - 1], gain[between])]
    return places, np.minimum(1 / (1 + np.exp(np.clip(-gain[places], 0, 50))), 0.499)
