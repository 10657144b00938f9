"""Finding where only one haplotype is left, which needs no phase.

See "Lost heterozygosity" in docs/likelihood.md.
"""

import itertools
import math
from functools import cached_property

import numpy as np

from gam_tools.kernels.segments import best_segments
from gam_tools.methods.traits import IS_MEASURED, rows_with
from gam_tools.model.arrays import Bools, Floats, Ints, sums_by
from gam_tools.model.observations import Observations
from gam_tools.model.probability import softplus
from gam_tools.model.stretches import Stretch, stretch_of, true_runs

_PATCH_BASES = 200  # sites this near share their reads, so together they count as one
_STRAY_SHARE = 0.05  # of a lost stretch's molecules show the other allele: errors, or other cells
_HOMOZYGOUS_SHARE = 0.15  # of the sites of a sound stretch may be false calls
_NOISY_SHARE = 0.05  # of the sites of a lost stretch show both alleles, through mis-mapped reads
_EDGE = 10  # natural log units: one edge among a chromosome's sites
_LEAST_SCORE = 30  # far beyond chance
_LONGEST_GAP = 300_000  # bases: a few duplications in a row
_SHORTEST_LOSS = 500_000  # bases; anything shorter is left to the model of false sites
_LEAST_IMBALANCE = 0.75  # seven to one; with less, crossing molecules join the stretch as usual
_LEAST_Z = 4  # standard errors; that takes 17 molecules, which agree by chance once in 65,000 times


class Alleles:
    """What was measured on one contig. A row's allele is +1 for REF, -1 for ALT, or 0."""

    def __init__(self, pos: Ints, molecule: Ints, site: Ints, allele: Ints) -> None:
        self.pos, self.molecule, self.site, self.allele = pos, molecule, site, allele

    @classmethod
    def of(cls, observations: Observations) -> "Alleles":
        allele = observations.commoner_allele() * rows_with(IS_MEASURED, observations)
        return cls(observations.sites.pos, observations.molecule, observations.site, allele)

    @cached_property
    def ref(self) -> Floats:
        """Per site, the molecules that show REF."""
        return sums_by(self.site, self.allele == 1, len(self.pos))

    @cached_property
    def alt(self) -> Floats:
        return sums_by(self.site, self.allele == -1, len(self.pos))

    @cached_property
    def patch_weight(self) -> Floats:
        """The share of its evidence that each site keeps, so that density alone is no evidence."""
        first_near = self.pos.searchsorted(self.pos - _PATCH_BASES)
        # Nearness is mutual, so a site's patch ends with the last whose patch has begun by it.
        last_near = np.cumsum(np.bincount(first_near, minlength=len(self.pos))) - 1
        return 1 / (last_near - first_near + 1)

    def one_haplotype(self, stray_share: float = _STRAY_SHARE) -> tuple[Floats, Floats]:
        """Against coin flips, the log-likelihood that the only haplotype has REF; and ALT."""
        right, wrong = np.log(2 - 2 * stray_share), np.log(2 * stray_share)
        return right * self.ref + wrong * self.alt, right * self.alt + wrong * self.ref

    @cached_property
    def _score(self) -> Floats:
        """Per site, the log-likelihood ratio of one haplotype against two."""
        if_ref, if_alt = (value.astype(np.float32) for value in self.one_haplotype())
        one_sided = if_ref + softplus(if_alt - if_ref) - np.float32(np.log(2))
        if_lost = _mixed_with_coin_flips(one_sided, 1 - _NOISY_SHARE)
        if_sound = _mixed_with_coin_flips(one_sided, _HOMOZYGOUS_SHARE)
        return (if_lost - if_sound) * self.patch_weight

    @cached_property
    def is_one_sided(self) -> Bools:
        """Whether a site lies in a run of sites at each of which nearly all show one allele."""
        return best_segments(self._score, _EDGE)

    def lost_heterozygosity(self) -> list[Stretch]:
        """Long one-sided runs. A collapsed duplication shows both alleles, but does not end one."""
        bridged = self.is_one_sided.copy()
        for before, after in itertools.pairwise(true_runs(self.is_one_sided)):
            gap = self.pos[after.start] - self.pos[before.stop]
            bridged[before.stop : after.start] = gap <= _LONGEST_GAP
        stretches = (self._as_loss(run) for run in true_runs(bridged))
        return [stretch for stretch in stretches if stretch]

    def _as_loss(self, run: slice) -> Stretch | None:
        pos, site = self.pos[run], run.start + np.flatnonzero(self.is_one_sided[run])
        if pos[-1] - pos[0] < _SHORTEST_LOSS or self._score[site].sum() <= _LEAST_SCORE:
            return None
        imbalance = self._imbalance(site)
        if imbalance <= _LEAST_IMBALANCE:
            return None
        # A few NuPs can hold the same homolog by chance, however many sites they cover.
        if imbalance * np.sqrt(self._effective_molecules(run)) <= _LEAST_Z:
            return None
        return stretch_of("lost_heterozygosity", pos, (1 + imbalance) / 2)

    def _imbalance(self, sites: Ints) -> float:
        """From 0 for equal homologs to 1 for one alone: the root of two molecules' correlation."""
        ref, alt = self.ref[sites], self.alt[sites]
        depth = np.maximum(ref + alt, 1)
        agreeing_pairs = (ref - alt) ** 2 - ref - alt  # less those that disagree
        correlation = np.sum(agreeing_pairs / depth) / max(np.sum(depth - 1), 1)
        return float(np.sqrt(max(correlation, 0)))

    def _effective_molecules(self, sites: slice) -> float:
        """How many equal molecules would weigh as those do that share these sites with another."""
        is_shared = self.ref + self.alt > 1
        is_compared = (self.site >= sites.start) & (self.site < sites.stop) & is_shared[self.site]
        sizes = sums_by(self.molecule, is_compared * np.abs(self.allele))
        return float(sizes.sum() ** 2 / np.sum(sizes**2))


def _mixed_with_coin_flips(log_likelihood: Floats, share: float) -> Floats:
    """log(share * likelihood + 1 - share)."""
    prior_log_odds = math.log(share / (1 - share))
    return math.log1p(-share) + softplus(log_likelihood + prior_log_odds)
