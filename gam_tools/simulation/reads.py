"""What a sequencer makes of a tube's DNA: single reads of one length."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gam_tools.model.arrays import Bools, Ints, ranges
from gam_tools.model.probability import quality_to_error
from gam_tools.simulation.genome import NO_HOMOLOG, Genome, Stream
from gam_tools.simulation.reference import other_bases, random_bases

READ_LENGTH = 75
# At this share of a tube's sites all reads show the wrong allele, by miscopying or mis-mapping.
_SYSTEMATIC_ERROR_RATE = 0.005
# Binned base qualities, as Illumina's are, most of them high. A random byte picks one.
_QUALITIES = np.repeat(np.array([36, 27, 14], np.uint8), [224, 20, 12])
_ERROR_PROBABILITY = quality_to_error(np.arange(_QUALITIES.max() + 1)).astype(np.float32)
_NAME_TEMPLATE = np.frombuffer(b"r000000000_hap0", np.uint8)
_SERIAL_DIGITS = 9
NAME_LENGTH = len(_NAME_TEMPLATE)


class Origins(NamedTuple):
    """Where reads or patches start, and on which homolog."""

    start: Ints
    homolog: Ints


@dataclass(frozen=True, eq=False)
class Alignments:
    """Reads in genome order. Each holds one indel at most."""

    start: Ints
    homolog: Ints
    indel: Ints  # its number in the genome, where `length_change` is not 0
    length_change: Ints  # the bases that the indel adds; negative for a deletion
    bases_before_indel: Ints  # all bases, if there is no indel

    @classmethod
    def of(cls, genome: Genome, origins: Origins) -> "Alignments":
        is_mappable = ~genome.gaps.overlap(origins.start, READ_LENGTH)
        start = origins.start[is_mappable]
        homolog = genome.homolog_after_loh(origins.homolog[is_mappable], start)

        next_indel = np.searchsorted(genome.indels.last_locus, start)
        read = np.flatnonzero(next_indel < len(genome.indels.anchor))
        indels = genome.indels[next_indel[read]]
        is_in_read = indels.anchor < start[read] + READ_LENGTH - 1
        is_in_read &= indels.alt_homolog == homolog[read]
        read, indels = read[is_in_read], indels[is_in_read]

        start[read] = np.minimum(start[read], indels.anchor)  # no read starts at a deleted base
        length_change = np.zeros_like(start)
        length_change[read] = indels.length_change
        bases_before_indel = np.full_like(start, READ_LENGTH)
        bases_before_indel[read] = indels.anchor - start[read] + 1

        order = np.argsort(start, kind="stable")
        columns = start, homolog, next_indel, length_change, bases_before_indel
        return cls(*(column[order] for column in columns))

    @property
    def inserted(self) -> Ints:
        """The number of bases in each read that the reference lacks."""
        return np.clip(self.length_change, 0, READ_LENGTH - self.bases_before_indel)

    @property
    def stop(self) -> Ints:
        deleted = np.maximum(0, -self.length_change)
        return self.start + READ_LENGTH - self.inserted + deleted

    def indel_shift(self, read: Ints, offset: Ints) -> Ints:
        """How far each read has run ahead of the reference, at this offset from its start."""
        return self.length_change[read] * (offset >= self.bases_before_indel[read])


@dataclass(frozen=True, eq=False)
class Reads:
    """The reads of a tube, and their calls: each base that they have over a SNV."""

    aligned: Alignments
    call_read: Ints
    call_site: Ints
    call_base: Ints
    call_quality: Ints
    unmapped: int

    @classmethod
    def of(
        cls, genome: Genome, origins: Origins, unmapped: int, rng: np.random.Generator
    ) -> "Reads":
        aligned, snvs = Alignments.of(genome, origins), genome.snvs
        first_site = np.searchsorted(snvs.locus, aligned.start)
        sites_per_read = np.searchsorted(snvs.locus, aligned.stop) - first_site
        read = np.repeat(np.arange(len(first_site)), sites_per_read)
        site = ranges(first_site, sites_per_read)

        covered_sites, index = np.unique(site, return_inverse=True)
        is_systematic_error = rng.random(len(covered_sites)) < _SYSTEMATIC_ERROR_RATE
        carries_alt = snvs.alt_homolog[site] == aligned.homolog[read]
        shows_alt = carries_alt ^ is_systematic_error[index]
        base, quality = _call_bases(np.where(shows_alt, snvs.alt[site], snvs.ref[site]), rng)
        return cls(aligned, read, site, base, quality, unmapped)


@dataclass(frozen=True, eq=False)
class Sequences:
    """A row per read, the unmapped ones last. Bases run along the reference, as in a BAM."""

    names: Ints
    is_reverse: Bools
    bases: Ints
    qualities: Ints

    @classmethod
    def of(cls, genome: Genome, tube: int, reads: Reads) -> "Sequences":
        rng = Stream.BAM.rng(genome.design, tube)
        aligned = reads.aligned
        is_reverse = rng.integers(0, 2, len(aligned.start)) == 1
        is_reverse = np.append(is_reverse, np.zeros(reads.unmapped, bool))
        foreign_bases = random_bases(reads.unmapped * READ_LENGTH, rng)
        bases, qualities = _call_bases(np.append(_templates(genome, aligned), foreign_bases), rng)

        # The calls over SNVs were drawn before, so that --no-bams gives the same observations.
        read = reads.call_read
        offset = genome.snvs.locus[reads.call_site] - aligned.start[read]
        call_index = read * READ_LENGTH + offset + aligned.indel_shift(read, offset)
        bases[call_index], qualities[call_index] = reads.call_base, reads.call_quality

        names = _names(np.append(aligned.homolog, np.full(reads.unmapped, NO_HOMOLOG)))
        shape = (-1, READ_LENGTH)
        return cls(names, is_reverse, bases.reshape(shape), qualities.reshape(shape))


def _call_bases(bases: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The bases as a sequencer calls them, and their qualities, which are calibrated."""
    quality = _QUALITIES[rng.integers(0, len(_QUALITIES), len(bases), np.uint8)]
    wrong = np.flatnonzero(rng.random(len(bases), np.float32) < _ERROR_PROBABILITY[quality])
    called = bases.copy()
    called[wrong] = other_bases(bases[wrong], rng)
    return called, quality


def _templates(genome: Genome, aligned: Alignments) -> Ints:
    """The reference under each read, with the read's indel."""
    bases = sliding_window_view(genome.sequence, READ_LENGTH)[aligned.start]
    gapped = np.flatnonzero(aligned.length_change)
    offset = np.arange(READ_LENGTH)
    shift = aligned.indel_shift(gapped[:, None], offset)
    bases[gapped] = genome.sequence[aligned.start[gapped, None] + offset - shift]

    # One entry per inserted base.
    inserted = aligned.inserted[gapped]
    read = np.repeat(gapped, inserted)
    rank = ranges(np.zeros_like(inserted), inserted)
    inserted_base = genome.indels.bases[aligned.indel[read], rank]
    bases[read, aligned.bases_before_indel[read] + rank] = inserted_base
    return bases


def _names(homolog: Ints) -> Ints:
    """A row of letters per read, with its serial number and its haplotype: 1, 2, or 0 for none."""
    serial = np.arange(1, len(homolog) + 1)
    digits = serial[:, None] // 10 ** np.arange(_SERIAL_DIGITS)[::-1] % 10
    haplotype = np.where(homolog == NO_HOMOLOG, 0, homolog + 1)
    names = np.tile(_NAME_TEMPLATE, (len(homolog), 1))
    names[:, 1 : 1 + _SERIAL_DIGITS] += digits.astype(np.uint8)
    names[:, -1] += haplotype.astype(np.uint8)
    return names
