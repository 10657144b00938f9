"""Hidden Markov models of a few states."""

from functools import reduce

import numpy as np

from gam_tools.kernels.markov import forward_backward
from gam_tools.model.arrays import Floats

_LEAST_LOG_RATIO = -200  # between the states of one step, so that products do not underflow


def posteriors(start: Floats, transition: Floats, log_emission: Floats) -> Floats:
    """The posterior of each state at each step.

    Args:
        start: The prior of the states at the first step.
        transition: [from, to], or [step, from, to] for the move into each step.
        log_emission: [step, state], or [step, chain, state] for independent chains.
    """
    states = len(start)
    # Far quicker than max() over a short last axis.
    likeliest = reduce(np.maximum, np.moveaxis(log_emission, -1, 0))
    emission = np.exp(np.maximum(log_emission - likeliest[..., None], _LEAST_LOG_RATIO))
    matrices = np.ascontiguousarray(transition.reshape(-1, states, states))
    by_chain = np.ascontiguousarray(emission.reshape(len(emission), -1, states))
    return forward_backward(start, matrices, by_chain).reshape(emission.shape)


def two_state_transition(change: float | Floats) -> Floats:
    """A 2 by 2 matrix for each chance of a change of state."""
    off_diagonal = np.asarray(change)[..., None, None]
    return np.where(np.eye(2), 1 - off_diagonal, off_diagonal)
