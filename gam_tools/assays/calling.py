"""The alleles that reads show at the VCF's sites."""

import logging
import threading
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gam_tools.assays import conversion
from gam_tools.assays.realignment import Pairs, Realigner
from gam_tools.assays.sites import distinguishing_bases
from gam_tools.errors import DataError, examples
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.header import Header
from gam_tools.formats.fasta import Reference
from gam_tools.kernels import alleles as kernel
from gam_tools.kernels.realign import error_rates
from gam_tools.model.arrays import Bools, Ints, offsets
from gam_tools.model.contigs import match_contigs
from gam_tools.model.variants import ContigVariants, Variants

log = logging.getLogger(__name__)

# What a read shows at a site.
_REF, _ALT, _CONVERTED, _AS_IF_CONVERTED, _OTHER_BASE, _NO_BASE = range(6)
_MOST_UNMATCHED = 0.01  # of the sites, since builds differ in their decoys and patches
_NO_QUALITY = 255  # how BAM writes a missing one
_UNSTATED_QUALITY = 20  # an error in a hundred, which short reads seldom exceed
# Odds of 3 to 1. Unlike a base's quality it is calibrated, so methods can weigh it.
_LEAST_REALIGNED_QUALITY = 6
_NO_TARGETS = (np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros((0, 3), np.uint8))


@dataclass(frozen=True, eq=False)
class Calls:
    """Alleles that pass the filters, by read and then by position.

    Attributes:
        counts: Of these `calls`, and of the bases left out: those of `low_quality`; those that are
            `neither` allele, or a gap, or too near a read's end to tell an indel; and what
            `conversion` counts.
    """

    read: Ints  # the place in the batch
    contig: Ints  # int32: the place in `Variants.contigs`
    site: Ints  # int32: the place among that contig's sites
    is_alt: Bools
    quality: Ints  # uint8, above 0
    is_biased: Bools  # whether conversion would have hidden an allele of the site in this read
    counts: Counter[str]

    def __len__(self) -> int:
        return len(self.read)


class AlleleCaller:
    """Shared by all files and threads of a run.

    Attributes:
        contigs: The names that `Calls.contig` numbers.
    """

    def __init__(
        self,
        variants: Variants,
        min_base_quality: int,
        reference: Reference | None = None,
        indels: bool = False,
    ) -> None:
        self.variants, self.contigs = variants, list(variants.contigs)
        self._min_quality, self._reference, self._indels = min_base_quality, reference, indels
        targets = [_targets(contig, indels) for contig in variants.contigs.values()]
        self._first = offsets(np.array([len(chosen) for chosen, _, _ in targets], np.int64))
        columns = zip(_NO_TARGETS, *targets, strict=True)
        self._site, self._pos, self._bases = map(np.concatenate, columns)
        self._is_indel = self._bases[:, 0] == 0
        self._index = kernel.SiteIndex(self._first, self._pos)
        self._lock = threading.Lock()
        self._realigner: Realigner | None = None
        self._realigns_snvs = False
        self._numbers: dict[bytes, Ints] = {}
        self._lengths: dict[str, tuple[int, str]] = {}  # with the file that first gave each

    def __len__(self) -> int:
        """The sites that can be called."""
        return len(self._site)

    def contig_numbers(self, header: Header, source: str) -> Ints:
        """For each `Batch.contig`, the place in `contigs`, or -1. Refuses another genome build."""
        with self._lock:
            if header.packed_contigs not in self._numbers:
                matched = self._matched(dict(header.contigs), source)
                place = {contig: number for number, contig in enumerate(self.contigs)}
                numbers = [place.get(matched.get(name, ""), -1) for name, _ in header.contigs]
                self._numbers[header.packed_contigs] = np.array([*numbers, -1], np.int32)
            return self._numbers[header.packed_contigs]

    def _matched(self, lengths: dict[str, int], source: str) -> dict[str, str]:
        variants, is_first = self.variants, not self._numbers
        vcf_lengths = variants.used_lengths()
        matched = match_contigs(lengths, source, vcf_lengths, variants.name, notice=is_first)
        for name, vcf_name in matched.items():
            if conflict := self._conflict(vcf_name, lengths[name], source):
                cause = f"{name} has {lengths[name]:,} bases here but {conflict}"
                raise DataError(source, f"{cause}: different genome builds")
        if is_first:
            self._warn_of_unmatched(set(matched.values()), source)
        return matched

    def _conflict(self, contig: str, length: int, source: str) -> str:
        """What speaks against this length of a contig; empty if nothing does."""
        known_length, known_from = self._lengths.setdefault(contig, (length, source))
        if known_length != length:
            return f"{known_length:,} in {known_from}"
        contigs = self.variants.contigs
        if contig in contigs and (last := contigs[contig].sites.pos[-1]) > length:
            return f"a site at {last:,} in {self.variants.name}"
        return ""

    def _warn_of_unmatched(self, matched: set[str], source: str) -> None:
        vcf, contigs = self.variants.name, self.variants.contigs
        sites = {name: int(np.count_nonzero(contig.usable)) for name, contig in contigs.items()}
        lacking = [name for name, count in sites.items() if count and name not in matched]
        if sum(sites[name] for name in lacking) > _MOST_UNMATCHED * sum(sites.values()):
            log.warning("%s: its header lacks contigs of %s: %s", source, vcf, examples(lacking))

    def call(self, reads: Batch, contig: Ints, noisy: bool = False) -> Calls:
        """
        Args:
            contig: Of each read, from `contig_numbers`.
            noisy: Whether gaps are common errors, as in long reads, so that a CIGAR may mislead.
        """
        overlapping = self._index.overlaps(contig, reads.start, reads.end)
        read, site, allele, quality, cursors, strand, shown = kernel.aligned_alleles(
            reads.data, reads.offset, overlapping, self._pos, self._bases, conversion.STRAND_TAGS
        )
        over_sites = overlapping[0]
        untagged = over_sites[strand[over_sites] == 0] if strand.any() else over_sites
        counts = conversion.sampled_composition(reads, untagged)
        is_good = quality >= self._min_quality
        if noisy:
            rates = error_rates(reads.data, reads.offset)
            is_good |= _cap_at_gap_rate(quality, rates, read)
        else:
            quality[quality == _NO_QUALITY] = _UNSTATED_QUALITY
        if self._reference and (noisy or self._indels):
            chosen = np.flatnonzero((noisy | self._is_indel[site]) & (allele != _CONVERTED))
            if len(chosen):
                rates = rates if noisy else error_rates(reads.data, reads.offset)
                pairs = Pairs(read[chosen], site[chosen], cursors.take(chosen, axis=0))
                realigner = self._realignment(self._reference, noisy)
                realigned = realigner.call(reads, rates, strand, pairs)
                chosen = chosen[realigned.pair]  # the rest, at a read's very end, stay as aligned
                allele[chosen], quality[chosen] = realigned.is_alt, realigned.quality
                is_good[chosen] = realigned.quality >= _LEAST_REALIGNED_QUALITY
        (site, read, contig, place, is_alt, quality), called = kernel.good_calls(
            read, site, allele, quality, is_good.view(np.uint8), contig, self._site
        )
        counts.update(
            calls=len(read),
            low_quality=called - len(read),
            neither=len(allele) - called - shown[_CONVERTED],
            converted=shown[_CONVERTED],
            as_if_converted=shown[_AS_IF_CONVERTED],
            other_bases=shown[_OTHER_BASE],
        )
        is_biased = conversion.is_biased(strand, read, site, self._bases)
        return Calls(read, contig, place, is_alt, quality, is_biased, counts)

    def _realignment(self, reference: Reference, snvs: bool) -> Realigner:
        with self._lock:
            if self._realigner is None or (snvs and not self._realigns_snvs):
                sites = (self._first, self._site, snvs | self._is_indel)
                self._realigner = Realigner(reference, self.variants, *sites, self._indels)
                self._realigns_snvs = snvs
            return self._realigner


def _cap_at_gap_rate(quality: Ints, rates: NDArray[np.void], read: Ints) -> Bools:
    """Lower qualities to each read's rate of gaps, and return where the read stated none.

    An aligner hides an ALT base in a gap nearby, so alleles are misread about as often as that.
    """
    gap_rate = rates["insertion"] + rates["deletion"]
    highest = np.rint(-10 * np.log10(gap_rate)).astype(np.uint8)[read]
    is_unstated: Bools = rates["has_qualities"][read] == 0
    quality[:] = np.where(is_unstated, highest, np.minimum(quality, highest))
    return is_unstated


def _targets(contig: ContigVariants, indels: bool) -> tuple[Ints, Ints, Ints]:
    """The sites to call, in the order of their `distinguishing_bases`, and those bases."""
    pos, bases = distinguishing_bases(contig)
    chosen = np.flatnonzero(contig.usable & ((bases[:, 0] > 0) | indels))
    chosen = chosen[np.argsort(pos[chosen], kind="stable")]
    return chosen.astype(np.int32), pos[chosen], bases[chosen]
