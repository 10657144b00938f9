# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The forward-backward algorithm on the hidden chains of molecules.

See "Messages" in docs/likelihood.md.
"""

import numpy as np

cimport cython
from libc.stdint cimport int8_t, int64_t, uint8_t, uint16_t

from gam_tools.kernels.states cimport (
    MATRIX, VECTOR, Terms, Vector, distance_bin, emitted, expected_homolog, loaded, moved,
    normalised, quad_add_outer, quad_load, scaled, set_terms, store, uniform,
)

cdef extern from *:
    """
    #define ONE 1.0f  /* Cython would write a double, and so widen the arithmetic */
    """
    const float ONE

cdef enum:
    RESCALE_EVERY = 4  # observations, each of which shrinks a vector by 1e-4 at most

cdef float LEAST_RATIO = 1e-7, MOST_RATIO = 1e7  # single precision resolves no more


cdef struct Step:
    # One observation, with the link that leads to it.
    float fidelity  # the correlation of its allele with the true one
    float homolog  # what it points to by itself, from -1 to 1
    float memory  # how much of the homolog the link carries over
    float known_before  # with one context: the expected homolog before the link
    Terms terms


cdef struct Vectors:
    # Around one observation of a chain with contexts.
    float previous[VECTOR]  # forward, before the link
    float forward[VECTOR]  # after the link and the observation's context, without its allele
    float backward[VECTOR]  # without the observation


cdef inline float likelihood(const Step* step) noexcept nogil:
    cdef const Terms* terms = &step.terms
    return terms.constant + terms.both + step.homolog * (terms.earlier + terms.later)


cdef inline float combined(float homolog, float other) noexcept nogil:
    """The expected homolog, from two independent ones."""
    return (homolog + other) / (ONE + homolog * other)


cdef class Workspace:
    """Room for the longest of some chains."""

    cdef unsigned char[:, ::1] step_bytes, vector_bytes
    cdef Step* steps
    cdef Vectors* vectors

    def __init__(self, sizes, has_contexts):
        longest, longest_with_contexts = sizes.max(initial=1), sizes[has_contexts].max(initial=1)
        self.step_bytes = np.empty((longest, sizeof(Step)), np.uint8)
        self.vector_bytes = np.empty((longest_with_contexts, sizeof(Vectors)), np.uint8)
        self.steps = <Step*> &self.step_bytes[0, 0]
        self.vectors = <Vectors*> &self.vector_bytes[0, 0]


@cython.final
cdef class ForwardBackward:
    cdef const int64_t[::1] start
    cdef const int8_t[::1] allele
    cdef const uint8_t[::1] has_contexts
    cdef const uint16_t[::1] link, kind
    cdef const float[:, :, :, ::1] forward, backward
    cdef const float[:, ::1] context_fit
    cdef const float[::1] between_patches, fidelity, allele_weight, link_weight, site_sign

    def __init__(self, runs, parameters, site_sign):
        self.start, self.allele = runs.start, runs.allele
        self.link, self.kind = runs.link, runs.kind
        self.has_contexts = runs.has_contexts.view(np.uint8)
        self.forward, self.backward = parameters.transitions.matrices()
        self.between_patches = parameters.transitions.between_patches
        self.fidelity = parameters.emissions.fidelity
        self.context_fit = parameters.emissions.context_fit
        self.allele_weight, self.link_weight = parameters.allele_weight, parameters.link_weight
        self.site_sign = site_sign

    def update_messages(self, int64_t first, int64_t stop, float[::1] message, float damping):
        cdef Workspace work = self.workspace(first, stop)
        cdef int64_t chain
        with nogil:
            for chain in range(first, stop):
                self.solve(chain, work)
                self.send(chain, work.steps, &message[0], damping)

    def expected_counts(self, int64_t first, int64_t stop, float[::1] message, float damping):
        link_sums = np.zeros((self.forward.shape[0], 2, 4, 4), np.float32)
        error_sums = np.zeros((self.fidelity.shape[0], 2))
        cdef float[:, :, :, ::1] links = link_sums
        cdef double[:, ::1] errors = error_sums
        cdef Workspace work = self.workspace(first, stop)
        cdef int64_t chain
        with nogil:
            for chain in range(first, stop):
                self.solve(chain, work)
                if message is not None:
                    self.send(chain, work.steps, &message[0], damping)
                self.count_errors(chain, work.steps, &errors[0, 0])
                self.count_links(chain, work, &links[0, 0, 0, 0])
        return link_sums, error_sums

    def switch_ratios(self, int64_t first, int64_t stop, float[::1] ratios):
        cdef Workspace work = self.workspace(first, stop)
        cdef int64_t chain, at
        cdef const Step* step
        cdef float unsigned_part, signed_part, ratio
        with nogil:
            for chain in range(first, stop):
                self.solve(chain, work)
                step = work.steps
                for at in range(self.start[chain], self.start[chain + 1]):
                    # A switch changes the sign of the terms that span it.
                    unsigned_part = step.terms.constant + step.homolog * step.terms.later
                    signed_part = step.terms.both + step.homolog * step.terms.earlier
                    ratio = (unsigned_part - signed_part) / (unsigned_part + signed_part)
                    ratios[at] = min(max(ratio, LEAST_RATIO), MOST_RATIO)
                    step += 1

    def states(self):
        cdef int64_t chain, at, chains = self.start.shape[0] - 1
        result = np.empty((self.start[chains], 2, VECTOR), np.float32)
        cdef float[:, :, ::1] states = result
        cdef Workspace work = self.workspace(0, chains)
        cdef const Vectors* vectors
        cdef Vector backward
        cdef float homolog
        with nogil:
            for chain in range(chains):
                self.solve(chain, work)
                for at in range(self.start[chain], self.start[chain + 1]):
                    vectors = &work.vectors[at - self.start[chain]]
                    homolog = work.steps[at - self.start[chain]].homolog
                    backward = self.fitted(loaded(vectors.backward), at)
                    store(&states[at, 0, 0], emitted(loaded(vectors.forward), homolog))
                    store(&states[at, 1, 0], emitted(backward, homolog))
        return result

    cdef Workspace workspace(self, int64_t first, int64_t stop):
        has_contexts = np.asarray(self.has_contexts)[first:stop].view(bool)
        return Workspace(np.diff(self.start[first:stop + 1]), has_contexts)

    cdef inline Vector fitted(self, Vector state, int64_t at) noexcept nogil:
        return scaled(state, quad_load(&self.context_fit[self.kind[at], 0]))

    cdef void solve(self, int64_t chain, Workspace work) noexcept nogil:
        """Fills a step for each of the chain's observations."""
        cdef int64_t at
        cdef float allele_weight = self.allele_weight[chain]
        cdef float distrust = ONE - self.link_weight[chain]
        cdef Step* step = work.steps
        for at in range(self.start[chain], self.start[chain + 1]):
            step.fidelity = self.fidelity[self.kind[at]] * allele_weight
            step.homolog = self.site_sign[at] * self.allele[at] * step.fidelity
            step.memory = ONE - self.between_patches[self.link[at]] * distrust
            step += 1
        if self.has_contexts[chain]:
            self.solve_with_contexts(chain, work.steps, work.vectors)
        else:
            self.solve_with_one_context(chain, work.steps)

    cdef void solve_with_contexts(self, int64_t chain, Step* steps,
                                  Vectors* vectors) noexcept nogil:
        # Each direction waits on its own last result, so the processor can run both at once.
        cdef int64_t first = self.start[chain], size = self.start[chain + 1] - first, early, late
        cdef const uint16_t* link = &self.link[first]
        cdef const uint16_t* kind = &self.kind[first]
        cdef const float* fit = &self.context_fit[0, 0]
        cdef const float* onward = &self.forward[0, 0, 0, 0]
        cdef const float* back = &self.backward[0, 0, 0, 0]
        cdef Vector forward = uniform(0.25), backward = uniform(1)
        for early in range(size):
            if early % RESCALE_EVERY == RESCALE_EVERY - 1:
                forward, backward = normalised(forward), normalised(backward)
            store(vectors[early].previous, forward)
            forward = moved(forward, onward + 2 * MATRIX * link[early], steps[early].memory)
            forward = scaled(forward, quad_load(fit + 4 * kind[early]))
            store(vectors[early].forward, forward)
            forward = emitted(forward, steps[early].homolog)

            late = size - 1 - early
            store(vectors[late].backward, backward)
            backward = scaled(backward, quad_load(fit + 4 * kind[late]))
            backward = emitted(backward, steps[late].homolog)
            backward = moved(backward, back + 2 * MATRIX * link[late], steps[late].memory)
        for early in range(size):
            forward, backward = loaded(vectors[early].forward), loaded(vectors[early].backward)
            set_terms(&steps[early].terms, forward, backward)

    cdef void solve_with_one_context(self, int64_t chain, Step* steps) noexcept nogil:
        # A normalised vector is then one number, the expected homolog, and so is a link's matrix.
        cdef int64_t first = self.start[chain], size = self.start[chain + 1] - first, early, late
        cdef const uint16_t* link = &self.link[first]
        cdef const float* correlation = &self.forward[0, 1, 0, 0]
        cdef float forward = 0, backward = 0
        cdef Terms* terms
        for early in range(size):
            steps[early].known_before = forward
            forward *= correlation[2 * MATRIX * link[early]] * steps[early].memory
            steps[early].terms.earlier = forward
            forward = combined(forward, steps[early].homolog)

            late = size - 1 - early
            steps[late].terms.later = backward
            backward = combined(backward, steps[late].homolog)
            backward *= correlation[2 * MATRIX * link[late]] * steps[late].memory
        for early in range(size):
            terms = &steps[early].terms
            terms.constant, terms.both = ONE, terms.earlier * terms.later

    cdef void send(self, int64_t chain, const Step* step, float* message,
                   float damping) noexcept nogil:
        cdef int64_t at
        cdef float target
        for at in range(self.start[chain], self.start[chain + 1]):
            target = expected_homolog(&step.terms) * self.allele[at] * step.fidelity
            message[at] = target + damping * (message[at] - target)
            step += 1

    cdef void count_errors(self, int64_t chain, const Step* step, double* sums) noexcept nogil:
        cdef int64_t at
        cdef float trust = self.link_weight[chain] * self.allele_weight[chain]
        cdef float match, error, posterior
        for at in range(self.start[chain], self.start[chain + 1]):
            match = expected_homolog(&step.terms) * self.site_sign[at] * self.allele[at]
            error = (ONE - step.fidelity) / 2
            posterior = error * (ONE - match) / (ONE + step.fidelity * match)
            sums[2 * self.kind[at]] += trust
            sums[2 * self.kind[at] + 1] += trust * posterior
            step += 1

    cdef void count_links(self, int64_t chain, Workspace work, float* sums) noexcept nogil:
        """Adds the outer product of the vectors on the two sides of each link to the link's row."""
        cdef int64_t at
        cdef float trust = self.link_weight[chain] * self.allele_weight[chain]
        cdef const Step* step = work.steps
        cdef const Vectors* vectors = work.vectors
        cdef bint has_contexts = self.has_contexts[chain]
        cdef Vector before, after
        cdef float weight
        cdef float* row
        for at in range(self.start[chain], self.start[chain + 1]):
            row, weight = sums + 2 * MATRIX * self.link[at], trust / likelihood(step)
            if has_contexts:
                before = loaded(vectors.previous)
                after = emitted(self.fitted(loaded(vectors.backward), at), step.homolog)
                quad_add_outer(row, before.total, after.total * weight)
                weight *= step.memory
                quad_add_outer(row + MATRIX, before.difference, after.difference * weight)
                vectors += 1
            else:
                row[0] += weight * (ONE + step.homolog * step.terms.later)
                weight *= step.memory
                row[MATRIX] += weight * step.known_before * (step.terms.later + step.homolog)
            step += 1


def distance_bins(const int64_t[::1] distance):
    result = np.empty(len(distance), np.uint16)
    cdef uint16_t[::1] bins = result
    cdef int64_t at
    with nogil:
        for at in range(distance.shape[0]):
            bins[at] = distance_bin(distance[at])
    return result
