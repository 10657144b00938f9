"""How well each Watson-Crick region's strands part the homologs, judged by other cells' alleles.

A cell that is not strand-specific has reads on both strands too, so only its alleles reveal it.
"""

from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints, sums_by

# The error rates that a region may have: the share of its alleles on the other homolog's strand.
# The first is that of an unspecific cell. None is under a good library's background, because
# regions that seemed cleaner had more errors at the sites that no other cell covered.
_ERRORS = np.array([0.5, 0.35, 0.25, 0.18, 0.12, 0.08, 0.05, 0.03, 0.02])
_MARGINS = 1 - 2 * _ERRORS  # P(right) - P(wrong)
_PRIOR = np.array([0.02, 0.005, 0.005, 0.01, 0.02, 0.04, 0.1, 0.2, 0.6])  # most libraries are good
_SUSPECT_PRIOR = np.append(0.99, _PRIOR[1:] / 100)
_UNSPECIFIC_ERROR = 0.25  # half way from perfect strands to none
# Support is rounded to these levels, so that likelihoods come from a table and not per allele.
_SUPPORT_LEVELS = np.linspace(-1, 1, 201)
_ROUNDS = 4  # few are needed, since the greedy start already orients nearly all regions


@dataclass(frozen=True, eq=False)
class Agreement:
    """
    Attributes:
        error: The posterior mean of each region's error rate.
        is_unspecific: Whether each region's strands more likely than not fail to part the homologs.
        site_log_odds: That REF is on the first haplotype, which is the same homolog only among
            regions that overlap.
    """

    error: Floats
    is_unspecific: Bools
    site_log_odds: Floats


def agreement(region: Ints, site: Ints, sign: Ints, is_suspect: Bools) -> Agreement:
    """Mean-field inference of each region's orientation and error rate.

    Args:
        region: With `site`, each pair once.
        sign: +1 for REF on the region's forward strand or ALT on its reverse strand, else -1.
        is_suspect: For each region, whether it is unspecific unless its alleles show otherwise.
    """
    regions = len(is_suspect)
    prior = np.where(is_suspect[:, None], _SUSPECT_PRIOR, _PRIOR)
    # A region's expected margin, with the sign of its orientation.
    weight = _greedy_orientations(region, site, sign, regions) * (_PRIOR @ _MARGINS)
    for _ in range(_ROUNDS):
        vote = np.arctanh(weight)[region] * sign  # half a log-odds
        site_votes = sums_by(site, vote)
        support_of_others = np.tanh(site_votes[site] - vote) * sign
        posterior = _region_posterior(region, support_of_others, prior)
        error_posterior = posterior.sum(axis=1)
        orientation = (posterior[:, 0] - posterior[:, 1]) @ _MARGINS
        orientation += weight * 1e-6  # on a tie, a region keeps its orientation
        weight = np.copysign(error_posterior @ _MARGINS, orientation)
    unspecific_probability = error_posterior[:, _ERRORS >= _UNSPECIFIC_ERROR].sum(axis=1)
    return Agreement(error_posterior @ _ERRORS, unspecific_probability > 0.5, 2 * site_votes)


def _region_posterior(region: Ints, support: Floats, prior: Floats) -> Floats:
    """By region, orientation and error rate. An allele's likelihood is 1 + support * margin."""
    regions, levels = len(prior), len(_SUPPORT_LEVELS)
    level = np.rint((support + 1) / 2 * (levels - 1)).astype(int)
    counts = np.bincount(region * levels + level, minlength=regions * levels)
    log_likelihood = np.log1p(np.outer(_SUPPORT_LEVELS, np.append(_MARGINS, -_MARGINS)))
    log_posterior = counts.reshape(regions, levels) @ log_likelihood + np.log(np.tile(prior, 2))
    posterior = np.exp(log_posterior - log_posterior.max(axis=1, keepdims=True))
    posterior /= posterior.sum(axis=1, keepdims=True)
    return posterior.reshape(regions, 2, len(_ERRORS))


def _greedy_orientations(region: Ints, site: Ints, sign: Ints, regions: int) -> Floats:
    """Each region, the surest first, is oriented to agree with those before it."""
    from scipy.sparse import csr_array  # slow to load, and only Strand-seq needs it

    shape = (regions, site.max(initial=0) + 1)
    signs = csr_array((sign.astype(float), (region, site)), shape)
    net_agreements = (signs @ signs.T).toarray()
    np.fill_diagonal(net_agreements, 0)
    orientation = np.zeros(regions)
    # Too small to outvote a site: it only lets the best-linked region start each group.
    support = np.abs(net_agreements).sum(axis=1) * 1e-9
    for _ in range(regions):
        surest = np.argmax(np.where(orientation == 0, np.abs(support), -1))
        orientation[surest] = np.copysign(1, support[surest])
        support += orientation[surest] * net_agreements[surest]
    return orientation


def region_signs(region: Ints, site: Ints, sign: Ints) -> tuple[Ints, Ints, Ints]:
    """Each pair of a region and a site once, with its rows' commoner sign; ties are left out."""
    pairs, pair = np.unique(region.astype(np.int64) << 32 | site, return_inverse=True)
    majority = np.sign(sums_by(pair, sign, len(pairs))).astype(np.int8)
    pairs = pairs[majority != 0]
    return pairs >> 32, pairs & 0xFFFF_FFFF, majority[majority != 0]
