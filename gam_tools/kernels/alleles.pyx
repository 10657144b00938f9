# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The sites under each read, and the base that its CIGAR puts over them."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from gam_tools.kernels.record cimport (
    ANY_BASE, BASE_A, BASE_C, BASE_G, BASE_T, Record, base_at, consumes_read, consumes_reference, operation,
    operation_length, record_at, unconverted,
)

cdef enum:
    REF, ALT, CONVERTED, AS_IF_CONVERTED, OTHER_BASE, NO_BASE  # as in assays/calling.py

cdef enum:
    BASES_JUDGED = 100  # of a read, for its composition
    DEPLETION = 8  # how many times rarer than its complement a converted base is, at least


def overlaps(const int32_t[::1] contig, const int64_t[::1] start, const int64_t[::1] end,
             const int64_t[::1] first_site, const int64_t[::1] pos):
    """Each pair of a read and a site that lies under it, by read and then by site. Contig -1 has no sites."""
    cdef Py_ssize_t reads = contig.shape[0], row
    cdef int64_t[::1] low = np.zeros(reads, np.int64), high = np.zeros(reads, np.int64)
    cdef int64_t at = 0, stop, total = 0
    with nogil:
        for row in range(reads):
            if contig[row] >= 0:
                stop = first_site[contig[row] + 1]
                low[row] = high[row] = at = _first_from(pos, start[row], first_site[contig[row]], stop, at)
                while high[row] < stop and pos[high[row]] < end[row]:
                    high[row] += 1
                total += high[row] - low[row]
    pairs = np.empty(total, np.int64), np.empty(total, np.int64)
    cdef int64_t[::1] read = pairs[0], site = pairs[1]
    total = 0
    with nogil:
        for row in range(reads):
            for at in range(low[row], high[row]):
                read[total], site[total] = row, at
                total += 1
    return pairs


cdef inline int64_t _first_from(const int64_t[::1] pos, int64_t wanted, int64_t low, int64_t high,
                                int64_t guess) noexcept nogil:
    """The first site at or after a position. In a sorted file it is mostly the one found for the read before."""
    cdef int64_t middle
    if low < guess < high and pos[guess - 1] < wanted <= pos[guess]:
        return guess
    while low < high:
        middle = (low + high) // 2
        if pos[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


def aligned_alleles(bytes text, const int64_t[::1] offset, const int64_t[::1] read, const int64_t[::1] site,
                    const int64_t[::1] pos, const uint8_t[:, ::1] bases, const uint8_t[::1] strand):
    """The allele and base quality of each pair from `overlaps`.

    `bases` has each site's REF, ALT and reference base, and `strand` the bases that conversion makes in each read.
    """
    cdef const uint8_t* data = text
    found = np.full(read.shape[0], NO_BASE, np.uint8), np.zeros(read.shape[0], np.uint8)
    cdef uint8_t[::1] allele = found[0], quality = found[1]
    cdef int64_t pair, index = 0, on_reference = 0, on_read = 0, length, at
    cdef int kind = 0
    cdef uint8_t base
    cdef Record record
    with nogil:
        for pair in range(read.shape[0]):
            if pair == 0 or read[pair] != read[pair - 1]:
                record = record_at(data + offset[read[pair]])
                index, on_reference, on_read = 0, record.start, 0
            while index < record.operations:
                kind, length = operation(&record, index), operation_length(&record, index)
                if consumes_reference(kind) and pos[site[pair]] < on_reference + length:
                    break
                on_reference += length * consumes_reference(kind)
                on_read += length * consumes_read(kind)
                index += 1
            at = on_read + pos[site[pair]] - on_reference
            if index < record.operations and consumes_read(kind) and 0 <= at < record.bases:
                base, quality[pair] = base_at(&record, at) or bases[site[pair], 2], record.quality[at]
                if base and base != ANY_BASE:
                    allele[pair] = _allele(base, bases[site[pair], 0], bases[site[pair], 1], strand[read[pair]])
    return found


cdef inline uint8_t _allele(uint8_t base, uint8_t ref, uint8_t alt, uint8_t strand) noexcept nogil:
    if not ref:  # an indel
        return NO_BASE
    if unconverted(base, strand) & (ref | alt):
        return CONVERTED
    if base == ref or base == alt:
        return REF if base == ref else ALT
    return AS_IF_CONVERTED if unconverted(base, ANY_BASE) & (ref | alt) else OTHER_BASE


def count_depleted(bytes text, const int64_t[::1] offset):
    """How many reads all but lack C, or else G, outside CpG, where methylation shields them from conversion."""
    cdef const uint8_t* data = text
    cdef int64_t row, depleted = 0
    cdef Record record
    with nogil:
        for row in range(offset.shape[0]):
            record = record_at(data + offset[row])
            depleted += _is_depleted(&record)
    return depleted


cdef bint _is_depleted(const Record* record) noexcept nogil:
    cdef int64_t at, size = min(record.bases, <int64_t>BASES_JUDGED), a = 0, c = 0, g = 0, t = 0
    cdef uint8_t base, previous = 0
    for at in range(size):
        base = base_at(record, at)
        a, t = a + (base == BASE_A), t + (base == BASE_T)
        c += (base == BASE_C) - (previous == BASE_C and base == BASE_G)
        g += base == BASE_G and previous != BASE_C
        previous = base
    # Conversion leaves both A and T, unlike the repeats that also lack a base.
    return max(c, g) > DEPLETION * max(<double>min(c, g), 0.5) and min(a, t) * 10 >= size
