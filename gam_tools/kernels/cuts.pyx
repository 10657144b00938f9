# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Cuts under the fragment likelihood of Edge et al. 2017.

Fragment f has the mates 2f and 2f + 1; outside Hi-C the second is empty. A mate's odds, the sum of its calls times
their sites' phases, are the log-odds that it came from the first haplotype.
"""

import numpy as np

from libc.math cimport exp, fabs, log, log1p, tanh
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

from gam_tools.kernels.heap cimport Heap, pop, set_key

cdef double LEAST_GAIN = 1e-6  # above rounding error, so that no flip is made for nothing
cdef double LEAST_CHANGE = 1e-6  # of a mate's bias; spares long fragments a cost quadratic in their calls


cdef inline double either_haplotype(double odds) noexcept nogil:
    """log(2 cosh(odds / 2))."""
    odds = fabs(odds)
    return odds / 2 + (log1p(exp(-odds)) if odds < 30 else 0)


cdef inline double log_likelihood(double first, double second, double trans) noexcept nogil:
    """Equation 3 for one fragment, less a term that no phase changes."""
    cdef double together = either_haplotype(first + second), apart
    if trans == 0:
        return together
    apart = either_haplotype(first - second)
    if together > apart:
        return together + log(1 - trans + trans * exp(apart - together))
    return apart + log(trans + (1 - trans) * exp(together - apart))


cdef class Cuts:
    cdef const int64_t[::1] start, site_start, site_call
    cdef const int32_t[::1] site, mate
    cdef const double[::1] call, call_bias, trans

    def __init__(self, int32_t sites, site, mate, call, trans):
        self.site, self.mate, self.call, self.trans = site, mate, call, trans
        self.call_bias = np.tanh(call / 2)
        self.start = np.searchsorted(mate // 2, np.arange(len(trans) + 1))
        self.site_call = np.argsort(site, kind="stable")
        self.site_start = np.append(0, np.cumsum(np.bincount(site, minlength=sites)))

    cdef double[::1] mate_odds(self, const int8_t[::1] phase):
        cdef double[::1] odds = np.zeros(2 * self.trans.shape[0])
        cdef int64_t at
        with nogil:
            for at in range(self.call.shape[0]):
                odds[self.mate[at]] += self.call[at] * phase[self.site[at]]
        return odds

    def grow(self, const int32_t[::1] seeds, const int32_t[::1] partners, const int8_t[::1] current):
        cdef int32_t sites = current.shape[0], new
        grown = np.zeros(sites, np.int8)
        cdef int8_t[::1] phase = grown
        cdef double[::1] odds = np.zeros(2 * self.trans.shape[0]), told = np.zeros(2 * self.trans.shape[0])
        cdef double[::1] vote = np.zeros(self.call.shape[0]), score = np.zeros(sites), key = np.zeros(sites)
        cdef int32_t[::1] slot = np.full(sites, -1, np.int32), queue = np.empty(sites, np.int32)
        cdef Heap heap = Heap(&key[0], &slot[0], &queue[0], 0)
        cdef int64_t at
        with nogil:
            for at in range(seeds.shape[0]):
                phase[seeds[at]], phase[partners[at]] = current[seeds[at]], -current[partners[at]]
                self.place(seeds[at], &phase[0], &odds[0], &told[0], &vote[0], &score[0], &heap)
                self.place(partners[at], &phase[0], &odds[0], &told[0], &vote[0], &score[0], &heap)
                while heap.size:
                    new = pop(&heap)
                    phase[new] = current[new] if fabs(score[new]) < LEAST_GAIN else 1 if score[new] > 0 else -1
                    self.place(new, &phase[0], &odds[0], &told[0], &vote[0], &score[0], &heap)
        return grown

    cdef void place(self, int32_t new, const int8_t* phase, double* odds, double* told, double* vote, double* score,
                    Heap* heap) noexcept nogil:
        """Count a site's calls, and bring equation 6 up to date at the unplaced sites of their fragments."""
        cdef int64_t seen, at
        cdef int32_t fragment, other
        cdef double first, second, cis, both, fresh
        for seen in range(self.site_start[new], self.site_start[new + 1]):
            at = self.site_call[seen]
            odds[self.mate[at]] += self.call[at] * phase[new]
            fragment = self.mate[at] // 2
            # A bias is P(first haplotype) - P(second).
            if self.trans[fragment] == 0:
                first = second = tanh((odds[2 * fragment] + odds[2 * fragment + 1]) / 2)
            else:
                first, second = tanh(odds[2 * fragment] / 2), tanh(odds[2 * fragment + 1] / 2)
                cis = 1 - 2 * self.trans[fragment]
                both = 1 + cis * first * second
                first, second = (first + cis * second) / both, (second + cis * first) / both
            if fabs(first - told[2 * fragment]) + fabs(second - told[2 * fragment + 1]) < LEAST_CHANGE:
                continue
            told[2 * fragment], told[2 * fragment + 1] = first, second
            for at in range(self.start[fragment], self.start[fragment + 1]):
                other = self.site[at]
                if phase[other] == 0:
                    both = told[self.mate[at]] * self.call_bias[at]
                    fresh = log((1 + both) / (1 - both))
                    score[other] += fresh - vote[at]
                    vote[at] = fresh
                    set_key(heap, other, fabs(score[other]))

    def flip(self, int8_t[::1] phase, const int64_t[::1] members, const int64_t[::1] group_start):
        cdef double[::1] odds = self.mate_odds(phase)
        cdef int64_t group, at
        cdef double gain
        gains = np.zeros(group_start.shape[0] - 1)
        cdef double[::1] gained = gains
        with nogil:
            for group in range(gained.shape[0]):
                gain = 0
                for at in range(group_start[group], group_start[group + 1]):
                    gain += self.flip_site(members[at], &phase[0], &odds[0], True)
                gained[group] = gain
                if gain < LEAST_GAIN:
                    for at in range(group_start[group], group_start[group + 1]):
                        self.flip_site(members[at], &phase[0], &odds[0], False)
        return gains

    cdef inline double flip_site(self, int64_t site, int8_t* phase, double* odds, bint weigh) noexcept nogil:
        cdef int64_t seen, at
        cdef int32_t fragment
        cdef double gain = 0
        phase[site] = -phase[site]
        for seen in range(self.site_start[site], self.site_start[site + 1]):
            at = self.site_call[seen]
            fragment = self.mate[at] // 2
            if weigh:
                gain -= log_likelihood(odds[2 * fragment], odds[2 * fragment + 1], self.trans[fragment])
            odds[self.mate[at]] += 2 * self.call[at] * phase[site]
            if weigh:
                gain += log_likelihood(odds[2 * fragment], odds[2 * fragment + 1], self.trans[fragment])
        return gain

    def switch(self, int8_t[::1] phase, const int64_t[::1] order, const uint8_t[::1] allowed):
        # A switch turns all that lies behind. That is kept as a multiple of `turn`, so a switch costs nothing.
        cdef double[::1] ahead = self.mate_odds(phase), behind = np.zeros(2 * self.trans.shape[0])
        cdef double[::1] share = np.zeros(self.trans.shape[0])  # of each fragment in the gain
        gains = np.zeros(order.shape[0])
        cdef double[::1] gained = gains
        cdef int64_t step, site, seen, at
        cdef int32_t first, fragment
        cdef int8_t turn = 1
        cdef double gain = 0, fresh, trans
        with nogil:
            for step in range(order.shape[0]):
                site = order[step]
                for seen in range(self.site_start[site], self.site_start[site + 1]):
                    at = self.site_call[seen]
                    ahead[self.mate[at]] -= self.call[at] * phase[site]
                    behind[self.mate[at]] += self.call[at] * phase[site] * turn
                    fragment = self.mate[at] // 2
                    first, trans = 2 * fragment, self.trans[fragment]
                    fresh = log_likelihood(ahead[first] - behind[first], ahead[first + 1] - behind[first + 1], trans)
                    fresh -= log_likelihood(ahead[first] + behind[first], ahead[first + 1] + behind[first + 1], trans)
                    gain += turn * (fresh - share[fragment])
                    share[fragment] = fresh
                phase[site] *= turn
                gained[step] = gain
                if allowed[step] and gain > LEAST_GAIN:
                    turn, gain = -turn, -gain
        return gains
