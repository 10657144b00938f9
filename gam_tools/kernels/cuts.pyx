# cython: boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Cuts under the fragment likelihood of Edge et al. 2017.

Fragment f has the mates 2f and 2f + 1; outside Hi-C the second is empty. The log-odds that a mate
came from the first haplotype are the sum of its calls times their sites' phases. A margin is the
same belief as a difference of probabilities: P - (1 - P), or tanh(log-odds / 2).
"""

import numpy as np

from libc.math cimport exp, fabs, log, log1p, tanh
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

from gam_tools.kernels.heap cimport Heap, pop, set_key

cdef double LEAST_GAIN = 1e-6  # above rounding error, so that no flip is made for nothing
cdef double LEAST_CHANGE = 1e-6  # of a mate's margin; spares long fragments a quadratic cost
cdef double CERTAIN_LOG_ODDS = 30  # beyond this, the other haplotype adds under 1e-13


cdef struct GrowingCut:
    int8_t* phase  # per site; 0 until it is placed
    double* score  # per site: equation 6, the log-odds of +1 given the sites placed
    double* vote  # per call: its term in its site's score
    double* log_odds  # per mate, from the sites placed
    double* margin  # per mate, as it was when its calls last voted
    Heap unplaced  # by the size of the score


cdef inline double either_haplotype(double log_odds) noexcept nogil:
    """log(2 cosh(log_odds / 2)): the log-likelihood, summed over both haplotypes."""
    log_odds = fabs(log_odds)
    return log_odds / 2 + (log1p(exp(-log_odds)) if log_odds < CERTAIN_LOG_ODDS else 0)


cdef inline double log_likelihood(double first, double second, double trans) noexcept nogil:
    """Equation 3 for one fragment from its mates' log-odds, less a term that no phase changes."""
    cdef double if_cis = either_haplotype(first + second), if_trans
    if trans == 0:
        return if_cis
    if_trans = either_haplotype(first - second)
    if if_cis > if_trans:
        return if_cis + log(1 - trans + trans * exp(if_trans - if_cis))
    return if_trans + log(trans + (1 - trans) * exp(if_cis - if_trans))


cdef class Cuts:
    cdef const int64_t[::1] fragment_start
    cdef const int64_t[::1] site_start, calls_by_site
    cdef const int32_t[::1] site, mate
    cdef const double[::1] call, call_margin, trans

    def __init__(self, int32_t sites, site, mate, call, trans):
        self.site, self.mate, self.call, self.trans = site, mate, call, trans
        self.call_margin = np.tanh(call / 2)
        self.fragment_start = np.searchsorted(mate // 2, np.arange(len(trans) + 1))
        self.calls_by_site = np.argsort(site, kind="stable")
        self.site_start = np.append(0, np.cumsum(np.bincount(site, minlength=sites)))

    cdef double[::1] mate_log_odds(self, const int8_t[::1] phase):
        cdef double[::1] log_odds = np.zeros(2 * self.trans.shape[0])
        cdef int64_t row
        with nogil:
            for row in range(self.call.shape[0]):
                log_odds[self.mate[row]] += self.call[row] * phase[self.site[row]]
        return log_odds

    def grow(
        self, const int32_t[::1] seeds, const int32_t[::1] partners, const int8_t[::1] current
    ):
        cdef int32_t sites = current.shape[0], site
        cdef int64_t mates = 2 * self.trans.shape[0], seed
        grown = np.zeros(sites, np.int8)
        cdef int8_t[::1] phase = grown
        cdef double[::1] score = np.zeros(sites), vote = np.zeros(self.call.shape[0])
        cdef double[::1] log_odds = np.zeros(mates), margin = np.zeros(mates)
        cdef double[::1] key = np.zeros(sites)
        cdef int32_t[::1] slot = np.full(sites, -1, np.int32), queue = np.empty(sites, np.int32)
        cdef Heap heap = Heap(&key[0], &slot[0], &queue[0], 0)
        cdef GrowingCut cut = GrowingCut(
            &phase[0], &score[0], &vote[0], &log_odds[0], &margin[0], heap
        )
        with nogil:
            for seed in range(seeds.shape[0]):
                phase[seeds[seed]] = current[seeds[seed]]
                phase[partners[seed]] = -current[partners[seed]]
                self.place(&cut, seeds[seed])
                self.place(&cut, partners[seed])
                while cut.unplaced.size:
                    site = pop(&cut.unplaced)
                    if fabs(score[site]) < LEAST_GAIN:
                        phase[site] = current[site]
                    else:
                        phase[site] = 1 if score[site] > 0 else -1
                    self.place(&cut, site)
        return grown

    cdef void place(self, GrowingCut* cut, int32_t site) noexcept nogil:
        """Count the calls of a site that has just got its phase."""
        cdef int64_t entry, row
        cdef int32_t fragment
        for entry in range(self.site_start[site], self.site_start[site + 1]):
            row = self.calls_by_site[entry]
            cut.log_odds[self.mate[row]] += self.call[row] * cut.phase[site]
            fragment = self.mate[row] // 2
            if self.update_margins(cut, fragment):
                self.update_votes(cut, fragment)

    cdef inline bint update_margins(self, GrowingCut* cut, int32_t fragment) noexcept nogil:
        """Each mate's margin, given the calls of both. False if neither changes enough to store."""
        cdef const double* log_odds = cut.log_odds + 2 * fragment
        cdef double* margin = cut.margin + 2 * fragment
        cdef double first, second, cis_margin, total
        if self.trans[fragment] == 0:
            first = second = tanh((log_odds[0] + log_odds[1]) / 2)
        else:
            first, second = tanh(log_odds[0] / 2), tanh(log_odds[1] / 2)
            cis_margin = 1 - 2 * self.trans[fragment]
            total = 1 + cis_margin * first * second
            first, second = first + cis_margin * second, second + cis_margin * first
            first, second = first / total, second / total
        if fabs(first - margin[0]) + fabs(second - margin[1]) < LEAST_CHANGE:
            return False
        margin[0], margin[1] = first, second
        return True

    cdef inline void update_votes(self, GrowingCut* cut, int32_t fragment) noexcept nogil:
        """Bring the scores of a fragment's unplaced sites up to date."""
        cdef int64_t row
        cdef int32_t site
        cdef double site_margin, vote
        for row in range(self.fragment_start[fragment], self.fragment_start[fragment + 1]):
            site = self.site[row]
            if cut.phase[site] == 0:
                site_margin = cut.margin[self.mate[row]] * self.call_margin[row]
                vote = log((1 + site_margin) / (1 - site_margin))
                cut.score[site] += vote - cut.vote[row]
                cut.vote[row] = vote
                set_key(&cut.unplaced, site, fabs(cut.score[site]))

    def flip(self, int8_t[::1] phase, const int64_t[::1] members, const int64_t[::1] group_start):
        cdef double[::1] log_odds = self.mate_log_odds(phase)
        gains = np.zeros(group_start.shape[0] - 1)
        cdef double[::1] gain_at = gains
        cdef int64_t group, member
        cdef double gain
        with nogil:
            for group in range(gain_at.shape[0]):
                gain = 0
                for member in range(group_start[group], group_start[group + 1]):
                    gain += self.flip_site(members[member], &phase[0], &log_odds[0], True)
                gain_at[group] = gain
                if gain < LEAST_GAIN:
                    for member in range(group_start[group], group_start[group + 1]):
                        self.flip_site(members[member], &phase[0], &log_odds[0], False)
        return gains

    cdef inline double flip_site(
        self, int64_t site, int8_t* phase, double* log_odds, bint needs_gain
    ) noexcept nogil:
        cdef int64_t entry, row
        cdef int32_t fragment
        cdef double* mates
        cdef double gain = 0
        phase[site] = -phase[site]
        for entry in range(self.site_start[site], self.site_start[site + 1]):
            row = self.calls_by_site[entry]
            fragment = self.mate[row] // 2
            mates = log_odds + 2 * fragment
            if needs_gain:
                gain -= log_likelihood(mates[0], mates[1], self.trans[fragment])
            log_odds[self.mate[row]] += 2 * self.call[row] * phase[site]
            if needs_gain:
                gain += log_likelihood(mates[0], mates[1], self.trans[fragment])
        return gain

    def switch(self, int8_t[::1] phase, const int64_t[::1] order, const uint8_t[::1] allowed):
        # Each mate's log-odds, parted into those of the sites ahead of the sweep and behind it.
        # A switch flips all sites behind. What belongs to them is stored times `orientation`, so
        # that making a switch changes only that one number.
        cdef double[::1] ahead = self.mate_log_odds(phase)
        cdef double[::1] behind = np.zeros(2 * self.trans.shape[0])
        cdef double[::1] gain_of_fragment = np.zeros(self.trans.shape[0])
        gains = np.zeros(order.shape[0])
        cdef double[::1] gain_at = gains
        cdef int64_t step, site, entry, row
        cdef int32_t fragment
        cdef int8_t orientation = 1
        cdef double gain = 0, fragment_gain
        with nogil:
            for step in range(order.shape[0]):
                site = order[step]
                for entry in range(self.site_start[site], self.site_start[site + 1]):
                    row = self.calls_by_site[entry]
                    ahead[self.mate[row]] -= self.call[row] * phase[site]
                    behind[self.mate[row]] += self.call[row] * phase[site] * orientation
                    fragment = self.mate[row] // 2
                    fragment_gain = switch_gain(
                        &ahead[2 * fragment], &behind[2 * fragment], self.trans[fragment]
                    )
                    gain += orientation * (fragment_gain - gain_of_fragment[fragment])
                    gain_of_fragment[fragment] = fragment_gain
                phase[site] *= orientation
                gain_at[step] = gain
                if allowed[step] and gain > LEAST_GAIN:
                    orientation, gain = -orientation, -gain
        return gains


cdef inline double switch_gain(
    const double* ahead, const double* behind, double trans
) noexcept nogil:
    """What a fragment gains if its sites behind the sweep are flipped. Both point at two mates."""
    cdef double switched = log_likelihood(ahead[0] - behind[0], ahead[1] - behind[1], trans)
    return switched - log_likelihood(ahead[0] + behind[0], ahead[1] + behind[1], trans)
