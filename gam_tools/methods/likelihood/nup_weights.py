"""Less trust in NuPs whose alleles agree far less than other NuPs' do."""

import numpy as np

from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.transitions import LOOSENESS, ROWS
from gam_tools.model.arrays import Bools, Floats, sums_by

_PRIOR_PAIRS = 30
_FULL_TRUST = 0.6  # a NuP that agrees this well, as a share of what is usual, is an ordinary one
_LEAST_RATIO = 0.1
_OVERSIZE = 5  # times the upper quartile of the NuPs
_SUSPECT_RATIO = -0.2  # below 0, since sites that a NuP dominates echo it and so flatter it
_BETWEEN_PATCHES = 0.8


def distrust_oversized(chains: Chains, nups: int) -> None:
    """Before any phase is known. A whole nucleus is many times a slice, and would otherwise outvote the slices."""
    chains.link_weight[:nups][_is_oversized(chains, nups)] = _LEAST_RATIO**2


def _is_oversized(chains: Chains, nups: int) -> Bools:
    sizes = np.diff(chains.runs.start[: nups + 1])
    return sizes > _OVERSIZE * np.quantile(sizes, 0.75) + _PRIOR_PAIRS if nups else np.zeros(0, bool)


def weigh_nups(chains: Chains, nups: int) -> None:
    """A whole nucleus fails between patches; foreign DNA fails inside them too."""
    runs = chains.runs
    right = runs.followers[runs.followers < runs.start[nups]]
    if not len(right):
        return
    nup = np.repeat(np.arange(nups), np.diff(runs.start[: nups + 1]) - 1)
    homolog = chains.site_sign * runs.allele
    product = homolog[right - 1] * homolog[right]
    cell = nup * ROWS + runs.link[right]
    found, known = (sums_by(cell, values, nups * ROWS).reshape(nups, ROWS) for values in (product, product**2))
    loose = LOOSENESS > _BETWEEN_PATCHES
    chains.link_weight[:nups] = _weights(found[:, loose], known[:, loose], _is_oversized(chains, nups))
    chains.allele_weight[:nups] = _weights(found[:, ~loose], known[:, ~loose], np.zeros(nups, bool))


def _weights(found: Floats, known: Floats, suspect: Bools) -> Floats:
    """From sums per NuP and distance. Large NuPs count no more than middling ones in what is usual."""
    size = known.sum(axis=1, keepdims=True)
    say = 1 / np.maximum(size, max(np.median(size), 1))
    usual = np.sum(found * say, axis=0) / (np.sum(known * say, axis=0) + 1e-9)
    agreeing = np.sum(found * usual, axis=1) + _PRIOR_PAIRS * np.where(suspect, _SUSPECT_RATIO, 1)
    ratio = agreeing / (np.sum(known * usual**2, axis=1) + _PRIOR_PAIRS)
    return np.clip(ratio / _FULL_TRUST, _LEAST_RATIO, 1) ** 2
