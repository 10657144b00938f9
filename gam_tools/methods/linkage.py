"""Fragments as a sparse matrix of links between pairs of sites."""

import numpy as np
from scipy import sparse

from gam_tools.kernels.spins import Spins
from gam_tools.methods.fragments import TIE, Fragments, link_weight
from gam_tools.model.edges import Edges

# A call is linked to those this many calls further along its fragment. Linking all pairs would
# cost the square of the fragment's length.
LAGS = (1, 2, 3, 4, 8, 16, 64)
# A link this strong, relative to the strongest at either end, is unlikely to be outvoted later.
DOMINANT_SHARE = 0.5


def link_matrix(fragments: Fragments, signed: bool = True) -> sparse.csr_array:
    """The upper triangle of log P(stay) / P(flip). Unsigned, all links count as stay."""
    shape = (fragments.sites, fragments.sites)
    total = sparse.csr_array(shape, dtype=np.float32)
    call = fragments.call.astype(np.float32)
    if not signed:
        call = np.abs(call)
    for lag in LAGS:
        left = np.flatnonzero(fragments.fragment[lag:] == fragments.fragment[:-lag])
        right = left + lag
        weight = link_weight(call[left], call[right])
        total += sparse.csr_array((weight, (fragments.site[left], fragments.site[right])), shape)
    return without_ties(total)


def without_ties(links: sparse.csr_array) -> sparse.csr_array:
    """Drops, in place, the links whose votes cancel."""
    links.data[np.abs(links.data) < TIE] = 0
    links.eliminate_zeros()
    return links


def dominant_links(links: sparse.csr_array, floor: float) -> sparse.csr_array:
    """The links that reach the floor, and `DOMINANT_SHARE` of the strongest at either end."""
    strength = np.abs(links.data)
    has_links = np.diff(links.indptr) > 0
    strongest = np.zeros(links.shape[0], strength.dtype)
    strongest[has_links] = np.maximum.reduceat(strength, links.indptr[:-1][has_links])
    np.maximum.at(strongest, links.indices, strength)
    needed_at_site = np.maximum(DOMINANT_SHARE * strongest, floor)
    needed = np.maximum(*at_both_ends(links, needed_at_site))
    dominant = links.copy()
    dominant.data[strength < needed] = 0
    dominant.eliminate_zeros()
    return dominant


def at_both_ends(links: sparse.csr_array, of_site: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A value per site, at the left and at the right end of each link."""
    return _at_left_end(links, of_site), of_site[links.indices]


def edges_of(links: sparse.csr_array) -> Edges:
    left = _at_left_end(links, np.arange(links.shape[0], dtype=np.int32))
    right = links.indices.astype(np.int32, copy=False)
    return Edges(left, right, links.data.astype(np.float64))


def spins_of(links: sparse.csr_array) -> Spins:
    """The Ising model that has these links as its couplings."""
    symmetric = links + links.T
    row_start = symmetric.indptr.astype(np.int64)
    return Spins(row_start, symmetric.indices.astype(np.int32, copy=False), symmetric.data)


def _at_left_end(links: sparse.csr_array, of_site: np.ndarray) -> np.ndarray:
    return np.repeat(of_site, np.diff(links.indptr))
