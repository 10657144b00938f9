# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Sites held against the homolog that a NuP shows on either side of them."""

import numpy as np

from libc.math cimport fabsf
from libc.stdint cimport int32_t, int64_t, uint16_t

from gam_tools.kernels.states cimport (
    BINS, Terms, Vector, distance_bin, expected_homolog, loaded, moved, set_terms, uniform,
)

cdef enum:
    POSITION_BITS = 38  # of a place, as in likelihood/flanks.py; the bits above number its run
    WAYS = 5  # to explain a site, each with either allele
    BOUND_EVERY = 32  # factors, whose product a double can hold

cdef double LEAST_PRODUCT = 1e-130, MOST_PRODUCT = 1e130  # so that their ratio is a double


cdef inline int64_t first_beyond(const int64_t[::1] place, int64_t limit,
                                 int64_t guess) noexcept nogil:
    """The first index whose place exceeds `limit`. Quick if that is `guess` or just after it."""
    cdef int64_t low = guess if guess > 0 and place[guess - 1] <= limit else 0
    cdef int64_t high = low, stride = 1, middle
    while high < place.shape[0] and place[high] <= limit:
        low, high, stride = high + 1, min(high + stride, place.shape[0]), 2 * stride
    while low < high:
        middle = (low + high) // 2
        if place[middle] <= limit:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline int link_to(const int64_t[::1] place, int64_t row, int64_t asked) noexcept nogil:
    """The row of the transitions from an observation to a place; BINS if its run has none there."""
    if row < 0 or row == place.shape[0] or place[row] >> POSITION_BITS != asked >> POSITION_BITS:
        return BINS
    return distance_bin(max(place[row] - asked, asked - place[row]))


def flank_homologs(const float[:, :, ::1] states, const int64_t[::1] place,
                   const float[:, :, :, ::1] forward, const float[:, :, :, ::1] backward,
                   const int64_t[::1] asked, int64_t beyond):
    homologs, nearer_links = np.empty(len(asked), np.float32), np.empty(len(asked), np.uint16)
    cdef float[::1] homolog = homologs
    cdef uint16_t[::1] nearer_link = nearer_links
    cdef Vector before, after
    cdef Terms terms
    cdef int64_t at, left = -1, right = 0
    cdef int left_link, right_link
    with nogil:
        for at in range(asked.shape[0]):
            left = first_beyond(place, asked[at] - beyond, left + 1) - 1
            right = first_beyond(place, asked[at] + beyond, right)
            left_link = link_to(place, left, asked[at])
            right_link = link_to(place, right, asked[at])
            before = uniform(0.25) if left_link == BINS else loaded(&states[left, 0, 0])
            after = uniform(1) if right_link == BINS else loaded(&states[right, 1, 0])
            before = moved(before, &forward[left_link, 0, 0, 0], 1)
            after = moved(after, &backward[right_link, 0, 0, 0], 1)
            set_terms(&terms, before, after)
            homolog[at], nearer_link[at] = expected_homolog(&terms), min(left_link, right_link)
    return homologs, nearer_links


def third_haplotype_likelihoods(const int64_t[::1] start, const int32_t[::1] by_site,
                                const float[::1] allele, const float[::1] homolog,
                                const float[::1] native, float homozygous_fidelity):
    result = np.empty((WAYS, len(start) - 1))
    cdef double[:, ::1] likelihood = result
    cdef double[WAYS] with_ref, with_alt  # as the allele that the explanation leaves open
    cdef double[WAYS] fixed, free
    cdef double this_copy, seen
    cdef int64_t site, at, row
    cdef int way
    with nogil:
        for site in range(start.shape[0] - 1):
            for way in range(WAYS):
                with_ref[way] = with_alt[way] = 1
            for at in range(start[site], start[site + 1]):
                row = by_site[at]
                seen, this_copy = allele[row], max(native[row], fabsf(homolog[row]))
                # The expected allele is fixed + free or fixed - free.
                fixed[0], free[0] = 0, homolog[row]  # sound
                fixed[1], free[1] = 0, homozygous_fidelity
                fixed[2], free[2] = 0, 2 * this_copy - 1  # the copies differ
                fixed[3], free[3] = homolog[row], 1 - this_copy  # true, with REF first
                fixed[4], free[4] = -homolog[row], 1 - this_copy  # and with ALT first
                for way in range(WAYS):
                    with_ref[way] *= 1 + seen * (fixed[way] + free[way])
                    with_alt[way] *= 1 + seen * (fixed[way] - free[way])
                if (at - start[site]) % BOUND_EVERY == BOUND_EVERY - 1:
                    for way in range(WAYS):
                        with_ref[way] = bounded(with_ref[way])
                        with_alt[way] = bounded(with_alt[way])
            for way in range(WAYS):
                likelihood[way, site] = bounded((with_ref[way] + with_alt[way]) / 2)
    return result


cdef inline double bounded(double product) noexcept nogil:
    return min(max(product, LEAST_PRODUCT), MOST_PRODUCT)
