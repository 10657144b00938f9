"""Warnings that names or barcodes join too few reads, or too many."""

import logging
import threading

import numpy as np

from gam_tools.assays.base import CalledReads, Extractor
from gam_tools.assays.linked import Linked
from gam_tools.assays.reads import ReadExtractor, sorted_alignments
from gam_tools.errors import examples, quoted
from gam_tools.formats.alignments.batch import Flag
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import HASH_MIXER, Ints, starts_of_runs
from gam_tools.storage.spill import Rows, joined, selected

log = logging.getLogger(__name__)

_SAMPLE_SIZE = 20_000  # reads; enough to see a barcode that has _COMMON_SHARE of them
_FEWEST_EXPECTED = 6  # joined reads; with fewer, a sound library may well have none
_HARDLY_ANY = 0.05  # of those expected; even in poor Hi-C, a fifth of the pairs lie on one contig
_CONCATEMER_SHARE = 1 / 3  # of supplementary alignments; Hi-C with reads of 150 bases has fewer
_COMMON_SHARE = 0.001  # at 30-fold depth that is a read every 5 kb, which joins whole chromosomes
_COMMON_RATIO = 10  # to a typical barcode's reads, which chance does not reach
_MOST_PLACEHOLDERS = 10  # so many of the commonest barcodes have no say in what is typical


def joinable_reads(extractor: Extractor, batch: CalledReads, rows: Rows) -> Rows | None:
    """What a `JoinCheck` needs of each read with an allele.

    `rows` are the extractor's, and start with the calls.
    """
    if not (isinstance(extractor, ReadExtractor) and extractor.why_unjoined):
        return None
    first_call = batch.first_calls()
    reads = batch.reads[batch.calls.read[first_call]]
    names = rows["name"][first_call]
    joinable = {name: rows[name][first_call] for name in ("contig", "library", "start", "end")}
    joinable |= {"key": hashes(names), "is_supplementary": reads.has(Flag.SUPPLEMENTARY)}
    if isinstance(extractor, Linked):
        joinable |= {"pair": hashes(reads.pair_names()), "barcode": names}
        names[joinable["pair"] == joinable["key"]] = b""  # these were named for want of a barcode
    return joinable


class _Sample:
    """The rows with the lowest hashes in one column, whatever the order in which rows come."""

    def __init__(self, column: str) -> None:
        self._column, self._highest = column, np.iinfo(np.uint64).max
        self._parts: list[Rows] = []
        self._size = 0

    def add(self, rows: Rows) -> None:
        self._parts.append(selected(rows, self._rank(rows) <= self._highest))
        self._size += len(self._parts[-1][self._column])
        if self._size > 2 * _SAMPLE_SIZE:
            self.rows()

    def rows(self) -> Rows:
        rows = joined(self._parts)
        if self._size > _SAMPLE_SIZE:
            rank = self._rank(rows)
            self._highest = np.partition(rank, _SAMPLE_SIZE)[_SAMPLE_SIZE]
            rows = selected(rows, rank < self._highest)
            self._parts, self._size = [rows], len(rows[self._column])
        return rows

    def _rank(self, rows: Rows) -> Ints:
        return rows[self._column] * HASH_MIXER  # a name's last letter hardly moves its hash


class JoinCheck:
    """Takes the rows of `joinable_reads` from any thread, and keeps a sample of them."""

    def __init__(self, extractor: Extractor) -> None:
        self._extractor, self._reads = extractor, 0
        self._molecules, self._barcodes = _Sample("key"), _Sample("pair")
        self._lock = threading.Lock()

    def add(self, rows: Rows | None) -> None:
        if rows is None:
            return
        with self._lock:
            self._reads += len(rows["key"])
            self._molecules.add(rows)
            if "barcode" in rows:
                self._barcodes.add({name: rows[name] for name in ("pair", "barcode")})

    def warn(self, source: object, usable_reads: int) -> None:
        if not (self._reads and isinstance(extractor := self._extractor, ReadExtractor)):
            return
        rows = self._molecules.rows()
        if "barcode" in rows:
            _warn_of_common_barcodes(source, self._barcodes.rows())
        if len(unjoined := _unjoined_libraries(extractor, rows, self._reads / usable_reads)):
            log.warning(
                "%s: --assay %s joins hardly any reads; %s",
                examples(name.decode() for name in extractor.names[unjoined]),
                extractor.assay.label,
                extractor.why_unjoined,
            )


def _unjoined_libraries(extractor: ReadExtractor, rows: Rows, share_with_alleles: float) -> Ints:
    """A mate shows an allele about as often as any read, which gives the joins to expect."""
    libraries = len(extractor.names)
    alignments = np.bincount(rows["library"], minlength=libraries)
    rows = selected(rows, ~rows["is_supplementary"])
    order, places = sorted_alignments(rows, rows["key"], rows["contig"], rows["library"])
    molecule = np.cumsum(places.first | extractor.breaks(places))
    is_joined = ~starts_of_runs(molecule)
    if "pair" in rows:  # mates need no barcode to be joined
        is_joined &= starts_of_runs(rows["pair"][order])
    primary = np.bincount(rows["library"], minlength=libraries)
    joins = np.bincount(rows["library"][order], is_joined, libraries)
    expected = primary * share_with_alleles
    is_split_by_aligner = primary < (1 - _CONCATEMER_SHARE) * alignments
    has_few_joins = (expected >= _FEWEST_EXPECTED) & (2 * joins < _HARDLY_ANY * expected)
    return np.flatnonzero(has_few_joins & ~is_split_by_aligner)


def _warn_of_common_barcodes(source: object, rows: Rows) -> None:
    texts, counts = np.unique(rows["barcode"][rows["barcode"] != b""], return_counts=True)
    order = np.argsort(-counts, kind="stable")
    texts, counts = texts[order], counts[order]
    others = counts[min(_MOST_PLACEHOLDERS, (len(counts) + 1) // 2) :]
    reads_of_barcode = np.repeat(others, others)  # for each read
    typical = np.median(reads_of_barcode) if len(others) else 0
    reads = len(rows["barcode"])
    is_common = counts >= max(_COMMON_SHARE * reads, _COMMON_RATIO * max(typical, 2))
    if is_common.any():
        log.warning(
            "%s: %.1f%% of the reads over sites have the barcode %s, too many for one partition; "
            "if that stands for no barcode, remove it or add VX:i:0, or it joins unrelated "
            "molecules",
            source,
            100 * counts[is_common].sum() / reads,
            examples(map(quoted, texts[is_common].tolist()), 3),
        )
