"""The forward-backward algorithm for hidden Markov models of a few states, without a Python loop over the steps."""

import numpy as np

from gam_tools.model.arrays import Floats

_LEAST_LOG_RATIO = -200  # between the states of one step, so that products stay inside double precision


def posteriors(start: Floats, transition: Floats, log_emission: Floats) -> Floats:
    """The posterior of each state at each step.

    Args:
        start: The prior of the states at the first step.
        transition: [step, ..., from, to] for the move into each step, or anything that broadcasts to it.
        log_emission: [step, ..., state]. Axes in the middle are independent chains.
    """
    relative = log_emission - log_emission.max(axis=-1, keepdims=True)
    emission = np.exp(np.maximum(relative, _LEAST_LOG_RATIO))[..., None, :]
    steps = (transition * emission)[1:]
    forward = _running_products(start * emission[0], steps)
    backward = _running_products(np.ones_like(emission[0]), steps[::-1].swapaxes(-1, -2))[::-1]
    joint = (forward * backward)[..., 0, :]
    return joint / joint.sum(axis=-1, keepdims=True)


def _running_products(row: Floats, matrices: Floats) -> Floats:
    """row, row @ m0, row @ m0 @ m1 and so on, each rescaled. Multiplying neighbours first halves the problem."""
    if not len(matrices):
        return _rescaled(row)[None]
    rows = np.empty((len(matrices) + 1, *row.shape))
    rows[0::2] = _running_products(row, _rescaled(matrices[0:-1:2] @ matrices[1::2]))
    rows[1::2] = _rescaled(rows[0:-1:2] @ matrices[0::2])
    return rows


def _rescaled(matrices: Floats) -> Floats:
    return matrices / np.einsum("...ij->...", matrices)[..., None, None]
