"""Conversions between Phred qualities, error probabilities and natural log-odds."""

import numpy as np

from gam_tools.model.arrays import Floats, Ints


def quality_to_error(quality: Floats | Ints) -> Floats:
    return 10 ** (quality / -10)


def error_to_quality(error: Floats) -> Floats:
    return -10 * np.log10(error)


def quality_to_log_odds(quality: Floats | Ints | int) -> Floats:
    """The log-odds that a call of this quality is right; 0 if it is no better than a guess."""
    odds = 10 ** (np.asarray(quality) / 10) - 1
    return np.log(np.maximum(odds, 1))


def log_odds_to_quality(log_odds: Floats) -> Floats:
    """The quality of a call, from the log-odds that it is right."""
    return np.logaddexp(0, log_odds) * (10 / np.log(10))


def same_sign_log_odds(first: Floats, second: Floats) -> Floats:
    """The log-odds that two independent signs are equal, from those that each is positive."""
    return np.logaddexp(0, first + second) - np.logaddexp(first, second)
