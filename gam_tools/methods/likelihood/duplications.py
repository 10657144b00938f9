"""Stretches that also draw the reads of a copy elsewhere.

Such a stretch holds a third haplotype, whose false sites agree well with each other. They give
themselves away only against the homolog that each molecule holds outside the stretch. See
"Collapsed duplications" in docs/likelihood.md.
"""

import itertools

import numpy as np

from gam_tools.kernels.segments import best_segments
from gam_tools.methods.likelihood.solver import Solved
from gam_tools.methods.likelihood.third_haplotype import Likelihoods, NupRows
from gam_tools.model.arrays import Bools, Floats, starts_of_runs, sums_by
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import either_flip, error_to_quality, quality_to_error

# With reads.
_LEAST_DISCORD = 1e-3  # two reads that change homolog at one place, among several that do not
_LONGEST = 200_000  # bases between two discordant places that are the ends of one duplication
_DEEPER = 1.4  # times the usual depth. A copy doubles it; the stretch between two copies does not
_LONGEST_REPEAT = 2_000  # bases; in a tandem repeat, reads are misaligned and the depth is as usual
_DEPTH_SAMPLES = 1000  # at even steps, since sites crowd into duplications

# With NuPs.
_FLANK_BASES = 50_000  # nearer observations may lie in the same duplication; most are shorter
_FALSE_INSIDE, _FALSE_OUTSIDE = 0.6, 0.015  # shares of the sites, for copies that differ by 0.5%
_EDGE = 3  # natural log units, as are the next two
_BY_CHANCE = 9  # the best stretch of a simulated chromosome without duplications seldom has more
_CONVINCING = 9  # in all, beyond that. The contig's less sure duplications are then masked too
_FEWEST_NUPS = 10  # one NuP that changes homolog unseen contradicts its flanks at many sites
_MOST_FALSE, _MOST_ERROR = 0.15, 0.05  # to phase a site inside a duplication
_NEIGHBOURS = 10  # phased sites on either side; the surest has the error of the place alone
_FITTING_ROUNDS = 20  # of one share, which has settled by then


def between_discordant_places(evidence: Observations, solved: Solved) -> Bools:
    """The reads of one homolog seem to change sides at each end of a duplication."""
    pos, block = evidence.sites.pos, solved.chains.block
    place, discord = solved.switches.discordant_places()
    ends = solved.switches.order[place[discord > _LEAST_DISCORD]].tolist()
    is_masked = np.zeros(len(pos), bool)
    if len(ends) < 2:
        return is_masked
    depth = np.bincount(evidence.site)
    sampled_sites = pos.searchsorted(np.linspace(pos[0], pos[-1], _DEPTH_SAMPLES))
    deep = _DEEPER * np.median(depth[sampled_sites])
    for first, stop in itertools.pairwise(ends):
        length = pos[stop] - pos[first]
        if block[first] == block[stop] and length <= _LONGEST:
            is_masked[first:stop] = length <= _LONGEST_REPEAT or depth[first:stop].mean() > deep
    return is_masked


def against_flanks(nups: NupRows, solved: Solved, patch_weight: Floats) -> Bools:
    """The sites at which NuPs contradict the homolog that they hold further away.

    Suspects are judged again with each other left out of the flanks, which makes true ones clearer.
    """
    nothing = is_masked = np.zeros(solved.chains.sites, bool)
    if not len(nups):
        return nothing
    site_sign = solved.chains.site_sign[: len(nups)]
    homozygous_share = max(solved.false_sites.homozygous_share(), _FALSE_OUTSIDE)
    for least_evidence in (0, _CONVINCING):
        likelihoods = nups.likelihoods(solved, site_sign, is_masked, _FLANK_BASES)
        log_ratios = [_in_duplication(some, homozygous_share) for some in likelihoods]
        score = np.concatenate(log_ratios) * patch_weight
        is_masked = best_segments(score, _EDGE)
        if _evidence_for_any(nups, score, is_masked) <= least_evidence:
            return nothing
    return is_masked


def _in_duplication(likelihood: Likelihoods, homozygous_share: float) -> Floats:
    """Per site, the log-likelihood ratio of lying in a duplication."""
    true = (likelihood.plus + likelihood.minus) / 2
    inside = _FALSE_INSIDE * likelihood.false + (1 - _FALSE_INSIDE) * true
    outside = homozygous_share * likelihood.homozygous + _FALSE_OUTSIDE * likelihood.false
    outside += (1 - homozygous_share - _FALSE_OUTSIDE) * likelihood.sound
    return np.log(inside / outside)


def _evidence_for_any(nups: NupRows, score: Floats, is_masked: Bools) -> float:
    """What the stretches that many NuPs saw have together, beyond what chance gives each."""
    stretch = np.cumsum(starts_of_runs(is_masked), dtype=np.int32) * is_masked  # 0 outside them
    excess = np.maximum(sums_by(stretch, score) - _BY_CHANCE, 0)
    excess[0] = 0
    if not excess.any():
        return 0
    return float(excess[nups.nups_per_stretch(stretch) >= _FEWEST_NUPS].sum())


def with_true_sites(phasing: Phasing, is_masked: Bools, nups: NupRows, solved: Solved) -> Phasing:
    """Adds the masked sites that clearly follow the NuPs' flanks. They inform no other site."""
    phased = np.flatnonzero(phasing.phased & ~is_masked)
    site = np.flatnonzero(is_masked & ~phasing.phased)
    if not (len(nups) and len(phased) and len(site)):
        return phasing
    error = np.nan_to_num(quality_to_error(phasing.quality), nan=0.5)
    sign = (phasing.haplotype * (1 - 2 * error)).astype(np.float32)
    by_task = nups.likelihoods(solved, sign[nups.site], is_masked, beyond=0)
    likelihood = Likelihoods(*np.hstack(list(by_task))[:, site])
    plus, minus = likelihood.plus, likelihood.minus
    false = _false_posterior(likelihood.false, (plus + minus) / 2)
    site_error = np.minimum(plus, minus) / (plus + minus)

    around = phased.searchsorted(site)[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)
    neighbours = phased.take(around, mode="clip")
    surest = neighbours[np.arange(len(site)), error[neighbours].argmin(axis=1)]
    in_one_block = np.all(phasing.block[neighbours] == phasing.block[surest, None], axis=1)
    is_true = in_one_block & (false < _MOST_FALSE) & (site_error < _MOST_ERROR)

    haplotype, block = phasing.haplotype.copy(), phasing.block.copy()
    haplotype[site], block[site] = np.sign(plus - minus) * is_true, phasing.block[surest]
    quality = phasing.quality.copy()
    quality[site] = error_to_quality(either_flip(either_flip(site_error, false / 2), error[surest]))
    return Phasing.of_blocks(haplotype, block, quality)


def _false_posterior(if_false: Floats, if_true: Floats) -> Floats:
    """The share of false sites depends on the genome's diversity, so it is fitted."""
    share = _FALSE_INSIDE
    for _ in range(_FITTING_ROUNDS):
        posterior = share * if_false / (share * if_false + (1 - share) * if_true)
        share = (posterior.sum() + _FALSE_INSIDE) / (len(posterior) + 1)
    return posterior
