"""The library of one tube: patches of its DNA are amplified, and each patch is sequenced many times."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Ints
from gam_tools.simulation.genome import NO_HOMOLOG, Genome, Stream
from gam_tools.simulation.nucleus import USUAL_THICKNESS, Slice, share_in_slice, thickness_holding
from gam_tools.simulation.reads import READ_LENGTH, Origins, Reads

_PATCH_LENGTHS = (150, 650)
_READS_PER_PATCH = 22  # the mean of a geometric law, since amplification is uneven
_BASES_READ_PER_PATCH = 315  # on average, which follows from the two above and the length of a read
_BIAS_BASES = 2_000  # stretches of this length amplify alike in every tube, some readily and some hardly
_MOST_BIAS = 5
_MOST_RECOVERY = 0.6  # of a slice's DNA; more coverage than this gives takes a thicker slice
_YIELD_SPREAD = 0.4  # the standard deviation of a tube's log yield
_STRAY_SHARE = 0.002  # of a tube's reads: lone ones from foreign DNA of the same sample
# In the tubes of Beagrie et al. (2023), the worst have a thousandth of the usual mapped reads, and the reads of a
# negative window have a variance of five times their mean. Clumps of logarithmic size give 1 / (1 - p) times.
_FAILED_YIELD = 0.001
_CLUMPING = 0.8
_READS_PER_CLUMP = -_CLUMPING / (1 - _CLUMPING) / np.log(1 - _CLUMPING)


@dataclass(frozen=True, eq=False)
class Tube:
    """
    Attributes:
        bead: Each bead that its NuPs hold, once for each copy.
        homolog: Of each of those.
        amplified: The reads that come from those beads; `reads` has the contaminating ones too.
    """

    bead: Ints
    homolog: Ints
    amplified: Origins
    reads: Reads


class Laboratory:
    """Makes the tubes of an experiment. Each has its own random streams, so they can be made in any order."""

    def __init__(self, genome: Genome) -> None:
        self.genome, self.design = genome, genome.design
        self.layout, self.chromatin = genome.layout, genome.chromatin
        per_homolog = self.design.coverage / 2
        self.thickness = max(USUAL_THICKNESS, thickness_holding(per_homolog / _MOST_RECOVERY))
        recovery = per_homolog / share_in_slice(self.thickness)
        depth = recovery / (1 - recovery)  # patches overlap: under an exponential bias, depth d covers d / (1 + d)
        self.longest_bead = self.chromatin.bases.max()
        self.patches_per_bead = depth * self.longest_bead / _BASES_READ_PER_PATCH
        self.bias = Stream.BIAS.of(self.design).standard_exponential(self.layout.size // _BIAS_BASES + 1, np.float32)
        self.is_trisomic = self.layout.within(self.design.trisomy, self.chromatin.middle)

    def tube(self, tube: int) -> Tube:
        rng = Stream.TUBE.of(self.design, tube)
        bead, homolog = self._dna(tube, rng)
        amplified = self._amplified(tube, bead, homolog, rng)
        strays = self._anywhere(rng.poisson(_STRAY_SHARE * len(amplified.place)), rng)
        noise = Stream.CONTAMINATION.of(self.design, tube)
        sources = (amplified, strays, self._background(noise), self._leaked(tube, noise))
        origins = Origins(*map(np.concatenate, zip(*sources, strict=True)))
        return Tube(bead, homolog, amplified, Reads.of(self.genome, origins, self._unmapped(tube), rng))

    def _dna(self, tube: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """The beads of the tube's NuPs, and their homologs."""
        third_copy = Stream.THIRD_COPY.of(self.design, tube)
        copies: list[tuple[int, Bools]] = []
        for nup in range(self.design.nups_in(tube)):
            section = Slice.draw(self.thickness, rng)
            if nup == 0 and self.design.is_spoilt(tube):
                section = Slice(0, np.inf)
            copies += enumerate(section.holds(self.chromatin.heights(2, rng)))
            if self.design.trisomy:
                copies.append((0, section.holds(self.chromatin.heights(1, third_copy)[0]) & self.is_trisomic))
        bead = np.concatenate([np.flatnonzero(held) for _, held in copies])
        return bead, np.repeat([homolog for homolog, _ in copies], [held.sum() for _, held in copies])

    def _amplified(self, tube: int, bead: Ints, homolog: Ints, rng: np.random.Generator) -> Origins:
        """A collapsed duplication is sliced where it lies, but its reads align to the copy that the reference has."""
        genome = self.genome
        hidden = np.repeat(genome.collapsed, np.bincount(bead, minlength=len(self.chromatin))[genome.host])
        bead, homolog = np.append(bead, hidden), np.append(homolog, np.full(len(hidden), NO_HOMOLOG))
        tube_yield = _yield(rng) * (_FAILED_YIELD if self.design.has_failed(tube) else 1)
        tried = rng.choice(len(bead), rng.poisson(_MOST_BIAS * tube_yield * self.patches_per_bead * len(bead)))
        start = self.chromatin.place(bead[tried], rng.random(len(tried)))
        readiness = self.bias[start // _BIAS_BASES] * (self.chromatin.bases[bead[tried]] / self.longest_bead)
        primed = rng.uniform(0, _MOST_BIAS, len(tried)) < readiness
        patches = Origins(start[primed], homolog[tried[primed]])
        return self._reads_of(patches, lambda count: rng.geometric(1 / _READS_PER_PATCH, count), rng)

    def _reads_of(self, patches: Origins, draw_depths: Callable[[int], Ints], rng: np.random.Generator) -> Origins:
        length = rng.integers(*_PATCH_LENGTHS, len(patches.place))
        start = self.layout.inside_contig(patches.place, length)
        patch = np.repeat(np.arange(len(start)), draw_depths(len(start)))
        return Origins(start[patch] + rng.integers(0, length[patch] - READ_LENGTH + 1), patches.homolog[patch])

    def _anywhere(self, count: int, rng: np.random.Generator) -> Origins:
        place = self.layout.inside_contig(rng.integers(0, self.layout.size, count), READ_LENGTH)
        return Origins(place, rng.integers(0, 2, count))

    def _background(self, rng: np.random.Generator) -> Origins:
        reads = self.design.background * self.layout.size / 1e6 * _yield(rng)
        clumps = self._anywhere(rng.poisson(reads / _READS_PER_CLUMP), rng)
        return self._reads_of(clumps, lambda count: rng.logseries(_CLUMPING, count), rng)

    def _leaked(self, tube: int, rng: np.random.Generator) -> Origins:
        """From the tube before; the first gets the last one's."""
        if not self.design.leakage:
            return self._anywhere(0, rng)
        source = (tube - 1) % self.design.tubes
        source_rng = Stream.TUBE.of(self.design, source)
        place, homolog = self._amplified(source, *self._dna(source, source_rng), source_rng)
        leaks = rng.random(len(place)) < self.design.leakage
        return Origins(place[leaks], homolog[leaks])

    def _unmapped(self, tube: int) -> int:
        """A failed tube is sequenced as deeply as any, but what was amplified in it is not of this genome."""
        bases = self.design.coverage * self.layout.size * self.design.nups_in(tube)
        return round(bases / _BASES_READ_PER_PATCH * _READS_PER_PATCH) if self.design.has_failed(tube) else 0


def _yield(rng: np.random.Generator) -> float:
    return rng.lognormal(-(_YIELD_SPREAD**2) / 2, _YIELD_SPREAD)
