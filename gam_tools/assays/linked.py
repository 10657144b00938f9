"""Linked reads: a molecule is the reads of one barcode that lie near each other."""

from typing import NamedTuple

import numpy as np

from gam_tools.assays.base import INVALID_BARCODE, UNTAGGED, CalledReads, Library
from gam_tools.assays.reads import NO_SITE, Alignments, ReadExtractor
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.barcodes import is_placeholder
from gam_tools.model.arrays import Bools, Ints, Texts, starts_of_runs
from gam_tools.model.assay import Assay
from gam_tools.storage.spill import Rows, joined


class _Barcodes(NamedTuple):
    """Those of a batch. Many reads share one, so each is judged once."""

    text: Texts  # BX, or else MI; empty if there is neither or it is invalid
    is_invalid: Bools  # a placeholder, or marked by VX:i:0
    of_read: Ints

    @classmethod
    def of(cls, reads: Batch) -> "_Barcodes":
        (barcode, molecule, validity), of_read = reads.distinct_tags("BX", "MI", "VX")
        text = np.where(barcode == b"", molecule, barcode)
        is_invalid = is_placeholder(text) | (validity == b"0")
        text[is_invalid] = b""
        return cls(text, is_invalid, of_read)

    def molecule_names(self, reads: Batch, chosen: Ints) -> Texts:
        """Of some reads, the barcode, or else the read's name."""
        names = self.text.take(self.of_read[chosen])
        if (self.text == b"").any():
            return np.where(names == b"", reads[chosen].pair_names(), names)
        return names


class Linked(ReadExtractor):
    """Reads without a valid barcode count as ordinary pairs."""

    assay = Assay.LINKED
    missing_tag = "BX or MI tag"
    why_unjoined = "reads must share a valid barcode, in BX or MI, and lie within --molecule-gap"

    def breaks(self, alignments: Alignments) -> Bools:
        return alignments.gaps() > self.options.molecule_gap

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        return _Barcodes.of(reads).molecule_names(reads, np.arange(len(reads)))

    def rows(self, batch: CalledReads) -> Rows:
        barcodes = _Barcodes.of(batch.reads)
        reads = np.bincount(barcodes.of_read, minlength=len(barcodes.text))
        is_untagged = (barcodes.text == b"") & ~barcodes.is_invalid
        batch.counts[INVALID_BARCODE] += int(reads[barcodes.is_invalid].sum())
        batch.counts[UNTAGGED] += int(reads[is_untagged].sum())
        names = barcodes.molecule_names(batch.reads, batch.calls.read[batch.first_calls()])
        return joined([self._call_rows(batch, names), self._stretches(batch, barcodes)])

    def _stretches(self, batch: CalledReads, barcodes: _Barcodes) -> Rows:
        """Where each barcode has reads. Most cover no site, yet they hold a molecule together."""
        has_barcode = (barcodes.text != b"").take(barcodes.of_read)
        read = np.flatnonzero(has_barcode & (batch.contig >= 0))
        place = batch.contig.astype(np.int64) << 32 | batch.reads.start
        barcode = barcodes.of_read.astype(np.min_scalar_type(len(barcodes.text)))  # sorts faster
        read = read[np.lexsort((place[read], barcode[read]))]
        contig, barcode = batch.contig[read], barcode[read]
        is_first = starts_of_runs(contig, barcode)
        alignments = Alignments(is_first, batch.reads.start[read], batch.reads.end[read])
        first = np.flatnonzero(is_first | self.breaks(alignments))
        return {
            "contig": contig[first],
            "site": np.full(len(first), NO_SITE, np.int32),
            "is_alt": np.zeros(len(first), bool),
            "quality": np.zeros(len(first), np.uint8),
            "library": self.library_column(batch.library, len(first)),
            "name": barcodes.text[barcode[first]],
            "start": alignments.start[first].astype(np.int32),
            "end": np.maximum.reduceat(alignments.end, first).astype(np.int32),
        }
