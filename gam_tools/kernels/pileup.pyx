# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Adding up the calls that a NuP's reads make at one site."""

import numpy as np

from libc.stdint cimport UINT16_MAX, int32_t, int64_t, uint8_t, uint16_t

cdef enum:
    SLOTS = 4096  # far more than the NuPs and sites that lie under a read's length
    NUP_STRIDE = 61  # a prime above the sites under one read, so that NuPs seldom share a slot


def allele_counts(
    const int32_t[::1] contig,
    const int32_t[::1] site,
    const int64_t[::1] nup,
    const uint8_t[::1] is_alt,
    const uint8_t[::1] is_separate,
):
    """Rows of calls with one contig, site and NuP: the first call, and the REF and ALT counts.

    Only recent rows are looked up, which is quick and finds nearly all in a sorted file. So a site
    may have several rows. A call that `is_separate` has a row to itself.
    """
    cdef Py_ssize_t calls = site.shape[0], call, row, rows = 0, slot
    first_calls, counts = np.empty(calls, np.int64), np.zeros((2, calls), np.uint16)
    cdef int64_t[::1] first = first_calls
    cdef uint16_t[:, ::1] count = counts
    cdef int64_t[SLOTS] recent_row
    cdef int64_t other
    cdef bint is_new
    with nogil:
        for slot in range(SLOTS):
            recent_row[slot] = -1
        for call in range(calls):
            slot = (site[call] + NUP_STRIDE * nup[call]) & (SLOTS - 1)
            row = recent_row[slot]
            is_new = row < 0 or is_separate[call] or count[is_alt[call], row] == UINT16_MAX
            if not is_new:
                other = first[row]
                is_new = site[other] != site[call] or nup[other] != nup[call]
                is_new |= contig[other] != contig[call]
            if is_new:
                row, first[rows] = rows, call
                rows += 1
                if not is_separate[call]:
                    recent_row[slot] = row
            count[is_alt[call], row] += 1
    return first_calls[:rows], counts[0, :rows].copy(), counts[1, :rows].copy()
