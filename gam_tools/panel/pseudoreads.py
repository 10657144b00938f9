"""From sampled haplotypes to pseudo-reads, after Bansal (2019).

The weight of a link is the chance that its sites stay (REF with REF) less the chance that they flip. Their mutual
information grows with the size of that weight, so the maximum spanning tree is the Chow-Liu tree.
"""

import numpy as np

from gam_tools.methods.forest import phase_along_forest, spanning_forest
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.assay import Assay
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.panel.copying import Samples

NEIGHBOURS = 10
LEAST_CHANCE = 0.8
_TEMPERING = 0.7
_STRETCH_SITES = 10
_LEAST_QUALITY = 4  # 3 would be wrong more often than right


def candidate_links(samples: Samples) -> Edges:
    """Of the links from each site of a region to its next neighbours, those that the contig's tree could use."""
    site, phase = samples.site, samples.phase
    by_gap = []
    for gap in range(1, NEIGHBOURS + 1):  # of equal links a tree takes the first, so the shortest
        left = np.flatnonzero(samples.in_core[:-gap]).astype(np.int32)
        margin = (phase[left] * phase[left + gap]).sum(axis=1)
        by_gap.append(Edges(left, left + gap, _weight(margin, phase.shape[1]))[margin != 0])
    links = Edges.joined(by_gap)
    confident, tree = _confident_forest(len(site), links)
    joins_trees = (tree[links.left] != tree[links.right]) | (tree[links.left] < 0)
    kept = Edges.joined([confident, links[joins_trees]])
    return Edges(site[kept.left], site[kept.right], kept.weight)


def chow_liu_forest(sites: int, links: Edges) -> Edges:
    """The confident links, and a doubtful one only where it is the best between two stretches of those."""
    confident, tree = _confident_forest(sites, links)
    in_stretch = (tree >= 0) & (np.bincount(tree + 1)[tree + 1] >= _STRETCH_SITES)
    return spanning_forest(sites, Edges.joined([confident, links[in_stretch[links.left] & in_stretch[links.right]]]))


def _confident_forest(sites: int, links: Edges) -> tuple[Edges, Ints]:
    """Its links, and the tree of each site; -1 for a site alone."""
    forest = spanning_forest(sites, links[np.abs(links.weight) >= 2 * LEAST_CHANCE - 1])
    return forest, phase_along_forest(sites, forest).block


def _weight(margin: Ints, samples: int) -> Floats:
    """Where samples disagree, the model proves too sure on people held out of a panel, so its log-odds are shrunk."""
    weight = margin / (samples + 1)
    return np.where(np.abs(margin) == samples, weight, np.tanh(_TEMPERING * np.arctanh(weight)))


def pseudo_reads(sites: Sites, tree: Edges) -> Observations:
    """A molecule per link of the tree. Its two alleles share the doubt, so that as a read it has the link's weight."""
    error = (1 - np.sqrt(np.abs(tree.weight))) / 2
    quality = np.maximum(np.rint(-10 * np.log10(error)), _LEAST_QUALITY).astype(np.uint8)
    is_ref = np.concatenate([np.ones(len(tree), bool), tree.weight > 0])
    # Named by their sites, so that those of two regions of a contig can be pooled.
    names = np.array([b"panel:%d-%d" % pair for pair in zip(tree.left.tolist(), tree.right.tolist(), strict=True)])
    return Observations.from_rows(
        sites,
        Molecules.named(names, Assay.PANEL),
        molecule=np.tile(np.arange(len(tree)), 2),
        site=np.concatenate([tree.left, tree.right]),
        ref_count=is_ref.astype(np.uint16),
        alt_count=(~is_ref).astype(np.uint16),
        quality=np.tile(quality, 2),
    )
