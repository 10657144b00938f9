# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Prim's algorithm on the evidence matrix A = D'D, of which only one row exists at a time."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int32_t, int64_t
from libc.stdlib cimport abs


cdef struct Link:  # the best link known from the forest to a site outside it
    double strength  # log |W * A|, which needs no exponential and cannot underflow
    int32_t inside  # the site at its other end
    int32_t votes
    int32_t slot  # in the heap, or -1


cdef struct Frontier:  # a binary heap of sites, the one with the best link on top
    Link* link
    int32_t* heap
    int32_t size


cdef inline bint above(const Frontier* frontier, int32_t site, int32_t other) noexcept nogil:
    cdef double ours = frontier.link[site].strength, theirs = frontier.link[other].strength
    return ours > theirs or (ours == theirs and site < other)


cdef inline void put(Frontier* frontier, int32_t slot, int32_t site) noexcept nogil:
    frontier.heap[slot] = site
    frontier.link[site].slot = slot


cdef inline void promote(Frontier* frontier, int32_t site) noexcept nogil:
    cdef int32_t slot = frontier.link[site].slot
    if slot < 0:
        slot = frontier.size
        frontier.size += 1
    while slot and above(frontier, site, frontier.heap[(slot - 1) // 2]):
        put(frontier, slot, frontier.heap[(slot - 1) // 2])
        slot = (slot - 1) // 2
    put(frontier, slot, site)


cdef inline int32_t pop(Frontier* frontier) noexcept nogil:
    frontier.size -= 1
    cdef int32_t top = frontier.heap[0], last = frontier.heap[frontier.size], slot = 0, child = 1
    while child < frontier.size:
        child += child + 1 < frontier.size and above(frontier, frontier.heap[child + 1], frontier.heap[child])
        if not above(frontier, frontier.heap[child], last):
            break
        put(frontier, slot, frontier.heap[child])
        slot, child = child, 2 * child + 1
    put(frontier, slot, last)
    return top


def grow_forest(const int64_t[::1] pos, const int64_t[::1] start, const int32_t[::1] site, const int8_t[::1] allele,
                const int64_t[::1] site_start, const int32_t[::1] site_molecule, const int8_t[::1] site_allele,
                double log_scale, double rate, int64_t min_distance, int64_t max_distance):
    cdef int32_t sites = pos.shape[0]
    links = np.zeros(sites, np.dtype([("strength", "f8"), ("inside", "i4"), ("votes", "i4"), ("slot", "i4")], True))
    links["strength"], links["slot"] = -INFINITY, -1
    cdef Link[::1] link = links
    cdef int32_t[::1] heap = np.empty(sites, np.int32), row = np.zeros(sites, np.int32)
    cdef const double[::1] log_of = np.log(np.arange(np.diff(site_start).max() + 1).clip(1))
    # Each molecule keeps only its sites outside the forest, so that a pair of observations is met once.
    cdef int32_t[::1] outside = np.array(site)
    cdef int8_t[::1] outside_allele = np.array(allele)
    cdef int64_t[::1] end = np.array(start[1:])
    cdef Frontier frontier = Frontier(&link[0], &heap[0], 0)
    cdef int32_t root, new, other, molecule, votes
    cdef int64_t seen, at, own = 0, last, distance
    cdef int8_t shown
    cdef double strength
    with nogil:
        for root in range(sites):
            if link[root].slot >= 0:
                continue
            promote(&frontier, root)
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
                        if strength > link[other].strength and votes != 0 and distance <= max_distance:
                            link[other].strength, link[other].inside, link[other].votes = strength, new, votes
                            promote(&frontier, other)
    joined = np.flatnonzero(links["votes"]).astype(np.int32)
    inside = links["inside"][joined]
    return np.minimum(inside, joined), np.maximum(inside, joined), links["votes"][joined]
