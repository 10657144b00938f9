# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Forests of signed edges: the union-find of Kruskal's algorithm, and the centroids of trees."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t


cdef inline int32_t find_root(
    int32_t* parent, int8_t* sign, int32_t site, int8_t* sign_to_root
) noexcept nogil:
    """`sign` is each site's relative to its parent. Halves the path on the way up."""
    cdef int32_t above
    sign_to_root[0] = 1
    while parent[site] != site:
        above = parent[site]
        sign[site] *= sign[above]
        parent[site] = parent[above]
        sign_to_root[0] *= sign[site]
        site = parent[site]
    return site


def join_in_order(
    int32_t sites,
    const int32_t[::1] left,
    const int32_t[::1] right,
    const double[::1] weight,
    const int64_t[::1] order,
):
    roots = np.arange(sites, dtype=np.int32)
    signs = np.ones(sites, np.int8)
    edges_in_forest = np.zeros(len(left), np.uint8)
    cdef int32_t[::1] parent = roots
    cdef int8_t[::1] sign = signs
    cdef uint8_t[::1] in_forest = edges_in_forest
    cdef int32_t[::1] tree_size = np.ones(sites, np.int32)
    cdef int64_t step, edge
    cdef int32_t site, root, other_root
    cdef int8_t left_sign, right_sign, site_sign
    with nogil:
        for step in range(order.shape[0]):
            edge = order[step]
            root = find_root(&parent[0], &sign[0], left[edge], &left_sign)
            other_root = find_root(&parent[0], &sign[0], right[edge], &right_sign)
            if root == other_root:
                continue
            if tree_size[root] < tree_size[other_root]:
                root, other_root = other_root, root
            parent[other_root] = root
            tree_size[root] += tree_size[other_root]
            sign[other_root] = left_sign * right_sign * (1 if weight[edge] > 0 else -1)
            in_forest[edge] = 1
        for site in range(sites):
            root = find_root(&parent[0], &sign[0], site, &site_sign)
            parent[site], sign[site] = root, site_sign
    return edges_in_forest.view(bool), roots, signs


cdef inline int32_t lowest_of(int32_t* parent, int32_t site) noexcept nogil:
    while parent[site] != site:
        parent[site] = parent[parent[site]]
        site = parent[site]
    return site


def lowest_linked(int32_t sites, pairs):
    lowest = np.arange(sites, dtype=np.int32)
    cdef int32_t[::1] parent = lowest
    cdef const int32_t[::1] left, right
    cdef int64_t pair
    cdef int32_t site, root, other_root
    for left, right in pairs:
        with nogil:
            for pair in range(left.shape[0]):
                root = lowest_of(&parent[0], left[pair])
                other_root = lowest_of(&parent[0], right[pair])
                parent[max(root, other_root)] = min(root, other_root)
    with nogil:
        for site in range(sites):
            parent[site] = parent[parent[site]]  # which is lower, and so already final
    return lowest


def centroids(
    const int32_t[::1] left,
    const int32_t[::1] right,
    const double[::1] node_weight,
    const double[::1] tree_weight,
):
    """Each leaf of at most half its tree's weight is merged into its neighbour, until none is."""
    remaining = np.ones(len(node_weight), np.uint8)
    cdef uint8_t[::1] remains = remaining
    cdef int32_t[::1] degree = np.zeros(len(node_weight), np.int32)
    # The XOR of a node's neighbours. For a leaf, that is its only neighbour.
    cdef int32_t[::1] neighbours = np.zeros(len(node_weight), np.int32)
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
