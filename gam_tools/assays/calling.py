"""The alleles that reads show at the VCF's sites."""

import logging
import threading
from collections import Counter
from dataclasses import dataclass

import numpy as np

from gam_tools.assays import conversion
from gam_tools.assays.realignment import Realigner
from gam_tools.assays.sites import telling_bases
from gam_tools.errors import DataError, examples
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.header import Header
from gam_tools.formats.fasta import Reference
from gam_tools.kernels import alleles as kernel
from gam_tools.kernels.realign import error_rates
from gam_tools.model.arrays import Bools, Ints, offsets, starts_of_runs
from gam_tools.model.contigs import match_contigs
from gam_tools.model.variants import ContigVariants, Variants

log = logging.getLogger(__name__)

_REF, _ALT, _CONVERTED, _AS_IF_CONVERTED, _OTHER_BASE, _NO_BASE = range(6)  # what a read shows at a site
_MOST_UNMATCHED = 0.01  # of the sites, since builds differ in their decoys and patches
_NO_QUALITY = 255
_UNSTATED_QUALITY = 20
_LEAST_REALIGNED_QUALITY = 6  # odds of 3 to 1; unlike a base's quality it is calibrated, so methods can weigh it
_NO_TARGETS = (np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros((0, 3), np.uint8))


@dataclass(frozen=True, eq=False)
class Calls:
    """Alleles that pass the filters, by read and then by position.

    Attributes:
        counts: Of these `calls`, and of the bases left out: those of `low_quality`; those that are `neither` allele,
            or a gap, or too near a read's end to tell an indel; and what `conversion` counts.
    """

    read: Ints  # the place in the batch
    contig: Ints  # int32: the place in `Variants.contigs`
    site: Ints  # int32: the place among that contig's sites
    is_alt: Bools
    quality: Ints  # uint8, above 0
    is_biased: Bools  # whether conversion would have hidden one of the site's alleles in this read
    counts: Counter[str]

    def __len__(self) -> int:
        return len(self.read)


class AlleleCaller:
    """Shared by all files and threads of a run.

    Attributes:
        contigs: The names that `Calls.contig` numbers.
    """

    def __init__(
        self, variants: Variants, min_base_quality: int, reference: Reference | None = None, indels: bool = False
    ) -> None:
        self.variants, self.contigs = variants, list(variants.contigs)
        self._min_quality, self._reference, self._indels = min_base_quality, reference, indels
        targets = [_targets(contig, indels) for contig in variants.contigs.values()]
        self._first = offsets(np.array([len(chosen) for chosen, _, _ in targets], np.int64))
        self._site, self._pos, self._bases = map(np.concatenate, zip(_NO_TARGETS, *targets, strict=True))
        self._lock = threading.Lock()
        self._realigner: Realigner | None = None
        self._realigns_snvs = False
        self._numbers: dict[bytes, Ints] = {}
        self._lengths: dict[str, tuple[int, str]] = {}  # with the file that first gave each

    def __len__(self) -> int:
        """The sites that can be called."""
        return len(self._site)

    def contig_numbers(self, header: Header, source: str) -> Ints:
        """Indexed by `Batch.contig`, the place in `contigs`, or -1. Refuses another genome build."""
        with self._lock:
            if header.packed_contigs not in self._numbers:
                matched = self._matched(dict(header.contigs), source)
                place = {contig: number for number, contig in enumerate(self.contigs)}
                numbers = [place.get(matched.get(name, ""), -1) for name, _ in header.contigs]
                self._numbers[header.packed_contigs] = np.array([*numbers, -1], np.int32)
            return self._numbers[header.packed_contigs]

    def _matched(self, lengths: dict[str, int], source: str) -> dict[str, str]:
        variants = self.variants
        matched = match_contigs(lengths, source, variants.used_lengths(), variants.name, notice=not self._numbers)
        for name, own in matched.items():
            here = f"{name} has {lengths[name]:,} bases here but"
            length, other = self._lengths.setdefault(own, (lengths[name], source))
            if length != lengths[name]:
                raise DataError(source, f"{here} {length:,} in {other}: different genome builds")
            if own in variants.contigs and (last := variants.contigs[own].sites.pos[-1]) > length:
                raise DataError(source, f"{here} a site at {last:,} in {variants.name}: different genome builds")
        if not self._numbers:
            self._warn_of_unmatched(set(matched.values()), source)
        return matched

    def _warn_of_unmatched(self, matched: set[str], source: str) -> None:
        sites = {name: int(np.count_nonzero(contig.usable)) for name, contig in self.variants.contigs.items()}
        lacking = [name for name, count in sites.items() if count and name not in matched]
        if sum(sites[name] for name in lacking) > _MOST_UNMATCHED * sum(sites.values()):
            log.warning("%s: its header lacks contigs of %s: %s", source, self.variants.name, examples(lacking))

    def call(self, reads: Batch, contig: Ints, noisy: bool = False) -> Calls:
        """
        Args:
            contig: Of each read, from `contig_numbers`.
            noisy: Whether gaps are common errors, as in long reads, so that a CIGAR cannot be taken at its word.
        """
        read, site = kernel.overlaps(contig, reads.start, reads.end, self._first, self._pos)
        over_sites, strand = read[starts_of_runs(read)], np.zeros(len(reads), np.uint8)
        strand[over_sites], counts = conversion.converted_strands(reads[over_sites])
        allele, quality = kernel.aligned_alleles(reads.data, reads.offset, read, site, self._pos, self._bases, strand)
        converted, as_if_converted, other_bases = np.bincount(allele, None, _NO_BASE)[_CONVERTED:_NO_BASE].tolist()
        is_good = quality >= self._min_quality
        if noisy:
            is_good |= _temper(quality, reads, read)
        else:
            quality[quality == _NO_QUALITY] = _UNSTATED_QUALITY
        if self._reference and len(again := np.flatnonzero(noisy | (self._bases[site, 0] == 0))):
            again = again[allele[again] != _CONVERTED]
            realigner = self._realignment(self._reference, noisy)
            pair, ratio, sureness = realigner.judge(reads, strand, read[again], site[again])
            again = again[pair]  # the rest, at the very end of a read, stay as aligned
            allele[again], quality[again], is_good[again] = ratio < 0, sureness, sureness >= _LEAST_REALIGNED_QUALITY
        is_called = allele <= _ALT
        keep, called = np.flatnonzero(is_called & is_good), int(np.count_nonzero(is_called))
        counts.update(calls=len(keep), low_quality=called - len(keep), neither=len(allele) - called - converted)
        counts.update(converted=converted, as_if_converted=as_if_converted, other_bases=other_bases)
        read, site = read[keep], site[keep]
        columns = (contig[read], self._site[site], allele[keep] == _ALT, np.maximum(quality[keep], 1))
        return Calls(read, *columns, conversion.is_biased(strand[read], site, self._bases), counts)

    def prepare(self, noisy: bool) -> None:
        """Do now what `call` would do when it first realigns, so that forked workers share it."""
        if self._reference and (noisy or not self._bases[:, 0].all()):
            self._realignment(self._reference, noisy)

    def _realignment(self, reference: Reference, snvs: bool) -> Realigner:
        with self._lock:
            if self._realigner is None or (snvs and not self._realigns_snvs):
                wanted = snvs | (self._bases[:, 0] == 0)
                self._realigner = Realigner(reference, self.variants, self._first, self._site, wanted, self._indels)
                self._realigns_snvs = snvs
            return self._realigner


def _temper(quality: Ints, reads: Batch, read: Ints) -> Bools:
    """Lower qualities to each read's rate of gaps, and return where the read stated none.

    An aligner hides an ALT base in a gap nearby, so alleles are misread about as often as gaps occur.
    """
    insertion, deletion, _, _, has_qualities = error_rates(reads.data, reads.offset).T
    highest = np.rint(-10 * np.log10(insertion + deletion)).astype(np.uint8)[read]
    is_unstated = has_qualities[read] == 0
    quality[:] = np.where(is_unstated, highest, np.minimum(quality, highest))
    return is_unstated


def _targets(contig: ContigVariants, indels: bool) -> tuple[Ints, Ints, Ints]:
    """The sites to call, in the order of their telling bases; and those bases' positions and codes."""
    pos, bases = telling_bases(contig)
    chosen = np.flatnonzero(contig.usable & ((bases[:, 0] > 0) | indels))
    chosen = chosen[np.argsort(pos[chosen], kind="stable")]
    return chosen.astype(np.int32), pos[chosen], bases[chosen]
