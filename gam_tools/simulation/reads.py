"""What a sequencer makes of a tube's DNA: single reads of one length."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gam_tools.model.arrays import Bools, Ints, ranges
from gam_tools.simulation.genome import NO_HOMOLOG, Genome, Stream
from gam_tools.simulation.reference import other_bases

READ_LENGTH = 75
_MISLEADING_SHARE = 0.005  # of a tube's sites: all reads show the wrong allele, by miscopying or mis-mapping
_QUALITIES = np.repeat(np.array([36, 27, 14], np.uint8), [224, 20, 12])  # a random byte picks one
_ERROR_CHANCE = (10 ** (-np.arange(_QUALITIES.max() + 1) / 10)).astype(np.float32)
_NAME_TEMPLATE = np.frombuffer(b"r000000000_hap0", np.uint8)
_SERIAL_DIGITS, _HOMOLOG_DIGIT = slice(1, 10), -1
NAME_LENGTH = len(_NAME_TEMPLATE)


class Origins(NamedTuple):
    """Where reads or patches start, and on which homolog."""

    place: Ints
    homolog: Ints


@dataclass(frozen=True, eq=False)
class Alignments:
    """Reads in genome order. Each holds one indel at most."""

    place: Ints
    homolog: Ints
    indel: Ints  # its number in the genome, where `change` is not 0
    change: Ints  # the bases that the indel adds; negative for a deletion
    before: Ints  # the read's bases up to the indel, or all of them

    @classmethod
    def of(cls, genome: Genome, origins: Origins) -> "Alignments":
        place, homolog = (column[~genome.gaps.touch(origins.place, READ_LENGTH)] for column in origins)
        homolog = genome.surviving(homolog, place)
        indels, change, before = genome.indels, np.zeros_like(place), np.full_like(place, READ_LENGTH)
        indel = np.searchsorted(indels.last, place)
        read = np.flatnonzero(indel < len(indels.anchor))
        nearest = indels[indel[read]]
        holds = (nearest.alt_homolog == homolog[read]) & (nearest.anchor < place[read] + READ_LENGTH - 1)
        read, held = read[holds], nearest[holds]
        place[read] = np.minimum(place[read], held.anchor)  # no read starts at a base that its homolog lacks
        change[read], before[read] = held.change, held.anchor - place[read] + 1
        order = np.argsort(place, kind="stable")
        return cls(place[order], homolog[order], indel[order], change[order], before[order])

    @property
    def inserted(self) -> Ints:
        """The bases of each read that the reference lacks."""
        return np.clip(self.change, 0, READ_LENGTH - self.before)

    @property
    def stop(self) -> Ints:
        return self.place + READ_LENGTH - self.inserted + np.maximum(0, -self.change)


@dataclass(frozen=True, eq=False)
class Reads:
    """The reads of a tube, and each base that they have over a SNV."""

    aligned: Alignments
    call_read: Ints
    call_site: Ints
    call_base: Ints
    call_quality: Ints
    unmapped: int

    @classmethod
    def of(cls, genome: Genome, origins: Origins, unmapped: int, rng: np.random.Generator) -> "Reads":
        aligned = Alignments.of(genome, origins)
        first, stop = np.searchsorted(genome.place, aligned.place), np.searchsorted(genome.place, aligned.stop)
        read = np.repeat(np.arange(len(first)), stop - first)
        site = ranges(first, stop - first)
        seen, which = np.unique(site, return_inverse=True)
        misleads = rng.random(len(seen)) < _MISLEADING_SHARE
        shows_alt = (genome.alt_homolog[site] == aligned.homolog[read]) ^ misleads[which]
        bases = np.where(shows_alt, genome.alt[site], genome.ref[site])
        return cls(aligned, read, site, *_sequenced(bases, rng), unmapped)


@dataclass(frozen=True, eq=False)
class Sequences:
    """A row per read, with the unmapped ones last. Bases and qualities run along the reference, as in a BAM."""

    names: Ints
    is_reverse: Bools
    bases: Ints
    qualities: Ints

    @classmethod
    def of(cls, genome: Genome, tube: int, reads: Reads) -> "Sequences":
        """The calls over SNVs were drawn before, so that the observations are the same with and without sequences."""
        rng, aligned, read = Stream.BAM.of(genome.design, tube), reads.aligned, reads.call_read
        is_reverse = np.append(rng.integers(0, 2, len(aligned.place)) == 1, np.zeros(reads.unmapped, bool))
        foreign = rng.integers(0, 4, reads.unmapped * READ_LENGTH, np.uint8)
        bases, qualities = _sequenced(np.append(_templates(genome, aligned), foreign), rng)
        offset = genome.place[reads.call_site] - aligned.place[read]
        over_site = read * READ_LENGTH + offset + aligned.change[read] * (offset >= aligned.before[read])
        bases[over_site], qualities[over_site] = reads.call_base, reads.call_quality
        names = _names(np.append(aligned.homolog, np.full(reads.unmapped, NO_HOMOLOG)))
        return cls(names, is_reverse, bases.reshape(-1, READ_LENGTH), qualities.reshape(-1, READ_LENGTH))


def _sequenced(bases: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The bases as a sequencer calls them, and their qualities, which are honest."""
    quality = _QUALITIES[rng.integers(0, len(_QUALITIES), len(bases), np.uint8)]
    wrong = np.flatnonzero(rng.random(len(bases), np.float32) < _ERROR_CHANCE[quality])
    called = bases.copy()
    called[wrong] = other_bases(bases[wrong], rng)
    return called, quality


def _templates(genome: Genome, aligned: Alignments) -> Ints:
    """The reference under each read, with the read's indel."""
    bases = sliding_window_view(genome.sequence, READ_LENGTH)[aligned.place]
    read, offset = np.flatnonzero(aligned.change), np.arange(READ_LENGTH)
    shift = aligned.change[read, None] * (offset >= aligned.before[read, None])
    bases[read] = genome.sequence[aligned.place[read, None] + offset - shift]
    inserted = aligned.inserted[read]
    read, nth = np.repeat(read, inserted), ranges(np.zeros_like(inserted), inserted)
    bases[read, aligned.before[read] + nth] = genome.indels.bases[aligned.indel[read], nth]
    return bases


def _names(homolog: Ints) -> Ints:
    names = np.tile(_NAME_TEMPLATE, (len(homolog), 1))
    powers = 10 ** np.arange(_SERIAL_DIGITS.stop - _SERIAL_DIGITS.start)[::-1]
    names[:, _SERIAL_DIGITS] += (np.arange(1, len(homolog) + 1)[:, None] // powers % 10).astype(np.uint8)
    names[:, _HOMOLOG_DIGIT] += np.where(homolog == NO_HOMOLOG, 0, homolog + 1).astype(np.uint8)
    return names
