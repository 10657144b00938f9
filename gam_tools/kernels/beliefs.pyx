# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The sites' side of belief propagation. See "Messages" in docs/likelihood.md."""

from libc.math cimport fabs, fabsf
from libc.stdint cimport int32_t, int64_t, uint8_t

from gam_tools.kernels.prefetch cimport prefetch

cdef enum:
    PLUS = 0, MINUS = 1, FALSE = 2  # the columns of a belief
    AHEAD = 48  # rows, which take as long as a read from main memory
    RESCALE_EVERY = 32  # messages, whose product a double can hold


def cavity_signs(const int32_t[::1] site, const float[:, ::1] belief, const float[::1] message,
                 const uint8_t[::1] leaves_out, float[::1] site_sign, int64_t first, int64_t stop):
    cdef float one = 1, negligible = 1e-12  # denormal floats are slow
    cdef float left_out, plus, minus, false, sign
    cdef bint always = leaves_out is None
    cdef int64_t at
    with nogil:
        for at in range(first, stop):
            prefetch(&belief[site[min(at + AHEAD, stop - 1)], 0])
            left_out = message[at] if always else message[at] * leaves_out[at]
            plus = belief[site[at], PLUS] * (one - left_out)
            minus = belief[site[at], MINUS] * (one + left_out)
            false = belief[site[at], FALSE] * (one - left_out * left_out)
            sign = (plus - minus) / (plus + minus + false)
            site_sign[at] = sign if fabsf(sign) > negligible else 0


def gather(const int32_t[::1] sites, const int64_t[::1] start, const int32_t[::1] by_site,
           const float[::1] message, const float[::1] bias, const double[::1] false_odds,
           float[:, ::1] belief, double least):
    cdef int64_t index, site, at, stop
    cdef double plus, minus, false, scale, old_sign, movement = 0
    with nogil:
        for index in range(sites.shape[0]):
            site = sites[index]
            plus, minus, false = 0.5 + 0.5 * bias[site], 0.5 - 0.5 * bias[site], false_odds[site]
            at = start[site]
            while True:
                stop = min(at + RESCALE_EVERY, start[site + 1])
                while at < stop:
                    plus *= 1.0 + message[by_site[at]]
                    minus *= 1.0 - message[by_site[at]]
                    at += 1
                if at == start[site + 1]:
                    break
                scale = 1.0 / (plus + minus)
                plus, minus, false = plus * scale, minus * scale, min(false * scale, 1e200)
            scale = 1.0 / (plus + minus + false)
            old_sign = belief[site, PLUS] - belief[site, MINUS]
            movement += fabs((plus - minus) * scale - old_sign)
            belief[site, PLUS] = plus * scale + least
            belief[site, MINUS] = minus * scale + least
            belief[site, FALSE] = false * scale + least
    return movement


def flip_sites(const int64_t[::1] sites, const int64_t[::1] start, const int32_t[::1] by_site,
               float[::1] message, float[::1] bias, float[:, ::1] belief):
    cdef int64_t index, site, at
    with nogil:
        for index in range(sites.shape[0]):
            site = sites[index]
            for at in range(start[site], start[site + 1]):
                message[by_site[at]] *= -1
            bias[site] *= -1
            belief[site, PLUS], belief[site, MINUS] = belief[site, MINUS], belief[site, PLUS]
