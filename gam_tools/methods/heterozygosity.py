"""Finding where only one haplotype is left. It needs no phase. See "Lost heterozygosity" in docs/likelihood.md."""

import itertools
from functools import cached_property

import numpy as np

from gam_tools.kernels.segments import best_segments
from gam_tools.methods.traits import IS_MEASURED, rows_with
from gam_tools.model.arrays import Bools, Floats, Ints, sums_by
from gam_tools.model.observations import Observations
from gam_tools.model.stretches import Stretch, stretch_of, true_runs

_PATCH_BASES = 200  # sites this near share their reads, so together they count as one
_STRAY_SHARE = 0.05  # of the molecules in a lost stretch show the other allele, by error or from other cells
_HOMOZYGOUS_SHARE = 0.15  # of the sites of a sound stretch may be false calls
_NOISY_SHARE = 0.05  # of the sites of a lost stretch show both alleles, through mis-mapped reads
_EDGE, _LEAST_SCORE = 10, 30  # natural log units: one edge in a chromosome's sites, and far beyond chance
_LONGEST_GAP = 300_000  # bases: a few duplications in a row
_SHORTEST_LOSS = 500_000  # bases; anything shorter is left to the model of false sites
_LEAST_IMBALANCE = 0.75  # seven to one; with more of the other homolog, crossing molecules join it as usual
_LEAST_Z = 4  # standard errors; that takes 17 molecules, which agree by chance once in 65,000 times


def patch_weight(pos: Ints) -> Floats:
    """The share of its evidence that each site may keep, so that density alone is no evidence."""
    return 1 / (pos.searchsorted(pos + _PATCH_BASES, "right") - pos.searchsorted(pos - _PATCH_BASES))


class Alleles:
    """What was measured on one contig: in each row, a molecule shows +1 for REF, -1 for ALT or 0 at a site."""

    def __init__(self, pos: Ints, molecule: Ints, site: Ints, allele: Ints) -> None:
        self.pos, self.molecule, self.site, self.allele = pos, molecule, site, allele

    @cached_property
    def ref(self) -> Floats:
        """Per site, the molecules that show REF. Counted on demand, since the balance needs only the rows."""
        return sums_by(self.site, self.allele == 1, len(self.pos))

    @cached_property
    def alt(self) -> Floats:
        return sums_by(self.site, self.allele == -1, len(self.pos))

    @classmethod
    def of(cls, observations: Observations) -> "Alleles":
        is_measured = rows_with(IS_MEASURED, observations)
        allele = observations.commoner_allele() * is_measured
        return cls(observations.sites.pos, observations.molecule, observations.site, allele)

    def one_haplotype(self, stray_share: float = _STRAY_SHARE) -> tuple[Floats, Floats]:
        """The log-likelihood, against coin flips, that the only haplotype carries REF; and that it carries ALT."""
        right, wrong = np.log(2 - 2 * stray_share), np.log(2 * stray_share)
        return right * self.ref + wrong * self.alt, right * self.alt + wrong * self.ref

    @cached_property
    def _score(self) -> Floats:
        """Per site, the log-likelihood ratio of one haplotype against two."""
        one_sided = np.logaddexp(*self.one_haplotype()) - np.log(2)
        if_lost = np.logaddexp(np.log1p(-_NOISY_SHARE) + one_sided, np.log(_NOISY_SHARE))
        if_sound = np.logaddexp(np.log(_HOMOZYGOUS_SHARE) + one_sided, np.log1p(-_HOMOZYGOUS_SHARE))
        return (if_lost - if_sound) * patch_weight(self.pos)

    @cached_property
    def is_one_sided(self) -> Bools:
        """Whether a site lies in a run of sites at each of which nearly all molecules show one allele."""
        return best_segments(self._score, _EDGE)

    def lost_heterozygosity(self) -> list[Stretch]:
        """Long one-sided runs. A collapsed duplication shows both alleles even there, and does not end one."""
        bridged = self.is_one_sided.copy()
        for before, after in itertools.pairwise(true_runs(self.is_one_sided)):
            bridged[before.stop : after.start] = self.pos[after.start] - self.pos[before.stop] <= _LONGEST_GAP
        stretches = []
        for run in true_runs(bridged):
            pos, site = self.pos[run], run.start + np.flatnonzero(self.is_one_sided[run])
            is_clear = pos[-1] - pos[0] >= _SHORTEST_LOSS and self._score[site].sum() > _LEAST_SCORE
            imbalance = self._imbalance(site)
            # A few NuPs can hold the same homolog by chance, however many sites they cover.
            if (
                is_clear
                and imbalance > _LEAST_IMBALANCE
                and imbalance * np.sqrt(self._effective_molecules(run)) > _LEAST_Z
            ):
                stretches.append(stretch_of("lost_heterozygosity", pos, (1 + imbalance) / 2))
        return stretches

    def _imbalance(self, sites: Ints) -> float:
        """From 0 for equal homologs to 1 for one alone: the root of the correlation of two molecules at one site."""
        ref, alt = self.ref[sites], self.alt[sites]
        depth = np.maximum(ref + alt, 1)
        correlation = np.sum(((ref - alt) ** 2 - ref - alt) / depth) / max(np.sum(depth - 1), 1)
        return float(np.sqrt(max(correlation, 0)))

    def _effective_molecules(self, sites: slice) -> float:
        """How many equal molecules would weigh as those do that share these sites with another."""
        is_shared = self.ref + self.alt > 1
        is_compared = (self.site >= sites.start) & (self.site < sites.stop) & is_shared[self.site]
        sizes = sums_by(self.molecule, is_compared * np.abs(self.allele))
        return float(sizes.sum() ** 2 / np.sum(sizes**2))
