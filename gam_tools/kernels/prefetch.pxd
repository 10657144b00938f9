"""Asking for memory before it is needed. A batch of records is larger than a core's own cache."""

cdef extern from * nogil:
    """
    static inline void prefetch(const void *address) {
        __builtin_prefetch(address);
        __asm__ volatile("");  /* or GCC drops the calls to a function that only prefetches */
    }
    """
    void prefetch(const void* address) noexcept

cdef enum:
    CACHE_LINE_BYTES = 64
