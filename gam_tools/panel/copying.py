"""The individual's haplotypes as mosaics of the panel's (Li and Stephens 2003), region by region.

docs/panel.md says on which people the model's constants were set.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gam_tools.kernels.copying import copying_posterior, sample_pairs
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.panel.matching import NO_SITE, Locus

CORE_LOCI = 300  # few enough for one choice of nearest haplotypes to suit them all
FLANK_LOCI = 75  # so that the loci at a core's ends are informed from both sides
SAMPLES = 1000  # a link that all samples agree on then has an error under 0.1%
_TRIAL_SAMPLES = 4  # only to rank the panel's haplotypes; each costs two passes over the panel
# Above the usual estimate for humans, to allow for gene conversion and the panel's errors.
_POPULATION_SIZE = 50_000
_MISCOPY = 2e-3  # the chance that a copy differs from its source at a site
_LEAST_LIKELIHOOD = 1e-6  # below this, a copy would sooner leave and come back within one locus
_LEAST_CM = 1e-5  # between loci, so that a copy can change its source where a map is flat

Centimorgans = Callable[[Ints], Floats]  # the genetic position of each physical one


class Region(NamedTuple):
    """The region phases loci[core]; those on either side only inform it."""

    loci: list[Locus]
    core: range


class Samples(NamedTuple):
    """One row per heterozygous site, from the start of a region's core to the end of its flank."""

    site: Ints
    in_core: Bools
    phase: Ints  # a column per sample: +1 where `ref` is on its first haplotype, else -1


def regions(loci: Iterator[Locus]) -> Iterator[Region]:
    """Those with a heterozygous site in their core. Only one region's loci are held at a time."""
    window: list[Locus] = []
    left_flank = 0
    while True:
        missing = left_flank + CORE_LOCI + FLANK_LOCI - len(window)
        window = [*window, *itertools.islice(loci, missing)]
        core = range(left_flank, min(left_flank + CORE_LOCI, len(window)))
        if not core:
            return
        if any(window[index].site != NO_SITE for index in core):
            yield Region(window, core)
        left_flank = min(FLANK_LOCI, core.stop)
        window = window[core.stop - left_flank :]


def sample_region(region: Region, centimorgans: Centimorgans, haplotypes: int) -> Samples:
    """Draws from the posterior phase, using this many of the panel's nearest haplotypes."""
    model = _CopyingModel.of(region.loci, centimorgans)
    phase = model.sample(model.nearest(haplotypes), SAMPLES)
    site = np.array([locus.site for locus in region.loci], np.int32)
    row = np.flatnonzero(site != NO_SITE)
    row = row[row >= region.core.start]
    return Samples(site[row], row < region.core.stop, phase[row])


@dataclass(frozen=True, eq=False)
class _CopyingModel:
    """The arguments of `sample_pairs`, for the whole panel."""

    ref: Floats
    alt: Floats
    stay: Floats
    jump: Floats
    seed: int

    @classmethod
    def of(cls, loci: list[Locus], centimorgans: Centimorgans) -> "_CopyingModel":
        pos, _, carries_alt, mismatches = map(np.array, zip(*loci, strict=True))
        panel_size = carries_alt.shape[1]
        mismatches -= mismatches.min(axis=1, keepdims=True)
        homozygous_fit = np.maximum(np.exp(mismatches * math.log(_MISCOPY)), _LEAST_LIKELIHOOD)
        shows_alt = _MISCOPY + (1 - 2 * _MISCOPY) * carries_alt
        morgans = np.maximum(np.diff(centimorgans(pos)), _LEAST_CM) / 100
        recombines = -np.expm1(-4 * _POPULATION_SIZE * morgans / panel_size).astype(np.float32)
        return cls(
            ref=homozygous_fit * (1 - shows_alt),
            alt=homozygous_fit * shows_alt,
            stay=1 - recombines,
            jump=recombines / panel_size,
            seed=int(pos[0]),  # fixed by the region, so that threads change nothing
        )

    def sample(self, sources: Ints, count: int) -> Ints:
        ref, alt = self.ref.take(sources, axis=1), self.alt.take(sources, axis=1)
        return sample_pairs(ref, alt, self.stay, self.jump, count, self.seed)

    def nearest(self, count: int) -> Ints:
        """The haplotypes most likely to be copied: by the genotypes, then by trial phasings."""
        panel_size = self.ref.shape[1]
        if count >= panel_size:
            return np.arange(panel_size)
        # If one haplotype carries `ref`, the other must find a source that carries `alt`.
        alt_share = (self.alt.sum(axis=1) / (self.ref + self.alt).sum(axis=1))[:, None]
        unphased = self.ref * alt_share + self.alt * (1 - alt_share)
        first_has_ref = self.sample(self._most_copied([unphased], count), _TRIAL_SAMPLES).T > 0
        trial_haplotypes = (*first_has_ref, *~first_has_ref)
        phased = (np.where(has_ref[:, None], self.ref, self.alt) for has_ref in trial_haplotypes)
        return self._most_copied(phased, count)

    def _most_copied(self, likelihoods: Iterable[Floats], count: int) -> Ints:
        copied = sum(copying_posterior(table, self.stay, self.jump) for table in likelihoods)
        # The square root gives a place to the runners-up, and to sources that are copied briefly.
        score = np.sqrt(copied).sum(axis=0)
        return np.sort(np.argsort(-score, kind="stable")[:count])
