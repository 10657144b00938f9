# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Splitting and reading many pieces of one text at once."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy

cdef enum:
    TAB = 9, LINE_FEED = 10, SPACE = 32, QUOTE = 34, BACKSLASH = 92
    UNCLOSED = -1, LITERAL = -2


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


def copy_to(bytes text, const int64_t[::1] start, const int64_t[::1] end, uint8_t[::1] target, int64_t[::1] place):
    """Each piece goes to its place, which then moves past it."""
    cdef const uint8_t* data = text
    cdef Py_ssize_t row
    with nogil:
        for row in range(start.shape[0]):
            if start[row] < end[row]:
                memcpy(&target[place[row]], data + start[row], end[row] - start[row])
                place[row] += end[row] - start[row]


def padded(bytes text, const int64_t[::1] start, const int64_t[::1] end, Py_ssize_t width):
    cdef const uint8_t* data = text
    texts = np.zeros((start.shape[0], width), np.uint8)
    cdef uint8_t[:, ::1] letters = texts
    cdef Py_ssize_t row
    with nogil:
        for row in range(start.shape[0]):
            memcpy(&letters[row, 0], data + start[row], max(0, min(width, end[row] - start[row])))
    return texts


cdef inline bint _ends_cell(uint8_t letter, uint8_t separator) noexcept nogil:
    return letter == separator or letter == LINE_FEED or (letter == TAB and separator == SPACE)


cdef inline int64_t _past_blanks(const uint8_t* data, int64_t at, uint8_t separator) noexcept nogil:
    while data[at] == SPACE or (data[at] == TAB and separator != TAB):
        at += 1
    return at


cdef inline bint _closes(const uint8_t* data, int64_t quote, uint8_t separator) noexcept nogil:
    return _ends_cell(data[quote + 1], separator) or _ends_cell(data[_past_blanks(data, quote + 1, separator)], separator)


cdef int64_t _closing_quote(const uint8_t* data, int64_t at, int64_t size, uint8_t separator) noexcept nogil:
    """A quote inside a cell is doubled, or follows a backslash as R writes it."""
    while at < size:
        if data[at] == QUOTE:
            if _closes(data, at, separator):
                return at
            if data[at - 1] != BACKSLASH:
                if data[at + 1] != QUOTE:
                    return LITERAL
                at += 1
        at += 1
    return UNCLOSED


def cells(bytes text, uint8_t separator, const int64_t[::1] wanted):
    if not text.endswith(b"\n"):  # which ends every scan below
        raise ValueError("the text must end in a line feed")
    cdef const uint8_t* data = text
    cdef Py_ssize_t size = len(text), most = 0, columns = wanted.shape[0], row = 0, column, at
    for at in range(size):
        most += data[at] == LINE_FEED
    starts, ends = np.empty((columns, most), np.int64), np.empty((columns, most), np.int64)
    shapes = np.zeros((4, most + 1), np.int64)
    cdef int64_t[:, ::1] cell_start = starts, cell_end = ends
    cdef int64_t[::1] row_start = shapes[0], line = shapes[1], count = shapes[2], filled = shapes[3]
    cdef int64_t first, stop = 0, field, inner, lines = 0
    at = 0
    with nogil:
        while at < size:
            field = column = 0
            while True:
                first = at = _past_blanks(data, at, separator)
                stop = _closing_quote(data, at + 1, size, separator) if data[at] == QUOTE else LITERAL
                if stop == UNCLOSED:
                    break
                if stop == LITERAL:
                    while not _ends_cell(data[at], separator):
                        at += 1
                    stop = at
                else:
                    first, at = first + 1, stop + 1
                    for inner in range(first, stop):
                        lines += data[inner] == LINE_FEED
                    while not _ends_cell(data[at], separator):
                        at += 1
                while first < stop and data[first] <= SPACE:
                    first += 1
                while first < stop and data[stop - 1] <= SPACE:
                    stop -= 1
                if column < columns and wanted[column] == field:
                    cell_start[column, row], cell_end[column, row] = first, stop
                    column += 1
                field += 1
                if first < stop:
                    filled[row] = field
                at += 1
                if data[at - 1] == LINE_FEED:
                    break
            if stop == UNCLOSED:
                break
            while column < columns:
                cell_start[column, row] = cell_end[column, row] = at - 1
                column += 1
            count[row], lines, row = field, lines + 1, row + 1
            row_start[row], line[row] = at, lines
    return starts[:, :row], ends[:, :row], shapes[0, :row + 1], shapes[1, :row + 1], shapes[2, :row], shapes[3, :row]
