# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Prim's algorithm on the evidence matrix A = D'D, of which only one row exists at a time."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int32_t, int64_t
from libc.stdlib cimport abs

from gam_tools.kernels.heap cimport Heap, pop, set_key


def grow_forest(
    const int64_t[::1] pos,
    const int64_t[::1] start,
    const int32_t[::1] site,
    const int8_t[::1] allele,
    const int64_t[::1] site_start,
    const int32_t[::1] site_molecule,
    const int8_t[::1] site_allele,
    double log_scale,
    double decay_rate,
    int64_t min_distance,
    int64_t max_distance,
):
    cdef int32_t sites = pos.shape[0]

    # Each site's best link into the forest. Its strength is log |W * A|, which cannot underflow.
    partners, link_votes = np.zeros(sites, np.int32), np.zeros(sites, np.int32)
    cdef int32_t[::1] best_partner = partners, best_votes = link_votes
    cdef double[::1] best_strength = np.full(sites, -INFINITY)
    cdef int32_t[::1] slot = np.full(sites, -1, np.int32), queue = np.empty(sites, np.int32)
    cdef Heap frontier = Heap(&best_strength[0], &slot[0], &queue[0], 0)

    # Each molecule keeps only its sites outside the forest, so a pair of observations is met once.
    cdef int32_t[::1] outside_site = np.array(site)
    cdef int8_t[::1] outside_allele = np.array(allele)
    cdef int64_t[::1] outside_end = np.array(start[1:])

    most_votes = np.diff(site_start).max()
    cdef const double[::1] log_of = np.log(np.arange(most_votes + 1).clip(1))
    cdef int32_t[::1] row = np.zeros(sites, np.int32)
    cdef int32_t root, added, other, molecule, votes
    cdef int64_t observation, entry, added_entry = 0, last, distance
    cdef int8_t added_allele
    cdef double log_weight, strength
    with nogil:
        for root in range(sites):
            if slot[root] >= 0:
                continue
            set_key(&frontier, root, 0)
            while frontier.size:
                added = pop(&frontier)
                # Sum the added site's row of A, and take the site out of its molecules.
                for observation in range(site_start[added], site_start[added + 1]):
                    molecule, added_allele = site_molecule[observation], site_allele[observation]
                    outside_end[molecule] -= 1
                    last = outside_end[molecule]
                    for entry in range(start[molecule], last + 1):
                        row[outside_site[entry]] += added_allele * outside_allele[entry]
                        if outside_site[entry] == added:
                            added_entry = entry
                    outside_site[added_entry] = outside_site[last]
                    outside_allele[added_entry] = outside_allele[last]
                # Offer each entry of the row as a link, and clear it for the next site.
                for observation in range(site_start[added], site_start[added + 1]):
                    molecule = site_molecule[observation]
                    for entry in range(start[molecule], outside_end[molecule]):
                        other = outside_site[entry]
                        votes, row[other] = row[other], 0
                        distance = max(pos[other], pos[added]) - min(pos[other], pos[added])
                        log_weight = log_scale - decay_rate * distance
                        if distance < min_distance:
                            log_weight = 0
                        strength = log_of[abs(votes)] + log_weight
                        if strength > best_strength[other] and votes and distance <= max_distance:
                            best_partner[other], best_votes[other] = added, votes
                            set_key(&frontier, other, strength)
    linked = np.flatnonzero(link_votes).astype(np.int32)
    partner = partners[linked]
    return np.minimum(partner, linked), np.maximum(partner, linked), link_votes[linked]
