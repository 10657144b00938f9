"""Vectors over the hidden states of a chain: a homolog and one of four contexts.

The model is symmetric in the homologs, so a vector is kept as the sum and the difference of its two halves, which a
transition does not mix.
"""

cdef extern from "quad.h" nogil:
    ctypedef float quad  # really a vector, on which C's operators act lane by lane
    quad quad_of(float value)
    quad quad_load(const float* source)
    void quad_store(float* target, quad value)
    float quad_total(quad value)
    quad quad_times(quad row, const float* matrix)
    void quad_add_outer(float* matrix, quad column, quad row)


cdef struct Vector:
    quad total
    quad difference  # homolog A less homolog B


cdef inline Vector loaded(const float* source) noexcept nogil:
    cdef Vector result
    result.total, result.difference = quad_load(source), quad_load(source + 4)
    return result


cdef inline void store(float* target, Vector state, float scale) noexcept nogil:
    quad_store(target, state.total * scale)
    quad_store(target + 4, state.difference * scale)


cdef inline Vector emitted(Vector state, float tilt, quad fit) noexcept nogil:
    """Homolog A times 1 + tilt, and homolog B times 1 - tilt."""
    cdef Vector result
    result.total = (state.total + tilt * state.difference) * fit
    result.difference = (state.difference + tilt * state.total) * fit
    return result


cdef inline Vector moved(Vector state, const float* matrices, float scale, float memory) noexcept nogil:
    cdef Vector result
    result.total = quad_times(state.total, matrices) * scale
    result.difference = quad_times(state.difference, matrices + 16) * (scale * memory)
    return result


cdef inline float product(Vector one, Vector other) noexcept nogil:
    return quad_total(one.total * other.total + one.difference * other.difference)
