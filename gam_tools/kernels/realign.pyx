# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Which allele explains a read better, over all its alignments, by a pair hidden Markov model."""

import numpy as np

from libc.math cimport pow
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.stdlib cimport llabs
from libc.string cimport memchr

from gam_tools.kernels.cigar cimport Cursor, retreated
from gam_tools.kernels.record cimport (
    ANY_BASE, DELETION, INSERTION, NO_QUALITY, SKIP, Record, base_at, consumes_read,
    consumes_reference, operation, operation_length, record_at, unconverted,
)

cdef extern from "pair_hmm.h" nogil:
    enum:
        LANES
        MOST_BASES

    ctypedef struct Lanes:
        int64_t[LANES] read_length, haplotype_length
        double[LANES] insertion, deletion, extension, likelihood
        int64_t[MOST_BASES][LANES] read, haplotype
        double[MOST_BASES][LANES] error

    void forward_portable(Lanes* lanes, int64_t band)
    void forward_fastest(Lanes* lanes, int64_t band)

cdef enum:
    LONGEST_ERROR = 4  # a longer gap is more likely a variant, and says no more about the platform
    BANDS = 10  # of 1, 2, 4... cells to each side of the diagonal; the last exceeds MOST_BASES

cdef double HIGHEST_ERROR = 0.75  # that of a base drawn at random
cdef double HIGHEST_GAP_RATE = 0.25  # so that a match stays the likeliest step
# Pseudocounts, which keep the rates of a short read near those of a clean one.
cdef double PRIOR_BASES = 100, PRIOR_GAPS = 0.05, PRIOR_EXTENSIONS = 2, PRIOR_GAP_BASES = 10

cdef double[256] ERROR
for phred in range(256):
    ERROR[phred] = min(pow(10, -phred / 10.0), HIGHEST_ERROR)


cdef struct Rates:
    double insertion
    double deletion
    double extension
    double mismatch  # the least, whatever a base's quality claims
    uint8_t has_qualities


cdef struct Window:
    int64_t start  # 0-based
    int64_t end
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
        ("reference", np.int64),
        ("ref_haplotypes", np.int64),
        ("alt_haplotypes", np.int64),
        ("letters_end", np.int64),
    ]
)


cdef struct Segment:  # the part of a read that lies over a window
    const Rates* rates
    int64_t lacks_left  # bases of the window that the read does not reach
    int64_t lacks_right
    int64_t length
    int64_t gap_bases  # in the aligner's alignment to the reference
    int64_t mismatches
    uint8_t[MOST_BASES] base
    double[MOST_BASES] error


cdef struct Queue:  # alignments of one band, which wait until they fill the lanes
    Lanes lanes
    double* result[LANES]
    int waiting
    int64_t band
    bint portable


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
    cdef uint32_t aligned = 0, insertions = 0, deletions = 0, extensions = 0, length
    cdef int64_t index
    cdef int kind
    cdef Rates rates
    for index in range(record.operations):  # without branches, as in `advanced`
        kind, length = operation(record, index), operation_length(record, index)
        insertions += kind == INSERTION
        deletions += kind == DELETION
        aligned += length * (consumes_read(kind) & consumes_reference(kind))
        length = min(length - (length > 0), <uint32_t>LONGEST_ERROR - 1)
        extensions += length * ((kind == INSERTION) | (kind == DELETION))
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
        cursors: Of each pair, from `alleles.locate`.
        slack: How many bases of a window a read may lack at either end.
        portable: Use none of the processor's optional instructions.
    """
    cdef const uint8_t* data = text
    result = np.zeros((read.shape[0], 2))
    cdef double[:, ::1] likelihood = result
    cdef uint8_t[::1] memory = np.zeros(BANDS * sizeof(Queue), np.uint8)
    cdef Queue* queues = <Queue*>&memory[0]
    cdef int64_t pair, row, level
    cdef const Window* window
    cdef Record record
    cdef Cursor cursor
    cdef Segment segment
    with nogil:
        for level in range(BANDS):
            queues[level].band, queues[level].portable = 1 << level, portable
        for pair in range(read.shape[0]):
            row, window = read[pair], &windows[site[pair]]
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
            if _cut(&segment, &record, cursor, window, &letters[window.reference], strand[row]):
                _align(queues, &segment, window, &letters[0], &likelihood[pair, 0])
        for level in range(BANDS):
            _run(&queues[level])
    return result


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
    cdef double error, least_error = segment.rates.mismatch
    cdef bint has_qualities = segment.rates.has_qualities, is_aligned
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
            error = ERROR[record.quality[cursor.on_read + step]] if has_qualities else 0
            segment.base[filled], segment.error[filled] = base, max(error, least_error)
            filled += 1
        cursor.on_reference += length * consumes_reference(kind)
        cursor.on_read += length * consumes_read(kind)
        cursor.index += 1
    segment.length, segment.gap_bases, segment.mismatches = filled, gap_bases, mismatches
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
    cdef Queue* queue
    while at < window.letters_end:
        haplotype = letters + at
        length = <const uint8_t*>memchr(haplotype, 0, window.letters_end - at) - haplotype
        band = _band(segment, length - (window.end - window.start))
        queue = queues
        while queue.band < min(band, <int64_t>MOST_BASES):
            queue += 1
        queue.result[queue.waiting] = &likelihood[at >= window.alt_haplotypes]
        _add(queue, segment, haplotype + segment.lacks_left, length - lacking)
        at += length + 1


cdef inline int64_t _band(const Segment* segment, int64_t length_change) noexcept nogil:
    """How far from the diagonal an alignment can lie that adds much to the sum.

    The aligner's own lies within its gaps, and the haplotype's change of length shifts it. Two
    mismatches may be a hidden pair of gaps. One more cell admits such a pair around any one base.
    """
    return segment.gap_bases + llabs(length_change) + segment.mismatches // 2 + 1


cdef inline void _add(
    Queue* queue, const Segment* segment, const uint8_t* haplotype, int64_t length
) noexcept nogil:
    cdef Lanes* lanes = &queue.lanes
    cdef int64_t lane = queue.waiting, at, read_length = segment.length
    lanes.read_length[lane], lanes.haplotype_length[lane] = read_length, length
    lanes.insertion[lane], lanes.deletion[lane] = segment.rates.insertion, segment.rates.deletion
    lanes.extension[lane] = segment.rates.extension
    for at in range(read_length):
        lanes.read[at][lane], lanes.error[at][lane] = segment.base[at], segment.error[at]
    for at in range(length):
        lanes.haplotype[at][lane] = haplotype[at]
    queue.waiting += 1
    if queue.waiting == LANES:
        _run(queue)


cdef void _run(Queue* queue) noexcept nogil:
    cdef int lane
    if not queue.waiting:
        return
    if queue.portable:
        forward_portable(&queue.lanes, queue.band)
    else:
        forward_fastest(&queue.lanes, queue.band)
    for lane in range(queue.waiting):
        queue.result[lane][0] = max(queue.result[lane][0], queue.lanes.likelihood[lane])
    queue.waiting = 0
