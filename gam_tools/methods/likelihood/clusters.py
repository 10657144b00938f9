"""Clusters of sites under pairwise links."""

import numpy as np

from gam_tools.methods.forest import components, summed
from gam_tools.model.arrays import Bools, Floats, Ints, sums_by
from gam_tools.model.edges import Edges

_LEAST_GAIN = 3  # natural log units, or 95%
_LEAST_FLIPPED = 4  # smaller clusters are left to belief propagation


def agglomerate(sites: int, links: Edges) -> Ints:
    """A sign for each site, from joining clusters in rounds, the surest first.

    Unlike a spanning forest, this decides each join by the sum of all links between two clusters.
    """
    cluster: Ints = np.arange(sites, dtype=np.int32)
    sign: Ints = np.ones(sites, np.int8)
    links = summed(sites, links.left, links.right, links.weight)
    while len(links):
        root, sign_to_root = _join_surest(sites, links, np.abs(links.weight))
        cluster, sign = root.take(cluster), sign * sign_to_root.take(cluster)
        left, right = links.left.astype(np.intp), links.right.astype(np.intp)
        weight = links.weight * (sign_to_root[left] * sign_to_root[right])
        links = summed(sites, root[left], root[right], weight)
    return sign


def upside_down(sites: int, agreements: Edges) -> Bools:
    """The sites to flip, given how well each link agrees with the present phase.

    Clusters grow along links that agree, so a wrong stretch becomes one cluster before it meets
    its surroundings. A cluster is flipped once its outer links are clearly against it.
    """
    cluster: Ints = np.arange(sites, dtype=np.int32)
    flipped = np.zeros(sites, bool)
    links = summed(sites, agreements.left, agreements.right, agreements.weight)
    while len(links) and links.weight.min() < 0:
        left, right = links.left, links.right
        gain = -sums_by(left, links.weight, sites) - sums_by(right, links.weight, sites)
        size = np.bincount(cluster, minlength=sites)
        chosen = (gain > _LEAST_GAIN) & (size >= _LEAST_FLIPPED)
        # Flipping both ends of a link would leave it as wrong as before.
        weaker_end = np.where(gain[left] < gain[right], left, right)
        chosen[weaker_end[chosen[left] & chosen[right]]] = False
        flipped ^= chosen[cluster]
        has_one_end_flipped = chosen[left] != chosen[right]
        links = Edges(left, right, np.where(has_one_end_flipped, -links.weight, links.weight))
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
    is_best = (strength == best.take(links.left)) | (strength == best.take(links.right))
    best_links = np.flatnonzero(is_best)
    strongest_first = best_links[np.argsort(-strength[best_links], kind="stable")]
    return components(sites, links[strongest_first[: len(best_links) // 2 + 1]])
