"""From sampled haplotypes to pseudo-reads, after Bansal (2019).

The weight of a link is the chance that its sites stay (REF with REF) less the chance that they flip. Their mutual
information grows with the size of that weight, so the maximum spanning tree is the Chow-Liu tree.
"""

import numpy as np

from gam_tools.methods.forest import spanning_forest
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.model.windows import Edges
from gam_tools.panel.copying import Samples

NEIGHBOURS = 10
LEAST_CHANCE = 0.8
_TEMPERING = 0.7


def confident_links(samples: Samples) -> Edges:
    """A region's share of the tree. A link that it leaves out could not be in the contig's tree either."""
    site, phase = samples.site, samples.phase
    links = []
    for gap in range(1, NEIGHBOURS + 1):  # of equal links the tree takes the first, so the shortest
        left = np.flatnonzero(samples.in_core[:-gap]).astype(np.int32)
        weight = _weight((phase[left] * phase[left + gap]).sum(axis=1), phase.shape[1])
        sure = np.abs(weight) >= 2 * LEAST_CHANCE - 1
        links.append(Edges(left[sure], left[sure] + gap, weight[sure]))
    tree = spanning_forest(len(site), Edges.joined(links))
    return Edges(site[tree.left], site[tree.right], tree.weight)


def _weight(margin: Ints, samples: int) -> Floats:
    """Where samples disagree, the model proves too sure on people held out of a panel, so its log-odds are shrunk."""
    weight = margin / (samples + 1)
    return np.where(np.abs(margin) == samples, weight, np.tanh(_TEMPERING * np.arctanh(weight)))


def pseudo_reads(sites: Sites, links: Edges) -> Observations:
    """A molecule per link of the tree. Its two alleles share the doubt, so that as a read it has the link's weight."""
    tree = spanning_forest(len(sites), links)
    error = (1 - np.sqrt(np.abs(tree.weight))) / 2
    quality = np.rint(-10 * np.log10(error)).astype(np.uint8)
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
