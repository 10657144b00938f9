# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Finding, checking and reading the records in unpacked BAM bytes."""

import numpy as np

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint64_t
from libc.stdio cimport snprintf
from libc.string cimport memchr, memcmp, memcpy

from gam_tools.kernels.record cimport (
    FIXED_BYTES, Record, consumes_read, consumes_reference, find_tag, int32_at, operation, operation_length,
    record_at, tag_end, uint16_at, uint32_at,
)

cdef enum:
    UNMAPPED = 4
    NUMBER_TEXT_BYTES = 12
    MOST_TEXT_BYTES = 1000  # every row is as wide as the longest, so a text is cut here


def scan(bytes text, int64_t first, int32_t contig_count):
    """The columns of the whole records from `first` on, where the last ends, and whether a damaged one follows."""
    cdef const uint8_t* data = text
    cdef int64_t size = len(text), at = first, count = 0, row = 0, span
    cdef bint damaged = False
    with nogil:
        while at + FIXED_BYTES <= size:
            damaged = not _has_room(data + at) or not -1 <= int32_at(data + at + 4) < contig_count
            if damaged or at + 4 + uint32_at(data + at) > size:
                break
            at += 4 + <int64_t>uint32_at(data + at)
            count += 1
    columns = [np.empty(count, kind) for kind in (np.int64, np.int32, np.int64, np.int64, np.uint16, np.uint8)]
    cdef int64_t[::1] offset = columns[0], start = columns[2], end = columns[3]
    cdef int32_t[::1] contig = columns[1]
    cdef uint16_t[::1] flag = columns[4]
    cdef uint8_t[::1] mapq = columns[5]
    cdef Record record
    at = first
    with nogil:
        while row < count:
            record = record_at(data + at)
            offset[row], contig[row], start[row] = at, int32_at(data + at + 4), record.start
            mapq[row], flag[row] = data[at + 13], uint16_at(data + at + 18)
            span = 0 if flag[row] & UNMAPPED else _span(&record)
            if span < 0:
                damaged = True
                break
            end[row] = record.start + span
            at, row = record.end - data, row + 1
    return [column[:row] for column in columns], at, damaged


cdef inline bint _has_room(const uint8_t* at) noexcept nogil:
    cdef int64_t bases = uint32_at(at + 20)
    cdef int64_t needed = FIXED_BYTES - 4 + at[12] + 4 * uint16_at(at + 16) + (bases + 1) // 2 + bases
    return at[12] > 0 and needed <= int32_at(at)


cdef inline int64_t _span(const Record* record) noexcept nogil:
    """The reference bases under a record; -1 if its CIGAR does not fit its sequence."""
    cdef int64_t index, span = 0, bases = 0
    for index in range(record.operations):
        span += operation_length(record, index) * consumes_reference(operation(record, index))
        bases += operation_length(record, index) * consumes_read(operation(record, index))
    return span if bases == record.bases or record.bases == 0 or record.operations == 0 else -1


def names(bytes text, const int64_t[::1] offset):
    cdef const uint8_t* data = text
    cdef Py_ssize_t rows = offset.shape[0], row, width = 1
    with nogil:
        for row in range(rows):
            width = max(width, data[offset[row] + 12] - 1)
    found = np.zeros((rows, width), np.uint8)
    cdef uint8_t[:, ::1] letters = found
    with nogil:
        for row in range(rows):
            memcpy(&letters[row, 0], data + offset[row] + FIXED_BYTES, data[offset[row] + 12] - 1)
    return found.view(f"S{width}")[:, 0]


def tag_values(bytes text, const int64_t[::1] offset, uint8_t first, uint8_t second):
    """Text and whole numbers as text; empty for any other type."""
    cdef const uint8_t* data = text
    cdef Py_ssize_t rows = offset.shape[0], row, width = 1
    cdef int64_t[::1] place = np.zeros(rows, np.int64), size = np.zeros(rows, np.int64)
    cdef const uint8_t* tag
    cdef Record record
    with nogil:
        for row in range(rows):
            record = record_at(data + offset[row])
            tag = find_tag(&record, first, second)
            if tag != NULL and tag[2] in b"ZHAcCsSiI":
                place[row], size[row] = tag - data, tag_end(tag, record.end) - tag - 3 - (tag[2] in b"ZH")
                size[row] = min(size[row], <int64_t>MOST_TEXT_BYTES)
                width = max(width, size[row] if tag[2] in b"ZHA" else <int64_t>NUMBER_TEXT_BYTES)
    found = np.zeros((rows, width), np.uint8)
    cdef uint8_t[:, ::1] letters = found
    with nogil:
        for row in range(rows):
            tag = data + place[row]
            if size[row] and tag[2] in b"ZHA":
                memcpy(&letters[row, 0], tag + 3, size[row])
            elif size[row]:
                snprintf(<char*>&letters[row, 0], NUMBER_TEXT_BYTES, "%lld", _number(tag[2], tag + 3))
    return found.view(f"S{width}")[:, 0]


def first_of_tags(bytes text, const int64_t[::1] offset, const uint8_t[:, ::1] wanted):
    """Which of some tags each record has first, or -1. A row of `wanted` is a tag as BAM holds it, and then zeros."""
    cdef const uint8_t* data = text
    found = np.full(offset.shape[0], -1, np.int16)
    cdef int16_t[::1] which = found
    cdef uint8_t[:, ::1] types = np.zeros((256, 256), np.uint8)  # by a tag's two letters, a union of its wanted types
    cdef Py_ssize_t row, one
    cdef const uint8_t* tag
    cdef const uint8_t* following
    cdef Record record
    with nogil:
        for one in range(wanted.shape[0]):
            types[wanted[one, 0], wanted[one, 1]] |= wanted[one, 2]
        for row in range(offset.shape[0]):
            record = record_at(data + offset[row])
            tag, following = record.tags, tag_end(record.tags, record.end)
            while following != NULL and which[row] < 0:
                if types[tag[0], tag[1]] & tag[2] == tag[2] and following - tag <= wanted.shape[1]:
                    for one in range(wanted.shape[0]):
                        if memcmp(tag, &wanted[one, 0], following - tag) == 0:
                            which[row] = one
                tag, following = following, tag_end(following, record.end)
    return found


def aligned_blocks(bytes text, const int64_t[::1] offset):
    """The stretches of the reference between each record's deletions and skips: their record, start and end."""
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


def nameless(bytes text, const int64_t[::1] offset):
    """The places of the records whose name is * or empty, and a hash of each one's alignment, bases and qualities."""
    cdef const uint8_t* data = text
    found = np.empty(offset.shape[0], np.int64), np.empty(offset.shape[0], np.uint64)
    cdef int64_t[::1] place = found[0]
    cdef uint64_t[::1] hashed = found[1]
    cdef const uint8_t* at
    cdef Py_ssize_t row, count = 0
    with nogil:
        for row in range(offset.shape[0]):
            at = data + offset[row]
            if at[12] == 1 or (at[12] == 2 and at[FIXED_BYTES] == b"*"):
                place[count], hashed[count] = row, _hash(at + 4, record_at(at).tags - at - 4)
                count += 1
    return found[0][:count], found[1][:count]


cdef inline uint64_t _hash(const uint8_t* letters, Py_ssize_t size) noexcept nogil:
    """64-bit FNV-1a."""
    cdef uint64_t state = 14695981039346656037ULL
    cdef Py_ssize_t at
    for at in range(size):
        state = (state ^ letters[at]) * 1099511628211ULL
    return state


def hashes(texts):
    """Of each text, whatever the array's width."""
    cdef const uint8_t[:, ::1] letters = np.ascontiguousarray(texts).view(np.uint8).reshape(-1, texts.itemsize)
    found = np.empty(len(texts), np.uint64)
    cdef uint64_t[::1] hashed = found
    cdef Py_ssize_t row, width = letters.shape[1]
    cdef const uint8_t* end
    with nogil:
        for row in range(letters.shape[0]):
            if row and memcmp(&letters[row, 0], &letters[row - 1, 0], width) == 0:  # as for the calls of one read
                hashed[row] = hashed[row - 1]
                continue
            end = <const uint8_t*>memchr(&letters[row, 0], 0, width)
            hashed[row] = _hash(&letters[row, 0], width if end == NULL else end - &letters[row, 0])
    return found
