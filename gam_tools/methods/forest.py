"""Graphs of signed edges: components, maximum spanning forests, and the phase that they imply."""

import numpy as np

from gam_tools.kernels.forest import join_in_order
from gam_tools.kernels.tallies import pair_sums
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import Estimate

_ROUNDING_ERROR = 1e-9  # more than double precision leaves of weights that cancel


def summed(
    sites: int, site: Ints, partner: Ints, weight: Floats, tie: float = _ROUNDING_ERROR
) -> Edges:
    """One edge per pair of different sites, with the sum of its weights.

    A pair whose sum is within `tie` of 0 gets no edge.
    """
    left, right = np.ascontiguousarray(site, np.int32), np.ascontiguousarray(partner, np.int32)
    if np.any(left > right):
        left, right = np.minimum(left, right), np.maximum(left, right)
    weight = np.ascontiguousarray(weight, np.promote_types(weight.dtype, np.float32))
    return Edges(*pair_sums(left, right, weight, sites, tie))


def spanning_forest(sites: int, edges: Edges) -> Edges:
    """The spanning forest of greatest absolute weight."""
    in_forest, _, _ = _kruskal(sites, edges)
    return edges[in_forest]


def phase_along_forest(sites: int, edges: Edges) -> Phasing:
    """One block per tree of the edges' maximum spanning forest."""
    _, root, sign = _kruskal(sites, edges)
    return Phasing.of_blocks(sign, root)


def components(sites: int, edges: Edges, used: Bools | None = None) -> tuple[Ints, Ints]:
    """A label for each site's connected component, and a phase of +1 or -1.

    If any phase agrees with all the edges that are used, this one does.
    """
    order = np.arange(len(edges)) if used is None else np.flatnonzero(used)
    _, root, sign = join_in_order(sites, edges.left, edges.right, edges.weight, order)
    return root, sign


def support(edges: Edges, phase: Ints) -> Floats:
    """Each edge's strength, positive if it agrees with the phase and negative if not."""
    return edges.weight * phase[edges.left] * phase[edges.right]


def merge_forests(
    evidence: Observations, edges: Edges, options: PhasingOptions, threads: int
) -> Estimate:
    """The `merge` of a method that needs nothing but its windows' edges."""
    return Estimate(phase_along_forest(len(evidence.sites), edges))


def _kruskal(sites: int, edges: Edges) -> tuple[Bools, Ints, Ints]:
    """Of equally strong edges, the earlier is taken."""
    strongest_first = np.argsort(-np.abs(edges.weight), kind="stable")
    return join_in_order(sites, edges.left, edges.right, edges.weight, strongest_first)
