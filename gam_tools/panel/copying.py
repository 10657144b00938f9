"""The individual's two haplotypes as mosaics of the panel's (Li and Stephens 2003), one region at a time."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gam_tools.kernels.copying import copying_chances, sample_pairs
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.panel.matching import Locus

CORE_LOCI = 300
FLANK_LOCI = 75
SAMPLES = 1000
_TRIAL_SAMPLES = 4
# Above the usual estimate for humans, to allow for gene conversion and the panel's own errors.
_POPULATION_SIZE = 50_000
_MISCOPY = 2e-3  # the chance that a copy differs from its source at a site
_LEAST_FIT = 1e-6  # at worse, a copy would rather leave and come back within one locus
_LEAST_CM = 1e-5  # between loci, where a map is flat


class Region(NamedTuple):
    """The region answers for loci[core]; those either side are there to inform it."""

    loci: list[Locus]
    core: range


class Samples(NamedTuple):
    """One row per heterozygous site, from the start of a region's core to the end of its flank."""

    site: Ints
    in_core: Bools
    phase: Ints  # a column per sample: +1 where `ref` is on its first haplotype, else -1


def regions(loci: Iterator[Locus]) -> Iterator[Region]:
    """Only one region's loci are held at a time. A region with no heterozygous site to answer for is left out."""
    held: list[Locus] = []
    start = 0
    while True:
        held = held + list(itertools.islice(loci, start + CORE_LOCI + FLANK_LOCI - len(held)))
        core = range(start, min(start + CORE_LOCI, len(held)))
        if not core:
            return
        if any(held[at].site >= 0 for at in core):
            yield Region(held, core)
        start = min(FLANK_LOCI, core.stop)
        held = held[core.stop - start :]


def sample_region(region: Region, centimorgans: Callable[[Ints], Floats], haplotypes: int) -> Samples:
    """Haplotype pairs from the posterior. The region's first position is the seed, so threads change nothing."""
    model = _Model.of(region.loci, centimorgans)
    phase = model.sample(model.nearest(haplotypes), SAMPLES)
    site = np.array([locus.site for locus in region.loci], np.int32)
    shown = np.flatnonzero(site[region.core.start :] >= 0) + region.core.start
    return Samples(site[shown], shown < region.core.stop, phase[shown])


@dataclass(frozen=True, eq=False)
class _Model:
    """The arguments of `sample_pairs`, for the whole panel."""

    ref: Floats
    alt: Floats
    stay: Floats
    jump: Floats
    seed: int

    @classmethod
    def of(cls, loci: list[Locus], centimorgans: Callable[[Ints], Floats]) -> "_Model":
        pos, _, carries, mismatches = map(np.array, zip(*loci, strict=True))
        panel_size = carries.shape[1]
        mismatches -= mismatches.min(axis=1, keepdims=True)
        fit = np.maximum(np.exp(mismatches * math.log(_MISCOPY)), _LEAST_FIT)
        shows_alt = _MISCOPY + (1 - 2 * _MISCOPY) * carries
        morgans = np.maximum(np.diff(centimorgans(pos)), _LEAST_CM) / 100
        leave = -np.expm1(-4 * _POPULATION_SIZE * morgans / panel_size).astype(np.float32)
        return cls(fit * (1 - shows_alt), fit * shows_alt, 1 - leave, leave / panel_size, seed=int(pos[0]))

    def sample(self, chosen: Ints, count: int) -> Ints:
        ref, alt = self.ref.take(chosen, axis=1), self.alt.take(chosen, axis=1)
        return sample_pairs(ref, alt, self.stay, self.jump, count, self.seed)

    def nearest(self, count: int) -> Ints:
        """The haplotypes most likely to be copied: first by the genotypes, then by trial phasings with those."""
        if count >= self.ref.shape[1]:
            return np.arange(self.ref.shape[1])
        # If one haplotype carries `ref`, the other must find a source that carries `alt`.
        alt_share = (self.alt.sum(axis=1) / (self.ref + self.alt).sum(axis=1))[:, None]
        chosen = self._most_copied([self.ref * alt_share + self.alt * (1 - alt_share)], count)
        has_ref = self.sample(chosen, _TRIAL_SAMPLES).T > 0
        return self._most_copied((np.where(own[:, None], self.ref, self.alt) for own in (*has_ref, *~has_ref)), count)

    def _most_copied(self, fits: Iterable[Floats], count: int) -> Ints:
        """The square root gives a place to the runners-up, and to sources that are copied only briefly."""
        copied = sum(copying_chances(fit, self.stay, self.jump) for fit in fits)
        return np.sort(np.argsort(-np.sqrt(copied).sum(axis=0), kind="stable")[:count])
