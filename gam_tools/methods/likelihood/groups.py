"""Belief propagation between groups of sites. See "Groups" in docs/likelihood.md.

Where two molecules share two sites, the sites confirm each other round that loop until nothing outside can turn them.
Taken as one site, such a group answers to its outer links again, and gets an honest error probability.
"""

from dataclasses import dataclass

import numpy as np

from gam_tools.kernels.forest import centroids
from gam_tools.methods.forest import components, spanning_forest, summed
from gam_tools.methods.likelihood.chains import FALSE, Chains
from gam_tools.methods.likelihood.clusters import upside_down
from gam_tools.methods.likelihood.emissions import stated_kinds
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.traits import HAS_MATES, IS_UNBREAKABLE
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, starts_of_runs, sums_by

_TIGHT_CHANGE = 0.02  # a link that changes homolog less often lies inside a read, or inside a NuP's patch
_LEAST_SUPPORT = 1.5  # net agreeing links, so two molecules
_JOINING_ROUNDS = 3  # groups that two molecules tie by different sites meet in the later ones
_TOP_QUALITY = 30  # a molecule's alleles can all be wrong together
_CLEAR = 0.2  # an error probability; a lone site that is less sure is left to follow its neighbours
_LEAST_SEED = 0.01  # so that every site starts with a sign
_SURELY_TRUE = 0.1  # a chance of being false; a site with more does not carry its block's phase
_REPAIRS = 3
_SETTLED = 0.001  # the share of the groups that a last repair may flip


@dataclass(frozen=True, eq=False)
class GroupPhase:
    """Per site."""

    is_alone: Bools
    turn: Bools  # its group should be flipped
    error: Floats  # the chance that its group is upside down in its block


def phase_groups(chains: Chains, block: Ints) -> GroupPhase:
    site_sign = (chains.likelier_sign() * (1 - chains.belief[:, FALSE]))[chains.runs.site]
    group, first_site = _tight_groups(chains, site_sign, block)
    size = np.bincount(group)
    is_alone = size == 1
    # A lone site stays as it is. A larger group counts as a site whose REF is its first haplotype.
    site_sign[is_alone[group][chains.runs.site]] = 1
    present_sign = np.where(is_alone, chains.expected_sign()[first_site], 1)
    is_true = ~is_alone | (chains.belief[first_site, FALSE] < _SURELY_TRUE)

    coarse = _condensed(chains, group, site_sign, block[first_site])
    coarse.false_odds = np.where(is_alone, chains.false_odds[first_site], 0)
    seed = np.sign(present_sign) * np.maximum(np.abs(present_sign), _LEAST_SEED)
    coarse.seed(seed, anchors=_centres(coarse, size, is_true))
    if coarse.runs.has(HAS_MATES).any():
        _repair_clusters(coarse)
    coarse.settle(12, tolerance=5e-4)

    error = coarse.error_probability()
    error[coarse.anchors[~is_alone[coarse.anchors]]] = 0
    turn = (coarse.likelier_sign() * present_sign < 0) & (~is_alone | (error < _CLEAR))
    return GroupPhase(is_alone[group], turn[group], error[group])


def _centres(coarse: Chains, size: Ints, is_true: Bools) -> Ints:
    """The group that stands for each block as a whole: the centroid of the tree of its strongest links.

    No branch of it holds half the block's sites, so to agree with it is to agree with the majority. A weakly tied site
    is a leaf of that tree, and cannot be chosen.
    """
    links = coarse.neighbour_links(among=is_true)
    links = links[coarse.block[links.left] == coarse.block[links.right]]
    forest = spanning_forest(coarse.sites, summed(coarse.sites, links.left, links.right, links.weight))
    tree = components(coarse.sites, forest)[0]
    weight = np.where(is_true, 1, _SURELY_TRUE) * size.astype(float)
    tree_weight = sums_by(tree, weight)[tree]
    candidates = np.flatnonzero(centroids(forest.left, forest.right, weight, tree_weight))
    return candidates[best_of_each(coarse.block[candidates], tree_weight[candidates])]


def _repair_clusters(coarse: Chains) -> None:
    """The long links of Hi-C hide a wrong stretch from any single switch."""
    for _ in range(_REPAIRS):
        coarse.settle(3)
        agreements = coarse.neighbour_links(coarse.expected_sign())
        if coarse.flip(upside_down(coarse.sites, agreements)).mean() < _SETTLED:
            break


def _tight_groups(chains: Chains, site_sign: Floats, block: Ints) -> tuple[Ints, Ints]:
    """Each site's group and each group's first site. Two short links that agree with the phase join two groups."""
    runs, observed = chains.runs, chains.runs.observed
    homolog = _homologs(chains, site_sign, observed)
    is_loose = chains.transitions.change_rate() > _TIGHT_CHANGE
    patch = np.cumsum(is_loose[runs.link[observed]], dtype=np.int32)
    informative = np.flatnonzero(np.abs(homolog) > 0.5)
    together = ~starts_of_runs(patch[informative], block[runs.site[informative]])[1:]
    left, right = informative[:-1][together], informative[1:][together]
    one, other = runs.site[left], runs.site[right]
    support: Floats = homolog[left] * homolog[right]
    support[runs.has(IS_UNBREAKABLE)[right]] *= 2  # a given phase set needs no second molecule

    group: Ints = np.arange(chains.sites, dtype=np.int32)
    for _ in range(_JOINING_ROUNDS):
        links = summed(chains.sites, one, other, support)
        root = components(chains.sites, links, links.weight > _LEAST_SUPPORT)[0]
        group, one, other, support = root[group], root[links.left], root[links.right], links.weight
    first = np.full(chains.sites, chains.sites)
    np.minimum.at(first, group, np.arange(chains.sites))
    is_first = first[group] == np.arange(chains.sites)
    number = np.cumsum(is_first, dtype=np.int32) - 1
    return number[first[group]], np.flatnonzero(is_first)


def _homologs(chains: Chains, site_sign: Floats, observations: slice) -> Floats:
    """The homolog that each observation points to by itself, from -1 to 1."""
    fidelity = chains.emissions.fidelity[chains.runs.kind[observations]]
    return site_sign[observations] * chains.runs.allele[observations] * fidelity


def _condensed(chains: Chains, group: Ints, site_sign: Floats, block: Ints) -> Chains:
    """The chains with each run of observations in one group made one observation of that group."""
    runs = chains.runs
    swept = slice(runs.start[chains.active])
    first = np.flatnonzero(starts_of_runs(runs.chain[swept], group[runs.site[swept]]))
    log_odds = np.add.reduceat(2 * np.arctanh(_homologs(chains, site_sign, swept)), first)
    quality = np.minimum(10 / np.log(10) * np.logaddexp(0, np.abs(log_odds)), _TOP_QUALITY)
    is_pooled = np.diff(first, append=swept.stop) > 1
    kind = np.where(is_pooled, stated_kinds(quality), runs.kind[first])

    links_groups = np.bincount(runs.chain[first])[runs.chain[first]] > 1
    first, kind, allele = first[links_groups], kind[links_groups], np.sign(log_odds[links_groups])
    start = np.flatnonzero(starts_of_runs(runs.chain[first]))
    kept = runs.chain[first[start]]
    short = Runs(
        start=np.append(start, len(first)),
        site=group[runs.site[first]],
        allele=allele.astype(np.int8),
        link=runs.link[first],
        kind=kind,
        molecules=int(np.sum(kept < runs.molecules)),
    )
    coarse = Chains(short, block, chains.threads, chains.transitions, chains.emissions)
    coarse.allele_weight, coarse.link_weight = chains.allele_weight[kept], chains.link_weight[kept]
    coarse.active = len(kept)
    return coarse
