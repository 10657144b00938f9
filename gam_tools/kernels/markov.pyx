# cython: boundscheck=False, wraparound=False, cdivision=True
"""The forward-backward algorithm for hidden Markov models of a few states."""

import numpy as np


def forward_backward(const double[::1] start, const double[:, :, ::1] transition, const double[:, :, ::1] emission):
    """Posteriors by [step, chain, state], like `emission`. `transition` has a matrix for each step, or one for all."""
    cdef Py_ssize_t steps = emission.shape[0], chains = emission.shape[1], states = emission.shape[2]
    cdef Py_ssize_t stride = transition.shape[0] > 1, step, chain, state, other
    cdef double chance
    result = np.empty((steps, chains, states))
    cdef double[:, :, ::1] posterior = result
    cdef double[:, ::1] backward = np.ones((chains, states))
    cdef double[::1] following = np.empty(states)
    with nogil:
        for step in range(steps):
            for chain in range(chains):
                for state in range(states):
                    chance = start[state] if step == 0 else 0
                    for other in range(states if step else 0):
                        chance += posterior[step - 1, chain, other] * transition[step * stride, other, state]
                    posterior[step, chain, state] = chance * emission[step, chain, state]
                normalise(&posterior[step, chain, 0], states)

        for step in range(steps - 1, 0, -1):
            for chain in range(chains):
                for state in range(states):
                    following[state] = backward[chain, state] * emission[step, chain, state]
                normalise(&following[0], states)
                for state in range(states):
                    chance = 0
                    for other in range(states):
                        chance += transition[step * stride, state, other] * following[other]
                    backward[chain, state] = chance
                    posterior[step - 1, chain, state] *= chance
                normalise(&posterior[step - 1, chain, 0], states)
    return result


cdef inline void normalise(double* chances, Py_ssize_t states) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t state
    for state in range(states):
        total += chances[state]
    for state in range(states):
        chances[state] /= total
