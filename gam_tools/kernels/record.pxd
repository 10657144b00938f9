"""The layout of a BAM record, from section 4.2 of the SAM specification. Only `bam.scan` may meet an unchecked one."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memchr


cdef enum:
    FIXED_BYTES = 36  # with the leading size
    SOFT_CLIP = 4
    INSERTION = 1
    DELETION = 2
    SKIP = 3
    BASE_A = 1
    BASE_C = 2
    BASE_G = 4
    BASE_T = 8
    ANY_BASE = 15
    NO_QUALITY = 255


cdef struct Record:
    int64_t start  # 0-based
    int64_t operations
    int64_t bases
    const uint8_t* cigar
    const uint8_t* sequence
    const uint8_t* quality
    const uint8_t* tags
    const uint8_t* end


cdef inline uint32_t uint16_at(const uint8_t* at) noexcept nogil:
    return at[0] | <uint32_t>at[1] << 8


cdef inline uint32_t uint32_at(const uint8_t* at) noexcept nogil:
    return at[0] | <uint32_t>at[1] << 8 | <uint32_t>at[2] << 16 | <uint32_t>at[3] << 24


cdef inline int32_t int32_at(const uint8_t* at) noexcept nogil:
    return <int32_t>uint32_at(at)


cdef inline int operation(const Record* record, int64_t index) noexcept nogil:
    return record.cigar[4 * index] & 15


cdef inline int64_t operation_length(const Record* record, int64_t index) noexcept nogil:
    return uint32_at(record.cigar + 4 * index) >> 4


cdef inline bint consumes_read(int kind) noexcept nogil:
    return 0b110010011 >> kind & 1  # M I S = X


cdef inline bint consumes_reference(int kind) noexcept nogil:
    return 0b110001101 >> kind & 1  # M D N = X


cdef inline uint8_t base_at(const Record* record, int64_t index) noexcept nogil:
    """A bit each for A, C, G and T; 0 for `=`."""
    return record.sequence[index >> 1] >> (0 if index & 1 else 4) & 15


cdef inline uint8_t unconverted(uint8_t base, uint8_t strand) noexcept nogil:
    """The base of which conversion could have made this one, or 0. `strand` has the bits of the bases that it makes."""
    if not base & strand:
        return 0
    return BASE_C if base == BASE_T else BASE_G if base == BASE_A else 0


cdef inline int number_bytes(uint8_t kind) noexcept nogil:
    if kind in b"AcC":
        return 1
    if kind in b"sS":
        return 2
    return 4 if kind in b"iIf" else 8 if kind == b"d" else 0


cdef inline const uint8_t* tag_end(const uint8_t* tag, const uint8_t* end) noexcept nogil:
    """NULL if no whole tag starts here."""
    cdef int64_t size = 3, room = end - tag
    cdef const uint8_t* last
    if room < 4:
        return NULL
    if tag[2] in b"ZH":
        last = <const uint8_t*>memchr(tag + 3, 0, room - 3)
        size = room + 1 if last == NULL else last + 1 - tag
    elif tag[2] == b"B" and room >= 8 and number_bytes(tag[3]):
        size = 8 + <int64_t>number_bytes(tag[3]) * uint32_at(tag + 4)
    elif number_bytes(tag[2]):
        size += number_bytes(tag[2])
    else:
        return NULL
    return tag + size if size <= room else NULL


cdef inline const uint8_t* find_tag(const Record* record, uint8_t first, uint8_t second) noexcept nogil:
    cdef const uint8_t* tag = record.tags
    cdef const uint8_t* following = tag_end(tag, record.end)
    while following != NULL:
        if tag[0] == first and tag[1] == second:
            return tag
        tag, following = following, tag_end(following, record.end)
    return NULL


cdef inline Record record_at(const uint8_t* at) noexcept nogil:
    cdef Record record
    cdef const uint8_t* tag
    record.start, record.operations, record.bases = int32_at(at + 8), uint16_at(at + 16), uint32_at(at + 20)
    record.cigar = at + FIXED_BYTES + at[12]
    record.sequence = record.cigar + 4 * record.operations
    record.quality = record.sequence + (record.bases + 1) // 2
    record.tags = record.quality + record.bases
    record.end = at + 4 + uint32_at(at)
    # A CIGAR of over 65,535 operations lies in the CG tag, behind a placeholder that clips the whole read.
    if record.operations == 2 and operation(&record, 0) == SOFT_CLIP and operation_length(&record, 0) == record.bases:
        tag = find_tag(&record, b"C", b"G")
        if tag != NULL and tag[2] == b"B" and tag[3] in b"iI":
            record.operations, record.cigar = uint32_at(tag + 4), tag + 8
    return record
