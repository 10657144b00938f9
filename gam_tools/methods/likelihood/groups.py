"""Belief propagation between groups of sites. See "Groups" in docs/likelihood.md.

Where two molecules share two sites, the sites confirm each other round that loop until nothing
outside can flip them. Taken as one site, such a group answers to its outer links again, and gets
an honest error probability.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from gam_tools.kernels.forest import centroids, join_in_order, lowest_linked
from gam_tools.kernels.tallies import consecutive
from gam_tools.methods.forest import summed
from gam_tools.methods.likelihood.chains import FALSE, Chains, Columns
from gam_tools.methods.likelihood.clusters import upside_down
from gam_tools.methods.likelihood.emissions import stated_kinds
from gam_tools.methods.likelihood.parameters import Parameters
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.traits import HAS_MATES, IS_UNBREAKABLE
from gam_tools.model.arrays import (
    Bools,
    Floats,
    Ints,
    best_of_each,
    offsets,
    starts_of_runs,
    sums_by,
)
from gam_tools.model.probability import log_odds_to_quality

_TIGHT_CHANGE = 0.02  # a link that changes homolog less often lies inside a read or a NuP's patch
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
    should_flip: Bools
    error: Floats  # the chance that its group is upside down in its block


def phase_groups(chains: Chains, block: Ints) -> GroupPhase:
    """A lone site keeps its alleles. A larger group counts as a site whose REF is haplotype 1."""
    decided_sign = chains.decided_sign()
    group, first_site = _tight_groups(chains, decided_sign, block)
    size = np.bincount(group)
    is_alone = size == 1
    present_sign = np.where(is_alone, chains.expected_sign()[first_site], 1)
    is_true = ~is_alone | (chains.belief[first_site, FALSE] < _SURELY_TRUE)

    sign_in_group = np.where(is_alone.take(group), 1, decided_sign)
    coarse = _condensed(chains, group, sign_in_group, block[first_site])
    coarse.false_odds = np.where(is_alone, chains.false_odds[first_site], 0)
    seed = np.sign(present_sign) * np.maximum(np.abs(present_sign), _LEAST_SEED)
    coarse.seed(seed, anchors=_centres(coarse, size, is_true))
    if coarse.runs.chains_with(HAS_MATES).any():
        _repair_clusters(coarse)
    coarse.settle(12, tolerance=5e-4)

    error = coarse.error_probability()
    error[coarse.anchors[~is_alone[coarse.anchors]]] = 0
    has_changed = coarse.likelier_sign() * present_sign < 0
    should_flip = has_changed & (~is_alone | (error < _CLEAR))
    return GroupPhase(is_alone.take(group), should_flip.take(group), error.take(group))


def _centres(coarse: Chains, size: Ints, is_true: Bools) -> Ints:
    """The group that stands for each block: the centroid of the tree of its strongest links.

    No branch of it holds half the block's sites, so to agree with it is to agree with the
    majority. A weakly tied site is a leaf of that tree, and cannot be chosen.
    """
    links = coarse.neighbour_links(among=is_true)
    links.weight[coarse.block[links.left] != coarse.block[links.right]] = 0
    links = summed(coarse.sites, links.left, links.right, links.weight)
    # Sixteen bits order the links well enough, and numpy sorts them in linear time.
    weakness = ~np.minimum(np.abs(links.weight) * 64, 0xFFFF).astype(np.uint16)
    strongest_first = np.argsort(weakness, kind="stable")
    in_forest, tree, _ = join_in_order(
        coarse.sites, links.left, links.right, links.weight, strongest_first
    )
    forest = links[np.flatnonzero(in_forest)]
    weight = np.where(is_true, 1, _SURELY_TRUE) * size.astype(float)
    tree_weight = sums_by(tree, weight).take(tree)
    candidates = np.flatnonzero(centroids(forest.left, forest.right, weight, tree_weight))
    return candidates[best_of_each(coarse.block[candidates], tree_weight[candidates])]


def _repair_clusters(coarse: Chains) -> None:
    """The long links of Hi-C hide a wrong stretch from any single switch."""
    for _ in range(_REPAIRS):
        coarse.settle(3)
        agreements = coarse.neighbour_links(coarse.expected_sign())
        flipped = coarse.flip(upside_down(coarse.sites, agreements))
        if len(flipped) < _SETTLED * coarse.sites:
            break


def _tight_groups(chains: Chains, sign: Floats, block: Ints) -> tuple[Ints, Ints]:
    """Each site's group, and each group's first site. Two tight links that agree join groups."""
    tight_links = partial(_tight_links, sign=sign, block=block)
    left, right, support = chains.in_parts(tight_links, chains.runs.molecules)
    sites = np.arange(chains.sites, dtype=np.int32)
    first_site: Ints = sites
    for _ in range(_JOINING_ROUNDS):
        links = summed(chains.sites, left, right, support)
        ties = links[np.flatnonzero(links.weight > _LEAST_SUPPORT)]
        lowest = lowest_linked(chains.sites, [(ties.left, ties.right)])
        first_site = lowest.take(first_site)
        left, right, support = lowest.take(links.left), lowest.take(links.right), links.weight
    is_first = first_site == sites
    group_number = np.cumsum(is_first, dtype=np.int32) - 1
    return group_number.take(first_site), np.flatnonzero(is_first)


def _tight_links(runs: Runs, parameters: Parameters, sign: Floats, block: Ints) -> Columns:
    """The two sites of each link inside a patch or read, and how well it agrees with the phase."""
    homolog = _homologs(runs, parameters, sign)
    is_loose = parameters.transitions.change_rate() > _TIGHT_CHANGE
    patch_start = np.append(np.flatnonzero(is_loose.take(runs.link)), len(runs.link))
    left_row, right_row = consecutive(patch_start, np.abs(homolog) > 0.5)
    left, right = runs.site[left_row], runs.site[right_row]
    support = homolog[left_row] * homolog[right_row] * (block.take(left) == block.take(right))
    if runs.chains_with(IS_UNBREAKABLE).any():  # a given phase set needs no second molecule
        support[runs.rows_with(IS_UNBREAKABLE)[right_row]] *= 2
    return left, right, support


def _homologs(runs: Runs, parameters: Parameters, sign: Floats) -> Floats:
    """The homolog that each row points to by itself, from -1 to 1, given each site's sign."""
    return sign.take(runs.site) * runs.allele * parameters.emissions.fidelity.take(runs.kind)


def _condensed(chains: Chains, group: Ints, sign_in_group: Floats, block: Ints) -> Chains:
    """The chains between the groups."""
    pooled_rows = partial(_pooled_rows, group=group, sign_in_group=sign_in_group)
    sizes, *rows = chains.in_parts(pooled_rows, chains.active)
    kept = np.flatnonzero(sizes)
    runs = Runs(offsets(sizes[kept]), chains.runs.assay[kept], *rows)
    coarse = Chains(runs, block, chains.threads, chains.parameters.of_chains(kept))
    coarse.active = len(kept)
    return coarse


def _pooled_rows(runs: Runs, parameters: Parameters, group: Ints, sign_in_group: Floats) -> Columns:
    """Each run of rows in one group becomes one row. A chain within a single group gets none.

    Returns each chain's new size, and the site, allele, link and kind of the new rows.
    """
    row_group = group.take(runs.site)
    starts_pool = runs.is_first() | starts_of_runs(row_group)
    pool = np.cumsum(starts_pool, dtype=np.int32) - 1
    log_odds = 2 * sums_by(pool, np.arctanh(_homologs(runs, parameters, sign_in_group)))
    sizes = np.diff(pool[runs.start[:-1]], append=len(log_odds))
    links_groups = sizes > 1

    kept = np.flatnonzero(np.repeat(links_groups, sizes))
    bounds = np.append(np.flatnonzero(starts_pool), len(pool))
    first_row, log_odds = bounds[kept], log_odds[kept].astype(np.float32)
    is_pooled = bounds[kept + 1] - first_row > 1
    quality = np.minimum(log_odds_to_quality(np.abs(log_odds)), _TOP_QUALITY)
    kind = np.where(is_pooled, stated_kinds(quality), runs.kind[first_row])
    allele = np.sign(log_odds).astype(np.int8)
    return sizes * links_groups, row_group[first_row], allele, runs.link[first_row], kind
