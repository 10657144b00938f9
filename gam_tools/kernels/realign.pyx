# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Which allele explains a read better, over all its alignments, by a pair hidden Markov model."""

import numpy as np

from libc.math cimport pow
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.stdlib cimport llabs
from libc.string cimport memchr

from gam_tools.kernels.cigar cimport Cursor, retreated
from gam_tools.kernels.pair_hmm cimport (
    BANDS, MOST_BASES, Bases, Queue, Rates, enqueue, finish_queues, start_queues,
)
from gam_tools.kernels.record cimport (
    ANY_BASE, DELETION, EQUAL, INSERTION, MATCH, NO_QUALITY, SKIP, Record, base_at, consumes_read,
    consumes_reference, operation, operation_length, record_at, uint32_at, unconverted,
)

cdef double HIGHEST_ERROR = 0.75  # that of a base drawn at random
cdef double HIGHEST_GAP_RATE = 0.25  # so that a match stays the likeliest step
# Gaps per base under which a read counts as clean. Paths with two gaps then change the odds of an
# SNV with exact flanks by less than one Phred unit, even between two runs of a base.
cdef double CLEAN_GAP_RATE = 0.01
# Pseudocounts, which keep the rates of a short read near those of a clean one.
cdef double PRIOR_BASES = 100, PRIOR_GAPS = 0.05, PRIOR_EXTENSIONS = 2, PRIOR_GAP_BASES = 10

cdef double[256] ERROR
for phred in range(256):
    ERROR[phred] = min(pow(10, -phred / 10.0), HIGHEST_ERROR)


cdef struct Window:
    int64_t start  # 0-based
    int64_t end
    int64_t snv  # its place in the window if the haplotypes differ in nothing else, or 0
    # Places among the letters. Each haplotype ends in a 0, and is at most LONGEST_HAPLOTYPE long.
    int64_t reference
    int64_t ref_haplotypes
    int64_t alt_haplotypes
    int64_t letters_end  # 0 if the site has no window


LONGEST_HAPLOTYPE = MOST_BASES
RATES = np.dtype(
    [
        ("insertion", float),
        ("deletion", float),
        ("extension", float),
        ("mismatch", float),
        ("has_qualities", np.uint8),
    ],
    align=True,
)
WINDOW = np.dtype(
    [
        ("start", np.int64),
        ("end", np.int64),
        ("snv", np.int64),
        ("reference", np.int64),
        ("ref_haplotypes", np.int64),
        ("alt_haplotypes", np.int64),
        ("letters_end", np.int64),
    ]
)


cdef struct Segment:  # the part of a read that lies over a window
    Bases bases
    const Rates* rates
    int64_t lacks_left  # bases of the window that the read does not reach
    int64_t lacks_right
    int64_t gap_bases  # in the aligner's alignment to the reference
    int64_t mismatches


def error_rates(bytes text, const int64_t[::1] offset):
    """The RATES of each read, judged by its own gaps so that no platform need be named."""
    cdef const uint8_t* data = text
    result = np.empty(offset.shape[0], RATES)
    cdef Rates[::1] rates = result
    cdef Py_ssize_t row
    cdef Record record
    with nogil:
        for row in range(offset.shape[0]):
            record = record_at(data + offset[row])
            rates[row] = _rates(&record)
    return result


cdef Rates _rates(const Record* record) noexcept nogil:
    cdef uint32_t aligned = 0, insertions = 0, deletions = 0, extensions = 0, word
    cdef int32_t kind, length, extended
    cdef int64_t index
    cdef Rates rates
    for index in range(record.operations):  # in plain comparisons, which a compiler vectorises
        word = uint32_at(record.cigar + 4 * index)
        kind, length = word & 15, word >> 4
        insertions += kind == INSERTION
        deletions += kind == DELETION
        aligned += length & -((kind == MATCH) | (kind >= EQUAL))  # = and X come last
        # A gap of over four bases is more likely a variant, and says no more about the platform.
        extended = (length > 1) + (length > 2) + (length > 3)
        extensions += extended & -((kind == INSERTION) | (kind == DELETION))
    rates.insertion, rates.deletion = _gap_rate(insertions, aligned), _gap_rate(deletions, aligned)
    cdef double gap_bases = <double>extensions + insertions + deletions
    rates.extension = (extensions + PRIOR_EXTENSIONS) / (gap_bases + PRIOR_GAP_BASES)
    rates.mismatch = (rates.insertion + rates.deletion) / 4
    index = 0
    while index < record.bases and record.quality[index] == 0:  # PacBio subreads hold only zeros
        index += 1
    rates.has_qualities = index < record.bases and record.quality[index] != NO_QUALITY
    return rates


cdef inline double _gap_rate(double gaps, double aligned) noexcept nogil:
    """One gap is forgiven, since it may be the variant itself."""
    return min((max(gaps - 1, 0) + PRIOR_GAPS) / (aligned + PRIOR_BASES), HIGHEST_GAP_RATE)


def likelihoods(
    bytes text,
    const int64_t[::1] offset,
    const int64_t[::1] end,
    const Rates[::1] rates,
    const uint8_t[::1] strand,
    const int64_t[::1] read,
    const int64_t[::1] site,
    const int64_t[:, ::1] cursors,
    const Window[::1] windows,
    const uint8_t[::1] letters,
    int64_t slack,
    bint portable=False,
):
    """For each pair of a read and a site, P(read | REF) and P(read | ALT), up to a common factor.

    An allele counts with the best of its haplotypes. Where the read falls short, both are 0.

    Args:
        strand: The bases that conversion makes in each read.
        cursors: Of each pair, from `aligned_alleles`.
        slack: How many bases of a window a read may lack at either end.
        portable: Use none of the processor's optional instructions.
    """
    cdef const uint8_t* data = text
    result = np.zeros((read.shape[0], 2))
    cdef double[:, ::1] likelihood = result
    cdef uint8_t[::1] memory = np.zeros(BANDS * sizeof(Queue), np.uint8)
    cdef Queue* queues = <Queue*>&memory[0]
    cdef int64_t pair, row
    cdef bint is_clean
    cdef double* of_pair
    cdef const Window* window
    cdef Record record
    cdef Cursor cursor
    cdef Segment segment
    with nogil:
        start_queues(queues, portable)
        for pair in range(read.shape[0]):
            row, window, of_pair = read[pair], &windows[site[pair]], &likelihood[pair, 0]
            if pair == 0 or row != read[pair - 1]:
                record = record_at(data + offset[row])
            segment.rates = &rates[row]
            segment.lacks_left = max(record.start - window.start, 0)
            segment.lacks_right = max(window.end - end[row], 0)
            if max(segment.lacks_left, segment.lacks_right) > slack:
                continue
            if not window.letters_end or not record.bases:
                continue
            cursor = (<const Cursor*>&cursors[pair, 0])[0]
            cursor = retreated(&record, cursor, window.start + segment.lacks_left)
            is_clean = rates[row].insertion + rates[row].deletion < CLEAN_GAP_RATE
            if is_clean and window.snv and not strand[row] and _is_gapless(&record, cursor, window):
                if _weigh_snv(&record, cursor, window, &letters[0], &rates[row], of_pair):
                    continue
            if _cut(&segment, &record, cursor, window, &letters[window.reference], strand[row]):
                _align(queues, &segment, window, &letters[0], of_pair)
        finish_queues(queues)
    return result


cdef inline double _error(const Record* record, int64_t at, const Rates* rates) noexcept nogil:
    return max(ERROR[record.quality[at]] if rates.has_qualities else 0, rates.mismatch)


cdef inline bint _is_gapless(
    const Record* record, Cursor cursor, const Window* window
) noexcept nogil:
    """Whether the read spans the window without a gap. The cursor is at the window's start."""
    cdef int kind
    if cursor.on_reference > window.start:
        return False
    while cursor.on_reference < window.end and cursor.index < record.operations:
        kind = operation(record, cursor.index)
        if not consumes_read(kind) & consumes_reference(kind):
            return False
        cursor.on_reference += operation_length(record, cursor.index)
        cursor.index += 1
    return cursor.on_reference >= window.end


cdef inline bint _weigh_snv(
    const Record* record,
    Cursor cursor,
    const Window* window,
    const uint8_t* letters,
    const Rates* rates,
    double* likelihood,
) noexcept nogil:
    """Judge an SNV by its base alone, if the read matches a haplotype all over the window."""
    cdef int64_t first = cursor.on_read + window.start - cursor.on_reference
    cdef int64_t length = window.end - window.start, snv = window.snv, step
    cdef const uint8_t* with_ref = letters + window.ref_haplotypes
    cdef const uint8_t* with_alt = letters + window.alt_haplotypes
    for step in range(length):
        if not base_at(record, first + step) & (with_ref[step] | with_alt[step]):
            return False
    cdef uint8_t base = base_at(record, first + snv)
    cdef double error = _error(record, first + snv, rates)
    likelihood[0] = 1 - error if base & with_ref[snv] else error / 3
    likelihood[1] = 1 - error if base & with_alt[snv] else error / 3
    return True


cdef bint _cut(
    Segment* segment,
    const Record* record,
    Cursor cursor,
    const Window* window,
    const uint8_t* reference,
    uint8_t strand,
) noexcept nogil:
    """Fill in a segment. False if its bases are none or too many, or the read skips some."""
    cdef int64_t first = window.start + segment.lacks_left, stop = window.end - segment.lacks_right
    cdef int64_t length, step, low, high, filled = 0, gap_bases = 0, mismatches = 0
    cdef Rates rates = segment.rates[0]
    cdef bint is_aligned
    cdef int kind
    cdef uint8_t base, expected
    while cursor.index < record.operations and cursor.on_reference < stop:
        kind, length = operation(record, cursor.index), operation_length(record, cursor.index)
        is_aligned = consumes_read(kind) & consumes_reference(kind)
        low, high = 0, length * consumes_read(kind)
        if consumes_reference(kind):
            low, high = max(first - cursor.on_reference, 0), min(length, stop - cursor.on_reference)
        if not is_aligned:
            gap_bases += high - low
        if kind == SKIP or (consumes_read(kind) and filled + high - low > MOST_BASES):
            return False
        for step in range(low, high * consumes_read(kind)):
            expected = ANY_BASE
            if is_aligned:
                expected = reference[cursor.on_reference + step - window.start]
            base = base_at(record, cursor.on_read + step) or expected
            base |= unconverted(base, strand)
            mismatches += not base & expected
            segment.bases.base[filled] = base
            segment.bases.error[filled] = _error(record, cursor.on_read + step, &rates)
            filled += 1
        cursor.on_reference += length * consumes_reference(kind)
        cursor.on_read += length * consumes_read(kind)
        cursor.index += 1
    segment.bases.length, segment.gap_bases, segment.mismatches = filled, gap_bases, mismatches
    return filled > 0


cdef void _align(
    Queue* queues,
    const Segment* segment,
    const Window* window,
    const uint8_t* letters,
    double* likelihood,
) noexcept nogil:
    """Queue the segment with each haplotype. `likelihood` has a place for REF and one for ALT."""
    cdef int64_t at = window.ref_haplotypes, length, band
    cdef int64_t lacking = segment.lacks_left + segment.lacks_right
    cdef const uint8_t* haplotype
    cdef double* result
    while at < window.letters_end:
        haplotype = letters + at
        length = <const uint8_t*>memchr(haplotype, 0, window.letters_end - at) - haplotype
        band = _band(segment, length - (window.end - window.start))
        result = &likelihood[at >= window.alt_haplotypes]
        haplotype += segment.lacks_left
        enqueue(queues, band, &segment.bases, segment.rates, haplotype, length - lacking, result)
        at += length + 1


cdef inline int64_t _band(const Segment* segment, int64_t length_change) noexcept nogil:
    """How far from the diagonal an alignment can lie that adds much to the sum.

    The aligner's own lies within its gaps, and the haplotype's change of length shifts it. Two
    mismatches may be a hidden pair of gaps. One more cell admits such a pair around any one base.
    """
    return segment.gap_bases + llabs(length_change) + segment.mismatches // 2 + 1
