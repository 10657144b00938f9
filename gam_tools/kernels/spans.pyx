# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Splitting and reading many pieces of one text at once."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp


def split(bytes text, const int64_t[::1] start, const int64_t[::1] end, uint8_t separator, const int64_t[::1] wanted):
    cdef const uint8_t* data = text
    cdef Py_ssize_t rows = start.shape[0], columns = wanted.shape[0], row, column
    starts, ends, counts = np.empty((columns, rows), np.int64), np.empty((columns, rows), np.int64), np.empty(rows, np.int64)
    cdef int64_t[:, ::1] field_start = starts, field_end = ends
    cdef int64_t[::1] count = counts
    cdef int64_t at, begun, field, stop
    with nogil:
        for row in range(rows):
            begun, stop, field, column = start[row], end[row], 0, 0
            for at in range(start[row], stop + 1):
                if at == stop or data[at] == separator:
                    if column < columns and wanted[column] == field:
                        field_start[column, row], field_end[column, row] = begun, at
                        column += 1
                    begun, field = at + 1, field + 1
            count[row] = field
            while column < columns:
                field_start[column, row] = field_end[column, row] = stop
                column += 1
    return starts, ends, counts


def strip(bytes text, const int64_t[::1] start, const int64_t[::1] end):
    cdef const uint8_t* data = text
    starts, ends = np.array(start), np.array(end)
    cdef int64_t[::1] first = starts, stop = ends
    cdef Py_ssize_t row
    with nogil:
        for row in range(first.shape[0]):
            while first[row] < stop[row] and data[first[row]] <= 32:
                first[row] += 1
            while first[row] < stop[row] and data[stop[row] - 1] <= 32:
                stop[row] -= 1
    return starts, ends


def integers(bytes text, const int64_t[::1] start, const int64_t[::1] end):
    cdef const uint8_t* data = text
    values = np.full(start.shape[0], -1, np.int64)
    cdef int64_t[::1] value = values
    cdef int64_t at, number
    cdef Py_ssize_t row
    with nogil:
        for row in range(start.shape[0]):
            if 0 < end[row] - start[row] <= 18:
                number = 0
                for at in range(start[row], end[row]):
                    if not 48 <= data[at] <= 57:
                        break
                    number = 10 * number + data[at] - 48
                else:
                    value[row] = number
    return values


def distinct(bytes text, const int64_t[::1] start, const int64_t[::1] end):
    cdef const uint8_t* data = text
    cdef Py_ssize_t rows = start.shape[0], row
    cdef uint64_t mask = (<uint64_t>2 << int(rows).bit_length()) - 1, slot
    codes, firsts = np.empty(rows, np.int32), np.empty(rows, np.int64)
    cdef int32_t[::1] code = codes, table = np.full(mask + 1, -1, np.int32)
    cdef int64_t[::1] first = firsts
    cdef int64_t at, size, other
    cdef int32_t found = 0
    with nogil:
        for row in range(rows):
            size, slot = end[row] - start[row], 14695981039346656037ULL  # FNV-1a
            for at in range(start[row], end[row]):
                slot = (slot ^ data[at]) * 1099511628211ULL
            slot = (slot ^ slot >> 32) & mask
            while table[slot] >= 0:
                other = first[table[slot]]
                if end[other] - start[other] == size and memcmp(data + start[other], data + start[row], size) == 0:
                    break
                slot = (slot + 1) & mask
            if table[slot] < 0:
                table[slot], first[found] = found, row
                found += 1
            code[row] = table[slot]
    return codes, firsts[:found]


def pieces(bytes text, const int64_t[::1] start, const int64_t[::1] end):
    cdef const char* data = text
    cdef Py_ssize_t row
    return [data[start[row]:end[row]] for row in range(start.shape[0])]
