"""Vectors over the hidden states of a chain: a homolog and one of four contexts.

The model is symmetric in the homologs, so a vector is kept as the sum and the difference of its
two halves, which a transition does not mix.
"""

from libc.stdint cimport int64_t, uint64_t

cdef extern from "quad.h" nogil:
    ctypedef float quad  # really a vector, on which C's operators act lane by lane
    quad quad_of(float value)
    quad quad_load(const float* source)
    void quad_store(float* target, quad value)
    float quad_total(quad value)
    quad quad_totals(quad a, quad b, quad c, quad d)
    quad quad_times(quad row, const float* matrix)
    void quad_add_outer(float* matrix, quad column, quad row)

cdef extern from * nogil:
    int leading_zeros "__builtin_clzll" (uint64_t value)

cdef enum:
    VECTOR = 8  # floats
    MATRIX = 16  # a link has two: for the sum, and for the difference
    BINS = 60  # of distance, as in transitions.py. The row after them leads into a chain


cdef struct Vector:
    quad total
    quad difference  # homolog A less homolog B


cdef inline int distance_bin(int64_t distance) noexcept nogil:
    """floor(2 log2(distance))."""
    cdef uint64_t bounded = min(max(distance, 1), 1 << 30)
    return min(63 - leading_zeros(bounded * bounded), BINS - 1)


cdef inline Vector uniform(float value) noexcept nogil:
    cdef Vector result
    result.total, result.difference = quad_of(value), quad_of(0)
    return result


cdef inline Vector loaded(const float* source) noexcept nogil:
    cdef Vector result
    result.total, result.difference = quad_load(source), quad_load(source + 4)
    return result


cdef inline void store(float* target, Vector state) noexcept nogil:
    quad_store(target, state.total)
    quad_store(target + 4, state.difference)


cdef inline Vector scaled(Vector state, quad factor) noexcept nogil:
    cdef Vector result
    result.total, result.difference = state.total * factor, state.difference * factor
    return result


cdef inline Vector normalised(Vector state) noexcept nogil:
    return scaled(state, quad_of((<float> 1) / quad_total(state.total)))


cdef inline Vector emitted(Vector state, float homolog) noexcept nogil:
    """After an observation that points to `homolog`: A times 1 + homolog, B times 1 - homolog."""
    cdef Vector result
    result.total = state.total + homolog * state.difference
    result.difference = state.difference + homolog * state.total
    return result


cdef inline Vector moved(Vector state, const float* matrices, float memory) noexcept nogil:
    """Over a link, which carries `memory` of what is known of the homolog."""
    cdef Vector result
    result.total = quad_times(state.total, matrices)
    result.difference = quad_times(state.difference * memory, matrices + MATRIX)
    return result


cdef struct Terms:
    # A chain's likelihood without one observation, as a polynomial in the homologs that its two
    # sides point to: the constant, and the terms of the earlier side, the later side and both.
    float constant, earlier, later, both


cdef inline void set_terms(Terms* terms, Vector forward, Vector backward) noexcept nogil:
    quad_store(<float*> terms, quad_totals(
        forward.total * backward.total,
        forward.difference * backward.total,
        forward.total * backward.difference,
        forward.difference * backward.difference,
    ))


cdef inline float expected_homolog(const Terms* terms) noexcept nogil:
    cdef float homolog = (terms.earlier + terms.later) / (terms.constant + terms.both)
    cdef float most = 1, least = -1  # rounding can pass them
    homolog = homolog if homolog < most else most
    return homolog if homolog > least else least
