"""Conversions between Phred qualities, error probabilities and natural log-odds."""

import math

import numpy as np

from gam_tools.model.arrays import Floats, Ints

_MOST_EXPONENT = 80  # single precision holds the exponential of no more, and denormals are slow
_LEAST_ERROR = 1e-10  # beyond the highest PQ


def quality_to_error(quality: Floats | Ints) -> Floats:
    return 10 ** (quality / -10)


def error_to_quality(error: Floats) -> Floats:
    return -10 * np.log10(np.maximum(error, _LEAST_ERROR))


def quality_to_log_odds(quality: Floats | Ints | int) -> Floats:
    """The log-odds that a call of this quality is right; 0 if it is no better than a guess."""
    odds = 10 ** (np.asarray(quality) / 10) - 1
    return np.log(np.maximum(odds, 1))


def log_odds_to_quality(log_odds: Floats) -> Floats:
    """The quality of a call, from the log-odds that it is right."""
    return softplus(log_odds) * (10 / math.log(10))


def same_sign_log_odds(first: Floats, second: Floats) -> Floats:
    """The log-odds that two independent signs are equal, from those that each is positive."""
    return np.logaddexp(0, first + second) - np.logaddexp(first, second)


def softplus(log_odds: Floats) -> Floats:
    """log(1 + exp(x)), several times faster than numpy's logaddexp."""
    magnitude = np.minimum(np.abs(log_odds), _MOST_EXPONENT)
    return np.maximum(log_odds, 0) + np.log1p(np.exp(-magnitude))


def log_odds_to_probability(log_odds: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(log_odds, -_MOST_EXPONENT, _MOST_EXPONENT)))


def either_flip(one: Floats, other: Floats) -> Floats:
    """The chance of exactly one of two independent flips, since two cancel."""
    return one + other - 2 * one * other
