"""How well each Watson-Crick region's strands keep the homologs apart, judged by the alleles of the other cells.

A cell that is not strand-specific has reads on both strands too, so nothing but its alleles gives it away.
"""

from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints, sums_by

# The share of a region's alleles that lie on the other homolog's strand. The first is that of an unspecific cell.
# None is under a good library's background: regions that seemed cleaner had more errors where no other cell looked.
_ERRORS = np.array([0.5, 0.35, 0.25, 0.18, 0.12, 0.08, 0.05, 0.03, 0.02])
_PRIOR = np.array([0.02, 0.005, 0.005, 0.01, 0.02, 0.04, 0.1, 0.2, 0.6])
_USELESS_ERROR = 0.25
_SUSPECT_PRIOR = np.append(0.99, _PRIOR[1:] / 100)
_LEVELS = np.linspace(-1, 1, 201)  # to which expected signs are rounded
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Agreement:
    error: Floats  # of each region, its posterior mean
    is_useless: Bools
    site_log_odds: Floats  # that REF is on the first haplotype, which is one homolog among regions that overlap


def agreement(region: Ints, site: Ints, sign: Ints, is_suspect: Bools) -> Agreement:
    """Mean-field inference of each region's orientation and error.

    Args:
        region: With `site`, each pair once.
        sign: +1 where a region shows REF on its forward strand or ALT on its reverse strand, else -1.
        is_suspect: Of each region, whether its cell is taken for unspecific unless its alleles say otherwise.
    """
    regions = len(is_suspect)
    prior = np.where(is_suspect[:, None], _SUSPECT_PRIOR, _PRIOR)
    fidelity = 1 - 2 * _ERRORS
    log_likelihood = np.log1p(_LEVELS[:, None] * np.append(fidelity, -fidelity))  # [level, orientation and error]
    weight = _orientations(region, site, sign, regions) * (_PRIOR @ fidelity)
    for _ in range(_ROUNDS):
        vote = np.arctanh(weight)[region] * sign
        total = sums_by(site, vote)
        support = np.tanh(total[site] - vote) * sign  # by the other regions
        level = np.rint((support + 1) / 2 * (len(_LEVELS) - 1)).astype(int)
        counts = np.bincount(region * len(_LEVELS) + level, minlength=regions * len(_LEVELS))
        log_posterior = counts.reshape(regions, len(_LEVELS)) @ log_likelihood + np.log(np.tile(prior, 2))
        posterior = np.exp(log_posterior - log_posterior.max(axis=1, keepdims=True))
        posterior = (posterior / posterior.sum(axis=1, keepdims=True)).reshape(regions, 2, len(_ERRORS))
        of_error = posterior.sum(axis=1)
        weight = np.copysign(of_error @ fidelity, (posterior[:, 0] - posterior[:, 1]) @ fidelity + weight * 1e-6)
    return Agreement(of_error @ _ERRORS, of_error[:, _ERRORS >= _USELESS_ERROR].sum(axis=1) > 0.5, 2 * total)


def _orientations(region: Ints, site: Ints, sign: Ints, regions: int) -> Floats:
    """Each region in turn, the surest first, is turned to agree with those before it."""
    from scipy.sparse import csr_array

    signs = csr_array((sign.astype(float), (region, site)), shape=(regions, site.max(initial=0) + 1))
    shared = (signs @ signs.T).toarray()
    np.fill_diagonal(shared, 0)
    orientation, support = np.zeros(regions), np.abs(shared).sum(axis=1) * 1e-9  # the best linked starts a group
    for _ in range(regions):
        surest = np.argmax(np.where(orientation == 0, np.abs(support), -1))
        orientation[surest] = np.copysign(1, support[surest])
        support += orientation[surest] * shared[surest]
    return orientation


def region_signs(region: Ints, site: Ints, sign: Ints) -> tuple[Ints, Ints, Ints]:
    """Each pair of a region and a site once, with the sign that most of its rows have; ties are left out."""
    pairs, pair = np.unique(region.astype(np.int64) << 32 | site, return_inverse=True)
    majority = np.sign(sums_by(pair, sign, len(pairs))).astype(np.int8)
    pairs = pairs[majority != 0]
    return pairs >> 32, pairs & 0xFFFF_FFFF, majority[majority != 0]
