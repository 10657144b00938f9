"""Genome Architecture Mapping: a molecule is a NuP, which is a file or the reads with one value of a tag."""

from collections.abc import Sequence

import numpy as np

from gam_tools.assays.base import UNTAGGED, CalledReads, Extractor, Library, consensus
from gam_tools.assays.options import ExtractOptions
from gam_tools.formats.alignments.batch import Flag
from gam_tools.kernels.bam import hashes
from gam_tools.limits import MAX_COUNT
from gam_tools.model.arrays import Ints, Texts, starts_of_runs
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.model.variants import Variants
from gam_tools.storage.spill import Rows
from gam_tools.streams.text import decoded


class Gam(Extractor):
    """Single reads are counted at once. Paired ones keep a row each, since a mate may lie anywhere in the file."""

    assay = Assay.GAM

    def __init__(self, libraries: Sequence[Library], variants: Variants, options: ExtractOptions) -> None:
        super().__init__(libraries, variants, options)
        self.missing_tag = f"{options.nup_tag} tag"
        self.why_empty = f"no read over a site has the {self.missing_tag}" if options.nup_tag else "all mates disagree"

    def nup_name(self, library: Library, tag_value: bytes = b"") -> str:
        return self._tagged_name(library.name, tag_value) if tag_value else library.name

    def _tagged_name(self, library: str, tag_value: bytes) -> str:
        """Two plates may use the same barcodes, so with several merged files the file's name goes first."""
        return f"{library}:{decoded(tag_value)}" if len(self.names) > 1 else decoded(tag_value)

    def rows(self, batch: CalledReads) -> Rows:
        calls, tag = batch.calls, self._tags(batch)
        is_paired = batch.reads.has(Flag.PAIRED)[calls.read]
        pair = np.zeros(len(calls), np.uint64 if is_paired.any() else np.uint8)  # else a third of each row is zeros
        if is_paired.any():
            pair[is_paired] = hashes(batch.reads[calls.read[is_paired]].pair_names())
        keys = [calls.contig.astype(np.int64) << 32 | calls.site] + ([] if tag is None else [hashes(tag)])
        order = np.lexsort(keys)
        if tag is not None:
            order = order[tag[order] != b""]
        first = np.flatnonzero(starts_of_runs(*(key[order] for key in (*keys, pair))) | is_paired[order])
        is_alt, row = calls.is_alt[order], order[first]
        return {
            "contig": calls.contig[row],
            "site": calls.site[row],
            "library": self.library_column(batch.library, len(row)),
            "ref_count": _capped(np.add.reduceat(~is_alt, first)),
            "alt_count": _capped(np.add.reduceat(is_alt, first)),
            "pair": pair[row],
            "quality": calls.quality[row] * is_paired[row],
            **({} if tag is None else {"tag": tag[row]}),
        }

    def _tags(self, batch: CalledReads) -> Texts | None:
        if not self.options.nup_tag:
            return None
        tag = batch.reads.tag(self.options.nup_tag)
        batch.counts[UNTAGGED] += int(np.count_nonzero(tag == b""))
        return tag[batch.calls.read]

    def observations(self, rows: Rows, sites: Sites) -> Observations:
        names, nup = self._nups(rows)
        columns = [nup, rows["site"], rows["ref_count"], rows["alt_count"]]
        if len(paired := np.flatnonzero(rows["pair"])):
            keys, is_alt = (rows["site"][paired], rows["pair"][paired], nup[paired]), rows["alt_count"][paired] > 0
            kept, _ = consensus(keys, is_alt, rows["quality"][paired], self.options.min_base_quality)
            keep = rows["pair"] == 0
            keep[paired[kept]] = True
            columns = [column[keep] for column in columns]
        return Observations.from_rows(sites, Molecules.named(names, self.assay), *columns)

    def _nups(self, rows: Rows) -> tuple[Texts, Ints]:
        """Names, and which of them each row has."""
        library = rows["library"]
        if self.options.nup_tag:
            tags = np.unique(hashes(rows["tag"]), return_inverse=True)[1]
            _, first, nup = np.unique(tags * len(self.names) + library, return_index=True, return_inverse=True)
            pairs = zip(self.names[library[first]].tolist(), rows["tag"][first].tolist(), strict=True)
            return np.array([self._tagged_name(name.decode(), tag).encode() for name, tag in pairs], "S"), nup
        if len(self.names) > len(library):  # a small scaffold must not pay for every NuP
            used, nup = np.unique(library, return_inverse=True)
            return self.names[used], nup
        return self.names, library


def _capped(counts: Ints) -> Ints:
    return np.minimum(counts, MAX_COUNT).astype(np.uint16)
