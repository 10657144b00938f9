"""The chance of a switch at each join, and the blocks that follow from it. See "Joins" in docs/likelihood.md."""

import math
from dataclasses import dataclass

import numpy as np

from gam_tools.methods.likelihood.sampling import sample
from gam_tools.methods.likelihood.solver import Solved
from gam_tools.methods.likelihood.switches import Switches, probability, smaller_side
from gam_tools.methods.traits import IS_MEASURED, IS_POPULATION, IS_SLICE, SPANS_CHROMOSOME
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, starts_of_runs, sums_by, widened

_IS_READ = IS_MEASURED & ~SPANS_CHROMOSOME
# Gains in natural log units. Fifteen reads that cross by one site give the first, and a false site would hardly
# agree with them all by chance. Long links share no sites, so theirs can be taken at its word.
_SAFE_BY_READS, _SAFE_BY_LONG_LINKS = -60, -15
_DEEP = 18  # reads per site, which 20-fold depth gives
_MARGIN = 2  # sites on either side of a weak place that are sampled too
_LEAST_DISCORD = 1e-4  # ten times its prior, which any place with few links keeps
_COIN_FLIP = 0.499  # just short of one, so that its correlation has a logarithm


@dataclass(frozen=True, eq=False)
class Joins:
    place: Ints
    switch_probability: Floats
    is_sampled: Bools  # per site: its belief is relative to its neighbours, and allows for false ones


def weigh_joins(switches: Switches, assays: Ints) -> Joins:
    """Also sets the beliefs of the sampled sites, so the chains must not be swept afterwards."""
    gain, is_sampled = switches.gains(), np.zeros(switches.chains.sites, bool)
    place = _weakest_between_firm_sites(switches, gain)
    chance = probability(gain[place])
    discordant_place, discordant_chance = discordant_joins(switches)
    if len(discordant_place):  # only what was not measured, such as a panel, still joins there
        discordant_chance *= probability(gain[discordant_place] - switches.gains(IS_MEASURED)[discordant_place])
    if _IS_READ[assays].any() and (is_free := _near_weak_places(switches, gain)).any():
        sampled = sample(switches, is_free)
        switches.chains.set_beliefs(sampled.site, sampled.sign, sampled.false)
        switches.switch_at(sampled.join[sampled.correlation < 0])
        is_sampled[sampled.site] = True
        is_unsampled = ~is_sampled[switches.order[place - 1]]
        place = np.append(place[is_unsampled], sampled.join)
        chance = np.append(chance[is_unsampled], (1 - np.abs(sampled.correlation)) / 2)
    chance = np.clip(np.append(chance, discordant_chance), 0, _COIN_FLIP)
    return Joins(np.append(place, discordant_place), chance, is_sampled)


def _weakest_between_firm_sites(switches: Switches, gain: Floats) -> Ints:
    firm = switches.firm()
    between = np.flatnonzero(smaller_side(switches.is_first, firm) > 0)
    firm_before = np.cumsum(firm, dtype=np.int32)[between - 1]
    return between[best_of_each(firm_before, gain[between])]


def discordant_joins(switches: Switches) -> tuple[Ints, Floats]:
    """The worst of each run of discordant places, and its discord."""
    discord = switches.discord()
    place = np.flatnonzero((discord > _LEAST_DISCORD) & ~switches.is_first)
    if not len(place):
        return place, np.zeros(0)
    run = np.cumsum(starts_of_runs(place - np.arange(len(place))), dtype=np.int32)
    place = place[best_of_each(run, discord[place])]
    return place, discord[place]


def _near_weak_places(switches: Switches, gain: Floats) -> Bools:
    is_weak = (gain > _SAFE_BY_READS) & ~switches.is_first
    is_weak &= switches.gains(SPANS_CHROMOSOME) > _SAFE_BY_LONG_LINKS
    is_free = widened(is_weak | np.roll(is_weak, -1), _MARGIN)
    is_in_phase_set = np.isinf(gain)
    return (is_free & ~is_in_phase_set & ~np.roll(is_in_phase_set, -1))[switches.rank]


def tolerated_sites(solved: Solved) -> float:
    """A join is given up if more sites than this are expected to be wrong because of it."""
    assays, runs = solved.assays, solved.chains.runs
    if IS_SLICE[assays].any():
        return 10
    if IS_POPULATION[assays].any() and not SPANS_CHROMOSOME[assays].any():
        return math.inf  # as from any population phaser: one block, right locally, whose PQ falls with distance
    if _IS_READ[assays].all() and runs.start[runs.molecules] >= _DEEP * solved.chains.sites:
        return 0.5  # weak joins are then rare, so a cut costs little length and keeps PQ high on both sides
    return 45  # reads make short blocks, so more risk is taken for length


def cut_blocks(switches: Switches, joins: Joins, tolerated: float) -> tuple[Ints, Floats]:
    """Each site's block, and the chance that a switch has turned it against that block."""
    is_first = switches.is_first.copy()
    while True:
        expected_wrong = joins.switch_probability * smaller_side(is_first)[joins.place]
        risky = np.flatnonzero(expected_wrong > tolerated)
        if not len(risky):
            break
        block_of_join = np.cumsum(is_first, dtype=np.int32)[joins.place[risky]]
        weakest_per_block = risky[best_of_each(block_of_join, joins.switch_probability[risky])]
        is_first[joins.place[weakest_per_block]] = True

    block = np.cumsum(is_first) - 1
    return block[switches.rank], _switch_error(is_first, joins)[switches.rank]


def _switch_error(is_first: Bools, joins: Joins) -> Floats:
    """By place order, the chance that switches turn a site against the majority of its block."""
    block, place = np.cumsum(is_first) - 1, np.arange(len(is_first))
    bounds = np.append(np.flatnonzero(is_first), len(is_first))
    middle, half = ((bounds[:-1] + bounds[1:]) // 2)[block], (np.diff(bounds) // 2)[block]
    # Two switches cancel, so correlations multiply along the block.
    log_correlation = np.cumsum(np.bincount(joins.place, np.log1p(-2 * joins.switch_probability), len(block)))
    against_middle = -np.expm1(-np.abs(log_correlation - log_correlation[middle])) / 2

    # The middle is itself outvoted if a switch lies on either side of it, with under half the block between them.
    left = place[(place <= middle) & ~is_first]
    switch_on_left = against_middle[left - 1] - against_middle[left]
    switch_on_right = against_middle[left + half[left] - 1] * (left + half[left] > middle[left])
    outvoted = sums_by(block[left], switch_on_left * switch_on_right, block[-1] + 1)
    return np.maximum(against_middle, outvoted[block])
