"""Walking along the CIGAR of a record."""

from libc.stdint cimport int64_t

from gam_tools.kernels.record cimport (
    Record, consumes_read, consumes_reference, operation, operation_length,
)


cdef struct Cursor:
    int64_t index  # of a CIGAR operation, which begins at these places
    int64_t on_reference
    int64_t on_read


cdef inline Cursor advanced(const Record* record, Cursor cursor, int64_t position) noexcept nogil:
    """At the operation that covers a position further on, or else past the last.

    The loop has no branch on the kind of operation, which in noisy reads cannot be predicted.
    """
    cdef int64_t length, end
    cdef int kind
    while cursor.index < record.operations:
        kind, length = operation(record, cursor.index), operation_length(record, cursor.index)
        end = cursor.on_reference + length * consumes_reference(kind)
        if position < end:
            break
        cursor = Cursor(cursor.index + 1, end, cursor.on_read + length * consumes_read(kind))
    return cursor


cdef inline Cursor retreated(const Record* record, Cursor cursor, int64_t position) noexcept nogil:
    """At the operation that covers an earlier position of the alignment."""
    cdef int64_t length
    cdef int kind
    while cursor.on_reference > position:
        cursor.index -= 1
        kind, length = operation(record, cursor.index), operation_length(record, cursor.index)
        cursor.on_reference -= length * consumes_reference(kind)
        cursor.on_read -= length * consumes_read(kind)
    return cursor
