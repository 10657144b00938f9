"""Cutting blocks at weak joins, and the chance of a switch in what is left.

See "Blocks" and "PQ" in docs/likelihood.md.
"""

import math

import numpy as np

from gam_tools.methods.likelihood.joins import Joins
from gam_tools.methods.likelihood.solver import Solved
from gam_tools.methods.likelihood.switches import Switches, smaller_side
from gam_tools.methods.traits import IS_POPULATION, IS_READ, IS_SLICE, SPANS_CHROMOSOME
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, sums_by

# The sites that one join may be expected to put wrong.
_TOLERATED_WITH_NUPS = 10
_TOLERATED_WITH_READS = 45  # reads make short blocks, so more risk is taken for length
_TOLERATED_WITH_DEEP_READS = 0.5  # weak joins are then rare, so a cut costs little length
_DEEP = 18  # reads per site, which 20-fold depth gives


def most_expected_wrong(solved: Solved) -> float:
    """A join is given up if more sites than this are expected to be wrong because of it."""
    assays, chains = solved.assays, solved.chains
    if IS_SLICE[assays].any():
        return _TOLERATED_WITH_NUPS
    if IS_POPULATION[assays].any() and not SPANS_CHROMOSOME[assays].any():
        return math.inf  # as from any population phaser: one block, whose PQ falls with distance
    if IS_READ[assays].all() and chains.runs.observed.stop >= _DEEP * chains.sites:
        return _TOLERATED_WITH_DEEP_READS
    return _TOLERATED_WITH_READS


def cut_blocks(switches: Switches, joins: Joins, tolerated: float) -> tuple[Ints, Floats]:
    """Each site's block, and the chance that switches have flipped it against that block."""
    is_first = switches.is_first.copy()
    while True:
        expected_wrong = joins.switch_probability * smaller_side(is_first, joins.place)
        risky = np.flatnonzero(expected_wrong > tolerated)
        if not len(risky):
            break
        block_of_join = np.cumsum(is_first, dtype=np.int32)[joins.place[risky]]
        weakest_per_block = risky[best_of_each(block_of_join, joins.switch_probability[risky])]
        is_first[joins.place[weakest_per_block]] = True

    block = np.cumsum(is_first, dtype=np.int32) - 1
    return block.take(switches.rank), _switch_error(is_first, joins).take(switches.rank)


def _switch_error(is_first: Bools, joins: Joins) -> Floats:
    """By place, the chance that the site after it is flipped against its block's majority."""
    sites = len(is_first)
    first = np.flatnonzero(is_first)
    size = np.diff(first, append=sites)
    middle = np.repeat((first + size // 2).astype(np.int32), size)
    # Two switches cancel, so the correlations of the joins multiply along the block.
    of_join = np.log1p(-2 * joins.switch_probability)
    log_correlation = np.cumsum(sums_by(joins.place, of_join, sites))
    against_middle = -np.expm1(-np.abs(log_correlation - log_correlation[middle])) / 2

    # The middle is itself outvoted if a switch lies on either side of it, with under half the
    # block between the two.
    left = np.flatnonzero((np.arange(sites) <= middle) & ~is_first)
    block = first.searchsorted(left, "right") - 1
    right = left + size[block] // 2
    switch_at_left = against_middle[left - 1] - against_middle[left]
    switch_before_right = against_middle[right - 1] * (right > middle[left])
    outvoted = sums_by(block, switch_at_left * switch_before_right, len(first))
    return np.maximum(against_middle, np.repeat(outvoted, size))
