# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The spin flips and block switches of Tourdot et al. 2021, on an Ising model."""

import numpy as np

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

cdef double LEAST_GAIN = 1e-6  # above rounding error, so that no flip is made for nothing


cdef class Spins:
    cdef const int64_t[::1] start
    cdef const int32_t[::1] partner
    cdef const float[::1] coupling

    def __init__(self, start, partner, coupling):
        self.start, self.partner, self.coupling = start, partner, coupling

    def flip(self, int8_t[::1] phase):
        gains = np.zeros(phase.shape[0])
        cdef double[::1] gain_at = gains
        cdef int64_t site, link
        cdef double field
        with nogil:
            for site in range(phase.shape[0]):
                field = 0
                for link in range(self.start[site], self.start[site + 1]):
                    field += self.coupling[link] * phase[self.partner[link]]
                gain_at[site] = -phase[site] * field
                if gain_at[site] > LEAST_GAIN:
                    phase[site] = -phase[site]
        return gains

    def switch(self, int8_t[::1] phase, const int64_t[::1] order, const uint8_t[::1] allowed):
        # A switch flips all sites behind the sweep. Their phase is stored times `orientation`,
        # so that making a switch changes only that one number.
        gains = np.zeros(order.shape[0])
        cdef double[::1] gain_at = gains
        cdef int64_t step, site, link
        cdef int32_t partner
        cdef int8_t orientation = 1, sign
        cdef double gain = 0, field
        with nogil:
            for step in range(order.shape[0]):
                site, field = order[step], 0
                for link in range(self.start[site], self.start[site + 1]):
                    # A link to a site behind stops crossing the switch; one ahead starts to.
                    partner = self.partner[link]
                    sign = orientation if partner < site else -1
                    field += self.coupling[link] * phase[partner] * sign
                gain += phase[site] * field
                phase[site] *= orientation
                gain_at[step] = gain
                if allowed[step] and gain > LEAST_GAIN:
                    orientation, gain = -orientation, -gain
        return gains
