# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The Li-Stephens model, in which a haplotype is a mosaic of copies of panel haplotypes.

Between two loci a copy goes on with chance `stay`, and moves to any one haplotype with chance `jump`. So a step costs
one pass over the states, and not one per pair of states.
"""

import numpy as np

from libc.stdint cimport int8_t, uint64_t

cdef float FLOOR = 1e-12  # keeps products of chances clear of subnormal numbers, which are slow


cdef struct Pairs:
    # Weights of the ordered pairs of `size` haplotypes, which are symmetric, with their sums by row.
    Py_ssize_t size
    float* weight
    float* sums
    float total


cdef inline double uniform(uint64_t* state) noexcept nogil:
    """SplitMix64."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = (state[0] ^ (state[0] >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return ((bits ^ (bits >> 31)) >> 11) / 9007199254740992.0


cdef inline float added(const float* values, Py_ssize_t size) noexcept nogil:
    """In eight lanes, since a compiler may not reorder a sum to vectorise it."""
    cdef float lanes[8]
    cdef float total = 0
    cdef Py_ssize_t at, lane
    for lane in range(8):
        lanes[lane] = 0
    for at in range(size // 8):
        for lane in range(8):
            lanes[lane] += values[8 * at + lane]
    for at in range(size - size % 8, size):
        total += values[at]
    for lane in range(8):
        total += lanes[lane]
    return total


cdef inline int draw(const float* weights, Py_ssize_t size, double target) noexcept nogil:
    """Where the running sum of the weights passes the target."""
    cdef int at
    for at in range(size - 1):
        target -= weights[at]
        if target < 0:
            return at
    return size - 1


cdef void observe(Pairs* pairs, const float* ref, const float* alt) noexcept nogil:
    """Weigh each pair by the chance that one of its copies shows `ref` and the other `alt`."""
    cdef Py_ssize_t i, j, size = pairs.size
    cdef float* row
    cdef float is_ref, is_alt
    for i in range(size):
        row, is_ref, is_alt = pairs.weight + i * size, ref[i], alt[i]
        for j in range(size):
            row[j] *= is_ref * alt[j] + is_alt * ref[j]
        pairs.sums[i] = added(row, size)
    pairs.total = added(pairs.sums, size)


cdef void advance(const Pairs* pairs, float stay, float jump, float* following) noexcept nogil:
    cdef Py_ssize_t i, j, size = pairs.size
    cdef float neither = stay * stay / pairs.total, one = stay * jump / pairs.total, by_row
    cdef const float* weight = pairs.weight
    cdef const float* sums = pairs.sums
    for i in range(size):
        by_row = one * sums[i] + jump * jump + FLOOR
        for j in range(size):
            following[i * size + j] = neither * weight[i * size + j] + one * sums[j] + by_row


cdef inline void step_back(int* copied, const Pairs* pairs, double stay, double jump, uint64_t* random) noexcept nogil:
    """Draw the two haplotypes copied at the locus of `pairs`, given those copied at the next."""
    cdef Py_ssize_t size = pairs.size
    cdef int i = copied[0], j = copied[1]
    cdef double neither = stay * stay * pairs.weight[i * size + j], both = (jump * jump + FLOOR) * pairs.total
    cdef double first = stay * jump * pairs.sums[j], second = stay * jump * pairs.sums[i]
    cdef double target = uniform(random) * (neither + first + second + both)
    if target < neither:
        return
    if target < neither + first:
        copied[0] = draw(pairs.weight + j * size, size, uniform(random) * pairs.sums[j])
        return
    if target >= neither + first + second:
        copied[0] = i = draw(pairs.sums, size, uniform(random) * pairs.total)
    copied[1] = draw(pairs.weight + i * size, size, uniform(random) * pairs.sums[i])


def sample_pairs(const float[:, ::1] ref, const float[:, ::1] alt, const float[::1] stay, const float[::1] jump,
                 Py_ssize_t samples, uint64_t seed):
    cdef Py_ssize_t loci = ref.shape[0], size = ref.shape[1], at, sample
    phases = np.empty((loci, samples), np.int8)
    cdef int8_t[:, ::1] phase = phases
    cdef float[:, ::1] weight = np.empty((loci, size * size), np.float32), sums = np.empty((loci, size), np.float32)
    cdef int[:, ::1] copied = np.zeros((samples, 2), np.intc)
    cdef Pairs pairs
    cdef double ref_first, alt_first
    weight[0, :] = 1
    with nogil:
        for at in range(loci):
            if at:
                advance(&pairs, stay[at - 1], jump[at - 1], &weight[at, 0])
            pairs = Pairs(size, &weight[at, 0], &sums[at, 0], 0)
            observe(&pairs, &ref[at, 0], &alt[at, 0])
        for at in range(loci - 1, -1, -1):
            pairs = Pairs(size, &weight[at, 0], &sums[at, 0], added(&sums[at, 0], size))
            for sample in range(samples):
                if at == loci - 1:  # as if both copies jumped, which is a draw from the weights alone
                    step_back(&copied[sample, 0], &pairs, 0, 1, &seed)
                else:
                    step_back(&copied[sample, 0], &pairs, stay[at], jump[at], &seed)
                ref_first = ref[at, copied[sample, 0]] * alt[at, copied[sample, 1]]
                alt_first = alt[at, copied[sample, 0]] * ref[at, copied[sample, 1]]
                phase[at, sample] = 1 if uniform(&seed) * (ref_first + alt_first) < ref_first else -1
    return phases


cdef inline void copy_on(const float* before, const float* fit, float stay, float jump, Py_ssize_t size,
                         float* following) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(size):
        following[k] = before[k] * fit[k]
    stay /= added(following, size)
    for k in range(size):
        following[k] = stay * following[k] + jump + FLOOR


def copying_chances(const float[:, ::1] fit, const float[::1] stay, const float[::1] jump):
    cdef Py_ssize_t loci = fit.shape[0], size = fit.shape[1], at, k
    posterior = np.ones((loci, size), np.float32)
    cdef float[:, ::1] chance = posterior
    cdef float[::1] after = np.ones(size, np.float32)
    cdef float scale
    with nogil:
        for at in range(loci - 1):
            copy_on(&chance[at, 0], &fit[at, 0], stay[at], jump[at], size, &chance[at + 1, 0])
        for at in range(loci - 1, -1, -1):
            for k in range(size):
                chance[at, k] *= fit[at, k] * after[k]
            scale = 1 / added(&chance[at, 0], size)
            for k in range(size):
                chance[at, k] *= scale
            if at:
                copy_on(&after[0], &fit[at, 0], stay[at - 1], jump[at - 1], size, &after[0])
    return posterior
