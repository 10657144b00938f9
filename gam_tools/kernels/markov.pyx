# cython: boundscheck=False, wraparound=False, cdivision=True
"""The forward-backward algorithm for hidden Markov models of a few states."""

import numpy as np


def forward_backward(
    const double[::1] start, const double[:, :, ::1] transition, const double[:, :, ::1] emission
):
    cdef Py_ssize_t steps = emission.shape[0], chains = emission.shape[1]
    cdef Py_ssize_t states = emission.shape[2]
    cdef bint varies = transition.shape[0] > 1
    cdef Py_ssize_t step, chain, state, other, matrix
    cdef double chance, previous
    result = np.empty((steps, chains, states))
    cdef double[:, :, ::1] posterior = result
    cdef double[:, ::1] backward = np.ones((chains, states))
    cdef double[::1] following = np.empty(states)
    with nogil:
        # The forward probabilities go into `posterior`, which the backward pass then completes.
        for step in range(steps):
            matrix = step if varies else 0
            for chain in range(chains):
                for state in range(states):
                    chance = start[state] if step == 0 else 0
                    for other in range(states if step else 0):
                        previous = posterior[step - 1, chain, other]
                        chance += previous * transition[matrix, other, state]
                    posterior[step, chain, state] = chance * emission[step, chain, state]
                normalise(&posterior[step, chain, 0], states)

        for step in range(steps - 1, 0, -1):
            matrix = step if varies else 0
            for chain in range(chains):
                for state in range(states):
                    following[state] = backward[chain, state] * emission[step, chain, state]
                normalise(&following[0], states)
                for state in range(states):
                    chance = 0
                    for other in range(states):
                        chance += transition[matrix, state, other] * following[other]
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
