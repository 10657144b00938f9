"""A diploid genome: its reference, its variants, and the duplications that the reference lacks."""

from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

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
from gam_tools.simulation.reference import (
    LETTERS,
    NO_GAPS,
    other_bases,
    random_bases,
    read_reference,
)

SAMPLE = "SIM"
NO_HOMOLOG = 2  # in place of homolog 0 or 1, for a paralog or for foreign DNA
_HAPLOTYPE_BY_ALT_HOMOLOG = np.array([-1, 1, 0], np.int8)  # 1|0, 0|1 and 0/1, as in Phasing
_PARALOG_DIVERGENCE = 0.005  # per base: an assembler merges only copies that are nearly alike
_INDEL_TRIES = 3  # for each one wanted, since some overlap a SNV or are not left-aligned


class Stream(IntEnum):
    """Independent random streams, so that drawing more from one never changes the others."""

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

    def rng(self, design: Design, tube: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.value, tube, design.seed])


class Snvs(NamedTuple):
    """In genome order. Bases are indices into LETTERS."""

    locus: Ints
    ref: Ints
    alt: Ints
    alt_homolog: Ints  # NO_HOMOLOG at a false site: a difference between two paralogs


class Genome:
    """Homologs are numbered 0 and 1.

    Attributes:
        collapsed_beads: The beads that have a paralog, a second copy which the reference lacks.
        paralog_beads: For each of those, the bead beside which its paralog lies.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        if design.reference:
            self.layout, self.sequence, self.gaps = read_reference(design.reference)
        else:
            names = [f"chr{number + 1}" for number in range(design.contigs)]
            self.layout = Layout(dict.fromkeys(names, design.length))
            self.gaps = NO_GAPS
        self._check_regions()
        self.chromatin = Chromatin(self.layout)
        self.snvs = self._draw_snvs()

        rng = Stream.DUPLICATIONS.rng(design)
        beads = len(self.chromatin)
        duplications = round(design.collapsed * beads)
        self.collapsed_beads = rng.choice(beads, duplications, replace=False)
        self.paralog_beads = rng.integers(0, beads, duplications)
        if duplications:
            self.snvs = self._with_false_snvs(rng)
        self.indels = self._draw_indels() if design.indels_per_kb else Indels.none()

    @cached_property
    def sequence(self) -> Ints:
        """A random reference, made on first use since only reads and indels need it."""
        bases = random_bases(self.layout.size, Stream.SEQUENCE.rng(self.design))
        bases[self.snvs.locus] = self.snvs.ref
        return bases

    def homolog_after_loh(self, homolog: Ints, locus: Ints) -> Ints:
        """Where heterozygosity is lost, the second homolog has become a copy of the first."""
        is_lost = (homolog == 1) & self.layout.is_within(self.design.loh, locus)
        return np.where(is_lost, 0, homolog)

    def variants(self, false_sites: bool) -> Variants:
        """What reading truth.vcf gives. False sites are unphased, as a caller would list them."""
        snvs, indels, layout = self.snvs, self.indels, self.layout
        columns = [snvs.locus, LETTERS[snvs.ref], LETTERS[snvs.alt], snvs.alt_homolog]
        if len(indels.anchor):
            indel_columns = [indels.anchor, *indels.alleles(self.sequence), indels.alt_homolog]
            columns = [np.concatenate(pair) for pair in zip(columns, indel_columns, strict=True)]
        locus, ref, alt, alt_homolog = columns

        records = np.flatnonzero((alt_homolog != NO_HOMOLOG) | false_sites)
        records = records[np.argsort(locus[records], kind="stable")]
        sorted_loci = locus[records]
        contigs = {}
        for name, start, stop in zip(layout.contigs, layout.starts, layout.stops, strict=True):
            first, after_last = np.searchsorted(sorted_loci, [start, stop]).tolist()
            if len(rows := records[first:after_last]):
                pos = locus[rows] - start + 1
                sites = Sites(pos, narrowed(ref[rows]), narrowed(alt[rows]))
                contigs[name] = _contig_variants(sites, alt_homolog[rows], first)
        lengths: dict[str, int | None] = dict(layout.lengths)
        return Variants("the simulated truth", SAMPLE, lengths, contigs, len(records), other_hets=0)

    def _check_regions(self) -> None:
        contigs = self.layout.contigs
        for flag, regions in (("--loh", self.design.loh), ("--trisomy", self.design.trisomy)):
            if regions and (unknown := regions.unknown(contigs)):
                cause = f"no such contig; there are {examples(contigs)}"
                raise UsageError(f"{flag} {examples(unknown)}: {cause}")

    def _draw_snvs(self) -> Snvs:
        rng = Stream.SITES.rng(self.design)
        loci = []
        for start, length in zip(self.layout.starts, self.layout.lengths.values(), strict=True):
            count = self.design.snvs_in(length)
            # Adding its rank to each sorted draw keeps the positions distinct.
            draws = np.sort(rng.integers(0, length - count + 1, count))
            loci.append(start + draws + np.arange(count))
        locus = self._outside_gaps(np.concatenate(loci))
        if len(locus) < 2:
            cause = "has too few A, C, G and T for two SNVs; raise --snvs-per-kb"
            raise DataError(self.design.reference, cause)
        ref = self._reference_bases(locus, rng)
        alt_homolog = (rng.random(len(locus)) >= self.design.alt_share).astype(np.uint8)
        return Snvs(locus, ref, other_bases(ref, rng), alt_homolog)

    def _with_false_snvs(self, rng: np.random.Generator) -> Snvs:
        """The SNVs, and among them the bases at which a paralog differs from the reference."""
        snvs, chromatin = self.snvs, self.chromatin
        differences = rng.poisson(_PARALOG_DIVERGENCE * chromatin.bases[self.collapsed_beads])
        bead = np.repeat(self.collapsed_beads, differences)
        locus = chromatin.random_loci(bead, rng)
        locus = self._outside_gaps(np.setdiff1d(locus, snvs.locus))
        ref = self._reference_bases(locus, rng)
        index = np.searchsorted(snvs.locus, locus)
        return Snvs(
            np.insert(snvs.locus, index, locus),
            np.insert(snvs.ref, index, ref),
            np.insert(snvs.alt, index, other_bases(ref, rng)),
            np.insert(snvs.alt_homolog, index, NO_HOMOLOG),
        )

    def _draw_indels(self) -> Indels:
        rng = Stream.INDELS.rng(self.design)
        count = round(self.design.indels_per_kb * self.layout.size / 1000)
        # Each indel lies in the first half of a slot of its own, which keeps them apart.
        slot_bases = 2 * INDEL_SPACING
        slots = self.layout.size // slot_bases
        slot = np.sort(rng.choice(slots, min(slots, _INDEL_TRIES * count), replace=False))
        anchor = slot_bases * slot + rng.integers(0, INDEL_SPACING, len(slot))
        has_room = self.layout.fit_in_contig(anchor, INDEL_SPACING) == anchor
        has_room &= ~self.gaps.overlap(anchor, INDEL_SPACING)

        candidates = Indels.draw(anchor[has_room], self.sequence, self.design.alt_share, rng)
        first_snv = np.searchsorted(self.snvs.locus, candidates.anchor)
        stop_snv = np.searchsorted(self.snvs.locus, candidates.last_locus, side="right")
        is_usable = (first_snv == stop_snv) & candidates.is_left_aligned(self.sequence)
        chosen = rng.permutation(np.flatnonzero(is_usable))[:count]
        return candidates[np.sort(chosen)]

    def _outside_gaps(self, locus: Ints) -> Ints:
        return locus[~self.gaps.overlap(locus, 1)]

    def _reference_bases(self, locus: Ints, rng: np.random.Generator) -> Ints:
        """Without a FASTA they are drawn here, and `sequence` is made to agree."""
        return self.sequence[locus] if self.design.reference else random_bases(len(locus), rng)


def _contig_variants(sites: Sites, alt_homolog: Ints, first_record: int) -> ContigVariants:
    """One 0/1 record per site, and one block for all but the false sites."""
    count = len(sites)
    site = np.arange(count, dtype=np.int32)
    ref_number, alt_number = np.zeros(count, np.uint16), np.ones(count, np.uint16)
    haplotype = _HAPLOTYPE_BY_ALT_HOMOLOG[alt_homolog]
    block = np.where(haplotype, np.int32(0), np.int32(-1))
    return ContigVariants(
        sites,
        span=np.strings.str_len(sites.ref).astype(np.uint8),
        usable=np.ones(count, bool),
        records=Records(first_record + site, site, ref_number, alt_number),
        phasing=Phasing(haplotype, block, quality=np.full(count, np.nan, np.float32)),
        phase_sets=(".",),
        rivals=NO_RIVALS,
    )
