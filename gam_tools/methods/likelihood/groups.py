"""Belief propagation between groups of sites. See "Groups" in docs/likelihood.md.

Where two molecules share two sites, the sites confirm each other round that loop until nothing
outside can flip them. Taken as one site, such a group answers to its outer links again, and gets
an honest error probability.
"""

from dataclasses import dataclass

import numpy as np

from gam_tools.kernels.forest import centroids, join_in_order
from gam_tools.kernels.tallies import consecutive
from gam_tools.methods.forest import components, summed
from gam_tools.methods.likelihood.chains import FALSE, Chains
from gam_tools.methods.likelihood.clusters import upside_down
from gam_tools.methods.likelihood.emissions import stated_kinds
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
    """A lone site stays as it is. A larger group counts as a site whose REF is its haplotype 1."""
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
    within_block = coarse.block.take(links.left) == coarse.block.take(links.right)
    links = summed(coarse.sites, links.left, links.right, links.weight * within_block)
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
    left, right, support = _tight_links(chains, sign, block)
    sites = np.arange(chains.sites, dtype=np.int32)
    label: Ints = sites
    for _ in range(_JOINING_ROUNDS):
        links = summed(chains.sites, left, right, support)
        root = components(chains.sites, links, links.weight > _LEAST_SUPPORT)[0]
        label = root.take(label)
        left, right, support = root.take(links.left), root.take(links.right), links.weight
    first_with_label = np.full(chains.sites, chains.sites, np.int32)
    np.minimum.at(first_with_label, label, sites)
    first_site = first_with_label.take(label)
    is_first = first_site == sites
    group_number = np.cumsum(is_first, dtype=np.int32) - 1
    return group_number.take(first_site), np.flatnonzero(is_first)


def _tight_links(chains: Chains, sign: Floats, block: Ints) -> tuple[Ints, Ints, Floats]:
    """The two sites of each link inside a patch or read, and how well it agrees with the phase."""
    runs, observed = chains.runs, chains.runs.observed
    homolog = _homologs(chains, sign, observed)
    is_loose = chains.parameters.transitions.change_rate() > _TIGHT_CHANGE
    patch_start = np.append(np.flatnonzero(is_loose.take(runs.link[observed])), observed.stop)
    left_row, right_row = consecutive(patch_start, np.abs(homolog) > 0.5)
    left, right = runs.site[left_row], runs.site[right_row]
    support = homolog[left_row] * homolog[right_row] * (block.take(left) == block.take(right))
    if runs.chains_with(IS_UNBREAKABLE).any():  # a given phase set needs no second molecule
        support[runs.rows_with(IS_UNBREAKABLE)[right_row]] *= 2
    return left, right, support


def _homologs(chains: Chains, sign: Floats, rows: slice) -> Floats:
    """The homolog that each row points to by itself, from -1 to 1, given each site's sign."""
    runs, fidelity = chains.runs, chains.parameters.emissions.fidelity
    return sign.take(runs.site[rows]) * runs.allele[rows] * fidelity.take(runs.kind[rows])


def _condensed(chains: Chains, group: Ints, sign_in_group: Floats, block: Ints) -> Chains:
    """The chains with each run of rows in one group made one row of that group."""
    runs, rows = chains.runs, chains.active_rows
    row_group = group.take(runs.site[rows])
    starts_run = runs.is_first()[rows] | starts_of_runs(row_group)
    run = np.cumsum(starts_run, dtype=np.int32) - 1
    log_odds = 2 * sums_by(run, np.arctanh(_homologs(chains, sign_in_group, rows)))

    runs_in_chain = np.diff(run[runs.start[: chains.active]], append=len(log_odds))
    links_groups = runs_in_chain > 1
    is_kept = np.repeat(links_groups, runs_in_chain)
    first_row = np.flatnonzero(starts_run)
    is_pooled = (np.diff(first_row, append=rows.stop) > 1)[is_kept]
    first_row, log_odds = first_row[is_kept], log_odds[is_kept].astype(np.float32)
    quality = np.minimum(log_odds_to_quality(np.abs(log_odds)), _TOP_QUALITY)

    kept_chains = np.flatnonzero(links_groups)
    condensed = Runs(
        start=offsets(runs_in_chain[kept_chains]),
        assay=runs.assay[kept_chains],
        site=row_group[first_row],
        allele=np.sign(log_odds).astype(np.int8),
        link=runs.link[first_row],
        kind=np.where(is_pooled, stated_kinds(quality), runs.kind[first_row]),
    )
    coarse = Chains(condensed, block, chains.threads, chains.parameters.of_chains(kept_chains))
    coarse.active = len(kept_chains)
    return coarse
