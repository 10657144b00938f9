"""A diploid genome. Its contigs are equally long and lie end to end, so one 0-based number places any base."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from gam_tools.model.arrays import Ints
from gam_tools.model.phasing import Phasing
from gam_tools.model.sites import Sites
from gam_tools.model.variants import NO_RIVALS, ContigVariants, Records, Variants
from gam_tools.simulation.design import Design

SAMPLE = "SIM"
LETTERS = np.array([b"A", b"C", b"G", b"T"])


class Stream(IntEnum):
    """Separate sources of chance, so that what is drawn from one never moves the others."""

    SITES = 0
    SEQUENCE = 1
    BIAS = 2
    TUBE = 3
    BAM = 4

    def of(self, design: Design, tube: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.value, tube, design.seed])


def other_bases(bases: Ints, rng: np.random.Generator) -> Ints:
    return (bases + rng.integers(1, 4, len(bases), np.uint8)) % 4


@dataclass(frozen=True, eq=False)
class Genome:
    """Bases are indices into LETTERS, and homologs are 0 and 1."""

    design: Design
    place: Ints  # of each SNV, ascending
    ref: Ints
    alt: Ints
    alt_homolog: Ints

    @classmethod
    def draw(cls, design: Design) -> "Genome":
        rng = Stream.SITES.of(design)
        count, length = design.snvs_per_contig, design.length
        starts = range(0, design.contigs * length, length)
        # Adding its rank to each sorted draw keeps the places distinct.
        place = np.concatenate(
            [start + np.sort(rng.integers(0, length - count + 1, count)) + np.arange(count) for start in starts]
        )
        ref = rng.integers(0, 4, len(place), np.uint8)
        alt_homolog = (rng.random(len(place)) >= design.alt_share).astype(np.uint8)
        return cls(design, place, ref, other_bases(ref, rng), alt_homolog)

    @property
    def size(self) -> int:
        return self.design.contigs * self.design.length

    @cached_property
    def contigs(self) -> list[str]:
        return [f"chr{number + 1}" for number in range(self.design.contigs)]

    def sequence(self) -> Ints:
        """The reference, which only alignments need."""
        bases = Stream.SEQUENCE.of(self.design).integers(0, 4, self.size, np.uint8)
        bases[self.place] = self.ref
        return bases

    def truth(self) -> Variants:
        """What reading truth.vcf gives."""
        contigs = {name: self._contig_truth(number) for number, name in enumerate(self.contigs)}
        lengths: dict[str, int | None] = dict.fromkeys(contigs, self.design.length)
        return Variants("the simulated truth", SAMPLE, lengths, contigs, len(self.place), other_hets=0)

    def _contig_truth(self, number: int) -> ContigVariants:
        count = self.design.snvs_per_contig
        own, each = slice(number * count, (number + 1) * count), np.arange(count, dtype=np.int32)
        sites = Sites(self.place[own] % self.design.length + 1, LETTERS[self.ref[own]], LETTERS[self.alt[own]])
        records = Records(own.start + each, each, np.zeros(count, np.uint16), np.ones(count, np.uint16))
        haplotype = np.where(self.alt_homolog[own], np.int8(1), np.int8(-1))
        phasing = Phasing(haplotype, np.zeros(count, np.int32), np.full(count, np.nan, np.float32))
        span, usable = np.ones(count, np.uint8), np.ones(count, bool)
        return ContigVariants(sites, span, usable, records, phasing, (".",), NO_RIVALS)
