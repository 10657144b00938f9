# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Gibbs sampling of sites and switches, with the homologs summed out.

See "Joins" in docs/likelihood.md. A sweep visits the sites in order. Each chain's backward vectors
are made beforehand, and its forward vector moves with the sweep. A switch flips all later sites of
a block, which only changes the sign of the backward vectors' difference. So it is not carried out
but kept as the block's `flip`, and a sweep stays linear in the observations.
"""

import numpy as np

from gam_tools.kernels.tallies import grouped

cimport cython
from libc.math cimport exp, log
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint16_t

from gam_tools.kernels.states cimport (
    VECTOR, Terms, Vector, emitted, loaded, moved, normalised, quad_load, scaled, set_terms, store,
    uniform,
)

cdef enum:
    CHOICES = 6  # three signs, each without and with a switch after the site
    SAFE_PRODUCT = 16  # likelihoods that can be multiplied before a double must be rescaled

# Of an observation, against coin flips. Single precision resolves no less.
cdef double LEAST_LIKELIHOOD = 1e-6
cdef double LEAST_WEIGHT = 1e-170, MOST_LOG = 300  # their product is within the range of a double


cdef struct Factor:
    # How a chain's likelihood depends on one site and on the switch: through the observations
    # before the site, after it, and both.
    double earlier, later, both


cdef inline double likelihood(Factor* factor, int sign, int flip) noexcept nogil:
    cdef double beyond_switch = factor.both + factor.later * sign
    return max(1 + factor.earlier * sign + flip * beyond_switch, LEAST_LIKELIHOOD)


cdef inline int sign_of(int choice) noexcept nogil:
    return 1 - choice // 2


cdef inline int flip_of(int choice) noexcept nogil:
    return 1 - 2 * (choice % 2)


cdef inline void normalise(double* weight) noexcept nogil:
    cdef double scale = 1 / (weight[0] + weight[1] + weight[2] + weight[3] + weight[4] + weight[5])
    cdef int choice
    for choice in range(CHOICES):
        weight[choice] = weight[choice] * scale + LEAST_WEIGHT


cdef inline int drawn(const double* weight, double random) noexcept nogil:
    cdef int choice
    for choice in range(CHOICES - 1):
        random -= weight[choice]
        if random < 0:
            return choice
    return CHOICES - 1


@cython.final
cdef class Gibbs:
    cdef const int64_t[::1] start, site_start
    cdef const int32_t[::1] site, by_site, chain, block
    cdef const uint16_t[::1] link, kind
    cdef const uint8_t[::1] is_free
    cdef const float[:, :, :, ::1] forward, backward
    cdef const float[:, ::1] context_fit
    cdef const float[::1] allele, memory
    cdef const double[::1] false_odds
    cdef float[:, ::1] after  # per observation: the backward vector
    cdef float[:, ::1] before  # per chain: the forward vector
    cdef double[::1] flip_ratio  # per chain: the likelihood ratio for flipping its sites to come
    cdef double[::1] flip_gain  # per block: the log of their product
    cdef double[:, ::1] factors  # of the observations at the site in hand

    def __init__(self, runs, memory, matrices, context_fit, allele, block, false_odds, is_free):
        self.start, self.site, self.chain = runs.start, runs.site, runs.chain()
        self.link, self.kind = runs.link, runs.kind
        self.allele, self.memory, self.context_fit = allele, memory, context_fit
        self.forward, self.backward = matrices
        self.block, self.false_odds, self.is_free = block, false_odds, is_free
        self.by_site, self.site_start = grouped(runs.site, len(block))
        self.factors = np.empty((np.diff(self.site_start).max(initial=0), 3))
        self.after = np.empty((len(runs.site), VECTOR), np.float32)
        self.before = np.empty((len(runs.start) - 1, VECTOR), np.float32)
        self.flip_ratio = np.empty(len(runs.start) - 1)

    def sweep(self, int8_t[::1] sign, const double[::1] random):
        chances, flips = np.zeros((len(sign), 3, 2)), np.empty(len(sign), np.int8)
        self.flip_gain = np.zeros(np.max(self.block, initial=0) + 1)
        cdef int8_t[::1] flip = flips, block_flip = np.ones(len(self.flip_gain), np.int8)
        cdef double[:, :, ::1] chance = chances
        cdef int64_t chain, site
        cdef int choice
        with nogil:
            for chain in range(self.start.shape[0] - 1):
                self.go_backward(chain, &sign[0])
            for site in range(sign.shape[0]):
                flip[site] = block_flip[self.block[site]]
                self.arrive(site)
                if self.is_free[site]:
                    self.weigh(site, &chance[site, 0, 0])
                    choice = drawn(&chance[site, 0, 0], random[site])
                    sign[site], block_flip[self.block[site]] = sign_of(choice), flip_of(choice)
                else:
                    sign[site] *= flip[site]
                self.leave(site, sign[site])
        return chances, flips

    cdef inline Vector fitted(self, Vector state, int64_t at) noexcept nogil:
        return scaled(state, quad_load(&self.context_fit[self.kind[at], 0]))

    cdef inline Factor* factor(self, int64_t index) noexcept nogil:
        return <Factor*> &self.factors[index, 0]

    cdef void go_backward(self, int64_t chain, const int8_t* sign) noexcept nogil:
        cdef Vector state = uniform(1)
        cdef int64_t at
        store(&self.before[chain, 0], state)
        self.flip_ratio[chain] = 1
        for at in range(self.start[chain + 1] - 1, self.start[chain] - 1, -1):
            store(&self.after[at, 0], state)
            state = emitted(self.fitted(state, at), sign[self.site[at]] * self.allele[at])
            state = normalised(state)
            state = moved(state, &self.backward[self.link[at], 0, 0, 0], self.memory[at])

    cdef void arrive(self, int64_t site) noexcept nogil:
        """Move the site's chains up to it, set their factors, and take them out of the gain."""
        cdef int64_t index, at, first = self.site_start[site]
        cdef Vector before
        cdef float* saved
        cdef Factor* factor
        cdef Terms terms
        cdef double scale, ratio = 1
        for index in range(self.site_start[site + 1] - first):
            at, factor = self.by_site[first + index], self.factor(index)
            saved = &self.before[self.chain[at], 0]
            before = moved(loaded(saved), &self.forward[self.link[at], 0, 0, 0], self.memory[at])
            before = self.fitted(before, at)
            store(saved, before)
            if self.allele[at] == 0:  # it says nothing, and its chain may belong to another block
                factor.earlier = factor.later = factor.both = 0
            else:
                set_terms(&terms, before, loaded(&self.after[at, 0]))
                scale = 1.0 / terms.constant
                factor.earlier = scale * self.allele[at] * terms.earlier
                factor.later = scale * self.allele[at] * terms.later
                factor.both = scale * terms.both
                ratio *= self.flip_ratio[self.chain[at]]
            if index % SAFE_PRODUCT == SAFE_PRODUCT - 1:
                self.flip_gain[self.block[site]] -= log(ratio)
                ratio = 1
        self.flip_gain[self.block[site]] -= log(ratio)

    cdef void weigh(self, int64_t site, double* weight) noexcept nogil:
        cdef int64_t index
        cdef int choice
        cdef double passing = exp(min(max(self.flip_gain[self.block[site]], -MOST_LOG), MOST_LOG))
        for choice in range(CHOICES):
            weight[choice] = 0.5 if sign_of(choice) else self.false_odds[site]
        for index in range(self.site_start[site + 1] - self.site_start[site]):
            if index % SAFE_PRODUCT == 0:
                normalise(weight)
            for choice in range(CHOICES):
                weight[choice] *= likelihood(self.factor(index), sign_of(choice), flip_of(choice))
        normalise(weight)
        for choice in range(1, CHOICES, 2):
            weight[choice] *= passing  # the chains that pass over this site
        normalise(weight)

    cdef void leave(self, int64_t site, int sign) noexcept nogil:
        """Emit the site's observations, and put their chains back into the block's gain."""
        cdef int64_t index, at, chain, first = self.site_start[site]
        cdef Vector state
        cdef Factor* factor
        cdef double ratio = 1
        for index in range(self.site_start[site + 1] - first):
            at, factor = self.by_site[first + index], self.factor(index)
            chain = self.chain[at]
            state = emitted(loaded(&self.before[chain, 0]), sign * self.allele[at])
            store(&self.before[chain, 0], normalised(state))
            if self.allele[at] != 0:
                self.flip_ratio[chain] = likelihood(factor, sign, -1) / likelihood(factor, sign, 1)
                ratio *= self.flip_ratio[chain]
            if index % SAFE_PRODUCT == SAFE_PRODUCT - 1:
                self.flip_gain[self.block[site]] += log(ratio)
                ratio = 1
        self.flip_gain[self.block[site]] += log(ratio)
