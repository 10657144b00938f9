"""The layout of a BAM record, from section 4.2 of the SAM specification.

Only `bam.scan` may meet a record that has not been checked.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr

cdef extern from *:  # of GCC and Clang, on any processor
    unsigned __builtin_ctzll(unsigned long long bits) noexcept nogil


cdef enum:  # where the fields lie, counted from the four bytes of size that begin a record
    CONTIG_AT = 4
    START_AT = 8
    NAME_BYTES_AT = 12
    MAPQ_AT = 13
    OPERATIONS_AT = 16
    FLAG_AT = 18
    BASES_AT = 20
    FIXED_BYTES = 36  # the name follows

cdef enum:
    MATCH = 0
    INSERTION = 1
    DELETION = 2
    SKIP = 3
    SOFT_CLIP = 4
    EQUAL = 7
    DIFFERENT = 8
    BASE_A = 1
    BASE_C = 2
    BASE_G = 4
    BASE_T = 8
    ANY_BASE = 15
    NO_QUALITY = 255
    SHORT_TEXT_WORDS = 3  # of eight bytes; a barcode fits in them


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


cdef inline uint8_t* put_uint32(uint8_t* at, uint32_t value) noexcept nogil:
    """Returns where the next field goes."""
    at[0], at[1], at[2], at[3] = value & 255, value >> 8 & 255, value >> 16 & 255, value >> 24
    return at + 4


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
    """The base that conversion could have changed into this one, or 0.

    `strand` has the bits of the bases that conversion makes.
    """
    if not base & strand:
        return 0
    return BASE_C if base == BASE_T else BASE_G if base == BASE_A else 0


cdef inline int number_bytes(uint8_t kind) noexcept nogil:
    if kind in b"AcC":
        return 1
    if kind in b"sS":
        return 2
    return 4 if kind in b"iIf" else 8 if kind == b"d" else 0


cdef inline const uint8_t* _after_zero(const uint8_t* at, const uint8_t* end) noexcept nogil:
    """NULL if there is none. Most texts are short, and end sooner than memchr could be called."""
    cdef uint64_t word, zeros, low_bits = 0x0101010101010101ULL
    for _ in range(SHORT_TEXT_WORDS):
        if end - at < 8:
            break
        word = uint32_at(at) | <uint64_t>uint32_at(at + 4) << 32
        zeros = (word - low_bits) & ~word & (low_bits << 7)  # its lowest bit marks the first zero
        if zeros:
            return at + __builtin_ctzll(zeros) // 8 + 1
        at += 8
    at = <const uint8_t*>memchr(at, 0, end - at)
    if at == NULL:
        return NULL
    return at + 1


cdef inline const uint8_t* tag_end(const uint8_t* tag, const uint8_t* end) noexcept nogil:
    """NULL if no whole tag starts here."""
    cdef int64_t size = 3, room = end - tag
    if room < 4:
        return NULL
    if tag[2] in b"ZH":
        return _after_zero(tag + 3, end)
    if tag[2] == b"B" and room >= 8 and number_bytes(tag[3]):
        size = 8 + <int64_t>number_bytes(tag[3]) * uint32_at(tag + 4)
    elif number_bytes(tag[2]):
        size += number_bytes(tag[2])
    else:
        return NULL
    return tag + size if size <= room else NULL


cdef inline const uint8_t* find_tag(
    const Record* record, uint8_t first, uint8_t second
) noexcept nogil:
    cdef const uint8_t* tag = record.tags
    cdef const uint8_t* following = tag_end(tag, record.end)
    while following != NULL:
        if tag[0] == first and tag[1] == second:
            return tag
        tag, following = following, tag_end(following, record.end)
    return NULL


cdef inline void _use_long_cigar(Record* record) noexcept nogil:
    """A CIGAR of over 65,535 operations lies in the CG tag, behind one that clips all bases."""
    if operation(record, 0) != SOFT_CLIP or operation_length(record, 0) != record.bases:
        return
    cdef const uint8_t* tag = find_tag(record, b"C", b"G")
    if tag != NULL and tag[2] == b"B" and tag[3] in b"iI":
        record.operations, record.cigar = uint32_at(tag + 4), tag + 8


cdef inline Record record_at(const uint8_t* at) noexcept nogil:
    cdef Record record
    record.start = int32_at(at + START_AT)
    record.operations = uint16_at(at + OPERATIONS_AT)
    record.bases = uint32_at(at + BASES_AT)
    record.cigar = at + FIXED_BYTES + at[NAME_BYTES_AT]
    record.sequence = record.cigar + 4 * record.operations
    record.quality = record.sequence + (record.bases + 1) // 2
    record.tags = record.quality + record.bases
    record.end = at + 4 + uint32_at(at)
    if record.operations == 2:
        _use_long_cigar(&record)
    return record
