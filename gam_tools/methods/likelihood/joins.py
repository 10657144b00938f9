"""The chance of a switch at each join. See "Joins" in docs/likelihood.md."""

from dataclasses import dataclass

import numpy as np

from gam_tools.methods.likelihood.sampling import sample
from gam_tools.methods.likelihood.switches import Switches, smaller_side
from gam_tools.methods.traits import IS_MEASURED, IS_READ, SPANS_CHROMOSOME
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, widened
from gam_tools.model.probability import log_odds_to_probability

# Gains in natural log units. Fifteen reads that cross by one site give the first, and a false site
# would hardly agree with them all by chance. Long links share no sites, so theirs can be believed.
_SAFE_BY_READS, _SAFE_BY_LONG_LINKS = -60, -15
_MARGIN = 2  # sites on either side of a weak place that are sampled too
_COIN_FLIP = 0.499  # just short of one, so that its correlation has a logarithm


@dataclass(frozen=True, eq=False)
class Joins:
    place: Ints
    switch_probability: Floats
    is_sampled: Bools  # per site: its belief is relative to its neighbours, false ones allowed for


def settle_joins(switches: Switches, assays: Ints) -> Joins:
    """Where it samples, it also sets beliefs and switches. The chains must not be swept after."""
    place = _weakest_between_firm_sites(switches)
    chance = log_odds_to_probability(switches.gain[place])
    discordant_place, discordant_chance = _discordant_joins(switches)
    is_sampled = np.zeros(switches.chains.sites, bool)
    if IS_READ[assays].any() and (is_free := _near_weak_places(switches)).any():
        sampled = sample(switches, is_free)
        switches.chains.set_beliefs(sampled.site, sampled.sign, sampled.false)
        switches.switch_at(sampled.join[sampled.correlation < 0])
        is_sampled[sampled.site] = True
        is_unsampled = ~is_sampled[switches.order[place - 1]]
        place = np.append(place[is_unsampled], sampled.join)
        chance = np.append(chance[is_unsampled], (1 - np.abs(sampled.correlation)) / 2)
    chance = np.clip(np.append(chance, discordant_chance), 0, _COIN_FLIP)
    return Joins(np.append(place, discordant_place), chance, is_sampled)


def _weakest_between_firm_sites(switches: Switches) -> Ints:
    is_firm, every_place = switches.firm(), np.arange(switches.chains.sites)
    between = np.flatnonzero(smaller_side(switches.is_first, every_place, is_firm) > 0)
    firm_before = np.cumsum(is_firm, dtype=np.int32)[between - 1]
    return between[best_of_each(firm_before, switches.gain[between])]


def _discordant_joins(switches: Switches) -> tuple[Ints, Floats]:
    """At a discordant place, only what was not measured, such as a panel, still joins."""
    place, discord = switches.discordant_places()
    if not len(place):
        return place, discord
    unmeasured_gain = switches.gain[place] - switches.gain_by(IS_MEASURED)[place]
    return place, discord * log_odds_to_probability(unmeasured_gain)


def _near_weak_places(switches: Switches) -> Bools:
    """The sites to sample. Those of a given phase set keep their phase."""
    is_weak = (switches.gain > _SAFE_BY_READS) & ~switches.is_first
    is_weak &= switches.gain_by(SPANS_CHROMOSOME) > _SAFE_BY_LONG_LINKS
    is_free = widened(_beside(is_weak), _MARGIN) & ~_beside(np.isinf(switches.gain))
    return is_free[switches.rank]


def _beside(is_chosen_place: Bools) -> Bools:
    """The sites on either side of these places, in the order of the places."""
    return is_chosen_place | np.roll(is_chosen_place, -1)
