"""The library of one tube: patches of its DNA are amplified, and each is sequenced many times."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Ints
from gam_tools.simulation.genome import NO_HOMOLOG, Genome, Stream
from gam_tools.simulation.nucleus import USUAL_THICKNESS, Slice, share_in_slice, thickness_holding
from gam_tools.simulation.reads import READ_LENGTH, Origins, Reads

# These were chosen so that the share of sites seen, and the published methods' switch error rates,
# resemble those of the F123 mouse data in Markowski et al. (2021).
_PATCH_LENGTHS = (150, 650)
_READS_PER_PATCH = 22  # the mean of a geometric law, since amplification is uneven
_BASES_READ_PER_PATCH = 315  # on average; it follows from the two above and the length of a read
_BIAS_BASES = 2_000  # intervals of this length amplify alike in every tube, some well, some hardly
_MOST_BIAS = 5  # under 1% of an exponential bias lies above it
_MOST_RECOVERY = 0.6  # of a slice's DNA; more coverage than this gives takes a thicker slice
_YIELD_SPREAD = 0.4  # the standard deviation of a tube's log yield
_STRAY_SHARE = 0.002  # of a tube's reads: lone ones from other DNA of the same sample

# In Beagrie et al. (2023), the worst tubes have a thousandth of the usual mapped reads.
_FAILED_YIELD = 0.001
# There, the reads of a negative window have a variance of five times their mean. Clumps whose
# sizes follow a logarithmic series with parameter p give 1 / (1 - p) times.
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
    """Makes the tubes of an experiment, in any order, since each has its own random streams."""

    def __init__(self, genome: Genome) -> None:
        self.genome, self.design = genome, genome.design
        self.layout, self.chromatin = genome.layout, genome.chromatin
        homolog_coverage = self.design.coverage / 2
        self.thickness = max(USUAL_THICKNESS, thickness_holding(homolog_coverage / _MOST_RECOVERY))
        recovery = homolog_coverage / share_in_slice(self.thickness)
        # Patches overlap: under an exponential bias, a depth of d covers d / (1 + d) of the DNA.
        depth = recovery / (1 - recovery)
        self.longest_bead = self.chromatin.bases.max()
        self.patches_per_bead = depth * self.longest_bead / _BASES_READ_PER_PATCH
        bias_intervals = self.layout.size // _BIAS_BASES + 1
        self.bias = Stream.BIAS.rng(self.design).standard_exponential(bias_intervals, np.float32)
        self.is_trisomic = self.layout.is_within(self.design.trisomy, self.chromatin.middle)

    def tube(self, tube: int) -> Tube:
        rng = Stream.TUBE.rng(self.design, tube)
        bead, homolog = self._slice_nuclei(tube, rng)
        amplified = self._amplify(tube, bead, homolog, rng)
        strays = self._random_origins(rng.poisson(_STRAY_SHARE * len(amplified.start)), rng)

        contamination_rng = Stream.CONTAMINATION.rng(self.design, tube)
        background = self._background(contamination_rng)
        leaked = self._leaked(tube, contamination_rng)

        columns = zip(amplified, strays, background, leaked, strict=True)
        origins = Origins(*map(np.concatenate, columns))
        reads = Reads.of(self.genome, origins, self._count_unmapped(tube), rng)
        return Tube(bead, homolog, amplified, reads)

    def _slice_nuclei(self, tube: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """The beads of the tube's NuPs, and their homologs."""
        third_copy_rng = Stream.THIRD_COPY.rng(self.design, tube)
        copies: list[tuple[int, Bools]] = []  # a homolog, and which of its beads are in the slice
        for nup in range(self.design.nups_in(tube)):
            section = Slice.draw(self.thickness, rng)
            if nup == 0 and self.design.has_whole_nucleus(tube):
                section = Slice(plane=0, thickness=np.inf)
            copies += enumerate(section.holds(self.chromatin.heights(2, rng)))
            if self.design.trisomy:
                (heights,) = self.chromatin.heights(1, third_copy_rng)
                copies.append((0, section.holds(heights) & self.is_trisomic))
        beads = [np.flatnonzero(is_held) for _, is_held in copies]
        homologs = [homolog for homolog, _ in copies]
        return np.concatenate(beads), np.repeat(homologs, [len(held) for held in beads])

    def _amplify(self, tube: int, bead: Ints, homolog: Ints, rng: np.random.Generator) -> Origins:
        """The reads that come from these beads."""
        # A paralog is sliced where it lies, but its reads align to the reference's copy.
        copies_held = np.bincount(bead, minlength=len(self.chromatin))
        paralogs = np.repeat(self.genome.collapsed_beads, copies_held[self.genome.paralog_beads])
        bead = np.append(bead, paralogs)
        homolog = np.append(homolog, np.full(len(paralogs), NO_HOMOLOG))

        tube_yield = _random_yield(rng)
        if self.design.has_failed(tube):
            tube_yield *= _FAILED_YIELD
        # Rejection sampling: propose patches at the highest bias, and keep each by the bias there.
        proposals = rng.poisson(_MOST_BIAS * tube_yield * self.patches_per_bead * len(bead))
        proposed = rng.choice(len(bead), proposals)
        bead, homolog = bead[proposed], homolog[proposed]
        start = self.chromatin.random_loci(bead, rng)
        relative_length = self.chromatin.bases[bead] / self.longest_bead
        weight = self.bias[start // _BIAS_BASES] * relative_length
        is_kept = rng.uniform(0, _MOST_BIAS, proposals) < weight

        patches = Origins(start[is_kept], homolog[is_kept])
        return self._sequence_patches(patches, _reads_per_patch, rng)

    def _sequence_patches(
        self,
        patches: Origins,
        draw_read_counts: Callable[[int, np.random.Generator], Ints],
        rng: np.random.Generator,
    ) -> Origins:
        """Give each patch a length and a number of reads, which start anywhere in it."""
        count = len(patches.start)
        length = rng.integers(*_PATCH_LENGTHS, count)
        start = self.layout.fit_in_contig(patches.start, length)
        patch = np.repeat(np.arange(count), draw_read_counts(count, rng))
        offset = rng.integers(0, length[patch] - READ_LENGTH + 1)
        return Origins(start[patch] + offset, patches.homolog[patch])

    def _random_origins(self, count: int, rng: np.random.Generator) -> Origins:
        start = self.layout.fit_in_contig(rng.integers(0, self.layout.size, count), READ_LENGTH)
        return Origins(start, homolog=rng.integers(0, 2, count))

    def _background(self, rng: np.random.Generator) -> Origins:
        reads = self.design.background * self.layout.size / 1e6 * _random_yield(rng)
        clumps = self._random_origins(rng.poisson(reads / _READS_PER_CLUMP), rng)
        return self._sequence_patches(clumps, _reads_per_clump, rng)

    def _leaked(self, tube: int, rng: np.random.Generator) -> Origins:
        """Reads of the tube before, which is made again. The first tube gets the last one's."""
        if not self.design.leakage:
            return self._random_origins(0, rng)
        source = (tube - 1) % self.design.tubes
        source_rng = Stream.TUBE.rng(self.design, source)
        bead, homolog = self._slice_nuclei(source, source_rng)
        reads = self._amplify(source, bead, homolog, source_rng)
        leaks = rng.random(len(reads.start)) < self.design.leakage
        return Origins(reads.start[leaks], reads.homolog[leaks])

    def _count_unmapped(self, tube: int) -> int:
        """A failed tube is sequenced as deeply as any, but what it amplified is foreign DNA."""
        if not self.design.has_failed(tube):
            return 0
        bases = self.design.coverage * self.layout.size * self.design.nups_in(tube)
        return round(bases / _BASES_READ_PER_PATCH * _READS_PER_PATCH)


def _reads_per_patch(patches: int, rng: np.random.Generator) -> Ints:
    return rng.geometric(1 / _READS_PER_PATCH, patches)


def _reads_per_clump(clumps: int, rng: np.random.Generator) -> Ints:
    return rng.logseries(_CLUMPING, clumps)


def _random_yield(rng: np.random.Generator) -> float:
    """A log-normal factor with a mean of 1."""
    return rng.lognormal(-(_YIELD_SPREAD**2) / 2, _YIELD_SPREAD)
