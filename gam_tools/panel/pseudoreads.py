"""From sampled haplotypes to pseudo-reads, after Bansal (2019).

The weight of a link is the chance that its sites stay (REF with REF) less the chance that they
flip. Their mutual information grows with the size of that weight, so the maximum spanning tree is
the Chow-Liu tree.
"""

import numpy as np

from gam_tools.methods.forest import phase_along_forest, spanning_forest
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.assay import Assay
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.probability import error_to_quality
from gam_tools.model.sites import Sites
from gam_tools.panel.copying import Samples

NEIGHBOURS = 10  # enough for links to pass over a few sites that the panel cannot phase
LEAST_CHANCE = 0.8  # of a confident link
# Shrinks the log-odds of a link on which the samples disagree. On people held out of a panel, the
# model proved too sure of those.
_TEMPERING = 0.7
_STRETCH_SITES = 10  # a smaller tree adds too few sites to be worth an uncertain link
_LEAST_QUALITY = 4  # 3 would be wrong more often than right


def candidate_links(samples: Samples) -> Edges:
    """The links from a region's sites to their next neighbours that the contig's tree could use."""
    site, phase = samples.site, samples.phase
    by_lag = []
    for lag in range(1, NEIGHBOURS + 1):  # of equal links a tree takes the first, so the shortest
        left = np.flatnonzero(samples.in_core[:-lag]).astype(np.int32)
        net_votes = (phase[left] * phase[left + lag]).sum(axis=1)
        weight = _weight(net_votes, samples=phase.shape[1])
        by_lag.append(Edges(left, left + lag, weight)[net_votes != 0])
    links = Edges.joined(by_lag)
    confident, tree = _confident_forest(len(site), links)
    within_tree = (tree[links.left] == tree[links.right]) & (tree[links.left] >= 0)
    kept = Edges.joined([confident, links[~within_tree]])
    return Edges(site[kept.left], site[kept.right], kept.weight)


def chow_liu_forest(sites: int, links: Edges) -> Edges:
    """The confident links, and an uncertain one only if it is the best between two large trees."""
    confident, tree = _confident_forest(sites, links)
    tree_size = np.bincount(tree + 1)[tree + 1]
    in_stretch = (tree >= 0) & (tree_size >= _STRETCH_SITES)
    between_stretches = links[in_stretch[links.left] & in_stretch[links.right]]
    return spanning_forest(sites, Edges.joined([confident, between_stretches]))


def pseudo_reads(sites: Sites, tree: Edges) -> Observations:
    """A molecule of two alleles for each link of the tree."""
    # Two alleles with this error probability make a link of the given weight.
    error = (1 - np.sqrt(np.abs(tree.weight))) / 2
    quality = np.maximum(np.rint(error_to_quality(error)), _LEAST_QUALITY).astype(np.uint8)
    is_ref = np.concatenate([np.ones(len(tree), bool), tree.weight > 0])
    # Named by their sites, so that those of two regions of a contig can be pooled.
    pairs = zip(tree.left.tolist(), tree.right.tolist(), strict=True)
    names = np.array([b"panel:%d-%d" % pair for pair in pairs])
    return Observations.from_rows(
        sites,
        Molecules.named(names, Assay.PANEL),
        molecule=np.tile(np.arange(len(tree)), 2),
        site=np.concatenate([tree.left, tree.right]),
        ref_count=is_ref.astype(np.uint16),
        alt_count=(~is_ref).astype(np.uint16),
        quality=np.tile(quality, 2),
    )


def _confident_forest(sites: int, links: Edges) -> tuple[Edges, Ints]:
    """Its links, and the tree of each site; -1 for a site alone."""
    forest = spanning_forest(sites, links[np.abs(links.weight) >= 2 * LEAST_CHANCE - 1])
    return forest, phase_along_forest(sites, forest).block


def _weight(net_votes: Ints, samples: int) -> Floats:
    weight = net_votes / (samples + 1)  # so that no link is certain
    tempered = np.tanh(_TEMPERING * np.arctanh(weight))
    return np.where(np.abs(net_votes) == samples, weight, tempered)
