# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""Finding, checking and reading the records in uncompressed BAM."""

import numpy as np

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdio cimport snprintf
from libc.string cimport memchr, memcmp, memcpy

from gam_tools.kernels.prefetch cimport CACHE_LINE_BYTES, prefetch
from gam_tools.kernels.record cimport (
    BASES_AT, CONTIG_AT, DELETION, DIFFERENT, EQUAL, FIXED_BYTES, FLAG_AT, INSERTION, MAPQ_AT,
    MATCH, NAME_BYTES_AT, OPERATIONS_AT, SKIP, SOFT_CLIP, Record, consumes_read,
    consumes_reference, int32_at, operation, operation_length, record_at, tag_end, uint16_at,
    uint32_at,
)

cdef enum:
    UNMAPPED = 4
    LEAST_RECORD_BYTES = FIXED_BYTES + 1  # a name has its closing zero at least
    NUMBER_TEXT_BYTES = 12  # -2147483648 and a zero
    MOST_TEXT_BYTES = 1000  # every row is as wide as the longest, so a text is cut here
    PREFETCH_BYTES = 2048  # some records ahead, so that they arrive before they are needed
    PREFETCH_ROWS = 8  # about as many
    PREFETCH_TAG_LINES = 4  # they hold the tags of an aligner and of a barcode


def scan(bytes text, int64_t first, int32_t contig_count):
    """Check the whole records from `first` on.

    Returns the fields of a `Batch` after its data, where the last sound record ends, and whether a
    damaged one follows.
    """
    cdef const uint8_t* data = text
    cdef int64_t size = len(text), at = first, row = 0, span
    kinds = (np.int64, np.int32, np.int64, np.int64, np.uint16, np.uint8)
    columns = [np.empty((size - first) // LEAST_RECORD_BYTES, kind) for kind in kinds]
    cdef int64_t[::1] offset = columns[0], start = columns[2], end = columns[3]
    cdef int32_t[::1] contig = columns[1]
    cdef uint16_t[::1] flag = columns[4]
    cdef uint8_t[::1] mapq = columns[5]
    cdef bint is_damaged = False, has_nameless = False
    cdef Record record
    with nogil:
        while at + FIXED_BYTES <= size:
            is_damaged = not _has_sound_fields(data + at, contig_count)
            if is_damaged or at + 4 + uint32_at(data + at) > size:
                break
            record = record_at(data + at)
            _prefetch_ahead(data, at, record.end - data, size)
            offset[row], start[row] = at, record.start
            contig[row] = int32_at(data + at + CONTIG_AT)
            flag[row], mapq[row] = uint16_at(data + at + FLAG_AT), data[at + MAPQ_AT]
            span = 0 if flag[row] & UNMAPPED else _span(&record)
            is_damaged = span < 0
            if is_damaged:
                break
            end[row] = record.start + span
            has_nameless |= _is_nameless(data + at)
            at, row = record.end - data, row + 1
    return [*(column[:row] for column in columns), has_nameless], at, is_damaged


cdef inline void _prefetch_ahead(
    const uint8_t* data, int64_t start, int64_t end, int64_t size
) noexcept nogil:
    """A record's place is known only from the one before, so the processor cannot look ahead."""
    start += PREFETCH_BYTES
    end = min(end + PREFETCH_BYTES, start + PREFETCH_BYTES, size)
    while start < end:
        prefetch(data + start)
        start += CACHE_LINE_BYTES


cdef inline void _prefetch_tags(
    const uint8_t* data, const int64_t* offset, Py_ssize_t row, Py_ssize_t rows
) noexcept nogil:
    """The fixed fields of a later record; and the tags of a nearer one, whose fields have come."""
    if row + 2 * PREFETCH_ROWS >= rows:
        return
    prefetch(data + offset[row + 2 * PREFETCH_ROWS])
    prefetch(data + offset[row + 2 * PREFETCH_ROWS] + FIXED_BYTES)
    cdef Record record = record_at(data + offset[row + PREFETCH_ROWS])
    cdef int line
    for line in range(PREFETCH_TAG_LINES):
        prefetch(record.tags + line * CACHE_LINE_BYTES)


cdef inline bint _has_sound_fields(const uint8_t* at, int32_t contig_count) noexcept nogil:
    """Whether the contig exists, and the name, CIGAR, bases and qualities fit in the record."""
    cdef int64_t name_bytes = at[NAME_BYTES_AT], bases = uint32_at(at + BASES_AT)
    cdef int64_t cigar_bytes = 4 * uint16_at(at + OPERATIONS_AT)
    cdef int64_t needed = FIXED_BYTES - 4 + name_bytes + cigar_bytes + (bases + 1) // 2 + bases
    cdef int32_t contig = int32_at(at + CONTIG_AT)
    return name_bytes > 0 and needed <= int32_at(at) and -1 <= contig < contig_count


cdef inline int64_t _span(const Record* record) noexcept nogil:
    """The reference bases under a record; -1 if its CIGAR does not fit its sequence."""
    cdef int64_t index, span = 0, bases = 0
    cdef uint32_t word, kind, length, is_aligned
    # With masks in place of `consumes_read` and `consumes_reference`, this compiles to vector code.
    for index in range(record.operations):
        word = uint32_at(record.cigar + 4 * index)
        kind, length = word & 15, word >> 4
        is_aligned = (kind == MATCH) | (kind == EQUAL) | (kind == DIFFERENT)
        span += length & -(is_aligned | (kind == DELETION) | (kind == SKIP))
        bases += length & -(is_aligned | (kind == INSERTION) | (kind == SOFT_CLIP))
    return span if bases == record.bases or record.bases == 0 or record.operations == 0 else -1


cdef inline bint _is_nameless(const uint8_t* at) noexcept nogil:
    """Whether the name is * or empty."""
    return at[NAME_BYTES_AT] == 1 or (at[NAME_BYTES_AT] == 2 and at[FIXED_BYTES] == b"*")


def names(bytes text, const int64_t[::1] offset):
    cdef const uint8_t* data = text
    cdef const uint8_t* at
    cdef Py_ssize_t rows = offset.shape[0], row, width = 1
    with nogil:
        for row in range(rows):
            width = max(width, data[offset[row] + NAME_BYTES_AT] - 1)
    texts = np.zeros((rows, width), np.uint8)
    cdef uint8_t[:, ::1] letters = texts
    with nogil:
        for row in range(rows):
            at = data + offset[row]
            memcpy(&letters[row, 0], at + FIXED_BYTES, at[NAME_BYTES_AT] - 1)
    return texts.view(f"S{width}")[:, 0]


def nameless(bytes text, const int64_t[::1] offset):
    """The rows of the nameless records, and a hash of each one's alignment, bases and qualities."""
    cdef const uint8_t* data = text
    columns = np.empty(offset.shape[0], np.int64), np.empty(offset.shape[0], np.uint64)
    cdef int64_t[::1] place = columns[0]
    cdef uint64_t[::1] hashed = columns[1]
    cdef const uint8_t* at
    cdef Py_ssize_t row, count = 0
    with nogil:
        for row in range(offset.shape[0]):
            at = data + offset[row]
            if _is_nameless(at):
                place[count], hashed[count] = row, _hash(at + 4, record_at(at).tags - at - 4)
                count += 1
    return columns[0][:count], columns[1][:count]


def find_tags(bytes text, const int64_t[::1] offset, bytes wanted):
    """Where some tags start and end, or 0, by tag and record. `wanted` has two letters for each."""
    cdef const uint8_t* data = text
    cdef const uint8_t* letters = wanted
    cdef Py_ssize_t row, number, count = len(wanted) // 2
    starts, ends = np.zeros((2, count, offset.shape[0]), np.int64)
    cdef int64_t[:, ::1] start = starts, end = ends
    cdef int8_t[::1] number_of = np.full(1 << 16, -1, np.int8)  # by a tag's two letters
    cdef const uint8_t* tag
    cdef const uint8_t* following
    cdef Record record
    with nogil:
        for number in range(count):
            number_of[uint16_at(letters + 2 * number)] = number
        for row in range(offset.shape[0]):
            _prefetch_tags(data, &offset[0], row, offset.shape[0])
            record = record_at(data + offset[row])
            tag, following = record.tags, tag_end(record.tags, record.end)
            while following != NULL:
                number = number_of[uint16_at(tag)]
                if number >= 0 and not end[number, row]:
                    start[number, row], end[number, row] = tag - data, following - data
                tag, following = following, tag_end(following, record.end)
    return starts, ends


def tag_values(bytes text, const int64_t[::1] start, const int64_t[::1] end):
    """Of tags from `find_tags`, texts and whole numbers as text; empty for any other type."""
    cdef const uint8_t* data = text
    cdef const uint8_t* tag
    cdef Py_ssize_t rows = start.shape[0], row, size, width = 1
    with nogil:
        for row in range(rows):
            width = max(width, _text_size(data + start[row], end[row] - start[row]))
    texts = np.zeros((rows, width), np.uint8)
    cdef uint8_t[:, ::1] letters = texts
    with nogil:
        for row in range(rows):
            tag = data + start[row]
            size = _text_size(tag, end[row] - start[row])
            if size and tag[2] in b"ZHA":
                memcpy(&letters[row, 0], tag + 3, size)
            elif size:
                snprintf(<char*>&letters[row, 0], size, "%lld", _number(tag[2], tag + 3))
    return texts.view(f"S{width}")[:, 0]


cdef inline int64_t _text_size(const uint8_t* tag, int64_t tag_bytes) noexcept nogil:
    if not tag_bytes:
        return 0
    if tag[2] in b"ZH":  # less the name, the type and the closing zero
        return min(tag_bytes - 4, <int64_t>MOST_TEXT_BYTES)
    if tag[2] in b"cCsSiI":
        return NUMBER_TEXT_BYTES
    return tag[2] == b"A"


cdef inline long long _number(uint8_t kind, const uint8_t* at) noexcept nogil:
    if kind == b"c":
        return <int8_t>at[0]
    if kind == b"C":
        return at[0]
    if kind == b"s":
        return <int16_t>uint16_at(at)
    if kind == b"S":
        return uint16_at(at)
    if kind == b"i":
        return int32_at(at)
    return uint32_at(at)


def aligned_blocks(bytes text, const int64_t[::1] offset):
    """The stretches between each record's deletions and skips: their record, start and end."""
    cdef const uint8_t* data = text
    cdef int64_t row, index, at, length, room = 0, count = 0
    cdef int kind
    cdef Record record
    with nogil:
        for row in range(offset.shape[0]):
            room += record_at(data + offset[row]).operations
    columns = np.empty((3, room), np.int64)
    cdef int64_t[:, ::1] block = columns
    with nogil:
        for row in range(offset.shape[0]):
            record = record_at(data + offset[row])
            at = record.start
            for index in range(record.operations):
                kind, length = operation(&record, index), operation_length(&record, index)
                if consumes_reference(kind) and consumes_read(kind):
                    if not (count and block[0, count - 1] == row and block[2, count - 1] == at):
                        block[0, count], block[1, count] = row, at
                        count += 1
                    block[2, count - 1] = at + length
                at += length * consumes_reference(kind)
    return tuple(columns[:, :count])


cdef inline uint64_t _hash(const uint8_t* letters, Py_ssize_t size) noexcept nogil:
    """64-bit FNV-1a."""
    cdef uint64_t state = 14695981039346656037ULL
    cdef Py_ssize_t at
    for at in range(size):
        state = (state ^ letters[at]) * 1099511628211ULL
    return state


def hashes(texts):
    """A hash of each text, which does not depend on the array's width."""
    cdef Py_ssize_t row, width = texts.itemsize
    rows = np.ascontiguousarray(texts).view(np.uint8).reshape(-1, width)
    cdef const uint8_t[:, ::1] letters = rows
    result = np.empty(len(texts), np.uint64)
    cdef uint64_t[::1] hashed = result
    cdef const uint8_t* start
    cdef const uint8_t* end
    with nogil:
        for row in range(letters.shape[0]):
            start = &letters[row, 0]
            if row and memcmp(start, start - width, width) == 0:  # as for the calls of one read
                hashed[row] = hashed[row - 1]
                continue
            end = <const uint8_t*>memchr(start, 0, width)
            hashed[row] = _hash(start, width if end == NULL else end - start)
    return result
