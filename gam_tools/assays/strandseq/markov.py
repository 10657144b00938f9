"""Hidden Markov models of a few states."""

from functools import reduce

import numpy as np

from gam_tools.kernels.markov import forward_backward
from gam_tools.model.arrays import Floats

_LEAST_LOG_RATIO = -200  # between the states of one step, so that products stay inside double precision


def posteriors(start: Floats, transition: Floats, log_emission: Floats) -> Floats:
    """The posterior of each state at each step.

    Args:
        start: The prior of the states at the first step.
        transition: [from, to], or [step, from, to] for the move into each step.
        log_emission: [step, state], or [step, chain, state] for independent chains.
    """
    states = len(start)
    likeliest = reduce(np.maximum, np.moveaxis(log_emission, -1, 0))  # far quicker than max over a short axis
    emission = np.exp(np.maximum(log_emission - likeliest[..., None], _LEAST_LOG_RATIO))
    matrices, by_chain = transition.reshape(-1, states, states), emission.reshape(len(emission), -1, states)
    return forward_backward(start, *map(np.ascontiguousarray, (matrices, by_chain))).reshape(emission.shape)
