"""Graphs of signed edges: their components, their maximum spanning forests, and the phase that those imply."""

import numpy as np

from gam_tools.kernels.forest import join_in_order
from gam_tools.kernels.tallies import pair_sums
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import Estimate


def summed(sites: int, one: Ints, other: Ints, weight: Floats, tie: float = 1e-9) -> Edges:
    """One edge per pair of different sites, with the sum of its weights, unless that is within `tie` of 0."""
    low, high = np.minimum(one, other, dtype=np.int32), np.maximum(one, other, dtype=np.int32)
    return Edges(*pair_sums(low, high, np.ascontiguousarray(weight, np.float64), sites, tie))


def _kruskal(sites: int, edges: Edges) -> tuple[Bools, Ints, Ints]:
    """Of equally strong edges, the earlier is taken."""
    return join_in_order(sites, edges.left, edges.right, edges.weight, np.argsort(-np.abs(edges.weight), kind="stable"))


def spanning_forest(sites: int, edges: Edges) -> Edges:
    return edges[_kruskal(sites, edges)[0]]


def phase_along_forest(sites: int, edges: Edges) -> Phasing:
    """One block per tree of the edges' maximum spanning forest."""
    _, root, sign = _kruskal(sites, edges)
    return Phasing.of_blocks(sign, root)


def components(sites: int, edges: Edges, used: Bools | None = None) -> tuple[Ints, Ints]:
    """A label for each site's connected component, and a phase that all edges agree with if any phase does."""
    order = np.arange(len(edges)) if used is None else np.flatnonzero(used)
    return join_in_order(sites, edges.left, edges.right, edges.weight, order)[1:]


def merge_forests(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    """The `merge` of a method whose windows say all that it has to say."""
    return Estimate(phase_along_forest(len(evidence.sites), edges))
