"""Clusters of sites under pairwise links."""

import numpy as np

from gam_tools.methods.forest import components, summed
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.edges import Edges

_LEAST_GAIN = 3  # natural log units, or 95%
_LEAST_FLIPPED = 4  # smaller clusters are left to belief propagation


def agglomerate(sites: int, links: Edges) -> Ints:
    """A sign for each site, from joining clusters in rounds, the surest first.

    Unlike a spanning forest, this decides each join by the sum of all links between the two clusters.
    """
    cluster: Ints = np.arange(sites, dtype=np.int32)
    sign: Ints = np.ones(sites, np.int8)
    links = summed(sites, links.left, links.right, links.weight)
    while len(links):
        root, turn = _join_surest(sites, links, np.abs(links.weight))
        cluster, sign = root[cluster], sign * turn[cluster]
        links = summed(sites, root[links.left], root[links.right], links.weight * turn[links.left] * turn[links.right])
    return sign


def upside_down(sites: int, agreements: Edges) -> Bools:
    """The sites to flip, given how well each link agrees with the present phase.

    Clusters grow along links that agree, so a wrong stretch becomes one cluster before it meets its surroundings.
    A cluster is flipped once its outer links are clearly against it.
    """
    cluster: Ints = np.arange(sites, dtype=np.int32)
    flipped = np.zeros(sites, bool)
    links = summed(sites, agreements.left, agreements.right, agreements.weight)
    while len(links) and links.weight.min() < 0:
        left, right = links.left, links.right
        gain = -np.bincount(left, links.weight, sites) - np.bincount(right, links.weight, sites)
        chosen = (gain > _LEAST_GAIN) & (np.bincount(cluster, minlength=sites) >= _LEAST_FLIPPED)
        # Flipping both ends of a link would leave it as wrong as before.
        weaker_end = np.where(gain[left] < gain[right], left, right)
        chosen[weaker_end[chosen[left] & chosen[right]]] = False
        flipped ^= chosen[cluster]
        links = Edges(left, right, np.where(chosen[left] != chosen[right], -links.weight, links.weight))
        if links.weight.max() < 0:
            break
        root = _join_surest(sites, links, links.weight)[0]
        cluster, links = root[cluster], summed(sites, root[left], root[right], links.weight)
    return flipped


def _join_surest(sites: int, links: Edges, strength: Floats) -> tuple[Ints, Ints]:
    """Each site's root and sign, after taking the stronger half of the sites' best links."""
    best = np.zeros(sites)
    np.maximum.at(best, links.left, strength)
    np.maximum.at(best, links.right, strength)
    chosen = np.flatnonzero((strength == best[links.left]) | (strength == best[links.right]))
    chosen = chosen[np.argsort(-strength[chosen], kind="stable")[: len(chosen) // 2 + 1]]
    return components(sites, links[chosen])
