# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The Viterbi path of a chain with two states."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t


def best_segments(const double[::1] score, double penalty):
    chosen = np.zeros(len(score), np.uint8)
    cdef uint8_t[::1] inside = chosen
    # Of the best path that ends inside, over the best that does not.
    cdef double[::1] advantage = np.empty(len(score))
    cdef double carried = 0
    cdef int64_t at
    cdef bint state
    with nogil:
        for at in range(score.shape[0]):
            advantage[at] = carried + score[at]
            carried = min(max(advantage[at], -penalty), penalty)
        state = carried > 0
        for at in range(score.shape[0] - 1, -1, -1):
            if abs(advantage[at]) > penalty:
                state = advantage[at] > 0
            inside[at] = state
    return chosen.view(bool)
