"""A diploid genome: its reference, its variants, and the duplications that the reference lacks."""

from enum import IntEnum
from functools import cached_property

import numpy as np

from gam_tools.errors import DataError, UsageError, examples
from gam_tools.model.arrays import Ints, narrowed
from gam_tools.model.phasing import Phasing
from gam_tools.model.sites import Sites
from gam_tools.model.variants import NO_RIVALS, ContigVariants, Records, Variants
from gam_tools.simulation.design import Design
from gam_tools.simulation.indels import INDEL_SPACING, Indels
from gam_tools.simulation.layout import Layout
from gam_tools.simulation.nucleus import Chromatin
from gam_tools.simulation.reference import LETTERS, NO_GAPS, other_bases, read_reference

SAMPLE = "SIM"
NO_HOMOLOG = 2  # in place of 0 or 1, for DNA that is not what the reference has at its place
_PARALOG_DIVERGENCE = 0.005  # per base: an assembler merges only copies that are nearly alike
_INDEL_TRIES = 3  # for each one wanted, since some fall on a SNV or another indel, or are not leftmost


class Stream(IntEnum):
    """Separate sources of chance, so that what is drawn from one never moves the others."""

    SITES = 0
    SEQUENCE = 1
    BIAS = 2
    TUBE = 3
    BAM = 4
    CONTAMINATION = 5
    THIRD_COPY = 6
    DUPLICATIONS = 7
    INDELS = 8
    PARENTS = 9

    def of(self, design: Design, tube: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.value, tube, design.seed])


class Genome:
    """Bases are indices into LETTERS, and homologs are 0 and 1.

    Attributes:
        place: Of each SNV, ascending; `ref`, `alt` and `alt_homolog` go with it. A SNV whose ALT lies on NO_HOMOLOG is
            a false one: the difference between two copies of a duplication.
        collapsed: The beads that have a second copy, which the reference lacks.
        host: For each of those, the bead beside which that copy lies.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        if design.reference:
            self.layout, self.sequence, self.gaps = read_reference(design.reference)
        else:
            self.layout = Layout({f"chr{number + 1}": design.length for number in range(design.contigs)})
            self.gaps = NO_GAPS
        self._check_regions()
        self.chromatin = Chromatin(self.layout)
        self._draw_snvs()
        self._draw_duplications()
        self.indels = self._drawn_indels() if design.indels_per_kb else Indels.none()

    @cached_property
    def sequence(self) -> Ints:
        """A random reference, which only reads and indels need."""
        bases = Stream.SEQUENCE.of(self.design).integers(0, 4, self.layout.size, np.uint8)
        bases[self.place] = self.ref
        return bases

    def surviving(self, homolog: Ints, place: Ints) -> Ints:
        """Where heterozygosity is lost, the second homolog has become a copy of the first."""
        return np.where((homolog == 1) & self.layout.within(self.design.loh, place), 0, homolog)

    def _check_regions(self) -> None:
        contigs = self.layout.contigs
        for flag, regions in (("--loh", self.design.loh), ("--trisomy", self.design.trisomy)):
            if regions and (unknown := regions.unknown(contigs)):
                raise UsageError(f"{flag} {examples(unknown)}: no such contig; there are {examples(contigs)}")

    def _draw_snvs(self) -> None:
        rng, places = Stream.SITES.of(self.design), []
        for first, length in zip(self.layout.first, self.layout.lengths.values(), strict=False):
            count = self.design.snvs_in(length)
            # Adding its rank to each sorted draw keeps the places distinct.
            places.append(first + np.sort(rng.integers(0, length - count + 1, count)) + np.arange(count))
        self.place = self._outside_gaps(np.concatenate(places))
        if len(self.place) < 2:
            raise DataError(self.design.reference, "has too few A, C, G and T for two SNVs; raise --snvs-per-kb")
        self.ref = self._reference_bases(self.place, rng)
        self.alt_homolog = (rng.random(len(self.place)) >= self.design.alt_share).astype(np.uint8)
        self.alt = other_bases(self.ref, rng)

    def _draw_duplications(self) -> None:
        rng, chromatin = Stream.DUPLICATIONS.of(self.design), self.chromatin
        count = round(self.design.collapsed * len(chromatin))
        self.collapsed = rng.choice(len(chromatin), count, replace=False)
        self.host = rng.integers(0, len(chromatin), count)
        if not count:
            return
        bead = np.repeat(self.collapsed, rng.poisson(_PARALOG_DIVERGENCE * chromatin.bases[self.collapsed]))
        place = self._outside_gaps(np.setdiff1d(chromatin.place(bead, rng.random(len(bead))), self.place))
        ref, before = self._reference_bases(place, rng), np.searchsorted(self.place, place)
        self.place, self.ref = np.insert(self.place, before, place), np.insert(self.ref, before, ref)
        self.alt = np.insert(self.alt, before, other_bases(ref, rng))
        self.alt_homolog = np.insert(self.alt_homolog, before, NO_HOMOLOG)

    def _drawn_indels(self) -> Indels:
        rng, layout = Stream.INDELS.of(self.design), self.layout
        count = round(self.design.indels_per_kb * layout.size / 1000)
        slots = layout.size // (2 * INDEL_SPACING)  # an indel lies in the first half of its slot
        slot = np.sort(rng.choice(slots, min(slots, _INDEL_TRIES * count), replace=False))
        anchor = 2 * INDEL_SPACING * slot + rng.integers(0, INDEL_SPACING, len(slot))
        has_room = (layout.inside_contig(anchor, INDEL_SPACING) == anchor) & ~self.gaps.touch(anchor, INDEL_SPACING)
        tried = Indels.at(anchor[has_room], self.sequence, self.design.alt_share, rng)
        on_snv = np.searchsorted(self.place, tried.anchor) < np.searchsorted(self.place, tried.last, side="right")
        usable = np.flatnonzero(~on_snv & tried.is_leftmost(self.sequence))
        return tried[np.sort(rng.permutation(usable)[:count])]

    def _outside_gaps(self, place: Ints) -> Ints:
        return place[~self.gaps.touch(place, 1)]

    def _reference_bases(self, place: Ints, rng: np.random.Generator) -> Ints:
        return self.sequence[place] if self.design.reference else rng.integers(0, 4, len(place), np.uint8)

    def variants(self, false_sites: bool) -> Variants:
        """What reading truth.vcf gives; or with the false sites, unphased, what a variant caller would list."""
        columns = [self.place, LETTERS[self.ref], LETTERS[self.alt], self.alt_homolog]
        if len(self.indels.anchor):
            indels = [self.indels.anchor, *self.indels.alleles(self.sequence), self.indels.alt_homolog]
            columns = [np.concatenate(pair) for pair in zip(columns, indels, strict=True)]
        place, ref, alt, alt_homolog = columns
        listed = np.flatnonzero((alt_homolog != NO_HOMOLOG) | false_sites)
        listed = listed[np.argsort(place[listed], kind="stable")]
        edges, contigs = np.searchsorted(place[listed], self.layout.first), {}
        for number, name in enumerate(self.layout.contigs):
            if len(rows := listed[edges[number] : edges[number + 1]]):
                sites = Sites(place[rows] - self.layout.first[number] + 1, narrowed(ref[rows]), narrowed(alt[rows]))
                contigs[name] = _contig_variants(sites, alt_homolog[rows], int(edges[number]))
        return Variants("the simulated truth", SAMPLE, dict(self.layout.lengths), contigs, len(listed), other_hets=0)


def _contig_variants(sites: Sites, alt_homolog: Ints, first_record: int) -> ContigVariants:
    count = len(sites)
    each = np.arange(count, dtype=np.int32)
    records = Records(first_record + each, each, np.zeros(count, np.uint16), np.ones(count, np.uint16))
    haplotype = np.array([-1, 1, 0], np.int8)[alt_homolog]
    block = np.where(haplotype, np.int32(0), np.int32(-1))
    phasing = Phasing(haplotype, block, np.full(count, np.nan, np.float32))
    span = np.strings.str_len(sites.ref).astype(np.uint8)
    return ContigVariants(sites, span, np.ones(count, bool), records, phasing, (".",), NO_RIVALS)
