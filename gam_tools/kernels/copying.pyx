# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The Li-Stephens model, in which a haplotype is a mosaic of copies of panel haplotypes.

Between two loci a copy keeps its source with chance `stay`, and moves to any one source with
chance `jump`. So a step costs one pass over the states, and not one per pair of states.
"""

import numpy as np

from libc.stdint cimport int8_t, uint64_t

cdef float FLOOR = 1e-12  # keeps products of chances clear of subnormal numbers, which are slow

cdef enum:
    LANES = 8  # the floats in a 256-bit vector


cdef struct Forward:
    # The forward probabilities at one locus, of each ordered pair of sources. They are symmetric.
    Py_ssize_t sources
    float* weight
    float* row_sum
    float total


cdef inline double uniform(uint64_t* state) noexcept nogil:
    """From 0 up to 1: the top 53 bits of SplitMix64 (Steele, Lea and Flood 2014)."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = (state[0] ^ (state[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return ((bits ^ (bits >> 31)) >> 11) / <double>(1ULL << 53)


cdef inline float sum_of(const float* values, Py_ssize_t size) noexcept nogil:
    """In separate lanes, since a compiler may not reorder a sum to vectorise it."""
    cdef float lanes[LANES]
    cdef float total = 0
    cdef Py_ssize_t vector, lane, index
    for lane in range(LANES):
        lanes[lane] = 0
    for vector in range(size // LANES):
        for lane in range(LANES):
            lanes[lane] += values[LANES * vector + lane]
    for index in range(size - size % LANES, size):
        total += values[index]
    for lane in range(LANES):
        total += lanes[lane]
    return total


cdef inline int draw(
    const float* weights, Py_ssize_t size, float total, uint64_t* random
) noexcept nogil:
    """An index, with a chance in proportion to its weight."""
    cdef double remaining = uniform(random) * total
    cdef int index
    for index in range(size - 1):
        remaining -= weights[index]
        if remaining < 0:
            return index
    return size - 1


cdef void observe(Forward* forward, const float* ref, const float* alt) noexcept nogil:
    """Weigh each pair by the chance that one of its copies shows `ref` and the other `alt`."""
    cdef Py_ssize_t i, j, sources = forward.sources
    cdef float* row
    cdef float first_ref, first_alt
    for i in range(sources):
        row, first_ref, first_alt = forward.weight + i * sources, ref[i], alt[i]
        for j in range(sources):
            row[j] *= first_ref * alt[j] + first_alt * ref[j]
        forward.row_sum[i] = sum_of(row, sources)
    forward.total = sum_of(forward.row_sum, sources)


cdef void advance(const Forward* forward, float stay, float jump, float* following) noexcept nogil:
    """The normalised weights of the pairs at the next locus, before it is observed."""
    cdef Py_ssize_t i, j, pair, sources = forward.sources
    cdef float both_stay = stay * stay / forward.total
    cdef float one_jumps = stay * jump / forward.total
    cdef float second_jumps  # whether the first does or not
    cdef const float* weight = forward.weight
    cdef const float* row_sum = forward.row_sum
    for i in range(sources):
        second_jumps = one_jumps * row_sum[i] + jump * jump + FLOOR
        for j in range(sources):
            pair = i * sources + j
            following[pair] = both_stay * weight[pair] + one_jumps * row_sum[j] + second_jumps


cdef inline int draw_partner(const Forward* forward, int source, uint64_t* random) noexcept nogil:
    """One copy's source, given the other's."""
    cdef const float* row = forward.weight + source * forward.sources
    return draw(row, forward.sources, forward.row_sum[source], random)


cdef inline void step_back(
    int* copied, const Forward* forward, double stay, double jump, uint64_t* random
) noexcept nogil:
    """Draw the two sources at the locus of `forward`, given those at the next."""
    cdef int i = copied[0], j = copied[1]
    cdef double both_stay = stay * stay * forward.weight[i * forward.sources + j]
    cdef double first_jumps = stay * jump * forward.row_sum[j]
    cdef double second_jumps = stay * jump * forward.row_sum[i]
    cdef double both_jump = (jump * jump + FLOOR) * forward.total
    cdef double target = uniform(random) * (both_stay + first_jumps + second_jumps + both_jump)
    if target < both_stay:
        return
    if target < both_stay + first_jumps:
        copied[0] = draw_partner(forward, j, random)
        return
    if target >= both_stay + first_jumps + second_jumps:
        copied[0] = draw(forward.row_sum, forward.sources, forward.total, random)
    copied[1] = draw_partner(forward, copied[0], random)


cdef inline int8_t draw_phase(
    const int* copied, const float* ref, const float* alt, uint64_t* random
) noexcept nogil:
    cdef double ref_first = ref[copied[0]] * alt[copied[1]]
    cdef double alt_first = alt[copied[0]] * ref[copied[1]]
    return 1 if uniform(random) * (ref_first + alt_first) < ref_first else -1


def sample_pairs(
    const float[:, ::1] ref,
    const float[:, ::1] alt,
    const float[::1] stay,
    const float[::1] jump,
    Py_ssize_t samples,
    uint64_t seed,
):
    """Forward filtering, and then backward sampling of all samples together."""
    cdef Py_ssize_t loci = ref.shape[0], sources = ref.shape[1], locus, sample
    phases = np.empty((loci, samples), np.int8)
    cdef int8_t[:, ::1] phase = phases
    cdef float[:, ::1] weight = np.empty((loci, sources * sources), np.float32)
    cdef float[:, ::1] row_sum = np.empty((loci, sources), np.float32)
    cdef int[:, ::1] copied_by_sample = np.zeros((samples, 2), np.intc)
    cdef int* copied
    cdef Forward forward
    weight[0, :] = 1
    with nogil:
        for locus in range(loci):
            if locus:
                advance(&forward, stay[locus - 1], jump[locus - 1], &weight[locus, 0])
            forward = Forward(sources, &weight[locus, 0], &row_sum[locus, 0], 0)
            observe(&forward, &ref[locus, 0], &alt[locus, 0])
        for locus in range(loci - 1, -1, -1):
            forward = Forward(sources, &weight[locus, 0], &row_sum[locus, 0], 0)
            forward.total = sum_of(forward.row_sum, sources)
            for sample in range(samples):
                copied = &copied_by_sample[sample, 0]
                if locus == loci - 1:  # as if both copies jumped: a draw from the weights alone
                    step_back(copied, &forward, 0, 1, &seed)
                else:
                    step_back(copied, &forward, stay[locus], jump[locus], &seed)
                phase[locus, sample] = draw_phase(copied, &ref[locus, 0], &alt[locus, 0], &seed)
    return phases


cdef inline void pass_locus(
    const float* message,
    const float* likelihood,
    float stay,
    float jump,
    Py_ssize_t sources,
    float* following,
) noexcept nogil:
    """One haplotype's message, past a locus and on to its neighbour, in either direction."""
    cdef Py_ssize_t source
    for source in range(sources):
        following[source] = message[source] * likelihood[source]
    stay /= sum_of(following, sources)
    for source in range(sources):
        following[source] = stay * following[source] + jump + FLOOR


def copying_posterior(const float[:, ::1] likelihood, const float[::1] stay, const float[::1] jump):
    cdef Py_ssize_t loci = likelihood.shape[0], sources = likelihood.shape[1], locus, source
    result = np.ones((loci, sources), np.float32)
    cdef float[:, ::1] posterior = result
    cdef float[::1] backward_message = np.ones(sources, np.float32)
    cdef float* backward = &backward_message[0]
    cdef float* row
    cdef const float* emission
    cdef float scale
    with nogil:
        # The forward messages go into `posterior`, which the backward pass then completes.
        for locus in range(loci - 1):
            row, emission = &posterior[locus, 0], &likelihood[locus, 0]
            pass_locus(row, emission, stay[locus], jump[locus], sources, row + sources)
        for locus in range(loci - 1, -1, -1):
            row, emission = &posterior[locus, 0], &likelihood[locus, 0]
            for source in range(sources):
                row[source] *= emission[source] * backward[source]
            scale = 1 / sum_of(row, sources)
            for source in range(sources):
                row[source] *= scale
            if locus:
                pass_locus(backward, emission, stay[locus - 1], jump[locus - 1], sources, backward)
    return result
