"""The prior that ALT alleles keep to one homolog: along whole chromosomes in a cross, briefly in a population."""

import numpy as np

from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.emissions import ALT_SIDE_KIND
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.model.arrays import Ints

_LEAST_BLOCK = 50
_LEAST_SITES = 2000  # confident ones, for the fit to be trusted
_CONFIDENT = 0.9
_LAGS = 2 ** np.arange(13)
_LENGTHS = 10 ** np.arange(3, 8.1, 0.25)
_MOST_PAIRS = 20_000  # per lag
_LEAST_SCORE = 5  # standard errors
_CLOSE = 0.995
_MOST_SHARE = 0.98


def with_alt_side(runs: Runs, pos: Ints, block: Ints) -> Runs:
    sites = np.flatnonzero(np.bincount(block)[block] >= _LEAST_BLOCK)
    sites = sites[np.argsort(block[sites], kind="stable")]
    return runs.with_alt_side(pos, sites, block[sites])


def learn_alt_side(chains: Chains, pos: Ints) -> float:
    """Fit the correlation of confident sites' signs as strength * exp(-distance / length), and return the share.

    The signs are those that the molecules alone give, so the prior cannot feed on itself.
    """
    own, block = slice(chains.runs.start[chains.runs.molecules], None), chains.block
    site, message = chains.runs.site[own], chains.message[own]
    plus, minus = chains.belief[site, 0] * (1 - message), chains.belief[site, 1] * (1 + message)
    sign = (plus - minus) / (plus + minus + chains.belief[site, 2] * (1 - message**2))
    site, sign = site[np.abs(sign) > _CONFIDENT], sign[np.abs(sign) > _CONFIDENT]
    stride = len(site) // _MOST_PAIRS + 1
    left = np.concatenate([np.arange(0, len(site) - lag, stride) for lag in _LAGS])
    right = np.concatenate([np.arange(lag, len(site), stride) for lag in _LAGS])
    together = block[site[left]] == block[site[right]]
    left, right = left[together], right[together]
    distance_bin = (2 * np.log2(np.maximum(pos[site[right]] - pos[site[left]], 1))).astype(int)
    product = sign[left] * sign[right]
    found, expected = np.bincount(distance_bin, product), np.bincount(distance_bin, product**2)
    shape = np.exp(-(2 ** ((np.arange(len(found)) + 0.5) / 2)) / _LENGTHS[:, None])
    information = np.sum(shape**2 * expected, axis=1) + 1
    strength = np.sum(shape * found, axis=1) / information
    score = strength * np.sqrt(information)
    best = int(np.argmax(score >= _CLOSE * score.max()))  # the shortest length that fits about as well
    is_trusted = score[best] > _LEAST_SCORE and len(site) >= _LEAST_SITES
    share = min(0.5 + np.sqrt(strength[best]) / 2, _MOST_SHARE) if is_trusted else 0.5
    chains.emissions.error[ALT_SIDE_KIND] = 1 - share
    chains.transitions.set_alt_side(_LENGTHS[best])
    chains.active = len(chains.runs.start) - 1 if share > 0.5 else chains.runs.molecules
    if share == 0.5:
        message[:] = 0
    return float(share)
