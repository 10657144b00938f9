# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The two moves of Tourdot et al. 2021 on an Ising model."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

cdef double LEAST_GAIN = 1e-6  # above rounding error, so that no flip is made for nothing


cdef class Spins:
    cdef const int64_t[::1] start
    cdef const int32_t[::1] other
    cdef const float[::1] coupling

    def __init__(self, start, other, coupling):
        self.start, self.other, self.coupling = start, other, coupling

    def flip(self, int8_t[::1] phase):
        gains = np.zeros(phase.shape[0])
        cdef double[::1] gained = gains
        cdef int64_t site, at
        cdef double field
        with nogil:
            for site in range(phase.shape[0]):
                field = 0
                for at in range(self.start[site], self.start[site + 1]):
                    field += self.coupling[at] * phase[self.other[at]]
                gained[site] = -phase[site] * field
                if gained[site] > LEAST_GAIN:
                    phase[site] = -phase[site]
        return gains

    def switch(self, int8_t[::1] phase, const int64_t[::1] order, const uint8_t[::1] allowed):
        # A switch turns all that lies behind. That is kept as a multiple of `turn`, so a switch costs nothing.
        gains = np.zeros(order.shape[0])
        cdef double[::1] gained = gains
        cdef int64_t step, site, at
        cdef int8_t turn = 1
        cdef double gain = 0, field
        with nogil:
            for step in range(order.shape[0]):
                site, field = order[step], 0
                for at in range(self.start[site], self.start[site + 1]):
                    field += self.coupling[at] * phase[self.other[at]] * (turn if self.other[at] < site else -1)
                gain += phase[site] * field
                phase[site] *= turn
                gained[step] = gain
                if allowed[step] and gain > LEAST_GAIN:
                    turn, gain = -turn, -gain
        return gains
