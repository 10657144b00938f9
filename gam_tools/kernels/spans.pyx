# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Splitting and reading many pieces of one text at once.

Text is searched and compared a word of eight bytes at a time, in plain integer arithmetic.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy

from gam_tools.kernels.prefetch cimport prefetch

cdef extern from *:
    int trailing_zeros "__builtin_ctzll"(unsigned long long) noexcept nogil

cdef enum:
    TAB = 9, LINE_FEED = 10, SPACE = 32, QUOTE = 34, ZERO = 48, BACKSLASH = 92
    WORD_BYTES = 8
    PREFETCH_ROWS = 16  # far enough ahead for memory to answer
    MAX_DIGITS = 18  # any such number fits in 63 bits
    UNCLOSED = -1, UNQUOTED = -2

ctypedef const int64_t[::1] Offsets

cdef struct Text:
    const uint8_t* data
    int64_t size


cdef inline Text _text(bytes text):
    return Text(text, len(text))


cdef inline uint64_t _word(Text text, int64_t at) noexcept nogil:
    """Little-endian, so the first byte is the lowest. Bytes past the text's end are 0."""
    cdef uint64_t word = 0
    if at + WORD_BYTES <= text.size:
        memcpy(&word, text.data + at, WORD_BYTES)
        return word
    for at in range(text.size - 1, at - 1, -1):
        word = word << 8 | text.data[at]
    return word


cdef inline uint64_t _marks(uint64_t word, uint8_t letter) noexcept nogil:
    """0 if the word lacks the letter; else the lowest set bit lies in the letter's first byte."""
    cdef uint64_t ones = 0x0101010101010101ULL
    cdef uint64_t difference = word ^ (ones * letter)
    return (difference - ones) & ~difference & (ones << 7)  # only a zero byte starts a borrow


cdef inline int64_t _find(Text text, int64_t at, int64_t stop, uint8_t letter) noexcept nogil:
    """The first place of the letter from `at` on, or `stop`."""
    cdef uint64_t marks
    while at < stop:
        marks = _marks(_word(text, at), letter)
        if marks:
            return min(at + (trailing_zeros(marks) >> 3), stop)
        at += WORD_BYTES
    return stop


cdef inline void _strip(const uint8_t* data, int64_t* start, int64_t* end) noexcept nogil:
    while start[0] < end[0] and data[start[0]] <= SPACE:
        start[0] += 1
    while start[0] < end[0] and data[end[0] - 1] <= SPACE:
        end[0] -= 1


def split(bytes content, Offsets start, Offsets end, uint8_t separator, Offsets wanted):
    """`wanted` ascends."""
    cdef Text text = _text(content)
    cdef Py_ssize_t rows = start.shape[0], columns = wanted.shape[0], row, column
    starts, ends = np.empty((2, columns, rows), np.int64)
    counts = np.empty(rows, np.int64)
    cdef int64_t[:, ::1] field_start = starts, field_end = ends
    cdef int64_t[::1] count = counts
    cdef int64_t at, following, field, stop
    with nogil:
        for row in range(rows):
            at, stop, field, column = start[row], end[row], 0, 0
            while at <= stop:
                following = _find(text, at, stop, separator)
                if column < columns and wanted[column] == field:
                    field_start[column, row], field_end[column, row] = at, following
                    column += 1
                at, field = following + 1, field + 1
            count[row] = field
            for column in range(column, columns):
                field_start[column, row] = field_end[column, row] = stop
    return starts, ends, counts


def strip(bytes content, Offsets start, Offsets end):
    cdef const uint8_t* data = content
    starts, ends = np.empty((2, start.shape[0]), np.int64)
    cdef int64_t[::1] new_start = starts, new_end = ends
    cdef int64_t first, stop
    cdef Py_ssize_t row
    with nogil:
        for row in range(start.shape[0]):
            first, stop = start[row], end[row]
            _strip(data, &first, &stop)
            new_start[row], new_end[row] = first, stop
    return starts, ends


cdef inline int64_t _integer(const uint8_t* data, int64_t start, int64_t end) noexcept nogil:
    cdef int64_t at, number = 0
    cdef uint8_t digit
    if not 0 < end - start <= MAX_DIGITS:
        return -1
    for at in range(start, end):
        digit = data[at] - ZERO
        if digit > 9:
            return -1
        number = 10 * number + digit
    return number


def integers(bytes content, Offsets start, Offsets end):
    cdef const uint8_t* data = content
    values = np.empty(start.shape[0], np.int64)
    cdef int64_t[::1] value = values
    cdef Py_ssize_t row
    with nogil:
        for row in range(start.shape[0]):
            value[row] = _integer(data, start[row], end[row])
    return values


cdef struct Value:
    int64_t group, start, size
    uint64_t head  # the first word, which is all of most values


cdef inline uint64_t _word_before(Text text, int64_t at, int64_t stop) noexcept nogil:
    """With 0 in place of the bytes from `stop` on."""
    if stop - at >= WORD_BYTES:
        return _word(text, at)
    return _word(text, at) & ((<uint64_t>1 << 8 * (stop - at)) - 1)


cdef inline uint64_t _hash(Text text, Value value) noexcept nogil:
    """Fibonacci hashing, which mixes the high bits best."""
    cdef uint64_t golden = 0x9E3779B97F4A7C15ULL  # 2^64 over the golden ratio
    cdef uint64_t mixed = (value.head + <uint64_t>value.group * golden) * golden
    cdef int64_t at = value.start + WORD_BYTES, stop = value.start + value.size
    while at < stop:
        mixed = (mixed ^ (mixed >> 32) ^ _word_before(text, at, stop)) * golden
        at += WORD_BYTES
    return mixed


cdef inline bint _is_same(Text text, Value a, Value b) noexcept nogil:
    if a.head != b.head or a.size != b.size or a.group != b.group:
        return False
    return a.size <= WORD_BYTES or memcmp(text.data + a.start, text.data + b.start, a.size) == 0


def distinct(bytes content, Offsets start, Offsets end, Offsets group):
    """Each row's number among the distinct values, and the first row of each.

    Rows of different groups count as different. `group` may be None.
    """
    cdef Text text = _text(content)
    cdef Py_ssize_t rows = start.shape[0], row, later
    cdef bint is_grouped = group is not None
    cdef int bits = int(rows).bit_length() + 1  # the hash table stays at most half full
    cdef uint64_t mask = (<uint64_t>1 << bits) - 1, slot
    cdef int32_t[::1] table = np.full(mask + 1, -1, np.int32)
    codes, firsts = np.empty(rows, np.int64), np.empty(rows, np.int64)
    cdef int64_t[::1] code = codes, first = firsts
    cdef uint8_t[::1] room = np.empty((rows + 1) * sizeof(Value), np.uint8)
    cdef Value* values = <Value*>&room[0]
    cdef Value value
    cdef int32_t count = 0
    with nogil:
        for row in range(rows):
            later = min(row + PREFETCH_ROWS, rows - 1)  # pieces such as a BAM's tags lie far apart
            prefetch(text.data + start[later])
            prefetch(text.data + end[later])
            value.group = group[row] if is_grouped else 0
            value.start, value.size = start[row], end[row] - start[row]
            value.head = _word_before(text, start[row], end[row])
            slot = _hash(text, value) >> (64 - bits)
            while table[slot] >= 0 and not _is_same(text, values[table[slot]], value):
                slot = (slot + 1) & mask
            if table[slot] < 0:
                table[slot], first[count], values[count] = count, row, value
                count += 1
            code[row] = table[slot]
    return codes, firsts[:count]


def pieces(bytes content, Offsets start, Offsets end):
    cdef const char* data = content
    cdef Py_ssize_t row
    return [data[start[row]:end[row]] for row in range(start.shape[0])]


def padded(bytes content, Offsets start, Offsets end, Py_ssize_t width):
    cdef const uint8_t* data = content
    texts = np.zeros((start.shape[0], width), np.uint8)
    cdef uint8_t[:, ::1] letters = texts
    cdef Py_ssize_t row
    with nogil:
        for row in range(start.shape[0]):
            memcpy(&letters[row, 0], data + start[row], max(0, min(width, end[row] - start[row])))
    return texts


# The cells of a table. Its text ends in a line feed, which stops every scan below.

cdef inline int64_t _cell_end(Text text, int64_t at, uint8_t separator) noexcept nogil:
    cdef uint64_t word, marks
    while True:
        word = _word(text, at)
        marks = _marks(word, separator) | _marks(word, LINE_FEED)
        if separator == SPACE:
            marks |= _marks(word, TAB)
        if marks:
            return at + (trailing_zeros(marks) >> 3)
        at += WORD_BYTES


cdef inline int64_t _past_blanks(Text text, int64_t at, uint8_t separator) noexcept nogil:
    while text.data[at] == SPACE or (text.data[at] == TAB and separator != TAB):
        at += 1
    return at


cdef inline bint _closes(Text text, int64_t quote, uint8_t separator) noexcept nogil:
    """Whether only blanks lie between a quote and the end of its cell."""
    if text.data[quote + 1] == separator or (text.data[quote + 1] == TAB and separator == SPACE):
        return True
    cdef uint8_t following = text.data[_past_blanks(text, quote + 1, separator)]
    return following == separator or following == LINE_FEED


cdef int64_t _closing_quote(Text text, int64_t at, uint8_t separator) noexcept nogil:
    """A quote inside a cell is doubled, or follows a backslash as R writes it."""
    while at < text.size:
        if text.data[at] == QUOTE:
            if _closes(text, at, separator):
                return at
            if text.data[at - 1] != BACKSLASH:
                if text.data[at + 1] != QUOTE:
                    return UNQUOTED
                at += 1
        at += 1
    return UNCLOSED


cdef struct Cell:
    int64_t start, end  # of the content; `end` is UNCLOSED if a quote stays open
    int64_t delimiter  # the place of the separator or line feed that follows
    int64_t line_feeds  # inside its quotes


cdef Cell _padded_or_quoted_cell(Text text, int64_t at, uint8_t separator) noexcept nogil:
    cdef Cell cell = Cell(_past_blanks(text, at, separator), UNQUOTED, 0, 0)
    if text.data[cell.start] == QUOTE:
        cell.end = _closing_quote(text, cell.start + 1, separator)
    if cell.end == UNCLOSED:
        return cell
    if cell.end == UNQUOTED:
        cell.end = cell.delimiter = _cell_end(text, cell.start, separator)
    else:
        cell.start += 1
        cell.delimiter = _cell_end(text, cell.end + 1, separator)
        for at in range(cell.start, cell.end):
            cell.line_feeds += text.data[at] == LINE_FEED
    _strip(text.data, &cell.start, &cell.end)
    return cell


cdef inline Cell _cell(Text text, int64_t at, uint8_t separator) noexcept nogil:
    cdef int64_t end = _cell_end(text, at, separator)
    if at < end and text.data[at] > QUOTE and text.data[end - 1] > SPACE:
        return Cell(at, end, end, 0)
    return _padded_or_quoted_cell(text, at, separator)


def cells(bytes content, uint8_t separator, Offsets wanted):
    """The arrays of formats.spans.Cells. `wanted` ascends."""
    if not content.endswith(b"\n"):
        raise ValueError("the text must end in a line feed")
    cdef Text text = _text(content)
    cdef Py_ssize_t columns = wanted.shape[0], row = 0, column
    most_rows = np.count_nonzero(np.frombuffer(content, np.uint8) == LINE_FEED)
    starts, ends = np.empty((2, columns, most_rows), np.int64)
    row_starts, lines = np.empty((2, most_rows + 1), np.int64)
    widths, filled_widths = np.empty((2, most_rows), np.int64)
    cdef int64_t[:, ::1] cell_start = starts, cell_end = ends
    cdef int64_t[::1] row_start = row_starts, line = lines, width = widths, filled = filled_widths
    cdef int64_t at = 0, line_feeds = 0, field, last_filled
    cdef Cell cell
    row_start[0] = line[0] = 0
    with nogil:
        while at < text.size:
            field = column = last_filled = 0
            while True:
                cell = _cell(text, at, separator)
                if cell.end == UNCLOSED:
                    break
                if column < columns and wanted[column] == field:
                    cell_start[column, row], cell_end[column, row] = cell.start, cell.end
                    column += 1
                field += 1
                if cell.start < cell.end:
                    last_filled = field
                at, line_feeds = cell.delimiter + 1, line_feeds + cell.line_feeds
                if text.data[cell.delimiter] == LINE_FEED:
                    break
            if cell.end == UNCLOSED:
                break
            for column in range(column, columns):
                cell_start[column, row] = cell_end[column, row] = cell.delimiter
            width[row], filled[row] = field, last_filled
            row, line_feeds = row + 1, line_feeds + 1
            row_start[row], line[row] = at, line_feeds
    shapes = row_starts[:row + 1], lines[:row + 1], widths[:row], filled_widths[:row]
    return starts[:, :row], ends[:, :row], *shapes
