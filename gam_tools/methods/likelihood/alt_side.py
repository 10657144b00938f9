"""ALT alleles tend to keep to one homolog. See "The ALT-side prior" in docs/likelihood.md."""

from typing import NamedTuple

import numpy as np

from gam_tools.kernels.beliefs import cavity_signs
from gam_tools.kernels.chains import distance_bins
from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.emissions import ALT_SIDE_KIND
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.transitions import BINS, DISTANCES
from gam_tools.methods.traits import IS_INHERITED
from gam_tools.model.arrays import Floats, Ints, sums_by

_LEAST_BLOCK = 50  # sites; a smaller block cannot show which homolog has its ALT alleles
_LEAST_SITES = 2000  # confident ones: their correlation is then known to about 0.02
_CONFIDENT = 0.9  # an expected sign that is right 95 times in 100
_LAGS = 2 ** np.arange(13)  # in sites
_LENGTHS = 10 ** np.arange(3, 8.1, 0.25)  # from a block of linkage disequilibrium to a chromosome
_MOST_PAIRS = 20_000  # per lag; more would only cost time
_LEAST_SCORE = 5  # standard errors, since many lengths are tried
_AS_GOOD = 0.995  # of the best score
_MOST_SHARE = 0.98  # so that one NuP can still overrule the prior
# The sites that parents leave open split four haplotypes alike, so their pattern is strong, but
# comes in clumps.
_LEAST_SITES_WITH_PARENTS = 100
_MOST_SHARE_WITH_PARENTS = 0.8  # real trios show about 0.9, which gains nothing and overstates PQ


class AltSide(NamedTuple):
    share: float  # of the ALT alleles on one homolog; 0.5 where they show no such pattern
    length: float  # the most bases over which it may stay the same homolog


def with_alt_side(runs: Runs, pos: Ints, block: Ints) -> Runs:
    """Inherited sites are passed over: where a father is homozygous, ALT is mostly maternal."""
    is_open = (np.bincount(block) >= _LEAST_BLOCK).take(block)
    is_open[runs.site[runs.rows_with(IS_INHERITED)]] = False
    sites = np.flatnonzero(is_open)
    sites = sites[np.argsort(block[sites], kind="stable")]
    return runs.with_alt_side(pos, sites, block[sites])


def learn_alt_side(chains: Chains, pos: Ints) -> AltSide:
    """Fit the prior and put it to use."""
    prior = slice(chains.runs.start[chains.runs.molecules], None)
    site, sign = chains.runs.site[prior], _signs_without(chains, prior)
    is_confident = np.abs(sign) > _CONFIDENT
    site, sign = site[is_confident], sign[is_confident]
    strength, lengths, score = _fit_correlation(sign, pos.take(site), chains.block.take(site))
    least_sites, most_share = _LEAST_SITES, _MOST_SHARE
    if chains.runs.chains_with(IS_INHERITED).any():
        least_sites, most_share = _LEAST_SITES_WITH_PARENTS, _MOST_SHARE_WITH_PARENTS
    is_trusted = score > _LEAST_SCORE and len(site) >= least_sites
    share = min(0.5 + np.sqrt(strength) / 2, most_share) if is_trusted else 0.5
    chains.parameters.emissions.error[ALT_SIDE_KIND] = 1 - share
    shortest = lengths[0]  # which lets the molecules overrule the prior soonest
    chains.parameters.transitions.set_alt_side(shortest)
    chains.active = len(chains.runs.assay) if is_trusted else chains.runs.molecules
    if not is_trusted:
        chains.message[prior] = 0
    return AltSide(float(share), float(lengths[-1]))


def _signs_without(chains: Chains, prior: slice) -> Floats:
    """The expected signs that the molecules alone give, so that the prior cannot feed on itself."""
    site, message = chains.runs.site[prior], chains.message[prior]
    sign = np.empty(len(site), np.float32)
    cavity_signs(site, chains.belief, message, None, sign, 0, len(site))
    return sign


def _fit_correlation(sign: Floats, pos: Ints, block: Ints) -> tuple[float, Floats, float]:
    """Least squares of the signs' correlation as strength * exp(-distance / length).

    Returns the strength, the lengths that fit about equally well, and a z-score.
    """
    stride = len(sign) // _MOST_PAIRS + 1
    left = np.concatenate([np.arange(0, len(sign) - lag, stride) for lag in _LAGS])
    right = np.concatenate([np.arange(lag, len(sign), stride) for lag in _LAGS])
    distance_bin = distance_bins(pos[right] - pos[left])
    product = sign[left] * sign[right] * (block[left] == block[right])
    agreement = sums_by(distance_bin, product, BINS)
    variance = sums_by(distance_bin, product**2, BINS)

    decay = np.exp(-DISTANCES / _LENGTHS[:, None])
    information = np.sum(decay**2 * variance, axis=1) + 1
    strength = np.sum(decay * agreement, axis=1) / information
    score = strength * np.sqrt(information)
    good = np.flatnonzero(score >= min(_AS_GOOD * score.max(), score.max()))
    return strength[good[0]], _LENGTHS[good], score[good[0]]
