"""Belief propagation between groups of sites.

Where two molecules share two sites, the sites confirm each other round that loop until nothing outside can turn them.
Taken as one site, such a group answers to its outer links again, and gets an honest error probability.
"""

from dataclasses import dataclass

import numpy as np

from gam_tools.methods.forest import components, summed
from gam_tools.methods.likelihood.chains import FALSE, Chains
from gam_tools.methods.likelihood.clusters import upside_down
from gam_tools.methods.likelihood.emissions import stated_kinds
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.traits import IS_UNBREAKABLE
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs

_TIGHT_CHANGE = 0.02
_LEAST_SUPPORT = 1.5  # net agreeing links
_JOINING_ROUNDS = 3
_TOP_QUALITY = 30
_CLEAR = 0.2  # a lone site that is less sure is left to follow its neighbours
_LEAST_SEED = 0.01
_REPAIRS = 3
_SETTLED = 0.001  # the share of the groups that a last repair may flip


@dataclass(frozen=True, eq=False)
class GroupPhase:
    """Per site."""

    is_alone: Bools
    turn: Bools
    error: Floats


def phase_groups(chains: Chains, has_mates: bool) -> GroupPhase:
    site_sign = (chains.likelier_sign() * (1 - chains.belief[:, FALSE]))[chains.runs.site]
    group, first_site = _tight_groups(chains, site_sign)
    is_alone = np.bincount(group) == 1
    site_sign[is_alone[group][chains.runs.site]] = 1
    coarse = _condensed(chains, group, site_sign, chains.block[first_site])
    coarse.false_odds = np.where(is_alone, chains.false_odds[first_site], 0)
    now = np.where(is_alone, chains.expected_sign()[first_site], 1)
    coarse.seed(np.sign(now) * np.maximum(np.abs(now), _LEAST_SEED))
    for _ in range(_REPAIRS if has_mates else 0):  # its long links hide a wrong stretch from any single switch
        coarse.settle(3)
        agreements = coarse.neighbour_links(coarse.expected_sign())
        if coarse.flip(upside_down(coarse.sites, agreements)).mean() < _SETTLED:
            break
    coarse.settle(12, tolerance=5e-4)
    error = coarse.error_probability()
    error[coarse.anchors[~is_alone[coarse.anchors]]] = 0
    turn = (coarse.likelier_sign() * now < 0) & (~is_alone | (error < _CLEAR))
    return GroupPhase(is_alone[group], turn[group], error[group])


def _tight_groups(chains: Chains, site_sign: Floats) -> tuple[Ints, Ints]:
    """Each site's group and each group's first site. Two short links that agree with the phase join two groups."""
    runs = chains.runs
    observed = runs.observed
    homolog = site_sign[observed] * runs.allele[observed] * chains.emissions.fidelity[runs.kind[observed]]
    stretch = np.cumsum((chains.transitions.change_rate() > _TIGHT_CHANGE)[runs.link[observed]], dtype=np.int32)
    informative = np.flatnonzero(np.abs(homolog) > 0.5)
    together = np.diff(stretch[informative]) == 0
    left, right = informative[:-1][together], informative[1:][together]
    group: Ints = np.arange(chains.sites, dtype=np.int32)
    one, other, support = runs.site[left], runs.site[right], homolog[left] * homolog[right]
    support[runs.has(IS_UNBREAKABLE)[right]] *= 2  # a given phase set needs no second molecule
    for _ in range(_JOINING_ROUNDS):
        links = summed(chains.sites, one, other, support)
        strong = links.weight > _LEAST_SUPPORT
        root = components(chains.sites, links, strong)[0]
        group, one, other, support = root[group], root[links.left], root[links.right], links.weight
    first = np.full(chains.sites, chains.sites)
    np.minimum.at(first, group, np.arange(chains.sites))
    is_first = first[group] == np.arange(chains.sites)
    return (np.cumsum(is_first, dtype=np.int32) - 1)[first[group]], np.flatnonzero(is_first)


def _condensed(chains: Chains, group: Ints, site_sign: Floats, block: Ints) -> Chains:
    """The chains with each run of observations in one group made one observation of that group."""
    runs = chains.runs
    observed = slice(runs.start[chains.active])
    first = np.flatnonzero(starts_of_runs(runs.chain[observed], group[runs.site[observed]]))
    homolog = site_sign[observed] * runs.allele[observed] * chains.emissions.fidelity[runs.kind[observed]]
    log_odds = np.add.reduceat(2 * np.arctanh(homolog), first)
    quality = np.minimum(10 / np.log(10) * np.logaddexp(0, np.abs(log_odds)), _TOP_QUALITY)
    kind = np.where(np.diff(first, append=observed.stop) > 1, stated_kinds(quality), runs.kind[first])
    links = np.bincount(runs.chain[first])[runs.chain[first]] > 1
    first, allele = first[links], np.sign(log_odds[links]).astype(np.int8)
    start = np.flatnonzero(starts_of_runs(runs.chain[first]))
    kept = runs.chain[first[start]]
    molecules = int(np.sum(kept < runs.molecules))
    short = Runs(
        np.append(start, len(first)), group[runs.site[first]], allele, runs.link[first], kind[links], molecules
    )
    coarse = Chains(short, block, chains.threads, chains.transitions, chains.emissions)
    coarse.allele_weight, coarse.link_weight = chains.allele_weight[kept], chains.link_weight[kept]
    coarse.active = len(kept)
    return coarse
