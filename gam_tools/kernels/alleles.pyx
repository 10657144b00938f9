# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""The sites under each read, and the base that its CIGAR puts over them."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from gam_tools.kernels.cigar cimport Cursor, advanced
from gam_tools.kernels.record cimport (
    ANY_BASE, BASE_A, BASE_C, BASE_G, BASE_T, Record, base_at, consumes_read, operation, record_at,
    unconverted,
)

cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)

cdef enum:
    REF, ALT, CONVERTED, AS_IF_CONVERTED, OTHER_BASE, NO_BASE  # as in assays/calling.py

cdef enum:
    BASES_JUDGED = 100  # of a read, for its composition: most of a short read
    DEPLETION = 8  # how many times rarer than its complement a converted base is, at least
    A_AND_T_PERCENT = 10  # the least of each; conversion leaves both, unlike a simple repeat


def overlaps(
    const int32_t[::1] contig,
    const int64_t[::1] start,
    const int64_t[::1] end,
    const int64_t[::1] first_site,
    const int64_t[::1] pos,
):
    """Each pair of a read and a site under it, by read and then by site. Contig -1 has no sites."""
    cdef Py_ssize_t reads = contig.shape[0], row
    cdef int64_t[::1] low = np.zeros(reads, np.int64), high = np.zeros(reads, np.int64)
    cdef int64_t at = 0, stop, total = 0
    with nogil:
        for row in range(reads):
            if contig[row] >= 0:
                stop = first_site[contig[row] + 1]
                at = _first_from(pos, start[row], first_site[contig[row]], stop, at)
                low[row] = high[row] = at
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


cdef inline int64_t _first_from(
    const int64_t[::1] pos, int64_t wanted, int64_t low, int64_t high, int64_t guess
) noexcept nogil:
    """The first site at or after a position. In a sorted file it is mostly the last read's."""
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


def locate(
    bytes text,
    const int64_t[::1] offset,
    const int64_t[::1] read,
    const int64_t[::1] site,
    const int64_t[::1] pos,
):
    """For each pair from `overlaps`, the fields of a Cursor at the operation over the site."""
    cdef const uint8_t* data = text
    result = np.empty((read.shape[0], 3), np.int64)
    cdef int64_t[:, ::1] cursors = result
    cdef int64_t pair, at
    cdef Record record
    cdef Cursor cursor
    with nogil:
        for pair in range(read.shape[0]):
            if pair == 0 or read[pair] != read[pair - 1]:
                record = record_at(data + offset[read[pair]])
                cursor = Cursor(0, record.start, 0)
            cursor = advanced(&record, cursor, pos[site[pair]])
            (<Cursor*>&cursors[pair, 0])[0] = cursor
            # The base is wanted next, and most of the time would go in waiting for memory.
            at = min(cursor.on_read + pos[site[pair]] - cursor.on_reference, record.bases)
            prefetch(record.sequence + at // 2)
            prefetch(record.quality + at)
    return result


def aligned_alleles(
    bytes text,
    const int64_t[::1] offset,
    const int64_t[::1] read,
    const int64_t[::1] site,
    const int64_t[::1] pos,
    const int64_t[:, ::1] cursors,
    const uint8_t[:, ::1] bases,
    const uint8_t[::1] strand,
):
    """The allele and base quality of each pair from `overlaps`.

    Args:
        cursors: From `locate`.
        bases: Each site's REF, ALT and reference base.
        strand: The bases that conversion makes in each read.
    """
    cdef const uint8_t* data = text
    result = np.full(read.shape[0], NO_BASE, np.uint8), np.zeros(read.shape[0], np.uint8)
    cdef uint8_t[::1] allele = result[0], quality = result[1]
    cdef int64_t pair, at
    cdef uint8_t base, ref, alt
    cdef Record record
    cdef Cursor cursor
    with nogil:
        for pair in range(read.shape[0]):
            if pair == 0 or read[pair] != read[pair - 1]:
                record = record_at(data + offset[read[pair]])
            cursor = (<const Cursor*>&cursors[pair, 0])[0]
            at = cursor.on_read + pos[site[pair]] - cursor.on_reference
            if cursor.index == record.operations or not 0 <= at < record.bases:
                continue
            if not consumes_read(operation(&record, cursor.index)):
                continue
            base, quality[pair] = base_at(&record, at) or bases[site[pair], 2], record.quality[at]
            if base and base != ANY_BASE:
                ref, alt = bases[site[pair], 0], bases[site[pair], 1]
                allele[pair] = _allele(base, ref, alt, strand[read[pair]])
    return result


cdef inline uint8_t _allele(uint8_t base, uint8_t ref, uint8_t alt, uint8_t strand) noexcept nogil:
    if not ref:  # an indel
        return NO_BASE
    if unconverted(base, strand) & (ref | alt):
        return CONVERTED
    if base == ref or base == alt:
        return REF if base == ref else ALT
    return AS_IF_CONVERTED if unconverted(base, ANY_BASE) & (ref | alt) else OTHER_BASE


def count_depleted(bytes text, const int64_t[::1] offset):
    """How many reads all but lack C, or else G. CpG is left out, since methylation protects it."""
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
    cdef bint lacks_c_or_g = max(c, g) > DEPLETION * max(<double>min(c, g), 0.5)
    return lacks_c_or_g and 100 * min(a, t) >= A_AND_T_PERCENT * size
