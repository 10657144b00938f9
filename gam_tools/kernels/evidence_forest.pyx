# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Prim's algorithm on the evidence matrix A = D'D, of which only one row exists at a time."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int32_t, int64_t
from libc.stdlib cimport abs

from gam_tools.kernels.heap cimport Heap, pop, set_key


def grow_forest(const int64_t[::1] pos, const int64_t[::1] start, const int32_t[::1] site, const int8_t[::1] allele,
                const int64_t[::1] site_start, const int32_t[::1] site_molecule, const int8_t[::1] site_allele,
                double log_scale, double rate, int64_t min_distance, int64_t max_distance):
    cdef int32_t sites = pos.shape[0]
    # Each site's best link into the forest. Its strength is log |W * A|, which cannot underflow.
    partners, link_votes = np.zeros(sites, np.int32), np.zeros(sites, np.int32)
    cdef int32_t[::1] partner = partners, best_votes = link_votes
    cdef double[::1] best = np.full(sites, -INFINITY)
    cdef int32_t[::1] slot = np.full(sites, -1, np.int32), queue = np.empty(sites, np.int32)
    cdef Heap frontier = Heap(&best[0], &slot[0], &queue[0], 0)
    cdef int32_t[::1] row = np.zeros(sites, np.int32)
    cdef const double[::1] log_of = np.log(np.arange(np.diff(site_start).max() + 1).clip(1))
    # Each molecule keeps only its sites outside the forest, so that a pair of observations is met once.
    cdef int32_t[::1] outside = np.array(site)
    cdef int8_t[::1] outside_allele = np.array(allele)
    cdef int64_t[::1] end = np.array(start[1:])
    cdef int32_t root, new, other, molecule, votes
    cdef int64_t seen, at, own = 0, last, distance
    cdef int8_t shown
    cdef double strength
    with nogil:
        for root in range(sites):
            if slot[root] >= 0:
                continue
            set_key(&frontier, root, 0)
            while frontier.size:
                new = pop(&frontier)
                for seen in range(site_start[new], site_start[new + 1]):
                    molecule, shown = site_molecule[seen], site_allele[seen]
                    last = end[molecule] = end[molecule] - 1
                    for at in range(start[molecule], last + 1):
                        row[outside[at]] += shown * outside_allele[at]
                        if outside[at] == new:
                            own = at
                    outside[own], outside_allele[own] = outside[last], outside_allele[last]
                for seen in range(site_start[new], site_start[new + 1]):
                    molecule = site_molecule[seen]
                    for at in range(start[molecule], end[molecule]):
                        other = outside[at]
                        votes, row[other] = row[other], 0
                        distance = max(pos[other], pos[new]) - min(pos[other], pos[new])
                        strength = log_of[abs(votes)] + (0 if distance < min_distance else log_scale - rate * distance)
                        if strength > best[other] and votes != 0 and distance <= max_distance:
                            partner[other], best_votes[other] = new, votes
                            set_key(&frontier, other, strength)
    joined = np.flatnonzero(link_votes).astype(np.int32)
    return np.minimum(partners[joined], joined), np.maximum(partners[joined], joined), link_votes[joined]
