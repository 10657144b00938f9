# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Grouping and adding up by site in linear time, where numpy would sort or make several passes."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t


def grouped(const int32_t[::1] key, int64_t keys):
    orders, starts = np.empty(len(key), np.int32), np.zeros(keys + 2, np.int64)
    cdef int32_t[::1] order = orders
    cdef int64_t[::1] start = starts
    cdef int64_t at
    with nogil:
        for at in range(key.shape[0]):
            start[key[at] + 2] += 1
        for at in range(keys):
            start[at + 2] += start[at + 1]
        for at in range(key.shape[0]):
            order[start[key[at] + 1]] = at
            start[key[at] + 1] += 1
    return orders, starts[:keys + 1]


def pair_sums(const int32_t[::1] low, const int32_t[::1] high, const double[::1] weight, int64_t sites, double tie):
    cdef const int32_t[::1] by_high = grouped(high, sites)[0]
    cdef const int32_t[::1] by_low = grouped(np.asarray(low)[by_high], sites)[0]
    lefts, rights, totals = np.empty(len(low), np.int32), np.empty(len(low), np.int32), np.empty(len(low))
    cdef int32_t[::1] left = lefts, right = rights
    cdef double[::1] total = totals
    cdef int64_t at = 0, edge, pairs = 0
    with nogil:
        while at < low.shape[0]:
            edge = by_high[by_low[at]]
            left[pairs], right[pairs], total[pairs] = low[edge], high[edge], 0
            while at < low.shape[0]:
                edge = by_high[by_low[at]]
                if low[edge] != left[pairs] or high[edge] != right[pairs]:
                    break
                total[pairs] += weight[edge]
                at += 1
            if left[pairs] != right[pairs] and fabs(total[pairs]) > tie:
                pairs += 1
    return lefts[:pairs].copy(), rights[:pairs].copy(), totals[:pairs].copy()


def range_sums(const int32_t[::1] first, const int32_t[::1] stop, const float[::1] amount, int64_t places):
    sums = np.zeros(places + 1)
    cdef double[::1] step = sums
    cdef int64_t at
    with nogil:
        for at in range(amount.shape[0]):
            step[first[at]] += amount[at]
            step[stop[at]] -= amount[at]
        for at in range(places):
            step[at + 1] += step[at]
    return sums[:places]


def site_products(const int32_t[::1] site, const float[::1] term, int64_t sites):
    products = np.ones(sites)
    cdef double[::1] product = products
    cdef int64_t at
    with nogil:
        for at in range(site.shape[0]):
            product[site[at]] = min(max(product[site[at]] * (1.0 + term[at]), 1e-130), 1e130)
    return products
