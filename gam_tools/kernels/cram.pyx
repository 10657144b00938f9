# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The records that htslib decodes, laid out as in BAM (SAM specification, 4.2)."""

from libc.stdint cimport (
    INT32_MAX, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t, uintptr_t,
)
from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

from gam_tools.kernels.record cimport (
    FIXED_BYTES, SKIP, SOFT_CLIP, consumes_reference, put_uint32,
)

cdef enum:
    END_OF_RECORDS = -1  # htslib's status; a lower one is a failure
    FAILED = -2
    NO_MEMORY = -100  # not one of htslib's
    MOST_NAME_BYTES = 255
    MOST_OPERATIONS = 65535  # a longer CIGAR goes into the CG tag
    LONG_CIGAR_BYTES = 16  # for the two operations that stand in for it, and the start of that tag


cdef struct Decoded:  # htslib's bam1_t, which its sam.h has laid out so since version 1.10
    int64_t start
    int32_t contig
    uint16_t bin
    uint8_t mapq
    uint8_t name_padding
    uint16_t flag
    uint16_t padded_name_bytes
    uint32_t operations
    int32_t bases
    int32_t mate_contig
    int64_t mate_start
    int64_t template_length
    uint64_t identifier
    uint8_t* data  # the name, CIGAR, sequence, qualities and tags
    int data_bytes


ctypedef int (*Next)(void* bgzf, void* iterator, Decoded* record, void* file) noexcept nogil


def next_records(
    uintptr_t function, uintptr_t iterator, uintptr_t record, uintptr_t file, int64_t size
):
    """At least `size` bytes of records, or those that are left.

    Takes the addresses of htslib's hts_itr_next and of its arguments.
    """
    cdef Decoded* decoded = <Decoded*>record
    cdef uint8_t* records = NULL
    cdef uint8_t* grown
    cdef int64_t filled = 0, room = 0, needed
    cdef int status = 0
    with nogil:
        while filled < size:
            status = (<Next>function)(NULL, <void*>iterator, decoded, <void*>file)
            if status >= 0 and not _fits_in_bam(decoded):
                status = FAILED
            if status < 0:
                break
            needed = FIXED_BYTES + LONG_CIGAR_BYTES + <int64_t>decoded.data_bytes
            if filled + needed > room:
                room = size + needed
                grown = <uint8_t*>realloc(records, room)
                if grown == NULL:
                    status = NO_MEMORY
                    break
                records = grown
            filled += _write(decoded, records + filled)
    try:
        if status == NO_MEMORY:
            raise MemoryError
        if status < END_OF_RECORDS:
            raise OSError("a record cannot be decoded")
        return records[:filled] if filled else b""
    finally:
        free(records)


cdef inline bint _fits_in_bam(const Decoded* record) noexcept nogil:
    if record.padded_name_bytes - record.name_padding > MOST_NAME_BYTES:
        return False
    return record.start <= INT32_MAX and record.mate_start <= INT32_MAX


cdef int64_t _write(const Decoded* record, uint8_t* target) noexcept nogil:
    """Returns the bytes written."""
    cdef uint32_t name_bytes = record.padded_name_bytes - record.name_padding
    cdef const uint32_t* cigar = <const uint32_t*>(record.data + record.padded_name_bytes)
    cdef const uint8_t* sequence = <const uint8_t*>(cigar + record.operations)
    cdef const uint8_t* end = record.data + record.data_bytes
    cdef bint is_long = record.operations > MOST_OPERATIONS
    cdef uint8_t* at = put_uint32(target + 4, record.contig)
    at = put_uint32(at, record.start)
    at = put_uint32(at, <uint32_t>record.bin << 16 | <uint32_t>record.mapq << 8 | name_bytes)
    at = put_uint32(at, <uint32_t>record.flag << 16 | (2 if is_long else record.operations))
    at = put_uint32(at, record.bases)
    at = put_uint32(at, record.mate_contig)
    at = put_uint32(at, record.mate_start)
    at = put_uint32(at, record.template_length)
    at = _put_bytes(at, record.data, name_bytes)
    if is_long:
        at = put_uint32(at, <uint32_t>record.bases << 4 | SOFT_CLIP)
        at = put_uint32(at, _span(cigar, record.operations) << 4 | SKIP)
        at = _put_bytes(at, sequence, end - sequence)
        at = put_uint32(_put_bytes(at, b"CGBI", 4), record.operations)
        at = _put_cigar(at, cigar, record.operations)
    else:
        at = _put_cigar(at, cigar, record.operations)
        at = _put_bytes(at, sequence, end - sequence)
    put_uint32(target, at - target - 4)
    return at - target


cdef inline uint8_t* _put_bytes(uint8_t* at, const uint8_t* text, int64_t size) noexcept nogil:
    memcpy(at, text, size)
    return at + size


cdef inline uint8_t* _put_cigar(uint8_t* at, const uint32_t* cigar, int64_t count) noexcept nogil:
    cdef int64_t index
    for index in range(count):
        at = put_uint32(at, cigar[index])
    return at


cdef uint32_t _span(const uint32_t* cigar, int64_t count) noexcept nogil:
    cdef uint32_t span = 0
    cdef int64_t index
    for index in range(count):
        span += (cigar[index] >> 4) * consumes_reference(cigar[index] & 15)
    return span
