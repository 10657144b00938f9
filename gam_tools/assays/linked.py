"""Linked reads: a molecule is the reads of one barcode that lie near each other."""

import numpy as np

from gam_tools.assays.base import INVALID_BARCODE, UNTAGGED, CalledReads, Library
from gam_tools.assays.reads import NO_SITE, Alignments, ReadExtractor
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.barcodes import is_placeholder
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Bools, Ints, Texts, starts_of_runs
from gam_tools.model.assay import Assay
from gam_tools.storage.spill import Rows, joined


def _barcodes(reads: Batch) -> tuple[Texts, Bools]:
    """BX, or else MI; and whether it is a placeholder or has VX:i:0. It is empty then, as where a read has neither."""
    barcode = reads.tag("BX")
    if len(lacking := np.flatnonzero(barcode == b"")):
        molecule = reads[lacking].tag("MI")
        barcode = barcode.astype(np.result_type(barcode, molecule), copy=False)
        barcode[lacking] = molecule
    is_invalid = is_placeholder(barcode) | (reads.tag("VX") == b"0")
    barcode[is_invalid] = b""
    return barcode, is_invalid


class Linked(ReadExtractor):
    """Reads without a valid barcode count as ordinary pairs."""

    assay = Assay.LINKED
    missing_tag = "BX or MI tag"
    why_unjoined = "reads must share a valid barcode, in BX or MI, and lie within --molecule-gap"

    def breaks(self, alignments: Alignments) -> Bools:
        return alignments.gaps() > self.options.molecule_gap

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        barcode, _ = _barcodes(reads)
        return np.where(barcode == b"", reads.pair_names(), barcode) if (barcode == b"").any() else barcode

    def rows(self, batch: CalledReads) -> Rows:
        barcode, is_invalid = _barcodes(batch.reads)
        batch.counts[INVALID_BARCODE] += int(np.count_nonzero(is_invalid))
        batch.counts[UNTAGGED] += int(np.count_nonzero((barcode == b"") & ~is_invalid))
        return joined([super().rows(batch), self._stretches(batch, barcode)])

    def _stretches(self, batch: CalledReads, barcode: Texts) -> Rows:
        """Where each barcode has reads. Most cover no site, yet they are what holds a molecule together."""
        reads, key = batch.reads, hashes(barcode)
        order = np.flatnonzero((barcode != b"") & (batch.contig >= 0))
        place = batch.contig[order].astype(np.int64) << 32 | reads.start[order]
        order = order[np.lexsort((place, key[order]))]
        alignments = Alignments(starts_of_runs(batch.contig[order], key[order]), reads.start[order], reads.end[order])
        first = np.flatnonzero(alignments.first | self.breaks(alignments))
        return {
            "contig": batch.contig[order[first]],
            "site": np.full(len(first), NO_SITE, np.int32),
            "is_alt": np.zeros(len(first), bool),
            "quality": np.zeros(len(first), np.uint8),
            "library": self.library_column(batch.library, len(first)),
            "name": barcode[order[first]],
            "start": alignments.start[first].astype(np.int32),
            "end": np.maximum.reduceat(alignments.end, first).astype(np.int32),
        }
