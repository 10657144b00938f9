# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Belief propagation between sites and the hidden chains of molecules. See "Messages" in docs/likelihood.md."""

import numpy as np

from libc.math cimport fabsf
from libc.stdint cimport int8_t, int32_t, int64_t, uint16_t

from gam_tools.kernels.states cimport (
    Vector, emitted, loaded, moved, product, quad, quad_add_outer, quad_load, quad_of, quad_total, store,
)

cdef float ONE = 1, TINY = 1e-12


cdef inline float cavity(const float* belief, float message) noexcept nogil:
    """A site's expected sign without one message. The chance that it is no heterozygote draws it towards 0."""
    cdef float plus = belief[0] * (ONE - message), minus = belief[1] * (ONE + message)
    cdef float sign = (plus - minus) / (plus + minus + belief[2] * (ONE - message * message))
    return sign if fabsf(sign) > TINY else 0  # denormal floats are slow


cdef class Sweep:
    """One pass over some molecules. The arrays are those of likelihood.chains.Chains and its parts."""

    cdef const int64_t[::1] start
    cdef const int32_t[::1] site
    cdef const int8_t[::1] allele
    cdef const uint16_t[::1] link, kind
    cdef const float[:, :, :, ::1] forward, backward
    cdef const float[:, ::1] belief, context_fit
    cdef const float[::1] between_patches, fidelity, allele_weight, link_weight
    cdef float[::1] message, site_sign, switch_ratio
    cdef float step
    cdef bint learning

    def __init__(self, chains, float step, bint learning):
        runs = chains.runs
        self.start, self.site, self.allele = runs.start, runs.site, runs.allele
        self.link, self.kind = runs.link, runs.kind
        self.forward, self.backward = chains.transitions.matrices()
        self.between_patches = chains.transitions.between_patches
        self.fidelity, self.context_fit = chains.emissions.fidelity, chains.emissions.context_fit
        self.belief, self.allele_weight, self.link_weight = chains.belief, chains.allele_weight, chains.link_weight
        self.message, self.site_sign, self.switch_ratio = chains.message, chains.site_sign, chains.switch_ratio
        self.step, self.learning = step, learning

    def run(self, int64_t first, int64_t stop, float[:, ::1] states=None):
        link_counts = np.zeros((self.forward.shape[0], 2, 4, 4), np.float32)
        error_counts = np.zeros((self.fidelity.shape[0], 2))
        cdef float[:, :, :, ::1] links = link_counts
        cdef double[:, ::1] errors = error_counts
        cdef float[:, ::1] trail = np.empty((np.diff(self.start[first:stop + 1]).max(initial=0) + 1, 16), np.float32)
        cdef int64_t molecule
        cdef float* kept = NULL
        with nogil:
            for molecule in range(first, stop):
                self.go_forward(molecule, &trail[0, 0])
                if states is not None:
                    kept = &states[self.start[molecule], 0]
                self.go_backward(molecule, &trail[0, 0], &links[0, 0, 0, 0], &errors[0, 0], kept)
        return link_counts, error_counts

    cdef inline float memory(self, int64_t molecule, int64_t at) noexcept nogil:
        return ONE - self.between_patches[self.link[at]] * (ONE - self.link_weight[molecule])

    cdef void go_forward(self, int64_t molecule, float* trail) noexcept nogil:
        """Leaves, per observation, the state before its link and the state after it."""
        cdef Vector state
        cdef int64_t at
        cdef float scale, sign
        state.total, state.difference = quad_of(0.25), quad_of(0)
        for at in range(self.start[molecule], self.start[molecule + 1]):
            scale = ONE / quad_total(state.total)
            store(trail, state, scale)
            state = moved(state, &self.forward[self.link[at], 0, 0, 0], scale, self.memory(molecule, at))
            store(trail + 8, state, ONE)
            self.site_sign[at] = sign = cavity(&self.belief[self.site[at], 0], self.message[at])
            state = emitted(
                state,
                sign * self.allele[at] * self.fidelity[self.kind[at]] * self.allele_weight[molecule],
                quad_load(&self.context_fit[self.kind[at], 0]),
            )
            trail += 16

    cdef void go_backward(self, int64_t molecule, const float* trail, float* links, double* errors,
                          float* states) noexcept nogil:
        cdef int64_t first = self.start[molecule], at
        cdef Vector before, after
        cdef const float* saved
        cdef float* row
        cdef quad fit
        cdef float fidelity, homolog, tilt, match, likelihood, scale, memory
        cdef float trust = self.link_weight[molecule] * self.allele_weight[molecule]
        after.total, after.difference = quad_of(1), quad_of(0)
        for at in range(self.start[molecule + 1] - 1, first - 1, -1):
            saved = trail + 16 * (at - first)
            before = loaded(saved + 8)
            fit = quad_load(&self.context_fit[self.kind[at], 0])
            homolog = quad_total((before.total * after.difference + before.difference * after.total) * fit)
            homolog /= quad_total((before.total * after.total + before.difference * after.difference) * fit)
            homolog = min(max(homolog, -ONE), ONE)
            fidelity = self.fidelity[self.kind[at]] * self.allele_weight[molecule]
            self.message[at] += self.step * (homolog * self.allele[at] * fidelity - self.message[at])

            tilt = self.site_sign[at] * self.allele[at] * fidelity
            after = emitted(after, tilt, fit)
            likelihood = product(before, after)
            self.switch_ratio[at] = quad_total(before.total * after.total - before.difference * after.difference) / likelihood
            scale, memory = ONE / quad_total(after.total), self.memory(molecule, at)
            if states != NULL:
                store(states + 16 * (at - first), emitted(before, tilt, fit), ONE)
                store(states + 16 * (at - first) + 8, after, scale)
            if self.learning:
                match = homolog * self.site_sign[at] * self.allele[at]
                errors[2 * self.kind[at]] += trust
                errors[2 * self.kind[at] + 1] += trust * (ONE - fidelity) * (ONE - match) / (2 + 2 * fidelity * match)
                row = links + 32 * self.link[at]
                quad_add_outer(row, quad_load(saved), after.total * (trust / likelihood))
                quad_add_outer(row + 16, quad_load(saved + 4), after.difference * (trust * memory / likelihood))
            after = moved(after, &self.backward[self.link[at], 0, 0, 0], scale, memory)


def homologs_between(const float[:, ::1] states, const float[:, :, :, ::1] forward, const float[:, :, :, ::1] backward,
                     const int64_t[::1] left, const uint16_t[::1] left_link, const int64_t[::1] right,
                     const uint16_t[::1] right_link):
    homologs = np.empty(len(left), np.float32)
    cdef float[::1] homolog = homologs
    cdef Vector before, after
    cdef Py_ssize_t at
    with nogil:
        for at in range(left.shape[0]):
            before = moved(loaded(&states[left[at], 0]), &forward[left_link[at], 0, 0, 0], ONE, ONE)
            after = moved(loaded(&states[right[at], 8]), &backward[right_link[at], 0, 0, 0], ONE, ONE)
            homolog[at] = quad_total(before.total * after.difference + before.difference * after.total)
            homolog[at] /= product(before, after)
    return homologs


def gather(const int64_t[::1] start, const int32_t[::1] by_site, const float[::1] message, const float[::1] bias,
           const double[::1] false_odds, float[:, ::1] belief, int64_t first, int64_t stop):
    cdef int64_t site, at
    cdef double plus, minus, false, scale
    with nogil:
        for site in range(first, stop):
            plus, minus, false = 0.5 + 0.5 * bias[site], 0.5 - 0.5 * bias[site], false_odds[site]
            for at in range(start[site], start[site + 1]):
                plus *= 1.0 + message[by_site[at]]
                minus *= 1.0 - message[by_site[at]]
                if (at - start[site]) % 32 == 31:
                    scale = 1.0 / (plus + minus)
                    plus, minus, false = plus * scale, minus * scale, min(false * scale, 1e200)
            scale = 1.0 / (plus + minus + false)
            belief[site, 0], belief[site, 1] = plus * scale + 1e-25, minus * scale + 1e-25
            belief[site, 2] = false * scale + 1e-25
