"""Stretches that also draw the reads of a copy elsewhere. See "Collapsed duplications" in docs/likelihood.md.

Such a stretch holds a third haplotype, whose false sites agree well with each other. They give themselves away only
against the homolog that each molecule holds outside the stretch.
"""

import itertools
from typing import NamedTuple

import numpy as np

from gam_tools.kernels.segments import best_segments
from gam_tools.kernels.tallies import site_products
from gam_tools.methods.heterozygosity import patch_weight
from gam_tools.methods.likelihood.chains import in_tasks
from gam_tools.methods.likelihood.emissions import observation_kinds
from gam_tools.methods.likelihood.flanks import Flanks, PhasedObservations, places
from gam_tools.methods.likelihood.joins import discordant_joins
from gam_tools.methods.likelihood.quality import either, error_of, quality_of
from gam_tools.methods.likelihood.solver import Solved
from gam_tools.methods.likelihood.transitions import DISTANCES
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs, sums_by
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing

_FLANK_BASES = 50_000  # nearer observations may lie in the same duplication; most are shorter than this
_LEAST_DISCORD = 1e-3  # two reads that change homolog at one place, among several that do not
_LONGEST = 200_000  # bases between two discordant places that are taken as the ends of one duplication
_DEEPER = 1.4  # times the usual depth, which tells a duplication from the stretch between two; a copy doubles it
_LONGEST_REPEAT = 2_000  # bases; in a tandem repeat, reads are misaligned and the depth is as usual
_FALSE_INSIDE, _FALSE_OUTSIDE = 0.6, 0.015  # shares of the sites, for copies that differ at 0.5% of their bases
# By the row of the link to a NuP's nearest other observation, the chance that its reads are of this copy. A slice
# that holds the other copy is seldom seen again near this one.
_NATIVE = (0.2 + 0.7 / (1 + (np.append(DISTANCES, np.inf) / 300_000) ** 2)).astype(np.float32)
_HOMOZYGOUS_FIDELITY = 0.95
_EDGE = 3  # natural log units, as are the next two
_BY_CHANCE = 9  # the best stretch of a simulated chromosome without duplications seldom has more
_CONVINCING = 9  # in all, beyond that. A contig that has duplications then gets its less sure ones masked too
_FEWEST_NUPS = 10  # one NuP that changes homolog unseen contradicts its flanks at many sites
_MOST_FALSE, _MOST_ERROR = 0.15, 0.05  # to phase a site inside a duplication
_NEIGHBOURS = 10  # phased sites on either side, the surest of which has the error of the place alone


class _Likelihoods(NamedTuple):
    """Per site, against coin flips."""

    sound: Floats  # a heterozygote outside any duplication
    homozygous: Floats
    false: Floats  # the two copies differ
    plus: Floats  # a heterozygote of either phase, with the other copy's reads on top
    minus: Floats


class ThirdHaplotypes:
    """Finds the duplications of one contig, and phases what can be trusted in them."""

    def __init__(self, evidence: Observations, is_lost: Bools) -> None:
        self._evidence, self._is_lost, self._pos = evidence, is_lost, evidence.sites.pos
        rows = slice(evidence.start[evidence.molecules.nups])
        is_solved = ~is_lost[evidence.site[rows]]
        assay = evidence.molecules.assay[evidence.molecule]
        self._nup, self._site = evidence.molecule[rows][is_solved], evidence.site[rows][is_solved]
        self._allele = evidence.commoner_allele()[rows][is_solved]
        self._kind = observation_kinds(evidence, assay)[rows][is_solved]

    def find(self, solved: Solved) -> Bools:
        """The sites to mask. `solved` must hold all observations outside the lost stretches."""
        is_masked = self._between_discordant_places(solved)
        if len(self._site):
            is_masked |= self._against_flanks(solved)
        return is_masked & ~self._is_lost

    def _between_discordant_places(self, solved: Solved) -> Bools:
        """Where a read enters a duplication, those of one homolog seem to change sides; and again where it leaves."""
        switches, is_masked = solved.switches, np.zeros(len(self._pos), bool)
        place, discord = discordant_joins(switches)
        edges = switches.order[place[discord > _LEAST_DISCORD]].tolist()
        if len(edges) < 2:
            return is_masked
        depth = np.bincount(self._evidence.site)
        # At even steps, since sites crowd into duplications.
        steps = self._pos.searchsorted(np.linspace(self._pos[0], self._pos[-1], 1000))
        deep = _DEEPER * np.median(depth[steps])
        for first, stop in itertools.pairwise(edges):
            length = self._pos[stop] - self._pos[first]
            if solved.chains.block[first] == solved.chains.block[stop] and length <= _LONGEST:
                is_masked[first:stop] = length <= _LONGEST_REPEAT or depth[first:stop].mean() > deep
        return is_masked

    def _against_flanks(self, solved: Solved) -> Bools:
        """Suspects are judged a second time with each other left out of the flanks, which makes a true one clearer."""
        is_masked = np.zeros(len(self._pos), bool)
        for least_evidence in (0, _CONVINCING):
            score = self._score(solved, is_masked)
            is_masked = best_segments(score, _EDGE)
            if self._evidence_for_any(score, is_masked) <= least_evidence:
                return np.zeros(len(self._pos), bool)
        return is_masked

    def _score(self, solved: Solved, is_masked: Bools) -> Floats:
        """Per site, the log-likelihood ratio of lying in a duplication."""
        site_sign = solved.chains.site_sign[: len(self._site)]
        likelihood = self._likelihoods(solved, site_sign, is_masked, _FLANK_BASES)
        true = (likelihood.plus + likelihood.minus) / 2
        inside = _FALSE_INSIDE * likelihood.false + (1 - _FALSE_INSIDE) * true
        homozygous = max(solved.false_sites.homozygous_share(), _FALSE_OUTSIDE)
        outside = homozygous * likelihood.homozygous + _FALSE_OUTSIDE * likelihood.false
        outside += (1 - homozygous - _FALSE_OUTSIDE) * likelihood.sound
        return np.log(inside / outside) * patch_weight(self._pos)

    def _evidence_for_any(self, score: Floats, is_masked: Bools) -> float:
        """What the stretches that many NuPs saw have together, beyond what chance gives each."""
        stretch = np.cumsum(starts_of_runs(is_masked), dtype=np.int32) * is_masked
        of_row = stretch[self._site]
        nups = np.bincount(of_row[starts_of_runs(self._nup, of_row)], minlength=stretch.max() + 1)
        excess = np.maximum(sums_by(stretch, score) - _BY_CHANCE, 0) * (nups >= _FEWEST_NUPS)
        return float(excess[1:].sum())

    def with_true_sites(self, phasing: Phasing, is_masked: Bools, solved: Solved) -> Phasing:
        """Adds the masked sites that clearly follow the homologs of the NuPs' flanks. They inform no other site."""
        phased = np.flatnonzero(phasing.phased & ~is_masked)
        site = np.flatnonzero(is_masked & ~phasing.phased)
        if not (len(self._site) and len(phased) and len(site)):
            return phasing
        error = np.nan_to_num(error_of(phasing.quality), nan=0.5)
        site_sign = (phasing.haplotype * (1 - 2 * error))[self._site]
        likelihood = self._likelihoods(solved, site_sign, is_masked, 0)
        plus, minus = likelihood.plus[site], likelihood.minus[site]
        false = _false_posterior(likelihood.false[site], (plus + minus) / 2)
        site_error = np.minimum(plus, minus) / (plus + minus)

        near = phased.take(phased.searchsorted(site)[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS), mode="clip")
        surest = near[np.arange(len(site)), error[near].argmin(axis=1)]
        in_one_block = np.all(phasing.block[near] == phasing.block[surest, None], axis=1)
        is_true = in_one_block & (false < _MOST_FALSE) & (site_error < _MOST_ERROR)
        haplotype, block, quality = phasing.haplotype.copy(), phasing.block.copy(), phasing.quality.copy()
        haplotype[site], block[site] = np.sign(plus - minus) * is_true, phasing.block[surest]
        quality[site] = quality_of(either(either(site_error, false / 2), error[surest]))
        return Phasing.of_blocks(haplotype, block, quality)

    def _likelihoods(self, solved: Solved, site_sign: Floats, is_masked: Bools, beyond: int) -> _Likelihoods:
        allele_weight = solved.nup_values(solved.chains.allele_weight, self._evidence.molecules)
        homolog, link = self._flanks(solved, site_sign, is_masked, beyond, allele_weight)
        allele = self._allele * solved.chains.emissions.fidelity[self._kind] * allele_weight[self._nup]
        native = np.maximum(_NATIVE[link], np.abs(homolog))

        def given(expected_allele: Floats | float) -> Floats:
            return site_products(self._site, np.multiply(expected_allele, allele, dtype=np.float32), len(self._pos))

        def either_allele(expected_allele: Floats | float, besides: Floats | float = 0) -> Floats:
            return (given(besides + expected_allele) + given(besides - expected_allele)) / 2

        return _Likelihoods(
            sound=either_allele(homolog),
            homozygous=either_allele(_HOMOZYGOUS_FIDELITY),
            false=either_allele(2 * native - 1),
            plus=either_allele(1 - native, besides=homolog),
            minus=either_allele(1 - native, besides=-homolog),
        )

    def _flanks(
        self, solved: Solved, site_sign: Floats, is_masked: Bools, beyond: int, allele_weight: Floats
    ) -> tuple[Floats, Ints]:
        """Per observation, `Flanks.at` from the unmasked sites of its NuP."""
        link_weight = solved.nup_values(solved.chains.link_weight, self._evidence.molecules)
        start = self._nup.searchsorted(np.arange(self._evidence.molecules.nups + 1))

        def of_nups(first: int, stop: int) -> tuple[Floats, Ints]:
            rows = slice(start[first], start[stop])
            place = places(self._nup[rows], self._pos[self._site[rows]])
            kept = np.flatnonzero(~is_masked[self._site[rows]])
            kept_start = kept.searchsorted(start[first : stop + 1] - start[first])
            row = start[first] + kept
            observations = PhasedObservations(
                kept_start, place[kept], self._allele[row], self._kind[row], site_sign[row]
            )
            chains = observations.chains(solved.chains.transitions, solved.chains.emissions)
            chains.allele_weight, chains.link_weight = allele_weight[first:stop], link_weight[first:stop]
            return Flanks(chains, observations.place).at(place, link_weight[self._nup[rows]], beyond)

        homolog, link = zip(*in_tasks(of_nups, start, solved.chains.threads), strict=True)
        return np.concatenate(homolog), np.concatenate(link)


def _false_posterior(if_false: Floats, if_true: Floats) -> Floats:
    """With the share of false sites fitted by expectation-maximisation, since it depends on the genome's diversity."""
    share = _FALSE_INSIDE
    for _ in range(20):
        posterior = share * if_false / (share * if_false + (1 - share) * if_true)
        share = (posterior.sum() + _FALSE_INSIDE) / (len(posterior) + 1)
    return posterior
