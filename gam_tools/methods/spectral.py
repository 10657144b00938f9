"""The spectral method of SpecHap (Yu et al. 2021).

The allele graph has two vertices per site, and swapping them everywhere leaves it unchanged. So each eigenvector
of its Laplacian gives a site's alleles either opposite values (a haplotype) or equal ones (a partition of the
sites), and the two kinds come from matrices of half the size: the signed links, and their absolute values.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh

from gam_tools.methods.forest import components, phase_along_forest
from gam_tools.methods.fragments import TIE, Fragments
from gam_tools.methods.linkage import TWO_MOLECULES, dominant, edges_of, every_site, join_blocks, link_matrix, spins_of
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.switches import mend_switches
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import Estimate

INTERVAL = 128  # sites; the most that get a dense eigendecomposition
CHEAP_CUT = 0.2  # the share of a larger graph's weight that halving it by position may cut
NEAR_ZERO = 0.05  # of the Fiedler vector's largest entry
LEAST_ODDS = 1.0  # for a site's phase over the opposite one


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """The first level of blocks. Each is a star around its best-supported site."""
    links = dominant(link_matrix(Fragments.of(window)), TWO_MOLECULES)
    blocks = phase_graph(links)
    sign = blocks.haplotype
    support = np.maximum(sign * (links @ sign + sign @ links), TIE).astype(np.float64)
    members = np.flatnonzero(blocks.phased)
    members = members[np.lexsort((-support[members], blocks.block[members]))].astype(np.int32)
    centre = members[np.searchsorted(blocks.block[members], blocks.block[members])]
    site, centre = members[members != centre], centre[members != centre]
    return Edges(np.minimum(site, centre), np.maximum(site, centre), support[site] * sign[site] * sign[centre])


def merge(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    fragments = Fragments.of(evidence)
    start = phase_along_forest(fragments.sites, edges)
    blocks = join_blocks(fragments, every_site(start.haplotype, start.block), phase_graph)
    _mend_long_switches(link_matrix(fragments), blocks)
    odds = fragments.site_odds(fragments.rest_of_fragment(blocks))
    return Estimate(Phasing.of_blocks(np.where(np.abs(odds) < LEAST_ODDS, 0, np.sign(odds)), blocks.block))


def _mend_long_switches(links: sparse.csr_array, blocks: Phasing) -> None:
    """An early level may join two blocks wrongly on a few molecules, where many more span the finished block."""
    links.data[np.repeat(blocks.block, np.diff(links.indptr)) != blocks.block[links.indices]] = 0
    mend_switches(spins_of(links), blocks.haplotype, np.argsort(blocks.block, kind="stable"))


def phase_graph(links: sparse.csr_array) -> Phasing:
    """Partition the graph until each part has no conflict or a Fiedler vector that is a haplotype."""
    sites = links.shape[0]
    haplotype, label = np.zeros(sites, np.int8), np.arange(sites)
    pending = [(np.arange(sites), edges_of(links))]
    while pending:
        members, graph = pending.pop()
        component, guess = components(len(members), graph)
        haplotype[members], label[members] = guess, members[component]
        conflicts = graph.weight * guess[graph.left] * guess[graph.right] < 0
        for part, subgraph in _subgraphs(graph, component, np.unique(component[graph.left[conflicts]])):
            haplotype[members[part]], side = read_spectrum(len(part), subgraph, guess[part])
            if side is not None:
                pending.append((members[part], subgraph[side[subgraph.left] == side[subgraph.right]]))
    return Phasing.of_blocks(haplotype, label)


def _subgraphs(graph: Edges, block: Ints, chosen: Ints) -> Iterator[tuple[Ints, Edges]]:
    """The sites of each chosen component, and its edges numbered among those sites."""
    site_order, edge_order = np.argsort(block, kind="stable"), np.argsort(block[graph.left], kind="stable")
    rank = np.argsort(site_order).astype(np.int32)
    site_bounds = np.searchsorted(block[site_order], [chosen, chosen + 1]).T.tolist()
    edge_bounds = np.searchsorted(block[graph.left[edge_order]], [chosen, chosen + 1]).T.tolist()
    for (first, stop), bounds in zip(site_bounds, edge_bounds, strict=True):
        own = edge_order[slice(*bounds)]
        yield (
            site_order[first:stop],
            Edges(rank[graph.left[own]] - first, rank[graph.right[own]] - first, graph.weight[own]),
        )


def read_spectrum(sites: int, graph: Edges, guess: Ints) -> tuple[Ints, Bools | None]:
    """A connected graph's haplotype, or else the sides into which to cut it."""
    size = np.abs(graph.weight)
    if sites > INTERVAL:
        half = np.arange(sites) < sites // 2
        if size[half[graph.left] != half[graph.right]].sum() < CHEAP_CUT * size.sum():
            return guess, half
    # The normalised Laplacian is I less these weights. The plain one's vectors dwell on weakly linked sites.
    scale = (np.bincount(graph.left, size, sites) + np.bincount(graph.right, size, sites)) ** -0.5
    weight = graph.weight * scale[graph.left] * scale[graph.right]
    of_haplotype, haplotype = _eigenpair(sites, graph, weight, 1, guess / scale)
    of_partition, partition = _eigenpair(sites, graph, np.abs(weight), 2, np.arange(sites) / scale)
    if of_partition > of_haplotype + 1e-9:  # on a tie, rounding must not decide
        partition *= scale
        return guess, partition > np.average(partition, weights=scale**-2)  # 0, but for the solver's error
    haplotype *= scale
    return np.where(np.abs(haplotype) > NEAR_ZERO * np.abs(haplotype).max(), np.sign(haplotype), 0), None


def _eigenpair(sites: int, graph: Edges, weight: Floats, rank: int, guess: Floats) -> tuple[float, Floats]:
    """The eigenvalue of this rank from the top, with its vector."""
    if sites > INTERVAL:
        upper = sparse.csr_array((weight, (graph.left, graph.right)), (sites, sites))
        values, vectors = eigsh(upper + upper.T, rank, which="LA", v0=guess, tol=1e-3, rng=0)
    else:
        dense = np.zeros((sites, sites))
        dense[graph.right, graph.left] = weight
        values, vectors = linalg.eigh(dense, subset_by_index=[sites - rank] * 2, check_finite=False)
    return values[0], vectors[:, 0]
