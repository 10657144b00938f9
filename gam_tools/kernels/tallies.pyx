# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Grouping and adding up in linear time, where numpy would sort or make several passes."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

ctypedef fused real:
    float
    double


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


def group_sums(const int32_t[::1] group, const real[::1] amount, int64_t groups):
    sums = np.zeros(groups)
    cdef double[::1] total = sums
    cdef int64_t at
    with nogil:
        for at in range(group.shape[0]):
            total[group[at]] += amount[at]
    return sums


def best_of_runs(const uint8_t[::1] is_first, const double[::1] score):
    result = np.empty(len(score), np.int64)
    cdef int64_t[::1] best = result
    cdef int64_t at, run = -1, leader = 0
    with nogil:
        for at in range(score.shape[0]):
            run += is_first[at]
            leader = at if is_first[at] | (score[at] > score[leader]) else leader
            best[run] = leader
    return result[:run + 1].copy()


def pair_sums(const int32_t[::1] low, const int32_t[::1] high, const real[::1] weight,
              int64_t sites, double tie):
    cdef const int32_t[::1] by_high = grouped(high, sites)[0]
    lows, highs = np.empty((2, len(low)), np.int32)
    totals = np.empty(len(low))
    cdef int32_t[::1] pair_low = lows, pair_high = highs
    cdef double[::1] total = totals
    cdef int32_t[::1] latest_pair = np.full(sites, -1, np.int32)  # by its low site
    cdef int64_t at, edge, pair, pairs = 0, kept = 0
    with nogil:
        for at in range(by_high.shape[0]):
            edge = by_high[at]
            pair = latest_pair[low[edge]]
            if pair < 0 or pair_high[pair] != high[edge]:
                pair = latest_pair[low[edge]] = pairs
                pair_low[pair], pair_high[pair], total[pair] = low[edge], high[edge], 0
                pairs += 1
            total[pair] += weight[edge]
        for pair in range(pairs):
            pair_low[kept], pair_high[kept] = pair_low[pair], pair_high[pair]
            total[kept] = total[pair]
            kept += pair_low[pair] != pair_high[pair] and fabs(total[pair]) > tie
    del by_high, latest_pair  # they are large
    by_low = grouped(lows[:kept], sites)[0]
    return lows[by_low], highs[by_low], totals[by_low]


def sums_across(const int32_t[::1] site, const float[::1] amount, const uint8_t[::1] is_link,
                const int32_t[::1] order):
    sums = np.empty(len(order))
    cdef double[::1] across = sums
    cdef double[::1] change = np.zeros(len(order))  # on passing each site
    cdef double running = 0, arriving, leaving = 0
    cdef int64_t at
    with nogil:
        for at in range(amount.shape[0] - 1, -1, -1):
            arriving = amount[at] * is_link[at]
            change[site[at]] += leaving - arriving
            leaving = arriving
        for at in range(order.shape[0]):
            across[at] = running
            running += change[order[at]]
    return sums


def consecutive(const int64_t[::1] start, const uint8_t[::1] is_chosen):
    earlier_rows, later_rows = np.empty((2, len(is_chosen) + 1), np.int64)
    cdef int64_t[::1] earlier = earlier_rows, later = later_rows
    cdef int64_t run, at, previous, pairs = 0
    with nogil:
        for run in range(start.shape[0] - 1):
            previous = -1
            for at in range(start[run], start[run + 1]):
                earlier[pairs], later[pairs] = previous, at
                pairs += is_chosen[at] & (previous >= 0)
                previous = at if is_chosen[at] else previous
    return earlier_rows[:pairs], later_rows[:pairs]
