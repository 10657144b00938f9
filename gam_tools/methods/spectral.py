"""The spectral method of SpecHap (Yu et al. 2021).

The allele graph has two vertices per site, and swapping them everywhere leaves it unchanged. So
each eigenvector of its Laplacian gives a site's alleles either opposite values (a haplotype) or
equal ones (a partition of the sites). The two kinds come from matrices of half the size: the
signed links, and their absolute values.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import eigsh

from gam_tools.methods.block_joining import TWO_MOLECULES, join_blocks, with_singletons
from gam_tools.methods.forest import components, phase_along_forest, support
from gam_tools.methods.fragments import TIE, Fragments
from gam_tools.methods.linkage import at_both_ends, dominant_links, edges_of, link_matrix, spins_of
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.switches import mend_switches
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import Estimate

MOST_DENSE_SITES = 128  # a dense eigendecomposition costs the cube of the sites
CHEAP_CUT = 0.2  # a larger graph is halved by position if that cuts less of its weight
NEAR_ZERO = 0.05  # of the Fiedler vector's largest entry; the sign of a smaller one is noise
LEAST_LOG_ODDS = 1.0  # a site whose two phases are closer than this is left unphased
EIGENVALUE_TIE = 1e-9  # on a tie, rounding must not decide
LANCZOS_TOLERANCE = 1e-3  # loose, since only the vector's signs are used


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """The first level of blocks. Each is a star around its best-supported site."""
    links = dominant_links(link_matrix(Fragments.of(window)), TWO_MOLECULES)
    blocks = phase_graph(links)
    sign = blocks.haplotype
    site_support = sign * (links @ sign + sign @ links)
    site_support = np.maximum(site_support, TIE).astype(np.float64)

    members = np.flatnonzero(blocks.phased).astype(np.int32)
    members = members[np.lexsort((-site_support[members], blocks.block[members]))]
    block = blocks.block[members]
    centre = members[np.searchsorted(block, block)]
    is_leaf = members != centre
    leaf, centre = members[is_leaf], centre[is_leaf]
    weight = site_support[leaf] * sign[leaf] * sign[centre]
    return Edges(np.minimum(leaf, centre), np.maximum(leaf, centre), weight)


def merge(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    fragments = Fragments.of(evidence)
    start = phase_along_forest(fragments.sites, edges)
    blocks = join_blocks(fragments, with_singletons(start.haplotype, start.block), phase_graph)
    _mend_long_switches(link_matrix(fragments), blocks)
    log_odds = fragments.site_log_odds(fragments.haplotype_log_odds(blocks))
    haplotype = np.where(np.abs(log_odds) < LEAST_LOG_ODDS, 0, np.sign(log_odds))
    return Estimate(Phasing.of_blocks(haplotype, blocks.block))


def _mend_long_switches(links: sparse.csr_array, blocks: Phasing) -> None:
    """An early level may join blocks wrongly on a few molecules, where many span the final one."""
    left_block, right_block = at_both_ends(links, blocks.block)
    links.data[left_block != right_block] = 0
    mend_switches(spins_of(links), blocks.haplotype, np.argsort(blocks.block, kind="stable"))


def phase_graph(links: sparse.csr_array) -> Phasing:
    """Partition the graph until each part has no conflict, or a haplotype as its Fiedler vector."""
    sites = links.shape[0]
    haplotype, label = np.zeros(sites, np.int8), np.arange(sites)
    pending = [(np.arange(sites), edges_of(links))]
    while pending:
        members, graph = pending.pop()
        component, guess = components(len(members), graph)
        haplotype[members], label[members] = guess, members[component]
        in_conflict = np.unique(component[graph.left[support(graph, guess) < 0]])
        for part, subgraph in _subgraphs(graph, component, in_conflict):
            haplotype[members[part]], side = read_spectrum(len(part), subgraph, guess[part])
            if side is not None:
                is_uncut = side[subgraph.left] == side[subgraph.right]
                pending.append((members[part], subgraph[is_uncut]))
    return Phasing.of_blocks(haplotype, label)


def _subgraphs(graph: Edges, component: Ints, chosen: Ints) -> Iterator[tuple[Ints, Edges]]:
    """The sites of each chosen component, and its edges numbered among those sites."""
    edge_component = component[graph.left]
    site_order = np.argsort(component, kind="stable")
    edge_order = np.argsort(edge_component, kind="stable")
    rank = np.argsort(site_order).astype(np.int32)
    limits = [chosen, chosen + 1]
    site_bounds = np.searchsorted(component[site_order], limits).T.tolist()
    edge_bounds = np.searchsorted(edge_component[edge_order], limits).T.tolist()
    for (first, stop), (first_edge, stop_edge) in zip(site_bounds, edge_bounds, strict=True):
        edges = graph[edge_order[first_edge:stop_edge]]
        renumbered = Edges(rank[edges.left] - first, rank[edges.right] - first, edges.weight)
        yield site_order[first:stop], renumbered


def read_spectrum(sites: int, graph: Edges, guess: Ints) -> tuple[Ints, Bools | None]:
    """A connected graph's haplotype; or else the guess, and the sides into which to cut it."""
    strength = np.abs(graph.weight)
    if sites > MOST_DENSE_SITES:
        half = np.arange(sites) < sites // 2
        is_cut = half[graph.left] != half[graph.right]
        if strength[is_cut].sum() < CHEAP_CUT * strength.sum():
            return guess, half

    # The normalised Laplacian is I less these weights. The vectors of the plain Laplacian would
    # concentrate on weakly linked sites.
    degree = np.bincount(graph.left, strength, sites) + np.bincount(graph.right, strength, sites)
    scale = degree**-0.5
    weight = graph.weight * scale[graph.left] * scale[graph.right]
    haplotype_value, haplotype = _eigenpair(graph, weight, 1, guess / scale)
    partition_value, partition = _eigenpair(graph, np.abs(weight), 2, np.arange(sites) / scale)
    if partition_value > haplotype_value + EIGENVALUE_TIE:
        partition *= scale
        middle = np.average(partition, weights=scale**-2)  # 0, but for the solver's error
        return guess, partition > middle
    haplotype *= scale
    is_clear = np.abs(haplotype) > NEAR_ZERO * np.abs(haplotype).max()
    return np.where(is_clear, np.sign(haplotype), 0), None


def _eigenpair(graph: Edges, weight: Floats, rank: int, guess: Floats) -> tuple[float, Floats]:
    """The eigenvalue of this rank from the top, with its vector."""
    sites = len(guess)
    if sites > MOST_DENSE_SITES:
        upper = sparse.csr_array((weight, (graph.left, graph.right)), (sites, sites))
        matrix = upper + upper.T
        values, vectors = eigsh(matrix, rank, which="LA", v0=guess, tol=LANCZOS_TOLERANCE, rng=0)
    else:
        lower = np.zeros((sites, sites))
        lower[graph.right, graph.left] = weight
        index = sites - rank
        values, vectors = linalg.eigh(lower, subset_by_index=[index, index], check_finite=False)
    return values[0], vectors[:, 0]
