# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False
"""BAM records with new haplotype tags."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from gam_tools.kernels.record cimport Record, put_uint32, record_at, tag_end, uint32_at

cdef enum:
    NEW_TAG_BYTES = 11  # HP:C and PS:I


cdef inline bint is_phase_tag(const uint8_t* tag) noexcept nogil:
    """HP, PS, or PC, which is WhatsHap's confidence in an HP."""
    return (tag[0] == b"H" and tag[1] == b"P") or (tag[0] == b"P" and tag[1] in b"SC")


cdef int64_t copy_record(
    const uint8_t* source, uint8_t haplotype, uint32_t phase_set, uint8_t* target
) noexcept nogil:
    """The bytes written, or 0 if a tag is damaged."""
    cdef Record record = record_at(source)
    cdef const uint8_t* tag = record.tags
    cdef const uint8_t* following
    cdef int64_t written = tag - source
    memcpy(target, source, written)
    while tag < record.end:
        following = tag_end(tag, record.end)
        if following == NULL:
            return 0
        if not is_phase_tag(tag):
            memcpy(target + written, tag, following - tag)
            written += following - tag
        tag = following
    if haplotype:
        memcpy(target + written, b"HPC_PSI", 7)
        target[written + 3] = haplotype
        put_uint32(target + written + 7, phase_set)
        written += NEW_TAG_BYTES
    put_uint32(target, written - 4)
    return written


def retagged(
    bytes text,
    const int64_t[::1] offset,
    const uint8_t[::1] haplotype,
    const uint32_t[::1] phase_set,
):
    """The records end to end, or None if a tag is damaged."""
    cdef const uint8_t* data = text
    cdef const uint8_t* source
    cdef int64_t read, room = 1, size = 1, written = 0
    for read in range(offset.shape[0]):
        room += 4 + <int64_t>uint32_at(data + offset[read]) + NEW_TAG_BYTES
    result = np.empty(room, np.uint8)
    cdef uint8_t[::1] target = result
    with nogil:
        for read in range(offset.shape[0]):
            source = data + offset[read]
            size = copy_record(source, haplotype[read], phase_set[read], &target[written])
            if not size:
                break
            written += size
    return result[:written].tobytes() if size else None
