"""A binary max-heap of sites whose keys may change. Of equal keys, the lowest site is on top."""

from libc.stdint cimport int32_t


cdef struct Heap:
    double* key  # per site
    int32_t* slot  # per site; -1 until it is first queued
    int32_t* site  # per slot
    int32_t size


cdef inline bint _above(const Heap* heap, int32_t site, int32_t other) noexcept nogil:
    return heap.key[site] > heap.key[other] or (heap.key[site] == heap.key[other] and site < other)


cdef inline void _put(Heap* heap, int32_t slot, int32_t site) noexcept nogil:
    heap.site[slot] = site
    heap.slot[site] = slot


cdef inline void _sink(Heap* heap, int32_t slot, int32_t site) noexcept nogil:
    cdef int32_t child = 2 * slot + 1
    while child < heap.size:
        child += child + 1 < heap.size and _above(heap, heap.site[child + 1], heap.site[child])
        if not _above(heap, heap.site[child], site):
            break
        _put(heap, slot, heap.site[child])
        slot, child = child, 2 * child + 1
    _put(heap, slot, site)


cdef inline void _rise(Heap* heap, int32_t slot, int32_t site) noexcept nogil:
    while slot and _above(heap, site, heap.site[(slot - 1) // 2]):
        _put(heap, slot, heap.site[(slot - 1) // 2])
        slot = (slot - 1) // 2
    _put(heap, slot, site)


cdef inline void set_key(Heap* heap, int32_t site, double key) noexcept nogil:
    """Queues the site if it is new. Not for a site that has been popped."""
    cdef bint is_lower = key < heap.key[site]
    heap.key[site] = key
    if heap.slot[site] < 0:
        heap.size += 1
        _rise(heap, heap.size - 1, site)
    elif is_lower:
        _sink(heap, heap.slot[site], site)
    else:
        _rise(heap, heap.slot[site], site)


cdef inline int32_t pop(Heap* heap) noexcept nogil:
    cdef int32_t top = heap.site[0]
    heap.size -= 1
    _sink(heap, 0, heap.site[heap.size])
    return top
