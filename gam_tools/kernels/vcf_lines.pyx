# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Copying VCF lines with a phase written into them."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcpy

cdef enum:
    MOST_ADDED_BYTES = 40  # beside PS: two keys, three numbers of 10 digits, and 4 separators

ctypedef const int64_t[::1] Offsets
ctypedef const int32_t[::1] Numbers


cdef inline char* _copy(char* target, const char* text, int64_t start, int64_t end) noexcept nogil:
    memcpy(target, text + start, end - start)
    return target + (end - start)


cdef inline char* _letter(char* target, char letter) noexcept nogil:
    target[0] = letter
    return target + 1


cdef char* _number(char* target, uint32_t number) noexcept nogil:
    if number >= 10:
        target = _number(target, number // 10)
    return _letter(target, c"0" + number % 10)


def phased_lines(lines, Offsets keys_end, genotypes, Offsets call_end, new):
    """The lines with line feeds. Those with a phase set get GT replaced, and PS and PQ added.

    Args:
        lines, genotypes: Spans of one text.
        keys_end, call_end: Where FORMAT and the sample's column end in that text.
        new: NewCalls.
    """
    cdef const char* text = lines.text
    cdef const char* labels = new.labels.text
    cdef Offsets line_start = lines.start, line_end = lines.end
    cdef Offsets genotype_start = genotypes.start, genotype_end = genotypes.end
    cdef Offsets label_start = new.labels.start, label_end = new.labels.end
    cdef Numbers phase_set = new.phase_set, first = new.first, second = new.second
    cdef Numbers quality = new.quality
    added = MOST_ADDED_BYTES + new.labels.lengths().max(initial=0)
    cdef char[::1] output = np.empty(lines.lengths().sum() + added * len(lines) + 1, np.int8)
    cdef char* out = &output[0]
    cdef Py_ssize_t row
    cdef int64_t copied
    with nogil:
        for row in range(line_start.shape[0]):
            copied = line_start[row]
            if phase_set[row] >= 0:
                out = _copy(out, text, copied, keys_end[row])
                out = _copy(out, b":PS", 0, 3)
                if quality[row] >= 0:
                    out = _copy(out, b":PQ", 0, 3)
                out = _copy(out, text, keys_end[row], genotype_start[row])
                out = _number(out, first[row])
                out = _number(_letter(out, c"|"), second[row])
                out = _copy(out, text, genotype_end[row], call_end[row])
                out = _letter(out, c":")
                out = _copy(out, labels, label_start[phase_set[row]], label_end[phase_set[row]])
                if quality[row] >= 0:
                    out = _number(_letter(out, c":"), quality[row])
                copied = call_end[row]
            out = _letter(_copy(out, text, copied, line_end[row]), c"\n")
    return (&output[0])[:out - &output[0]]
