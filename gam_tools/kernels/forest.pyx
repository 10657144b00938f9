# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Kruskal's algorithm over signed edges."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t


cdef inline int32_t find(int32_t* parent, int8_t* sign, int32_t site, int8_t* to_root) noexcept nogil:
    """The root, and the site's sign relative to it. Halves the path on the way."""
    cdef int32_t above
    to_root[0] = 1
    while parent[site] != site:
        above = parent[site]
        sign[site] *= sign[above]
        parent[site] = parent[above]
        to_root[0] *= sign[site]
        site = parent[site]
    return site


def join_in_order(int32_t sites, const int32_t[::1] left, const int32_t[::1] right, const double[::1] weight,
                  const int64_t[::1] order):
    roots, signs, taken_edges = np.arange(sites, dtype=np.int32), np.ones(sites, np.int8), np.zeros(len(left), np.uint8)
    cdef int32_t[::1] parent = roots, size = np.ones(sites, np.int32)
    cdef int8_t[::1] sign = signs
    cdef uint8_t[::1] taken = taken_edges
    cdef int64_t at, edge
    cdef int32_t site, one, other
    cdef int8_t one_sign, other_sign
    with nogil:
        for at in range(order.shape[0]):
            edge = order[at]
            one = find(&parent[0], &sign[0], left[edge], &one_sign)
            other = find(&parent[0], &sign[0], right[edge], &other_sign)
            if one == other:
                continue
            if size[one] < size[other]:
                one, other = other, one
            parent[other] = one
            size[one] += size[other]
            sign[other] = one_sign * other_sign * (1 if weight[edge] > 0 else -1)
            taken[edge] = 1
        for site in range(sites):
            one = find(&parent[0], &sign[0], site, &one_sign)
            parent[site], sign[site] = one, one_sign
    return taken_edges.view(bool), roots, signs


def centroids(const int32_t[::1] left, const int32_t[::1] right, const double[::1] node_weight,
              const double[::1] tree_weight):
    """Peel each leaf into its neighbour while it weighs no more than half its tree. What is left is the centroid."""
    remaining = np.ones(len(node_weight), np.uint8)
    cdef uint8_t[::1] remains = remaining
    cdef int32_t[::1] degree = np.zeros(len(node_weight), np.int32)
    cdef int32_t[::1] neighbours = np.zeros(len(node_weight), np.int32)  # their XOR, which is a leaf's one neighbour
    cdef double[::1] weight = np.array(node_weight)
    cdef int64_t edge
    cdef int32_t node, leaf, parent
    with nogil:
        for edge in range(left.shape[0]):
            degree[left[edge]] += 1
            degree[right[edge]] += 1
            neighbours[left[edge]] ^= right[edge]
            neighbours[right[edge]] ^= left[edge]
        for node in range(weight.shape[0]):
            leaf = node
            while degree[leaf] == 1 and 2 * weight[leaf] <= tree_weight[leaf]:
                parent = neighbours[leaf]
                remains[leaf] = degree[leaf] = 0
                degree[parent] -= 1
                neighbours[parent] ^= leaf
                weight[parent] += weight[leaf]
                leaf = parent
    return remaining.view(bool)
