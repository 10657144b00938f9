# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""What the names and barcodes of reads say about their molecules.

docs/assays.md lists the forms.
"""

import numpy as np

from libc.stdint cimport uint8_t
from libc.string cimport memchr, memset


cdef struct Text:
    const char* start
    const char* end


cdef inline Text _row(const uint8_t[:, ::1] letters, Py_ssize_t row) noexcept nogil:
    cdef const char* start = <const char*>&letters[row, 0]
    cdef const char* end = <const char*>memchr(start, 0, letters.shape[1])
    if end == NULL:
        end = start + letters.shape[1]
    return Text(start, end)


cdef inline bint _contains(Text text, char letter) noexcept nogil:
    return memchr(text.start, letter, text.end - text.start) != NULL


cdef inline bint _is_digit(char letter) noexcept nogil:
    return c"0" <= letter <= c"9"


cdef const char* _after(const char* at, const char* end, const char* pattern) noexcept nogil:
    """Where a pattern that starts at `at` ends; NULL if it does not fit, or if `at` is NULL.

    In the pattern, # stands for a number, ? for any one letter, and * for all that comes before
    the next letter.
    """
    cdef const char* start
    while at != NULL and pattern[0]:
        if at == end:
            return NULL
        if pattern[0] == c"#":
            start = at
            while at < end and _is_digit(at[0]):
                at += 1
            if at == start:
                return NULL
        elif pattern[0] == c"*":
            at = <const char*>memchr(at, pattern[1], end - at)
        elif pattern[0] == c"?" or pattern[0] == at[0]:
            at += 1
        else:
            return NULL
        pattern += 1
    return at


cdef inline bint _fits(Text text, const char* pattern) noexcept nogil:
    return _after(text.start, text.end, pattern) == text.end


cdef inline bint _ends_with(Text text, const char* pattern, Py_ssize_t size) noexcept nogil:
    return text.end - text.start > size and _after(text.end - size, text.end, pattern) == text.end


cdef const char* _without_comment(Text name) noexcept nogil:
    """Bismark adds Illumina's comment, which numbers the mate, to the name: READ_1:N:0:ACGT."""
    cdef const char* at = _after(name.start, name.end, "*_")
    cdef bint is_comment
    while at != NULL:
        is_comment = _after(at, name.end, "#:N:#") or _after(at, name.end, "#:Y:#")
        if is_comment and at > name.start + 1:
            return at - 1
        at = _after(at, name.end, "*_")
    return name.end


cdef const char* _after_cluster(Text name) noexcept nogil:
    """The end of an Illumina cluster's coordinates if _1, .2, _R1 or the like follows; or NULL."""
    if not (_contains(name, c"_") or _contains(name, c".") or _contains(name, c"-")):
        return NULL  # as for most names, and far quicker
    cdef const char* cluster = _after(name.start, name.end, "*:#:*:#:#:#:#")
    if cluster == NULL:
        cluster = _after(name.start, name.end, "*:#:#:#:#")  # before CASAVA 1.8
    if cluster == NULL or name.end - cluster < 2 or cluster[0] not in b"._-":
        return NULL
    cdef const char* mate = cluster + 1 + (cluster[1] == c"R")
    return cluster if _after(mate, name.end, "#") == mate + 1 and mate[0] in b"12" else NULL


cdef const char* _template_end(Text name) noexcept nogil:
    """Only a known kind of identifier loses its ending, as read.1 and read.2 may be unrelated."""
    cdef const char* read
    if name.end > name.start and name.start[0] in b"SED":
        read = _after(name.start, name.end, "?RR#.#")  # a run and a spot of the SRA, ENA or DDBJ
        if read != NULL:
            return read
    read = _after(name.start, name.end, "????????-????-????-????-????????????")  # Nanopore's UUID
    if read == NULL and name.end > name.start and name.start[0] == c"m":
        read = _after(name.start, name.end, "m*/#/ccs")  # PacBio's movie and ZMW
    if _after(read, name.end, ":#:#") == name.end:  # a monomer's place in its concatemer
        return read
    read = _after_cluster(name)
    if read != NULL:
        return read
    name.end = _without_comment(name)
    return name.end - 2 if _ends_with(name, "/1", 2) or _ends_with(name, "/2", 2) else name.end


def cut_to_templates(names):
    """Remove, in place, what tells apart the mates or pieces of one template."""
    cdef uint8_t[:, ::1] letters = names.view(np.uint8).reshape(-1, names.itemsize)
    cdef Py_ssize_t row
    cdef const char* end
    cdef Text name
    with nogil:
        for row in range(letters.shape[0]):
            name = _row(letters, row)
            end = _template_end(name)
            memset(<char*>end, 0, name.end - end)


cdef bint _has_zero(Text barcode) noexcept nogil:
    """Whether any of its numbers is 0."""
    cdef const char* at = barcode.start
    cdef bint is_zero
    while at < barcode.end:
        is_zero = at[0] == c"0"
        while at < barcode.end and _is_digit(at[0]):
            is_zero &= at[0] == c"0"
            at += 1
        if is_zero:
            return True
        at += at < barcode.end
    return False


cdef bint _has_unread_base(Text barcode) noexcept nogil:
    cdef Py_ssize_t at
    if not _contains(barcode, c"N"):
        return False
    for at in range(barcode.end - barcode.start):
        if barcode.start[at] not in b"ACGTN-+_":
            return False
    return True


cdef bint _is_invalid(Text barcode) noexcept nogil:
    cdef const char* dash = _after(barcode.start, barcode.end, "*-")
    if _fits(Text(dash, barcode.end), "#"):  # 10x's GEM group, which EMA adds to any barcode
        barcode.end = dash - 1
    if barcode.start == barcode.end:
        return False
    if _fits(barcode, "#_#_#"):  # stLFR
        return _has_zero(barcode)
    if barcode.start[0] in b"ABCD" and _fits(barcode, "?#?#?#?#"):  # haplotagging
        return _has_zero(barcode)
    return _has_unread_base(barcode)


def invalid_barcodes(barcodes):
    """Whether a segment or a base of each was not read."""
    rows = np.ascontiguousarray(barcodes).view(np.uint8).reshape(-1, barcodes.itemsize)
    cdef const uint8_t[:, ::1] letters = rows
    result = np.empty(len(barcodes), np.uint8)
    cdef uint8_t[::1] is_invalid = result
    cdef Py_ssize_t row
    with nogil:
        for row in range(letters.shape[0]):
            is_invalid[row] = _is_invalid(_row(letters, row))
    return result.view(bool)
