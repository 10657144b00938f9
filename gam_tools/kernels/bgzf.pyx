# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Inflating a run of BGZF blocks into one buffer (SAM specification, 4.1).

The `deflate` package takes the GIL and makes a new buffer for each block, so the libdeflate inside
it is called directly.
"""

import ctypes

from deflate import _deflate

from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp, memcpy, memset

from gam_tools.kernels.record cimport uint16_at, uint32_at

cdef enum:
    HEADER_BYTES = 18  # the last two hold the block's size less one
    MOST_CONTENT_BYTES = 65536

ctypedef void* (*Allocate)() noexcept nogil
ctypedef void (*Free)(void*) noexcept nogil
ctypedef int (*Decompress)(void*, const void*, size_t, void*, size_t, size_t*) noexcept nogil


cdef void* _address(str name) except? NULL:
    """Found by ctypes, since a wheel that called dlsym itself would need glibc 2.34."""
    function = getattr(ctypes.CDLL(_deflate.__file__), name, None)
    return <void*><size_t>(ctypes.cast(function, ctypes.c_void_p).value or 0)


cdef Allocate _allocate = <Allocate>_address("libdeflate_alloc_decompressor")
cdef Free _free = <Free>_address("libdeflate_free_decompressor")
cdef Decompress _decompress = <Decompress>_address("libdeflate_gzip_decompress")

CAN_INFLATE = _allocate != NULL and _free != NULL and _decompress != NULL


cdef inline int64_t _content_size(const uint8_t* block_end) noexcept nogil:
    return uint32_at(block_end - 4)


def block_bounds(bytes packed, int64_t most_blocks, int64_t last_start):
    """0, and then the end of each whole block, up to the first that is damaged or starts late."""
    cdef const uint8_t* data = packed
    cdef int64_t start = 0, end, size = len(packed)
    bounds = [0]
    while len(bounds) <= most_blocks and start <= last_start and start + HEADER_BYTES < size:
        end = start + uint16_at(data + start + HEADER_BYTES - 2) + 1
        if memcmp(data + start, b"\x1f\x8b\x08\x04", 4) or not start + HEADER_BYTES < end <= size:
            break
        if _content_size(data + end) > MOST_CONTENT_BYTES:
            break
        bounds.append(end)
        start = end
    return bounds


def inflated(bytes packed, const int64_t[::1] bounds, int64_t margin):
    """`margin` zeros and then the blocks' content; None if one is damaged or fails its CRC."""
    cdef const uint8_t* data = packed
    cdef int64_t block, size, total = margin
    cdef int failure = 0
    for block in range(1, bounds.shape[0]):
        total += _content_size(data + bounds[block])
    content = PyBytes_FromStringAndSize(NULL, total)
    cdef char* target = PyBytes_AsString(content)
    cdef void* decompressor = _allocate()
    if decompressor == NULL:
        raise MemoryError
    cdef const uint8_t* start
    cdef const uint8_t* end
    with nogil:
        memset(target, 0, margin)
        target += margin
        for block in range(1, bounds.shape[0]):
            start, end = data + bounds[block - 1], data + bounds[block]
            size = _content_size(end)
            failure |= _decompress(decompressor, start, end - start, target, size, NULL)
            target += size
        _free(decompressor)
    return None if failure else content


def fill_margin(bytes content, int64_t margin, bytes text):
    """Write `text` at the end of the margin of a result of `inflated` that is not yet in use."""
    memcpy(PyBytes_AsString(content) + margin - len(text), <const char*>text, len(text))
