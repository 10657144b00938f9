"""Genome Architecture Mapping: a molecule is a NuP, which is a file or the reads with one tag."""

from collections.abc import Sequence

import numpy as np

from gam_tools.assays.base import UNTAGGED, CalledReads, Extractor, Library, consensus
from gam_tools.assays.options import ExtractOptions
from gam_tools.formats.alignments.batch import Flag
from gam_tools.kernels.bam import hashes
from gam_tools.kernels.pileup import allele_counts
from gam_tools.model.arrays import Ints, Texts
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.model.variants import Variants
from gam_tools.storage.spill import Rows, selected
from gam_tools.streams.text import decoded


class Gam(Extractor):
    """Single reads are counted at once. Paired ones keep a row each, as a mate may lie anywhere."""

    assay = Assay.GAM

    def __init__(
        self, libraries: Sequence[Library], variants: Variants, options: ExtractOptions
    ) -> None:
        super().__init__(libraries, variants, options)
        self.missing_tag = f"{options.nup_tag} tag"
        no_tag = f"no read over a site has the {self.missing_tag}"
        self.why_empty = no_tag if options.nup_tag else "all mates disagree"

    def nup_name(self, library: Library, tag_value: bytes = b"") -> str:
        return self._tagged_name(library.name, tag_value) if tag_value else library.name

    def _tagged_name(self, library: str, tag_value: bytes) -> str:
        """Two plates may use the same barcodes, so with several files the file's name leads."""
        return f"{library}:{decoded(tag_value)}" if len(self.names) > 1 else decoded(tag_value)

    def rows(self, batch: CalledReads) -> Rows:
        if not self.options.nup_tag:
            return self._counted(batch, np.zeros(len(batch.calls), np.int64))[0]
        (tags,), tag_of_read = batch.reads.distinct_tags(self.options.nup_tag)
        batch.counts[UNTAGGED] += int(np.count_nonzero((tags == b"")[tag_of_read]))
        tag_of_call = tag_of_read[batch.calls.read]
        rows, first_call = self._counted(batch, tag_of_call)
        rows["tag"] = tags[tag_of_call[first_call]]
        return selected(rows, rows["tag"] != b"")

    def _counted(self, batch: CalledReads, nup: Ints) -> tuple[Rows, Ints]:
        """The rows, and the first call of each. `nup` numbers the calls' NuPs within the batch."""
        calls, reads = batch.calls, batch.reads
        is_paired = reads.has(Flag.PAIRED).take(calls.read)
        call, ref_count, alt_count = allele_counts(
            calls.contig, calls.site, nup, calls.is_alt.view(np.uint8), is_paired.view(np.uint8)
        )
        is_paired = is_paired[call]
        if is_paired.any():
            pair = np.zeros(len(call), np.uint64)
            pair[is_paired] = hashes(reads[calls.read[call[is_paired]]].pair_names())
        else:
            pair = np.zeros(len(call), np.uint8)  # or a third of each row would be zeros
        rows = {
            "contig": calls.contig[call],
            "site": calls.site[call],
            "library": self.library_column(batch.library, len(call)),
            "ref_count": ref_count,
            "alt_count": alt_count,
            "pair": pair,
            "quality": calls.quality[call] * is_paired,
        }
        return rows, call

    def observations(self, rows: Rows, sites: Sites) -> Observations:
        names, nup = self._nups(rows)
        columns = [nup, rows["site"], rows["ref_count"], rows["alt_count"]]
        if len(paired := np.flatnonzero(rows["pair"])):
            keys = (rows["site"][paired], rows["pair"][paired], nup[paired])
            is_alt, quality = rows["alt_count"][paired] > 0, rows["quality"][paired]
            agreed, _ = consensus(keys, is_alt, quality, self.options.min_base_quality)
            keep = rows["pair"] == 0
            keep[paired[agreed]] = True
            columns = [column[keep] for column in columns]
        return Observations.from_rows(sites, Molecules.named(names, self.assay), *columns)

    def _nups(self, rows: Rows) -> tuple[Texts, Ints]:
        """Names, and which of them each row has."""
        library = rows["library"]
        if self.options.nup_tag:
            _, tag_number = np.unique(hashes(rows["tag"]), return_inverse=True)
            key = tag_number * len(self.names) + library
            _, first, nup = np.unique(key, return_index=True, return_inverse=True)
            files, tags = self.names[library[first]].tolist(), rows["tag"][first].tolist()
            names = map(self._tagged_name, map(bytes.decode, files), tags)
            return np.array([name.encode() for name in names], "S"), nup
        if len(self.names) > len(library):  # a small scaffold must not pay for every NuP
            used, nup = np.unique(library, return_inverse=True)
            return self.names[used], nup
        return self.names, library
