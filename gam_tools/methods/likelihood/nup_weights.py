"""Less trust in NuPs whose alleles agree far less than others' do.

See "Trust in each NuP" in docs/likelihood.md.
"""

import numpy as np

from gam_tools.methods.likelihood.parameters import Parameters
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.transitions import BETWEEN_PATCHES, ROWS
from gam_tools.model.arrays import Bools, Floats, Ints, sums_by

_PRIOR_PAIRS = 30  # a NuP with fewer pairs of sites stays near the usual
_FULL_TRUST = 0.6  # a NuP that agrees this well, as a share of what is usual, is an ordinary one
_LEAST_RATIO = 0.1  # so that a NuP still links its sites
_OVERSIZE = 5  # times the upper quartile of the NuPs; a whole nucleus is about twenty slices
_SUSPECT_RATIO = -0.2  # below 0, since sites that a NuP dominates echo it and so flatter it
_IS_BETWEEN_PATCHES = BETWEEN_PATCHES > 0.8  # by row: links of 1.5 kb or more


def distrust_oversized(parameters: Parameters, runs: Runs) -> None:
    """Before any phase is known. A whole nucleus would otherwise outvote the slices."""
    oversized = np.flatnonzero(_is_oversized(_nup_sizes(runs)))
    parameters.link_weight[oversized] = _LEAST_RATIO**2


def weigh_nups(parameters: Parameters, runs: Runs, site_sign: Floats) -> None:
    """A whole nucleus fails between patches; foreign DNA fails inside them too."""
    sizes = _nup_sizes(runs)
    nups, rows = len(sizes), slice(sizes.sum())
    if rows.stop == nups:
        return
    homolog = site_sign[rows] * runs.allele[rows]
    agreement = homolog * np.roll(homolog, 1)
    agreement[runs.start[:nups]] = 0  # no link leads there
    cell = np.repeat(np.arange(nups, dtype=np.int32) * ROWS, sizes) + runs.link[rows]
    agreements = sums_by(cell, agreement, nups * ROWS).reshape(nups, ROWS)
    pairs = sums_by(cell, agreement**2, nups * ROWS).reshape(nups, ROWS)
    far, near = _IS_BETWEEN_PATCHES, ~_IS_BETWEEN_PATCHES
    is_suspect, nobody = _is_oversized(sizes), np.zeros(nups, bool)
    parameters.link_weight[:nups] = _weights(agreements[:, far], pairs[:, far], is_suspect)
    parameters.allele_weight[:nups] = _weights(agreements[:, near], pairs[:, near], nobody)


def _nup_sizes(runs: Runs) -> Ints:
    """NuPs are the first chains."""
    return np.diff(runs.start)[runs.has_contexts]


def _is_oversized(sizes: Ints) -> Bools:
    upper_quartile = np.quantile(sizes, 0.75) if len(sizes) else 0
    return sizes > _OVERSIZE * upper_quartile + _PRIOR_PAIRS


def _weights(agreements: Floats, pairs: Floats, is_suspect: Bools) -> Floats:
    """Regress each NuP's agreement on the usual one, from sums per NuP and distance."""
    size = pairs.sum(axis=1, keepdims=True)
    influence = 1 / np.maximum(
        size, max(np.median(size), 1)
    )  # a large NuP counts as a middling one
    usual = np.sum(agreements * influence, axis=0) / (np.sum(pairs * influence, axis=0) + 1e-9)
    prior = _PRIOR_PAIRS * np.where(is_suspect, _SUSPECT_RATIO, 1)
    covariance = np.sum(agreements * usual, axis=1) + prior
    variance = np.sum(pairs * usual**2, axis=1) + _PRIOR_PAIRS
    return np.clip(covariance / variance / _FULL_TRUST, _LEAST_RATIO, 1) ** 2
