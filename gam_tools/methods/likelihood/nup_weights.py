"""Less trust in NuPs whose alleles agree far less than others' do. See "Trust in each NuP" in docs/likelihood.md."""

import numpy as np

from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.transitions import BETWEEN_PATCHES, ROWS
from gam_tools.model.arrays import Bools, Floats, sums_by

_PRIOR_PAIRS = 30  # a NuP with fewer pairs of sites stays near the usual
_FULL_TRUST = 0.6  # a NuP that agrees this well, as a share of what is usual, is an ordinary one
_LEAST_RATIO = 0.1  # so that a NuP still links its sites
_OVERSIZE = 5  # times the upper quartile of the NuPs; a whole nucleus is about twenty slices
_SUSPECT_RATIO = -0.2  # below 0, since sites that a NuP dominates echo it and so flatter it
_IS_BETWEEN_PATCHES = BETWEEN_PATCHES > 0.8  # by row: links of 1.5 kb or more


def distrust_oversized(chains: Chains, nups: int) -> None:
    """Before any phase is known. A whole nucleus is many times a slice, and would otherwise outvote the slices."""
    chains.link_weight[:nups][_is_oversized(chains, nups)] = _LEAST_RATIO**2


def _is_oversized(chains: Chains, nups: int) -> Bools:
    if not nups:
        return np.zeros(0, bool)
    sizes = np.diff(chains.runs.start[: nups + 1])
    return sizes > _OVERSIZE * np.quantile(sizes, 0.75) + _PRIOR_PAIRS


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
    agreement = sums_by(cell, product, nups * ROWS).reshape(nups, ROWS)
    pairs = sums_by(cell, product**2, nups * ROWS).reshape(nups, ROWS)
    far, near = _IS_BETWEEN_PATCHES, ~_IS_BETWEEN_PATCHES
    chains.link_weight[:nups] = _weights(agreement[:, far], pairs[:, far], _is_oversized(chains, nups))
    chains.allele_weight[:nups] = _weights(agreement[:, near], pairs[:, near], np.zeros(nups, bool))


def _weights(agreement: Floats, pairs: Floats, is_suspect: Bools) -> Floats:
    """Regress each NuP's agreement on the usual one, from sums per NuP and distance."""
    size = pairs.sum(axis=1, keepdims=True)
    influence = 1 / np.maximum(size, max(np.median(size), 1))  # a large NuP counts as a middling one
    usual = np.sum(agreement * influence, axis=0) / (np.sum(pairs * influence, axis=0) + 1e-9)
    prior = _PRIOR_PAIRS * np.where(is_suspect, _SUSPECT_RATIO, 1)
    slope = (np.sum(agreement * usual, axis=1) + prior) / (np.sum(pairs * usual**2, axis=1) + _PRIOR_PAIRS)
    return np.clip(slope / _FULL_TRUST, _LEAST_RATIO, 1) ** 2
