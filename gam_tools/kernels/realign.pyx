# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Which allele explains a read better, summed over all local alignments by a pair hidden Markov model."""

import numpy as np

from libc.math cimport log10, pow
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr

from gam_tools.kernels.record cimport (
    ANY_BASE, DELETION, INSERTION, NO_QUALITY, SKIP, Record, base_at, consumes_read, consumes_reference, operation,
    operation_length, record_at, unconverted,
)

cdef enum:
    MOST_BASES = 400  # of a haplotype, or of the read over it
    LONGEST_ERROR = 4  # a longer gap is more likely a variant, and says no more about the platform

cdef double[256] ERROR
for phred in range(256):
    ERROR[phred] = min(pow(10, -phred / 10.0), 0.75)


cdef struct Rates:
    double insertion
    double deletion
    double extension
    double mismatch  # the least, whatever a base's quality claims
    double has_qualities


cdef struct Cursor:
    int64_t index  # of a CIGAR operation, which begins at these places
    int64_t on_reference
    int64_t on_read


cdef struct Piece:
    int64_t size
    uint8_t[MOST_BASES] base
    double[MOST_BASES] error


def error_rates(bytes text, const int64_t[::1] offset):
    """For each read, the fields of Rates, judged by its own gaps so that no platform need be named."""
    cdef const uint8_t* data = text
    found = np.empty((offset.shape[0], 5))
    cdef double[:, ::1] rates = found
    cdef Py_ssize_t row
    cdef Record record
    with nogil:
        for row in range(offset.shape[0]):
            record = record_at(data + offset[row])
            (<Rates*>&rates[row, 0])[0] = _rates(&record)
    return found


cdef Rates _rates(const Record* record) noexcept nogil:
    cdef double aligned = 100, insertions = 0, deletions = 0, extensions = 0
    cdef int64_t index, length
    cdef int kind
    cdef Rates rates
    for index in range(record.operations):
        kind, length = operation(record, index), operation_length(record, index)
        if kind == INSERTION or kind == DELETION:
            insertions += kind == INSERTION
            deletions += kind == DELETION
            extensions += max(min(length, <int64_t>LONGEST_ERROR) - 1, 0)
        elif consumes_read(kind) and consumes_reference(kind):
            aligned += length
    # One gap of each kind is forgiven, since it may be the variant itself.
    rates.insertion = min((max(insertions - 1, 0) + 0.05) / aligned, 0.25)
    rates.deletion = min((max(deletions - 1, 0) + 0.05) / aligned, 0.25)
    rates.extension = (extensions + 2) / (extensions + insertions + deletions + 10)
    rates.mismatch = (rates.insertion + rates.deletion) / 4
    index = 0
    while index < record.bases and record.quality[index] == 0:  # PacBio subreads hold only zeros
        index += 1
    rates.has_qualities = index < record.bases and record.quality[index] != NO_QUALITY
    return rates


def log_ratios(bytes text, const int64_t[::1] offset, const int64_t[::1] end, const double[:, ::1] rates,
               const int64_t[::1] read, const int64_t[::1] site, const int64_t[:, ::1] window,
               const uint8_t[::1] letters, int64_t slack, const uint8_t[::1] strand=None):
    """log10 P(read | REF) / P(read | ALT) for each pair of a read and a site; NaN where the read falls short.

    A row of `window` holds its first and past-the-last position, then where in `letters` the reference, the REF
    haplotypes and the ALT haplotypes begin, and where the last ends. A 0 parts the haplotypes of one allele. A read
    may lack `slack` bases at either end. `strand` has the bases that conversion makes in each read.
    """
    cdef const uint8_t* data = text
    found = np.full(read.shape[0], np.nan)
    cdef double[::1] ratio = found
    cdef int64_t pair, left, right
    cdef uint8_t made
    cdef const int64_t* own
    cdef const Rates* rate
    cdef double with_ref, with_alt
    cdef Record record
    cdef Cursor cursor
    cdef Piece piece
    with nogil:
        for pair in range(read.shape[0]):
            own, rate = &window[site[pair], 0], <const Rates*>&rates[read[pair], 0]
            if pair == 0 or read[pair] != read[pair - 1] or cursor.on_reference > own[0]:
                record = record_at(data + offset[read[pair]])
                cursor = Cursor(0, record.start, 0)
            left, right = max(record.start - own[0], 0), max(own[1] - end[read[pair]], 0)
            if max(left, right) > slack or not record.bases:
                continue
            _advance(&record, &cursor, own[0] + left)
            made = 0 if strand is None else strand[read[pair]]
            if _cut(&record, cursor, own[0] + left, own[1] - right, &letters[own[2] + left], rate, made, &piece):
                with_ref = _likeliest(&piece, &letters[own[3]], own[4] - own[3], left, right, rate)
                with_alt = _likeliest(&piece, &letters[own[4]], own[5] - own[4], left, right, rate)
                if with_ref > 0 and with_alt > 0:
                    ratio[pair] = log10(with_ref) - log10(with_alt)
    return found


cdef double _likeliest(const Piece* piece, const uint8_t* haplotypes, int64_t room, int64_t left, int64_t right,
                       const Rates* rates) noexcept nogil:
    """The chance of the piece on the best haplotype, less `left` and `right` bases; 0 if any is too long."""
    cdef const uint8_t* end
    cdef double best = 0
    cdef int64_t size
    while room > 0:
        end = <const uint8_t*>memchr(haplotypes, 0, room)
        size = room if end == NULL else end - haplotypes
        if not left + right <= size < MOST_BASES:
            return 0
        best = max(best, _forward(piece, haplotypes + left, size - left - right, rates))
        haplotypes, room = haplotypes + min(size + 1, room), room - size - 1
    return best


cdef inline void _advance(const Record* record, Cursor* cursor, int64_t position) noexcept nogil:
    """To the operation that covers a position."""
    cdef int64_t length
    cdef int kind
    while cursor.index < record.operations:
        kind, length = operation(record, cursor.index), operation_length(record, cursor.index)
        if consumes_reference(kind) and position < cursor.on_reference + length:
            return
        cursor.on_reference += length * consumes_reference(kind)
        cursor.on_read += length * consumes_read(kind)
        cursor.index += 1


cdef bint _cut(const Record* record, Cursor cursor, int64_t first, int64_t stop, const uint8_t* reference,
               const Rates* rates, uint8_t strand, Piece* piece) noexcept nogil:
    """The bases of a read between two positions. False if they are too many, or the read skips some."""
    cdef int64_t length, step, low, high
    cdef int kind
    cdef uint8_t base
    piece.size = 0
    while cursor.index < record.operations and cursor.on_reference < stop:
        kind, length = operation(record, cursor.index), operation_length(record, cursor.index)
        low, high = 0, length * consumes_read(kind)
        if consumes_reference(kind):
            low, high = max(first - cursor.on_reference, 0), min(high, stop - cursor.on_reference)
        if kind == SKIP or piece.size + high - low > MOST_BASES:
            return False
        for step in range(low, high):
            base = base_at(record, cursor.on_read + step)
            if not base:
                base = reference[cursor.on_reference + step - first] if consumes_reference(kind) else ANY_BASE
            piece.base[piece.size], piece.error[piece.size] = base | unconverted(base, strand), rates.mismatch
            if rates.has_qualities:
                piece.error[piece.size] = max(rates.mismatch, ERROR[record.quality[cursor.on_read + step]])
            piece.size += 1
        cursor.on_reference += length * consumes_reference(kind)
        cursor.on_read += length * consumes_read(kind)
        cursor.index += 1
    return piece.size > 0


cdef double _forward(const Piece* piece, const uint8_t* haplotype, int64_t size, const Rates* rates) noexcept nogil:
    """The chance of the piece, aligned from end to end. One row of the three tables is kept."""
    cdef double[MOST_BASES] matched, inserted, deleted
    cdef double stay = 1 - rates.insertion - rates.deletion, close = 1 - rates.extension
    cdef double diagonal, following, same, different
    cdef int64_t row, column
    matched[0], inserted[0], deleted[0] = 1, 0, 0
    for column in range(1, size + 1):
        matched[column] = inserted[column] = 0
        deleted[column] = matched[column - 1] * rates.deletion + deleted[column - 1] * rates.extension
    for row in range(piece.size):
        same, different = 1 - piece.error[row], piece.error[row] / 3
        diagonal = matched[0] * stay + (inserted[0] + deleted[0]) * close
        inserted[0] = (matched[0] * rates.insertion + inserted[0] * rates.extension) / 4
        matched[0] = 0
        for column in range(1, size + 1):
            following = matched[column] * stay + (inserted[column] + deleted[column]) * close
            inserted[column] = (matched[column] * rates.insertion + inserted[column] * rates.extension) / 4
            matched[column] = diagonal * (same if piece.base[row] & haplotype[column - 1] else different)
            deleted[column] = matched[column - 1] * rates.deletion + deleted[column - 1] * rates.extension
            diagonal = following
    return matched[size] + inserted[size] + deleted[size]
